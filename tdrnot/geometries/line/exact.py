"""The full wave function Ψ(x₁, x₂) in 1D."""

from functools import cached_property

import numpy as np

from ...kernels import cache, sources
from ...kernels.interface import ExactKernel
from ...model.engines import ExactEngine
from ...model.representations import WaveFunction
from ...model.system import System
from ...support import machine
from ...support.checks import EXCHANGE, Reals
from . import eigenstates, tables
from .eigenstates import LineKernel
from .grid import grid_of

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


def refuse_mmax(mmax: int | None) -> None:
    if mmax is not None:
        raise ValueError("mmax belongs to an atom: leave it out in 1D")


def require_exact(system: System, mmax: int | None) -> None:
    refuse_mmax(mmax)
    require_memory(grid_of(system).points)


class LineExact(ExactEngine):
    block_count = 1

    def __init__(self, system: System, spin: str) -> None:
        self.system, self.spin, self.points = system, spin, grid_of(system).points
        self.dimension = self.points * (self.points + EXCHANGE[spin]) // 2
        self.module = cache.load(sources.fixed("exact", "line", prefix=""))

    def _kernel(self, absorbing: bool) -> LineKernel:
        one_body = tables.one_body_tables(self.system, absorbing)
        return self.module.Kernel(one_body, self.system.interaction, EXCHANGE[self.spin])

    def eigenstates(self, count: int, tolerance: float) -> list[WaveFunction]:
        size = (_BYTES_PER_POINT_PAIR + 40 * count) * self.points**2
        machine.require_memory(
            size, f"{count} eigenstates on {self.points} points", "ask for fewer"
        )
        return eigenstates.lowest(self._kernel(False), self.system, self.spin, count, tolerance)

    def _wide_step(self, energy: float) -> float:
        """The wide method's longest stable step for H - energy, with 2% to spare for the field."""
        potential, interaction = self.system.potential, self.system.interaction
        floor = 2 * potential.min() + interaction.min()
        top = (
            2 * (grid_of(self.system).largest_kinetic_energy + potential.max()) + interaction.max()
        )
        return float(0.98 * _WIDE_REACH / max(top - energy, energy - floor))

    def stepper(self, state: WaveFunction, tolerance: float) -> tuple[ExactKernel, bool, float]:
        kernel = self._kernel(absorbing=True)
        kernel.load(state.arrays)
        energy = np.vdot(state.arrays[0], 1j * kernel.rate()).real / max(state.norm, 1e-300)
        # In driven helium, the wide method is cheaper than DOP853 down to about this tolerance.
        step = self._wide_step(energy)
        stiff = tolerance >= step**4 / 1000
        if stiff:
            kernel.longest_step = min(step, kernel.longest_step)
        return kernel, stiff, energy

    @cached_property
    def _interaction(self) -> Reals:
        from scipy.linalg import toeplitz

        return toeplitz(self.system.interaction)

    def interaction_energy(self, state: WaveFunction) -> float:
        return float(np.vdot(self._interaction, state.probabilities))
