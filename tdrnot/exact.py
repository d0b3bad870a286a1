"""The two-electron TDSE without truncation, on the same discrete Hamiltonian.

Nothing here comes from `derivations`: it is the independent check on TDRNOT.
"""

from functools import partial
from typing import Any

import numpy as np

from . import _checks as check
from . import eigenstates, machine
from .field import Field
from .kernels import cache, sources, tables
from .observables import GridProbe, Probe
from .propagation import Motion, Propagator, step_kernel
from .state import State, WaveFunction
from .system import System

#: The integrator's 15 triangles of complex numbers, and the states that Python holds.
_BYTES_PER_POINT_PAIR = 15 * 8 + 7 * 16
#: The wide method is stable while |EΔt| is below this; see `codegen.tableaux.wide`.
_WIDE_REACH = 48**0.5


def require_memory(points: int) -> None:
    machine.require_memory(
        _BYTES_PER_POINT_PAIR * points**2,
        f"the exact solver on a grid of {points} points",
        "use fewer points, or tdrnot.Solver",
    )


class _GridMotion(Motion[WaveFunction]):
    def __init__(self, kernel: Any, tolerance: float, stiff: bool, shift: float) -> None:
        super().__init__(kernel, tolerance, stiff)
        self.shift = shift

    def advance(
        self, state: WaveFunction, field: Field | None, start: float, end: float
    ) -> WaveFunction:
        scale = np.sqrt(state.norm)
        self.kernel.load(state._array * (1 / scale), self.shift)
        step_kernel(self.kernel, field, start, end, self.tolerance, self.stiff)
        array = self.kernel.store()
        array *= scale * np.exp(-2j * self.shift * (end - start))
        return WaveFunction._scaled(state.grid, state.spin, array)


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
        require_memory(system.grid.points)
        self._module = cache.load(sources.exact())

    @property
    def settings(self) -> dict[str, Any]:
        return {"solver": "exact", "spin": self.spin, "kernel": self._module.__name__}

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), occupations=self._recorded_occupations), (self.system, self.spin)

    def __repr__(self) -> str:
        return f"<ExactSolver: {self.spin}, {self.system.grid}>"

    def _kernel(self, absorbing: bool) -> Any:
        one_body = tables.one_body_tables(self.system, absorbing)
        return self._module.Kernel(one_body, self.system.interaction, check.EXCHANGE[self.spin])

    def ground_state(self, *, tolerance: float = 1e-9) -> WaveFunction:
        """The lowest state of the spin sector. ``tolerance`` is on the residual ‖(H - E)Ψ‖."""
        return self.eigenstates(1, tolerance=tolerance)[0]

    def eigenstates(self, count: int, *, tolerance: float = 1e-9) -> list[WaveFunction]:
        """The lowest ``count`` states of the spin sector, in order of energy."""
        points = self.system.grid.points
        dimension = points * (points + check.EXCHANGE[self.spin]) // 2
        check.integer("count", count, 1, min(dimension, eigenstates.MAX_STATES))
        check.number("tolerance", tolerance, 1e-14, 1e-2)
        size = (_BYTES_PER_POINT_PAIR + 40 * count) * points**2
        machine.require_memory(size, f"{count} eigenstates on {points} points", "ask for fewer")
        kernel = self._kernel(absorbing=False)
        return eigenstates.lowest(kernel, self.system, self.spin, count, tolerance)

    def _adopt(self, state: State) -> WaveFunction:
        return state.to_wave_function()

    def _wide_step(self, energy: float) -> float:
        """The wide method's longest stable step for H - energy, with 2% to spare for the field."""
        potential, interaction = self.system.potential, self.system.interaction
        floor = 2 * potential.min() + interaction.min()
        top = 2 * (self.system.grid.largest_kinetic_energy + potential.max()) + interaction.max()
        return float(0.98 * _WIDE_REACH / max(top - energy, energy - floor))

    def _motion(self, state: WaveFunction, tolerance: float) -> Motion[WaveFunction]:
        kernel = self._kernel(absorbing=True)
        kernel.load(state._array)
        energy = np.vdot(state._array, 1j * kernel.rate()).real / max(state.norm, 1e-300)
        # In driven helium, the wide method is cheaper than DOP853 down to about this tolerance.
        step = self._wide_step(energy)
        stiff = tolerance >= step**4 / 1000
        if stiff:
            kernel.longest_step = min(step, kernel.longest_step)
        return _GridMotion(kernel, tolerance, stiff, energy / 2)

    def _probe(self, field: Field | None, initial: WaveFunction) -> Probe:
        return GridProbe(self.system, field, initial, self._recorded_occupations)
