"""The bound states that a job starts from or projects on."""

import math
from dataclasses import replace

import numpy as np

from ...model.electrons import as_levels
from ...model.representations import OrbitalState, WaveFunction
from ...model.room import exact_support
from ...model.system import System
from ...support import checks as check
from .grid import grid_3d

#: They are sought with this mmax, and keep these orbitals.
_MMAX, _ORBITALS = 2, (30, 20, 10)
#: The first box grows while a level has more than this in its outer tenth.
_RIM = 1e-8


def _within(
    radius: float, least_lmax: int, system: System, spin: str, count: int
) -> list[WaveFunction]:
    grid = grid_3d(system)
    highest_shell = math.ceil((math.sqrt(8 * count + 9) - 1) / 2)
    lmax = min(grid.lmax, max(least_lmax, highest_shell - 1))
    edges = grid.edges[: np.searchsorted(grid.edges, radius) + 1]
    small = system.on(replace(grid, edges=edges, lmax=lmax, l_tolerance=None))
    engine = exact_support(system).engine(small, spin, min(lmax, _MMAX))
    check.integer("the number of levels", count, 1, engine.dimension)
    return engine.eigenstates(count, 1e-9)


def _embedded(state: WaveFunction, system: System) -> OrbitalState:
    counts = [
        min(n, len(array) // 2 * 2) for n, array in zip(_ORBITALS, state.arrays, strict=False)
    ]
    cut, (waves, points) = state.to_orbitals(counts), state.geometry.shape
    basis = np.zeros((len(cut.basis), *system.geometry.shape), complex)
    basis[:, :waves, :points] = cut.basis.reshape(-1, waves, points)
    rows = basis.reshape(len(basis), -1)
    level = OrbitalState.natural(system.grid, state.spin, rows, cut.amplitudes, cut.counts)
    return level.replace(energy=state.energy)


def bound_states(
    system: System, spin: str, count: int, radius: float, lmax: int
) -> list[OrbitalState]:
    """The lowest exact states as orbitals. The basis is cut to the l and r that they fill.

    They are first sought within this radius, and with this lmax at least.
    """
    while True:
        states = _within(radius, lmax, system, spin, count)
        box = grid_3d(states[0])
        rim = max(state.weights @ (box.r > 0.9 * box.radius) for state in states)
        if rim < _RIM or box.radius == system.grid.edge:
            break
        radius *= 2 if rim > 1e-4 else 1.4
    return as_levels([_embedded(state, system) for state in states], system)
