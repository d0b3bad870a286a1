"""What both solvers share: the arguments of a run, and how it starts."""

import cmath
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar, cast

from numpy.typing import ArrayLike

from ..diagnostics.initial_state import early_pulse_hazards, lost_ion_hazards, start_hazards
from ..diagnostics.monitor import LAST_OCCUPATION, Monitor
from ..model.dipoles import dipole_applied
from ..model.electrons import ElectronState, FirstOrder, S, Tags
from ..model.room import lifted, room_of
from ..model.run import Run
from ..model.state import require_state
from ..model.system import System
from ..observables import Context, Observable, resolve
from ..observables.directions import recorded_kicks, recorded_polarisation
from ..observables.ion import Ion
from ..observables.recording import Recorder, Snapshot
from ..observables.sampling import DIPOLE_NOISE
from ..propagation.drive import Drive, Progress
from ..propagation.integrator import (
    AtRest,
    Integrator,
    Stepping,
    checked_tolerance,
    frame_at,
    stepping_for,
)
from ..propagation.probe_drive import ProbeDrive, with_probe
from ..propagation.source_term import SourceTerm
from ..pulses import Pulse
from ..pulses.field import Field, zero
from ..pulses.probe import ProbePulse
from ..stationary.excited import infidelity
from ..support import blas, notices
from ..support import checks as check
from ..support.checks import Reals
from ..support.notices import Code, Hazard, Hazards


@dataclass(frozen=True)
class _Start(Generic[S]):
    """A state as a run starts with it."""

    state: S
    #: The kick that it got from a field already on, and its whole boost, with the change of gauge.
    kick: complex
    boost: complex
    #: If it is stationary: the same before the boost.
    resting: ElectronState | None
    hazards: Hazards
    #: The ion that an earlier run left with it.
    carried: Mapping[str, Any] | None = None
    #: Whether it is stationary in this very solver.
    is_at_rest: bool = False
    #: What an earlier run's probe excited, as this run starts with it.
    first_order: S | None = None


class _Call(NamedTuple):
    """The checked arguments of a run."""

    field: Field | None
    times: Reals
    observables: list[Observable]
    tolerance: float
    resume: Run | None


D = TypeVar("D", bound=Drive)


