"""What observables may ask about a run of a single active electron."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import cast

import numpy as np

from ..kernels.interface import IonKernel
from ..model.dyson import Channel, IonLevels
from ..model.electrons import ElectronState
from ..model.geometry import X, Z
from ..model.one_electron_state import OneElectronState
from ..model.outflow import IonEngine
from ..model.room import room_of
from ..support.checks import Complexes
from .catalogue import strength_along
from .context import Context, Observable
from .dyson_motion import DysonMotion


def _own_function(state: ElectronState) -> Complexes:
    return cast(OneElectronState, state).basis


def _in_blocks(numbers: tuple[int, ...], state: ElectronState) -> Complexes:
    """A row for each of these blocks. A ground state need not fill those of a run's start."""
    rows = dict(zip(cast(OneElectronState, state).filled, _own_function(state), strict=True))
    empty = np.zeros(state.geometry.size, complex)
    return np.array([rows.get(number, empty) for number in numbers])


@dataclass
class OneElectronContext(Context):
    engine: IonEngine

    def new_outflow(self) -> DysonMotion:
        """The ion is the nucleus with any core, so the electron is its own Dyson orbital."""
        filled, energy = cast(OneElectronState, self.initial).filled, self.engine.core_energy
        channels = [Channel(0, number, energy) for number in filled]
        levels = IonLevels([], channels, partial(_in_blocks, filled), lambda: self.system)
        return DysonMotion(self.system, self.field, levels, self.is_first_order)

    def mutual_force(self, state: OneElectronState) -> float:
        return 0.0

    def truncation_residual(self, state: OneElectronState) -> float:
        return 0.0

    def interaction_energy(self, state: OneElectronState) -> float:
        """That of a frozen core, and with it."""
        if not self.system.core:
            return 0.0
        whole = state.plain_overlap(self._acted_on(state)) + self.engine.core_energy * state.norm
        bare = map(state.expectation, (state.geometry.kinetic, self.system.in_potential))
        return float((whole - sum(bare)).real)

    # With a frozen core, z does not commute with the potentials. So the dipole's own rates serve.

    @cached_property
    def _kernel(self) -> IonKernel:
        """It has no absorber."""
        closed, rows = self.system.on(self.system.grid), len(_own_function(self.initial))
        return room_of(closed).engines.ion(closed).kernel(rows)

    def _acted_on(self, state: OneElectronState, *forces: float) -> OneElectronState:
        self._kernel.load(state.basis, state.filled, 0.0)
        self._kernel.act(*forces)
        return state.like(self._kernel.store())

    def _dipole_rate(self, axis: complex, bra: OneElectronState, ket: OneElectronState) -> float:
        position = partial(ket.geometry.position_along, axis)
        return float(-2 * np.imag(self._acted_on(bra).plain_overlap(ket.applied(position))))

    def _velocity(self, state: OneElectronState, t: float, axis: complex) -> float:
        return self._dipole_rate(axis, state, state)

    def _acceleration(self, state: OneElectronState, t: float, axis: complex) -> float:
        forces = (strength_along(self.field, each, t) for each in (Z, X))
        rate = self._acted_on(state, *forces).times(-1j)
        return self._dipole_rate(axis, rate, state) + self._dipole_rate(axis, state, rate)

    def adapted(self, observable: Observable) -> Observable:
        own: dict[str, Callable[..., float]] = {
            "velocity": OneElectronContext._velocity,
            "acceleration": OneElectronContext._acceleration,
        }
        if self.system.core and observable.across and observable.name in own:
            along, across = (partial(own[observable.name], axis=axis) for axis in (Z, X))
            return dataclasses.replace(observable, measure=along, across=across)
        return observable.for_one or observable
