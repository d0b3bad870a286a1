"""The line, as the shared code sees it."""

from collections.abc import Mapping
from types import ModuleType
from typing import Any

from ...model.distribution import Distribution
from ...model.electrons import ElectronState
from ...model.engines import ExactEngine, OrbitalEngine
from ...model.geometry import Counts
from ...model.keys import JobKeys, Key, ModelInput
from ...model.needs import Choices, Needs
from ...model.outflow import IonEngine
from ...model.representations import OrbitalState
from ...model.room import Room, Swing
from ...model.spectrum import Spectrum
from ...model.system import Absorber, System
from ...support.notices import Code, Hazard, Hazards
from . import choices, distributions, exact, levels, models, resolution
from .engine import LineEngine
from .geometry import LineGeometry
from .grid import Grid
from .outflow import LineIon

_SOFTENING = {"softening": Key("length", 1.0)}
_KEYS = JobKeys(
    title="a line",
    models={
        "helium": {"charge": Key("number", 2.0), **_SOFTENING},
        "molecule": {
            "positions": Key("length", is_list=True),
            "charges": Key("number", is_list=True),
            **_SOFTENING,
        },
        "moshinsky": {"frequency": Key("frequency", 1.0), "coupling": Key("number", 1.0)},
        "custom": {
            "potential": Key("curve"),
            "interaction": Key("curve", "1 / sqrt(r^2 + 1)"),
            "constants": Key("numbers", {}),
        },
    },
    grid={
        "points": Key("whole", Grid.points),
        "spacing": Key("length", Grid.spacing),
        "scheme": Key("word", Grid.scheme),
    },
    solver=("norbs", "probe_norbs"),
)


class LineRoom(Room):
    name, grid_type, geometry_type, keys = "line", Grid, LineGeometry, _KEYS
    rescattering_is_strong = True
    kernel_prefix = ""

    def orbital_engine(
        self, system: System, spin: str, counts: Counts, module: ModuleType
    ) -> OrbitalEngine:
        return LineEngine(system, spin, counts, module)

    def require_exact(self, grid: Grid, mmax: int | None) -> None:
        if mmax is not None:
            raise ValueError("mmax belongs to an atom: leave it out on a line")
        exact.require_memory(grid.points)

    def exact_engine(self, system: System, spin: str, mmax: int | None) -> ExactEngine:
        return exact.LineExact(system, spin)

    def ion_engine(self, system: System) -> IonEngine:
        return LineIon(system)

    def levels(self, system: System, spin: str, count: int) -> list[OrbitalState]:
        return levels.bound_states(system, spin, count)

    def resolution_hazard(self, system: System, state: ElectronState) -> Hazard:
        return resolution.energy_hazard(system.grid, system, state)

    def field_hazards(self, grid: Grid, swing: Swing, harmonics: bool) -> Hazards:
        return {Code.SPACING: resolution.field_hazard(grid, swing)}

    def system(self, grid: Grid, absorber: Absorber | None, given: ModelInput) -> System:
        if given.model == "custom":
            potential = given.curve("potential", "x", grid.x)
            interaction = given.curve("interaction", "r", grid.x - grid.x[0])
            return System(grid, potential, interaction, absorber)
        if given.model == "molecule" and "positions" not in given.given:
            raise ValueError("give positions")
        built: System = getattr(models, given.model)(grid, absorber, **given.values)
        return built

    def sample_job(self, exact: bool) -> dict[str, Any]:
        return {"grid": {"points": 128}}

    def survey_keys(self, spin: str, level: int, model: Mapping[str, Any]) -> dict[str, Any]:
        return {"grid.points": 601 if level else 401, "grid.spacing": 0.25, "solver.norbs": 8}

    def fixed_edge(self, grid_keys: Mapping[str, Any]) -> float | None:
        if "points" in grid_keys and "spacing" in grid_keys:
            return float(grid_keys["points"] // 2 * grid_keys["spacing"])
        return None

    def fewest_orbitals(self, spin: str, pairs: int) -> dict[str, Any]:
        return {"norbs": 4 * pairs}

    def choose(self, needs: Needs) -> Choices:
        return choices.choose(needs)

    def seconds(self, grid: Grid, counts: Counts) -> float:
        evaluations = min(20 / grid.spacing, 100)
        return 4e-9 * evaluations * grid.points * (counts[0] + 2) ** 2 + 3e-4

    def spectrum_in_box(self, state: ElectronState, radius: float) -> Spectrum:
        return distributions.photoelectron_spectrum(state, radius)

    def momenta(self, state: ElectronState, radius: float, limit: float | None) -> Distribution:
        return distributions.momentum_distribution(state, radius, limit)
