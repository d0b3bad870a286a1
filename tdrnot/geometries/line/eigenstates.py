"""Eigenstates of the full Hamiltonian, by Lanczos iteration on a Chebyshev filter of it."""

from typing import Protocol

import numpy as np

from ...kernels.interface import ExactKernel
from ...model.factorization import first_large
from ...model.representations import WaveFunction
from ...model.system import System
from ...support import blas
from ...support.checks import EXCHANGE, Complexes, Reals
from ...support.errors import ConvergenceError
from .grid import grid_of

#: Sectors up to this dimension are diagonalised whole.
_DENSE = 600


class LineKernel(ExactKernel, Protocol):
    """See line/exact.pyx."""

    def rate(self) -> Complexes:
        """-iHΨ."""

    def filter(self, degree: int, half_width: float) -> None:
        """Apply a Chebyshev polynomial of H."""


class _Sector:
    """Real wave functions of one exchange symmetry, as vectors of their independent elements."""

    def __init__(self, kernel: LineKernel, points: int, spin: str) -> None:
        self.kernel, self.points, self.exchange = kernel, points, EXCHANGE[spin]
        self.lower = np.tri(points, k=0 if spin == "singlet" else -1, dtype=bool)
        self.weights = np.where(np.eye(points, dtype=bool)[self.lower], 1, np.sqrt(2))
        self.dimension = len(self.weights)

    def array(self, vector: Reals) -> Reals:
        array = np.zeros((self.points, self.points))
        values = vector.ravel() / self.weights
        array[self.lower], array.T[self.lower] = values, self.exchange * values
        return array

    def vector(self, array: Reals) -> Reals:
        return array[self.lower] * self.weights

    def hamiltonian(self, vector: Reals) -> Reals:
        self.kernel.load([self.array(vector)])
        return self.vector(-self.kernel.rate().imag)

    def filtered(self, vector: Reals, degree: int, low: float, high: float) -> Reals:
        """A polynomial of H that is at most 1 from ``low`` to ``high``, and grows below."""
        self.kernel.load([self.array(vector)], (high + low) / 4)
        self.kernel.filter(degree, (high - low) / 2)
        return self.vector(self.kernel.store()[0].real)

    def ritz(self, vectors: Reals) -> tuple[Reals, Reals, Reals]:
        """Energies, states and residuals within the span of orthonormal rows."""
        moved = np.array([self.hamiltonian(vector) for vector in vectors])
        energies, mixing = np.linalg.eigh(vectors @ moved.T)
        states = mixing.T @ vectors
        residuals = np.linalg.norm(mixing.T @ moved - energies[:, None] * states, axis=1)
        return energies, states, residuals


def _guesses(sector: _Sector, system: System, count: int) -> Reals:
    """Orthonormal products of one-electron states that lie near the potential's minimum."""
    grid, pairs = grid_of(system), []
    size = int(np.ceil(np.sqrt(2 * count))) + 3
    stride = max(grid.points // 600, 1)  # A coarser grid is good enough for a guess.
    x, potential = grid.x[::stride], system.potential[::stride]
    second = np.eye(len(x), k=1) + np.eye(len(x), k=-1) - 2 * np.eye(len(x))
    h = np.diag(potential) - second / (2 * (stride * grid.spacing) ** 2)
    orbitals = [np.interp(grid.x, x, u) for u in np.linalg.eigh(h)[1].T[:size]]
    for total in range(2 * size):
        # A singlet may have both electrons in one orbital.
        last = total // 2 if sector.exchange > 0 else (total - 1) // 2
        for a in range(max(0, total - size + 1), last + 1):
            pairs.append((orbitals[a], orbitals[total - a]))
    products = [np.outer(a, b) + sector.exchange * np.outer(b, a) for a, b in pairs[: count + 2]]
    return np.linalg.qr(np.array([sector.vector(array) for array in products]).T)[0].T


def _iterate(sector: _Sector, system: System, count: int, tolerance: float) -> Reals:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    blas.keep_limit()
    energies, guesses, _ = sector.ritz(_guesses(sector, system, count))
    potential, interaction = system.potential, system.interaction
    floor = 2 * potential.min() + interaction.min()
    high = 2 * (grid_of(system).largest_kinetic_energy + potential.max()) + interaction.max()
    # A Ritz value bounds its eigenvalue from above, so every wanted state lies below `low`.
    low = energies[count - 1] + 0.05 * (energies[count - 1] - floor)
    low = min(low, (energies[count - 1] + high) / 2)
    # This degree amplifies no state by more than e⁶, which costs under three digits.
    degree = 4 * int(np.clip(0.75 * np.sqrt((high - low) / (low - floor)), 1, 100))
    random, accuracy = np.random.default_rng(0), 0.1 * tolerance / (high - floor)

    def search(known: Reals, wanted: int, start: Reals, tol: float) -> tuple[Reals, Reals]:
        """The filter's largest eigenvalues and their vectors, outside the known ones."""

        def outside(vector: Reals) -> Reals:
            return vector.ravel() - known.T @ (known @ vector.ravel())

        operator = LinearOperator(
            (sector.dimension,) * 2,
            lambda vector: outside(sector.filtered(outside(vector), degree, low, high)),
            dtype=float,
        )
        noise = random.standard_normal(sector.dimension)
        start = outside(start + 1e-2 * noise / np.linalg.norm(noise))
        try:
            gains, vectors = eigsh(operator, wanted, which="LA", v0=start, tol=tol, maxiter=2000)
        except ArpackError as error:
            raise ConvergenceError(f"the eigenstates did not converge: {error}") from error
        return gains, vectors.T

    gains, found = search(guesses[:0], count, guesses[:count].sum(axis=0), accuracy)
    # One Lanczos run sees one member of a degenerate level. Look again until no lower one is left.
    while count > 1:
        last = np.sort(gains)[-count]
        gain, vector = search(found, 1, random.standard_normal(len(guesses)) @ guesses, 1e-3)
        if gain[0] > 0.998 * last:
            gain, vector = search(found, 1, vector[0], accuracy)
        if gain[0] <= last * (1 + accuracy):
            break
        gains, found = np.r_[gains, gain], np.vstack([found, vector])
    return found


def lowest(
    kernel: LineKernel, system: System, spin: str, count: int, tolerance: float
) -> list[WaveFunction]:
    sector = _Sector(kernel, grid_of(system).points, spin)
    dense = sector.dimension <= max(_DENSE, 4 * count)
    with blas.single_thread():
        span = np.eye(sector.dimension) if dense else _iterate(sector, system, count, tolerance)
        energies, vectors, residuals = sector.ritz(span)
    states = []
    for energy, vector in zip(energies[:count], vectors, strict=False):
        sign = np.sign(first_large(vector))
        state = WaveFunction.scaled(system.grid, spin, [sign * sector.array(vector) + 0j])
        states.append(state.replace(energy=float(energy)))
    if (worst := residuals[:count].max()) > tolerance:
        raise ConvergenceError(
            f"the eigenstates reached a residual of {worst:.1e}, not {tolerance:g}: "
            "raise the tolerance",
            states[0],
        )
    return states
