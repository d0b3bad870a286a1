"""What a skilled user would write with NumPy and SciPy for an atom."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy.linalg import lapack

import tdrnot
from codegen.tableaux import additive
from tdrnot.geometries.partial_waves import gaunt
from tdrnot.support.checks import Complexes, Reals


def real_times(matrix: Reals, values: Complexes) -> Complexes:
    """A real product through BLAS, at half the cost of a complex one."""
    return np.asarray((matrix @ values.view(float)).view(complex))


#: An orbital, those that it is paired with, and the tables from their product to its potential.
Pairs = list[tuple[int, slice, Reals, Reals, Reals]]


def pairs_between(
    first: slice, second: slice, project: Reals, coulomb: Reals, expand: Reals
) -> Pairs:
    """Of two blocks, with each pair once."""
    return [
        (a, slice(max(a, second.start), second.stop), project, coulomb, expand.copy())
        for a in range(first.start, first.stop)
    ]


def axial_pairs(grid: Any, rows: list[slice], x: Reals, weights: Reals) -> Pairs:
    pairs, top, elements = [], grid.multipoles, grid.geometry.elements
    for m, n in combinations_with_replacement(range(len(rows)), 2):
        terms = [(k, mu) for mu in {n - m, n + m} for k in range(mu, top + 1)]
        waves = np.array([gaunt.harmonics(k, mu, x)[-1] for k, mu in terms])
        expand = waves.T / [k + 0.5 for k, _ in terms] * (np.sqrt(2) if m == 0 < n else 1)
        coulomb = np.array([elements.coulomb(k, order=mu) for k, mu in terms])
        pairs += pairs_between(rows[m], rows[n], waves * weights, coulomb, expand)
    return pairs


def pair_fields(pairs: Pairs, values: Complexes, matrix: Complexes) -> Complexes:
    """G at the angles, from the orbitals there."""
    sources = (matrix.T @ values.reshape(len(values), -1)).reshape(values.shape)
    bras, fields = values.conj(), np.zeros_like(values)
    for a, others, project, coulomb, expand in pairs:
        moments = real_times(project, bras[a] * values[others])
        potentials = real_times(coulomb, moments.transpose(1, 2, 0).copy())
        w = real_times(expand, potentials.transpose(2, 0, 1).copy())
        fields[a] += (w * sources[others]).sum(axis=0)
        skip = others.start == a
        np.conjugate(w, out=w)
        w *= sources[a]
        fields[others][skip:] += w[skip:]
    return fields


def rates(
    together: Any, rows: Complexes, c: Complexes, moved: Complexes, fields: Complexes
) -> Complexes:
    """Of Φ and C, from hΦ and G. It overwrites ``moved``."""
    bras = rows.conj()
    inverse = np.linalg.inv(together * (bras @ rows.T))
    h, v = (inverse @ (together * (bras @ kets.T)) for kets in (moved, fields))
    mixing = inverse.T @ np.linalg.inv(c)
    moved += mixing.T @ fields
    moved -= (h + v @ mixing).T @ rows
    return np.concatenate([moved, h @ c + c @ h.T + v @ inverse.T], axis=None) * -1j


class NumpyAtom:
    """The form Ψ = Φ C Φᵀ in the length gauge. A vector holds Φ as [orbital, l, r], and then C.

    Every transform and contraction is one BLAS call for a block or a pair of blocks. Pair
    densities use W's Hermitian symmetry. On grids this small, dense radial matrices are faster
    than band ones, so Poisson's equation is inverted once.
    """

    def __init__(
        self,
        system: tdrnot.System[tdrnot.SphericalGrid],
        counts: tuple[int, ...],
        shift: float = 0.0,
    ) -> None:
        grid, elements = system.grid, system.grid.elements
        self.shape, self.count = (sum(counts), *system.geometry.shape), sum(counts)
        self.rows = [block.rows for block in system.geometry.blocks(counts)]
        labels, l = np.repeat(np.arange(len(counts)), counts), np.arange(grid.lmax + 1)[:, None]
        self.together, self.r = labels[:, None] == labels, grid.r
        self.kinetic = elements.dense(elements.stiffness) / 2
        self.local = (
            system.potential - shift - 1j * system.absorption + l * (l + 1) / (2 * grid.r**2)
        )
        self.band = np.tile(elements.diagonals(elements.stiffness / 2).T, grid.lmax + 1) + 0j
        self.span = elements.span
        self.band[self.span] += self.local.ravel()
        for k in range(1, self.span + 1):  # Different l do not meet.
            self.band[self.span - k].reshape(self.shape[1:])[:, :k] = 0
            self.band[self.span + k].reshape(self.shape[1:])[:, -k:] = 0
        self.cosine = np.array([gaunt.multipole(grid.lmax, 1, m, m) for m in labels])
        x, weights = np.polynomial.legendre.leggauss(grid.lmax + grid.multipoles // 2 + 1)
        theta = [
            np.pad(gaunt.harmonics(grid.lmax, m, x), ((m, 0), (0, 0))) for m in labels.tolist()
        ]
        self.to_angles, self.from_angles = (
            np.array(theta).transpose(0, 2, 1).copy(),
            theta * weights,
        )
        self.pairs = axial_pairs(grid, self.rows, x, weights)

    def mean_field(self, u: Complexes, matrix: Complexes) -> Complexes:
        fields = pair_fields(self.pairs, real_times(self.to_angles, u), matrix)
        return real_times(self.from_angles, fields)

    def parts(self, y: Complexes) -> tuple[Complexes, Complexes]:
        """Views of a vector's orbitals, one in each row, and of its C."""
        size = self.count**2
        return y[:-size].reshape(self.count, -1), y[-size:].reshape(self.count, -1)

    def field_free(self, y: Complexes) -> Complexes:
        u = self.parts(y)[0].reshape(self.shape)
        moved = (u.reshape(-1, len(self.r)) @ self.kinetic).reshape(self.shape)
        moved += self.local * u
        return moved

    def __call__(self, y: Complexes, force: float) -> Complexes:
        rows, c = self.parts(y)
        u = rows.reshape(self.shape)
        moved = self.field_free(y)
        moved += real_times(self.cosine, u) * (force * self.r)
        fields = self.mean_field(u, c).reshape(rows.shape)
        return rates(self.together, rows, c, moved.reshape(rows.shape), fields)

    def solver(self, step: float) -> Callable[[Complexes], Complexes]:
        """Of (1 + i step h₀) y = right."""
        band = np.vstack([np.zeros_like(self.band[: self.span]), 1j * step * self.band])
        band[2 * self.span] += 1
        factors, pivots, _ = lapack.zgbtrf(band, self.span, self.span)

        def solve(right: Complexes) -> Complexes:
            y = right.copy()
            rows = self.parts(y)[0].T
            lapack.zgbtrs(factors, self.span, self.span, rows, pivots, overwrite_b=True)
            return y

        return solve

    def error(self, y: Complexes, change: Complexes) -> float:
        """The kernel's measure."""
        c, (rows, c_change) = self.parts(y)[1], self.parts(change)
        total = np.linalg.norm(c.T @ rows) ** 2 + np.linalg.norm(c_change) ** 2
        return float(np.sqrt(total / np.linalg.norm(c) ** 2 + 1e-4 * np.linalg.norm(rows) ** 2))

    def orthonormalized(self, y: Complexes) -> Complexes:
        """The same Ψ. Left alone, the orbitals' overlaps and C's symmetry drift."""
        rows, c = self.parts(y)
        root = np.linalg.cholesky(self.together * (rows @ rows.conj().T))
        c = root.T @ c @ root
        return np.concatenate([np.linalg.inv(root) @ rows, (c + c.T) / 2], axis=None)

    def propagate(
        self, y: Complexes, force: Callable[[float], float], end: float, tolerance: float
    ) -> tuple[Complexes, int]:
        """By the kernel's additive Runge-Kutta pair and step control. Counts the evaluations."""
        table, slopes = additive(), np.zeros((16, len(y)), complex)
        stages = np.empty((8, 16))
        stages[:, ::2], stages[:, 1::2] = (
            table["ARK_EXPLICIT"],
            table["ARK_IMPLICIT"] - table["ARK_EXPLICIT"],
        )
        ends = np.array([table["ARK_WEIGHTS"], table["ARK_ERROR"]])
        t, step, before, count = 0.0, 0.01, 1.0, 0
        while t < end:
            step = min(step, 0.5, end - t)
            diagonal = step * table["ARK_IMPLICIT"][1, 1]
            solve = self.solver(diagonal)
            slopes[0], slopes[1, : -(self.count**2)] = (
                self(y, force(t)),
                -1j * self.field_free(y).ravel(),
            )
            for i in range(1, 8):
                right = y + real_times(step * stages[i, : 2 * i], slopes[: 2 * i])
                stage = solve(right)
                slopes[2 * i + 1] = (stage - right) / diagonal
                slopes[2 * i] = self(stage, force(t + table["ARK_NODES"][i] * step))
            change, error = real_times(step * ends, slopes[::2])
            ratio, count = max(self.error(y, error) / tolerance, 1e-10), count + 8
            if ratio <= 1:
                t, y = t + step, y + change
                if t // 5 > (t - step) // 5:  # As often as the solver does it.
                    y = self.orthonormalized(y)
                step, before = step * min(0.9 * ratio**-0.16 * before**0.04, 4), max(ratio, 1e-4)
            else:
                step *= max(0.9 * ratio**-0.2, 0.1)
        return self.orthonormalized(y), count
