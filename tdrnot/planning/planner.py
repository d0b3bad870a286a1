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
from ..support.errors import ConvergenceError, PropagationError
from ..support.notices import Code, PhysicsWarning
from . import light, pilot, rules, target
from .plan import Plan

_MOST_PILOTS = 4
#: A pilot may take about this many seconds. Longer jobs go by the estimates alone.
_LONGEST_PILOT = 120.0
_TOO_LONG = 3 * 86400.0
#: From helium's 2s2p line less a margin, up to where shared orbitals put its series.
_DOUBLY_EXCITED = 0.87, 1.25
#: The share of the electrons that such photons must free, for them to matter.
_NOTABLE = 0.3
#: Up to this yield, a pulse can be taken to first order.
_FIRST_ORDER = 0.03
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
class PlanRequest:
    """A job with `accuracy`, before its numerical keys are chosen."""

    room: Room
    #: Its checked keys, and those that it gives, by dotted name.
    settings: Any
    given: Mapping[str, Any]
    #: The sum of the ordinary pulses, and that of the probes.
    field: Pulse | None
    probe: Pulse | None
    #: Whether it starts from a stored state in which a probe has excited something.
    continues_probe: bool
    start: float
    #: Makes the `Job` with these further keys, or the one that has only them and the system.
    build: Callable[[Mapping[str, Any]], Any]
    build_bare: Callable[[Mapping[str, Any]], Any]
    #: The distance to the wall, if the given keys fix it.
    edge: float | None


def _target(request: PlanRequest) -> target.Target:
    settings, room = request.settings, request.room
    spin, level = settings.solver.spin, 0
    if settings.initial.state == "excited":
        level = settings.initial.level
    pairs = 2 if level and spin == "singlet" else 1
    job = request.build_bare(room.planning.survey_keys(spin, level, vars(settings.system)))
    counts = job.system.geometry.counts
    size = {counts.key: counts.size_of(job.counts, spin).argument}
    with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
        if level:
            state = room.engines.levels(job.system, spin, level + 1)[-1]
        else:
            state = Solver(job.system, spin=spin, **size).ground_state(tolerance=1e-6)
    found = target.survey(job.system, state, state.energy or 0.0, pairs)
    # An excited level can be coupled to the one below with any light, and needs room for both.
    return replace(found, correlation=max(found.correlation, 0.004)) if level else found


def _pulses_end(request: PlanRequest) -> float:
    ends = [pulse.fades_by(request.start) for pulse in (request.field, request.probe) if pulse]
    end = min(max(ends, default=math.inf), request.given.get("times.end", math.inf))
    if math.isinf(end):
        raise ValueError("times.end: give it, as the job has no pulse that comes to an end")
    return float(max(end, request.start))


def first_case(request: PlanRequest) -> rules.Case:
    """The case from estimates alone, before any pilot run."""
    found, end = _target(request), _pulses_end(request)
    span = request.start, request.given.get("times.end", 0.0) if end == request.start else end
    span = span[0], max(span[1], span[0] + 1)
    if span[1] < request.given.get("times.end", math.inf):
        span = span[0], span[1] + 1e-6  # A kick at the very end counts.
    field, probe = (
        pulse.field("length", *span).during(*span) if pulse else None
        for pulse in (request.field, request.probe)
    )
    examined = light.examine(field, *span, found)
    if probe:
        examined = light.with_probe(examined, probe, *span, found)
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
        light=examined,
        pulses_end=end,
        freed=examined.freed,
        has_probe=bool(probe) or request.continues_probe,
        only_probes=bool(probe) and not field,
        probe_end=min(request.probe.fades_by(request.start), end) if request.probe else -math.inf,
    )


def shared_choices(cases: Sequence[rules.Case], own_orbitals: bool) -> Choices:
    """The choices that all points of a scan must share."""
    found, reason = [rules.choose(case) for case in cases], "the same for all points of the scan"
    shared = {}
    for key, pick in _SHARED.items():
        if own_orbitals and key.startswith("solver."):
            continue
        if all(key in choices for choices in found):
            shared[key] = Choice(pick([choices[key].value for choices in found]), reason)
    return shared


def shared_ringing(cases: Sequence[rules.Case]) -> float:
    """How long after its probe each point of a scan goes on, so that their lines are alike."""
    ringing = [0.0]
    for case in cases:
        if math.isfinite(case.probe_end) and not case.yields and "times.end" not in case.given:
            ringing.append(rules.choose(case)["times.end"].value - case.probe_end)
    return float(max(ringing))


def _values(choices: Choices) -> dict[str, Any]:
    return {key: choice.value for key, choice in choices.items()}


