"""What a job needs of its basis, in physical terms. A geometry turns that into its own keys."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .basis import Counts
from .system import System


class Choice(NamedTuple):
    """A value that `accuracy` chose, and why."""

    value: Any
    reason: str


#: By dotted key, such as "grid.radius".
Choices = dict[str, Choice]


@dataclass(frozen=True)
class Needs:
    #: 0 for a draft, 1 for normal and 2 for high accuracy, and the relative error that it allows.
    level: int
    aim: float
    spin: str
    #: The keys that the job gives, with their values.
    given: Mapping[str, Any]
    #: The values of [system].
    model: Mapping[str, Any]
    #: The distance to the wall.
    edge: float
    #: The highest momentum to resolve, that of the ion's electron, and that of a spectrum's end.
    momentum: float
    core_momentum: float
    detected_momentum: float
    #: The highest angular momentum that the light gives.
    angular_momentum: float
    #: The probability that is freed, and the least that must be right.
    freed: float
    faintest: float
    #: The initial state's share outside its first pair of orbitals, beside the pairs that it needs
    #: with no correlation at all.
    correlation: float
    least_pairs: int
    #: How much more than in one-photon ionisation the result depends on that correlation.
    sensitivity: float
    #: Whether the results include harmonics, and double ionisation.
    harmonics: bool
    both_electrons: bool
    #: Whether some of the light is a probe, and whether all of it is.
    has_probe: bool
    only_probes: bool
    #: The quiver momentum of the light's minor axis.
    circling: float


def rounded(value: float, up: bool = False) -> float:
    """Round to 1 or 3 times a power of ten, so that similar jobs get the same value."""
    power = int(f"{value:e}".partition("e")[2])
    steps = [float(f"{digit}e{power}") for digit in (1, 3, 10)]
    if up:
        return min(step for step in steps if step >= value)
    return max(step for step in steps if step <= value * (1 + 1e-6))


@dataclass(frozen=True)
class Planning:
    """What `accuracy` asks of a geometry."""

    #: The keys of a small basis that holds the bound states, from a spin, a level and [system].
    survey_keys: Callable[[str, int, Mapping[str, Any]], dict[str, Any]]
    #: The distance to the wall, if these keys of [grid] say it.
    fixed_edge: Callable[[Mapping[str, Any]], float | None]
    #: The solver's argument for a pilot run, from a spin and a number of orbital pairs.
    fewest_orbitals: Callable[[str, int], dict[str, Any]]
    #: The grid and the orbitals, without those that the job's own keys rule out.
    choose: Callable[[Needs], Choices]
    #: Roughly, for each atomic unit of time on one core with AVX2.
    seconds: Callable[[System, Counts], float]
    #: The factor on the room that returning electrons need, or None if they need none. It is told
    #: whether the job wants harmonics, and whether it wants anything else that they cause.
    room_for_returns: Callable[[bool, bool], float | None]
    #: Why it cannot promise double ionisation, if that is so.
    double_ionization_limit: str | None = None
