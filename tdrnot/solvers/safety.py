"""Notice when the box, the spacing or the orbital count makes a run untrustworthy."""

from collections.abc import Container

import numpy as np

from ..model.geometry import Hazard
from ..model.orbital_state import OrbitalState
from ..model.state import State
from ..model.system import System
from ..pulses.field import Field
from ..support.checks import Reals

_EDGE_PROBABILITY = 1e-6
_LAST_OCCUPATION = 1e-3
_FIELD_SAMPLES = 4000


def _vector_potential(field: Field | None, times: Reals) -> tuple[Reals, Reals]:
    """Times, and A at them without its kicks. Taking these rejects a field that is not finite."""
    if field is None:
        return times[:1], np.zeros(1)
    field.sample(times[:: len(times) // _FIELD_SAMPLES + 1])
    count = int(np.clip(2 * (times[-1] - times[0]), 2, _FIELD_SAMPLES))
    corners = np.clip(field.corners[:: len(field.corners) // _FIELD_SAMPLES + 1], *times[[0, -1]])
    knots = np.union1d(np.linspace(times[0], times[-1], count), corners)
    t = (knots[1:] + knots[:-1]) / 2 if len(knots) > 1 else knots  # Never on a jump.
    if field.gauge == "length":
        return knots, np.r_[0, -np.cumsum(field.sample(t) * np.diff(knots))]
    t = np.union1d(t, knots)
    return t, field.sample(t)


def _amplitude(values: Reals) -> float:
    """Half of the swing that goes both ways, so that a steady drift has none."""
    rise = (values - np.minimum.accumulate(values)).max()
    fall = (np.maximum.accumulate(values) - values).max()
    return float(min(rise, fall) / 2)


def _ponderomotive_photons(t: Reals, potential: Reals) -> float:
    """U_p/ω, which is a quarter of the quiver momentum times the quiver radius."""
    excursion = np.cumsum(potential * np.diff(t, prepend=t[0]))
    return _amplitude(potential) * _amplitude(excursion) / 4


_EDGE = (
    " the edge of the box ({value:.1e} electrons), which has no absorber and reflects it. Add an "
    "absorber, or use a larger box."
)
_ORBITALS = (
    " rose to {value:.1e}, so N_o is probably too small. Use more orbitals until the results "
    "settle; `tdrnot converge` does that."
)


class Watch:
    """Keeps the worst values that a run meets."""

    def __init__(
        self, system: System, field: Field | None, times: Reals, recorded: Container[str] = ()
    ) -> None:
        t, samples = _vector_potential(field, times)
        kicks = sum(abs(size) for _, size in field.kicks) if field else 0
        kicks += abs(field.onset(times[0])) if field and field.gauge == "length" else 0
        self.geometry, self.field_varies = system.geometry, bool(np.ptp(samples))
        # An electron that is scattered back reaches 10 U_p.
        self.worst = self.geometry.hazards(None, np.sqrt(5) * (np.abs(samples).max() + kicks))
        if field and "acceleration" in recorded:
            photons = _ponderomotive_photons(t, samples)
            self.worst |= self.geometry.harmonic_hazards(photons, field.gauge)
        self.interacting = bool(np.ptp(system.interaction))
        distance = np.abs(self.geometry.coordinate)
        self.rim = None if system.absorption.any() else distance >= 0.965 * distance.max()

    def _last_occupation(self, state: OrbitalState) -> float:
        """The least occupation, unless the orbitals span all that there is."""
        lacking = [b for b in state.blocks if len(state.part(b)[1]) < state.part(b)[0].shape[1] - 1]
        return float(state.occupations[-1]) if lacking and self.interacting else 0.0

    def inspect(self, state: State, others: dict[str, Hazard]) -> None:
        found = self.geometry.hazards(state, 0.0) | others
        if self.rim is not None:
            found["density reached"] = Hazard(
                2 * state.weights @ self.rim, _EDGE_PROBABILITY, _EDGE
            )
        if isinstance(state, OrbitalState):
            last = self._last_occupation(state)
            found["the last occupation"] = Hazard(last, _LAST_OCCUPATION, _ORBITALS)
        for opening, hazard in found.items():
            self.worst[opening] = max(hazard, self.worst.get(opening, hazard))

    def messages(self, earlier: list[str]) -> list[str]:
        """This run's warnings. Those of its earlier part stand unless they are restated."""
        messages = []
        for opening, (value, limit, advice) in self.worst.items():
            if value > limit:
                messages.append(opening + advice.format(value=value))
            else:
                messages += [message for message in earlier if message.startswith(opening)]
        return messages
