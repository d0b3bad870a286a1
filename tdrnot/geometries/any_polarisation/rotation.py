"""An atom's boost in any direction: turn that direction onto z, boost along z, and turn back.

The turn is about y, so it mixes the m of each l within a block. It needs every m of the basis.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...model.basis import Block
from ...support.checks import Complexes, Reals
from ..partial_waves import gaunt
from ..partial_waves.grid import PartialWaveGrid


def sideways(m: int) -> float:
    """⟨m + 1|cos φ|m⟩ between the normalised cosines, and between the sines."""
    return 0.5 if m else 0.5**0.5


@cache
def _generator(l: int, odd: int) -> tuple[Reals, Complexes]:
    """The eigenvalues and eigenvectors of i(z ∂/∂x - x ∂/∂z), between the m of one l."""
    steps = np.diag([-sideways(m) * np.sqrt((l - m) * (l + m + 1)) for m in range(odd, l)], -1)
    return np.linalg.eigh(1j * (steps - steps.T))


def _turn(l: int, odd: int, angle: float, columns: int) -> Reals:
    """The first columns of the matrix that turns a function from z towards x."""
    values, vectors = _generator(l, odd)
    return np.asarray((vectors @ (np.exp(1j * angle * values) * vectors[:columns].conj()).T).real)


def boosted(
    grid: PartialWaveGrid, starts: Sequence[int], rows: Complexes, block: Block, momentum: complex
) -> Complexes:
    """``starts`` are the first columns of each m. Rows with few l cost little."""
    odd, lmax, points = block.number, grid.lmax, grid.points
    firsts = (np.array(starts[odd:-1]) - block.columns.start) // points
    lines = {l: firsts[: l + 1 - odd] + l - np.arange(odd, l + 1) for l in range(odd, lmax + 1)}
    given, angle = rows.reshape(len(rows), -1, points), float(np.angle(momentum))
    is_filled = np.asarray(given.any(axis=(0, 2)))
    highest = max((l for l, own in lines.items() if is_filled[own].any()), default=odd)
    count = highest + 1 - odd

    turned = np.zeros((len(rows), count, lmax + 1, points), complex)  # As [j, m, l, r].
    for l in range(odd, highest + 1):
        back = _turn(l, odd, -angle, l + 1)
        turned[:, : l + 1 - odd, l] = gaunt.mixed(back, given[:, lines[l]])
    for m in range(odd, highest + 1):
        sheet = turned[:, m - odd, m:]
        sheet[:] = gaunt.boosted(sheet, m, abs(momentum) * grid.r)
    found = np.empty(given.shape, complex)
    for l, own in lines.items():
        found[:, own] = gaunt.mixed(_turn(l, odd, angle, count), turned[:, : len(own), l])
    return found.reshape(rows.shape)
