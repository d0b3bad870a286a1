"""The source term of a probe's part: i∂ₜΨ₁ = HΨ₁ + E DΨ₀, where E is the probe's field."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..model.dipoles import added, dipole_applied
from ..model.electrons import ElectronState
from ..pulses.field import Field
from ..pulses.impulses import NODES, impulse_vectors
from ..pulses.probe import ProbePulse
from ..support.checks import Complexes
from .integrator import Integrator


class ProbingLight(NamedTuple):
    probe: ProbePulse
    #: The other light, which acts on both Ψ₀ and Ψ₁.
    field: Field | None
    #: About that of Ψ₀.
    energy: float


class SourceTerm(ABC):
    """It moves Ψ₁ while the probe is on. At other times, its ``integrator`` alone does."""

    def __init__(
        self,
        integrator: Integrator[Any],
        adopt: Callable[[ElectronState], ElectronState],
        light: ProbingLight,
    ) -> None:
        """``adopt`` brings a state into the representation of Ψ₁."""
        self.integrator = integrator
        self.adopt = adopt
        self.probe = light.probe
        self.field = light.field

    def after_impulse(
        self, first: ElectronState, zeroth: ElectronState, impulse: complex
    ) -> ElectronState:
        """Ψ₁ after a sudden ∫E dt of the probe."""
        if not impulse:
            return first
        gain = dipole_applied(zeroth, impulse / abs(impulse)).times(-1j * abs(impulse))
        if gain.norm == 0:
            return first
        return self.adopt(added(first, gain) if first.norm else gain).in_frame(zeroth.frame)

    def _impulses(self, start: float, end: float) -> Complexes:
        """The probe's ∫E dt between two times, in the terms of Gauss's rule."""
        return np.ravel(impulse_vectors(self.probe.field, np.array([start, end])))

    @abstractmethod
    def inner_times(self, start: float, end: float) -> list[float]:
        """The times of an interval at which it needs Ψ₀, beside the two ends."""

    @abstractmethod
    def advanced(
        self, first: ElectronState, times: Sequence[float], zeroth: Sequence[ElectronState]
    ) -> ElectronState:
        """Ψ₁ at the last of the times, from that at the first. ``zeroth`` has Ψ₀ at each."""


class ExactSourceTerm(SourceTerm):
    """The exact equation is linear, so Gauss's rule for its source is a series of impulses."""

    def inner_times(self, start: float, end: float) -> list[float]:
        return [float(start + node * (end - start)) for node in NODES]

    def advanced(
        self, first: ElectronState, times: Sequence[float], zeroth: Sequence[ElectronState]
    ) -> ElectronState:
        impulses = [*self._impulses(times[0], times[-1]), 0.0]
        for (start, end), state, impulse in zip(pairwise(times), zeroth[1:], impulses, strict=True):
            (first,) = self.integrator.states(first, self.field, start, [end])
            first = self.after_impulse(first, state, impulse)
        return first
