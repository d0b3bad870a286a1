"""Natural orbitals of a symmetric (Takagi) or antisymmetric (Youla) coefficient matrix.

Orbitals are rows. A factorization is Ψ = Σ_k ξ_k |k, k̄⟩, where k̄ is k in the singlet and its
partner in the triplet, whose ξ_k̄ is -ξ_k. The |ξ_k| descend.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.checks import EXCHANGE, PAIR_WIDTH, Complexes, Reals
from .basis import Block
from .rows import gram

#: Above this share of the largest, σ and -σ are so far apart that their vectors do not mix.
_DISTINCT = 1e-3


def mates(count: int, spin: str) -> NDArray[np.intp]:
    """k̄ for each k."""
    return np.arange(count) ^ (PAIR_WIDTH[spin] - 1)


def paired_matrix(amplitudes: Complexes, spin: str) -> Complexes:
    """The coefficient matrix between natural orbitals."""
    return np.diag(amplitudes)[:, mates(len(amplitudes), spin)]


def orthonormalize(rows: Complexes) -> Complexes:
    """Gram-Schmidt, which keeps each row's phase and completes dependent rows."""
    q, r = np.linalg.qr(rows.T)
    return (q * np.where(r.diagonal().real < 0, -1, 1)).T


def _takagi(matrix: Complexes) -> Complexes:
    # C u* = σ u is a real symmetric eigenproblem, so equal σ need no special care.
    size = len(matrix)
    embedded = np.empty((2 * size, 2 * size))
    embedded[:size, :size], embedded[size:, size:] = matrix.real, -matrix.real
    embedded[:size, size:] = embedded[size:, :size] = matrix.imag
    values, vectors = np.linalg.eigh(embedded)
    rows = (vectors[:size] + 1j * vectors[size:]).T[: size - 1 : -1]
    return rows if values[size] > _DISTINCT * values[-1] else orthonormalize(rows)


def _youla(matrix: Complexes) -> Complexes:
    # Any singular vector u and its partner C u* split off as a pair.
    done, rest = [], np.eye(len(matrix), dtype=complex)
    while len(rest) > 2:
        block = rest.conj() @ matrix @ rest.conj().T
        left = np.linalg.svd(block)[0]
        rest = orthonormalize(np.vstack([left[:, 0], block @ left[:, 0].conj(), left.T])) @ rest
        done.append(rest[:2])
        rest = rest[2:]
    return np.vstack([*done, rest])


def _natural(matrix: Complexes, spin: str) -> tuple[Complexes, Complexes]:
    """`factorize` for an orthonormal basis, in terms of which the orbitals are given."""
    if matrix.shape == (1, 1) and spin == "singlet":
        return np.ones((1, 1), complex), matrix[0]
    matrix = (matrix + EXCHANGE[spin] * matrix.T) / 2
    width = PAIR_WIDTH[spin]
    count = len(matrix) // width * width
    rows = (_takagi(matrix) if spin == "singlet" else _youla(matrix))[:count]
    bras = rows.conj()
    amplitudes = ((bras @ matrix) * bras[mates(count, spin)]).sum(axis=1)[::width]
    order = np.argsort(-np.abs(amplitudes), kind="stable")
    rows = rows.reshape(-1, width, len(matrix))[order].reshape(count, -1)
    return rows, by_orbital(amplitudes[order], spin)


def factorize(basis: Complexes, matrix: Complexes, spin: str) -> tuple[Complexes, Complexes]:
    """Natural orbitals and amplitudes of Σ matrix[a, b] |basis_a, basis_b⟩.

    The basis need not be orthonormal.
    """
    q, r = np.linalg.qr(basis.T)
    rows, amplitudes = _natural(r @ matrix @ r.T, spin)
    return rows @ q.T, amplitudes


def triangle(basis: Complexes, blocks: Sequence[Block]) -> Complexes:
    """L in basis = L Q, with each block of Q orthonormal. The rows must be far from dependent."""
    overlaps = np.zeros((len(basis), len(basis)), complex)
    for _, rows, columns, _ in blocks:
        overlaps[rows, rows] = gram(basis[rows, columns])
    return np.asarray(np.linalg.cholesky(overlaps), complex)


