"""Put a run together from a method and a user's request, and take it to its end."""

from dataclasses import replace
from typing import Any, NamedTuple

from ..diagnostics.initial_state import early_pulse_hazards, lost_ion_hazards
from ..diagnostics.monitor import Conditions, Monitor, ProbeMonitor
from ..diagnostics.probe import breadth_hazard
from ..model.description import target_info
from ..model.dipoles import dipole_applied
from ..model.electrons import ElectronState, Tags
from ..model.run import Run
from ..observables.directions import recorded_kicks, recorded_polarisation
from ..observables.first_order import with_first_order
from ..observables.recording import Recorder, Snapshot
from ..observables.sampling import DIPOLE_NOISE
from ..pulses.probe import ProbePulse
from ..stationary.interface import StationaryStates
from ..support import blas
from ..support.notices import Code, Hazards
from .drive import Drive, Progress
from .integrator import AtRest, Integrator, Stepping, frame_at, stepping_for
from .method import Method
from .probe_drive import ProbeDrive
from .request import Request, Task, checked_task
from .rest import rest_of
from .source_term import ProbingLight
from .start import Start, start_of


class _Prepared(NamedTuple):
    """All of a drive but its integrator."""

    recorder: Recorder
    monitor: Monitor
    reached: Snapshot
    #: As (time, ΔA), with the one at the start.
    kicks: list[tuple[float, complex]]


def _conditions(method: Method[Any], task: Task) -> Conditions:
    names = [observable.name for observable in task.observables]
    return Conditions(method.system, task.field, task.times, names, task.last_occupation)


def _resumed(method: Method[Any], earlier: Run, recorder: Recorder, first: Snapshot) -> Snapshot:
    rows, t = recorder.take_over(earlier), earlier.final_time
    if t <= first.time:
        return first
    state = method.take_up(earlier.final) if earlier.final.norm else first.state
    state = state.tagged(Tags(frame_at(recorder.context.field, t)))
    return Snapshot(t, state, recorder.resumed_ion(state, earlier), rows)


def _prepare(
    method: Method[Any], task: Task, start: Start, monitor: Monitor, **of_probe: Any
) -> _Prepared:
    """``of_probe`` are the fields of the `Context` that a probe sets."""
    resting = start.resting
    if task.resume and not task.resume.info.get("stationary_start"):
        resting = None  # A run of version 0.2 counted its initial state's tail, and goes on so.
    context = replace(method.context(task.field, start.state), resting=resting, **of_probe)
    recorder = Recorder(context, task.observables, task.times, task.resume)
    reached = recorder.begin(start.carried, start.boost)
    if task.resume is not None:
        reached = _resumed(method, task.resume, recorder, reached)
    kicks = [(task.start, start.kick)]
    if task.field:
        kicks += [(when, size) for when, size in task.field.kick_vectors if when >= task.start]
    return _Prepared(recorder, monitor, reached, kicks)


def _of_the_target(method: Method[Any], resting: ElectronState | None) -> dict[str, Any]:
    is_lowest = resting is not None and not (resting.origin and resting.origin.below)
    info = target_info(method.system, method.spin, is_lowest)
    if resting is not None and resting.thresholds is not None:
        info["threshold"] = float(resting.thresholds[0])
    return info


def _drive(
    method: Method[Any], task: Task, start: Start, prepared: _Prepared, integrator: Integrator[Any]
) -> Drive:
    recorder, monitor, reached, kicks = prepared
    light, last_light = task.field, task.field.last_light() if task.field else task.start
    if task.probe and recorder.context.is_first_order:
        light, last_light = task.probe.field, max(last_light, task.probe.span[1])
    info = method.settings | recorded_kicks(kicks) | _of_the_target(method, start.resting)
    info |= {
        "tolerance": integrator.tolerance,
        "dipole_noise": DIPOLE_NOISE[integrator.precision],
        "stationary_start": bool(recorder.context.resting),
        "continues": start.carried is not None,
        "last_light": last_light,
    }
    if light and "dipole_x" in recorder.measures:
        info |= recorded_polarisation(*light.ellipse())
    if method.system.nuclear_repulsion is not None:
        info["nuclear_repulsion"] = method.system.nuclear_repulsion
    drive = Drive(integrator, recorder, monitor, reached, info, task.resume)
    if integrator.most_stops > 1:  # Else the recorded times, not the tolerance, may set the error.
        # What the light has excited is measured against what it will excite.
        allowed = integrator.tolerance * min(monitor.quiver.peak, 1)
        drive.rest = rest_of(start, recorder.context, task.start, allowed)
    return drive


