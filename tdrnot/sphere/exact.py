"""The full wave function of an atom. Nothing here comes from `derivations`."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..kernels import cache, sources
from ..model.engines import ExactEngine
from ..model.factorization import first_large
from ..model.representations import WaveFunction
from ..model.system import System
from ..support import blas, machine
from ..support import checks as check
from ..support.checks import EXCHANGE, Complexes, Reals
from ..support.errors import ConvergenceError
from . import eigenstates
from .grid import SphericalGrid
from .hamiltonian import Hamiltonian, Remainder

#: For each stored complex number: the integrator's 19 vectors, the work arrays, and the states.
_BYTES_PER_NUMBER = 16 * (19 + 14 + 8)


def _checked_mmax(grid: SphericalGrid, mmax: int | None) -> int:
    return (
        grid.lmax if mmax is None else check.integer("mmax, which lmax limits,", mmax, 0, grid.lmax)
    )


def stored_numbers(grid: SphericalGrid, mmax: int | None) -> int:
    lines = [grid.lmax + 1 - m for m in range(_checked_mmax(grid, mmax) + 1)]
    return sum(count * (count + 1) // 2 for count in lines) * grid.points**2


def memory(grid: SphericalGrid, mmax: int | None) -> int:
    return _BYTES_PER_NUMBER * stored_numbers(grid, mmax)


def require_memory(grid: SphericalGrid, mmax: int | None) -> None:
    basis = f"{grid.points} radial points, lmax = {grid.lmax}, mmax = {_checked_mmax(grid, mmax)}"
    what = f"the exact solver with {basis}"
    machine.require_memory(memory(grid, mmax), what, "lower those, or use tdrnot.Solver")


class _Equation:
    """∂ₜΨ = -iHΨ for the compiled time loop, which treats the two field-free h implicitly."""

    def __init__(self, h: Hamiltonian, absorbing: bool) -> None:
        self.h, self.absorbing, self.energies = h, absorbing, h.energies[:, 0]
        self.remainder = Remainder(h, 2)
        self.shape = (len(h.channels), 2, *h.energies.shape[2:])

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


class SphereExact(ExactEngine):
    def __init__(self, system: System, spin: str, mmax: int | None) -> None:
        self.system, self.spin, self.mmax = system, spin, _checked_mmax(system.grid, mmax)
        self.block_count, self.module = self.mmax + 1, cache.load(sources.fixed("exact", "atom"))
        sizes = [
            system.geometry.size - start for start, _ in system.geometry.sectors[: self.mmax + 1]
        ]
        self.dimension = sum(size * (size + EXCHANGE[spin]) // 2 for size in sizes)

    @cached_property
    def hamiltonian(self) -> Hamiltonian:
        return Hamiltonian(self.module, self.system, self.spin, self.mmax)

    def eigenstates(self, count: int, tolerance: float) -> list[WaveFunction]:
        vectors = (2 * eigenstates.DEPTH + 10) * (count + eigenstates.SPARE) + 4 * count
        size = 8 * vectors * stored_numbers(self.system.grid, self.mmax)
        machine.require_memory(
            size, f"{count} eigenstates", "ask for fewer, or use a smaller basis"
        )
        with blas.single_thread():
            energies, found, residual = eigenstates.lowest(self.hamiltonian, count, tolerance)
            states = []
            for energy, vector in zip(energies, found, strict=True):
                blocks = self.hamiltonian.blocks(vector)
                sign = np.sign(first_large(blocks[0].ravel()).real) or 1
                states.append(
                    WaveFunction.scaled(self.system.grid, self.spin, [sign * b for b in blocks])
                )
                states[-1].energy = float(energy)
        if residual > tolerance:
            raise ConvergenceError(
                f"the eigenstates reached a residual of {residual:.1e}, not {tolerance:g}: "
                "raise the tolerance",
                states[0],
            )
        return states

    def stepper(self, state: WaveFunction, tolerance: float) -> tuple[Any, bool, float]:
        h = self.hamiltonian
        vector = h.vector(state.arrays)
        energy = np.vdot(vector, h.energies * vector + Remainder(h, 2)(vector)) / max(
            state.norm, 1e-300
        )
        return (
            self.module.Kernel(_Equation(h, bool(self.system.absorption.any()))),
            True,
            float(energy),
        )

    def interaction_energy(self, state: WaveFunction) -> float:
        vector = self.hamiltonian.vector(state.arrays)
        return float(np.vdot(vector, Remainder(self.hamiltonian, 2)(vector)))
