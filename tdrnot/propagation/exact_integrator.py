"""Carry a full wave function through real time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..kernels.interface import ExactKernel
from ..model.representations import WaveFunction
from ..pulses.field import Field
from ..pulses.stepping import energy_offset, step_kernel
from .integrator import Integrator, work_of


class ExactIntegrator(Integrator[WaveFunction]):
    """``shift`` is taken off h while stepping, which removes a fast global phase."""

    def __init__(self, kernel: ExactKernel, tolerance: float, stiff: bool, shift: float) -> None:
        self.kernel, self.tolerance, self.stiff, self.shift = kernel, tolerance, stiff, shift

    def work(self) -> dict[str, Any]:
        return work_of(self.kernel)

    def advance(
        self, state: WaveFunction, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[WaveFunction]:
        (end,) = stops
        scale = np.sqrt(state.norm)
        shift = self.shift - energy_offset(field, (start + end) / 2)
        self.kernel.load([array * (1 / scale) for array in state.arrays], shift)
        step_kernel(self.kernel, field, start, end, self.tolerance, self.stiff)
        arrays = self.kernel.store()
        for array in arrays:
            array *= scale * np.exp(-2j * shift * (end - start))
        yield WaveFunction.scaled(state.grid, state.spin, arrays)
