"""Gauss-Lobatto finite elements (FEDVR) for u(r) = r φ(r), which is zero at both ends.

A function's numbers are u(r_a) √w_a, so local potentials are diagonal. The method is that of
T. N. Rescigno and C. W. McCurdy, Phys. Rev. A 62, 032706 (2000).
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre

from ...support import checks as check
from ...support.checks import Reals

#: The limits of a basis.
MAX_L, MAX_ORDER = 300, 20
#: Up to so many points, NumPy's dense algebra takes less time than importing SciPy's for bands.
FEW_POINTS = 450
#: The defaults of ``lmax="auto"``. With every m, a state's array grows as the ceiling's square.
_CEILING, _CEILING_WITH_EVERY_M, _L_TOLERANCE = 64, 32, 1e-12


def checked_lmax(lmax: object, l_tolerance: float | None, axial: bool) -> tuple[int, float | None]:
    """The highest l of the basis, and the tolerance if elements may hold fewer."""
    if isinstance(lmax, str) and lmax == "auto":
        lmax = _CEILING if axial else _CEILING_WITH_EVERY_M
        l_tolerance = _L_TOLERANCE if l_tolerance is None else l_tolerance
    if l_tolerance is not None:
        l_tolerance = check.number("l_tolerance", l_tolerance, 1e-24, 1e-6)
    return check.integer("lmax", lmax, 0, MAX_L), l_tolerance


def lagrange_slopes(nodes: Reals) -> Reals:
    """[a, b] is the derivative of Lagrange polynomial b at node a."""
    gaps = nodes[:, None] - nodes + np.eye(len(nodes))
    products = gaps.prod(axis=1)
    slopes = products[:, None] / products / gaps
    np.fill_diagonal(slopes, 0)
    np.fill_diagonal(slopes, -slopes.sum(axis=1))
    return np.asarray(slopes)


def lagrange_values(nodes: Reals, x: Reals) -> Reals:
    """[k, b] is Lagrange polynomial b at x[k]."""
    degree = len(nodes) - 1
    return np.asarray(
        legendre.legvander(x, degree) @ np.linalg.inv(legendre.legvander(nodes, degree))
    )


def dense_from_band(lower: Reals) -> Reals:
    """A symmetric matrix, from its lower band as LAPACK stores it."""
    count = lower.shape[1]
    matrix, points = np.zeros((count, count)), np.arange(count)
    for apart, diagonal in enumerate(lower[:count]):
        rows, columns = points[apart:], points[: count - apart]
        matrix[rows, columns] = matrix[columns, rows] = diagonal[: count - apart]
    return matrix


def solve_band(lower: Reals, sources: Reals) -> Reals:
    """Solve with a positive definite matrix, given as its lower band."""
    if lower.shape[1] <= FEW_POINTS:
        return np.asarray(np.linalg.solve(dense_from_band(lower), sources))
    from scipy.linalg import solveh_banded

    return np.asarray(solveh_banded(lower, sources, lower=True))


class Elements:
    """Matrices are kept as each element's own part, [element, point, point], with both ends."""

    #: Of the volume element, as a polynomial in the cosine of the angle.
    metric_degree = 0

    def __init__(self, edges: tuple[float, ...], order: int) -> None:
        self.edges = np.array(edges)
        self.count = len(edges) - 1
        self.span = order - 1
        top = legendre.Legendre.basis(self.span)
        inner = top.deriv().roots().real
        self.nodes = np.r_[-1, inner - top.deriv()(inner) / top.deriv(2)(inner), 1]
        self.top = top(self.nodes)
        weights = 2 / (order * self.span * self.top**2)
        halves = np.diff(edges)[:, None] / 2
        self.r = (self.edges[:-1, None] + halves * (self.nodes[1:] + 1)).ravel()[:-1]
        self.local_weights = halves * weights
        self.weights = self.assemble(self.local_weights)
        #: The weights whose roots a function's numbers include.
        self.measure = self.weights
        self.r.flags.writeable = self.weights.flags.writeable = False
        slope = lagrange_slopes(self.nodes)
        scale = self.split(self.weights**-0.5)
        scale = scale[:, :, None] * scale[:, None]
        #: -d²/dr², and d/dr, which is antisymmetric.
        self.stiffness = scale * ((slope.T * weights) @ slope) / halves[:, None]
        self.derivative = scale * (weights[:, None] * slope - slope.T * weights) / 2

    def split(self, values: Any) -> Any:
        """The last axis as [element, point], with zeros at the origin and the wall."""
        padded = np.zeros((*values.shape[:-1], values.shape[-1] + 2), values.dtype)
        padded[..., 1:-1] = values
        return sliding_window_view(padded, self.span + 1, axis=-1)[..., :: self.span, :]

    def assemble(self, parts: Any) -> Any:
        """The reverse, with the sum of both elements at a shared point."""
        own = parts[..., 1:].copy()
        own[..., :-1, -1] += parts[..., 1:, 0]
        return own.reshape(*parts.shape[:-2], -1)[..., :-1]

    def apply(self, matrix: Reals, values: Any) -> Any:
        """A matrix times the last axis."""
        parts = self.split(values.reshape(-1, len(self.r))).transpose(1, 0, 2)
        products = (parts @ matrix.transpose(0, 2, 1)).transpose(1, 0, 2)
        return self.assemble(products).reshape(values.shape)

    def dense(self, matrix: Reals) -> Reals:
        return np.asarray(self.apply(matrix, np.eye(len(self.r))).T)

    def diagonals(self, matrix: Reals) -> Reals:
        """The matrix as [a, span + b - a], for |b - a| ≤ span."""
        points = np.arange(self.span + 1)
        found = np.zeros((len(self.r) + 2, 2 * self.span + 1))
        rows = self.span * np.arange(self.count)[:, None, None] + points[:, None]
        np.add.at(found, (rows, self.span + points - points[:, None]), matrix)
        return found[1:-1]

    def lower_rows(self, matrix: Reals, diagonal: Any = 0.0) -> Reals:
        """The assembled matrix plus a diagonal, as [..., element, point, point] again."""
        total = self.diagonals(matrix)[:, self.span] + diagonal
        found = np.array(np.broadcast_to(matrix, (*total.shape[:-1], *matrix.shape)))
        points = np.arange(self.span + 1)
        found[..., points, points] = self.split(total)
        return found

    def polynomials(self, r: Reals) -> tuple[Any, Reals]:
        """The element of each radius, and that element's Lagrange polynomials there."""
        element = np.clip(np.searchsorted(self.edges, r) - 1, 0, self.count - 1)
        x = 2 * (r - self.edges[element]) / np.diff(self.edges)[element] - 1
        return element, lagrange_values(self.nodes, x)

    def interpolate(self, values: Any, r: Reals) -> Any:
        """The function at any radii within the box, from its numbers."""
        element, lagrange = self.polynomials(r)
        return (self.split(values / np.sqrt(self.measure))[..., element, :] * lagrange).sum(axis=-1)

    @cached_property
    def _top_mode(self) -> Reals:
        mode = self.local_weights * self.top * self.split(self.weights**-0.5)
        return np.asarray(mode / np.sqrt(self.local_weights @ self.top**2)[:, None])

    def unresolved(self, values: Any) -> Reals:
        """For each element, the probability in its polynomial of the highest degree."""
        parts = self.split(values.reshape(-1, len(self.r)))
        return np.asarray((np.abs(np.einsum("jea,ea->je", parts, self._top_mode)) ** 2).sum(axis=0))

    def root_metric(self, cosines: Reals) -> Reals | None:
        """The root of the volume element as [angle, point], unless the numbers include it."""
        return None

    def barrier(self, l: int, m: int = 0) -> Reals:
        """What the angles add to `stiffness`."""
        return l * (l + 1) / self.r**2

    def poisson_order(self, order: int) -> int:
        """The least azimuthal order that has the same radial matrices as this one."""
        return 0

    def lower_band(self, l: int, m: int) -> Reals:
        """`stiffness` plus `barrier`, as LAPACK stores a symmetric band."""
        band = self.diagonals(self.stiffness).T[self.span :].copy()
        band[0] += self.barrier(l, m)
        return band

    def poisson(self, multipole: int, order: int = 0) -> tuple[Reals, Reals]:
        """s and p in r_<^L / r_>^(L+1) → s [stiffness + barrier]⁻¹ s + p pᵀ, with s diagonal."""
        scale = np.sqrt((2 * multipole + 1) / self.weights) / self.r
        return scale, (self.r / self.edges[-1]) ** multipole / np.sqrt(self.edges[-1])

    def coulomb(self, multipole: int, columns: slice = slice(None), order: int = 0) -> Reals:
        """The same as a dense matrix, or some of its columns."""
        scale, wall = self.poisson(multipole, order)
        band = self.lower_band(multipole, order)
        points = np.arange(len(self.r))
        sources = (points[:, None] == points[columns]) * scale[columns]
        solved = solve_band(band, sources)
        return np.asarray(scale[:, None] * solved + np.outer(wall, wall[columns]))

    def sampled(self, potential: Callable[[Reals], Reals]) -> Reals:
        """The values at the points. On an edge at a jump, each side counts with its own weight."""
        values, edges = potential(self.r).copy(), self.edges[1:-1]
        far_left, left, right, far_right = (
            potential(edges * (1 + offset * 1e-9)) for offset in (-2, -1, 1, 2)
        )
        smooth = np.abs(left - far_left) + np.abs(far_right - right)
        jumps = np.flatnonzero(np.abs(right - left) > 100 * smooth + 1e-9)
        before, after = self.local_weights[:-1, -1], self.local_weights[1:, 0]
        means = (before * left + after * right) / (before + after)
        values[self.span * (jumps + 1) - 1] = means[jumps]
        return values
