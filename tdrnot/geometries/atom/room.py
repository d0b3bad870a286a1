"""An atom, as the shared code sees it."""

from types import ModuleType
from typing import Any

from ...model.electrons import ElectronState
from ...model.engines import ExactEngine, OrbitalEngine
from ...model.geometry import Counts
from ...model.keys import JobKeys, Key, ModelInput
from ...model.outflow import IonEngine
from ...model.representations import OrbitalState
from ...model.system import Absorber, System
from ...support.notices import Hazard
from ..partial_waves import levels
from ..partial_waves.room import GRID_KEYS, SOLVER_KEYS, AxialRoom
from . import models, resolution
from .engine import AtomEngine
from .exact import AtomExact
from .geometry import AtomGeometry
from .grid import SphericalGrid
from .outflow import AtomIon

_MODEL = {"charge": Key("number", 2.0), "potential": Key("curve"), "constants": Key("numbers", {})}


class AtomRoom(AxialRoom):
    name, grid_type, geometry_type = "atom", SphericalGrid, AtomGeometry
    keys = JobKeys('model = "atom"', {"atom": _MODEL}, GRID_KEYS, SOLVER_KEYS)

    def orbital_engine(
        self, system: System, spin: str, counts: Counts, module: ModuleType
    ) -> OrbitalEngine:
        return AtomEngine(system, spin, counts, module)

    def require_exact(self, grid: SphericalGrid, mmax: int | None) -> None:
        AtomExact.require_memory(grid, mmax)

    def exact_engine(self, system: System, spin: str, mmax: int | None) -> ExactEngine:
        return AtomExact(system, spin, mmax)

    def ion_engine(self, system: System) -> IonEngine:
        return AtomIon(system)

    def levels(self, system: System, spin: str, count: int) -> list[OrbitalState]:
        return levels.bound_states(system, spin, count, radius=60.0, lmax=3)

    def resolution_hazard(self, system: System, state: ElectronState) -> Hazard:
        return resolution.energy_hazard(system.grid.elements, system, state)

    def system(self, grid: SphericalGrid, absorber: Absorber | None, given: ModelInput) -> System:
        if given.values["potential"] is None:
            return models.atom(grid, absorber, charge=given.values["charge"])
        potential = given.curve("potential", "r", grid.r)
        if "charge" in given.given:
            raise ValueError(
                "give either charge or potential: write the nucleus into the potential"
            )
        return System(grid, potential, absorber=absorber)

    def sample_job(self, exact: bool) -> dict[str, Any]:
        return {"system": {"model": "atom"}, "grid": {"lmax": 0} if exact else {}}
