"""What a geometry adds to a job file. `jobs.schema` makes its sections from these."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..support.checks import Reals


class Key(NamedTuple):
    #: A kind of quantity, as `tdrnot.quantity` takes it, or "whole", "flag", "word", "curve" or
    #: "numbers". A "count" is a whole number or "auto".
    kind: str
    default: Any = None
    is_list: bool = False


@dataclass(frozen=True)
class JobKeys:
    #: How an error names the geometry.
    title: str
    #: Each value of ``model``, with its keys under [system].
    models: Mapping[str, Mapping[str, Key]]
    #: The arguments of its grid, and its own keys under [solver].
    grid: Mapping[str, Key]
    solver: tuple[str, ...]


class ModelInput(NamedTuple):
    """A job's [system], in atomic units."""

    model: str
    #: With the defaults, and which of them the job gave.
    values: Mapping[str, Any]
    given: Set[str]
    #: Turns a curve's key, its variable's name and the points that it must cover into a profile.
    curve: Callable[[str, str, Reals], Any]
