"""Light with a component along x: the two blocks, and the elements of x and p_x."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, product

import sympy as sp
from sympy import Expr

from .. import angular, mirror
from .. import spheroidal as s
from ..mirror import phi
from ..model import Model
from ..spheroidal import a, eta, u
from . import faults, legendre
from .framework import ONCE, proof

_TOP = 3
_WAVES = [(block, m) for block in (0, 1) for m in range(block, _TOP + 1)]


def _around(function: Expr) -> Expr:
    """∫dφ of a trigonometric polynomial, which is 2π times its constant term."""
    turn = sp.Symbol("turn")
    series = sp.expand(function.rewrite(sp.exp)).subs(phi, sp.log(turn) / sp.I)
    return 2 * sp.pi * sp.expand(series).coeff(turn, 0)


@proof("none", faults.AZIMUTHAL, faults.SIDEWAYS, **ONCE)
def mirror_blocks(model: Model) -> Iterator[Expr]:
    """z, x and ∂/∂x keep each block, and x and ∂/∂x change m by one, with one factor (m ≤ 3)."""
    for (block, m), (other, source) in product(_WAVES, repeat=2):
        bra, ket = mirror.azimuthal(block, m), mirror.azimuthal(other, source)
        yield _around(bra * ket) - int((block, m) == (other, source))
        factor = mirror.sideways(min(m, source, 1)) * int(block == other and abs(m - source) == 1)
        yield _around(bra * sp.cos(phi) * ket) - factor
        # ∂/∂x = cos φ ∂/∂ρ - (sin φ / ρ) ∂/∂φ, which gives ∂/∂ρ ∓ m/ρ.
        yield _around(bra * sp.sin(phi) * ket.diff(phi)) - factor * source * (m - source)
    yield mirror.azimuthal(0, 0) * sp.sqrt(2 * sp.pi) - 1


@proof("none", faults.PRODUCT_BLOCK, faults.MIRROR_INTERACTION, **ONCE)
def mirror_interaction(model: Model) -> Iterator[Expr]:
    """The potential of two orbitals needs only the functions of their product's block (m ≤ 3)."""
    there = sp.Symbol("there", real=True)
    for (first, m), (second, source), order in product(_WAVES, _WAVES, range(_TOP + 1)):
        density = mirror.azimuthal(first, m) * mirror.azimuthal(second, source)
        literal = (2 if order else 1) * sum(
            _around(density * wave(order * phi)) * wave(order * there) for wave in (sp.cos, sp.sin)
        )
        block = mirror.block_of_product(first, second)
        if (block, order) in _WAVES:
            own = mirror.azimuthal(block, order)
            literal -= mirror.interaction() * _around(density * own) * own.subs(phi, there)
        yield literal


def _theta(l: int, m: int) -> Expr:
    """Θ_lm without its factor sin^m θ."""
    polynomial = sp.legendre(l, eta).diff(eta, m)
    return polynomial / sp.sqrt(sp.integrate((1 - eta**2) ** m * polynomial**2, (eta, -1, 1)))


def _raised(l: int, m: int) -> list[tuple[Expr, Expr]]:
    """The terms of sin θ Θ_lm without sin^(m+1) θ, each with its b of `angular.momentum`."""
    targets = zip((l + 1, l - 1), angular.sine(), angular.momentum(), strict=True)
    place = {angular.l: l, angular.m: m}
    return [
        (size.subs(place) * _theta(target, m + 1), b.subs(place))
        for target, size, b in targets
        if target > m
    ]


@proof("none", *faults.SINE, *faults.HIGH_SINE, *faults.MOMENTUM, **ONCE)
def elements_across(model: Model) -> Iterator[Expr]:
    """An atom's x and ∂/∂x have the elements of sin θ, and the radial parts of z and ∂/∂z."""
    yield from legendre.sine()
    r, power = sp.symbols("r power", positive=True)
    for m, l in combinations_with_replacement(range(_TOP + 2), 2):
        yield sum(term for term, _ in _raised(l, m)) - _theta(l, m)
        # On ρ^m F(r, cos θ), ∂/∂ρ - m/ρ is ρ^(m+1) (∂F/∂r - cos θ/r ∂F/∂cos θ) / r.
        whole = r ** (power - 1 - m) * _theta(l, m)
        literal = (r * whole.diff(r) - eta * whole.diff(eta)) / r ** (power - 1 - m)
        yield sp.simplify(literal) - sum(term * (power + b) for term, b in _raised(l, m))


@proof(
    "none",
    faults.POSITION_ACROSS,
    *faults.SLOPES_ACROSS,
    faults.HIGH_SLOPE_ACROSS,
    *faults.SINE,
    *faults.HIGH_SINE,
    **ONCE,
)
def spheroidal_across(model: Model) -> Iterator[Expr]:
    """The same holds between two nuclei, with the derived factors."""
    root, m = sp.sqrt(u**2 - a**2), angular.m
    yield sp.expand(s.position_across() - s.metric() * root)
    # The function is ρ^m F(u) P(η). Then ∂/∂ρ - m/ρ gives 2 ρ^(m+1) ∂(FP)/∂w, with w = ρ².
    F, F_slope, P, P_slope = sp.symbols("F F_slope P P_slope")
    jacobian = sp.Matrix([(u**2 - a**2) * (1 - eta**2), u * eta]).jacobian([u, eta]).inv()
    literal = 2 * s.metric() * (jacobian[0, 0] * F_slope * P + jacobian[1, 0] * F * P_slope)
    # This proves that the terms of sin θ sum to P, and with their b to `turned`.
    yield from legendre.sine()
    turned = -(m + 1) * P - eta * P_slope
    radial, turning, rest = s.slopes_across()
    shared = radial * (F_slope + m * u * F / root**2) + (radial.diff(u) / 2 + rest) * F
    derived = (P * shared + turning * turned * F) / root
    yield sp.simplify(sp.expand(derived) - sp.cancel(literal))
