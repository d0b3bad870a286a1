"""Grids, and the one-electron operators on them: all that the shared code knows about space.

A one-electron function is a row of `Geometry.size` numbers. They include the square roots of the
integration weights, so that integrals are plain sums. A local potential has one value for each of
the grid's points, and a row may hold several numbers for each point.

A symmetry may split Ψ into blocks that only the interaction connects, each of which is a
symmetric or antisymmetric matrix with natural orbitals of its own. A block that stands for several
equal ones is scaled by the square root of their number.

The light's own axis is z. Where it may also have a component along x, a vector is the complex
number z + ix.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..support.checks import PAIR_WIDTH, Complexes, Reals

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


class BaseGrid(ABC):
    """The base of the grids: frozen dataclasses whose fields say all about them."""

    #: Its name in result files, and the first version of their format that holds it.
    KIND: ClassVar[str]
    FORMAT_VERSION: ClassVar[int]

    @cached_property
    def geometry(self) -> Any:
        """Its operators, as a `Geometry`."""
        return _GEOMETRIES[self.kind](self)

    @property
    def kind(self) -> str:
        """Of its room."""
        return self.KIND

    @property
    def format_version(self) -> int:
        return self.FORMAT_VERSION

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


class Geometry(ABC):
    """One-electron operators on a grid, and the orbital counts that it can hold."""

    grid: BaseGrid
    #: The axis along which results are given, its name, and its integration weights.
    coordinate: Reals
    coordinate_name: str
    widths: Reals
    #: How far out each point lies. The absorber and the ionisation radius go by this.
    distance: Reals
    #: The solver's argument that says how many orbitals there are.
    size_key: ClassVar[str]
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
    #: Whether it takes light with a component along x.
    has_x = False
    #: Weights that pick out the points near the nuclei, if the basis cannot hold the slope of its
    #: own cusps. T and p do not commute there.
    near_cusps: Reals | None = None

    @abstractmethod
    def __init__(self, grid: Any) -> None: ...

    @cached_property
    def size(self) -> int:
        return int(np.prod(self.shape))

    def blocks(self, counts: Sequence[int]) -> tuple[Block, ...]:
        return _blocks(tuple(counts), self.sectors, self.size)

    @abstractmethod
    def rungs(self, spin: str) -> list[Counts]:
        """The counts that a growing solver may take. Each holds the one before."""

    @abstractmethod
    def probe_counts(self, counts: Counts, spin: str) -> Counts:
        """The default for a probe's part, beside a state with these. All are even."""

    def within_grid(self, counts: Counts, spin: str) -> Counts:
        """As many of these as the grid holds."""
        width, pairs = PAIR_WIDTH[spin], zip(counts, self.sectors, strict=False)
        return tuple(min(n, (self.size - start) // width * width) for n, (start, _) in pairs)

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
        """The coordinate z."""

    @abstractmethod
    def momentum(self, rows: Complexes, block: Block) -> Complexes:
        """Its conjugate momentum."""

    def position_along(self, vector: complex, rows: Complexes, block: Block) -> Complexes:
        return self.position(rows, block) if vector == 1 else vector * self.position(rows, block)

    def momentum_along(self, vector: complex, rows: Complexes, block: Block) -> Complexes:
        return vector * self.momentum(rows, block)

    def require_dipole(self) -> None:  # noqa: B027
        """Raise a `ValueError` unless light can act on this grid."""

    def require_x(self) -> None:
        raise ValueError(
            "this light has a component along x, which one dimension lacks: leave out angle and "
            "ellipticity, or use an atom or a molecule in three dimensions"
        )

    @abstractmethod
    def boost(self, rows: Complexes, block: Block, momentum: Any) -> Complexes:
        """exp(i momentum position)."""

    @abstractmethod
    def current(self, rows: Complexes, block: Block, drift: Any) -> Reals:
        """The rows' summed probability current through each point."""

    def potential(self, values: Reals, rows: Complexes, block: Block) -> Complexes:
        """A system's potential, from its samples."""
        return np.asarray(self.spread(values, block) * rows)

    @abstractmethod
    def ion_potential(self, potential: Reals, interaction: Reals) -> Reals:
        """What a distant electron feels of the ion, from a system's samples."""

    def within(self, point: int) -> "Geometry":
        """One with its first points alone, whose operators are the same up to this point."""
        return self

    def is_polar(self, potential: Reals) -> bool:
        """Whether a system with these samples lacks the symmetry z → -z."""
        return False

    def mean_position(self, state: Any) -> float:
        """⟨z⟩ of one electron."""
        return float(state.expectation(self.position).real)

    def legendre_orders(self, directions: int) -> range:
        """Those that a distribution over so many of a detector's directions resolves."""
        return range(directions + 1)

    # Potentials that are given as functions.

    def admit(self, system: object) -> None:  # noqa: B027
        """Raise a `ValueError` unless a system of this kind can be on the grid."""

    def fitted(self, potential: Sampler) -> BaseGrid:
        """The grid that suits the potential, as far as the user left that open."""
        return self.grid

    def sampled(self, potential: Sampler) -> Reals:
        return potential(self.coordinate)

    @abstractmethod
    def finer_samples(self, potential: Sampler) -> Reals:
        """What `resolution_hazard` needs to know of the potential between the points."""

    # Arguments, as users give and get them.

    @abstractmethod
    def counts(self, size: Any, spin: str, most: int) -> Counts:
        """The checked counts for a solver's ``norbs`` or ``orbitals``, with N_o up to ``most``."""

    @abstractmethod
    def interaction(self, profile: Any) -> Reals:
        """The checked samples of a system's interaction, against distance."""

    @abstractmethod
    def size_argument(self, counts: Counts, spin: str) -> Any:
        """The reverse of `counts`."""

    def counts_of_norbs(self, norbs: Any, spin: str, most: int) -> Counts | None:
        """The checked counts, if N_o alone says how many orbitals each block has."""
        return None

    @abstractmethod
    def to_blocks(self, name: str, given: Any) -> list[Any]:
        """A state's argument as one array for each block."""

    @abstractmethod
    def from_blocks(self, arrays: list[Any]) -> Any:
        """The reverse."""


#: By the grid's `BaseGrid.kind`. `model.room.register` fills it.
_GEOMETRIES: dict[str, type[Geometry]] = {}


def bind(kind: str, geometry_type: type[Geometry]) -> None:
    _GEOMETRIES[kind] = geometry_type


def require_grid(grid: object) -> None:
    if not isinstance(grid, BaseGrid):
        raise ValueError(
            f"grid must be a tdrnot.Grid or another of its grids, not {type(grid).__name__}"
        )
