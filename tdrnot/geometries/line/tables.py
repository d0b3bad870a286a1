"""The run-time values that a kernel reads: the one-body operator and the convolution's plan."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ...model.system import System
from ...support.checks import Complexes, Reals
from .grid import CORNER, grid_of

#: The time that one pass of each radix takes per point, relative to radix 4.
_PASS_COST = {2: 0.8, 3: 0.95, 4: 1.0, 5: 1.3, 8: 1.6}


@dataclass(frozen=True)
class OneBodyTables:
    position: Reals
    potential: Reals
    absorber: Reals
    kinetic: Reals
    derivative: Reals
    compact: bool
    kinetic_mass: float
    kinetic_pivots: Reals
    derivative_pivots: Reals


def _inverse_pivots(diagonal: float | None, points: int, corner: float = 0.0) -> Reals:
    """For a tridiagonal matrix with ones beside ``diagonal``, and ``corner`` added at its ends."""
    if diagonal is None:
        return np.ones(1)
    inverse = [1 / (diagonal + corner)]
    while len(inverse) < min(points - 1, 40):  # By then they have settled to rounding.
        inverse.append(1 / (diagonal - inverse[-1]))
    inner = np.pad(inverse, (0, points - 1 - len(inverse)), "edge")
    return np.r_[inner, 1 / (diagonal + corner - inner[-1])]


def one_body_tables(system: System, absorbing: bool) -> OneBodyTables:
    grid, stencil = grid_of(system), grid_of(system).stencil
    return OneBodyTables(
        position=grid.x,
        potential=system.potential,
        absorber=system.absorption * absorbing,
        kinetic=stencil.kinetic,
        derivative=stencil.derivative,
        compact=stencil.kinetic_mass is not None,
        kinetic_mass=stencil.kinetic_mass or 1.0,
        kinetic_pivots=_inverse_pivots(stencil.kinetic_mass, grid.points),
        derivative_pivots=_inverse_pivots(stencil.derivative_mass, grid.points, CORNER),
    )


@dataclass(frozen=True)
class Convolution:
    """A convolution over 2 · size points, as two transforms of ``size``; see mean_field.h."""

    size: int
    radices: tuple[int, ...]
    twiddles: tuple[Complexes, ...]
    shift: Complexes
    spectrum: Reals


def choose_radices(least: int) -> tuple[int, ...]:
    """The cheapest transform of at least this length, from the outermost pass to the leaves."""
    plans = []
    for leaf, twos, threes, fives in product((8, 4, 5), range(2), range(4), range(4)):
        size, fours = leaf * 2**twos * 3**threes * 5**fives, 0
        while size < least:
            size, fours = 4 * size, fours + 1
        radices = (5,) * fives + (3,) * threes + (2,) * twos + (4,) * fours + (leaf,)
        # Leaves have no twiddles, and load and store once for both directions.
        cost = sum(_PASS_COST[radix] for radix in radices) - 0.3 * _PASS_COST[leaf]
        plans.append((size * cost, radices))
    return min(plans)[1]


def convolution(interaction: Reals, radices: tuple[int, ...] | None = None) -> Convolution:
    points = len(interaction)
    radices = radices or choose_radices(points - 1)
    size = int(np.prod(radices))
    one_way = np.pad(interaction, (0, size + 1 - points))
    spectrum = np.fft.fft(np.r_[one_way, one_way[-2:0:-1]]).real / (2 * size)
    # Decimation in frequency leaves the frequencies in digit-reversed order.
    order = np.arange(size).reshape(radices[::-1]).T.ravel()
    twiddles, block = [], size
    for radix in radices:
        turns = np.outer(np.arange(block // radix), np.arange(1, radix)) / block
        twiddles.append(np.exp(-2j * np.pi * turns))
        block //= radix
    return Convolution(
        size=size,
        radices=radices,
        twiddles=tuple(twiddles),
        shift=np.exp(-1j * np.pi * np.arange(points) / size),
        spectrum=np.r_[spectrum[::2][order], spectrum[1::2][order]],
    )
