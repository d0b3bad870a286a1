"""The full wave function as a method for a run. Nothing here comes from `derivations`."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from ..model.electrons import ElectronState
from ..model.representations import WaveFunction
from ..model.room import exact_support
from ..model.state import two_electrons
from ..model.system import System
from ..observables.context import Context, GridContext
from ..propagation.exact_integrator import ExactIntegrator
from ..propagation.integrator import Stepping
from ..propagation.method import FirstOrderMethod, Method
from ..propagation.source_term import ExactSourceTerm, ProbingLight, SourceTerm
from ..pulses.field import Field


class FullWaveFunction(Method[WaveFunction], FirstOrderMethod):
    """The equation is linear, so the same method serves for a probe's part."""

    def __init__(self, system: System, spin: str, mmax: int | None, occupations: int) -> None:
        """A run records so many ``occupations``."""
        self.system, self.spin, self.mmax, self.occupations = system, spin, mmax, occupations
        exact_support(system).require(system, mmax)
        self.engine, self.plain = exact_support(system).engine(system, spin, mmax), self

    @property
    def settings(self) -> dict[str, Any]:
        limit = {} if self.mmax is None else {"mmax": self.mmax}
        return {
            "solver": "exact",
            "spin": self.spin,
            **limit,
            "kernel": self.engine.module.__name__,
        }

    def adopt(self, state: ElectronState) -> WaveFunction:
        state = two_electrons(state)
        blocks = state.geometry.blocks([0] * self.engine.block_count)
        arrays = list(state.to_wave_function().arrays)
        if len(arrays) == len(blocks):
            return cast(WaveFunction, state.to_wave_function())
        sizes = [block.columns.stop - block.columns.start for block in blocks[len(arrays) :]]
        arrays = arrays[: len(blocks)] + [np.zeros((size, size), complex) for size in sizes]
        kept = WaveFunction.scaled(state.grid, state.spin, arrays).norm
        if kept == 0:
            raise ValueError(f"state lies wholly above mmax = {self.mmax}: raise that")
        scale = np.sqrt(state.norm / kept)
        return WaveFunction.scaled(state.grid, state.spin, [scale * array for array in arrays])

    def truncation_warning(self, adopted: WaveFunction) -> str:
        return f"mmax = {self.mmax} leaves out {{value:.2%}} of the state: raise it."

    def integrator(
        self, state: WaveFunction, stepping: Stepping, resting: ElectronState | None = None
    ) -> ExactIntegrator:
        kernel, stiff, energy = self.engine.stepper(state, stepping.tolerance)
        return ExactIntegrator(kernel, stepping.tolerance, stiff, energy / state.electrons)

    def context(self, field: Field | None, initial: WaveFunction) -> Context:
        return GridContext(self.system, field, initial, self.occupations, self.engine)

    def for_probe(
        self, size: Mapping[str, object], begun: ElectronState | None
    ) -> FirstOrderMethod:
        return self

    def source_term(
        self, like: WaveFunction, stepping: Stepping, light: ProbingLight
    ) -> SourceTerm:
        return ExactSourceTerm(self.integrator(like, stepping), self.adopt, light)
