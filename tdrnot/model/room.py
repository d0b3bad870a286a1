"""All that a geometry supplies beside its operators. Shared code reaches it only through here."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from types import ModuleType
from typing import Any, ClassVar, NamedTuple

from ..support.checks import Reals
from ..support.notices import Hazard, Hazards
from .distribution import Distribution, PlaneDensity
from .electrons import ElectronState
from .engines import ExactEngine, OrbitalEngine
from .geometry import BaseGrid, Counts, Geometry, bind
from .keys import JobKeys, ModelInput
from .needs import Choices, Needs
from .outflow import IonEngine
from .representations import OrbitalState
from .spectrum import Spectrum
from .state import require_state
from .system import Absorber, System

#: From a grid and orbital counts, it yields the job keys of ever larger bases.
Refinement = Callable[[Any, Counts], Iterator[dict[str, Any]]]
#: It yields this once the basis is complete in its respect. If it only ends, it has met a limit.
COMPLETE: dict[str, Any] = {}


class Swing(NamedTuple):
    """What a field does to a free electron."""

    #: The greatest momentum, which an electron reaches that is scattered back: that of 10 U_p.
    fastest: float
    #: The amplitudes of the quiver motion.
    momentum: float
    radius: float
    gauge: str
    #: Those are along the major axis. This is the ratio of the minor axis to it.
    roundness: float = 0.0

    @property
    def peak(self) -> float:
        """The greatest |A|."""
        return float(self.fastest / 5**0.5)

    @property
    def photons(self) -> float:
        """U_p/ω."""
        return self.momentum * self.radius / 4


class Room(ABC):
    """One geometry. docs/architecture.md says how to add another."""

    #: As its template folder's geometry.toml has it.
    name: str
    grid_type: type[BaseGrid]
    geometry_type: type[Geometry]

    @property
    def kind(self) -> str:
        return self.grid_type.KIND

    @property
    def kernel_prefix(self) -> str:
        return f"{self.name}_"

    # Solving.

    def with_symmetry(self, system: System) -> System | None:
        """The same with the symmetry that only light breaks. Stationary states are found there."""
        return None

    def lifted(self, state: ElectronState, grid: Any) -> ElectronState:
        """A state that has that symmetry, on this room's grid. Any other stays as it is."""
        return state

    @abstractmethod
    def orbital_engine(
        self, system: System, spin: str, counts: Counts, module: ModuleType
    ) -> OrbitalEngine: ...

    @abstractmethod
    def require_exact(self, grid: Any, mmax: int | None) -> None:
        """Raise a `ValueError` with the size needed, unless the exact solver fits in memory."""

    @abstractmethod
    def exact_engine(self, system: System, spin: str, mmax: int | None) -> ExactEngine: ...

    @abstractmethod
    def ion_engine(self, system: System) -> IonEngine: ...

    @abstractmethod
    def levels(self, system: System, spin: str, count: int) -> list[OrbitalState]:
        """The lowest exact states. A large grid is cut to the part that they fill."""

    # Warnings.

    @abstractmethod
    def resolution_hazard(self, system: System, state: ElectronState) -> Hazard:
        """The error that the grid gives to the energy of a stationary state."""

    def resting_hazards(self, state: ElectronState) -> Hazards:
        """Other signs that the basis does not hold a stationary state."""
        return {}

    @abstractmethod
    def field_hazards(self, grid: Any, swing: Swing, harmonics: bool) -> Hazards:
        """Signs of a grid too coarse for a field, or for its high harmonics if those are wanted."""

    def state_hazards(self, state: ElectronState, least: float) -> Hazards:
        """Signs of a grid too coarse for a state on its way.

        Errors are compared with what has been freed, but with no less than ``least``.
        """
        return {}

    def weights_at_highest_l(self, state: ElectronState) -> Reals | None:
        """The part of the state's ``weights`` that has the basis's highest angular momentum."""
        return None

    def collected_hazard(self, grid: Any, share: float) -> Hazard:
        """If there is such a part, and it is this share of the collected photoelectrons."""
        raise NotImplementedError

    # Jobs.

    keys: JobKeys
    #: Whether most returning electrons hit the ion, so that even a yield needs room for them.
    rescattering_is_strong: ClassVar[bool] = False

    def grid(self, keys: Mapping[str, Any], model: Mapping[str, Any]) -> Any:
        """From the given keys of [grid], and the values of [system]."""
        return self.grid_type(**keys)

    @abstractmethod
    def system(self, grid: Any, absorber: Absorber | None, given: ModelInput) -> System: ...

    def check_model(self, model: Mapping[str, Any]) -> None:  # noqa: B027
        """Raise a `ValueError` for values of [system] that no plan can start from."""

    def solver_defaults(self, spin: str) -> dict[str, Any]:
        """The keys of [solver] whose defaults are its own."""
        return {}

    @abstractmethod
    def sample_job(self, exact: bool) -> dict[str, Any]:
        """The [system] and [grid] of a job that takes any orbitals, or else the exact solver."""

    @abstractmethod
    def survey_keys(self, spin: str, level: int, model: Mapping[str, Any]) -> dict[str, Any]:
        """A small basis that holds the bound states up to this level."""

    @abstractmethod
    def fixed_edge(self, grid_keys: Mapping[str, Any]) -> float | None:
        """The distance to the wall, if these keys of [grid] say it."""

    @abstractmethod
    def fewest_orbitals(self, spin: str, pairs: int) -> dict[str, Any]:
        """The solver's argument for a pilot run."""

    @abstractmethod
    def choose(self, needs: Needs) -> Choices:
        """The grid and the orbitals, without those that the job's own keys rule out."""

    @abstractmethod
    def seconds(self, grid: Any, counts: Counts) -> float:
        """Roughly, for each atomic unit of time on one core with AVX2."""

    def refinements(self, spin: str) -> list[Refinement]:
        """What `converge` raises in turn. With none, it raises N_o alone."""
        return []

    def probe_refinement(self, size: Any) -> Refinement:
        """With those, what raises the orbitals of a probe's part from this size."""
        raise NotImplementedError

    def basis_text(self, grid: Any, counts: Counts) -> str:
        """What those change."""
        return ""

    # Figures.

    #: The panels that a plot shows beside the recorded ones, unless it is told which.
    usual_panels: tuple[str, ...] = ()

    def spectrum_in_box(self, state: ElectronState, radius: float) -> Spectrum:
        """dN/dE of the electrons that are still on the grid."""
        raise ValueError(
            "here photoelectrons are collected as they leave: observe 'photoelectrons', and pass "
            "the run in place of its state"
        )

    def momenta(self, state: ElectronState, radius: float, limit: float | None) -> Distribution:
        raise ValueError(f"this needs a one-dimensional Grid, not {state.grid}")

    def plane_density(self, state: ElectronState, limit: float | None, points: int) -> PlaneDensity:
        raise ValueError(f"this needs an atom or a molecule in three dimensions, not {state.grid}")

    def orbital_maps(self, state: ElectronState, count: int) -> dict[str, PlaneDensity]:
        """The leading orbitals by their titles, unless curves show them."""
        return {}


#: By `BaseGrid.kind`. The first holds a job's default model.
ROOMS: dict[str, Room] = {}


def register(room: Room) -> None:
    ROOMS[room.kind] = room
    bind(room.kind, room.geometry_type)


def room_of(holder: System | ElectronState) -> Room:
    return ROOMS[holder.grid.kind]


def plane_density(
    state: ElectronState, limit: float | None = None, points: int = 200
) -> PlaneDensity:
    """The electron density n(ρ, z), with ``points`` values of ρ from 0 to ``limit``.

    Its integral with 2πρ over the whole box is 2 · norm.
    """
    require_state(state)
    return room_of(state).plane_density(state, limit, points)