def combined(matrix: Complexes, basis: Complexes, blocks: Sequence[Block]) -> Complexes:
    """matrix @ basis, for a matrix that joins no two blocks."""
    found = np.empty_like(basis)
    for _, rows, columns, _ in blocks:
        found[rows, : columns.start] = 0
        np.matmul(matrix[rows, rows], basis[rows, columns], out=found[rows, columns])
    return found


def factorize_blocks(
    basis: Complexes, matrix: Complexes, blocks: Sequence[Block], spin: str
) -> tuple[Complexes, Complexes]:
    """`factorize` within each block, for a basis that is nearly orthonormal."""
    lower = triangle(basis, blocks)
    matrix = lower.T @ matrix @ lower
    natural, amplitudes = np.zeros_like(matrix), np.zeros(len(basis), complex)
    for _, rows, _, _ in blocks:
        natural[rows, rows], amplitudes[rows] = _natural(matrix[rows, rows], spin)
    return combined(natural @ np.linalg.inv(lower), basis, blocks), amplitudes


def by_orbital(pair_amplitudes: Complexes, spin: str) -> Complexes:
    """Every orbital's amplitude, from that of the first of each pair."""
    if spin == "singlet":
        return pair_amplitudes
    return np.outer(pair_amplitudes, [1, -1]).ravel()


def rotate_pairs(
    rows: Complexes, amplitudes: Complexes, rotations: Complexes, spin: str
) -> tuple[Complexes, Complexes]:
    """The same state after a unitary change within each pair."""
    width = PAIR_WIDTH[spin]
    rotated = (rotations @ rows.reshape(-1, width, rows.shape[1])).reshape(rows.shape)
    return rotated, amplitudes / np.repeat(np.linalg.det(rotations) ** (2 // width), width)


def pair_blocks(left: Complexes, right: Complexes, spin: str) -> Complexes:
    """⟨right_b|left_a⟩ at [pair, a, b], for a and b within the pair."""
    width, size = PAIR_WIDTH[spin], min(left.shape[1], right.shape[1])
    bras, kets = (
        right[:, :size].reshape(-1, 1, width, size),
        left[:, :size].reshape(-1, width, 1, size),
    )
    return np.asarray(np.vecdot(bras, kets))


def align(
    rows: Complexes, amplitudes: Complexes, reference: Complexes, spin: str
) -> tuple[Complexes, Complexes]:
    """The same state, with the phases and pair rotations that come closest to ``reference``."""
    overlaps = pair_blocks(reference, rows, spin)
    if spin == "singlet":
        turns = np.exp(1j * np.angle(overlaps[:, 0]))
        return turns * rows, amplitudes / turns[:, 0] ** 2
    left, _, right = np.linalg.svd(overlaps)
    return rotate_pairs(rows, amplitudes, left @ right, spin)


def first_large(values: Any) -> Any:
    """Each row's first large element. Unlike the largest, it is not tied in an odd function."""
    size = np.abs(values)
    where = (size > 0.7 * size.max(axis=-1, keepdims=True)).argmax(axis=-1, keepdims=True)
    return np.take_along_axis(values, where, axis=-1)[..., 0]


def leading_singular_values(matrix: Complexes, count: int) -> Reals:
    """The largest singular values, by subspace iteration, as they fall off quickly.

    A block method keeps the triplet's equal pairs, which `scipy.sparse.linalg.svds` can miss.
    """
    block = 2 * count + 8
    if 4 * block < len(matrix):
        probe = np.random.default_rng(0).standard_normal((len(matrix), block))
        basis, before = np.linalg.qr(matrix @ probe)[0], np.zeros(count)
        for _ in range(12):
            # The matrix is its own transpose up to sign, so one product is half an iteration.
            basis, triangle = np.linalg.qr(matrix @ basis.conj())
            values = np.linalg.svd(triangle, compute_uv=False)[:count]
            if np.all(np.abs(values - before) <= 1e-9 * values + 1e-15 * values[0]):
                return values
            before = values
    return np.linalg.svd(matrix, compute_uv=False)[:count]
