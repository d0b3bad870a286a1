"""Sums over functions that are rows of numbers.

A row may stop short of its basis after any whole line, and is zero from there on. That is how the
l which a state has not reached cost nothing between a kernel's steps.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.checks import Complexes, Reals

#: Up to so many overlaps, plain dot products beat a matrix product, which must copy its factors.
_FEW_OVERLAPS = 40


def padded(rows: Complexes, length: int) -> Complexes:
    """The rows with their zeros up to this length."""
    if rows.shape[1] == length:
        return rows
    return stacked([rows], length)


def stacked(sets: Sequence[Complexes], length: int | None = None) -> Complexes:
    """Sets of rows as one, by default as long as the longest."""
    length = max(rows.shape[1] for rows in sets) if length is None else length
    found, first = np.empty((sum(map(len, sets)), length), complex), 0
    for rows in sets:
        own, first = found[first : first + len(rows)], first + len(rows)
        own[:, : rows.shape[1]], own[:, rows.shape[1] :] = rows, 0
    return found


def trimmed(rows: NDArray[Any], points: int, least: int = 1) -> NDArray[Any]:
    """A view without the last lines that are zero. It is at least ``least`` numbers long."""
    last = np.flatnonzero(rows.any(axis=0)).max(initial=least - 1)
    return rows[:, : (last // points + 1) * points]


def overlaps(bras: Complexes, kets: Complexes) -> Complexes:
    """⟨bra_a|ket_b⟩ at [a, b]."""
    length = min(bras.shape[1], kets.shape[1])
    bras, kets = bras[:, :length], kets[:, :length]
    if len(bras) * len(kets) <= _FEW_OVERLAPS:
        return np.asarray(np.vecdot(bras[:, None], kets))
    return np.asarray(bras.conj() @ kets.T)


def gram(rows: Complexes) -> Complexes:
    """⟨row_b|row_a⟩ at [a, b]."""
    return overlaps(rows, rows).T


def times_at_points(rows: Complexes, values: Reals) -> Complexes:
    """The rows times a function with these values at the points."""
    parts = _as_pairs(rows).reshape(len(rows), -1, 2 * len(values)) * np.repeat(values, 2)
    return np.asarray(parts.reshape(len(rows), -1).view(complex))


def point_products(bras: Complexes, kets: Complexes, points: int) -> Reals:
    """Re(bra_j* ket_j) as [j, point], summed over the lines."""
    shape = len(bras), bras.shape[1] // points, 2 * points
    parts = np.einsum("jlx,jlx->jx", _as_pairs(bras).reshape(shape), _as_pairs(kets).reshape(shape))
    return np.asarray(parts[:, ::2] + parts[:, 1::2])


def _as_pairs(values: Complexes) -> Reals:
    """Real and imaginary parts side by side. It copies only if it must."""
    if values.dtype != complex or values.strides[-1] != values.itemsize:
        values = np.array(values, complex, order="C")
    return values.view(float)
