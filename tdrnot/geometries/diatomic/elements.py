"""Finite elements in the semi-minor axis s, for functions that are free at s = 0.

The first element has Gauss-Radau points, so none lies on the line between the nuclei. A function's
numbers are f(s_a) √w_a, where w is the weight of an integral over u.
"""

from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.polynomial import legendre

from ...support.checks import Reals
from ..partial_waves.radial import Elements, lagrange_slopes, lagrange_values, solve_band


class SpheroidalOperators(Protocol):
    """Each is multiplied by the volume element J. A kernel prints them from `derivations`."""

    def metric(self, a: float, u: Any) -> tuple[Any, ...]: ...

    def radial_weight(self, a: float, u: Any) -> Any: ...

    def barrier(self, a: float, l: int, m: int, u: Any) -> Any: ...

    def slopes(self, a: float, u: Any) -> tuple[Any, Any]: ...

    def poisson_source(self) -> float: ...


class TextbookOperators:
    """The same from the literature, for the exact solver and the observables."""

    def metric(self, a: float, u: Any) -> tuple[Any, ...]:
        return u**2, 0, -(a**2)

    def radial_weight(self, a: float, u: Any) -> Any:
        return (u - a) * (u + a)

    def barrier(self, a: float, l: int, m: int, u: Any) -> Any:
        return l * (l + 1) + (m * a) ** 2 / self.radial_weight(a, u)

    def slopes(self, a: float, u: Any) -> tuple[Any, Any]:
        return self.radial_weight(a, u), u

    def poisson_source(self) -> float:
        return 2.0


def _radau(count: int) -> tuple[Reals, Reals]:
    """Nodes and weights on [-1, 1], with a node at 1."""
    before = legendre.Legendre.basis(count - 1)
    polynomial = legendre.Legendre.basis(count) - before
    nodes = np.sort(polynomial.roots().real)
    nodes -= polynomial(nodes) / polynomial.deriv()(nodes)
    nodes[-1] = 1
    return nodes, (1 + nodes) / (count * before(nodes)) ** 2


def _outer_slope(multipole: int, order: int, a: float, u: float) -> float:
    """d/du ln Q(u/a), for the Legendre function that falls off. It has a hypergeometric series."""
    from scipy.special import hyp2f1

    power, x = multipole + order + 1, (a / u) ** 2
    first, second, third = (power + 1) / 2, power / 2, multipole + 1.5
    ratio = hyp2f1(first + 1, second + 1, third + 1, x) / hyp2f1(first, second, third, x)
    series = -2 * x * first * second / third * ratio
    return float(order * u / (u**2 - a**2) + (series - power) / u)


class SpheroidalElements(Elements):
    metric_degree = 2

    def __init__(
        self, edges: tuple[float, ...], order: int, a: float, operators: SpheroidalOperators
    ) -> None:
        super().__init__(edges, order)
        self.a, self.operators, halves = a, operators, np.diff(edges)[:, None] / 2
        # The first element's place for a shared point stays empty.
        self.first_nodes, first_weights = _radau(self.span)
        nodes = np.tile(self.nodes, (self.count, 1))
        nodes[0] = np.r_[self.first_nodes[0], self.first_nodes]
        self.local_weights[0] = halves[0] * np.r_[0, first_weights]
        self._slopes = np.tile(lagrange_slopes(self.nodes), (self.count, 1, 1))
        self._slopes[0] = np.pad(lagrange_slopes(self.first_nodes), (1, 0))
        self._slopes /= halves[:, None]
        #: The two semi-axes as [element, point].
        self.local_s = self.edges[:-1, None] + halves * (nodes + 1)
        self.local_u = np.hypot(self.local_s, a)
        self.r = self.local_s[:, 1:].ravel()[:-1]
        self.u = self.local_u[:, 1:].ravel()[:-1]
        self.weights = self.assemble(self.local_weights)
        self.r.flags.writeable = self.weights.flags.writeable = False
        self.measure = self.weights * self.r / self.u
        roots = self.split(self.measure**-0.5)
        self._scale = roots[:, :, None] * roots[:, None]
        weights = self.local_weights * operators.radial_weight(a, self.local_u)
        weights = weights * self.local_u / self.local_s
        self._plain_stiffness = (self._slopes.transpose(0, 2, 1) * weights[:, None]) @ self._slopes
        #: The slope's part of 2JT, and of J ∂/∂z.
        self.stiffness = self._scale * self._plain_stiffness
        self.derivative = self.skew(operators.slopes(a, self.local_u)[0])

    def skew(self, factors: Reals) -> Reals:
        """The antisymmetric part of a function times d/du, from its values at `local_u`."""
        whole = (self.local_weights * factors)[:, :, None] * self._slopes
        return np.asarray(self._scale * (whole - whole.transpose(0, 2, 1)) / 2)

    def polynomials(self, r: Reals) -> tuple[Any, Reals]:
        element, values = super().polynomials(r)
        first = element == 0
        inner = lagrange_values(self.first_nodes, 2 * r[first] / self.edges[1] - 1)
        values[first] = np.pad(inner, ((0, 0), (1, 0)))
        return element, values

    @cached_property
    def _top_mode(self) -> Reals:
        """The first element's numbers go as √s, which is no sign of trouble."""
        mode = super()._top_mode
        mode[0] = 0
        return mode

    def root_metric(self, cosines: Reals) -> Reals:
        powers = enumerate(self.operators.metric(self.a, self.u))
        return np.sqrt(sum(factor * cosines[:, None] ** power for power, factor in powers))

    def barrier(self, l: int, m: int = 0) -> Reals:
        return np.asarray(self.operators.barrier(self.a, l, m, self.u))

    def self_energy(self, moments: Reals, multipole: int) -> float:
        """``moments @ coulomb(multipole) @ moments``, at a cost linear in the points."""
        scale, wall = self.poisson(multipole)
        solved = solve_band(self.lower_band(multipole, 0), scale * moments)
        return float(scale * moments @ solved + (wall @ moments) ** 2)

    def poisson_order(self, order: int) -> int:
        return order

    def poisson(self, multipole: int, order: int = 0) -> tuple[Reals, Reals]:
        """The wall's point has the exact boundary condition. Eliminating it leaves p pᵀ."""
        a, s, u, last = self.a, self.edges[-1], self.local_u[-1, -1], self._plain_stiffness[-1]
        outer_slope = _outer_slope(multipole, order, a, u)
        own = last[-1, -1] - self.operators.radial_weight(a, u) * outer_slope
        own += self.local_weights[-1, -1] * s / u * self.operators.barrier(a, multipole, order, u)
        parts = np.zeros_like(self.local_weights)
        parts[-1] = last[-1]
        joint = self.assemble(parts) / np.sqrt(self.measure)
        inside = -solve_band(self.lower_band(multipole, order), joint)
        scale = np.sqrt(self.operators.poisson_source() * (multipole + 0.5) / self.measure)
        return scale, scale * inside / np.sqrt(own + joint @ inside)
