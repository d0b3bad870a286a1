"""Notice when the box, the grid or the orbital count makes a run untrustworthy."""

from collections.abc import Container
from typing import Any

import numpy as np

from ..legacy import messages as legacy
from ..model.electrons import ElectronState, WeakestOrbitals
from ..model.room import room_of
from ..model.run import Run
from ..model.system import System
from ..observables.absorber import AbsorberFlux, quiver_hazard
from ..pulses.field import Field
from ..support import notices
from ..support.checks import Reals
from ..support.notices import Code, Hazard, Hazards
from .quiver import measure_quiver

_EDGE_PROBABILITY = 1e-6
LAST_OCCUPATION = 1e-3
#: This share of a state stands for its bound electrons, when errors are weighed.
_BOUND_SHARE = 1e-4
#: So many collected photoelectrons are only noise.
_LEAST_COLLECTED = 1e-10
_EDGE = (
    "density reached the edge of the box ({value:.1e} electrons), which has no absorber and "
    "reflects it. Add an absorber, or use a larger box."
)
_ORBITALS = (
    "the last occupation rose to {value:.1e}, so N_o is probably too small. Use more orbitals "
    "until the results settle; `tdrnot converge` does that."
)
_PROBE_ORBITALS = (
    "the last occupation rose to {{value:.1e}} of its norm, so it probably has too few orbitals. "
    "Raise probe_{key} until the results settle; `tdrnot converge` does that."
)
#: A run repeats the warnings of its probe's part with this in front.
OF_THE_PROBE = "in the probe's part, "


