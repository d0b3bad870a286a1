"""The numbers of orbitals that a grid can hold, and how a user gives them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar, NamedTuple

from ..support import checks as check
from ..support.checks import PAIR_WIDTH
from .basis import Basis, Block, Counts


class Size(NamedTuple):
    """A number of orbitals, in each form that is needed."""

    #: The spatial orbitals of each block.
    counts: Counts
    #: The spin orbitals, N_o.
    norbs: int
    #: The spatial orbitals for each |m|, where a user gives those in place of N_o.
    orbitals: tuple[int, ...] | None = None

    @property
    def argument(self) -> int | list[int]:
        """The value of the solver's ``norbs`` or ``orbitals``."""
        return list(self.orbitals) if self.orbitals else self.norbs


def false_share(weakest: float) -> float:
    """The share of all that is freed which a truncation puts into the wrong channels.

    ``weakest`` is the share of the weakest orbitals. docs/ionisation.md explains this estimate.
    """
    return min(0.3 * math.sqrt(weakest), 0.1)


class Growth(NamedTuple):
    """How the orbitals grow with ``norbs="auto"``."""

    #: The defaults of the solver's arguments.
    occupation_tolerance: float
    max_norbs: int
    #: For a spin, the counts that it may take. Each holds the one before.
    sizes: Callable[[str], list[Counts]]
    #: From the weakest orbitals' share: how much of what is excited their occupations do not show.
    unseen_share: Callable[[float], float]


class OrbitalCounts(ABC):
    #: The name of the solver's argument that says how many orbitals there are.
    key: ClassVar[str]
    growth: Growth

    def __init__(self, basis: Basis) -> None:
        self.basis = basis

    @abstractmethod
    def checked(self, given: object, spin: str, most: int = check.MAX_NORBS) -> Size:
        """The size that a user's ``norbs`` or ``orbitals`` means. N_o may go up to ``most``."""

    @abstractmethod
    def size_of(self, counts: Counts, spin: str) -> Size: ...

    @abstractmethod
    def for_probe(self, counts: Counts, spin: str) -> Counts:
        """The default for a probe's part, beside a state with these. All are even."""

    def of_norbs(self, norbs: object, spin: str, most: int) -> Counts | None:
        """The checked counts, if N_o alone says how many orbitals each block has."""
        return None

    def growth_start(self, held: Counts, sizes: list[Counts]) -> Counts:
        """Which of these sizes to try first, for a state that comes with the counts ``held``."""
        return sizes[0]

    def norbs(self, counts: Counts, spin: str) -> int:
        """The number of spin orbitals."""
        spatial = sum(count * block.copies for count, block in self._by_block(counts))
        return 2 * spatial // PAIR_WIDTH[spin]

    def within_grid(self, counts: Counts, spin: str) -> Counts:
        """These counts, lowered where the grid has too few functions."""
        width, found = PAIR_WIDTH[spin], []
        for count, block in self._by_block(counts):
            functions = block.columns.stop - block.columns.start
            found.append(min(count, functions // width * width))
        return tuple(found)

    def _by_block(self, counts: Counts) -> Iterator[tuple[int, Block]]:
        return zip(counts, self.basis.blocks(counts), strict=False)
