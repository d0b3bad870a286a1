"""Carry a single electron through real time."""

import cmath
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..model.one_electron_state import OneElectronState
from ..model.outflow import IonEngine
from ..pulses.field import Field
from ..pulses.stepping import energy_offset, step_kernel
from .integrator import Integrator, work_of


class OneElectronIntegrator(Integrator[OneElectronState]):
    def __init__(self, engine: IonEngine, state: OneElectronState, tolerance: float) -> None:
        """``state`` is about what it will move, in the length gauge."""
        self.engine, self.tolerance = engine, tolerance
        self.kernel = kernel = engine.kernel(len(state.filled), is_alone=True)
        kernel.load(state.basis, state.filled, 0.0)
        kernel.act()
        #: This is taken off h while stepping, which removes a fast phase.
        self.energy = np.vdot(state.basis, kernel.store()).real / max(state.norm, 1e-300)

    def work(self) -> dict[str, Any]:
        return work_of(self.kernel)

    def advance(
        self, state: OneElectronState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[OneElectronState]:
        (end,) = stops
        scale, shift = np.sqrt(state.norm), self.energy - energy_offset(field, (start + end) / 2)
        self.kernel.load(state.basis * (1 / scale), state.filled, shift)
        step_kernel(self.kernel, field, start, end, self.tolerance, self.engine.stiff)
        basis = self.kernel.store()
        basis *= scale * cmath.exp(-1j * (shift + self.engine.core_energy) * (end - start))
        yield OneElectronState(state.grid, basis, state.filled)
