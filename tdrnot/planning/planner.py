"""Make a job's plan: survey the target, examine the light, choose, and try it with a pilot run."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..model.needs import Choice, Choices
from ..model.room import Room
from ..pulses import Pulse
from ..solvers.solver import Solver
from ..support.checks import MAX_NORBS
from ..support.errors import ConvergenceError, PhysicsWarning, PropagationError
from ..support.notices import Code
from . import light, pilot, rules, target
from .plan import Plan

_MOST_PILOTS = 4
#: A pilot may take about this many seconds. Longer jobs go by the estimates alone.
_LONGEST_PILOT = 120.0
_TOO_LONG = 3 * 86400.0
#: The points of a scan all take the most demanding value of these, so that they can be compared.
_SHARED: dict[str, Callable[..., Any]] = {
    "observe.radius": max,
    "observe.max_energy": max,
    "observe.energy_points": max,
    "times.step": min,
    "solver.orbitals": lambda counts: max(counts, key=sum),
    "solver.probe_orbitals": lambda counts: max(counts, key=sum),
    "solver.norbs": lambda counts: "auto" if "auto" in counts else max(counts),
}


@dataclass(frozen=True)
class Request:
    """A job with `accuracy`, before its numerical keys are chosen."""

    room: Room
    #: Its checked keys, and those that it gives, by dotted name.
    settings: Any
    given: Mapping[str, Any]
    pulses: Sequence[Pulse]
    #: The field during a span of time, and the run's start.
    field: Callable[[float, float], Any]
    start: float
    #: Makes the `Job` with these further keys, or the one that has only them and the system.
    build: Callable[[Mapping[str, Any]], Any]
    build_bare: Callable[[Mapping[str, Any]], Any]
    #: The distance to the wall, if the given keys fix it.
    edge: float | None


def _target(request: Request) -> target.Target:
    settings, room = request.settings, request.room
    spin, level = settings.solver.spin, 0
    if settings.initial.state == "excited":
        level = settings.initial.level
    pairs = 2 if level and spin == "singlet" else 1
    job = request.build_bare(room.survey_keys(spin, level, vars(settings.system)))
    size = {job.system.geometry.size_key: job.system.geometry.size_argument(job.counts, spin)}
    with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
        if level:
            state = room.levels(job.system, spin, level + 1)[-1]
        else:
            state = Solver(job.system, spin=spin, **size).ground_state(tolerance=1e-6)
    found = target.survey(job.system, state, state.energy or 0.0, pairs)
    # An excited level can be coupled to the one below with any light, and needs room for both.
    return replace(found, correlation=max(found.correlation, 0.004)) if level else found


def _pulses_end(request: Request) -> float:
    ends = [pulse.fades_by(request.start) for pulse in request.pulses]
    end = min(max(ends, default=math.inf), request.given.get("times.end", math.inf))
    if math.isinf(end):
        raise ValueError("times.end: give it, as the job has no pulse that comes to an end")
    return float(max(end, request.start))


def first_case(request: Request) -> rules.Case:
    """From estimates alone."""
    found, end = _target(request), _pulses_end(request)
    span = request.start, request.given.get("times.end", 0.0) if end == request.start else end
    span = span[0], max(span[1], span[0] + 1)
    if span[1] < request.given.get("times.end", math.inf):
        span = span[0], span[1] + 1e-6  # A kick at the very end counts.
    lit = light.examine(request.field(*span), *span, found)
    settings = request.settings
    return rules.Case(
        room=request.room,
        accuracy=settings.accuracy,
        spin=settings.solver.spin,
        quantities=frozenset(settings.observe.quantities),
        given=request.given,
        edge=request.edge,
        model=vars(settings.system),
        target=found,
        light=lit,
        pulses_end=end,
        freed=lit.freed,
        has_probe=any(pulse.probe for pulse in settings.field),
        only_probes=bool(settings.field) and all(pulse.probe for pulse in settings.field),
    )


def shared_choices(cases: Sequence[rules.Case], own_orbitals: bool) -> Choices:
    """For the points of a scan."""
    found, reason = [rules.choose(case) for case in cases], "the same for all points of the scan"
    shared = {}
    for key, pick in _SHARED.items():
        if own_orbitals and key.startswith("solver."):
            continue
        if all(key in choices for choices in found):
            shared[key] = Choice(pick([choices[key].value for choices in found]), reason)
    return shared


def _values(choices: Choices) -> dict[str, Any]:
    return {key: choice.value for key, choice in choices.items()}


def _built(request: Request, choices: Choices) -> Any:
    """The job. If its grid is too large and the user gave none of it, the light is to blame."""
    try:
        return request.build(_values(choices))
    except ValueError as error:
        is_chosen = not any(key.startswith(("grid.", "absorber.")) for key in request.given)
        if not (is_chosen and str(error).startswith("grid:")):
            raise
        needed = ", ".join(f"{k} = {c.value}" for k, c in choices.items() if k.startswith("grid."))
        raise ValueError(
            f"accuracy: this light is out of reach, as it needs {needed}, which is past the limits "
            "of a grid. Use a shorter wavelength or a lower intensity."
        ) from error


def _seconds(job: Any, room: Room, counts: Sequence[int]) -> float:
    seconds = room.seconds(job.system.grid, tuple(counts)) * (job.times[-1] - job.times[0])
    finer_steps = max(1e-5 / job.settings.solver.tolerance, 1.0) ** 0.17
    return float(seconds * finer_steps * (1.5 if job.follows_ion else 1.0))


def _piloted(request: Request, case: rules.Case, fixed: Choices) -> rules.Case:
    for _ in range(_MOST_PILOTS):
        choices = rules.choose(case)
        job = _built(request, choices | fixed)
        if (
            not choices
            or not (job.field or job.probe)
            or _seconds(job, case.room, [2]) > _LONGEST_PILOT
        ):
            break
        try:
            run, freed = pilot.fly(job, case)
        except (ConvergenceError, PropagationError):  # The run itself will say what is wrong.
            break
        tried = replace(case, freed=max(freed, 1e-13))
        case = replace(tried, margins=pilot.cured(case.margins, job, run))
        is_settled = _values(rules.choose(case)) == _values(rules.choose(tried))
        was_too_loose = freed < 1e4 * job.settings.solver.tolerance**2
        if is_settled and (
            case.has_probe or not was_too_loose or job.settings.solver.tolerance <= 1e-8
        ):
            break
    return case


def _limits(case: rules.Case, seconds: float) -> tuple[list[str], list[str]]:
    """Notes on what the level leaves open, and the reasons why it cannot be reached."""
    notes, problems, lit, found = [], [], case.light, case.target
    if case.yields and not case.both_electrons:
        notes.append("The level holds for single ionisation. Double ionisation is not converged.")
    if case.has_probe and not case.only_probes:
        notes.append(
            "A field that drives the probed states may need more orbitals for them: compare with a "
            "run that has more."
        )
    if case.both_electrons and not case.room.rescattering_is_strong:
        problems.append(
            "a few orbitals do not converge double ionisation in three dimensions, so accuracy "
            "cannot promise it. Compare it with the yield floor, and with more orbitals."
        )
    if case.freed < 1e-12 and case.yields and lit.peak_field and not case.has_probe:
        problems.append(
            "this light frees less than 1e-12 of the electrons, which is lost in rounding: use a "
            "higher intensity, and scale the result."
        )
    if seconds > _TOO_LONG:
        problems.append(
            f"this job would take about {seconds / 86400:.0f} days: ask for a lower accuracy, or "
            "for yields alone, or use a shorter wavelength or pulse."
        )
    messages = [Code.OUT_OF_REACH.message(text) for text in problems]
    second_threshold = found.binding + found.ion_excitation
    if (
        lit.one_photon_share > 0.5
        and lit.highest_frequency > 0.9 * second_threshold
        and not case.has_probe
    ):
        # Shared orbitals misplace the doubly excited states, to just above that threshold.
        typical = found.binding + float(np.median(lit.energies))
        is_on_them = 0.87 < typical / second_threshold < 1.25
        if case.freed < 0.03 and (is_on_them or (case.spectra and typical > second_threshold)):
            text = (
                "this weak light reaches doubly excited states or shakes up the ion, which the "
                "first state's orbitals cannot describe. Set probe = true on that pulse."
            )
            messages.append(Code.USE_PROBE.message(text))
        else:
            notes.append("Doubly excited states and shake-up are not converged in this light.")
    return notes, messages


def make_plan(request: Request, case: rules.Case, fixed: Choices) -> Plan:
    """``fixed`` are choices that were made for it."""
    case = replace(case, given={**case.given, **_values(fixed)})
    case = _piloted(request, case, fixed)
    choices = rules.choose(case) | fixed
    job = _built(request, choices)
    if "times.step" not in request.given:
        reason = "the dipole's spectrum must not fold back"
        choices.setdefault("times.step", Choice(job.settings.times.step, reason))
    seconds = 0.0 if case.only_probes else _seconds(job, case.room, job.counts)
    for size in job.probe_size.values():
        counts = job.system.geometry.counts(size, case.spin, MAX_NORBS)
        seconds += _seconds(job, case.room, counts)
    memory = 1.5e8 + 700 * (sum(job.counts) + 8) * job.system.geometry.size
    return Plan(dict(sorted(choices.items())), seconds, memory, *_limits(case, seconds))
