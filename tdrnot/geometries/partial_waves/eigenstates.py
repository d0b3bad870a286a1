"""The lowest eigenstates of a Hamiltonian in three dimensions, by the block Davidson method.

The centrifugal barrier makes the spectrum too wide for Lanczos iteration. Davidson's method divides
each residual by the energies of two independent electrons, which removes that width. Unlike
`scipy.sparse.linalg.lobpcg`, it also shifts them by each state's own energy.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from ...support.checks import Complexes, Reals

_MAX_ITERATIONS = 400
#: States beyond those asked for, so that none that lies close is missed.
SPARE = 4
#: The subspace holds this many times the number of states, before it restarts.
DEPTH = 6


class Hamiltonian(Protocol):
    """A vector is [channel, real or imaginary part, n₁, n₂], in the eigenstates of each h."""

    #: Of two independent electrons, as a vector with one part.
    energies: Reals
    exchange: int
    #: Whether both electrons of a channel have the same states.
    diagonal: Any

    def remainder(self, parts: int) -> Callable[..., Reals]:
        """The rest of H on a vector, and optionally with a drift, a force and the absorber."""

    def symmetrized(self, vector: Reals) -> Reals: ...

    def vector(self, blocks: Sequence[Complexes]) -> Reals: ...

    def blocks(self, vector: Reals) -> list[Complexes]: ...


def _guesses(h: Hamiltonian, count: int) -> Reals:
    """The lowest products of one-electron states."""
    shape, points = h.energies.shape, h.energies.shape[-1]
    independent = np.tri(points, k=0 if h.exchange > 0 else -1, dtype=bool)
    energies = np.where(h.diagonal[:, None, None, None] & ~independent, np.inf, h.energies).ravel()
    lowest = np.argsort(energies, kind="stable")[: min(count, np.isfinite(energies).sum())]
    vectors = np.zeros((len(lowest), energies.size))
    vectors[np.arange(len(lowest)), lowest] = 1
    vectors = np.array([h.symmetrized(vector.reshape(shape)).ravel() for vector in vectors])
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def lowest(h: Hamiltonian, count: int, tolerance: float) -> tuple[Reals, Reals, float]:
    """The energies, the vectors, and the largest residual."""
    shape, diagonal = h.energies.shape, h.energies.ravel()
    new, remainder = _guesses(h, 2 * (count + SPARE)), h.remainder(1)
    block = min(count + SPARE, len(new))
    basis, moved = np.empty((2, DEPTH * block, diagonal.size))
    matrix, size = np.zeros((len(basis),) * 2), 0
    for _ in range(_MAX_ITERATIONS):
        for vector in new:
            basis[size] = vector
            moved[size] = diagonal * vector + remainder(vector.reshape(shape)).ravel()
            size += 1
        matrix[size - len(new) : size, :size] = moved[size - len(new) : size] @ basis[:size].T
        energies, mixing = np.linalg.eigh(matrix[:size, :size])
        states = mixing[:, :block].T @ basis[:size]
        residuals = mixing[:, :block].T @ moved[:size] - energies[:block, None] * states
        errors = np.linalg.norm(residuals, axis=1)
        # A spare state need only be known well enough to lie above the others.
        room = np.maximum((energies[:block] - energies[count - 1]) / 10, 1e-4)
        open_ = errors > np.where(np.arange(block) < count, tolerance, room)
        if not open_.any():
            break
        if size + block > len(basis):
            kept = mixing[:, : 2 * block].T
            basis[: len(kept)], moved[: len(kept)] = kept @ basis[:size], kept @ moved[:size]
            size, matrix[: len(kept), : len(kept)] = len(kept), np.diag(energies[: len(kept)])
        new = residuals[open_] / (np.abs(diagonal - energies[:block][open_, None]) + 0.1)
        new = np.array([h.symmetrized(vector.reshape(shape)).ravel() for vector in new])
        for _ in range(2):
            new /= np.linalg.norm(new, axis=1, keepdims=True)
            new -= (new @ basis[:size].T) @ basis[:size]
            sizes, turns = np.linalg.eigh(new @ new.T)
            new = (turns[:, sizes > 1e-13] / np.sqrt(sizes[sizes > 1e-13])).T @ new
        if not len(new):
            break
    return energies[:count], states[:count].reshape(count, *shape), float(errors[:count].max())
