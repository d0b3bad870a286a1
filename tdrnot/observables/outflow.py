"""What follows the electrons that the absorber takes, from one stop of a run to the next."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..model.electrons import ElectronState
from ..model.room import room_of
from ..model.system import System
from ..pulses.field import Field
from ..support.checks import Complexes, Reals
from ..support.notices import Hazards
from .ion import Ion
from .surroundings import Extent, OuterElectron, Surroundings
from .volkov import VolkovPhase, VolkovWaves

#: The time between two updates of the ion. The source is smooth, as the ion's own motion is not
#: part of it, so the default suits any light.
DEFAULT_STEP, MIN_STEP, MAX_STEP = 1.0, 0.1, 4.0
#: From this many times the error of the steps on, the norm shows what the absorber took.
_ABOVE_THE_NOISE = 100


class Step(NamedTuple):
    """What became of the state from one stop to the next."""

    start: float
    end: float
    before: ElectronState
    after: ElectronState
    #: The boost that it got at the start, and the error of its steps.
    kick: complex
    noise: float
    #: Whether a probe added to it on the way, so that its norm does not say what was absorbed.
    had_source: bool = False

    def absorbed(self, rate_before: float, rate_after: float) -> float:
        """The norm says best how much went, unless so little did that its own error shows."""
        taken = (self.end - self.start) / 2 * (rate_before + rate_after)
        if taken > _ABOVE_THE_NOISE * self.noise * self.before.norm and not self.had_source:
            return self.before.norm - self.after.norm
        return taken


class Outflow(ABC):
    """What stays the same during one run. Observables say what they need of it first."""

    #: The electron that goes with the ion's lowest level.
    outer: OuterElectron

    def __init__(self, system: System, field: Field | None, is_first_order: bool) -> None:
        self.is_first_order = is_first_order
        self.system, self.field, self.geometry = system, field, system.geometry
        self.engine = room_of(system).engines.ion(system)
        self.level_count, self.step = 1, DEFAULT_STEP
        self.volkov_waves: VolkovWaves | None = None
        self.surroundings: Surroundings | None = None
        self._blocks = self.geometry.blocks([0] * len(self.geometry.sectors))

    def need_levels(self, count: int) -> None:
        self.level_count = max(self.level_count, count)

    def need_photoelectrons(self, energies: Reals) -> None:
        self.volkov_waves = VolkovWaves(self.engine, self.field, energies)

    def need_surroundings(self, extent: Extent) -> None:
        self.surroundings = self.surroundings or Surroundings(self.outer, self.field, extent)

    @property
    def longest_interval(self) -> float:
        if not self.system.absorption.any():
            return np.inf
        if self.volkov_waves is None:
            return self.step
        # A photoelectron's phase must not turn once from stop to stop.
        return float(min(self.step, 4 / self.volkov_waves.detector.energies[-1]))

    def followed_with_source(self, ion: Ion, state: ElectronState, duration: float) -> Complexes:
        """The absorbed electrons, and those that the state adds in this time."""
        assert self.surroundings and ion.followed
        return self.surroundings.fed(ion.followed, state, duration)

    def _volkov_phase_after(self, ion: Ion, step: Step) -> VolkovPhase | None:
        if self.volkov_waves and ion.volkov_phase:
            return self.volkov_waves.advanced(ion.volkov_phase, step.start, step.end)
        return None

    def _require_same_waves(self, ion: Ion, waves: list[Complexes]) -> None:
        """Of a run that is resumed, and goes on collecting."""
        assert self.volkov_waves
        if ion.volkov_phase is None:
            raise ValueError("resume collected no photoelectrons: use the same `observe`")
        if any(each.shape[1] != self.volkov_waves.size for each in waves):
            raise ValueError("resume collected other photoelectrons: use the same `observe`")

    # The ion's levels.

    @property
    @abstractmethod
    def level_energies(self) -> dict[str, float]:
        """By their names, from the lowest on. There are at least as many as were needed."""

    @abstractmethod
    def level_yields(self, ion: Ion, drift: complex) -> Reals:
        """What the absorber has left in each."""

    @abstractmethod
    def levels_on_grid(self, outside: Reals, state: ElectronState) -> Reals:
        """The probability of each, with an electron where ``outside`` is 1."""

    @abstractmethod
    def spectra(self, ion: Ion, final: ElectronState, outside: Reals) -> Reals:
        """For each wave, the squared amplitude: in all, and then beside each level."""

    def share(self, ion: Ion) -> float:
        """That of the absorbed electrons which its spectra can hold."""
        return 1.0

    def hazards(self, ion: Ion) -> Hazards:
        """What its model of the ion may have done to the spectra."""
        return {}

    # From stop to stop.

    @abstractmethod
    def first(
        self, state: ElectronState, t: float, left: Mapping[str, Any] | None, boost: complex
    ) -> Ion:
        """The ion at a run's start. ``left`` is what an earlier run left with that state."""

    @abstractmethod
    def resumed(self, state: ElectronState, t: float, carried: Mapping[str, Any]) -> Ion: ...

    @abstractmethod
    def advanced(self, ion: Ion, step: Step) -> Ion: ...
