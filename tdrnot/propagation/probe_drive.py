"""A run with a probe: the state Ψ₀ that does not see it, and the part Ψ₁ of first order in it."""

from collections.abc import Iterator

import numpy as np

from ..diagnostics.probe import first_order_hazards
from ..diagnostics.worst import OF_THE_PROBE
from ..model.electrons import ElectronState
from ..model.run import Run
from ..observables.directions import recorded_kicks
from ..observables.sampling import mean_excitation
from ..pulses.impulses import impulse_vectors
from ..support import blas, notices
from ..support.notices import Hazards
from .drive import Drive, TimeLoop
from .schedule import Interval, Limits, intervals
from .source_term import SourceTerm


class ProbeDrive(TimeLoop):
    """It keeps two plain drives in step, and lets the first be the source of the second."""

    def __init__(self, zeroth: Drive, first: Drive, source: SourceTerm, hazards: Hazards) -> None:
        """``hazards`` are those of the probe that are known before the run."""
        self.zeroth, self.first, self.source = zeroth, first, source
        self.probe, self.hazards = source.probe, hazards
        #: As one record, the two are of one time whenever an interrupt finds them.
        self._reached = zeroth.reached, first.reached
        #: While the probe is on, no interval is longer, so that a polynomial describes Ψ₀ in it.
        excitation = mean_excitation(zeroth.recorder.context.initial)
        self._longest_with_source = min(1.0, 2 / max(excitation, 1e-9))

    @property
    def time(self) -> float:
        return self.zeroth.time

    def _run_of_first_order(self) -> Run:
        probed = self.first.run_at(self._reached[1])
        probed.set_impulses(impulse_vectors(self.probe.field, probed.t))
        probed.info.pop("kicks_x", None)
        probed.info |= recorded_kicks(self.probe.kicks)
        onset = self.probe.onset(probed.final_time)
        probed.info["probe_onset"] = [onset.real, onset.imag]
        return probed

    def so_far(self) -> Run:
        run = self.zeroth.run_at(self._reached[0])
        probed = self._run_of_first_order()
        run.set_probed(probed)
        run.info["probe_span"] = list(self.probe.span)
        run.warnings += notices.messages(
            self.hazards | first_order_hazards(run, probed, self.probe)
        )
        further = [text for text in probed.warnings if text not in run.warnings]
        run.warnings += [OF_THE_PROBE + text for text in further]
        return run

    def _limits(self) -> Limits:
        zeroth, first = self.zeroth.limits(), self.first.limits()
        return Limits(
            zeroth.breaks | self.probe.breaks,
            min(zeroth.longest_interval, first.longest_interval),
            min(zeroth.longest_segment, first.longest_segment),
            first.most_stops,
        )

    def _short_intervals(self, segment: list[Interval]) -> Iterator[Interval]:
        for start, end, is_recorded in segment:
            for part in intervals(start, np.array([end]), (), self._longest_with_source):
                yield part._replace(is_recorded=part.is_recorded and is_recorded)

    def _kicked(self) -> tuple[ElectronState, ElectronState, bool]:
        """Ψ₀ and Ψ₁ after any kicks at the present time, and whether the probe gave one."""
        zeroth, first = self.zeroth.kicked(), self.first.kicked()
        jump = sum(size for when, size in self.probe.kicks if when == self.time)
        return zeroth, self.source.after_impulse(first, zeroth, -jump), bool(jump)  # E = -dA/dt.

    def _arrive(
        self, interval: Interval, zeroth: ElectronState, first: ElectronState, had_source: bool
    ) -> None:
        self.first.arrive(interval, first, had_source=had_source)
        self.zeroth.arrive(interval, zeroth, first_order=first)
        self._reached = self.zeroth.reached, self.first.reached

    def _with_source(self, interval: Interval) -> None:
        zeroth, first, _ = self._kicked()
        times = [
            interval.start,
            *self.source.inner_times(interval.start, interval.end),
            interval.end,
        ]
        path = [zeroth, *self.zeroth.states(zeroth, times[1:])]
        first = self.source.advanced(first, times, path).in_frame(path[-1].frame)
        self._arrive(interval, path[-1], first, had_source=True)

    def _without_source(self, segment: list[Interval]) -> Iterator[float]:
        zeroth, first, was_kicked = self._kicked()
        stops = [interval.end for interval in segment]
        states = zip(
            self.zeroth.states(zeroth, stops), self.first.states(first, stops), strict=True
        )
        for interval, (zeroth, first) in zip(segment, states, strict=True):
            self._arrive(interval, zeroth, first, was_kicked and interval is segment[0])
            yield interval.end

    def stops(self) -> Iterator[float]:
        self.zeroth.inspect(self.zeroth.reached.state, 0.0)
        for segment in self.zeroth.schedule(self._limits()):
            blas.keep_limit()
            if self.probe.is_on(segment[0].start):
                for interval in self._short_intervals(segment):
                    self._with_source(interval)
                    yield interval.end
            else:
                yield from self._without_source(segment)
