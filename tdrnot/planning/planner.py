"""Make a job's plan: survey the target, examine the light, and choose the keys."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..determinants.space import ActiveSpace
from ..model.needs import Choice, Choices
from ..model.room import room_of
from ..support.notices import Code, PhysicsWarning
from ..verification.results import LEAST_FREED, TOO_FAINT
from ..verification.study import orbitals_of
from ..verification.variations import PlannedJob, later_end
from . import light, survey
from .case import Case
from .choose import choose
from .model import true_energies
from .plan import Plan
from .request import PlanRequest

_TOO_LONG = 3 * 86400.0
#: The estimate of a yield may be too low by this factor. The run itself judges those in between.
_SURELY_LOST = 1e-4
#: The checks of the steps, the basis and the box take so many times the run that they share.
_CHECKS = 6.0
#: The seconds that a run takes before its first step.
_TO_START = 0.6
#: In seconds for each atomic unit of time: the work between the steps, and that for the ion.
_BETWEEN_STEPS, _FOR_THE_ION = 1e-3, 2e-3
#: A single electron takes this share of the time of one orbital with its mean field.
_OF_ONE_ELECTRON = 0.3
#: In seconds for each determinant and unit of time. It is argon's, with (5, 3, 1).
_FOR_A_DETERMINANT = 1.2e-6
#: From helium's 2s2p line less a margin, up to where shared orbitals put its series.
_DOUBLY_EXCITED = 0.87, 1.25
#: The share of the electrons that such photons must free, for them to matter.
_NOTABLE = 0.3
#: Up to this yield, a pulse can be taken to first order.
_FIRST_ORDER = 0.03
_OF_THE_MODEL = (
    "The checks refine the box, the basis, the steps and the end. The model's own error is "
    "measured too, and is mostly the largest."
)
_OF_AN_AVERAGE = (
    "This is the plan of one sample. The average takes from 3 to 30 of them for each of its "
    "variables, and each has a plan of its own."
)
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


def _threshold(request: PlanRequest, case: Case) -> Choices:
    """The ionisation energy, from two numbers of orbitals and what remains after the second."""
    found, planning = case.target, case.room.planning
    if not case.spectra or found.is_excited or "observe.threshold" in case.given:
        return {}
    if not found.is_pair:
        true = true_energies(survey.plain_job(request).system, case.spin)
        return {key: choice for key, choice in true.items() if key not in case.given}
    fewer, more = planning.threshold_steps(case.spin)
    job = request.build_bare(planning.threshold_keys(found.extent, found.momentum, case.model))
    with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
        before, after = (
            survey.ground_state(job, step.size).energy or 0.0 for step in (fewer, more)
        )
    energy = after + more.remaining * (after - before)
    threshold = room_of(job.system).engines.ion(job.system).lowest.energy - energy
    if threshold <= 0:
        return {}
    reason = "the ionisation energy, extrapolated to all orbitals"
    return {"observe.threshold": Choice(round(threshold, 5), reason)}


def _pulses_end(request: PlanRequest) -> float:
    ends = [pulse.fades_by(request.start) for pulse in (request.field, request.probe) if pulse]
    end = min(max(ends, default=math.inf), request.given.get("times.end", math.inf))
    if math.isinf(end):
        raise ValueError("times.end: give it, as the job has no pulse that comes to an end")
    return float(max(end, request.start))


def first_case(request: PlanRequest) -> Case:
    end, model = _pulses_end(request), survey.model_of(request)
    found = survey.target_of(request, model)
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
    return Case(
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
        has_probe=bool(probe) or request.continues_probe,
        only_probes=bool(probe) and not field,
        probe_end=min(request.probe.fades_by(request.start), end) if request.probe else -math.inf,
        model_choices=model,
    )


def shared_choices(cases: Sequence[Case], own_orbitals: bool) -> Choices:
    """The choices that all points of a scan must share."""
    found, reason = [choose(case) for case in cases], "the same for all points of the scan"
    shared = {}
    for key, pick in _SHARED.items():
        if own_orbitals and key.startswith("solver."):
            continue
        if all(key in choices for choices in found):
            shared[key] = Choice(pick([choices[key].value for choices in found]), reason)
    return shared


def shared_ringing(cases: Sequence[Case]) -> float:
    """How long after its probe each point of a scan goes on, so that their lines are alike."""
    ringing = [0.0]
    for case in cases:
        if math.isfinite(case.probe_end) and not case.yields and "times.end" not in case.given:
            ringing.append(choose(case)["times.end"].value - case.probe_end)
    return float(max(ringing))


def _values(choices: Choices) -> dict[str, Any]:
    return {key: choice.value for key, choice in choices.items()}


def _built(request: PlanRequest, choices: Choices) -> PlannedJob:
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


def _run_seconds(job: PlannedJob, only_probes: bool) -> float:
    counts, planning = job.system.geometry.counts, room_of(job.system).planning
    if job.system.is_single:
        boxes = 1 + (job.outer_extent.radius / job.system.grid.edge if job.outer_extent else 0)
        rate = boxes * planning.seconds(job.system, (1,))
        return float(_OF_ONE_ELECTRON * (_TO_START + rate * (job.times[-1] - job.times[0])))
    sizes = [counts.checked(size, job.settings.solver.spin) for size in job.probe_size.values()]
    stepped = [size.counts for size in sizes] + ([] if only_probes else [job.counts])
    finer_steps = max(1e-5 / job.settings.solver.tolerance, 1.0) ** 0.17
    rate = sum(planning.seconds(job.system, each) * finer_steps for each in stepped)
    if not job.system.is_pair:
        space = ActiveSpace(job.system.active_electrons, job.settings.solver.spin, job.counts)
        rate += _FOR_A_DETERMINANT * space.size
    rate += len(stepped) * (_BETWEEN_STEPS + _FOR_THE_ION * job.follows_ion)
    if extent := job.outer_extent:  # One function, in a box that has more of both r and l.
        rate += planning.seconds(job.system, (1,)) * extent.radius / job.system.grid.edge / 2
    return float(_TO_START + rate * (job.times[-1] - job.times[0]))


def _seconds(job: PlannedJob, case: Case, verifies: bool) -> float:
    own = _run_seconds(job, case.only_probes)
    if not verifies:
        return own
    orbitals = orbitals_of(job)
    few, fewer = (
        _run_seconds(job.varied(keys), case.only_probes) for keys in (orbitals.few, orbitals.fewer)
    )
    if case.yields and (later := later_end(job)):
        own = _run_seconds(job.varied(later), case.only_probes) + _TO_START
    return own + _CHECKS * few + fewer


def _limits(case: Case, seconds: float) -> tuple[list[str], list[str]]:
    """Notes on what the level leaves open, and the reasons why it cannot be reached."""
    notes, problems, examined, found = [], [], case.light, case.target
    if found.core or found.electrons > 2:
        notes.append(_OF_THE_MODEL)
    if case.yields and found.electrons == 2 and not case.both_electrons:
        notes.append("The level holds for single ionisation. Double ionisation is not converged.")
    limit = case.room.planning.double_ionization_limit
    if case.both_electrons and limit:
        problems.append(limit)
    is_faint = (
        examined.freed < _SURELY_LOST * LEAST_FREED
        and examined.peak_field
        and not found.is_confined
    )
    if is_faint and case.yields and not case.has_probe:
        problems.append(TOO_FAINT)
    if seconds > _TOO_LONG:
        problems.append(
            f"this job would take about {seconds / 86400:.0f} days: ask for a lower accuracy, or "
            "for yields alone, or use a shorter wavelength or pulse."
        )
    messages = [Code.OUT_OF_REACH.message(text) for text in problems]
    if case.given.get("solver.method") != "exact" and found.is_pair and not found.is_confined:
        remarks, warned = _doubly_excited(case)
        notes, messages = notes + remarks, messages + warned
    return notes, messages


def _doubly_excited(case: Case) -> tuple[list[str], list[str]]:
    """Notes and warnings for ordinary light that reaches those states, or shakes up the ion."""
    # In units of the second threshold. Shared orbitals misplace the states to just above it.
    photons = case.light.photons / (case.target.binding + case.target.ion_excitation)
    if not photons.size or photons.max() < _DOUBLY_EXCITED[0] or case.light.freed < LEAST_FREED:
        return [], []
    is_on_them = np.mean((_DOUBLY_EXCITED[0] < photons) & (photons < _DOUBLY_EXCITED[1])) > _NOTABLE
    shakes_up = case.spectra and np.mean(photons > 1) > _NOTABLE
    if case.light.freed < _FIRST_ORDER and (is_on_them or shakes_up):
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


def make_plan(request: PlanRequest, case: Case, fixed: Choices) -> Plan:
    """``fixed`` are choices that were made for it."""
    case = replace(case, given={**case.given, **_values(fixed)})
    choices = choose(case) | _threshold(request, case) | fixed
    job = _built(request, choices)
    if "times.step" not in request.given:
        reason = "the dipole's spectrum must not fold back"
        choices.setdefault("times.step", Choice(job.settings.times.step, reason))
    verifies = request.settings.verify is not False
    seconds = _seconds(job, case, verifies)
    memory = 1.5e8 + 700 * (sum(job.counts) + 8) * job.system.geometry.size
    notes, problems = _limits(case, seconds)
    if request.settings.average:
        notes.append(_OF_AN_AVERAGE)
    if not verifies:
        notes.append("With verify = false, nothing checks these estimates.")
    elif job.stored_state:
        notes.append("A stored state fixes the grid, so the error of the basis is not measured.")
    choices = dict(sorted(choices.items()))
    return Plan(
        choices, seconds, memory, notes, problems, heading=survey.heading_of(request, case, job)
    )
