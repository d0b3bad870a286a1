"""An atom or a molecule in light of any polarisation, as the shared code sees it."""

import copy
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import Any, NoReturn

import numpy as np

from ...model.distribution import PlaneDensity
from ...model.electrons import ElectronState
from ...model.engines import OrbitalEngine
from ...model.geometry import Block, Counts
from ...model.keys import ModelInput
from ...model.needs import Choice, Choices, Needs
from ...model.outflow import IonEngine
from ...model.representations import OrbitalState
from ...model.room import COMPLETE, Refinement
from ...model.system import Absorber, System
from ...support.checks import Complexes
from ...support.notices import Code, Hazard, Hazards
from ..partial_waves import choices, resolution
from ..partial_waves.room import AxialRoom
from . import states
from .engine import NonAxialEngine
from .geometry import NonAxialGeometry
from .outflow import NonAxialIon


def _sheets(state: ElectronState) -> list[tuple[Block, Complexes]]:
    geometry = state.grid.geometry
    return [sheet for block in state.blocks for sheet in geometry.sheets(state.rows(block), block)]


def _more_m(grid: Any, counts: Counts) -> Iterator[dict[str, Any]]:
    for mmax in range((grid.mmax or grid.lmax) + 1, grid.lmax + 1):
        yield {"grid.mmax": mmax}
    yield COMPLETE


def _by_m(refinement: Refinement, spin: str, grid: Any, counts: Counts) -> Iterator[dict[str, Any]]:
    for values in refinement(grid, tuple(grid.geometry.size_argument(counts, spin))):
        if grid.mmax and "solver.orbitals" in values:
            values["grid.mmax"] = max(grid.mmax, len(values["solver.orbitals"]))
        yield values


class PlanarRoom(AxialRoom):
    """It leaves to the ``axial`` room whatever the light does not touch."""

    geometry_type = NonAxialGeometry

    def __init__(self, axial: AxialRoom) -> None:
        self.axial, self.name = axial, f"{axial.name}_xz"
        self.grid_type, self.keys = axial.grid_type, axial.keys

    @property
    def kind(self) -> str:
        return f"{self.axial.kind}_xz"

    def with_symmetry(self, system: System) -> System:
        found = copy.copy(system)
        found.grid = system.grid.symmetric
        return found

    def lifted(self, state: ElectronState, grid: Any) -> ElectronState:
        return states.lifted(state, grid) if state.grid == grid.symmetric else state

    def orbital_engine(
        self, system: System, spin: str, counts: Counts, module: ModuleType
    ) -> OrbitalEngine:
        axial: Any = self.axial.orbital_engine(self.with_symmetry(system), spin, counts, module)
        return NonAxialEngine(system, spin, counts, module, axial)

    def require_exact(self, grid: Any, mmax: int | None) -> NoReturn:
        raise ValueError(
            "the exact solver needs light along z and an axial grid: use TDRNOT with axial=False, "
            "and check it with more orbitals"
        )

    def exact_engine(self, system: System, spin: str, mmax: int | None) -> NoReturn:
        self.require_exact(system.grid, mmax)

    def ion_engine(self, system: System) -> IonEngine:
        axial: Any = self.axial.ion_engine(self.with_symmetry(system))
        return NonAxialIon(system, axial)

    def levels(self, system: System, spin: str, count: int) -> list[OrbitalState]:
        found = self.axial.levels(self.with_symmetry(system), spin, count)
        return [states.lifted(level, system.grid) for level in found]

    # Warnings.

    def resolution_hazard(self, system: System, state: ElectronState) -> Hazard:
        return self.axial.resolution_hazard(self.with_symmetry(system), state)

    def resting_hazards(self, state: ElectronState) -> Hazards:
        return self.axial.resting_hazards(state.symmetric) if state.symmetric else {}

    def partial_waves(self, state: ElectronState) -> list[Complexes]:
        axial = state.grid.geometry.axial
        return [axial.waves(rows, own) for own, rows in _sheets(state) if rows.any()]

    def state_hazards(self, state: ElectronState, least: float) -> Hazards:
        found, elements = super().state_hazards(state, least), state.grid.elements
        if mmax := state.grid.mmax:
            sheets = _sheets(state)
            highest = sum(np.linalg.norm(rows) ** 2 for own, rows in sheets if own.number == mmax)
            found[Code.MMAX] = Hazard(
                float(highest / resolution.outside(elements, state, least)),
                resolution.ANGULAR_SHARE,
                f"the grid's mmax = {mmax} is too low: the highest |m| held {{value:.2g}} times "
                "the probability outside the atom. Raise mmax, or leave it out.",
            )
        return found

    # Jobs.

    def grid(self, keys: Mapping[str, Any], model: Mapping[str, Any]) -> Any:
        return self.axial.grid(keys, model)

    def system(self, grid: Any, absorber: Absorber | None, given: ModelInput) -> System:
        return self.axial.system(grid, absorber, given)

    def check_model(self, model: Mapping[str, Any]) -> None:
        self.axial.check_model(model)

    def sample_job(self, exact: bool) -> dict[str, Any]:
        return self.axial.sample_job(exact)

    def survey_keys(self, spin: str, level: int, model: Mapping[str, Any]) -> dict[str, Any]:
        return self.axial.survey_keys(spin, level, model)

    def choose(self, needs: Needs) -> Choices:
        found = self.axial.choose(replace(needs, given={"grid.lmax": "auto", **needs.given}))
        lmax = needs.given.get("grid.lmax", found["grid.lmax"].value)
        orbitals = needs.given.get("solver.orbitals") or choices.orbitals_for(needs).value
        mmax = math.ceil(needs.angular_momentum) + len(orbitals) - 1 + needs.level // 2
        if isinstance(lmax, int) and mmax < lmax:
            found["grid.mmax"] = Choice(mmax, "only the light and the orbitals turn about the axis")
        if needs.circling > 0.3:
            found["solver.gauge"] = Choice("velocity", "round light needs fewer l in this gauge")
        return found

    def seconds(self, grid: Any, counts: Counts) -> float:
        """The factor is measured. It is for the products over the azimuth, and shorter steps."""
        return (2 + 4 / sum(counts)) * self.axial.seconds(grid, counts)

    def refinements(self, spin: str) -> list[Refinement]:
        angles, *others = (partial(_by_m, each, spin) for each in self.axial.refinements(spin))
        return [angles, _more_m, *others]

    def basis_text(self, grid: Any, counts: Counts) -> str:
        orbitals = tuple(grid.geometry.size_argument(counts, "singlet"))
        return f"{self.axial.basis_text(grid, orbitals)}; mmax {grid.geometry.mmax}"

    # Figures.

    def plane_density(self, state: ElectronState, limit: float | None, points: int) -> PlaneDensity:
        return states.plane_density(state, limit, points)

    def orbital_maps(self, state: ElectronState, count: int) -> dict[str, PlaneDensity]:
        return states.leading_orbitals(state, count)
