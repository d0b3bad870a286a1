"""A molecule, as the shared code sees it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from types import ModuleType
from typing import Any

from ...model.electrons import ElectronState
from ...model.engines import ExactEngine, OrbitalEngine
from ...model.geometry import Counts
from ...model.keys import JobKeys, Key, ModelInput
from ...model.needs import Choice, Choices, Needs
from ...model.outflow import IonEngine
from ...model.representations import OrbitalState
from ...model.room import COMPLETE, Refinement
from ...model.system import Absorber, System
from ...support.notices import Code, Hazard, Hazards
from ..partial_waves import levels
from ..partial_waves.room import GRID_KEYS, SOLVER_KEYS, AxialRoom
from . import models, resolution
from .engine import DiatomicEngine
from .exact import DiatomicExact
from .geometry import DiatomicGeometry
from .grid import SpheroidalGrid, usual_multipoles
from .outflow import DiatomicIon

_MODEL = {"distance": Key("length", 1.4), "charges": Key("number", None, is_list=True)}
#: A stretched bond's second orbital is no correlation that more shells must follow.
_MOST_CORRELATION = 0.018


def _charges(model: Mapping[str, Any]) -> Any:
    """The key is shared with the line's molecules, so it has no default of its own."""
    return (1.0, 1.0) if model["charges"] is None else model["charges"]


def _resting_lmax(distance: float, charges: Any) -> int:
    """It holds the lowest states to about 1e-4 hartree."""
    return math.ceil(2.7 * math.sqrt(distance / 2 * max(*charges, 1))) + 1


def _more_multipoles(grid: SpheroidalGrid, counts: Counts) -> Iterator[dict[str, Any]]:
    complete = 2 * grid.lmax  # No higher one joins two functions of the basis.
    for below in range(grid.multipoles, grid.multipoles + 12, 2):
        yield COMPLETE if below >= complete else {"grid.multipoles": min(below + 2, complete)}


class MoleculeRoom(AxialRoom):
    name, grid_type, geometry_type = "diatomic", SpheroidalGrid, DiatomicGeometry
    keys = JobKeys('model = "diatomic"', {"diatomic": _MODEL}, GRID_KEYS, SOLVER_KEYS)

    def orbital_engine(
        self, system: System, spin: str, counts: Counts, module: ModuleType
    ) -> OrbitalEngine:
        return DiatomicEngine(system, spin, counts, module)

    def require_exact(self, grid: SpheroidalGrid, mmax: int | None) -> None:
        DiatomicExact.require_memory(grid, mmax)

    def exact_engine(self, system: System, spin: str, mmax: int | None) -> ExactEngine:
        return DiatomicExact(system, spin, mmax)

    def ion_engine(self, system: System) -> IonEngine:
        return DiatomicIon(system)

    def levels(self, system: Any, spin: str, count: int) -> list[OrbitalState]:
        lmax = _resting_lmax(system.grid.distance, system.charges)
        return levels.bound_states(system, spin, count, radius=30.0, lmax=lmax)

    def resolution_hazard(self, system: System, state: ElectronState) -> Hazard:
        return resolution.energy_hazard(system)

    def resting_hazards(self, state: ElectronState) -> Hazards:
        return {Code.MULTIPOLES: resolution.multipole_hazard(state)}

    def grid(self, keys: Mapping[str, Any], model: Mapping[str, Any]) -> SpheroidalGrid:
        return SpheroidalGrid(model["distance"], **keys)

    def system(self, grid: SpheroidalGrid, absorber: Absorber | None, given: ModelInput) -> System:
        return models.diatomic(grid, absorber, charges=_charges(given.values))

    def check_model(self, model: Mapping[str, Any]) -> None:
        models.diatomic(SpheroidalGrid(model["distance"], 10, 2), charges=_charges(model))

    def sample_job(self, exact: bool) -> dict[str, Any]:
        grid = {"lmax": 4, "radius": 10} if exact else {}
        return {"system": {"model": "diatomic"}, "grid": grid}

    def survey_keys(self, spin: str, level: int, model: Mapping[str, Any]) -> dict[str, Any]:
        lmax = _resting_lmax(model["distance"], _charges(model))
        return super().survey_keys(spin, level, model) | {"grid.lmax": lmax}

    def choose(self, needs: Needs) -> Choices:
        distance, charges = needs.model["distance"], _charges(needs.model)
        # An electron that leaves one nucleus has angular momentum about the centre.
        turning = needs.angular_momentum + needs.momentum * distance / 2
        least = _resting_lmax(distance, charges) + needs.level
        choices = super().choose(
            replace(
                needs,
                angular_momentum=max(turning + least / 3, least),
                correlation=min(needs.correlation, _MOST_CORRELATION),
            )
        )
        stretched = usual_multipoles(distance * max(*charges, 1) ** 0.5) - 2 * (needs.level < 2)
        if stretched > choices["grid.multipoles"].value:
            choices["grid.multipoles"] = Choice(stretched, "a bond of this length needs them")
        return choices

    def seconds(self, grid: Any, counts: Counts) -> float:
        return float((1.1 + grid.multipoles / 12) * super().seconds(grid, counts))

    def refinements(self, spin: str) -> list[Refinement]:
        angles, *others = super().refinements(spin)
        return [angles, _more_multipoles, *others]

    def basis_text(self, grid: Any, counts: Counts) -> str:
        return f"{super().basis_text(grid, counts)}; multipoles {grid.multipoles}"
