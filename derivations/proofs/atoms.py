"""An atom's blocks obey the equations that are already proved, with the derived couplings."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import sympy as sp
from sympy import Expr

from .. import angular, blocks
from .. import matrix_form as matrices
from ..model import Model
from . import faults, legendre
from .framework import ONCE, proof

_X, _SINE, _PHI1, _PHI2 = sp.symbols("x sine phi_1 phi_2")
#: The explicit polynomials run over every l and m up to this. `legendre` covers all others.
_TOP = 6


def _mean(expression: Expr, turn: Expr) -> Expr:
    """Over an azimuth, of a polynomial in its exp(iφ) and exp(-iφ)."""
    return sp.expand(expression).coeff(turn, 0)


@cache
def _polynomial(l: int, m: int) -> Expr:
    """Θ_lm / sin^m θ, from the definition of the associated Legendre functions."""
    plain = sp.Poly(sp.legendre(l, _X), _X).diff((_X, m)).as_expr() if m <= l else sp.S.Zero
    area = sp.Poly(plain**2 * (1 - _X**2) ** m, _X).integrate()
    return sp.expand(plain / sp.sqrt(area(1) - area(-1))) if plain != 0 else plain


def _cosine(l: int, m: int) -> Expr:
    return angular.cosine().subs({angular.l: l, angular.m: m}).doit() if l >= m else sp.S.Zero


def _orders() -> Iterator[tuple[int, int]]:
    return ((l, m) for l in range(_TOP + 1) for m in range(l + 1))


@proof("none", faults.BLOCK_COUPLING, **ONCE)
def azimuthal_selection(model: Model) -> Iterator[Expr]:
    """Block m′ acts on block m through the orders |m - m′| and m + m′ alone (m, m′ ≤ 6)."""
    v = sp.symbols(f"v:{2 * _TOP + 3}")
    interaction = sum(v[abs(mu)] * blocks.TURN**mu for mu in range(1 - len(v), len(v)))
    for m, source in product(range(_TOP + 1), repeat=2):
        waves = [
            (blocks.TURN**k + blocks.TURN**-k) / (2 if k == 0 else sp.sqrt(2)) for k in (m, source)
        ]
        derived = blocks.couplings(m, source)
        yield sum(factor * v[order] for order, factor in derived.items()) - _mean(
            waves[0] * interaction * waves[1], blocks.TURN
        )
        yield sp.Integer(len(set(derived) ^ {abs(m - source), m + source}))


@proof("(33)", faults.COPIES, faults.BLOCK_COUPLING, **ONCE)
def block_reduction(model: Model) -> Iterator[Expr]:
    """The equations for the orbitals of ±m are those of one block with its weight (m ≤ 3).

    In real orbitals, cos mφ and sin mφ, the full C is block diagonal, with `copies` equal blocks
    Ψ_m / √copies. First, the full mean field G of each such orbital has its azimuth, and is the
    block's own G / √copies. So every matrix of the proved form is block diagonal. Second, that
    common factor of C and G leaves the orbitals' motion alone, and scales the rate of C with C.
    """
    top, turn = 3, _PHI1 / _PHI2
    v, psi = sp.symbols(f"v:{2 * top + 1}"), sp.symbols(f"psi:{top + 1}")
    interaction = sum(v[abs(mu)] * turn**mu for mu in range(-2 * top, 2 * top + 1))

    def azimuths(m: int, at: Expr) -> list[Expr]:
        pair = [(at**m + at**-m) / sp.sqrt(2), (at**m - at**-m) / (sp.sqrt(2) * sp.I)]
        return pair if m else [sp.S.One]

    state = sum(
        psi[m] / sp.sqrt(blocks.copies(m)) * first * second
        for m in range(top + 1)
        for first, second in zip(azimuths(m, _PHI1), azimuths(m, _PHI2), strict=True)
    )
    yield sp.expand(_mean(_mean(state**2, _PHI1), _PHI2) - sum(block**2 for block in psi))
    for m in range(top + 1):
        reduced = sum(
            factor * v[order] * psi[source]
            for source in range(top + 1)
            for order, factor in blocks.couplings(m, source).items()
        )
        for first, second in zip(azimuths(m, _PHI1), azimuths(m, _PHI2), strict=True):
            full = _mean(second * interaction * state, _PHI2)
            yield sp.expand(full - first * reduced / sp.sqrt(blocks.copies(m)))
    x, equations, weight = matrices, matrices.derive(), sp.Symbol("weight", positive=True)
    scaled = {matrix: weight * matrix for matrix in (x.C, x.G, x.V)}
    velocity = x.G * equations.field_mixing + x.Phi * equations.orbital_mixing
    yield velocity.xreplace(scaled) - velocity
    yield equations.coefficient_rate.xreplace(scaled) - weight * equations.coefficient_rate


@proof("none", faults.COSINE, faults.SECTORAL, *faults.HIGH_POSITION, **ONCE)
def position_elements(model: Model) -> Iterator[Expr]:
    """z connects l only to l ± 1, by the derived elements, which generate every Θ_lm."""
    yield from legendre.cosine()
    yield from legendre.sectoral()
    yield from legendre.norms()
    for l, m in _orders():
        above, below = (
            _cosine(l, m) * _polynomial(l + 1, m),
            _cosine(l - 1, m) * _polynomial(max(l - 1, 0), m),
        )
        yield sp.expand(_X * _polynomial(l, m) - above - below)
        step = angular.sectoral().subs(angular.m, m).doit()
        yield sp.expand(_polynomial(m + 1, m + 1) - step * _polynomial(m, m))


@proof("none", *faults.MOMENTUM, *faults.HIGH_MOMENTUM, **ONCE)
def momentum_elements(model: Model) -> Iterator[Expr]:
    """∂/∂z, written in polar coordinates, has the derived elements for any u(r)."""
    yield from legendre.slope_along()
    r, u, slope = sp.symbols("r u slope")
    up, down = angular.momentum()
    for l, m in _orders():
        polynomial = _polynomial(l, m)  # The common factor sin^m θ is left out.
        turning = (1 - _X**2) * polynomial.diff(_X) - m * _X * polynomial
        direct = _X * polynomial * (slope - u / r) + turning * u / r
        derived = _cosine(l, m) * _polynomial(l + 1, m) * (slope + up.subs(angular.l, l) * u / r)
        lower = _cosine(l - 1, m) * _polynomial(max(l - 1, 0), m)
        yield sp.expand(direct - derived - lower * (slope + down.subs(angular.l, l) * u / r))


@proof("none", faults.MULTIPOLE, faults.HIGH_MULTIPOLE, **ONCE)
def multipole_elements(model: Model) -> Iterator[Expr]:
    """The multipoles of 1/r₁₂ split into the azimuthal orders with the derived weight.

    The addition theorem is checked for L ≤ 6, and its weight for every L.
    """
    yield from legendre.multipole()
    other = sp.Symbol("y")
    cosine = _X * other + _SINE * (blocks.TURN + 1 / blocks.TURN) / 2  # _SINE is sin θ₁ sin θ₂.
    for l in range(_TOP + 1):
        terms = (
            _polynomial(l, abs(mu))
            * _polynomial(l, abs(mu)).subs(_X, other)
            * _SINE ** abs(mu)
            * blocks.TURN**mu
            for mu in range(-l, l + 1)
        )
        difference = sp.legendre(l, cosine) - angular.multipole().subs(angular.l, l) * sum(terms)
        circle = _SINE**2 - (1 - _X**2) * (1 - other**2)
        yield sp.rem(sp.expand(difference * blocks.TURN**l), circle, _SINE)
