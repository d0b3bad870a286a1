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
from ..model.one_electron_state import OneElectronState
from ..model.outer_electron import REACH, Series, outer_function
from ..model.room import room_of
from ..model.state import two_electrons
from ..model.system import System, SystemKey
from ..support.checks import Complexes, Reals
from .absorber import flight_time
from .surroundings import OuterElectron, Surroundings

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


@lru_cache(6)  # A job and most of its checks have the same ones.
def _outer_series(known: SystemKey, spin: str, block: int) -> list[Series]:
    """Their columns are those of a whole row."""
    engine = room_of(known.system).engines.ion(known.system)
    spin = OneElectronState.spin if known.system.is_single else spin
    found = engine.outer_series(spin, _threshold_spacing(known.system) / 2, block)
    return [series.moved(known.system.geometry.sectors[block][0]) for series in found]


def outer_of_pair(system: System) -> OuterElectron:
    """It reads states that are in the length gauge."""
    core = np.ravel(room_of(system).engines.ion(system).lowest.rows[0])
    return OuterElectron(system, [0], lambda s: outer_function(two_electrons(s), core)[None], 1)


class BoundStates:
    """The bound states of a system, or of the larger box around it.

    ``stationary`` are states of the run's own solver, and start with its ground state. The
    outer electron's functions are laid end to end, and treated as one.
    """

    def __init__(
        self,
        outer: OuterElectron,
        stationary: Sequence[ElectronState],
        surroundings: Surroundings | None = None,
    ) -> None:
        system, self._reading = outer.system, outer
        engine = room_of(system).engines.ion(system)
        self._surroundings, self._absorber = surroundings, system.absorber
        self.system = surroundings.system if surroundings else system
        self.geometry, spacing = self.system.geometry, _threshold_spacing(self.system)
        self._series = [
            series.moved(place * self.geometry.size)
            for place, block in enumerate(outer.blocks)
            for series in _outer_series(SystemKey(self.system), stationary[0].spin, block)
        ]
        self._labels = [engine.state_name(label) for s in self._series for label in s.labels]
        self.energies = np.concatenate([np.zeros(0), *(each.energies for each in self._series)])
        #: A level of the box stands for a band of energies. This share of that is bound.
        self._shares = np.clip(0.5 - self.energies / spacing, 0, 1)
        first, *others = stationary
        #: A single electron with another m cannot reach its ground state.
        self._has_ground = any(
            first.rows(b).any() for b in first.blocks if b.number in outer.blocks
        )
        distinct = [state for state in others if infidelity(first, state) > _SAME]
        self._stationary = [first, *distinct] if self._has_ground else distinct
        outers = [self._outer(state) for state in self._stationary]
        self._outer_stationary = np.reshape(outers, (-1, len(outer.blocks) * self.geometry.size))

    def _outer(self, state: ElectronState) -> Complexes:
        functions = self._reading.functions(state)
        return (self._surroundings.embedded(functions) if self._surroundings else functions).ravel()

    def _beyond(self, radius: float) -> Reals:
        """1 for the numbers of the outer electron that lie beyond it."""
        mask = self.geometry.spread((self.geometry.distance > radius).astype(float))
        return np.tile(mask, len(self._reading.blocks))

    def _amplitudes(self, function: Complexes) -> Complexes:
        parts = (series.functions @ function[series.columns] for series in self._series)
        return np.concatenate([np.zeros(0), *parts])

    def _combined(self, amplitudes: Complexes) -> Complexes:
        found, first = np.zeros(self._outer_stationary.shape[1], complex), 0
        for series in self._series:
            last = first + len(series.energies)
            found[series.columns] += amplitudes[first:last] @ series.functions
            first = last
        return found

    def weights_in(self, state: ElectronState) -> dict[str, float]:
        """The probability of each of the model's states, as they are."""
        weights = np.abs(self._amplitudes(self._outer(state))) ** 2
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
        if not self._stationary:
            return 0.0
        electrons = max(float(np.linalg.norm(self._outer_stationary[0])) ** 2, 1.0)
        held = max(self.weights_in(self._stationary[0]).values(), default=0.0)
        return max(1 - held / electrons, 0.0)

    def _weights_beyond(self, radius: float) -> Reals:
        mask = self._beyond(radius)
        parts = (series.functions**2 @ mask[series.columns] for series in self._series)
        return np.concatenate([np.zeros(0), *parts])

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
        if self._places and self._has_ground:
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

    @cached_property
    def _overlaps(self) -> Complexes:
        found = [[a.plain_overlap(b) for b in self._stationary] for a in self._stationary]
        return np.reshape(found, (len(found), len(found)))

    def split(self, state: ElectronState, radius: float, absorbed: Complexes | None) -> Split:
        """``absorbed`` is in the surroundings. It and the state must be in the length gauge."""
        whole = self._outer(state)
        held = np.linalg.solve(self._overlaps, [s.plain_overlap(state) for s in self._stationary])
        function = whole - held @ self._outer_stationary
        amplitudes = self._amplitudes(function)
        weights = np.abs(amplitudes) ** 2
        outside = self._beyond(radius)
        unbound = function - self._combined(self._shares * amplitudes)
        free = np.abs(unbound) ** 2 @ outside + weights @ (self._shares - self._shares**2)
        recaptured, reaching = 0.0, weights @ (self._shares * self._reaches)
        if absorbed is not None:
            with_absorbed = np.abs(amplitudes + self._amplitudes(absorbed.ravel())) ** 2
            recaptured, weights = self._shares @ (with_absorbed - weights), with_absorbed
        if self._places:
            weights[self._places] = np.abs(held) ** 2
        populations = self._grouping @ (self._shares * weights)
        beyond = np.abs(whole) ** 2 @ outside
        return Split(populations, float(free), float(beyond), float(recaptured), float(reaching))
