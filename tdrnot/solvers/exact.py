"""The two-electron TDSE without truncation, on the same discrete Hamiltonian.

Nothing here comes from `derivations`: it is the independent check on TDRNOT.
"""

from functools import partial
from typing import Any

import numpy as np

from ..model.state import State
from ..model.system import System
from ..model.wave_function import WaveFunction
from ..observables import GridProbe, Probe
from ..pulses.field import Field
from ..support import checks as check
from .motion import Motion, step_kernel
from .propagation import Propagator

MAX_STATES = 200


class _GridMotion(Motion[WaveFunction]):
    def __init__(self, kernel: Any, tolerance: float, stiff: bool, shift: float) -> None:
        super().__init__(kernel, tolerance, stiff)
        self.shift = shift

    def advance(
        self, state: WaveFunction, field: Field | None, start: float, end: float
    ) -> WaveFunction:
        scale = np.sqrt(state.norm)
        self.kernel.load([array * (1 / scale) for array in state.arrays], self.shift)
        step_kernel(self.kernel, field, start, end, self.tolerance, self.stiff)
        arrays = self.kernel.store()
        for array in arrays:
            array *= scale * np.exp(-2j * self.shift * (end - start))
        return WaveFunction.scaled(state.grid, state.spin, arrays)


class ExactSolver(Propagator[WaveFunction]):
    """The full wave function Ψ(x₁, x₂), with the same methods as `Solver`.

    Parameters
    ----------
    spin
        ``"singlet"`` or ``"triplet"``.
    occupations
        How many of the largest occupations a run records.
    """

    def __init__(self, system: System, spin: str = "singlet", *, occupations: int = 16) -> None:
        check.instance("system", system, System)
        self.system, self.spin = system, check.choice("spin", spin, check.EXCHANGE)
        self._recorded_occupations = check.integer("occupations", occupations, 1, 10**7)
        system.geometry.require_exact(None)
        self.engine = system.geometry.exact_engine(system, spin, None)

    @property
    def settings(self) -> dict[str, Any]:
        return {"solver": "exact", "spin": self.spin, "kernel": self.engine.module.__name__}

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), occupations=self._recorded_occupations), (self.system, self.spin)

    def __repr__(self) -> str:
        return f"<ExactSolver: {self.spin}, {self.system.grid}>"

    def ground_state(self, *, tolerance: float = 1e-9) -> WaveFunction:
        """The lowest state of the spin sector. ``tolerance`` is on the residual ‖(H - E)Ψ‖."""
        return self.eigenstates(1, tolerance=tolerance)[0]

    def eigenstates(self, count: int, *, tolerance: float = 1e-9) -> list[WaveFunction]:
        """The lowest ``count`` states of the spin sector, in order of energy."""
        check.integer("count", count, 1, min(self.engine.dimension, MAX_STATES))
        check.number("tolerance", tolerance, 1e-14, 1e-2)
        return self.engine.eigenstates(count, tolerance)

    def _adopt(self, state: State) -> WaveFunction:
        return state.to_wave_function()

    def _motion(self, state: WaveFunction, tolerance: float) -> Motion[WaveFunction]:
        kernel, stiff, energy = self.engine.stepper(state, tolerance)
        return _GridMotion(kernel, tolerance, stiff, energy / 2)

    def _probe(self, field: Field | None, initial: WaveFunction) -> Probe:
        return GridProbe(self.system, field, initial, self._recorded_occupations, self.engine)
