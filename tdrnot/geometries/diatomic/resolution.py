"""Notice when a molecule's basis or its multipoles are too few."""

from dataclasses import replace
from typing import cast

import numpy as np

from ...model.electrons import ElectronState
from ...model.system import System
from ...support.notices import Code, Hazard, Hazards
from ..partial_waves import gaunt
from .geometry import diatomic_geometry
from .grid import SpheroidalGrid, usual_multipoles
from .models import Diatomic
from .one_electron import bound_lmax, cut, lowest_orbitals

_ENERGY_ERROR, _REPULSION_ERROR = 1e-3, 3e-4


def _energy_hazard(system: Diatomic) -> Hazard:
    """How far its electrons in the lowest level are from their energy in a finer basis."""
    charges, grid = system.charges, system.grid
    needed = bound_lmax(grid.distance, charges)
    own = cut(grid, 10.0, needed)
    halved = np.union1d(own.edges, np.add(own.edges[1:], own.edges[:-1]) / 2)
    more_l = replace(own, lmax=needed)
    first, second, third = (
        lowest_orbitals(each, charges, 0, 1, np.inf)[0].energy
        for each in (own, more_l, replace(more_l, edges=tuple(halved)))
    )
    cure = "Leave edges out, or put them closer to the nuclei."
    if abs(first - second) > abs(second - third):
        cure = f"Raise lmax to {max(needed - 3, grid.lmax + 2)}."
    return Hazard(
        system.electrons * (abs(first - second) + abs(second - third)),
        max(_ENERGY_ERROR, 1e-5 * abs(third)),
        f"the basis does not resolve these nuclei: the energy is off by about {{value:.1g}} "
        f"hartree. {cure}",
    )


def _multipole_hazard(state: ElectronState) -> Hazard:
    """What the next two multipoles would add to the repulsion within the electrons' cloud."""
    grid = cast(SpheroidalGrid, state.grid)
    geometry = diatomic_geometry(grid)
    cosines, weights = np.polynomial.legendre.leggauss(grid.lmax + geometry.top // 2 + 3)
    density = geometry.angular_density(state, cosines) * weights[:, None]
    left_out = 0.0
    for k in (geometry.top + 1, geometry.top + 2):
        moments = gaunt.harmonics(k, 0, cosines)[-1] @ density
        left_out += grid.elements.self_energy(moments, k) / (k + 0.5)
    wanted = max(usual_multipoles(grid.distance), geometry.top + 4)
    return Hazard(
        left_out if geometry.top < 2 * grid.lmax else 0.0,
        _REPULSION_ERROR,
        f"multipoles = {grid.multipoles} is too low for this bond: the next two would add "
        f"{{value:.1g}} hartree to the repulsion. Raise multipoles to {wanted}.",
    )


def at_rest(system: System, state: ElectronState) -> Hazards:
    found = {Code.UNRESOLVED_STATE: _energy_hazard(cast(Diatomic, system))}
    # A stored state with every m has lost its symmetric form.
    if state.grid == system.grid and system.is_pair:
        found[Code.MULTIPOLES] = _multipole_hazard(state)
    return found
