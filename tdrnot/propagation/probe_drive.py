"""A run with a probe: the state Ψ₀ that does not see it, and the part Ψ₁ of first order in it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ..diagnostics.monitor import OF_THE_PROBE
from ..model.dipoles import transition_dipole
from ..model.electrons import ElectronState
from ..model.representations import OrbitalState
from ..model.room import room_of
from ..model.run import Run
from ..observables import Context, Observable
from ..observables.catalogue import dipole_along, strength_along, vector
from ..observables.directions import recorded_kicks
from ..observables.sampling import mean_excitation
from ..pulses.impulses import impulse_vectors
from ..pulses.probe import ProbePulse
from ..support import notices
from ..support.notices import Code, Hazard, Hazards
from .drive import Drive
from .schedule import Interval, Limits, intervals, segments
from .source_term import SourceTerm

#: The most that may absorb a probe photon, and the most that may be gone when the probe comes.
_DEPLETION, _MISSING = 0.05, 0.02
#: The most power at the first lines, over that at the doubly excited ones, if a probe covers those.
_BREADTH = 0.02
#: A pulse's spectral peak has 62% of the power that its area allows, and a chirped one about this.
_LEAST_PEAK = 0.05


def _probe_dipole(axis: complex, context: Context, state: ElectronState, t: float) -> float:
    if context.first_order is None:
        return 0.0
    return 2 * transition_dipole(state, context.first_order, axis).real


def _whole_dipole(axis: complex, context: Context, state: ElectronState, t: float) -> float:
    return dipole_along(axis, context, state, t) + _probe_dipole(axis, context, state, t)


def _probe_field(
    flash: ProbePulse, axis: complex, context: Context, state: ElectronState, t: float
) -> float:
    return strength_along(flash.field, axis, t)


def with_probe(observables: list[Observable], flash: ProbePulse) -> list[Observable]:
    """Those of the main run."""
    found = [vector("dipole", _whole_dipole) if o.name == "dipole" else o for o in observables]
    field = vector("probe_field", partial(_probe_field, flash))
    return [*found, vector("probe_dipole", _probe_dipole), field]


def _breadth_hazard(context: Context, flash: ProbePulse) -> Hazard:
    start = context.initial
    lowest, excited = room_of(start).engines.ion(context.system).levels(2)
    binding = lowest.energy - context.energy(start, flash.field.start) / start.norm
    if binding <= 0:  # A trap has no threshold, and so no states that decay.
        return Hazard(0.0, _BREADTH, "")
    lines = binding + (excited.energy - lowest.energy) * np.linspace(0.85, 1, 4)
    others = np.linspace(0.85, 4, 40) * binding
    power = flash.power(np.r_[lines, others])
    covered, strong = power[: len(lines)].max(), power[len(lines) : len(lines) + 3].max()
    # A probe's peak may lie above all of these, and its faint wing then covers nothing.
    peak = max(power.max(), _LEAST_PEAK * flash.area**2)
    return Hazard(
        float(strong / covered) if covered > 0.05 * peak else 0.0,
        _BREADTH,
        f"the probe covers the doubly excited states near {lines[0]:.3g} hartree, and also the far "
        f"stronger lines near {binding:.3g}, which take its orbitals. Use a longer pulse, or "
        "several; `tdrnot.cross_section` does that.",
    )


class ProbeDrive(Drive):
    """Drives Ψ₀, and Ψ₁ in step with it."""

    def attach(self, first: Drive, feeder: SourceTerm, hazards: Hazards) -> None:
        """``hazards`` are those of the probe that are known before the run."""
        self.first, self.feeder, self.flash = first, feeder, feeder.flash
        #: As one record, the two are of one time whenever an interrupt finds them.
        self._both = self.reached, first.reached
        context = self.recorder.context
        #: While the probe is on, no piece is longer, so that a polynomial describes Ψ₀ in it.
        self._lit_piece = min(1.0, 2 / max(mean_excitation(context.initial), 1e-9))
        self._hazards = dict(hazards)
        if isinstance(first.reached.state, OrbitalState):
            self._hazards[Code.BROAD_PROBE] = _breadth_hazard(context, self.flash)

    def so_far(self) -> Run:
        run, probed = self.run_at(self._both[0]), self.first.run_at(self._both[1])
        probed.set_impulses(impulse_vectors(self.flash.field, probed.t))
        probed.info.pop("kicks_x", None)
        probed.info |= recorded_kicks(self.flash.kicks)
        onset = self.flash.onset(probed.final_time)
        probed.info["probe_onset"] = [onset.real, onset.imag]
        run.set_probed(probed)
        run.info["probe_span"] = list(self.flash.span)
        kept = np.interp(self.flash.span[1], run.t, run.norm) / run.norm[0]
        hazards = self._hazards | {
            Code.STRONG_PROBE: Hazard(
                max(probed.info["peak_norm"], probed.final.norm + probed.info["absorbed_norm"]),
                _DEPLETION,
                "{value:.0%} of the state absorbs a probe photon, which is too much for first "
                "order. Weaken the probe, or make it an ordinary pulse.",
            ),
            Code.UNPROBED_IONS: Hazard(
                float(1 - kept),
                _MISSING,
                "{value:.0%} of the state was absorbed before the probe ended. The ions that this "
                "left do not see the probe, so their lines are missing. Use a weaker field, or "
                "start the absorber further out.",
            ),
        }
        run.warnings += notices.messages(hazards)
        run.warnings += [
            OF_THE_PROBE + text for text in probed.warnings if text not in run.warnings
        ]
        return run

    def limits(self) -> Limits:
        own, other = super().limits(), self.first.limits()
        moments = own.breaks | self.flash.moments
        return Limits(
            moments,
            min(own.longest_interval, other.longest_interval),
            min(own.longest_segment, other.longest_segment),
            other.most_stops,
        )

    def segments(self) -> Iterator[list[Interval]]:
        moments, apart, longest, most = self.limits()
        for leg in segments(
            intervals(self.reached.time, self.recorder.times, moments, apart),
            moments,
            longest,
            most,
        ):
            if not self.flash.is_on(leg[0].start):
                yield leg
                continue
            for piece in leg:
                for part in intervals(piece.start, np.array([piece.end]), (), self._lit_piece):
                    yield [part._replace(is_recorded=part.is_recorded and piece.is_recorded)]

    def _arrive_both(
        self, piece: Interval, zeroth: ElectronState, first: ElectronState, was_fed: bool
    ) -> None:
        self.first.arrive(piece, first, was_fed)
        self.recorder.context.first_order = first
        self.arrive(piece, zeroth)
        self._both = self.reached, self.first.reached

    def walk(self, leg: list[Interval]) -> Iterator[Interval]:
        start, stops = leg[0].start, [piece.end for piece in leg]
        zeroth, first = self.kicked(start), self.first.kicked(start)
        struck = sum(size for when, size in self.flash.kicks if when == start)
        if struck:  # E = -dA/dt.
            first = self.feeder.struck(first, zeroth, -struck)
        if self.flash.is_on(start):
            times = [start, *self.feeder.inner_times(start, stops[0]), stops[0]]
            path = [zeroth, *self.states(zeroth, start, times[1:])]
            first = self.feeder.fed(first, times, path).in_frame(path[-1].frame)
            self._arrive_both(leg[0], path[-1], first, was_fed=True)
            yield leg[0]
            return
        self.feeder.refresh(first)
        ways: Any = self.states(zeroth, start, stops), self.first.states(first, start, stops)
        for piece, zeroth, first in zip(leg, *ways, strict=True):
            self._arrive_both(piece, zeroth, first, was_fed=bool(struck) and piece.start == start)
            yield piece
