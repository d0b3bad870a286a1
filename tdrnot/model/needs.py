"""What a job needs of its basis, in physical terms. A geometry turns that into its own keys."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .basis import Counts
from .refinement import Refinement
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
    #: The least probability that must be right.
    faintest: float
    #: Whether it starts from an excited state, and whether the light puts much into other states.
    is_excited: bool
    fills_other_states: bool
    #: Whether it asks for the electrons that many photons free.
    takes_many_photons: bool
    #: Whether the results include harmonics, and double ionisation.
    harmonics: bool
    both_electrons: bool
    #: Whether some of the light is a probe, and whether all of it is.
    has_probe: bool
    only_probes: bool
    #: The quiver momentum of the light's minor axis.
    circling: float
    #: The distance within which the ion's electron stays, or None if it may be excited or freed.
    core_radius: float | None
    #: Whether just one electron is active, which has no orbitals and no interaction.
    is_single: bool = False


def rounded(value: float, up: bool = False) -> float:
    """Round to 1 or 3 times a power of ten, so that similar jobs get the same value."""
    power = int(f"{value:e}".partition("e")[2])
    steps = [float(f"{digit}e{power}") for digit in (1, 3, 10)]
    if up:
        return min(step for step in steps if step >= value)
    return max(step for step in steps if step <= value * (1 + 1e-6))


class OrbitalStep(NamedTuple):
    """One of the usual numbers of orbitals."""

    #: As a job's key has it.
    size: Any
    #: A result's error with it, over its change from the step below.
    remaining: float
    #: The relative error that it may have even if nothing changed from the step below.
    least_error: float = 0.0
    #: Whether it has errors of its own in the box, so that checks had better use more.
    is_crude: bool = False


@dataclass(frozen=True)
class Planning:
    """What `accuracy` and `verify` ask of a geometry. Keys are dotted."""

    #: The keys of a small basis for the bound states, from whether they are excited and [system].
    survey_grid: Callable[[bool, Mapping[str, Any]], dict[str, Any]]
    #: Those of a pair's orbitals on it, from their spin.
    survey_orbitals: Callable[[str], dict[str, Any]]
    #: Those of a converged basis for the ground state, from its extent, its momentum and [system].
    threshold_keys: Callable[[float, float, Mapping[str, Any]], dict[str, Any]]
    #: For a spin: two numbers of orbitals from which that state's energy is extrapolated.
    threshold_steps: Callable[[str], list[OrbitalStep]]
    #: The distance to the wall, if these keys of [grid] say it.
    fixed_edge: Callable[[Mapping[str, Any]], float | None]
    #: The grid and the orbitals, without those that the job's own keys rule out.
    choose: Callable[[Needs], Choices]
    #: Roughly, for each atomic unit of time on one core with AVX2.
    seconds: Callable[[System, Counts], float]
    #: The share of their furthest way that returning electrons need, or None if they need none. It
    #: is told whether the job wants harmonics, and whether it wants anything else that they cause.
    room_for_returns: Callable[[bool, bool], float | None]
    #: The keys that move the wall to a distance, given the values of [grid].
    wall_at: Callable[[System, Mapping[str, Any], float], dict[str, Any]]
    #: Each respect in which the basis can be made finer.
    finer_bases: Sequence[Refinement]
    #: For a spin and whether the start is excited, and for a probe's part with a spin.
    orbital_steps: Callable[[str, bool], list[OrbitalStep]]
    probe_steps: Callable[[str], list[OrbitalStep]]
    #: The keys that must rise for orbitals of this size.
    basis_for: Callable[[System, Any], dict[str, Any]]
    #: The keys that leave out the last of what the exact solver has for the correlation.
    coarser_exact: Callable[[System, int | None], dict[str, Any]]
    #: A yield's error over what the light puts into the weakest orbitals, or 0 if that shows none.
    error_per_crowding: float = 0.0
    #: Why it cannot promise double ionisation, if that is so.
    double_ionization_limit: str | None = None
