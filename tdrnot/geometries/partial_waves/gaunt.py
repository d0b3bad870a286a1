"""Angular integrals from Wigner's 3j symbols, independent of `derivations` and of the kernels."""

from fractions import Fraction
from functools import cache
from math import factorial, prod, sqrt

import numpy as np

from ...support.checks import Complexes, Reals


def _three_j(j1: int, j2: int, j3: int, m1: int, m2: int, m3: int) -> float:
    """Wigner's 3j symbol by Racah's sum, in exact arithmetic."""
    total = Fraction(0)
    for k in range(max(0, j2 - j3 - m1, j1 - j3 + m2), min(j1 + j2 - j3, j1 - m1, j2 + m2) + 1):
        parts = k, j1 + j2 - j3 - k, j1 - m1 - k, j2 + m2 - k, j3 - j2 + m1 + k, j3 - j1 - m2 + k
        total += Fraction((-1) ** k, prod(map(factorial, parts)))
    above = (
        j1 + j2 - j3,
        j1 - j2 + j3,
        j2 + j3 - j1,
        j1 + m1,
        j1 - m1,
        j2 + m2,
        j2 - m2,
        j3 + m3,
        j3 - m3,
    )
    square = total**2 * Fraction(prod(map(factorial, above)), factorial(j1 + j2 + j3 + 1))
    return sqrt(square) * (-1 if (total < 0) != (j1 - j2 - m3) % 2 else 1)


@cache
def multipole(lmax: int, order: int, m: int, source: int) -> Reals:
    """⟨l m|C_order,μ|l′ source⟩ as [l, l′], with C = √(4π/(2 order + 1)) Y and μ = m - source."""
    found, mu = np.zeros((lmax + 1, lmax + 1)), m - source
    if abs(mu) > order:
        return found
    for l in range(abs(m), lmax + 1):
        for other in range(abs(l - order), min(l + order, lmax) + 1, 2):
            if other >= abs(source):
                size = sqrt((2 * l + 1) * (2 * other + 1)) * _three_j(l, order, other, 0, 0, 0)
                found[l, other] = (-1) ** m * size * _three_j(l, order, other, -m, mu, source)
    return found


def cosine(lmax: int, m: int) -> Reals:
    """cos θ between the l from m to lmax."""
    return multipole(lmax, 1, m, m)[m:, m:]


def block_weight(m: int, source: int) -> float:
    """The factor between two blocks. One with m ≠ 0 stands for ±m, and is scaled by √2."""
    copies, source_copies = (2 if each else 1 for each in (m, source))
    return sqrt(copies / source_copies)


def barrier(lmax: int, m: int) -> Reals:
    """B in p_z = -i (cos θ d/dr + B/r), for u(r)."""
    l = np.arange(m, lmax + 1)
    return cosine(lmax, m) * (l * (l + 1) - (l * (l + 1))[:, None]) / 2


def harmonics(lmax: int, m: int, cosines: Reals) -> Reals:
    """Θ_lm as [l - m, angle], orthonormal on [-1, 1], and positive towards cos θ = 1."""
    # Each factorial alone is past the range of a float from m = 85 on.
    size = sqrt(Fraction(factorial(2 * m + 1), 2 * (2**m * factorial(m)) ** 2))
    rows = [0 * cosines, size * (1 - cosines**2) ** (m / 2)]
    steps = np.r_[0, cosine(lmax, m).diagonal(1)]
    for k in range(lmax - m):
        rows.append((cosines * rows[-1] - steps[k] * rows[-2]) / steps[k + 1])
    return np.array(rows[1:])


def mixed(matrix: Reals, functions: Complexes) -> Complexes:
    """A real matrix between the l of [j, l, r], at half the cost of a complex product."""
    return np.asarray((matrix @ np.ascontiguousarray(functions, complex).view(float)).view(complex))


@cache
def _directions(lmax: int, m: int) -> tuple[Reals, Reals]:
    """The eigenvalues and eigenvectors of cos θ."""
    return np.linalg.eigh(cosine(lmax, m))


def boosted(functions: Complexes, m: int, phases: Reals) -> Complexes:
    """[j, l - m, r] times exp(i phases[r] cos θ), within the same l."""
    cosines, vectors = _directions(m + functions.shape[1] - 1, m)
    return mixed(vectors, np.exp(1j * np.outer(cosines, phases)) * mixed(vectors.T, functions))


@cache
def sine(lmax: int, m: int, source: int, power: int = 0) -> Reals:
    """sin θ times a power of cos θ, from the l of one m to those of its neighbour."""
    x, weights = np.polynomial.legendre.leggauss(lmax + 2 + power // 2)
    bras = harmonics(lmax, m, x) * weights * np.sqrt(1 - x**2) * x**power
    return np.asarray(bras @ harmonics(lmax, source, x).T)


@cache
def barrier_across(lmax: int, m: int, source: int) -> Reals:
    """B in p_x = -i (sin θ d/dr + B/r) cos φ."""
    l = np.arange(lmax + 1)
    turning = l * (l + 1) / 2
    return sine(lmax, m, source) * (turning[source:] - turning[m:, None])
