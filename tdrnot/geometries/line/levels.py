"""The bound states that a job starts from or projects on."""

from dataclasses import replace

import numpy as np

from ...model.electrons import as_levels
from ...model.representations import OrbitalState
from ...model.system import System
from .exact import LineExact, require_memory
from .grid import grid_of

_FIRST_BOX = 601
#: Enough for the discarded weight of a bound state to be negligible.
_NORBS = 128


def bound_states(system: System, spin: str, count: int) -> list[OrbitalState]:
    """The lowest exact states as orbitals. A large grid is cut to the part that they fill."""
    grid, points = grid_of(system), _FIRST_BOX
    while True:
        points = min(points, grid.points)
        first = grid.points // 2 - points // 2
        last = first + points
        outside = np.r_[system.potential[:first], system.potential[last:], np.inf].min()
        # Cut only where nothing outside lies deeper than the cut's own ends.
        if outside >= min(system.potential[first], system.potential[last - 1]):
            box = replace(grid, points=points)
            part = System(box, system.potential[first:last], system.interaction[:points])
            require_memory(points)
            states = LineExact(part, spin).eigenstates(count, 1e-9)
            rim = max(state.weights[:10].sum() + state.weights[-10:].sum() for state in states)
            if points == grid.points or rim < 1e-18:
                break
        points = 2 * points - 1
    if len(states) < count:
        raise ValueError(f"the grid holds only {len(states)} levels: ask for a lower one")
    width = 1 if spin == "singlet" else 2
    found = []
    for state in states:
        small = state.to_orbitals(min(_NORBS, points // width * 2))
        basis = np.pad(small.basis, ((0, 0), (first, grid.points - last)))
        level = OrbitalState.assembled(grid, spin, [(basis, small.amplitudes)])
        found.append(level.replace(energy=state.energy))
    return as_levels(found, system)
