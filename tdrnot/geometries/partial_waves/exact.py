"""The full wave function in three dimensions. Nothing here comes from `derivations`."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from ...kernels import cache, sources
from ...kernels.interface import ExactKernel
from ...model.engines import ExactEngine
from ...model.factorization import first_large
from ...model.representations import WaveFunction
from ...model.room import room_of
from ...model.system import System
from ...support import blas, machine
from ...support import checks as check
from ...support.checks import EXCHANGE, Complexes, Reals
from ...support.errors import ConvergenceError
from . import eigenstates
from .eigenstates import Hamiltonian
from .grid import PartialWaveGrid, grid_3d

#: For each stored complex number: the integrator's 19 vectors, the work arrays, and the states.
_BYTES_PER_NUMBER = 16 * (19 + 14 + 8)


def checked_mmax(grid: PartialWaveGrid, mmax: int | None) -> int:
    if mmax is None:
        return int(grid.lmax)
    return check.integer("mmax, which lmax limits,", mmax, 0, grid.lmax)


class _Equation:
    """∂ₜΨ = -iHΨ for the compiled time loop, which treats the two field-free h implicitly."""

    def __init__(self, h: Hamiltonian, absorbing: bool) -> None:
        self.h, self.absorbing, self.energies = h, absorbing, h.energies[:, 0]
        self.remainder = h.remainder(2)
        self.shape = (len(h.energies), 2, *h.energies.shape[2:])

    def load(self, blocks: Sequence[Complexes], out: Reals, shift: float) -> None:
        out[:], self.energies = self.h.vector(blocks), self.h.energies[:, 0] - 2 * shift

    def store(self, y: Reals) -> list[Complexes]:
        return self.h.blocks(self.h.symmetrized(y))

    def stiff_rate(self, y: Reals, out: Reals) -> None:
        np.multiply(self.energies, y[:, 1], out=out[:, 0])
        np.multiply(self.energies, -y[:, 0], out=out[:, 1])

    def rate(self, y: Reals, out: Reals, drift: float, force: float) -> None:
        self.stiff_rate(y, out)
        rest = self.remainder(y, drift, force, self.absorbing)
        out[:, 0] += rest[:, 1]
        out[:, 1] -= rest[:, 0]

    def factor(self, step: float) -> None:
        real = 1 / (1 + (step * self.energies) ** 2)
        self._inverse = real, step * self.energies * real

    def solve(self, right: Reals, out: Reals) -> None:
        real, imaginary = self._inverse
        np.multiply(real[:, None], right, out=out)
        out[:, 0] += imaginary * right[:, 1]
        out[:, 1] -= imaginary * right[:, 0]


class PartialWaveExact(ExactEngine):
    hamiltonian: Hamiltonian

    @staticmethod
    @abstractmethod
    def stored_numbers(grid: PartialWaveGrid, mmax: int) -> int:
        """The complex numbers of one state."""

    @classmethod
    def memory(cls, grid: PartialWaveGrid, mmax: int | None) -> int:
        return _BYTES_PER_NUMBER * cls.stored_numbers(grid, checked_mmax(grid, mmax))

    @classmethod
    def require_memory(cls, system: System, mmax: int | None) -> None:
        grid = grid_3d(system)
        what = (
            f"the exact solver with {grid.points} radial points, lmax = {grid.lmax}, "
            f"mmax = {checked_mmax(grid, mmax)}"
        )
        machine.require_memory(cls.memory(grid, mmax), what, "lower those, or use tdrnot.Solver")

    def __init__(self, system: System, spin: str, mmax: int | None) -> None:
        self.system, self.spin, self.grid = system, spin, grid_3d(system)
        self.mmax = checked_mmax(self.grid, mmax)
        self.block_count = self.mmax + 1
        engines = room_of(system).engines
        self.module = cache.load(sources.fixed("exact", engines.name, engines.prefix))
        sizes = [
            system.geometry.size - start for start, _ in system.geometry.sectors[: self.mmax + 1]
        ]
        self.dimension = sum(size * (size + EXCHANGE[spin]) // 2 for size in sizes)

    def eigenstates(self, count: int, tolerance: float) -> list[WaveFunction]:
        vectors = (2 * eigenstates.DEPTH + 10) * (count + eigenstates.SPARE) + 4 * count
        size = 8 * vectors * self.stored_numbers(self.grid, self.mmax)
        machine.require_memory(
            size, f"{count} eigenstates", "ask for fewer, or use a smaller basis"
        )
        with blas.single_thread():
            energies, found, residual = eigenstates.lowest(self.hamiltonian, count, tolerance)
            states = []
            for energy, vector in zip(energies, found, strict=True):
                blocks = self.hamiltonian.blocks(vector)
                sign = np.sign(first_large(blocks[0].ravel()).real) or 1
                state = WaveFunction.scaled(self.grid, self.spin, [sign * b for b in blocks])
                states.append(state.replace(energy=float(energy)))
        if residual > tolerance:
            raise ConvergenceError(
                f"the eigenstates reached a residual of {residual:.1e}, not {tolerance:g}: "
                "raise the tolerance",
                states[0],
            )
        return states

    def stepper(self, state: WaveFunction, tolerance: float) -> tuple[ExactKernel, bool, float]:
        h = self.hamiltonian
        vector = h.vector(state.arrays)
        energy = np.vdot(vector, h.energies * vector + h.remainder(2)(vector)) / max(
            state.norm, 1e-300
        )
        return (
            self.module.Kernel(_Equation(h, bool(self.system.absorption.any()))),
            True,
            float(energy),
        )

    def interaction_energy(self, state: WaveFunction) -> float:
        vector = self.hamiltonian.vector(state.arrays)
        return float(np.vdot(vector, self.hamiltonian.remainder(2)(vector)))