class Propagator(ABC, Generic[S]):
    """What `Solver` and `ExactSolver` have in common."""

    system: System[Any]
    spin: str
    #: A run warns if its weakest orbital's occupation passes this.
    last_occupation = LAST_OCCUPATION

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The solver's options, and the key of its kernel."""

    @abstractmethod
    def ground_state(self) -> S:
        """The lowest state of the spin sector."""

    @abstractmethod
    def _adopt(self, state: ElectronState) -> S:
        """The state in this solver's representation."""

    @abstractmethod
    def _cut_text(self, adopted: S) -> str:
        """The warning for a state of which the representation leaves out a share ``{value}``."""

    def _settled(self, state: ElectronState) -> tuple[ElectronState, Hazards]:
        """What is stationary here in place of a level."""
        return state, {}

    def _start(self, given: ElectronState, field: Field | None, times: Reals) -> _Start[S]:
        state, resting, hazards = given, None, {}
        if given.is_stationary_in(self.system):
            hazards = start_hazards(self.system, given, times[-1] - times[0])
            if given.origin:
                state, moves = self._settled(given)
                hazards |= moves
            resting = state
        if given.energy is not None:
            hazards |= early_pulse_hazards(field)
        frame = frame_at(field, float(times[0]))
        continues = cmath.isclose(state.frame.onset, frame.onset, rel_tol=1e-9, abs_tol=1e-14)
        kick = 0.0 if continues else frame.onset
        boost = state.frame.drift + kick - frame.drift
        # The run takes over the ion and the probe's part, and moves them itself.
        entered = state.replace(carried=None, first_order=None).boosted(boost).in_frame(frame)
        adopted = self._adopt(entered).in_frame(frame)
        lost = max(infidelity(state, given), infidelity(adopted, entered))
        hazards[Code.START_CUT] = Hazard(lost, 1e-3, self._cut_text(adopted))
        is_own = (
            resting is not None and adopted.blocks == state.blocks and type(adopted) is type(state)
        )
        return _Start(adopted, kick, boost, resting, hazards, given.carried, is_own and not boost)

    @property
    def _default_tolerance(self) -> float | None:
        """None stands for that of the geometry."""
        return None

    def _take_up(self, state: ElectronState) -> S:
        """The last state of an earlier run."""
        return self._adopt(state)

    @abstractmethod
    def _motion(
        self, state: S, stepping: Stepping, resting: ElectronState | None = None
    ) -> Integrator[S]: ...

    @abstractmethod
    def _first_order(
        self, size: dict[str, Any], begun: ElectronState | None = None
    ) -> "Propagator[S]":
        """The solver of a probe's part. ``size`` has the user's norbs or orbitals for it.

        ``begun`` is that part, if an earlier run left one.
        """

    @abstractmethod
    def _feeder(self, drive: Drive, flash: ProbePulse, energy: float) -> SourceTerm: ...

    @abstractmethod
    def _context(self, field: Field | None, initial: S) -> Context: ...

    def propagate(
        self,
        state: ElectronState,
        field: Field | Pulse | None,
        times: ArrayLike,
        observe: Iterable[str | Observable] = ("occupations",),
        *,
        tolerance: float | None = None,
        progress: Progress | None = None,
        resume: Run | None = None,
        probe: Pulse | Field | None = None,
        probe_orbitals: Sequence[int] | None = None,
        probe_norbs: int | None = None,
    ) -> Run:
        """Propagate a state of either solver in real time.

        Parameters
        ----------
        field
            None for free motion. A pulse takes the gauge that a job would: velocity on a line, and
            else length.
        times
            Increasing times at which to record. The first is the start.
        observe
            What to record beside norm and dipole; see `tdrnot.observables`.
        tolerance
            The error allowed in each time step, relative to ‖Ψ‖. The default is 1e-8 on a line and
            1e-6 for an atom, and both leave the dipole right to about 1e-7. With ``norbs="auto"``
            it is 1e-6. Light that is too faint for it makes it tighter.
        progress
            Called at least every 5 a.u. with the time and a function that returns the run so far.
        resume
            An unfinished or shorter run of the same call, to go on from.
        probe
            Weak light, which is taken to first order. The run then has ``probe_dipole``,
            ``probe_field`` and ``probed``.
        probe_orbitals, probe_norbs
            The orbitals of the part that absorbed it, for an atom and on a line. Keep them even.

        Raises
        ------
        PropagationError, Interrupted
            With the results so far in their ``run``.
        """
        moments = check.increasing("times", times)
        require_state(state)
        state = lifted(state, self.system.grid)
        state.require(self.system.grid, self.spin)
        if isinstance(field, Pulse):
            field = field.field(room_of(self.system).defaults.gauge)
        if field is not None:
            check.instance("field", field, Field)
        if state.norm == 0:
            raise ValueError("state is zero everywhere: give one that can be normalised")
        tolerance = self._default_tolerance if tolerance is None else tolerance
        tolerance = checked_tolerance(tolerance, self.system)
        first = float(moments[0])
        field = field and field.during(first, float(moments[-1]))
        for component in field.components if field else ():
            component.sample(moments[:1])  # It refuses what is no real number.
        call = _Call(field, moments, resolve(observe), tolerance, resume)
        size = {"orbitals": probe_orbitals, "norbs": probe_norbs}
        size = {key: value for key, value in size.items() if value is not None}
        excited = state.first_order
        if probe is None and excited:  # What an earlier probe excited goes on in the dark.
            probe = Field(electric=zero)
        if size and probe is None:
            raise ValueError("probe_orbitals and probe_norbs go with a probe")
        if resume is not None and (resume.probed is None) != (probe is None):
            raise ValueError("resume must have had the same probe, or none as this call")
        flash = None
        if probe is not None:
            self.system.geometry.require_dipole()
            flash = ProbePulse(probe, first, float(moments[-1]), excited.onset if excited else 0.0)
        if (field and field.across) or (flash and flash.field.across):
            self.system.geometry.require_x()
        with blas.single_thread():
            start = self._start(state, field, moments)
            if flash is None:
                drive = self._drive(Drive, start, call)
            else:
                drive = self._probed_drive(start, call, flash, size, excited)
            run = drive.finish(progress)
        notices.warn(run.warnings)
        return run

    def _drive(
        self,
        kind: type[D],
        start: _Start[S],
        call: _Call,
        like: S | None = None,
        flash: ProbePulse | None = None,
    ) -> D:
        """A probe's part has its ``flash``. It may start from nothing, but is ``like`` a state."""
        field, times, observables, tolerance, resume = call
        first, names = float(times[0]), [each.name for each in observables]
        watch = Monitor(self.system, field, times, names, self.last_occupation, flash is not None)
        watch.begin(start.state, start.hazards)
        context = self._context(field, start.state)
        context.is_first_order, context.first_order = flash is not None, start.first_order
        # A run of version 0.2 counted its first state's tail, and goes on so.
        if resume is None or resume.info.get("stationary_start"):
            context.resting = start.resting
        recorder = Recorder(context, observables, times, resume)
        ion = Ion()
        if context.ion_motion:
            ion = context.ion_motion.first(start.state, first, start.carried, start.boost)
        recorder.begin(ion)
        reached = Snapshot(first, start.state, ion, 1)
        if resume is not None:
            watch.go_on_from(resume)
            reached = self._resumed(resume, recorder, reached)
        current = like or cast(S, reached.state)
        kicks = [(first, start.kick), *(field.kick_vectors if field else ())]
        kicks = [kick for kick in kicks if kick[0] >= first]
        stepping = Stepping(tolerance)
        if flash is None:  # A probe's part is stepped at a norm of one, however weak the probe.
            stepping = stepping_for(tolerance, watch.quiver.peak, kicks, start.resting is not None)
        motion = self._motion(current.in_length_gauge(), stepping, start.resting)
        info = self.settings | recorded_kicks(kicks)
        info |= {
            "tolerance": stepping.tolerance,
            "dipole_noise": DIPOLE_NOISE["single" if motion.single else "double"],
            "stationary_start": bool(context.resting),
            "continues": start.carried is not None,
            "last_light": max(
                field.last_light() if field else first, flash.span[1] if flash else first
            ),
        }
        light = flash.field if flash else field
        if light and "dipole_x" in recorder.measures:
            info |= recorded_polarisation(*light.ellipse())
        if self.system.nuclear_repulsion is not None:
            info["nuclear_repulsion"] = self.system.nuclear_repulsion
        return kind(motion, recorder, watch, reached, info, resume)

    def _probed_drive(
        self,
        start: _Start[S],
        call: _Call,
        flash: ProbePulse,
        size: dict[str, Any],
        excited: FirstOrder | None,
    ) -> ProbeDrive:
        """``excited`` is what an earlier run's probe left with the first state."""
        solver = self._first_order(size, excited.state if excited else None)
        if excited:
            begun = solver._start(excited.state, call.field, call.times)
            start = replace(start, first_order=begun.state)
        main = call._replace(observables=with_probe(call.observables, flash))
        drive = self._drive(ProbeDrive, start, main)
        energy = drive.recorder.context.energy(start.state, float(call.times[0])) / start.state.norm
        if call.field is None and start.is_at_rest:
            drive.motion = AtRest(energy, call.tolerance)
        own = call._replace(resume=call.resume and call.resume.probed)
        if excited:
            if drive.ion_motion:
                begun = replace(begun, hazards=begun.hazards | lost_ion_hazards(excited))
            first = solver._drive(Drive, begun, own, begun.state, flash)
            first.watch.absorbed = max(first.watch.absorbed, excited.absorbed)
            hazards = {}
        else:
            moved = dipole_applied(start.state, flash.field.ellipse()[0])
            like = solver._adopt(moved).in_frame(start.state.frame)
            first = solver._drive(
                Drive, _Start(like.times(0), 0.0, 0.0, None, {}), own, like, flash
            )
            hazards = early_pulse_hazards(flash.field, "the probe")
        drive.attach(first, solver._feeder(first, flash, energy), hazards)
        return drive

    def _resumed(self, earlier: Run, recorder: Recorder, first: Snapshot) -> Snapshot:
        rows, t = recorder.take_over(earlier), earlier.final_time
        if t <= first.time:
            return first
        context, ion = recorder.context, first.ion
        state = self._take_up(earlier.final) if earlier.final.norm else first.state
        state = state.tagged(Tags(frame_at(context.field, t)))
        if context.ion_motion:
            ion = context.ion_motion.resumed(state, t, earlier.carried)
        return Snapshot(t, state, ion, rows)
