"""Take a run from stop to stop. If it fails or is interrupted, what it has reached is kept."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..diagnostics.monitor import Monitor
from ..model.electrons import ElectronState
from ..model.run import Run
from ..observables.outflow import Step
from ..observables.recording import Recorder, Snapshot
from ..support import blas, interrupts
from ..support.errors import Interrupted, PropagationError
from .integrator import Integrator, frame_at
from .rest import Rest
from .schedule import Interval, Limits, intervals, segments

#: Called with the time reached, and a function that returns the run so far.
Progress = Callable[[float, Callable[[], Run]], object]
#: The most that Γ times a segment's length may be, so that the state stays within a float's range.
_MOST_DECAY = 50


class TimeLoop(ABC):
    @property
    @abstractmethod
    def time(self) -> float:
        """How far it has come."""

    @abstractmethod
    def so_far(self) -> Run: ...

    @abstractmethod
    def stops(self) -> Iterator[float]:
        """Go to the end, and yield the time at each stop."""

    def finish(self, progress: Progress | None) -> Run:
        try:
            for t in self.stops():
                if progress:
                    progress(t, self.so_far)
                interrupts.raise_dropped()
        except PropagationError as error:
            error.run = self.so_far()
            raise
        except KeyboardInterrupt:
            raise Interrupted(f"interrupted after t = {self.time:g}", self.so_far()) from None
        except Exception as error:
            message = f"the run stopped after t = {self.time:g}: {type(error).__name__}: {error}"
            raise PropagationError(message, self.time, self.so_far()) from error
        return self.so_far()


class Drive(TimeLoop):
    """One state in one field."""

    #: If it is set, the run begins without steps.
    rest: Rest | None = None

    def __init__(
        self,
        integrator: Integrator[Any],
        recorder: Recorder,
        monitor: Monitor,
        reached: Snapshot,
        info: dict[str, Any],
        earlier: Run | None,
    ) -> None:
        self.integrator, self.recorder, self.monitor = integrator, recorder, monitor
        self.reached, self.info, self.earlier = reached, info, earlier
        self.field = recorder.context.field
        self.kicks = self.field.kick_vectors if self.field else ()
        self.began = time.perf_counter()

    @property
    def time(self) -> float:
        return self.reached.time

    def run_at(self, reached: Snapshot) -> Run:
        work = self.integrator.work() | {"seconds": time.perf_counter() - self.began}
        if self.earlier:
            work = {name: value + self.earlier.info.get(name, 0) for name, value in work.items()}
        run = self.recorder.run(reached, self.info | self.monitor.info() | work)
        run.warnings += self.monitor.messages()
        return run

    def so_far(self) -> Run:
        return self.run_at(self.reached)

    def limits(self) -> Limits:
        integrator, strongest = self.integrator, self.recorder.context.system.absorption.max()
        segment = min(integrator.longest_segment, _MOST_DECAY / max(strongest, 1e-9))
        interval = min(segment, integrator.longest_interval, self.recorder.longest_interval)
        return Limits({when for when, _ in self.kicks}, interval, segment, integrator.most_stops)

    def schedule(self, limits: Limits) -> Iterator[list[Interval]]:
        """The segments that are left."""
        stream = intervals(self.time, self.recorder.times, limits.breaks, limits.longest_interval)
        return segments(stream, limits.breaks, limits.longest_segment, limits.most_stops)

    def _boost_at(self, t: float) -> complex:
        """In the velocity gauge a kick changes the field, and not the state."""
        if self.field is None or self.field.gauge == "velocity":
            return 0.0
        return sum(size for when, size in self.kicks if when == t)

    def kicked(self) -> ElectronState:
        """The state that was reached, after any kick at that time."""
        return self.reached.state.boosted(self._boost_at(self.time))

    def states(self, state: ElectronState, stops: Sequence[float]) -> Iterator[ElectronState]:
        """Propagate this state from the present time, and yield it at each of the stops."""
        return self._states(state, self.time, stops)

    def _states(
        self, state: ElectronState, start: float, stops: Sequence[float]
    ) -> Iterator[ElectronState]:
        passed = 0
        while self.rest and passed < len(stops) and stops[passed] <= self.rest.until:
            end = stops[passed]
            state = self.rest.turned(state, end - start).in_frame(frame_at(self.field, end))
            start, passed = end, passed + 1
            yield state
        yield from self.integrator.states(state, self.field, start, stops[passed:])

    def inspect(self, state: ElectronState, elapsed: float) -> None:
        self.monitor.inspect(state, self.integrator.hazards(state), elapsed)

    def arrive(
        self,
        interval: Interval,
        state: ElectronState,
        *,
        had_source: bool = False,
        first_order: ElectronState | None = None,
    ) -> None:
        """``had_source`` is for a probe's part, and ``first_order`` for the state that has one."""
        _, before, ion, rows = self.reached
        start, end, is_recorded = interval
        kick, noise = self._boost_at(start), self.integrator.tolerance
        ion = self.recorder.ion_after(ion, Step(start, end, before, state, kick, noise, had_source))
        self.inspect(state, end - start)
        if is_recorded:
            self.recorder.record(rows, state, ion, first_order)
            rows += 1
        self.reached = Snapshot(end, state, ion, rows)

    def stops(self) -> Iterator[float]:
        self.inspect(self.reached.state, 0.0)
        for segment in self.schedule(self.limits()):
            blas.keep_limit()
            states = self.states(self.kicked(), [interval.end for interval in segment])
            for interval, state in zip(segment, states, strict=True):
                self.arrive(interval, state)
                yield interval.end