def _sees_fast_modes(task: Task) -> bool:
    return any(each.name in ("velocity", "acceleration") for each in task.observables)


def _integrator(
    method: Method[Any], task: Task, start: Start, prepared: _Prepared
) -> Integrator[Any]:
    peak, is_stationary = prepared.monitor.quiver.peak, start.resting is not None
    stepping = stepping_for(task.tolerance, peak, prepared.kicks, is_stationary)
    stepping = stepping._replace(sees_fast_modes=_sees_fast_modes(task))
    return method.integrator(prepared.reached.state.in_length_gauge(), stepping, start.resting)


def _plain_drive(method: Method[Any], task: Task, start: Start) -> Drive:
    monitor = Monitor(_conditions(method, task), start.state, start.hazards, task.resume)
    prepared = _prepare(method, task, start, monitor)
    return _drive(method, task, start, prepared, _integrator(method, task, start, prepared))


def _zeroth_order(
    method: Method[Any], task: Task, start: Start, probe: ProbePulse, begun: Start | None
) -> tuple[Drive, float]:
    """The drive of the state that does not see the probe, and that state's energy."""
    task = replace(task, observables=with_first_order(task.observables, probe))
    monitor = Monitor(_conditions(method, task), start.state, start.hazards, task.resume)
    prepared = _prepare(method, task, start, monitor, first_order=begun.state if begun else None)
    energy = prepared.recorder.context.energy(start.state, task.start) / start.state.norm
    integrator: Integrator[Any]
    if task.field is None and start.is_at_rest:
        integrator = AtRest(energy, task.tolerance)
    else:
        integrator = _integrator(method, task, start, prepared)
    return _drive(method, task, start, prepared, integrator), energy


def _probe_drive(method: Method[Any], task: Task, start: Start, probe: ProbePulse) -> ProbeDrive:
    excited = task.state.first_order
    first_order = method.for_probe(task.probe_size, excited.state if excited else None)
    plain = first_order.plain
    begun = start_of(excited.state, task, plain, None) if excited else None
    zeroth, energy = _zeroth_order(method, task, start, probe, begun)

    hazards: Hazards = {}
    if excited and begun:  # The part goes on from an earlier run.
        like, known, absorbed = begun.state, begun.hazards, excited.absorbed
        if zeroth.recorder.context.ion_motion:
            known = known | lost_ion_hazards(excited)
    else:  # It starts from zero, and will resemble DΨ₀.
        moved = dipole_applied(start.state, probe.field.ellipse()[0])
        like, known, absorbed = plain.adopt(moved).in_frame(start.state.frame), {}, 0.0
        begun = Start(like.times(0))
        hazards = early_pulse_hazards(probe.field, "the probe")
    if like.weakest_orbitals():  # Only a limited number of orbitals has to be shared out.
        hazards[Code.BROAD_PROBE] = breadth_hazard(zeroth.recorder.context, probe)

    task = replace(task, resume=task.resume.probed if task.resume else None)
    monitor = ProbeMonitor(_conditions(plain, task), begun.state, known, task.resume, absorbed)
    prepared = _prepare(plain, task, begun, monitor, is_first_order=True)
    # It is stepped at a norm of one, however weak the probe, so the tolerance stays as it is.
    light = ProbingLight(probe, task.field, energy)
    stepping = Stepping(task.tolerance, sees_fast_modes=_sees_fast_modes(task))
    source = first_order.source_term(like.in_length_gauge(), stepping, light)
    first = _drive(plain, task, begun, prepared, source.integrator)
    return ProbeDrive(zeroth, first, source, hazards)


def propagate(
    method: Method[Any],
    stationary: StationaryStates | None,
    request: Request,
    progress: Progress | None = None,
) -> Run:
    """The run keeps its warnings, and the caller gives them."""
    task = checked_task(request, method)
    with blas.single_thread():
        start = start_of(task.state, task, method, stationary)
        if task.probe is None:
            return _plain_drive(method, task, start).finish(progress)
        return _probe_drive(method, task, start, task.probe).finish(progress)
