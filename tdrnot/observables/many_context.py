"""What observables may ask about a run of more than two electrons, or of two outside a core."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..kernels.interface import DeterminantKernel
from ..model.determinant_state import DeterminantState
from ..model.dyson import IonLevels
from ..model.electrons import ElectronState
from ..model.geometry import Operator
from ..model.many_engine import ManyEngine
from ..support.checks import Complexes
from .context import Context, Observable
from .dyson_motion import DysonMotion

#: The acceleration is a difference of velocities this far along the motion, to either side. Its
#: error goes as the square of that, and its rounding as the inverse.
_MOMENT = 1e-4


def _on_orbitals(state: DeterminantState, rows: Complexes, operator: Operator) -> Complexes:
    found = np.zeros_like(rows)
    for block in state.blocks:
        found[block.rows, block.columns] = operator(rows[block.rows, block.columns], block)
    return found


@dataclass
class DeterminantContext(Context):
    engine: ManyEngine
    #: Makes the ion's levels. It is told the initial state, if that is stationary.
    ion_levels: Callable[[ElectronState | None], IonLevels]

    def new_outflow(self) -> DysonMotion:
        return DysonMotion(self.system, self.field, self.ion_levels(self.resting))

    @cached_property
    def _kernel(self) -> DeterminantKernel:
        return self.engine.kernel(absorbing=False)

    def interaction_energy(self, state: DeterminantState) -> float:
        """All but the kinetic energy and the bare potential, and so with what a core adds."""
        self.engine.load(self._kernel, state)
        whole = np.vdot(self._kernel.store()[1], self._kernel.action()[2]).real
        bare = state.expectation(state.geometry.kinetic) + state.expectation(
            self.system.in_potential
        )
        return float((whole + self.engine.core_energy) * state.norm - state.electrons * bare.real)

    def mutual_force(self, state: DeterminantState) -> float:
        self.engine.load(self._kernel, state)
        moved = _on_orbitals(state, state.basis, state.geometry.momentum)
        return float(-2 * np.vdot(self._kernel.action()[1], moved).imag * state.norm)

    def truncation_residual(self, state: DeterminantState) -> float:
        raise ValueError("truncation needs two electrons and no frozen core: leave it out")

    # With a frozen core, z does not commute with the potentials. So the dipole's own rates serve.

    def _dipole_rate(self, state: DeterminantState, rows: Complexes, c: Complexes) -> float:
        """⟨i[H, z]⟩, where z keeps the electrons outside the core."""
        self._kernel.load(rows, c)
        moved, fields, _ = self._kernel.action()
        gradient = self.engine.off_core(self._kernel.density() @ moved + fields)
        displaced = _on_orbitals(state, rows, state.geometry.position)
        return float(-2 * np.vdot(gradient, displaced).imag * state.norm)

    def _velocity(self, state: DeterminantState, t: float) -> float:
        self.engine.load(self._kernel, state)
        return self._dipole_rate(state, *self._kernel.store()[:2])

    def _acceleration(self, state: DeterminantState, t: float) -> float:
        self.engine.load(self._kernel, state)
        self._kernel.evaluate(0.0, self.electric(t))
        (rows, c, _), (row_rates, c_rates, _) = self._kernel.store(), self._kernel.rate()
        before, after = (
            self._dipole_rate(state, rows + moment * row_rates, c + moment * c_rates)
            for moment in (-_MOMENT, _MOMENT)
        )
        return (after - before) / (2 * _MOMENT)

    def adapted(self, observable: Observable) -> Observable:
        own: dict[str, Callable[[Any, Any, float], float]] = {
            "velocity": DeterminantContext._velocity,
            "acceleration": DeterminantContext._acceleration,
        }
        if self.system.core and observable.across and observable.name in own:
            return dataclasses.replace(observable, measure=own[observable.name])
        return observable.for_many or observable
