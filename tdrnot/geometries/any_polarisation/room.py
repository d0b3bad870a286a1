"""An atom or a molecule in light of any polarisation, as the shared code sees it."""

from dataclasses import replace
from types import ModuleType
from typing import cast

from ...model.basis import Counts
from ...model.electrons import ElectronState
from ...model.engines import Engines, OrbitalEngine
from ...model.geometry import BaseGrid
from ...model.one_electron_state import OneElectronState
from ...model.outflow import IonEngine
from ...model.representations import OrbitalState
from ...model.room import Room, Symmetry
from ...model.system import System
from ..partial_waves.engine import PartialWaveEngine
from ..partial_waves.grid import PartialWaveGrid
from ..partial_waves.ion import PartialWaveIon
from . import states
from .choices import non_axial_planning
from .engine import NonAxialEngine
from .geometry import NonAxialGeometry
from .outflow import NonAxialIon
from .refinement import non_axial_refinement
from .resolution import non_axial_checks


def _lift(state: ElectronState, grid: BaseGrid) -> ElectronState:
    if state.grid != cast(PartialWaveGrid, grid).symmetric:
        return state
    if isinstance(state, OneElectronState):
        return states.one_with_every_m(state, grid)
    return states.with_every_m(state, grid)


def _engines(axial: Engines) -> Engines:
    def orbitals(system: System, spin: str, counts: Counts, module: ModuleType) -> OrbitalEngine:
        inner = axial.orbitals(states.with_symmetry(system), spin, counts, module)
        return NonAxialEngine(system, spin, counts, module, cast(PartialWaveEngine, inner))

    def ion(system: System) -> IonEngine:
        return NonAxialIon(system, cast(PartialWaveIon, axial.ion(states.with_symmetry(system))))

    def levels(system: System, spin: str, count: int) -> list[OrbitalState]:
        found = axial.levels(states.with_symmetry(system), spin, count)
        return [states.with_every_m(level, system.grid) for level in found]

    return Engines(f"{axial.name}_xz", f"{axial.name}_xz_", orbitals, ion, levels)


def with_any_polarisation(axial: Room) -> Room:
    """The room of the same grids with ``axial=False``. It has no exact solver."""
    return replace(
        axial,
        kind=f"{axial.kind}_xz",
        geometry_type=NonAxialGeometry,
        engines=_engines(axial.engines),
        checks=non_axial_checks(axial.checks),
        job_input=replace(axial.job_input, selected_by={"axial": False}),
        planning=non_axial_planning(axial.planning),
        figures=replace(
            axial.figures, plane_density=states.plane_density, orbital_maps=states.leading_orbitals
        ),
        exact=None,
        many=None,
        symmetry=Symmetry(states.with_symmetry, _lift),
        refinement=non_axial_refinement(axial.refinement) if axial.refinement else None,
    )
