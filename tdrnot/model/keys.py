"""What a geometry adds to a job file. `jobs.schema` makes its sections from these."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..support.checks import Reals
from .geometry import BaseGrid
from .sampling import Profile
from .species import NamedTarget
from .system import Absorber, System


class Key(NamedTuple):
    #: A kind of quantity, as `tdrnot.quantity` takes it, or "whole", "flag", "word", "curve" or
    #: "numbers". A "count" is a whole number or "auto".
    kind: str
    default: Any = None
    is_list: bool = False


class ModelInput(NamedTuple):
    """A job's [system], in atomic units."""

    model: str
    #: With the defaults, and which of them the job gave.
    values: Mapping[str, Any]
    given: Set[str]
    #: From a key, its variable's name and the points that a table must cover, these make a profile.
    #: The second is for a potential that may have the pole of a nucleus.
    curve: Callable[[str, str, Reals], Profile]
    central_potential: Callable[[str, str, Reals], Profile]
    #: The height of what is to be added to the potential, for ``match_threshold``.
    correction: float = 0.0


@dataclass(frozen=True)
class JobInput:
    """A geometry's keys in a job, and how they become a system."""

    #: How an error names the geometry.
    title: str
    #: Each value of ``model``, with its keys under [system].
    models: Mapping[str, Mapping[str, Key]]
    #: The arguments of its grid, and its own keys under [solver].
    grid: Mapping[str, Key]
    solver: tuple[str, ...]
    #: From the given keys of [grid], and the values of [system].
    make_grid: Callable[[Mapping[str, Any], Mapping[str, Any]], BaseGrid]
    make_system: Callable[[Any, Absorber | None, ModelInput], System]
    #: The [system] and [grid] of a job that takes any orbitals, and of one for the exact solver.
    sample: Mapping[str, Any]
    exact_sample: Mapping[str, Any]
    #: Raises a `ValueError` for values of [system] that no plan can start from.
    check_model: Callable[[Mapping[str, Any]], None] | None = None
    #: What the key ``target`` may name.
    targets: Sequence[NamedTarget] = ()
    #: The values of [grid] that choose this geometry over another with the same models.
    selected_by: Mapping[str, Any] = dataclasses.field(default_factory=dict)
