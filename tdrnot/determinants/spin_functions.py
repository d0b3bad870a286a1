"""The combinations of determinants that have a definite spin, and a definite sign in the mirror.

A kernel holds the coefficients of these. So neither symmetry can be lost, and argon's 78,095
determinants become about eleven thousand numbers.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..support.checks import Complexes, Reals
from .space import DOWN, UP_HALF, ActiveSpace, Bits, Indices, bit, strings_of

#: The mirror's sign in a Σ⁺ state, which is the kind that runs.
PLUS = 1
#: An element of an orthonormal basis that is below this is zero but for rounding.
_ZERO = 1e-13


def _pure_spins(open_shells: int, unpaired: int) -> Reals:
    """Columns that span the spin states whose projection cannot be raised."""
    up, shells = (open_shells + unpaired) // 2, (0,) * open_shells
    patterns = strings_of(shells, up).bits if shells else np.zeros(1, np.uint64)
    if up == open_shells:
        return np.ones((1, 1))
    raised = strings_of(shells, up + 1).bits
    raising = (patterns & raised[:, None]) == patterns
    return np.asarray(np.linalg.svd(raising.astype(float))[2][len(raised) :].T)


def _interleaving_signs(determinants: Bits, spatial: int) -> Indices:
    """From the order by spin to the order by orbital, in which a spin is raised with no sign."""
    passed = np.zeros(len(determinants), int)
    for orbital in range(spatial):
        is_down = (determinants & bit(orbital) << DOWN) != 0
        passed += is_down * np.bitwise_count((determinants & UP_HALF) >> np.uint64(orbital + 1))
    return 1 - 2 * (passed % 2)


class _Batch(NamedTuple):
    """Functions of one shape, for several configurations."""

    #: As [configuration, term], and [configuration, term, function].
    determinants: Indices
    weights: Reals


class SpinFunctions:
    def __init__(self, space: ActiveSpace, mirror_sign: int = PLUS) -> None:
        self.space, self.mirror_sign, self.determinants = space, mirror_sign, space.determinants()
        self._order = np.argsort(self.determinants)
        self._sorted = self.determinants[self._order]
        images, signs = space.mirrored(self.determinants)
        #: In any of these states, c[image] is c times the sign.
        self.image, self.image_sign = self.index(images), mirror_sign * signs
        self._batches = [batch for batch in self._all_batches() if batch.weights.size]
        self.size = sum(len(each.weights) * each.weights.shape[2] for each in self._batches)

    def index(self, determinants: Bits) -> Indices:
        return np.asarray(self._order[np.searchsorted(self._sorted, determinants)])

    def _all_batches(self) -> Iterator[_Batch]:
        up, down = self.determinants & UP_HALF, self.determinants >> DOWN
        configuration, open_shells = (up & down) << DOWN | up ^ down, np.bitwise_count(up ^ down)
        signs = _interleaving_signs(self.determinants, len(self.space.m))
        for count in np.unique(open_shells).tolist():
            spins, members = (
                _pure_spins(count, self.space.unpaired),
                np.flatnonzero(open_shells == count),
            )
            # One row for each configuration, with its spins in the order of `_pure_spins`.
            table = members[np.lexsort((up[members], configuration[members]))].reshape(
                -1, len(spins)
            )
            own, mirrored = configuration[table[:, 0]], configuration[self.image[table[:, 0]]]
            firsts = table[own < mirrored]
            weights = signs[firsts][..., None] * spins / np.sqrt(2)
            both = np.hstack([weights, self.image_sign[firsts][..., None] * weights])
            yield _Batch(np.hstack([firsts, self.image[firsts]]), both)
            yield from self._own_images(table[own == mirrored], spins, signs)

    def _own_images(self, table: Indices, spins: Reals, signs: Indices) -> Iterator[_Batch]:
        """Where the mirror keeps a configuration, it permutes the spins, in one of a few ways."""
        place = np.zeros(len(self.determinants), int)
        place[table] = np.arange(table.shape[1])
        images = self.image[table]
        moves = (1 + place[images]) * self.image_sign[table] * signs[table] * signs[images]
        kinds, kind_of = np.unique(moves, axis=0, return_inverse=True)
        for number, move in enumerate(kinds):
            mirror = spins[np.abs(move) - 1].T @ (np.sign(move)[:, None] * spins)
            values, vectors = np.linalg.eigh(mirror)
            members = table[kind_of.ravel() == number]
            yield _Batch(members, signs[members][..., None] * (spins @ vectors[:, values > 0]))

    @cached_property
    def matrix(self) -> Any:
        """The sparse matrix whose orthonormal columns are the functions."""
        from scipy.sparse import csr_array

        rows, columns, values, first = [], [], [], 0
        for determinants, weights in self._batches:
            configuration, term, function = at = np.nonzero(np.abs(weights) > _ZERO)
            rows.append(determinants[configuration, term].astype(np.intc))
            columns.append((first + configuration * weights.shape[2] + function).astype(np.intc))
            values.append(weights[at])
            first += len(weights) * weights.shape[2]
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        return csr_array(entries, shape=(len(self.determinants), self.size))

    @cached_property
    def fillings(self) -> Reals:
        """How many electrons each function has in each spatial orbital, or in its image."""
        parts = [
            np.repeat(each.determinants[:, 0], each.weights.shape[2]) for each in self._batches
        ]
        determinants = self.determinants[np.concatenate(parts), None]
        orbitals = bit(np.arange(len(self.space.m)))
        return np.asarray(
            1.0 * (determinants & orbitals != 0) + (determinants >> DOWN & orbitals != 0)
        )

    def expanded(self, coefficients: Complexes) -> Complexes:
        """Those of the determinants."""
        return _real_product(self.matrix, coefficients)

    def contracted(self, coefficients: Complexes) -> Complexes:
        """The reverse. It leaves out any part with another symmetry."""
        return _real_product(self.matrix.T, coefficients)


def _real_product(matrix: Any, vector: Complexes) -> Complexes:
    return np.asarray(matrix @ vector.real + 1j * (matrix @ vector.imag))
