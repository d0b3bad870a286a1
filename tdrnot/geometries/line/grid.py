"""The uniform grid, and its kinetic energy and momentum."""

from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import ClassVar

import numpy as np

from ...model.geometry import BaseGrid, OnGrid
from ...support import checks as check
from ...support.checks import Complexes, Reals

SCHEMES = ("numerov", "fd2", "fd4", "fd6", "fd8", "fd10", "fd12")
MAX_POINTS = 1_000_000
#: The factor by which solutions of tridiag(1, 4, 1) u = 0 decay from point to point.
CORNER = 3**0.5 - 2


@dataclass(frozen=True)
class Stencil:
    """T = B⁻¹K and p = -i M⁻¹D, by the weights of K and D at distance 0, 1, 2, ...

    B and M are tridiagonal with ones beside the given diagonal, or else the identity. Cut off at
    the walls, M and D would not commute, and p would not be Hermitian. So their corners gain
    `CORNER` (with a minus sign at the last point of D): that is the p of an endless grid, acting
    on a function that is zero outside the box.
    """

    kinetic: Reals
    derivative: Reals
    kinetic_mass: float | None = None
    derivative_mass: float | None = None


@dataclass(frozen=True)
class Grid(BaseGrid):
    """The points x_j = (j - points // 2) · spacing. The wave function is zero outside them.

    Parameters
    ----------
    points
        How many there are. The defaults are the grid that reproduces the paper.
    spacing
        The distance between two.
    scheme
        ``"numerov"``, or central differences ``"fd2"``, ``"fd4"``, ... ``"fd12"`` by order.
    """

    KIND: ClassVar[str] = "line"
    FORMAT_VERSION: ClassVar[int] = 1

    points: int = 401
    spacing: float = 0.4
    scheme: str = "numerov"

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", check.integer("points", self.points, 2, MAX_POINTS))
        object.__setattr__(self, "spacing", check.number("spacing", self.spacing, 1e-6, 1e6))
        check.choice("scheme", self.scheme, SCHEMES)

    @cached_property
    def x(self) -> Reals:
        """The positions."""
        x = (np.arange(self.points) - self.points // 2) * self.spacing
        x.flags.writeable = False
        return x

    @property
    def edge(self) -> float:
        """The half-width of the box, -x_0."""
        return self.points // 2 * self.spacing

    @property
    def summary(self) -> str:
        return f"{self.points} points, spacing {self.spacing:g}, {self.scheme}"

    @cached_property
    def stencil(self) -> Stencil:
        dx = self.spacing
        if self.scheme == "numerov":
            return Stencil(np.array([12, -6]) / dx**2, np.array([0, 3]) / dx, 10.0, 4.0)
        reach = int(self.scheme[2:]) // 2
        distance = np.arange(1, reach + 1)
        share = [(-1) ** (r + 1) * comb(2 * reach, reach + r) for r in range(1, reach + 1)]
        first = np.array(share) / comb(2 * reach, reach) / distance
        side = -first / distance
        return Stencil(np.r_[-2 * side.sum(), side] / dx**2, np.r_[0, first] / dx)

    def kinetic(self, values: Complexes) -> Complexes:
        """T applied along the last axis."""
        return _apply(values, self.stencil.kinetic, 1, self.stencil.kinetic_mass)

    def momentum(self, values: Complexes) -> Complexes:
        """p applied along the last axis."""
        return -1j * _apply(values, self.stencil.derivative, -1, self.stencil.derivative_mass)

    @cached_property
    def largest_kinetic_energy(self) -> float:
        """The top of T's spectrum, which a wave of two points' length reaches."""
        return float(self.dispersion(np.array([np.pi / self.spacing]))[0])

    def dispersion(self, momenta: Reals) -> Reals:
        """The kinetic energy of plane waves."""
        weights, mass = self.stencil.kinetic, self.stencil.kinetic_mass
        cosines = np.cos(np.outer(np.arange(len(weights)), momenta * self.spacing))
        energies = 2 * weights @ cosines - weights[0]
        return energies if mass is None else energies / (mass + 2 * cosines[1])


def grid_of(holder: OnGrid) -> Grid:
    """The grid of a system or a state, which must be one-dimensional."""
    if not isinstance(holder.grid, Grid):
        raise ValueError(f"this needs a one-dimensional Grid, not {holder.grid}")
    return holder.grid


def _apply(values: Complexes, weights: Reals, parity: int, mass: float | None) -> Complexes:
    from scipy.linalg import solveh_banded

    values = np.asarray(values)
    result = weights[0] * values
    for distance, weight in enumerate(weights[1:], start=1):
        result[..., :-distance] += weight * values[..., distance:]
        result[..., distance:] += parity * weight * values[..., :-distance]
    if mass is None:
        return result
    points = values.shape[-1]
    band = np.array([np.ones(points), np.full(points, mass)])
    if parity < 0:
        band[1, [0, -1]] += CORNER
        result[..., [0, -1]] += CORNER * weights[1] * values[..., [0, -1]] * [1, -1]
    columns = solveh_banded(band, result.reshape(-1, points).T, check_finite=False)
    return columns.T.reshape(values.shape)
