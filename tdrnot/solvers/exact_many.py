"""The full wave function of three electrons as a method for a run."""

import cmath
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ..model.determinant_state import ManyElectronState
from ..model.electrons import ElectronState
from ..model.many_engine import ExactManyEngine
from ..model.room import exact_many_support
from ..model.system import System
from ..observables.context import Context, Observable
from ..observables.outflow import Outflow
from ..propagation.integrator import Integrator, Stepping, work_of
from ..propagation.method import Method
from ..propagation.orbital_integrator import WIDE_TOLERANCE
from ..pulses.field import Field
from ..pulses.stepping import energy_offset, step_kernel


class _Integrator(Integrator[ManyElectronState]):
    def __init__(self, engine: ExactManyEngine, state: ManyElectronState, tolerance: float) -> None:
        self.engine, self.tolerance = engine, tolerance
        self.kernel, self.energy = engine.stepper(state, tolerance >= WIDE_TOLERANCE)

    def work(self) -> dict[str, Any]:
        return work_of(self.kernel)

    def advance(
        self, state: ManyElectronState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[ManyElectronState]:
        (end,) = stops
        shift = self.energy / state.electrons - energy_offset(field, (start + end) / 2)
        self.engine.load(self.kernel, state, shift)
        step_kernel(self.kernel, field, start, end, self.tolerance, stiff=False)
        turn = cmath.exp(-1j * state.electrons * shift * (end - start))
        yield self.engine.stored(self.kernel).times(np.sqrt(state.norm) * turn)


@dataclass
class _Context(Context):
    """It has no orbitals to take the ion's levels from."""

    engine: ExactManyEngine

    def new_outflow(self) -> Outflow:
        raise ValueError("the exact solver for three electrons has no photoelectrons: use TDRNOT")

    def adapted(self, observable: Observable) -> Observable:
        if observable.for_many is None:
            return observable
        return replace(observable.for_many, prepare=None, companions=())

    def interaction_energy(self, state: Any) -> float:
        return self.engine.interaction_energy(state)

    def mutual_force(self, state: Any) -> float:
        return self.engine.mutual_force(state)

    def truncation_residual(self, state: Any) -> float:
        return 0.0


class FullManyWave(Method[ManyElectronState]):
    def __init__(self, system: System, spin: str, mmax: int | None, occupations: int) -> None:
        """A run records so many ``occupations``."""
        self.system, self.spin, self.occupations = system, spin, occupations
        self.engine = exact_many_support(system, mmax)(system, spin)

    @property
    def settings(self) -> dict[str, Any]:
        own: Mapping[str, Any] = {"spin": self.spin, "electrons": self.system.electrons}
        return {"solver": "exact", **own, "kernel": self.engine.module.__name__}

    def adopt(self, state: ElectronState) -> ManyElectronState:
        return self.engine.adopt(cast(ManyElectronState, state))

    def truncation_warning(self, adopted: ManyElectronState) -> str:
        return "the full wave function leaves out {value:.2%} of the state."

    def integrator(
        self, state: ManyElectronState, stepping: Stepping, resting: ElectronState | None = None
    ) -> Integrator[ManyElectronState]:
        return _Integrator(self.engine, state, stepping.tolerance)

    def context(self, field: Field | None, initial: ManyElectronState) -> Context:
        return _Context(self.system, field, initial, self.occupations, self.engine)
