"""What a skilled user would write with NumPy for H₂, in light of any direction."""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from tdrnot.geometries.any_polarisation.geometry import azimuthal
from tdrnot.geometries.partial_waves import gaunt
from tdrnot.support.checks import Complexes, Reals

from .atom_baseline import Pairs, axial_pairs, pair_fields, pairs_between, rates, real_times


class NumpyMolecule:
    """The form Ψ = Φ C Φᵀ in the length gauge, with Φ as [orbital, m, l, point].

    With the axial symmetry an orbital has one m. The methods are those of `NumpyAtom`, and the
    transforms in the two angles are taken one after the other.
    """

    def __init__(self, system: Any, counts: tuple[int, ...], force: complex) -> None:
        grid, elements = system.grid, system.grid.elements
        self.blocks = system.geometry.blocks(counts)
        labels = np.repeat(np.arange(len(counts)), counts)
        self.together, self.has_x = labels[:, None] == labels, not grid.axial
        ms = labels[:, None]
        if self.has_x:
            ms = np.tile(np.arange(system.geometry.mmax + 1), (len(labels), 1))
        a, l = grid.distance / 2, np.arange(grid.lmax + 1)[:, None]
        x, weights = np.polynomial.legendre.leggauss(grid.lmax + grid.multipoles // 2 + 2)
        by_m = [
            np.pad(gaunt.harmonics(grid.lmax, m, x), ((m, 0), (0, 0))) for m in range(ms.max() + 1)
        ]
        theta, volume = np.array(by_m)[ms], elements.u**2 - (a * x[:, None]) ** 2
        self.to_angles, self.from_angles = theta.swapaxes(2, 3).copy(), theta * weights
        self.root, self.present = np.sqrt(volume), (l >= ms[..., None, None])[..., 0]
        self._factor_overlaps(np.einsum("nmlj,nmkj,jr->nmrlk", theta, self.from_angles, volume))
        self.kinetic = elements.dense(elements.stiffness) / 2
        self.local = (l * (l + 1) + (ms[..., None, None] * a / grid.r) ** 2) / 2
        self.local -= sum(system.charges) * elements.u
        self.absorption = -1j * system.absorption
        self.light = force.real * elements.u * x[:, None]
        rows = [block.rows for block in self.blocks]
        if self.has_x:
            count = int(ms.max()) + grid.multipoles // 2 + 1
            phi = np.pi * (np.arange(count) + 0.5) / count
            waves = np.array([azimuthal(odd, ms[0], phi) for odd in labels.tolist()])
            self.to_ring, self.from_ring = waves.swapaxes(1, 2).copy(), waves * 2 * np.pi / count
            across = np.multiply.outer(np.cos(phi), np.outer(np.sqrt(1 - x**2), grid.r))
            self.light = (self.light + force.imag * across).reshape(-1, grid.points)
            self.pairs = _mirror_pairs(grid, rows, x, weights, phi)
        else:
            self.pairs = axial_pairs(grid, rows, x, weights)

    def _factor_overlaps(self, overlaps: Reals) -> None:
        """Cholesky's factor joins l to l + 2 alone."""
        padding = ~self.present[:, :, None, :, None] * np.eye(overlaps.shape[-1])
        factor = np.linalg.cholesky(overlaps + padding)
        diagonal, below = (factor.diagonal(k, 3, 4).swapaxes(2, 3) for k in (0, -2))
        self.scale = 1 / diagonal
        self.down, self.up = below / diagonal[:, :, :-2], below / diagonal[:, :, 2:]

    def plain(self, c: Complexes) -> Complexes:
        """L⁻ᵀc, two l at a time."""
        f = c * self.scale
        for end in range(f.shape[2] - 2, 0, -2):
            first = max(end - 2, 0)
            f[:, :, first:end] -= self.down[:, :, first:end] * f[:, :, first + 2 : end + 2]
        return f

    def divided(self, x: Complexes) -> Complexes:
        """L⁻¹x, in place."""
        x *= self.scale
        for first in range(0, x.shape[2] - 2, 2):
            end = min(first + 2, x.shape[2] - 2)
            x[:, :, first + 2 : end + 2] -= self.up[:, :, first:end] * x[:, :, first:end]
        return x

    def at_angles(self, f: Complexes) -> Complexes:
        values = real_times(self.to_angles, f)
        values *= self.root
        if self.has_x:
            values = real_times(self.to_ring, values.reshape(*f.shape[:2], -1))
        return values.reshape(len(f), -1, f.shape[-1])

    def projected(self, values: Complexes) -> Complexes:
        if self.has_x:
            values = real_times(self.from_ring, values.reshape(len(values), -1, self.root.size))
        values = values.reshape(len(values), -1, *self.root.shape)
        values *= self.root
        return real_times(self.from_angles, values)

    def __call__(self, u: Complexes, c: Complexes) -> Complexes:
        f = self.plain(u)
        values = self.at_angles(f)
        moved = self.projected(self.light * values)
        moved += (f.reshape(-1, f.shape[-1]) @ self.kinetic).reshape(f.shape)
        moved += self.local * f
        moved = self.divided(moved)
        moved += self.absorption * u
        fields = self.divided(self.projected(pair_fields(self.pairs, values, c)))
        rows, moved, fields = (each.reshape(len(u), -1) for each in (u, moved, fields))
        return rates(self.together, rows, c, moved, fields)

    def padded(self, rows: Complexes) -> Complexes:
        """A kernel's rows in this layout."""
        found = np.zeros(self.scale.shape, complex)
        where = self.present if self.has_x else np.ones_like(self.present)
        found[where] = rows.reshape(-1, found.shape[-1])
        return found


def _mirror_pairs(grid: Any, rows: list[slice], x: Reals, weights: Reals, phi: Reals) -> Pairs:
    pairs, top = [], grid.multipoles
    for first, second in combinations_with_replacement(range(len(rows)), 2):
        odd = first ^ second
        terms = [(k, mu) for mu in range(odd, top + 1) for k in range(mu, top + 1)]
        waves = np.array(
            [np.outer(azimuthal(odd, [mu], phi), gaunt.harmonics(k, mu, x)[-1]) for k, mu in terms]
        )
        project = (waves * weights * 2 * np.pi / len(phi)).reshape(len(terms), -1)
        expand = waves.reshape(len(terms), -1).T * [2 * np.pi / (k + 0.5) for k, _ in terms]
        coulomb = np.array([grid.elements.coulomb(k, order=mu) for k, mu in terms])
        pairs += pairs_between(rows[first], rows[second], project, coulomb, expand)
    return pairs
