"""The two-electron TDSE without truncation, on the same discrete Hamiltonian.

Nothing here comes from `derivations`: it is the independent check on TDRNOT.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from ..diagnostics.initial_state import stationary_hazards
from ..kernels.interface import ExactKernel
from ..model.electrons import ElectronState, as_levels
from ..model.representations import WaveFunction
from ..model.room import exact_support
from ..model.state import two_electrons
from ..model.system import System
from ..observables.context import Context, GridContext
from ..propagation.drive import Drive
from ..propagation.integrator import Integrator, Stepping
from ..propagation.source_term import ExactSourceTerm, SourceTerm
from ..pulses.field import Field
from ..pulses.probe import ProbePulse
from ..pulses.stepping import energy_offset, step_kernel
from ..support import checks as check
from ..support import notices
from .base import Propagator

MAX_STATES = 200


class ExactIntegrator(Integrator[WaveFunction]):
    kernel: ExactKernel

    def __init__(self, kernel: ExactKernel, tolerance: float, stiff: bool, shift: float) -> None:
        super().__init__(kernel, tolerance, stiff)
        self.shift = shift

    def advance(
        self, state: WaveFunction, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[WaveFunction]:
        (end,) = stops
        scale, shift = np.sqrt(state.norm), self.shift - energy_offset(field, (start + end) / 2)
        self.kernel.load([array * (1 / scale) for array in state.arrays], shift)
        step_kernel(self.kernel, field, start, end, self.tolerance, self.stiff)
        arrays = self.kernel.store()
        for array in arrays:
            array *= scale * np.exp(-2j * shift * (end - start))
        yield WaveFunction.scaled(state.grid, state.spin, arrays)


class ExactSolver(Propagator[WaveFunction]):
    """The full two-electron wave function, with the same methods as `Solver`.

    Parameters
    ----------
    spin
        ``"singlet"`` or ``"triplet"``.
    occupations
        How many of the largest occupations a run records.
    mmax
        For an atom, the largest |m| of either electron. The default is the grid's lmax, which
        leaves nothing out; 1 or 2 is far cheaper, and usually enough.
    """

    def __init__(
        self,
        system: System,
        spin: str = "singlet",
        *,
        occupations: int = 16,
        mmax: int | None = None,
    ) -> None:
        check.instance("system", system, System)
        self.system, self.spin = system, check.choice("spin", spin, check.EXCHANGE)
        self._recorded_occupations = check.integer("occupations", occupations, 1, 10**7)
        exact_support(system).require(system, mmax)
        self.engine, self.mmax = exact_support(system).engine(system, spin, mmax), mmax

    @property
    def settings(self) -> dict[str, Any]:
        limit = {} if self.mmax is None else {"mmax": self.mmax}
        return {
            "solver": "exact",
            "spin": self.spin,
            **limit,
            "kernel": self.engine.module.__name__,
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), occupations=self._recorded_occupations, mmax=self.mmax), (
            self.system,
            self.spin,
        )

    def __repr__(self) -> str:
        return f"<ExactSolver: {self.spin}, {self.system.grid}>"

    def ground_state(self, *, tolerance: float = 1e-9) -> WaveFunction:
        """The lowest state of the spin sector. ``tolerance`` is on the residual ‖(H - E)Ψ‖."""
        return self.eigenstates(1, tolerance=tolerance)[0]

    def eigenstates(self, count: int, *, tolerance: float = 1e-9) -> list[WaveFunction]:
        """The lowest ``count`` states of the spin sector, in order of energy."""
        check.integer("count", count, 1, min(self.engine.dimension, MAX_STATES))
        check.number("tolerance", tolerance, 1e-14, 1e-2)
        states = as_levels(self.engine.eigenstates(count, tolerance), self.system)
        notices.warn(notices.messages(stationary_hazards(self.system, states[-1])))
        return states

    def _adopt(self, state: ElectronState) -> WaveFunction:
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

    def _cut_text(self, adopted: WaveFunction) -> str:
        return f"mmax = {self.mmax} leaves out {{value:.2%}} of the state: raise it."

    def _motion(
        self, state: WaveFunction, stepping: Stepping, resting: ElectronState | None = None
    ) -> Integrator[WaveFunction]:
        kernel, stiff, energy = self.engine.stepper(state, stepping.tolerance)
        return ExactIntegrator(kernel, stepping.tolerance, stiff, energy / 2)

    def _first_order(
        self, size: dict[str, Any], begun: ElectronState | None = None
    ) -> "ExactSolver":
        return self

    def _feeder(self, drive: Drive, flash: ProbePulse, energy: float) -> SourceTerm:
        return ExactSourceTerm(drive, flash, self._adopt)

    def _context(self, field: Field | None, initial: WaveFunction) -> Context:
        return GridContext(self.system, field, initial, self._recorded_occupations, self.engine)
