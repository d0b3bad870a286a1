"""What the two kinds of two-electron state have in common."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..legacy import pickles
from ..support import checks as check
from ..support.checks import EXCHANGE, PAIR_WIDTH, Complexes, Reals
from .geometry import Block, Counts, Geometry, Space
from .system import System

Operator = Callable[[Complexes, Block], Complexes]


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
    below: tuple["State", ...] = ()


class FirstOrder(NamedTuple):
    """What a probe excited during an earlier run."""

    state: "State"
    #: The probe's vector potential that has already acted, or None if that was not kept.
    onset: complex | None
    #: The part of the state's norm that the absorber has taken.
    absorbed: float


@dataclass(frozen=True)
class Tags:
    """What is known about a state, beside its numbers."""

    frame: Frame = Frame()  # noqa: RUF009
    #: For a stationary state: its energy, its Hamiltonian and the energies of its orbitals.
    energy: float | None = None
    origin: Origin | None = None
    orbital_energies: Reals | None = None
    #: For a state that was found on a grid with more symmetry: the same state on that grid.
    symmetric: "State | None" = None
    #: For the last state of a run: the ion that the absorber left, and what a probe excited.
    carried: Mapping[str, NDArray[Any]] | None = None
    first_order: FirstOrder | None = None

    def after_change(self) -> "Tags":
        """Those that still hold once the state is kicked or truncated, and so not stationary."""
        return Tags(self.frame, carried=self.carried, first_order=self.first_order)


_TAG_NAMES = frozenset(each.name for each in dataclasses.fields(Tags))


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


class State(ABC):
    """The spatial state of two electrons in one spin sector.

    Attributes
    ----------
    grid, spin
        Where it lives, and ``"singlet"`` or ``"triplet"``.
    energy
        The eigenvalue, for a stationary state that a solver found, and else None.
    """

    grid: Any
    spin: str
    tags: Tags = Tags()

    @property
    def frame(self) -> Frame:
        return self.tags.frame

    @property
    def energy(self) -> float | None:
        return self.tags.energy

    @property
    def origin(self) -> Origin | None:
        return self.tags.origin

    @property
    def symmetric(self) -> "State | None":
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
        return self.tagged(dataclasses.replace(self.tags, **changes))

    def __setattr__(self, name: str, value: object) -> None:
        """Programs for version 0.3 may assign a tag. That changes this state alone."""
        if name in _TAG_NAMES:
            name, value = "tags", self.replace(**{name: value}).tags
        vars(self)[name] = value

    @property
    def geometry(self) -> Geometry:
        geometry: Geometry = self.grid.geometry
        return geometry

    @property
    @abstractmethod
    def blocks(self) -> tuple[Block, ...]: ...

    @abstractmethod
    def rows(self, block: Block) -> Complexes:
        """Functions χ_j with Ψ = Σ_j |χ_j, e_j⟩ in this block, for some orthonormal e_j."""

    @abstractmethod
    def contracted(self, block: Block, functions: Complexes) -> Complexes:
        """For each function f, what is left of the first electron in ⟨f|₂Ψ⟩."""

    @abstractmethod
    def pair_expectation(self, first: Reals, second: Reals) -> float:
        """⟨Ψ|first(1) second(2)|Ψ⟩, for values at the points."""

    @abstractmethod
    def _kicked(self, momentum: complex) -> Self:
        """The numbers times exp(i momentum (x₁ + x₂))."""

    @abstractmethod
    def times(self, factor: complex) -> Self:
        """The state multiplied by a number. Of the tags, it has only the frame."""

    @abstractmethod
    def singular_values(self, block: Block, count: int) -> Reals:
        """The largest |ξ_k| of a block."""

    @abstractmethod
    def to_wave_function(self) -> Any:
        """The state as a `WaveFunction`, whose size is the square of the grid's."""

    @abstractmethod
    def to_orbitals(self, norbs: int | Sequence[int]) -> Any:
        """The closest `OrbitalState` with at most ``norbs`` spin orbitals, scaled to the same norm.

        For an atom, ``norbs`` may also be a count of spatial orbitals for each |m|.
        """

    def is_stationary_in(self, system: System) -> bool:
        """As far as that is known. A state from a file has only its energy to say so."""
        if self.origin is None:
            return self.energy is not None
        same_potential = np.array_equal(self.origin.potential, system.signature)
        return same_potential and np.array_equal(self.origin.interaction, system.interaction)

    def in_frame(self, frame: Frame) -> Self:
        """The same numbers, read in another frame."""
        if frame == self.frame:
            return self
        return self.replace(frame=frame)

    def boosted(self, momentum: complex) -> Self:
        """The state after a kick that gives each electron this momentum, in the same gauge.

        What an earlier run left with the state gets the kick too.
        """
        if not momentum:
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
            parts = np.ascontiguousarray(self.rows(block)).reshape(-1, len(total)).view(float)
            squares = np.einsum("jx,jx->x", parts, parts)
            total += squares[::2] + squares[1::2]
        return total

    @property
    def norm(self) -> float:
        """⟨Ψ|Ψ⟩."""
        return float(self.weights.sum())

    @property
    def dipole(self) -> float:
        """⟨x₁ + x₂⟩ on a line and ⟨z₁ + z₂⟩ for an atom, not divided by the norm."""
        return self.geometry.dipole(self)

    @property
    def dipole_x(self) -> float:
        """⟨x₁ + x₂⟩ in three dimensions. It is zero with the axial symmetry."""
        if not self.geometry.has_x:
            return 0.0
        return 2 * self.expectation(partial(self.geometry.position_along, 1j)).real

    @property
    def density(self) -> Reals:
        """The electron density n(x), or an atom's radial density. Its integral is 2 · norm."""
        return 2 * self.weights / self.geometry.widths

    @cached_property
    def occupations(self) -> Reals:
        """n_1, n_2, ... of the spin orbitals: descending, equal in pairs, with sum 2 · norm."""
        return self.leading_occupations(4 * self.geometry.size * len(self.blocks))

    def leading_occupations(self, count: int) -> Reals:
        width, found = PAIR_WIDTH[self.spin], []
        for block in self.blocks:
            values = self.singular_values(block, -(-count // (2 * block.copies)) * width)
            numbers = width / block.copies * values[width - 1 :: width] ** 2
            found.append(np.repeat(numbers, 2 * block.copies))
        return -np.sort(-np.concatenate(found))[:count]

    def overlap(self, other: "State") -> complex:
        """⟨self|other⟩, with both states in one gauge."""
        other.require(self.grid, self.spin, "other")
        return self.plain_overlap(other.boosted(other.frame.drift - self.frame.drift))

    @abstractmethod
    def plain_overlap(self, other: "State") -> complex:
        """⟨self|other⟩ of the numbers as they are."""

    def require(self, grid: Space, spin: str, name: str = "state") -> None:
        if self.grid != grid:
            raise ValueError(
                f"{name} is on another grid, {self.grid}, than {grid}: compute it on this one"
            )
        if self.spin != spin:
            raise ValueError(
                f"{name} is a spin {self.spin}, where a {spin} is needed: use the same spin"
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in pickles.state_fields(state).items():
            setattr(self, name, value)


S = TypeVar("S", bound=State)


def require_state(state: object) -> None:
    if not isinstance(state, State):
        raise ValueError(
            f"state must be a tdrnot.State, such as run.final, not {type(state).__name__}"
        )


def checked(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Complexes:
    array = np.array(values, complex)
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite numbers in the shape {shape}, not {array.shape}")
    return array


def with_symmetry(name: str, matrix: Complexes, spin: str) -> Complexes:
    """The matrix, which must have the exchange symmetry of the spin."""
    mirror = EXCHANGE[check.choice("spin", spin, EXCHANGE)] * matrix.T
    if np.abs(matrix - mirror).max() > 1e-8 * np.abs(matrix).max():
        symmetry = "symmetric" if spin == "singlet" else "antisymmetric"
        raise ValueError(f"{name} must be {symmetry} for a spin {spin}: make it so, or change spin")
    return (matrix + mirror) / 2


def kept_counts(state: State, norbs: int | Sequence[int]) -> Counts:
    """The counts that ``to_orbitals`` was asked for. A number goes to the largest occupations."""
    geometry, width = state.geometry, PAIR_WIDTH[state.spin]
    most = 4 * geometry.size * len(geometry.sectors) + 128
    if isinstance(norbs, Sequence):
        return geometry.counts(norbs, state.spin, most)
    if fixed := geometry.counts_of_norbs(norbs, state.spin, most):
        return fixed
    left = check.orbital_count(norbs, state.spin, most, most) // width
    shares = []
    for block in state.blocks:
        values = state.singular_values(block, left * width)[::width]
        shares += [(-(value**2) / block.copies, block.number, block.copies) for value in values]
    counts = [0] * len(state.blocks)
    for _, number, copies in sorted(shares):
        if copies <= left:
            counts[number], left = counts[number] + width, left - copies
    return tuple(np.trim_zeros(counts, "b"))


def as_levels(states: Sequence[S], system: System) -> list[S]:
    """The same states, each tagged as a stationary one that has those before it below it."""
    levels: list[S] = []
    for state in states:
        origin = Origin(system.signature, system.interaction, tuple(levels))
        levels.append(state.replace(origin=origin))
    return levels
