"""One-body densities and changes of orbitals, for coefficients in the order of `ActiveSpace`.

They need no kernel, so a stored state has them too.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..support.checks import Complexes
from .space import ActiveSpace, Indices, bit, strings_of


@lru_cache(64)
def _shortened(m: tuple[int, ...], electrons: int) -> Indices:
    """For each string and each of its orbitals, the string that is left without that orbital."""
    strings = strings_of(m, electrons)
    return strings_of(m, electrons - 1).numbers_of(strings.bits[:, None] ^ bit(strings.orbitals))


class _Minors:
    """The overlaps of two spaces' strings, which are the minors of their orbitals' overlaps."""

    def __init__(self, bras: ActiveSpace, kets: ActiveSpace, overlaps: Complexes) -> None:
        self.bras, self.kets, self.overlaps = bras, kets, overlaps
        self._whole = {0: np.ones((1, 1), complex)}

    def between(self, electrons: int, rows: Indices, columns: Indices) -> Complexes:
        """By Laplace's expansion along each bra's first orbital."""
        if not electrons:
            return np.ones((len(rows), len(columns)), complex)
        first = self.overlaps[self.bras.strings(electrons).orbitals[rows, 0]]
        rest = self.whole(electrons - 1)[_shortened(self.bras.m, electrons)[rows, 0]]
        orbitals = self.kets.strings(electrons).orbitals[columns]
        shorter = _shortened(self.kets.m, electrons)[columns]
        total = np.zeros((len(rows), len(columns)), complex)
        for place in range(electrons):
            total += ((-1) ** place * first).take(orbitals[:, place], 1) * rest.take(
                shorter[:, place], 1
            )
        return total

    def whole(self, electrons: int) -> Complexes:
        if electrons not in self._whole:
            every = (
                np.arange(len(each.strings(electrons).bits)) for each in (self.bras, self.kets)
            )
            self._whole[electrons] = self.between(electrons, *every)
        return self._whole[electrons]


def projected(
    bras: ActiveSpace, kets: ActiveSpace, overlaps: Complexes, coefficients: Complexes
) -> Complexes:
    """⟨I|Ψ⟩ for each determinant of ``bras``. ``overlaps`` are those of the two spaces' rows."""
    minors = _Minors(bras, kets, bras.signed(overlaps, kets))
    (up, down), found = bras.by_spin, np.zeros(bras.size, complex)
    for m in bras.groups.keys() & kets.groups.keys():
        bra, ket = bras.groups[m], kets.groups[m]
        left, right = minors.between(up, bra.up, ket.up), minors.between(down, bra.down, ket.down)
        found[bra.place] = (left @ ket.matrix(coefficients) @ right.T).ravel()
    return found


class _Hops(NamedTuple):
    """Each two strings that differ in one orbital at most: ⟨bra|a†_p a_q|ket⟩ is ``sign``."""

    #: Among the strings with their m.
    bra: Indices
    ket: Indices
    #: p times the number of orbitals, plus q.
    element: Indices
    sign: Indices


@lru_cache(256)
def _hops(m: tuple[int, ...], electrons: int, total_m: int) -> _Hops:
    strings, shorter = strings_of(m, electrons), _shortened(m, electrons)
    members = strings.with_m(total_m)
    # For each shorter string and each orbital: the member that the two make, and the sign.
    made = np.full((len(strings_of(m, electrons - 1).bits), len(m)), -1)
    signs, at = np.zeros_like(made), (shorter[members], strings.orbitals[members])
    made[at], signs[at] = np.arange(len(members))[:, None], (-1) ** np.arange(electrons)
    rest, p, q = np.nonzero((made[:, :, None] >= 0) & (made[:, None] >= 0))
    return _Hops(made[rest, p], made[rest, q], p * len(m) + q, signs[rest, p] * signs[rest, q])


def spin_densities(space: ActiveSpace, coefficients: Complexes) -> Complexes:
    """⟨a†_p a_q⟩ as [spin, p, q]."""
    size = len(space.m)
    found = np.zeros((2, size * size), complex)
    for m, group in space.groups.items():
        matrix = group.matrix(coefficients)
        for spin, (own, own_m) in enumerate(((matrix, m), (matrix.T, -m))):
            if space.by_spin[spin]:
                hops = _hops(space.m, space.by_spin[spin], own_m)
                terms = (own.conj() @ own.T)[hops.bra, hops.ket] * hops.sign
                np.add.at(found[spin], hops.element, terms)
    return found.reshape(2, size, size)


@lru_cache(256)
def _removed(m: tuple[int, ...], electrons: int, total_m: int) -> tuple[Indices, Complexes]:
    """For each string with this m and each of its places: what is left, and the orbital's sign."""
    strings = strings_of(m, electrons)
    members = strings.with_m(total_m)
    signs = np.eye(len(m))[strings.orbitals[members]] * (-1) ** np.arange(electrons)[:, None]
    return _shortened(m, electrons)[members].ravel(), signs.reshape(-1, len(m)) + 0j


def transition_density(
    bras: ActiveSpace,
    bra: Complexes,
    kets: ActiveSpace,
    ket: Complexes,
    overlaps: Complexes,
    spin: int,
) -> Complexes:
    """⟨bra|a†_p a_q|ket⟩ of one spin, where p is an orbital of the bra and q one of the ket.

    ``overlaps`` are those of the two spaces' rows.
    """
    minors = _Minors(bras, kets, bras.signed(overlaps, kets))
    own, others = bras.by_spin[spin], bras.by_spin[1 - spin]
    found = np.zeros((len(bras.m), len(kets.m)), complex)
    for m in bras.groups.keys() & kets.groups.keys():
        left, right = bras.groups[m], kets.groups[m]
        first, second = left.matrix(bra).conj(), right.matrix(ket)
        if spin:
            summed = first.T @ minors.between(others, left.up, right.up) @ second
        else:
            summed = first @ minors.between(others, left.down, right.down) @ second.T
        (rows, row_signs), (columns, column_signs) = (
            _removed(space.m, own, -m if spin else m) for space in (bras, kets)
        )
        terms = minors.whole(own - 1)[rows].take(columns, 1).reshape(len(summed), own, -1, own)
        terms *= summed[:, None, :, None]
        found += row_signs.T @ terms.reshape(len(rows), -1) @ column_signs
    return found
