"""The interface of a geometry: all that the shared code knows about space.

A one-electron function is a row of `Geometry.size` numbers. They include the square roots of the
integration weights, so that integrals are plain sums. A local potential has one value for each of
the grid's points, and a row may hold several numbers for each point.

A symmetry may split Ψ into blocks that only the interaction connects, each of which is a
symmetric or antisymmetric matrix with natural orbitals of its own. A block that stands for several
equal ones is scaled by the square root of their number.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ..support.checks import PAIR_WIDTH, Complexes, Reals
from ..support.notices import Hazard, Hazards

if TYPE_CHECKING:
    from .orbital_state import OrbitalState
    from .outflow import IonEngine
    from .state import State
    from .system import System
    from .wave_function import WaveFunction

#: Above this spread of one-body energies, implicit steps are cheaper than explicit ones.
STIFF = 80.0

#: Spatial orbitals in each block.
Counts = tuple[int, ...]
#: A function at an array of coordinates. It raises a `ValueError` where it is not finite.
Sampler = Callable[[Reals], Reals]


class Block(NamedTuple):
    number: int
    #: Its orbitals among all, and the part of a row that they may fill.
    rows: slice
    columns: slice
    #: How many equal blocks it stands for.
    copies: int


@lru_cache(256)
def _blocks(counts: Counts, sectors: tuple[tuple[int, int], ...], size: int) -> tuple[Block, ...]:
    found, first = [], 0
    for number, (count, (start, copies)) in enumerate(zip(counts, sectors, strict=False)):
        found.append(Block(number, slice(first, first + count), slice(start, size), copies))
        first += count
    return tuple(found)


class Swing(NamedTuple):
    """What a field does to a free electron."""

    #: The greatest momentum, which an electron reaches that is scattered back: that of 10 U_p.
    fastest: float
    #: The amplitudes of the quiver motion.
    momentum: float
    radius: float
    gauge: str

    @property
    def photons(self) -> float:
        """U_p/ω."""
        return self.momentum * self.radius / 4


class Space(ABC):
    """The base of the grids: frozen dataclasses whose fields say all about them."""

    #: Its name in result files.
    KIND: ClassVar[str]

    @property
    @abstractmethod
    def geometry(self) -> "Geometry": ...

    @property
    @abstractmethod
    def edge(self) -> float:
        """The distance from the origin to the wall."""

    @property
    @abstractmethod
    def summary(self) -> str:
        """One line for a person."""

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self)  # type: ignore[call-overload]


@dataclass
class OrbitalEngine(ABC):
    """A compiled TDRNOT kernel, set up for one system."""

    system: "System"
    spin: str
    counts: Counts
    module: ModuleType

    @abstractmethod
    def kernel(self, absorbing: bool, threads: int = 1) -> Any:
        """Fresh working memory, so that calls from several threads do not meet."""

    @property
    @abstractmethod
    def energy_spread(self) -> float:
        """The width of the one-body spectrum, which limits an explicit time step."""

    def floor(self, potential: Reals) -> float:
        """An energy below the spectrum of T + potential, but not far below."""
        return float(potential.min())

    @abstractmethod
    def starts(self) -> list["OrbitalState"]:
        """Rough states, at least one of which flows to the ground state."""

    @abstractmethod
    def hartree(self, weights: Reals) -> Reals:
        """Roughly the potential of one electron with these probabilities at the points."""

    @abstractmethod
    def squared_interaction(self, state: "OrbitalState") -> float:
        """‖vΨ‖²."""


class ExactEngine(ABC):
    """The TDSE of one system and spin. Nothing in it comes from `derivations`."""

    module: ModuleType
    #: How many blocks it holds, and the dimension of its space.
    block_count: int
    dimension: int

    @abstractmethod
    def eigenstates(self, count: int, tolerance: float) -> list["WaveFunction"]: ...

    @abstractmethod
    def stepper(self, state: "WaveFunction", tolerance: float) -> tuple[Any, bool, float]:
        """A kernel for real time, whether it takes its stiff method, and the state's energy."""

    @abstractmethod
    def interaction_energy(self, state: "WaveFunction") -> float:
        """⟨Ψ|v|Ψ⟩."""


