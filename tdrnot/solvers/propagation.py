"""Real time, as far as both solvers share it: the schedule, the recording and the failures."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from copy import copy
from typing import Any, Generic

from numpy.typing import ArrayLike

from ..model.run import Run
from ..model.state import Frame, State
from ..model.system import System
from ..observables import Observable, Probe, resolve
from ..observables.recording import Recorder
from ..pulses.field import Field
from ..support import blas, interrupts, notices
from ..support import checks as check
from ..support.errors import Interrupted, PropagationError
from ..support.notices import Code, Hazard, Hazards
from .motion import Motion, S, checked_tolerance, frame_at
from .safety import Watch
from .schedule import legs, pieces
from .settling import infidelity
from .start import early_pulse_hazards, start_hazards

#: Called with the time reached, and a function that returns the run so far.
Progress = Callable[[float, Callable[[], Run]], object]


def _entering(state: State, frame: Frame) -> tuple[State, float]:
    """The state as a run starts with it, and the kick that it got from a field already on."""
    continues = math.isclose(state.frame.onset, frame.onset, rel_tol=1e-9, abs_tol=1e-14)
    kick = 0.0 if continues else frame.onset
    return state.boosted(state.frame.drift + kick - frame.drift).in_frame(frame), kick


class Propagator(ABC, Generic[S]):
    """What `Solver` and `ExactSolver` have in common."""

    system: System
    spin: str

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The solver's options, and the key of its kernel."""

    @abstractmethod
    def ground_state(self) -> S:
        """The lowest state of the spin sector."""

    @abstractmethod
    def _adopt(self, state: State) -> S:
        """The state in this solver's representation."""

    @abstractmethod
    def _cut_text(self, adopted: S) -> str:
        """The warning for a state of which the representation leaves out a share ``{value}``."""

    def _settled(self, state: State) -> tuple[State, Hazards]:
        """What is stationary here in place of a level."""
        return state, {}

    def _start(self, given: State, frame: Frame, duration: float) -> tuple[S, float, Hazards]:
        """The first state, the kick that it got, and what is wrong with it."""
        state, hazards = given, {}
        if given.is_stationary_in(self.system):
            hazards = start_hazards(self.system, given, duration)
            if given.origin:
                state, moves = self._settled(given)
                hazards |= moves
        entered, kick = _entering(state, frame)
        adopted = self._adopt(entered).in_frame(frame)
        lost = max(infidelity(state, given), infidelity(adopted, entered))
        hazards[Code.START_CUT] = Hazard(lost, 1e-3, self._cut_text(adopted))
        return adopted, kick, hazards

    @property
    def _default_tolerance(self) -> float | None:
        """None stands for that of the geometry."""
        return None

    def _take_up(self, state: State) -> S:
        """The last state of an earlier run."""
        return self._adopt(state)

    @abstractmethod
    def _motion(self, state: S, tolerance: float) -> Motion[S]: ...

    @abstractmethod
    def _probe(self, field: Field | None, initial: S) -> Probe: ...

    def propagate(
        self,
        state: State,
        field: Field | None,
        times: ArrayLike,
        observe: Iterable[str | Observable] = ("occupations",),
        *,
        tolerance: float | None = None,
        progress: Progress | None = None,
        resume: Run | None = None,
    ) -> Run:
        """Propagate a state of either solver in real time.

        Parameters
        ----------
        field
            None for free motion.
        times
            Increasing times at which to record. The first is the start.
        observe
            What to record beside norm and dipole; see `tdrnot.observables`.
        tolerance
            The error allowed in each time step, relative to ‖Ψ‖. The default is 1e-8 on a line and
            1e-6 for an atom, and both leave the dipole right to about 1e-7. With ``norbs="auto"``
            it is 1e-6.
        progress
            Called at least every 5 a.u. with the time and a function that returns the run so far.
        resume
            An unfinished or shorter run of the same call, to go on from.

        Raises
        ------
        PropagationError, Interrupted
            With the results so far in their ``run``.
        """
        moments = check.increasing("times", times)
        check.instance("state", state, State)
        state.require(self.system.grid, self.spin)
        if field is not None:
            check.instance("field", field, Field)
        if state.norm == 0:
            raise ValueError("state is zero everywhere: give one that can be normalised")
        tolerance = self._default_tolerance if tolerance is None else tolerance
        tolerance = checked_tolerance(tolerance, self.system)
        first = float(moments[0])
        field = field and field.during(first, float(moments[-1]))
        observe = resolve(observe)
        watch = Watch(self.system, field, moments, [each.name for each in observe])
        if resume is not None:
            watch.go_on_from(resume)
        with blas.single_thread():
            initial, kick, hazards = self._start(state, frame_at(field, first), moments[-1] - first)
            watch.note(hazards)
            if state.energy is not None:
                watch.note(early_pulse_hazards(field))
            current = initial
            recorder = Recorder(self._probe(field, initial), observe, moments, resume)
            if resume is not None and resume.final_time > first:
                current = self._take_up(resume.final).in_frame(frame_at(field, resume.final_time))
                if recorder.probe.ion:
                    recorder.probe.ion.start(current, resume.final_time, resume.carried)
            motion = self._motion(current.in_length_gauge(), tolerance)
            run = self._drive(motion, current, kick, recorder, watch, progress, resume)
        notices.warn(run.warnings)
        return run

    def _drive(
        self,
        motion: Motion[S],
        state: S,
        kick: float,
        recorder: Recorder,
        watch: Watch,
        progress: Progress | None,
        earlier: Run | None,
    ) -> Run:
        field, began = recorder.probe.field, time.perf_counter()
        kicks, first = field.kicks if field else (), float(recorder.times[0])
        impulses = ((first, kick), *kicks)
        drive = {"kicks": [[t, size] for t, size in impulses if size and t >= first]}
        # One tuple, so that an interrupt never finds a state beside another state's time.
        ion = recorder.probe.ion
        reached = (state, earlier.final_time if earlier else first, recorder.rows, copy(ion))

        def so_far() -> Run:
            work = motion.work() | {"seconds": time.perf_counter() - began}
            if earlier:
                work = {name: value + earlier.info.get(name, 0) for name, value in work.items()}
            info = self.settings | {"tolerance": motion.tolerance} | drive | watch.info() | work
            run = recorder.run(*reached, info)
            run.warnings += watch.messages()
            return run

        # However strong the absorber, one leg must not shrink the state out of range.
        longest = min(motion.longest_leg, 50 / max(self.system.absorption.max(), 1e-9))
        apart = min(longest, motion.longest_piece, ion.longest_piece if ion else math.inf)
        moments = dict(kicks)
        stream = pieces(reached[1], recorder.times, moments, apart)
        try:
            watch.inspect(state, motion.hazards(state))
            for leg in legs(stream, moments, longest, motion.most_stops):
                boost = sum(size for when, size in kicks if when == leg[0].start)
                boost *= bool(field and field.gauge == "length")
                blas.keep_limit()
                states: Iterable[S] = [state] * len(leg)
                if state.norm > 1e-280:  # Else all has been absorbed.
                    stops = [piece.end for piece in leg]
                    states = motion.advance(state.boosted(boost), field, leg[0].start, stops)
                for (start, end, due), moved in zip(leg, states, strict=False):
                    before, state = state, moved.in_frame(frame_at(field, end))
                    if ion:
                        ion.advance(before, state, boost, start, end, motion.tolerance)
                    boost = 0.0
                    watch.inspect(state, motion.hazards(state))
                    if due:
                        recorder.record(state)
                    reached = (state, end, recorder.rows, copy(ion))
                    if progress:
                        progress(end, so_far)
                    interrupts.raise_dropped()
        except PropagationError as error:
            error.run = so_far()
            raise
        except KeyboardInterrupt:
            raise Interrupted(f"interrupted after t = {reached[1]:g}", so_far()) from None
        except Exception as error:
            message = f"the run stopped after t = {reached[1]:g}: {type(error).__name__}: {error}"
            raise PropagationError(message, reached[1], so_far()) from error
        return so_far()
