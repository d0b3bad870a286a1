"""Notice when the box, the grid or the orbital count makes a run untrustworthy."""

from collections.abc import Container
from typing import Any

import numpy as np

from ..legacy import messages as legacy
from ..model.representations import OrbitalState
from ..model.room import room_of
from ..model.run import Run
from ..model.state import State
from ..model.system import System
from ..observables.absorber import Traffic, quiver_hazard
from ..observables.floor import weakest_share
from ..pulses.field import Field
from ..support import notices
from ..support.checks import Reals
from ..support.notices import Code, Hazard, Hazards
from .swing import measure_swing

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


class Watch:
    """Keeps the worst value of each hazard that a run meets."""

    def __init__(
        self,
        system: System,
        field: Field | None,
        times: Reals,
        recorded: Container[str] = (),
        last_occupation: float = LAST_OCCUPATION,
    ) -> None:
        self.last_occupation = last_occupation
        #: For a probe's part: the greatest norm so far, which then takes the place of one.
        self.peak: float | None = None
        self.system, self.room = system, room_of(system)
        self.swing, self.field_varies = measure_swing(field, times)
        self.worst = self.room.field_hazards(system.grid, self.swing, "acceleration" in recorded)
        if "acceleration" in recorded and system.absorber:
            self.note({Code.QUIVER: quiver_hazard(system, self.swing.radius)})
        self.interacting = bool(np.ptp(system.interaction))
        distance = system.geometry.distance
        self.rim = None if system.absorption.any() else distance >= 0.965 * distance.max()
        #: The weakest orbitals' share of the first state, and the most that it has been.
        self.weakest: tuple[float, ...] = (0.0, 0.0)
        # A photoelectron spectrum knows the energies better, and gives these warnings itself.
        has_own = "photoelectrons" in recorded
        self.traffic = Traffic(system) if system.absorption.any() and not has_own else None
        #: If photoelectrons are collected: how many, and how many of them had the highest l.
        self.collected = np.zeros(2) if has_own else None
        #: The worst values and the warnings of the run's earlier part, by code.
        self._earlier_values: dict[str, float] = {}
        self._earlier_messages: dict[str | None, str] = {}

    def begin(self, state: State, hazards: Hazards) -> None:
        self.note(hazards)
        if self.traffic:
            self.traffic.idle_flux = self.traffic.flux(state)
        self.weakest = (self._weakest_share(state),) * 2

    def go_on_from(self, earlier: Run) -> None:
        if self.peak is not None:
            self.peak = float(earlier.norm.max())
        self.weakest = tuple(earlier.info.get("weakest_shares", self.weakest))
        if self.traffic:
            self.traffic.totals += earlier.info.get("absorber_traffic", 0.0)
        if self.collected is not None:
            self.collected += earlier.info.get("collected_by_l", 0.0)
        self._earlier_values = earlier.info.get("worst") or legacy.worst_values(earlier.warnings)
        coded = map(legacy.with_code, earlier.warnings)
        self._earlier_messages = {notices.code_of(message): message for message in coded}

    def note(self, hazards: Hazards) -> None:
        for code, hazard in hazards.items():
            self.worst[code] = max(hazard, self.worst.get(code, hazard))

    def _lacks_orbitals(self, state: OrbitalState) -> bool:
        shapes = (state.part(block)[0].shape for block in state.blocks)
        return self.interacting and any(count < room - 1 for count, room in shapes)

    def _weakest_share(self, state: State) -> float:
        if isinstance(state, OrbitalState) and self._lacks_orbitals(state):
            return weakest_share(state)
        return 0.0

    def inspect(self, state: State, others: Hazards, elapsed: float) -> None:
        if self.traffic:
            self.traffic.count(state, elapsed)
        if self.collected is not None:
            highest = self.room.weights_at_highest_l(state)
            if highest is not None:
                rates = 4 * np.array([state.weights, highest]) @ self.system.absorption
                self.collected += elapsed * rates
        self.weakest = self.weakest[0], max(self.weakest[1], self._weakest_share(state))
        unit, least = 1.0, _BOUND_SHARE * state.norm
        if self.peak is not None:
            unit = least = self.peak = max(self.peak, state.norm, 1e-300)
        found = self.room.state_hazards(state, least) | others
        if self.rim is not None:
            found[Code.BOX_EDGE] = Hazard(
                2 * state.weights @ self.rim / unit, _EDGE_PROBABILITY, _EDGE
            )
        if isinstance(state, OrbitalState):
            last = float(state.occupations[-1]) / unit if self._lacks_orbitals(state) else 0.0
            found[Code.FEW_ORBITALS] = Hazard(last, self.last_occupation, _ORBITALS)
        self.note(found)

    def _hazards(self) -> Hazards:
        """A faint spectrum hides behind the bound electrons' tail, so its l is judged apart."""
        if self.collected is None or not self.collected[1]:
            return self.worst
        total, highest = self.collected
        least = _LEAST_COLLECTED * (self.peak or 1.0)
        own = self.room.collected_hazard(self.system.grid, float(highest / (total + least)))
        other = self.worst[Code.LMAX]
        is_worse = own.value / own.limit > other.value / other.limit
        return self.worst | {Code.LMAX: own if is_worse else other}

    def info(self) -> dict[str, Any]:
        """What the run keeps of it."""
        hazards = self._hazards()
        worst = {
            str(code): max(float(hazard.value), self._earlier_values.get(code, 0.0))
            for code, hazard in hazards.items()
        }
        quiver = {"quiver_momentum": self.swing.momentum, "quiver_radius": self.swing.radius}
        info: dict[str, Any] = {"waveform": self.field_varies, "worst": worst, **quiver}
        info["strain"] = {
            str(code): worst[code] / hazard.limit
            for code, hazard in hazards.items()
            if hazard.limit
        }
        info["weakest_shares"] = list(map(float, self.weakest))
        if self.traffic:
            info["absorber_traffic"] = self.traffic.totals.tolist()
        if self.collected is not None:
            info["collected_by_l"] = self.collected.tolist()
        return info

    def messages(self) -> list[str]:
        """The warnings. One of the run's earlier part stands unless this part is worse."""
        found = []
        for code, hazard in self._hazards().items():
            was_worse = self._earlier_values.get(code, -np.inf) >= hazard.value
            if was_worse and code in self._earlier_messages:
                found.append(self._earlier_messages[code])
            else:
                found += notices.messages({code: hazard})
        return found + notices.messages(self.traffic.hazards() if self.traffic else {})
