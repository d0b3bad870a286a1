"""How `converge` enlarges a basis."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from .basis import Counts
from .system import System

#: From a system and its orbital counts, it yields the job keys of ever larger bases.
Refinement = Callable[[System, Counts], Iterator[dict[str, Any]]]
#: It yields this once the basis is complete in its respect. If it only ends, it has met a limit.
COMPLETE: dict[str, Any] = {}


@dataclass(frozen=True)
class BasisRefinement:
    """Without this part, `converge` raises N_o alone."""

    #: For a spin, what is raised in turn.
    in_turn: Callable[[str], list[Refinement]]
    #: What raises the orbitals of a probe's part from these.
    of_probe: Callable[[list[int]], Refinement]
    #: Describes what those change.
    describe: Callable[[System, Counts], str]
