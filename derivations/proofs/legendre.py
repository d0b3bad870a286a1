"""The angular elements for every l and m, from the power series of the Legendre polynomials.

Let P_lm be the m-th derivative of P_l, so that Θ_lm is sin^m θ P_lm over its norm. An identity
between such polynomials holds if it does for the coefficient of each power. The ratios of those
coefficients are rational in l, m and the power, so sympy can decide it with all three as symbols.
"""

from collections.abc import Iterator

import sympy as sp
from sympy import Expr, factorial

from .. import angular
from ..angular import l, m

#: It counts the powers of P_lm from the highest down, in steps of two.
k = sp.Symbol("k", integer=True, nonnegative=True)

#: The factors in x P_lm = up P_(l+1)m + down P_(l-1)m.
_TIMES_X = (l - m + 1) / (2 * l + 1), (l + m) / (2 * l + 1)
#: Those in P_lm = up P_(l+1)(m+1) + down P_(l-1)(m+1).
_RAISED = 1 / (2 * l + 1), -1 / (2 * l + 1)


def _coefficient(l: Expr, m: Expr, k: Expr) -> Expr:
    """Of x^(l - m - 2k) in P_lm, from Rodrigues' formula."""
    below = 2**l * factorial(k) * factorial(l - k) * factorial(l - m - 2 * k)
    return (-1) ** k * factorial(2 * l - 2 * k) / below


def _squared_norm(l: Expr, m: Expr) -> Expr:
    """∫(1 - x²)^m P_lm² dx. `norms` proves it."""
    return 2 * factorial(l + m) / ((2 * l + 1) * factorial(l - m))


def _ratio(above: Expr, below: Expr) -> Expr:
    return sp.factor(sp.gammasimp(sp.powsimp(sp.expand_power_exp(above / below))))


def _relative(other_l: Expr, other_m: Expr, other_k: Expr) -> Expr:
    """A coefficient over the k-th of P_lm."""
    return _ratio(_coefficient(other_l, other_m, other_k), _coefficient(l, m, k))


def _is_element(element: Expr, factor: Expr, target: tuple[Expr, Expr], gap: int) -> Iterator[Expr]:
    """That ``factor`` between the P is ``element`` between the Θ, wherever l ≥ m + gap."""
    norms = _ratio(_squared_norm(*target), _squared_norm(l, m))
    yield sp.cancel(element.doit() ** 2 - factor**2 * norms)
    further = sp.Symbol("further", integer=True, nonnegative=True)
    same_sign = (element * factor).subs(l, m + gap + further).doit().is_positive
    yield sp.Integer(0 if same_sign else 1)


def norms() -> Iterator[Expr]:
    """By induction: in l as x is a symmetric operator, and in m by parts."""
    up, down = _TIMES_X
    yield _squared_norm(sp.S.Zero, sp.S.Zero) - 2
    yield sp.cancel(up * _ratio(_squared_norm(l + 1, m), _squared_norm(l, m)) - down.subs(l, l + 1))
    # With w = 1 - x², the slope of x w^(m+1) over w^m. Its integral with w^m vanishes.
    x, w = sp.Symbol("x"), sp.Symbol("w", positive=True)
    whole = x * w ** (m + 1)
    slope = sp.expand((whole.diff(x) - 2 * x * whole.diff(w)) / w**m)
    yield sp.expand((slope - (2 * m + 3) * w + (2 * m + 2)).subs(w, 1 - x**2))
    constants = _ratio(_coefficient(m + 1, m + 1, sp.S.Zero), _coefficient(m, m, sp.S.Zero))
    ratio = _ratio(_squared_norm(m + 1, m + 1), _squared_norm(m, m))
    yield sp.cancel(ratio - constants**2 * (2 * m + 2) / (2 * m + 3))


def cosine() -> Iterator[Expr]:
    up, down = _TIMES_X
    yield sp.cancel(up * _relative(l + 1, m, k) + down * _relative(l - 1, m, k - 1) - 1)
    yield from _is_element(angular.cosine(), up, (l + 1, m), gap=0)


def sectoral() -> Iterator[Expr]:
    """Θ_(m+1)(m+1) has one term, so the step is the inverse of an element of sin θ."""
    element = 1 / angular.sectoral()
    norms = _ratio(_squared_norm(m + 1, m + 1), _squared_norm(m, m))
    yield sp.cancel(element.doit() ** 2 - _RAISED[0].subs(l, m) ** 2 * norms)
    yield sp.Integer(0 if element.doit().is_positive else 1)


def slope_along() -> Iterator[Expr]:
    """The part of ∂/∂z with u/r is (1 - x²) P′ - (m + 1) x P."""
    power = l - m + 1 - 2 * k
    literal = (power + 1) * _relative(l, m, k - 1) - (power - 1) - (m + 1)
    (up, down), (b_up, b_down) = _TIMES_X, angular.momentum()
    derived = b_up * up * _relative(l + 1, m, k) + b_down * down * _relative(l - 1, m, k - 1)
    yield sp.cancel(literal - derived)


def sine() -> Iterator[Expr]:
    """Also the part of ∂/∂ρ - m/ρ with u/r, which is -(m + 1) P - x P′."""
    up, down = _RAISED
    above, below = up * _relative(l + 1, m + 1, k), down * _relative(l - 1, m + 1, k - 1)
    yield sp.cancel(above + below - 1)
    b_up, b_down = angular.momentum()
    yield sp.cancel(b_up * above + b_down * below + (m + 1) + (l - m - 2 * k))
    element_up, element_down = angular.sine()
    yield from _is_element(element_up, up, (l + 1, m + 1), gap=0)
    yield from _is_element(element_down, down, (l - 1, m + 1), gap=2)


def multipole() -> Iterator[Expr]:
    """With both directions along z, only μ = 0 is left, and P_l is 1."""
    yield sp.cancel(angular.multipole() - sp.gammasimp(_squared_norm(l, sp.S.Zero)))
