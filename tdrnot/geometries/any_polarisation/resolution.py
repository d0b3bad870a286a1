"""Notice when a basis with every m is too small."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...model.basis import Block
from ...model.basis_checks import BasisChecks
from ...model.electrons import ElectronState
from ...model.system import System
from ...support.checks import Complexes
from ...support.notices import Code, Hazard, Hazards
from ..partial_waves import resolution
from ..partial_waves.grid import grid_3d
from .geometry import non_axial_geometry
from .states import with_symmetry


def _sheets(state: ElectronState) -> list[tuple[Block, Complexes]]:
    geometry = non_axial_geometry(state)
    return [sheet for block in state.blocks for sheet in geometry.sheets(state.rows(block), block)]


def _partial_waves(state: ElectronState) -> list[Complexes]:
    axial = non_axial_geometry(state).axial
    return [axial.waves(rows, own) for own, rows in _sheets(state) if rows.any()]


def _under_way(state: ElectronState, least: float) -> Hazards:
    found = resolution.under_way(_partial_waves, state, least)
    if mmax := grid_3d(state).mmax:
        at_mmax = [rows for own, rows in _sheets(state) if own.number == mmax]
        highest = sum(np.linalg.norm(rows) ** 2 for rows in at_mmax)
        found[Code.MMAX] = Hazard(
            float(highest / resolution.outside(state, least)),
            resolution.ANGULAR_SHARE,
            f"the grid's mmax = {mmax} is too low: the highest |m| held {{value:.2g}} times "
            "the probability outside the atom. Raise mmax, or leave it out.",
        )
    return found


def _at_rest(axial: BasisChecks, system: System, state: ElectronState) -> Hazards:
    return axial.at_rest(with_symmetry(system), state.symmetric or state)


def non_axial_checks(axial: BasisChecks) -> BasisChecks:
    checks = resolution.basis_checks(partial(_at_rest, axial), _partial_waves)
    return replace(checks, under_way=_under_way)
