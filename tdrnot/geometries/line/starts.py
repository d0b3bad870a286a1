"""Where to start the search for a ground state in 1D.

The energy at a fixed number of orbitals has local minima, such as both electrons on the wrong
atom. So the problem is first solved exactly in a small basis that covers every well, and each of
its lowest states, cut to the orbital count, is a start.
"""

import numpy as np

from ...model.factorization import factorize
from ...model.representations import OrbitalState
from ...model.system import System
from ...support.checks import EXCHANGE, Reals
from .grid import grid_of

_POINTS, _FUNCTIONS, _STARTS = 240, 22, 8


def lowest_functions(system: System) -> tuple[Reals, Reals, Reals, Reals, Reals]:
    """The lowest states of h on a coarse grid of the deepest points.

    Returns their energies, their values there and on the whole grid, and the coarse v and V.
    """
    grid = grid_of(system)
    stride = int(np.clip(0.4 / grid.spacing, 1, -(-grid.points // _POINTS)))
    firsts = np.arange(0, grid.points, stride)
    sizes = np.diff(np.r_[firsts, grid.points])
    potential = np.add.reduceat(system.potential, firsts) / sizes
    # In a flat stretch, the points nearest to the deepest well are the ones that matter.
    reach = np.abs(firsts - firsts[potential.argmin()])
    kept = np.sort(np.lexsort((reach, np.round(potential, 9)))[:_POINTS])
    momenta = np.linspace(0, np.pi / (stride * grid.spacing), 2 * len(firsts) + 1)
    distance = np.abs(kept[:, None] - kept)
    h = np.fft.irfft(grid.dispersion(momenta))[distance] + np.diag(potential[kept])
    energies, functions = np.linalg.eigh(h)
    rows = np.zeros((min(_FUNCTIONS, len(kept)), len(firsts)))
    rows[:, kept] = functions.T[: len(rows)]
    fine = [np.interp(np.arange(grid.points), firsts + (sizes - 1) / 2, row) for row in rows]
    interaction = system.interaction[distance * stride]
    return energies[: len(rows)], rows[:, kept], np.array(fine), interaction, potential


def _has_one_well(potential: Reals, interaction: Reals) -> bool:
    """Then the electrons have one place to be, and the lowest start is enough."""
    deepest, steps = potential.argmin(), np.diff(interaction)
    falls = np.diff(potential[: deepest + 1]) <= 0
    rises = np.diff(potential[deepest:]) >= 0
    return bool(falls.all() and rises.all() and ((steps <= 0).all() or (steps >= 0).all()))


def starts(system: System, spin: str) -> list[OrbitalState]:
    """Approximate eigenstates, the lowest first."""
    energies, rows, fine, interaction, potential = lowest_functions(system)
    size, sign = len(rows), EXCHANGE[spin]
    densities = (rows[:, None] * rows).reshape(size**2, -1)
    elements = (densities @ interaction @ densities.T).reshape((size,) * 4)
    a, b = np.tril_indices(size, 0 if sign > 0 else -1)
    weights = np.where(a == b, np.sqrt(0.5), 1)
    pairs = elements[a[:, None], a, b[:, None], b] + sign * elements[a[:, None], b, b[:, None], a]
    hamiltonian = weights[:, None] * pairs * weights + np.diag(energies[a] + energies[b])
    count = 1 if _has_one_well(potential, system.interaction) else _STARTS
    found = []
    for vector in np.linalg.eigh(hamiltonian)[1].T[:count]:
        matrix = np.zeros((size, size), complex)
        matrix[a, b] = vector * weights
        part = factorize(fine + 0j, matrix + sign * matrix.T, spin)
        found.append(OrbitalState.assembled(system.grid, spin, [part]))
    return found