class Monitor:
    """Keeps the worst value of each hazard that a run meets.

    A probe's part, which ``is_first_order``, is judged against its own size and not against one.
    """

    def __init__(
        self,
        system: System,
        field: Field | None,
        times: Reals,
        recorded: Container[str] = (),
        last_occupation: float = LAST_OCCUPATION,
        is_first_order: bool = False,
    ) -> None:
        self.last_occupation, self.is_first_order = last_occupation, is_first_order
        #: For a probe's part: its greatest norm so far, and what the absorber has taken of it.
        self.peak = self.absorbed = 0.0
        self.system, self.checks = system, room_of(system).checks
        self.quiver, self.field_varies = measure_quiver(field, times)
        self.worst = self.checks.in_field(system, self.quiver, "acceleration" in recorded)
        if "acceleration" in recorded and system.absorber:
            self.note({Code.QUIVER: quiver_hazard(system, self.quiver.radius)})
        self.interacting = bool(np.ptp(system.interaction))
        distance = system.geometry.distance
        self.rim = None if system.absorption.any() else distance >= 0.965 * distance.max()
        #: The weakest orbitals' share of the first state, and the most that it has been.
        self.weakest: tuple[float, ...] = (0.0, 0.0)
        # A photoelectron spectrum knows the energies better, and gives these warnings itself.
        has_own = "photoelectrons" in recorded
        self.traffic = AbsorberFlux(system) if system.absorption.any() and not has_own else None
        #: If photoelectrons are collected: how many, and how many of them had the highest l.
        self.collected = np.zeros(2) if has_own else None
        #: The worst values and the warnings of the run's earlier part, by code.
        self._earlier_values: dict[str, float] = {}
        self._earlier_messages: dict[str | None, str] = {}

    @property
    def unit(self) -> float:
        """The probability that a hazard is a share of."""
        return max(self.peak, 1e-300) if self.is_first_order else 1.0

    def begin(self, state: ElectronState, hazards: Hazards) -> None:
        self.note(hazards)
        if self.is_first_order:  # None of it is at rest.
            return
        if self.traffic:
            self.traffic.idle_flux = self.traffic.flux(state)
        self.weakest = (self._weakest_share(state),) * 2

    def go_on_from(self, earlier: Run) -> None:
        """What was known before the run began has been judged again, for all of its times."""
        info = earlier.info
        if self.is_first_order:
            self.peak = info.get("peak_norm", float(earlier.norm.max()))
            self.absorbed = info.get("absorbed_norm", 0.0)
        self.weakest = tuple(info.get("weakest_shares", self.weakest))
        if self.traffic:
            self.traffic.totals += info.get("absorber_traffic", 0.0)
        if self.collected is not None:
            self.collected += info.get("collected_by_l", 0.0)
        # Up to version 0.3, a run did not keep these apart from its other warnings.
        own = [text for text in earlier.warnings if not text.startswith(OF_THE_PROBE)]
        own = list(map(legacy.with_code, info.get("worst_messages", own)))
        values = info.get("worst") or legacy.worst_values(own)
        self._earlier_values = {code: v for code, v in values.items() if code not in self.worst}
        self._earlier_messages = {notices.code_of(message): message for message in own}

    def note(self, hazards: Hazards) -> None:
        self.worst = notices.worse_of(self.worst, hazards)

    def _weakest_share(self, state: ElectronState) -> float:
        weakest = state.weakest_orbitals()
        return weakest.share if weakest and self.interacting else 0.0

    def _orbital_hazard(self, state: ElectronState, weakest: WeakestOrbitals) -> Hazard:
        last = weakest.occupation / self.unit if self.interacting else 0.0
        text = _ORBITALS
        if self.is_first_order:
            text = _PROBE_ORBITALS.format(key=state.geometry.counts.key)
        return Hazard(last, self.last_occupation, text)

    def inspect(self, state: ElectronState, others: Hazards, elapsed: float) -> None:
        if self.traffic:
            self.traffic.count(state, elapsed)
        if self.collected is not None and self.checks.photoelectrons:
            highest = self.checks.photoelectrons.weights_at_highest_l(state)
            rates = (
                2 * state.electrons * np.array([state.weights, highest]) @ self.system.absorption
            )
            self.collected += elapsed * rates
        self.weakest = self.weakest[0], max(self.weakest[1], self._weakest_share(state))
        least = _BOUND_SHARE * state.norm
        if self.is_first_order:
            self.peak = max(self.peak, state.norm)
            self.absorbed += elapsed * state.loss_rate(self.system)
            least = self.unit
        found = self.checks.under_way(state, least) if self.checks.under_way else {}
        found |= others
        if self.rim is not None:
            at_the_wall = state.total(self.rim) / self.unit
            found[Code.BOX_EDGE] = Hazard(at_the_wall, _EDGE_PROBABILITY, _EDGE)
        if weakest := state.weakest_orbitals():
            found[Code.FEW_ORBITALS] = self._orbital_hazard(state, weakest)
        self.note(found)

    def _overall_hazards(self) -> Hazards:
        """Those that follow from sums over the whole run."""
        found = self.traffic.hazards(self.unit) if self.traffic else {}
        if self.collected is not None and self.collected[1] and self.checks.photoelectrons:
            total, highest = self.collected
            share = float(highest / (total + _LEAST_COLLECTED * self.unit))
            found |= self.checks.photoelectrons.hazards(self.system, share)
        return found

    def _worst_messages(self) -> list[str]:
        """One of the run's earlier part stands unless this part is worse."""
        found = []
        for code in Code:
            hazard = self.worst.get(code, Hazard(-np.inf, 0, ""))
            was_worse = code in self._earlier_values and self._earlier_values[code] >= hazard.value
            if was_worse and code in self._earlier_messages:
                found.append(self._earlier_messages[code])
            else:
                found += notices.messages({code: hazard})
        return found

    def info(self) -> dict[str, Any]:
        """What the run keeps of it."""
        worst = dict(self._earlier_values)
        for code, hazard in self.worst.items():
            worst[str(code)] = max(float(hazard.value), worst.get(code, 0.0))
        strain = {str(code): worst[code] / h.limit for code, h in self.worst.items() if h.limit}
        for code, hazard in self._overall_hazards().items():
            strain[str(code)] = max(float(hazard.value / hazard.limit), strain.get(code, 0.0))
        info: dict[str, Any] = {
            "waveform": self.field_varies,
            "worst": worst,
            "worst_messages": self._worst_messages(),
            "strain": strain,
            "quiver_momentum": self.quiver.momentum,
            "quiver_radius": self.quiver.radius,
            "weakest_shares": list(map(float, self.weakest)),
        }
        if self.is_first_order:
            info |= {"first_order": True, "peak_norm": self.peak, "absorbed_norm": self.absorbed}
        if self.traffic:
            info["absorber_traffic"] = self.traffic.totals.tolist()
        if self.collected is not None:
            info["collected_by_l"] = self.collected.tolist()
        return info

    def messages(self) -> list[str]:
        """The warnings, each code once."""
        texts = self._worst_messages() + notices.messages(self._overall_hazards())
        return list({notices.code_of(text): text for text in texts}.values())
