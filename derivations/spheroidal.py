"""One electron between two nuclei, in prolate spheroidal coordinates.

The nuclei are at z = ∓a. With the semi-major axis u and the semi-minor axis s = √(u² - a²),

    z = u η,    ρ = s √(1 - η²),    dV = J du dη dφ.

Each operator is given times J, which makes it a polynomial in η. A function is
Σ_l f_l(u) Θ_lm(η) exp(imφ) / √2π.
"""

from functools import cache

import sympy as sp
from sympy import Expr

from .angular import l, m

a, u, Z1, Z2 = sp.symbols("a u Z1 Z2", positive=True)
eta = sp.Symbol("eta", real=True)

_Z, _RHO_SQUARED = u * eta, (u**2 - a**2) * (1 - eta**2)


def _squared_scale(coordinate: Expr) -> Expr:
    """The squared length of a step in one coordinate. The coordinates are orthogonal."""
    return sp.factor(
        _Z.diff(coordinate) ** 2 + _RHO_SQUARED.diff(coordinate) ** 2 / (4 * _RHO_SQUARED)
    )


@cache
def metric() -> Expr:
    """J = ρ |∂(ρ, z)/∂(u, η)|."""
    return sp.expand(
        (_RHO_SQUARED.diff(u) * _Z.diff(eta) - _RHO_SQUARED.diff(eta) * _Z.diff(u)) / 2
    )


@cache
def radial_weight() -> Expr:
    """w in 2⟨T⟩ = Σ_l ∫ du (w |∂f_l/∂u|² + `barrier` |f_l|²). Poisson's equation has the same."""
    return sp.cancel(metric() / _squared_scale(u))


@cache
def barrier() -> Expr:
    """Legendre's equation turns the slope in η into l(l + 1) - m²/(1 - η²)."""
    weight = sp.cancel(metric() / _squared_scale(eta) / (1 - eta**2))
    azimuthal = metric() * m**2 / _RHO_SQUARED
    return weight * l * (l + 1) + sp.factor(azimuthal - weight * m**2 / (1 - eta**2))


@cache
def nuclei() -> Expr:
    """J V. The distance to each focus is linear in u and η."""
    total = sp.S.Zero
    for charge, place in ((Z1, -a), (Z2, a)):
        ((distance, _),) = sp.factor_list(sp.expand(_RHO_SQUARED + (_Z - place) ** 2))[1]
        total -= charge * sp.cancel(metric() / (distance * distance.diff(u)))
    return sp.expand(total)


@cache
def position() -> Expr:
    """J z."""
    return sp.expand(metric() * _Z)


@cache
def slopes() -> tuple[Expr, Expr]:
    """p and q in J ∂/∂z = p η ∂/∂u + q (1 - η²) ∂/∂η."""
    along = (metric() * _Z.diff(x) / _squared_scale(x) for x in (u, eta))
    radial, angular = (sp.cancel(x / y) for x, y in zip(along, (eta, 1 - eta**2), strict=True))
    return radial, angular


@cache
def position_across() -> Expr:
    """J ρ / √(1 - η²), of which x has sin θ cos φ times."""
    return sp.expand(metric() * sp.sqrt(sp.cancel(_RHO_SQUARED / (1 - eta**2))))


@cache
def slopes_across() -> tuple[Expr, Expr, Expr]:
    """p, q and w in J (∂/∂ρ - m/ρ) = sin θ (D + q b + w), which leads from m to m + 1.

    D is the antisymmetric part of p ∂/∂u, and b is that of `angular.momentum`.
    """
    s = sp.sqrt(u**2 - a**2)
    radial = sp.cancel(metric() * _RHO_SQUARED.diff(u) / (2 * _squared_scale(u) * (1 - eta**2))) / s
    turning = (
        sp.cancel(
            -metric() * _RHO_SQUARED.diff(eta) / (2 * _squared_scale(eta) * eta * (1 - eta**2))
        )
        / s
    )
    # The sphere's angular operator takes -m q / sin θ. Making D antisymmetric takes p′/2 - q.
    azimuth = -m * sp.cancel(sp.expand(metric() - turning * s) / (1 - eta**2)) / s
    rest = azimuth - sp.cancel(sp.expand((radial.diff(u) / 2 - turning) * s)) / s
    return sp.simplify(radial), sp.simplify(turning), sp.factor(sp.cancel(rest * s)) / s


@cache
def poisson_source() -> Expr:
    """A multipole's potential is this times K⁻¹ of its moments, where K is the matrix of 2T.

    It is the 4π of Poisson's equation, with the two factors 1/√2π of the azimuthal functions.
    """
    return 4 * sp.pi / sp.sqrt(2 * sp.pi) ** 2
