"""Tell the bound part of a state from the part that is free, once the light is over.

The outer electron is what remains of the state beside the ion's lowest level. It is expanded in the
states of `model.outer_electron`. Those are only approximate, so the ground state and the initial
state, which hold nearly everything, are first taken out as the solver itself has them.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.electrons import ElectronState, infidelity
from ..model.outer_electron import REACH, Series, outer_function
from ..model.room import room_of
from ..model.state import State, two_electrons
from ..model.system import System, SystemKey
from ..support.checks import Complexes, Reals
from .absorber import flight_time
from .surroundings import Surroundings

#: The name of all bound states that the box cannot tell apart.
HIGHER = "higher"
#: A state has a name of its own if no more than this share of it lies in the absorber.
_IN_ABSORBER = 0.05
#: The run's own absorber drains a state of which more than this share lies in it.
_DRAINED = 0.01
#: Without an absorber, the wall distorts the states that reach past this share of the box.
_NEAR_WALL = 0.8
#: Two stationary states that differ by less than this are the same one.
_SAME = 0.5


class Split(NamedTuple):
    #: Of the `BoundStates.names`.
    populations: Reals
    #: The probability of a free electron beyond some radius, beside the ion's lowest level.
    free: float
    #: The same with the bound states.
    beyond: float
    #: What was absorbed, and is bound all the same.
    recaptured: float
    #: What the run's own box holds of the states that reach into its absorber.
    reaching: float


def _threshold_spacing(system: System) -> float:
    """The spacing of a box's levels at the threshold, from the period of a classical orbit."""
    wall = min(system.grid.edge, REACH)
    return float(np.pi / flight_time(wall, system.pull(wall)))


@lru_cache(3)  # A job and most of its checks have the same ones.
def _outer_series(known: SystemKey, spin: str) -> list[Series]:
    engine = room_of(known.system).engines.ion(known.system)
    return engine.outer_series(spin, _threshold_spacing(known.system) / 2)


class BoundStates:
    """The bound states of a system, or of the larger box around it.

    ``stationary`` are states of the run's own solver, and start with its ground state.
    """

    def __init__(
        self,
        system: System,
        stationary: Sequence[ElectronState],
        surroundings: Surroundings | None = None,
    ) -> None:
        engine = room_of(system).engines.ion(system)
        self._core = np.ravel(engine.lowest.rows[0])
        self._surroundings, self._absorber = surroundings, system.absorber
        self.system = surroundings.system if surroundings else system
        self.geometry, spacing = self.system.geometry, _threshold_spacing(self.system)
        self._series = _outer_series(SystemKey(self.system), stationary[0].spin)
        self._labels = [engine.state_name(label) for s in self._series for label in s.labels]
        self.energies = np.concatenate([series.energies for series in self._series])
        #: A level of the box stands for a band of energies. This share of that is bound.
        self._shares = np.clip(0.5 - self.energies / spacing, 0, 1)
        first, *others = map(two_electrons, stationary)
        self._stationary = [first, *(s for s in others if infidelity(first, s) > _SAME)]
        self._outer_stationary = np.array([self._outer(state) for state in self._stationary])

    def _outer(self, state: State) -> Complexes:
        function = outer_function(state, self._core)
        return self._surroundings.embedded(function) if self._surroundings else function

    def _amplitudes(self, function: Complexes) -> Complexes:
        return np.concatenate([s.functions @ function[s.columns] for s in self._series])

    def _combined(self, amplitudes: Complexes) -> Complexes:
        found, first = np.zeros(self.geometry.size, complex), 0
        for series in self._series:
            last = first + len(series.energies)
            found[series.columns] += amplitudes[first:last] @ series.functions
            first = last
        return found

    def weights_in(self, state: ElectronState) -> dict[str, float]:
        """The probability of each of the model's states, as they are."""
        weights = np.abs(self._amplitudes(self._outer(two_electrons(state)))) ** 2
        found = dict.fromkeys(self._labels, 0.0)
        for label, weight in zip(self._labels, weights, strict=True):
            found[label] += float(weight)
        return found

    @cached_property
    def _places(self) -> list[int]:
        """Which of the model's states each stationary one is."""
        if not self._labels:
            return []
        return [int(np.abs(self._amplitudes(f)).argmax()) for f in self._outer_stationary]

    @cached_property
    def misfit(self) -> float:
        """The share of the ground state that the model's lacks. It gauges the model's quality."""
        return float(1 - (np.abs(self._amplitudes(self._outer_stationary[0])) ** 2).max(initial=0))

    def _weights_beyond(self, radius: float) -> Reals:
        mask = self.geometry.spread((self.geometry.distance > radius).astype(float))
        return np.concatenate([s.functions**2 @ mask[s.columns] for s in self._series])

    @cached_property
    def _reaches(self) -> Reals:
        """1 for each of the model's states that the run's absorber drains, and else 0."""
        if self._absorber is None:
            return np.zeros(len(self._labels))
        return (self._weights_beyond(self._absorber.start) > _DRAINED).astype(float)

    @cached_property
    def drained(self) -> NDArray[np.bool_]:
        """Whether it drains each of the `names`."""
        return np.asarray(self._grouping @ self._reaches > 0)

    @cached_property
    def _own_names(self) -> list[str | None]:
        """For each of the model's states. The ground state has none."""
        absorber, edge = self.system.absorber, self.system.grid.edge
        far = self._weights_beyond(absorber.start if absorber else _NEAR_WALL * edge)
        fits = (far < _IN_ABSORBER) & (self._shares == 1)
        names: list[str | None] = [
            label if own else HIGHER for label, own in zip(self._labels, fits, strict=True)
        ]
        if self._places:
            names[self._places[0]] = None
        return names

    @cached_property
    def names(self) -> list[str]:
        """Of the excited states, from the lowest on. The last is `HIGHER`."""
        ordered = (self._own_names[k] for k in np.argsort(self.energies, kind="stable"))
        return [*dict.fromkeys(name for name in ordered if name and name != HIGHER), HIGHER]

    @cached_property
    def _grouping(self) -> Reals:
        return np.array([[own == name for own in self._own_names] for name in self.names], float)

    def split(self, state: ElectronState, radius: float, absorbed: Complexes | None) -> Split:
        """``absorbed`` is in the surroundings. It and the state must be in the length gauge."""
        whole = self._outer(two_electrons(state))
        overlaps = [[a.plain_overlap(b) for b in self._stationary] for a in self._stationary]
        held = np.linalg.solve(overlaps, [own.plain_overlap(state) for own in self._stationary])
        function = whole - held @ self._outer_stationary
        amplitudes = self._amplitudes(function)
        weights = np.abs(amplitudes) ** 2
        inside = self.geometry.spread((self.geometry.distance <= radius).astype(float))
        unbound = function - self._combined(self._shares * amplitudes)
        free = np.abs(unbound) ** 2 @ (1 - inside) + weights @ (self._shares - self._shares**2)
        recaptured, reaching = 0.0, weights @ (self._shares * self._reaches)
        if absorbed is not None:
            with_absorbed = np.abs(amplitudes + self._amplitudes(absorbed)) ** 2
            recaptured, weights = self._shares @ (with_absorbed - weights), with_absorbed
        if self._places:
            weights[self._places] = np.abs(held) ** 2
        populations = self._grouping @ (self._shares * weights)
        beyond = np.abs(whole) ** 2 @ (1 - inside)
        return Split(populations, float(free), float(beyond), float(recaptured), float(reaching))
