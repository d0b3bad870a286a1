"""The TDSE of three electrons on a small line. Nothing here comes from `derivations`."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ...kernels import cache, sources
from ...kernels.interface import Kernel
from ...model.determinant_state import ManyElectronState
from ...model.many_engine import ExactManyEngine
from ...model.system import System
from ...support import blas, machine
from ...support.checks import Complexes, Reals
from ...support.errors import ConvergenceError
from . import tables
from .exact import refuse_mmax
from .grid import grid_of
from .three_state import ThreeElectronWave, on_each_axis, packed, pairs_of, unpacked, with_spin

#: The measured peak memory for each three points, and what each further eigenstate adds to it.
_BYTES_PER_TRIPLE, _BYTES_PER_LEVEL = 330, 40
#: These take 9 GB. The default grid has more, and would fill a workstation for hours.
MOST_POINTS = 301
#: The search for eigenstates holds at most so many vectors beyond three for each state.
_SPARE_VECTORS, _MOST_ITERATIONS = 16, 1000
#: The preconditioner's energies stay at least this far above the lowest.
_GAP = 0.3


class _ThreeKernel(Kernel, Protocol):
    """See line/exact_three.pyx."""

    spread: float

    def load(self, values: Complexes | Reals, shift: float = 0) -> None: ...

    def store(self) -> Complexes: ...

    def action(self) -> Complexes: ...


def require_three(system: System, mmax: int | None) -> None:
    refuse_mmax(mmax)
    if system.electrons != 3:
        raise ValueError(
            f"the exact solver takes two or three electrons, not {system.electrons}: use TDRNOT, "
            "and check it with more orbitals"
        )
    points = grid_of(system).points
    what = f"the exact solver for three electrons on {points} points"
    remedy = "use about 100 points, or TDRNOT"
    if points > MOST_POINTS:
        raise ValueError(f"{what} is past its limit of {MOST_POINTS}: {remedy}")
    machine.require_memory(_BYTES_PER_TRIPLE * points**3, what, remedy)


def _davidson(
    apply: Callable[[Reals], Reals],
    precondition: Callable[[Reals], Reals],
    starts: Reals,
    count: int,
    tolerance: float,
) -> tuple[Reals, Reals, float]:
    """The lowest eigenvalues, their vectors and the worst residual.

    E. R. Davidson, J. Comput. Phys. 17, 87 (1975). Each new vector goes through ``precondition``,
    which also keeps the spin. SciPy has no such method.
    """
    basis, moved = np.empty((2, 3 * count + _SPARE_VECTORS, starts.shape[1]))
    size, new = 0, list(starts)
    for _ in range(_MOST_ITERATIONS):
        for vector in map(precondition, new):
            length = np.linalg.norm(vector)
            for _ in range(2):
                vector -= (basis[:size] @ vector) @ basis[:size]
            if np.linalg.norm(vector) > 1e-6 * length:
                basis[size] = vector / np.linalg.norm(vector)
                moved[size], size = apply(basis[size]), size + 1
        energies, mixing = np.linalg.eigh(basis[:size] @ moved[:size].T)
        states = mixing[:, :count].T @ basis[:size]
        residuals = mixing[:, :count].T @ moved[:size] - energies[:count, None] * states
        errors = np.linalg.norm(residuals, axis=1)
        if errors.max() < tolerance:
            break
        new = list(residuals[errors >= tolerance])
        if size + len(new) > len(basis):
            kept = mixing[:, : count + _SPARE_VECTORS // 2].T
            basis[: len(kept)], moved[: len(kept)] = kept @ basis[:size], kept @ moved[:size]
            size = len(kept)
    return energies[:count], states, float(errors.max())


class LineThreeExact(ExactManyEngine):
    def __init__(self, system: System, spin: str) -> None:
        self.system, self.spin, self.points = system, spin, grid_of(system).points
        quartets = self.points * (self.points - 1) * (self.points - 2) // 6
        doublets = self.points**2 * (self.points - 1) // 2 - quartets
        self.dimension = quartets if spin == "quartet" else doublets
        self.module = cache.load(sources.fixed("exact_three", "line", prefix=""))

    def _kernel(self, absorbing: bool) -> Any:
        one_body = tables.one_body_tables(self.system, absorbing)
        return self.module.Kernel(one_body, self.system.interaction)

    def adopt(self, state: ManyElectronState) -> ThreeElectronWave:
        return ThreeElectronWave.of(state).in_frame(state.frame)

    def eigenstates(self, count: int, tolerance: float) -> list[ManyElectronState]:
        size = (_BYTES_PER_TRIPLE + _BYTES_PER_LEVEL * (count - 1)) * self.points**3
        machine.require_memory(size, f"{count} eigenstates of three electrons", "ask for fewer")
        kernel: _ThreeKernel = self._kernel(absorbing=False)
        h = grid_of(self.system).kinetic(np.eye(self.points) + 0j).real + np.diag(
            self.system.potential
        )
        levels, functions = np.linalg.eigh(h)
        sums = levels[:, None, None] + levels[:, None] + levels
        lowest = levels[[0, 1, 2 if self.spin == "quartet" else 0]].sum()
        inverse = 1 / (np.maximum(sums - lowest, 0) + _GAP)

        def apply(vector: Reals) -> Reals:
            kernel.load(vector.reshape(-1, self.points))
            return kernel.action().real.ravel()

        def precondition(vector: Reals) -> Reals:
            whole = on_each_axis(functions.T, unpacked(vector.reshape(-1, self.points)))
            return packed(with_spin(on_each_axis(functions, inverse * whole), self.spin)).ravel()

        with blas.single_thread():
            random, starts = np.random.default_rng(0), []
            for _ in range(min(count + 2, self.dimension)):
                noise = random.standard_normal(sums.shape) * inverse**3
                starts.append(
                    packed(on_each_axis(functions, noise - noise.transpose(1, 0, 2))).ravel()
                )
            energies, vectors, error = _davidson(
                apply, precondition, np.array(starts), count, tolerance
            )
        states: list[ManyElectronState] = []
        for energy, vector in zip(energies, vectors, strict=True):
            state = ThreeElectronWave(
                self.system.grid, self.spin, vector.reshape(-1, self.points) + 0j
            )
            states.append(state.replace(energy=float(energy)))
        if error >= tolerance:
            raise ConvergenceError(
                f"the eigenstates reached a residual of {error:.1e}, not {tolerance:g}: "
                "raise the tolerance",
                states[0],
            )
        return states

    def stepper(self, state: Any, is_loose: bool) -> tuple[Kernel, float]:
        kernel: _ThreeKernel = self._kernel(absorbing=True)
        kernel.load(state.array)
        energy = float(np.vdot(state.array, kernel.action()).real / state.norm)
        if is_loose:
            top = grid_of(self.system).largest_kinetic_energy + self.system.potential.max()
            kernel.spread = 3 * (top + self.system.interaction.max()) - energy
        return kernel, energy

    def load(self, kernel: Any, state: Any, shift: float) -> None:
        kernel.load(state.array / np.sqrt(state.norm), shift)

    def stored(self, kernel: Any) -> ThreeElectronWave:
        return ThreeElectronWave(self.system.grid, self.spin, kernel.store())

    @cached_property
    def _interaction(self) -> Reals:
        (first, second), third = pairs_of(self.points), np.arange(self.points)
        v = self.system.interaction
        to_third = v[np.abs(first[:, None] - third)] + v[np.abs(second[:, None] - third)]
        return np.asarray(v[second - first, None] + to_third)

    def interaction_energy(self, state: Any) -> float:
        return float(np.vdot(state.array, self._interaction * state.array).real)

    def mutual_force(self, state: Any) -> float:
        momentum = grid_of(self.system).momentum(np.eye(self.points) + 0j)
        whole = unpacked(state.array)
        moved = sum(np.moveaxis(np.tensordot(whole, momentum, (k, 0)), 2, k) for k in range(3))
        return float(-2 * np.vdot(self._interaction * state.array, packed(np.asarray(moved))).imag)
