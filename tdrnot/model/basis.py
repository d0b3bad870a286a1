"""How the functions of one electron are laid out in arrays.

A function is a row of `Basis.size` numbers. They include the square roots of the integration
weights, so that integrals are plain sums. A local potential has one value for each of the grid's
points, and a row may hold several numbers for each point, such as one for each l.

A symmetry may split Ψ into blocks that only the interaction connects, such as one for each |m|.
Each block has natural orbitals of its own. A block that stands for several equal ones is scaled by
the square root of their number.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.checks import Reals

#: Spatial orbitals in each block.
Counts = tuple[int, ...]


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


class Basis(ABC):
    #: The axis along which results are given, its name, and its integration weights.
    coordinate: Reals
    coordinate_name: str
    widths: Reals
    #: How far out each point lies. The absorber and the ionisation radius go by this.
    distance: Reals
    #: Of one function's values. The last axis runs over the points.
    shape: tuple[int, ...]
    #: For each possible block: where its functions start within a row, and its `Block.copies`.
    sectors: tuple[tuple[int, int], ...]

    @cached_property
    def size(self) -> int:
        return int(np.prod(self.shape))

    def blocks(self, counts: Sequence[int]) -> tuple[Block, ...]:
        return _blocks(tuple(counts), self.sectors, self.size)

    def spread(self, values: NDArray[Any], block: Block | None = None) -> NDArray[Any]:
        """Values at the points, as a factor for a block's functions."""
        length = self.size - (block.columns.start if block else 0)
        if length == len(values):
            return values
        return np.repeat(values[None], length // len(values), axis=0).ravel()

    def gather(self, values: Reals) -> Reals:
        """Sum along the last axis over all numbers that belong to one point."""
        if values.shape[-1] == self.shape[-1]:
            return values
        return np.asarray(values.reshape(*values.shape[:-1], -1, self.shape[-1]).sum(axis=-2))

    @abstractmethod
    def to_blocks(self, name: str, given: Any) -> list[Any]:
        """A state's argument as one array for each block."""

    @abstractmethod
    def from_blocks(self, arrays: list[Any]) -> Any:
        """The reverse."""
