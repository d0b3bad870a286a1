"""Grids, and the one-electron operators on them.

Linearly polarised light lies along z. Where it may also have a component along x, a vector is the
complex number z + ix.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol, Self

from ..support.checks import Complexes, Reals
from .basis import Basis, Block
from .orbital_counts import OrbitalCounts
from .sampling import Sampling


class BaseGrid(ABC):
    """The base of the grids: frozen dataclasses whose fields say all about them."""

    #: Its name in result files, and the first version of their format that holds it.
    KIND: ClassVar[str]
    FORMAT_VERSION: ClassVar[int]

    @cached_property
    def geometry(self) -> "Geometry":
        """The one-electron operators on this grid."""
        return _GEOMETRIES[self.kind](self)

    @property
    def kind(self) -> str:
        """The key under which its geometry is registered."""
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

    def changed(self, **fields: object) -> Self:
        return replace(self, **fields)  # type: ignore[type-var]

    def as_dict(self) -> dict[str, Any]:
        """The grid's fields by their names."""
        return asdict(self)  # type: ignore[call-overload]

    def __getstate__(self) -> dict[str, Any]:
        return self.as_dict()


#: The unit vectors.
Z, X = 1, 1j
#: An operator on one electron. It takes the rows of one block.
Operator = Callable[[Complexes, Block], Complexes]


class OneBodyDensity(Protocol):
    """What a geometry reads of a state."""

    @property
    def weights(self) -> Reals: ...

    @property
    def blocks(self) -> tuple[Block, ...]: ...

    def short_rows(self, block: Block) -> Complexes: ...

    def expectation(self, right: Operator) -> complex: ...


class Cusps(NamedTuple):
    """Where a basis cannot hold the slope of its own cusps, so that T and p do not commute."""

    #: They pick out the points near the nuclei.
    weights: Reals
    #: Makes the geometry of those points alone, whose operators are the same there.
    inner: Callable[[], "Geometry"]


class Geometry(Basis):
    """The one-electron operators on a grid. Each takes the rows of one block."""

    grid: BaseGrid
    #: The unit vectors along which light can act.
    axes: ClassVar[tuple[complex, ...]] = (Z,)
    #: Its other parts.
    counts: OrbitalCounts
    sampling: Sampling
    cusps: Cusps | None = None

    @abstractmethod
    def kinetic(self, rows: Complexes, block: Block) -> Complexes: ...

    @abstractmethod
    def position(self, rows: Complexes, block: Block) -> Complexes:
        """The coordinate z."""

    @abstractmethod
    def momentum(self, rows: Complexes, block: Block) -> Complexes:
        """The momentum along z."""

    def position_along(self, vector: complex, rows: Complexes, block: Block) -> Complexes:
        return self.position(rows, block) if vector == 1 else vector * self.position(rows, block)

    def momentum_along(self, vector: complex, rows: Complexes, block: Block) -> Complexes:
        return vector * self.momentum(rows, block)

    @abstractmethod
    def boost(self, rows: Complexes, block: Block, momentum: complex) -> Complexes:
        """exp(i momentum · r)."""

    @abstractmethod
    def current(self, rows: Complexes, block: Block, drift: complex) -> Reals:
        """The rows' summed probability current through each point."""

    def require_dipole(self) -> None:
        """Raise a `ValueError` unless light can act on this grid."""

    def require_x(self) -> None:
        raise ValueError(
            "this light has a component along x, which one dimension lacks: leave out angle and "
            "ellipticity, or use an atom or a molecule in three dimensions"
        )

    def legendre_orders(self, directions: int) -> range:
        """The Legendre orders that a distribution over so many directions resolves."""
        return range(directions + 1)

    def mean_position(self, state: OneBodyDensity) -> float:
        """⟨z⟩ of one electron."""
        return float(state.expectation(self.position).real)

    def mean_position_x(self, state: OneBodyDensity) -> float:
        """⟨x⟩, which the symmetry about z makes zero."""
        return 0.0


#: By the grid's `BaseGrid.kind`. `model.room.register` fills it.
_GEOMETRIES: dict[str, Callable[[Any], Geometry]] = {}


def bind(kind: str, geometry_type: type[Geometry]) -> None:
    _GEOMETRIES[kind] = geometry_type


def require_grid(grid: object) -> None:
    if not isinstance(grid, BaseGrid):
        raise ValueError(
            f"grid must be a tdrnot.Grid or another of its grids, not {type(grid).__name__}"
        )


class OnGrid(Protocol):
    """A system or a state."""

    @property
    def grid(self) -> BaseGrid: ...
