"""Take a run from stop to stop. If it fails or is interrupted, what it has reached is kept."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ..diagnostics.monitor import Monitor
from ..model.electrons import ElectronState
from ..model.run import Run
from ..observables.ion_motion import PairStep
from ..observables.recording import Recorder, Snapshot
from ..support import blas, interrupts
from ..support.errors import Interrupted, PropagationError
from .integrator import Integrator, frame_at
from .schedule import Interval, Limits, intervals, segments

#: Called with the time reached, and a function that returns the run so far.
Progress = Callable[[float, Callable[[], Run]], object]


class Drive:
    def __init__(
        self,
        motion: Integrator[Any],
        recorder: Recorder,
        watch: Monitor,
        reached: Snapshot,
        info: dict[str, Any],
        earlier: Run | None,
    ) -> None:
        self.motion, self.recorder, self.watch = motion, recorder, watch
        self.reached, self.info, self.earlier = reached, info, earlier
        self.field, self.ion_motion = recorder.context.field, recorder.context.ion_motion
        self.kicks = self.field.kick_vectors if self.field else ()
        self.began = time.perf_counter()

    def run_at(self, reached: Snapshot) -> Run:
        work = self.motion.work() | {"seconds": time.perf_counter() - self.began}
        if self.earlier:
            work = {name: value + self.earlier.info.get(name, 0) for name, value in work.items()}
        run = self.recorder.run(reached, self.info | self.watch.info() | work)
        run.warnings += self.watch.messages()
        return run

    def so_far(self) -> Run:
        return self.run_at(self.reached)

    def limits(self) -> Limits:
        # However strong the absorber, one leg must not shrink the state out of range.
        strongest = max(self.recorder.context.system.absorption.max(), 1e-9)
        longest = min(self.motion.longest_segment, 50 / strongest)
        apart = min(longest, self.motion.longest_interval)
        if self.ion_motion:
            apart = min(apart, self.ion_motion.longest_interval)
        return Limits({when for when, _ in self.kicks}, apart, longest, self.motion.most_stops)

    def segments(self) -> Iterator[list[Interval]]:
        moments, apart, longest, most = self.limits()
        stream = intervals(self.reached.time, self.recorder.times, moments, apart)
        return segments(stream, moments, longest, most)

    def boost_at(self, t: float) -> complex:
        """In the velocity gauge a kick changes the field, and not the state."""
        if self.field is None or self.field.gauge == "velocity":
            return 0.0
        return sum(size for when, size in self.kicks if when == t)

    def states(
        self, state: ElectronState, start: float, stops: Sequence[float]
    ) -> Iterator[ElectronState]:
        """At each of the stops. Any kick at the start has been given."""
        for first in range(0, len(stops), self.motion.most_stops):
            some = stops[first : first + self.motion.most_stops]
            found: Iterable[ElectronState] = [state] * len(some)
            if state.norm > 1e-280:  # Else there is nothing to move.
                found = self.motion.advance(state, self.field, start, some)
            for end, reached in zip(some, found, strict=True):
                state = reached.in_frame(frame_at(self.field, end))
                yield state
            start = some[-1]

    def kicked(self, t: float) -> ElectronState:
        """The state that was reached, after any kick at this time."""
        return self.reached.state.boosted(self.boost_at(t))

    def arrive(self, piece: Interval, state: ElectronState, was_fed: bool = False) -> None:
        _, before, ion, rows = self.reached
        if self.ion_motion:
            kick, noise = self.boost_at(piece.start), self.motion.tolerance
            way = PairStep(piece.start, piece.end, before, state, kick, noise, was_fed)
            ion = self.ion_motion.advanced(ion, way)
        self.watch.inspect(state, self.motion.hazards(state), piece.end - piece.start)
        if piece.is_recorded:
            self.recorder.record(rows, state, ion)
            rows += 1
        self.reached = Snapshot(piece.end, state, ion, rows)

    def walk(self, leg: list[Interval]) -> Iterator[Interval]:
        """Yields each piece as the run arrives at its end."""
        start, stops = leg[0].start, [piece.end for piece in leg]
        for piece, state in zip(leg, self.states(self.kicked(start), start, stops), strict=True):
            self.arrive(piece, state)
            yield piece

    def finish(self, progress: Progress | None) -> Run:
        try:
            self.watch.inspect(self.reached.state, self.motion.hazards(self.reached.state), 0.0)
            for leg in self.segments():
                blas.keep_limit()
                for piece in self.walk(leg):
                    if progress:
                        progress(piece.end, self.so_far)
                    interrupts.raise_dropped()
        except PropagationError as error:
            error.run = self.so_far()
            raise
        except KeyboardInterrupt:
            message = f"interrupted after t = {self.reached.time:g}"
            raise Interrupted(message, self.so_far()) from None
        except Exception as error:
            t = self.reached.time
            message = f"the run stopped after t = {t:g}: {type(error).__name__}: {error}"
            raise PropagationError(message, t, self.so_far()) from error
        return self.so_far()
