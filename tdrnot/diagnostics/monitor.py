"""Watch a run for signs that its box, its grid or its orbitals are too small."""

import math
from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.electrons import ElectronState, WeakestOrbitals
from ..model.quiver import Quiver
from ..model.room import room_of
from ..model.run import Run
from ..model.system import System
from ..observables.absorber import AbsorberFlux, quiver_hazard
from ..pulses.field import Field
from ..support import notices
from ..support.checks import Reals
from ..support.notices import Code, Hazard, Hazards
from .quiver import measure_quiver
from .worst import WorstHazards

#: So many electrons may be at the edge of a box without an absorber.
_EDGE_PROBABILITY = 1e-6
#: By default, a run warns if its weakest orbital's occupation passes this.
LAST_OCCUPATION = 1e-3
#: A probe's part has no leading pair that holds nearly all, so its weakest may hold more.
_PROBE_OCCUPATION = 5e-3
#: The edge of the box is what lies beyond this share of it.
_RIM = 0.965
#: This share of a state stands for its bound electrons, when errors are weighed.
_BOUND_SHARE = 1e-4
#: So many collected photoelectrons are only noise.
_LEAST_COLLECTED = 1e-10
#: The basis is checked this often, and at the run's end. What strains it stays for longer.
_BASIS_INTERVAL = 2.0
_EDGE = (
    "density reached the edge of the box ({value:.1e} electrons), which has no absorber and "
    "reflects it. Add an absorber, or use a larger box."
)
_ORBITALS = (
    "the last occupation rose to {value:.1e}, so N_o is probably too small. Use more orbitals "
    "until the results settle; `tdrnot converge` does that."
)
_RISE = _ORBITALS.replace("rose to", "rose by")
_PROBE_ORBITALS = (
    "the last occupation rose to {{value:.1e}} of its norm, so it probably has too few orbitals. "
    "Raise probe_{key} until the results settle; `tdrnot converge` does that."
)


class Conditions(NamedTuple):
    """What a run is judged by."""

    system: System
    field: Field | None
    times: Reals
    #: The names of its observables.
    recorded: Container[str]
    last_occupation: float = LAST_OCCUPATION


def field_hazards(system: System, quiver: Quiver, recorded: Container[str]) -> Hazards:
    """The hazards that follow from the field alone."""
    wants_harmonics = "acceleration" in recorded
    found = room_of(system).checks.in_field(system, quiver, wants_harmonics)
    if wants_harmonics and system.absorber:
        found[Code.QUIVER] = quiver_hazard(system, quiver.radius)
    return found


