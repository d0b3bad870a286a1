"""Notice when the box, the spacing or the orbital count makes a run untrustworthy."""

import numpy as np

from ._checks import Reals
from .field import Field
from .state import OrbitalState, State
from .system import System

_EDGE_PROBABILITY = 1e-6
_LAST_OCCUPATION = 1e-3
_FIELD_SAMPLES = 4000


def _vector_potential(field: Field | None, times: Reals) -> Reals:
    """Samples of A(t) without its kicks. Taking them rejects a field that is not finite."""
    if field is None:
        return np.zeros(1)
    field.sample(times[:: len(times) // _FIELD_SAMPLES + 1])
    count = int(np.clip(2 * (times[-1] - times[0]), 2, _FIELD_SAMPLES))
    corners = np.clip(field.corners[:: len(field.corners) // _FIELD_SAMPLES + 1], *times[[0, -1]])
    knots = np.union1d(np.linspace(times[0], times[-1], count), corners)
    t = (knots[1:] + knots[:-1]) / 2 if len(knots) > 1 else knots  # Never on a jump.
    values = field.sample(t)
    if field.gauge == "length":
        return np.r_[0, -np.cumsum(values * np.diff(knots))]
    return np.r_[values, field.sample(knots)]


def _coarse_grid(system: System, drift: float) -> str | None:
    """A warning if electrons rescattered to 10 U_p have under four points to a wavelength."""
    momentum = np.sqrt(5) * drift
    if momentum * system.grid.spacing <= np.pi / 2:
        return None
    return (
        f"the spacing {system.grid.spacing:g} is too coarse: this field gives momenta up to "
        f"{momentum:.3g} a.u. Use a spacing below {np.pi / 2 / momentum:.2g}."
    )


class Watch:
    """Keeps the worst values that a run meets."""

    def __init__(self, system: System, field: Field | None, times: Reals) -> None:
        samples = _vector_potential(field, times)
        kicks = sum(abs(size) for _, size in field.kicks) if field else 0
        kicks += abs(field.onset(times[0])) if field and field.gauge == "length" else 0
        self.system, self.spacing = system, _coarse_grid(system, np.abs(samples).max() + kicks)
        self.field_varies = bool(np.ptp(samples))
        self.at_edge = self.last_occupation = 0.0
        self.closed = not system.absorption.any()
        self.interacting = bool(np.ptp(system.interaction))

    def inspect(self, state: State) -> None:
        points = self.system.grid.points
        if self.closed:
            rim = max(points // 50, 1)
            weight = 2 * (state._weights[:rim].sum() + state._weights[-rim:].sum())
            self.at_edge = max(self.at_edge, float(weight))
        if isinstance(state, OrbitalState) and self.interacting and len(state._basis) < points - 1:
            self.last_occupation = max(self.last_occupation, float(state.occupations[-1]))

    def messages(self, earlier: list[str]) -> list[str]:
        """This run's warnings. Those of its earlier part stand unless they are restated."""
        found = {
            "the spacing": self.spacing,
            "density reached": self.at_edge > _EDGE_PROBABILITY
            and f"density reached the edge of the box ({self.at_edge:.1e} electrons), which has "
            "no absorber and reflects it. Add an absorber, or use more points.",
            "the last occupation": self.last_occupation > _LAST_OCCUPATION
            and f"the last occupation rose to {self.last_occupation:.1e}, so N_o is probably too "
            "small. Raise norbs until the results settle; `tdrnot converge` does that.",
        }
        messages = []
        for opening, message in found.items():
            messages += [message] if message else [m for m in earlier if m.startswith(opening)]
        return messages
