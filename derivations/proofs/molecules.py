"""The spheroidal operators are the Cartesian ones.

A function with an azimuthal order m is (x + iy)^m P(ρ², z). The proofs take every monomial P up to
a degree, on which the Cartesian operators are plain.
"""

from collections.abc import Iterator
from itertools import product

import sympy as sp
from sympy import Expr

from .. import angular
from .. import spheroidal as s
from ..model import Model
from ..spheroidal import a, eta, u
from . import faults
from .framework import ONCE, proof

_W, _Z = sp.symbols("w z")  # w is ρ².
_PLACE = {_W: (u**2 - a**2) * (1 - eta**2), _Z: u * eta}
_TOP = 3


def _monomials() -> Iterator[tuple[Expr, Expr]]:
    """Each with its m, which is a symbol."""
    return ((angular.m, _W**j * _Z**k) for j, k in product(range(3), range(_TOP + 1)))


def _slope(function: Expr, coordinate: Expr, m: Expr) -> Expr:
    """Of ρ^m times the function, divided by ρ^m."""
    rho_squared = _PLACE[_W]
    return (
        function.diff(coordinate)
        + m * sp.cancel(rho_squared.diff(coordinate) / (2 * rho_squared)) * function
    )


def _barrier(l: Expr, m: Expr) -> Expr:
    return s.barrier().subs({angular.l: l, angular.m: m})


@proof("none", faults.METRIC, **ONCE)
def spheroidal_metric(model: Model) -> Iterator[Expr]:
    """J gives the volume of every spheroid, and its Cartesian moments."""
    for j, k in product(range(3), range(0, 5, 2)):
        section = (u**2 - a**2) * (1 - _Z**2 / u**2)  # ρ² at the surface.
        disc = sp.integrate(_W**j / 2, (_W, 0, section))
        inside = sp.integrate(sp.expand(disc * _Z**k), (_Z, -u, u))
        shell = sp.integrate(sp.expand(s.metric() * (_W**j * _Z**k).subs(_PLACE)), (eta, -1, 1))
        yield sp.expand(inside.diff(u) - shell)


@proof("none", faults.RADIAL_WEIGHT, faults.BARRIER, faults.HIGH_BARRIER, **ONCE)
def spheroidal_kinetic_energy(model: Model) -> Iterator[Expr]:
    """J∇² is the derived operator in u plus Legendre's in η, with eigenvalue l(l + 1)."""
    for m, monomial in _monomials():
        cartesian = (
            4 * _W * monomial.diff(_W, 2) + 4 * (m + 1) * monomial.diff(_W) + monomial.diff(_Z, 2)
        )
        f = monomial.subs(_PLACE)
        radial = _slope(s.radial_weight() * _slope(f, u, m), u, m) - _barrier(0, m) * f
        legendre = _slope((1 - eta**2) * _slope(f, eta, m), eta, m) - m**2 * f / (1 - eta**2)
        weight = (_barrier(angular.l, m) - _barrier(0, m)) / (angular.l * (angular.l + 1))
        yield sp.cancel(
            radial + sp.cancel(weight) * legendre - (u**2 - a**2 * eta**2) * cartesian.subs(_PLACE)
        )


@proof("none", faults.NUCLEI, **ONCE)
def spheroidal_nuclei(model: Model) -> Iterator[Expr]:
    """The potential is -Z₁/r₁ - Z₂/r₂, with Z₁ at z = -a."""
    for own, other, place in ((s.Z1, s.Z2, -a), (s.Z2, s.Z1, a)):
        distance = sp.cancel(-own * s.metric() / s.nuclei().subs(other, 0))
        yield sp.expand(distance**2 - (_W + (_Z - place) ** 2).subs(_PLACE))
        yield distance.subs(a, 0) - u  # It is the positive root.
    yield s.nuclei() - s.nuclei().subs(s.Z1, 0) - s.nuclei().subs(s.Z2, 0)


@proof("none", faults.POSITION, *faults.SLOPES, **ONCE)
def spheroidal_light(model: Model) -> Iterator[Expr]:
    """The couplings are z and ∂/∂z, and the latter equals its antisymmetric part."""
    radial, turning = s.slopes()
    yield sp.expand(s.position() - s.metric() * _PLACE[_Z])
    for m, monomial in _monomials():
        f = monomial.subs(_PLACE)
        derived = radial * eta * _slope(f, u, m) + turning * (1 - eta**2) * _slope(f, eta, m)
        yield sp.cancel(derived - s.metric() * monomial.diff(_Z).subs(_PLACE))
    yield sp.expand((radial * eta).diff(u) + (turning * (1 - eta**2)).diff(eta))


@proof("none", faults.POISSON_SOURCE, faults.RADIAL_WEIGHT, faults.BARRIER, **ONCE)
def spheroidal_poisson(model: Model) -> Iterator[Expr]:
    """Neumann's series for 1/r₁₂ is the derived source times the inverse of 2T (L ≤ 3).

    Its term is (2L + 1)/a · (-1)^μ [(L - μ)!/(L + μ)!]² P(u_<) Q(u_>) P(η₁) P(η₂) exp(iμΔ). The two
    radial functions must solve the derived equation, and their slopes must jump by the source.
    """
    x, logarithm = sp.symbols("x logarithm")

    def slope(f: Expr, mu: int = 0) -> Expr:
        """Along u, where the symbol ``logarithm`` stands for ln((u + a)/(u - a))."""
        return sp.cancel(_slope(f, u, mu) + f.diff(logarithm) * (1 / (u + a) - 1 / (u - a)))

    for degree in range(_TOP + 1):
        regular = sp.legendre(degree, x)
        rest = sum(
            sp.legendre(k - 1, x) * sp.legendre(degree - k, x) / k for k in range(1, degree + 1)
        )
        # They lack their factor (s/a)^μ.
        p, q = (f.subs(x, u / a) for f in (regular, regular * logarithm / 2 - rest))
        for mu in range(degree + 1):
            weight = s.radial_weight()
            for f in (p, q):
                yield sp.cancel(slope(weight * slope(f, mu), mu) - _barrier(degree, mu) * f)
            jump = weight * ((u**2 - a**2) / a**2) ** mu * (slope(p) * q - p * slope(q))
            ratio = sp.factorial(degree - mu) / sp.factorial(degree + mu)
            yield sp.cancel(2 * (-1) ** mu * ratio / a * jump) - s.poisson_source()
            p, q = a * slope(p), a * slope(q)