class Geometry(ABC):
    """One-electron operators on a grid, and the engines that solve systems on it."""

    grid: Space
    #: The points, their name, and their integration weights.
    coordinate: Reals
    coordinate_name: str
    widths: Reals
    #: Of one function's values. The last axis runs over the points.
    shape: tuple[int, ...]
    #: For each possible block: where its functions start within a row, and its `Block.copies`.
    sectors: tuple[tuple[int, int], ...]
    #: The default of a time step's error, which leaves the dipole right to about 1e-7.
    tolerance: float
    #: The defaults of a growing solver.
    occupation_tolerance: float
    max_norbs: int
    #: Whether the weakest orbitals stay with the first state's correlation while it is excited.
    sentinels_lag = False

    @cached_property
    def size(self) -> int:
        return int(np.prod(self.shape))

    @property
    def has_blocks(self) -> bool:
        """Whether users give and get one array for each block, or else just one."""
        return len(self.shape) > 1

    def blocks(self, counts: Sequence[int]) -> tuple[Block, ...]:
        return _blocks(tuple(counts), self.sectors, self.size)

    @abstractmethod
    def rungs(self, spin: str) -> list[Counts]:
        """The counts that a growing solver may take. Each holds the one before."""

    def norbs(self, counts: Counts, spin: str) -> int:
        """The number of spin orbitals."""
        spatial = sum(n * copies for n, (_, copies) in zip(counts, self.sectors, strict=False))
        return 2 * spatial // PAIR_WIDTH[spin]

    def spread(self, values: Any, block: Block | None = None) -> Any:
        """Values at the points, as a factor for a block's functions."""
        length = self.size - (block.columns.start if block else 0)
        return values if length == len(values) else np.tile(values, length // len(values))

    def gather(self, values: Reals) -> Reals:
        """Sum along the last axis over all numbers that belong to one point."""
        if values.shape[-1] == self.shape[-1]:
            return values
        return np.asarray(values.reshape(*values.shape[:-1], -1, self.shape[-1]).sum(axis=-2))

    # Operators, on the rows of one block.

    @abstractmethod
    def kinetic(self, rows: Complexes, block: Block) -> Complexes: ...

    @abstractmethod
    def position(self, rows: Complexes, block: Block) -> Complexes:
        """The coordinate along the polarisation."""

    @abstractmethod
    def momentum(self, rows: Complexes, block: Block) -> Complexes:
        """Its conjugate momentum."""

    @abstractmethod
    def boost(self, rows: Complexes, block: Block, momentum: float) -> Complexes:
        """exp(i momentum position)."""

    @abstractmethod
    def current(self, rows: Complexes, block: Block, drift: float) -> Reals:
        """The rows' summed probability current through each point."""

    def dipole(self, state: "State") -> float:
        return 2 * state.expectation(self.position).real

    # Potentials that are given as functions.

    def fitted(self, potential: Sampler) -> Space:
        """The grid that suits the potential, as far as the user left that open."""
        return self.grid

    def sampled(self, potential: Sampler) -> Reals:
        return potential(self.coordinate)

    @abstractmethod
    def finer_samples(self, potential: Sampler) -> Reals:
        """What `resolution_hazard` needs to know of the potential between the points."""

    @abstractmethod
    def resolution_hazard(self, system: "System", state: "State") -> Hazard:
        """The error that the grid gives to the energy of a stationary state."""

    # Arguments and warnings.

    @abstractmethod
    def counts(self, size: Any, spin: str, most: int) -> Counts:
        """The checked counts for a solver's ``norbs`` or ``orbitals``, with N_o up to ``most``."""

    @abstractmethod
    def interaction(self, profile: Any) -> Reals:
        """The checked samples of a system's interaction, against distance."""

    @abstractmethod
    def field_hazards(self, swing: Swing, harmonics: bool) -> Hazards:
        """Signs of a grid too coarse for a field, or for its high harmonics if those are wanted."""

    def state_hazards(self, state: "State") -> Hazards:
        """Signs of a grid too coarse for a state on its way."""
        return {}

    # Solving.

    @abstractmethod
    def orbital_engine(
        self, system: "System", spin: str, counts: Counts, module: ModuleType | None = None
    ) -> OrbitalEngine:
        """``module`` is the kernel of a generated folder. Without one it is made on demand."""

    @abstractmethod
    def require_exact(self, mmax: int | None) -> None:
        """Raise a `ValueError` with the size needed, unless the exact solver fits in memory."""

    @abstractmethod
    def exact_engine(self, system: "System", spin: str, mmax: int | None) -> ExactEngine: ...

    @abstractmethod
    def ion_engine(self, system: "System") -> "IonEngine": ...

    @abstractmethod
    def levels(self, system: "System", spin: str, count: int) -> list["OrbitalState"]:
        """The lowest exact states. A large grid is cut to the part that they fill."""


def require_grid(grid: object) -> None:
    if not isinstance(grid, Space):
        kinds = " or ".join(f"tdrnot.{kind.__name__}" for kind in Space.__subclasses__())
        raise ValueError(f"grid must be a {kinds}, not {type(grid).__name__}")