def _built(request: PlanRequest, choices: Choices) -> Any:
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
    seconds = room.planning.seconds(job.system, tuple(counts)) * (job.times[-1] - job.times[0])
    finer_steps = max(1e-5 / job.settings.solver.tolerance, 1.0) ** 0.17
    return float(seconds * finer_steps * (1.5 if job.follows_ion else 1.0))


def _piloted(request: PlanRequest, case: rules.Case, fixed: Choices) -> rules.Case:
    for _ in range(_MOST_PILOTS):
        choices = rules.choose(case)
        job = _built(request, choices | fixed)
        if not (job.field or job.probe) or _seconds(job, case.room, [2]) > _LONGEST_PILOT:
            break
        try:
            run, freed = pilot.run_pilot(job, case)
        except (ConvergenceError, PropagationError):  # The run itself will say what is wrong.
            break
        tried = replace(case, freed=max(freed, 1e-13))
        case = replace(tried, margins=pilot.widened(case.margins, job, run))
        is_settled = _values(rules.choose(case)) == _values(rules.choose(tried))
        was_too_loose = freed < 1e4 * job.settings.solver.tolerance**2
        can_tighten = "solver.tolerance" in choices and job.settings.solver.tolerance > 1e-8
        if is_settled and (case.has_probe or not was_too_loose or not can_tighten):
            break
    return case


def _limits(case: rules.Case, seconds: float) -> tuple[list[str], list[str]]:
    """Notes on what the level leaves open, and the reasons why it cannot be reached."""
    notes, problems, examined, found = [], [], case.light, case.target
    if case.yields and not case.both_electrons:
        notes.append("The level holds for single ionisation. Double ionisation is not converged.")
    if case.has_probe and not case.only_probes:
        notes.append(
            "A field that drives the probed states may need more orbitals for them: compare with a "
            "run that has more."
        )
    limit = case.room.planning.double_ionization_limit
    if case.both_electrons and limit:
        problems.append(limit)
    is_faint = case.freed < light.LEAST_FREED and examined.peak_field and not found.is_confined
    if is_faint and case.yields and not case.has_probe:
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
    if case.given.get("solver.method") != "exact" and not found.is_confined:
        remarks, warned = _doubly_excited(case)
        notes, messages = notes + remarks, messages + warned
    return notes, messages


def _doubly_excited(case: rules.Case) -> tuple[list[str], list[str]]:
    """Notes and warnings for ordinary light that reaches those states, or shakes up the ion."""
    # In units of the second threshold. Shared orbitals misplace the states to just above it.
    photons = case.light.photons / (case.target.binding + case.target.ion_excitation)
    if not photons.size or photons.max() < _DOUBLY_EXCITED[0] or case.freed < light.LEAST_FREED:
        return [], []
    is_on_them = np.mean((_DOUBLY_EXCITED[0] < photons) & (photons < _DOUBLY_EXCITED[1])) > _NOTABLE
    shakes_up = case.spectra and np.mean(photons > 1) > _NOTABLE
    if case.freed < _FIRST_ORDER and (is_on_them or shakes_up):
        text = (
            "this weak light reaches doubly excited states or shakes up the ion, which the "
            "initial state's orbitals cannot describe. Set probe = true on that pulse."
        )
        return [], [Code.USE_PROBE.message(text)]
    if is_on_them:
        text = (
            "this light is near the doubly excited states, which the initial state's orbitals "
            "misplace by several eV, so a yield may be off by 30%. It is too strong to be a probe. "
            'Check it with method = "exact", or lower its intensity and set probe = true.'
        )
        return [], [Code.DOUBLY_EXCITED.message(text)]
    return ["Doubly excited states and shake-up are not converged in this light."], []


def _one_pair_suffices(case: rules.Case) -> bool:
    """Whether `accuracy` would choose one pair of orbitals, whoever chose the job's own."""
    given = {key: value for key, value in case.given.items() if key != "solver.orbitals"}
    own = rules.choose(replace(case, given=given)).get("solver.orbitals")
    return own is not None and own.value == [2]


def make_plan(request: PlanRequest, case: rules.Case, fixed: Choices) -> Plan:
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
        counts = job.system.geometry.counts.checked(size, case.spin).counts
        seconds += _seconds(job, case.room, counts)
    memory = 1.5e8 + 700 * (sum(job.counts) + 8) * job.system.geometry.size
    notes, problems = _limits(case, seconds)
    one_pair = job.counts == (2,) and _one_pair_suffices(case)
    return Plan(dict(sorted(choices.items())), seconds, memory, notes, problems, {}, one_pair)
