"""A state of any number of electrons, as far as a run needs to know it.

The time loop, the recorder, the checkpoints and the one-body observables use only `ElectronState`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..legacy import pickles
from ..support.checks import Complexes, Reals
from ..support.notices import Hazards
from .basis import Block, Counts
from .geometry import BaseGrid, Geometry, Operator
from .rows import point_products
from .system import System


class Frame(NamedTuple):
    """The field that a state was left in. Results follow from it, whichever gauge was used."""

    #: The kinetic momentum is p + drift.
    drift: complex = 0.0
    #: The vector potential that has already acted as a kick; see `Field.onset`.
    onset: complex = 0.0


class Origin(NamedTuple):
    """The Hamiltonian that a state is stationary in, and the levels that lie below it."""

    potential: Reals
    interaction: Reals
    below: tuple["ElectronState", ...] = ()
    #: What its search found that its user should know.
    hazards: Hazards | None = None


class FirstOrder(NamedTuple):
    """What a probe excited during an earlier run."""

    state: "ElectronState"
    #: The probe's vector potential that has already acted, or None if that was not kept.
    onset: complex | None
    #: The part of the state's norm that the absorber has taken.
    absorbed: float


class Tags(NamedTuple):
    """What is known about a state, beside its numbers."""

    frame: Frame = Frame()
    #: For a stationary state: its energy, its Hamiltonian and the energies of its orbitals.
    energy: float | None = None
    origin: Origin | None = None
    orbital_energies: Reals | None = None
    #: For a state that was found on a grid with more symmetry: the same state on that grid.
    symmetric: "ElectronState | None" = None
    #: For the last state of a run: the ion that the absorber left, and what a probe excited.
    carried: Mapping[str, NDArray[Any]] | None = None
    first_order: FirstOrder | None = None
    #: For a ground state: its ionisation energies, from the lowest.
    thresholds: Reals | None = None

    def after_change(self) -> "Tags":
        """The tags that still hold once the state is kicked or truncated."""
        return Tags(self.frame, carried=self.carried, first_order=self.first_order)


_TAG_NAMES = frozenset(Tags._fields)
#: What rounding leaves of A at the end of a pulse. A boost by so little changes no digit.
_NO_MOMENTUM = 1e-24


def _boosted_ion(
    geometry: Geometry, carried: Mapping[str, NDArray[Any]], momentum: complex
) -> dict[str, NDArray[Any]]:
    """The arrays are those of `observables.ion.to_arrays`."""
    found = dict(carried)
    for block in geometry.blocks([0] * len(geometry.sectors)):
        name = f"rows_{block.number}"
        if name in carried:
            found[name] = geometry.boost(carried[name], block, momentum)
    return found


class WeakestOrbitals(NamedTuple):
    """The least occupied orbitals of a truncated state, which stand for those that it lacks."""

    #: Their share of the state, and the lowest occupation.
    share: float
    occupation: float
    #: Whether only its rise since the start of a run is a sign of too few orbitals.
    counts_from_start: bool = False


class StoredArray(NamedTuple):
    values: NDArray[Any]
    units: str


#: Every kind of state, by each array name that marks it in a result file.
STORED_KINDS: dict[str, type["ElectronState"]] = {}


class ElectronState(ABC):
    """The spatial state of some electrons. A subclass supplies the abstract methods."""

    #: Where it lives, the name of its spin, and how many electrons it has.
    grid: BaseGrid
    spin: str
    electrons: int
    tags: Tags = Tags()

    def __init_subclass__(cls, stored_as: Sequence[str] = ()) -> None:
        super().__init_subclass__()
        STORED_KINDS.update(dict.fromkeys(stored_as, cls))

    @property
    @abstractmethod
    def blocks(self) -> tuple[Block, ...]: ...

    @abstractmethod
    def rows(self, block: Block) -> Complexes:
        """Functions χ_j whose Σ|χ_j⟩⟨χ_j|, over all blocks, is one electron's density matrix."""

    def short_rows(self, block: Block) -> Complexes:
        """The same, which may stop after any line from which on they are zero."""
        return self.rows(block)

    @abstractmethod
    def leading_occupations(self, count: int) -> Reals:
        """The largest occupations of the natural spin orbitals."""

    @abstractmethod
    def _kicked(self, momentum: complex) -> Self:
        """The numbers times exp(i momentum · r), for each electron."""

    @abstractmethod
    def times(self, factor: complex) -> Self:
        """The state multiplied by a number. Of the tags, it has only the frame."""

    @abstractmethod
    def plain_overlap(self, other: Any) -> complex:
        """⟨self|other⟩ of the numbers as they are, for a state of the same electrons."""

    @abstractmethod
    def to_stored(self) -> dict[str, StoredArray]:
        """The arrays of a result file. One has a name that the class gave as ``stored_as``."""

    @classmethod
    @abstractmethod
    def from_stored(
        cls, grid: BaseGrid, spin: str, arrays: Mapping[str, NDArray[Any]], counts: Counts
    ) -> Self:
        """The reverse. ``counts`` are the rows of each block, if the file has several blocks."""

    def weakest_orbitals(self) -> WeakestOrbitals | None:
        """None, unless the state is held in a limited number of orbitals."""
        return None

    @property
    def occupation_step(self) -> int:
        """Every so many-th occupation is enough to show, as the others are equal to those."""
        return 2 if self.electrons == 2 or self.spin == "singlet" else 1

    @property
    def format_version(self) -> int:
        """The first version of the result files that holds it."""
        return self.grid.format_version

    # One-body quantities.

    @property
    def geometry(self) -> Geometry:
        return self.grid.geometry

    def expectation(self, right: Operator, left: Operator | None = None) -> complex:
        """⟨left Ψ|right Ψ⟩, for operators on the first electron."""
        total = 0j
        for block in self.blocks:
            rows = self.rows(block)
            total += complex(np.vdot(left(rows, block) if left else rows, right(rows, block)))
        return total

    @cached_property
    def weights(self) -> Reals:
        """The probability of finding the first electron at each point."""
        total = np.zeros(self.geometry.shape[-1])
        for block in self.blocks:
            rows = self.rows(block)
            total += point_products(rows, rows, len(total)).sum(axis=0)
        return total

    @property
    def norm(self) -> float:
        """⟨Ψ|Ψ⟩."""
        return float(self.weights.sum())

    def total(self, values: NDArray[Any]) -> float:
        """⟨Σ_i f(r_i)⟩, from f at the points. For a mask, it is the number of electrons there."""
        return float(self.electrons * self.weights @ values)

    def loss_rate(self, system: System) -> float:
        """How fast the absorber takes the norm."""
        return 2 * self.total(system.absorption)

    @property
    def dipole(self) -> float:
        """The electrons' summed position along z, or in 1D along x, not divided by the norm."""
        return self.electrons * self.geometry.mean_position(self)

    @property
    def dipole_x(self) -> float:
        """The same along x, in three dimensions. It is zero with the axial symmetry."""
        return self.electrons * self.geometry.mean_position_x(self)

    @property
    def density(self) -> Reals:
        """The density n(x), or an atom's radial density. Its integral is electrons · norm."""
        return self.electrons * self.weights / self.geometry.widths

    @cached_property
    def occupations(self) -> Reals:
        """n_1, n_2, ... of the spin orbitals, in descending order. They sum to electrons · norm."""
        return self.leading_occupations(4 * self.geometry.size * len(self.blocks))

    # Kicks and gauges.

    def in_frame(self, frame: Frame) -> Self:
        """The same numbers, read in another frame."""
        if frame == self.frame:
            return self
        return self.replace(frame=frame)

    def boosted(self, momentum: complex) -> Self:
        """The state after a kick that gives each electron this momentum, in the same gauge.

        What an earlier run left with the state gets the kick too.
        """
        if abs(momentum) < _NO_MOMENTUM:
            return self
        state = self._kicked(momentum).tagged(self.tags.after_change())
        if self.first_order:
            excited = self.first_order.state.boosted(momentum)
            state = state.replace(first_order=self.first_order._replace(state=excited))
        if self.carried:
            state = state.replace(carried=_boosted_ion(self.geometry, self.carried, momentum))
        return state

    def in_length_gauge(self) -> Self:
        return self.boosted(self.frame.drift).in_frame(Frame(0.0, self.frame.onset))

    def overlap(self, other: "ElectronState") -> complex:
        """⟨self|other⟩, with both states in one gauge."""
        other.require(self.grid, self.spin, "other", self.electrons)
        return self.plain_overlap(other.boosted(other.frame.drift - self.frame.drift))

    def require(
        self, grid: BaseGrid, spin: str, name: str = "state", electrons: int | None = None
    ) -> None:
        if electrons not in (None, self.electrons):
            raise ValueError(
                f"{name} has {self.electrons} active electrons, where {electrons} are needed: "
                "compute it in this system"
            )
        if self.grid != grid:
            raise ValueError(
                f"{name} is on another grid, {self.grid}, than {grid}: compute it on this one"
            )
        if self.spin != spin:
            raise ValueError(
                f"{name} is a spin {self.spin}, where a {spin} is needed: use the same spin"
            )

    # Tags.

    @property
    def frame(self) -> Frame:
        return self.tags.frame

    @property
    def energy(self) -> float | None:
        return self.tags.energy

    @property
    def thresholds(self) -> Reals | None:
        """A ground state's ionisation energies, lowest first, by the extended Koopmans theorem."""
        return self.tags.thresholds

    @property
    def origin(self) -> Origin | None:
        return self.tags.origin

    @property
    def symmetric(self) -> "ElectronState | None":
        return self.tags.symmetric

    @property
    def carried(self) -> Mapping[str, NDArray[Any]] | None:
        return self.tags.carried

    @property
    def first_order(self) -> FirstOrder | None:
        return self.tags.first_order

    def tagged(self, tags: Tags) -> Self:
        """The same numbers with these tags."""
        state = object.__new__(type(self))
        vars(state).update(vars(self), tags=tags)
        return state

    def replace(self, **changes: Any) -> Self:
        """The same numbers with some other `Tags`, as in ``state.replace(energy=-2.9)``."""
        return self.tagged(self.tags._replace(**changes))

    def __setattr__(self, name: str, value: object) -> None:
        """Programs for version 0.3 may assign a tag. That changes this state alone."""
        if name in _TAG_NAMES:
            name, value = "tags", self.replace(**{name: value}).tags
        vars(self)[name] = value

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in pickles.state_fields(state).items():
            setattr(self, name, value)

    def is_stationary_in(self, system: System) -> bool:
        """Whether it is known to be stationary. A state from a file counts if it has an energy."""
        if self.origin is None:
            return self.energy is not None
        same_potential = np.array_equal(self.origin.potential, system.signature)
        return same_potential and np.array_equal(self.origin.interaction, system.interaction)


S = TypeVar("S", bound=ElectronState)


def as_levels(states: Sequence[S], system: System) -> list[S]:
    """The same states, each tagged as a stationary one that has those before it below it."""
    levels: list[S] = []
    for state in states:
        origin = Origin(system.signature, system.interaction, tuple(levels))
        levels.append(state.replace(origin=origin))
    return levels


def infidelity(first: ElectronState, second: ElectronState) -> float:
    """The share of one state that the other lacks."""
    if first is second:
        return 0.0
    return 1 - abs(first.overlap(second)) ** 2 / max(first.norm * second.norm, 1e-300)