class Monitor:
    """``known`` are the hazards of the initial state. ``earlier`` is the run that is resumed."""

    def __init__(
        self, conditions: Conditions, initial: ElectronState, known: Hazards, earlier: Run | None
    ) -> None:
        system, field, times, recorded, self.last_occupation = conditions
        self.system, self.checks = system, room_of(system).checks
        self.time, self.end = earlier.final_time if earlier else float(times[0]), float(times[-1])
        self.quiver, self.field_varies = measure_quiver(field, times)
        foreseen = notices.worse_of(field_hazards(system, self.quiver, recorded), known)
        self.worst = WorstHazards(foreseen, earlier)
        self.interacting = bool(np.ptp(system.interaction))
        before = earlier.info if earlier else {}
        at_rest = self._at_rest(initial)

        #: The weakest orbitals' share of the initial state, and the most that it has been.
        share = self._weakest_share(at_rest.weakest_orbitals() if at_rest else None)
        self.weakest = tuple(before.get("weakest_shares", (share, share)))

        self.rim: NDArray[np.bool_] | None = None
        self.flux: AbsorberFlux | None = None
        #: If photoelectrons are collected: how many, and how many of them had the highest l.
        self.collected: Reals | None = None
        if not system.absorption.any():
            self.rim = system.geometry.distance >= _RIM * system.geometry.distance.max()
        elif "photoelectrons" in recorded:  # Their spectrum judges the absorber itself.
            self.collected = np.zeros(2) + before.get("collected_by_l", 0.0)
        else:
            self.flux = AbsorberFlux(system, at_rest, before.get("absorber_traffic", 0.0))

    # A probe's part differs in these.

    @property
    def unit(self) -> float:
        """The probability that a hazard is a share of."""
        return 1.0

    def _at_rest(self, initial: ElectronState) -> ElectronState | None:
        """What would be there without any light."""
        return initial

    def _least_compared(self, state: ElectronState) -> float:
        return _BOUND_SHARE * state.norm

    def _orbital_hazard(self, occupation: float) -> Hazard:
        return Hazard(occupation, self.last_occupation, _ORBITALS)

    def _weakest_share(self, weakest: WeakestOrbitals | None) -> float:
        return weakest.share if weakest and self.interacting else 0.0

    def inspect(self, state: ElectronState, others: Hazards, elapsed: float) -> None:
        """Check the state at a stop. ``others`` are the integrator's own hazards."""
        if self.flux:
            self.flux.count(state, elapsed)
        if self.collected is not None and self.checks.photoelectrons:
            weights = [state.weights, self.checks.photoelectrons.weights_at_highest_l(state)]
            rates = 2 * state.electrons * np.array(weights) @ self.system.absorption
            self.collected += elapsed * rates
        weakest = state.weakest_orbitals()
        self.weakest = self.weakest[0], max(self.weakest[1], self._weakest_share(weakest))

        found: Hazards = {}
        before, self.time = self.time, self.time + elapsed
        is_due = not elapsed or self.time // _BASIS_INTERVAL > before // _BASIS_INTERVAL
        if self.checks.under_way and (is_due or math.isclose(self.time, self.end, rel_tol=1e-6)):
            found = self.checks.under_way(state, self._least_compared(state))
        found |= others
        if self.rim is not None:
            at_the_wall = state.total(self.rim) / self.unit
            found[Code.BOX_EDGE] = Hazard(at_the_wall, _EDGE_PROBABILITY, _EDGE)
        if weakest:
            occupation = weakest.occupation / self.unit if self.interacting else 0.0
            hazard = self._orbital_hazard(occupation)
            if weakest.counts_from_start:
                hazard = Hazard(occupation - self.weakest[0], self.last_occupation, _RISE)
            found = notices.worse_of(found, {Code.FEW_ORBITALS: hazard})
        self.worst.note(found)

    def _overall_hazards(self) -> Hazards:
        """The hazards that follow from sums over the whole run."""
        found = self.flux.hazards(self.unit) if self.flux else {}
        if self.collected is not None and self.collected[1] and self.checks.photoelectrons:
            total, highest = self.collected
            share = float(highest / (total + _LEAST_COLLECTED * self.unit))
            found |= self.checks.photoelectrons.hazards(self.system, share)
        return found

    def info(self) -> dict[str, Any]:
        """What the run keeps of it. "strain" has each hazard's value over its limit."""
        worst, strain = self.worst.values(), {}
        for code, hazard in self.worst.hazards.items():
            if hazard.limit:
                strain[str(code)] = worst[code] / hazard.limit
        for code, hazard in self._overall_hazards().items():
            strain[str(code)] = max(float(hazard.value / hazard.limit), strain.get(code, 0.0))
        info: dict[str, Any] = {
            "waveform": self.field_varies,
            "worst": worst,
            "worst_messages": self.worst.messages(),
            "strain": strain,
            "quiver_momentum": self.quiver.momentum,
            "quiver_radius": self.quiver.radius,
            "weakest_shares": list(map(float, self.weakest)),
        }
        if self.flux:
            info["absorber_traffic"] = self.flux.totals.tolist()
        if self.collected is not None:
            info["collected_by_l"] = self.collected.tolist()
        return info

    def messages(self) -> list[str]:
        """The warnings, each code once."""
        texts = self.worst.messages() + notices.messages(self._overall_hazards())
        return list({notices.code_of(text): text for text in texts}.values())


class ProbeMonitor(Monitor):
    """A probe's part may have any norm, so it is judged against its own size."""

    def __init__(
        self,
        conditions: Conditions,
        initial: ElectronState,
        known: Hazards,
        earlier: Run | None,
        absorbed: float,
    ) -> None:
        """``absorbed`` is what the absorber took of it in the run that left it."""
        super().__init__(conditions, initial, known, earlier)
        #: Its greatest norm so far, and what the absorber has taken of it.
        self.peak, self.absorbed = 0.0, absorbed
        if earlier is not None:
            self.peak = earlier.info.get("peak_norm", float(earlier.norm.max()))
            self.absorbed = max(earlier.info.get("absorbed_norm", 0.0), absorbed)

    @property
    def unit(self) -> float:
        return max(self.peak, 1e-300)

    def _at_rest(self, initial: ElectronState) -> None:
        return None

    def _least_compared(self, state: ElectronState) -> float:
        return self.unit

    def _orbital_hazard(self, occupation: float) -> Hazard:
        text = _PROBE_ORBITALS.format(key=self.system.geometry.counts.key)
        return Hazard(occupation, max(self.last_occupation, _PROBE_OCCUPATION), text)

    def inspect(self, state: ElectronState, others: Hazards, elapsed: float) -> None:
        self.peak = max(self.peak, state.norm)
        self.absorbed += elapsed * state.loss_rate(self.system)
        super().inspect(state, others, elapsed)

    def info(self) -> dict[str, Any]:
        own = {"first_order": True, "peak_norm": self.peak, "absorbed_norm": self.absorbed}
        return super().info() | own
