"""What a job needs of its basis, in physical terms. A geometry turns that into its own keys."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple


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
    #: The first state's share outside its first pair of orbitals, beside the pairs that it needs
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
    """To 1 or 3 times a power of ten, so that like jobs get the same value."""
    power = int(f"{value:e}".partition("e")[2])
    steps = [float(f"{digit}e{power}") for digit in (1, 3, 10)]
    if up:
        return min(step for step in steps if step >= value)
    return max(step for step in steps if step <= value * (1 + 1e-6))
