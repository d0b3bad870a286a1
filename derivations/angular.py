"""The angular elements of z, p_z and 1/r₁₂, between orbitals u(r)/r · Θ_lm(cos θ) exp(imφ)/√2π.

The Θ_lm are orthonormal on [-1, 1]. Each is (1 - x²)^(m/2) times a polynomial whose leading
coefficient is positive.
"""

from functools import cache

import sympy as sp
from sympy import Expr, factorial

l, m = sp.symbols("l m", integer=True, nonnegative=True)


def _squared_leading(l: Expr, m: Expr) -> Expr:
    """The square of that coefficient, from Rodrigues' formula."""
    norm = (2 * l + 1) * factorial(l - m) / (2 * factorial(l + m))
    return norm * (factorial(2 * l) / (2**l * factorial(l) * factorial(l - m))) ** 2


def _root_of_ratio(above: Expr, below: Expr) -> Expr:
    return sp.sqrt(sp.factor(sp.gammasimp(sp.simplify(above / below))), evaluate=False)


@cache
def cosine() -> Expr:
    """⟨l + 1, m|cos θ|l, m⟩. For orthonormal polynomials, it is a ratio of those coefficients."""
    return _root_of_ratio(_squared_leading(l, m), _squared_leading(l + 1, m))


@cache
def sectoral() -> Expr:
    """Θ_(m+1)(m+1) / (Θ_mm sin θ). With Θ_00 = 1/√2 and `cosine`, it gives every Θ_lm."""
    return _root_of_ratio(_squared_leading(m + 1, m + 1), _squared_leading(m, m))


@cache
def sine() -> tuple[Expr, Expr]:
    """⟨l ± 1, m + 1|sin θ|l, m⟩. The second follows as sin²θ leads with -cos²θ."""
    own = _squared_leading(l, m)
    up = _root_of_ratio(own, _squared_leading(l + 1, m + 1))
    return up, -_root_of_ratio(_squared_leading(l - 1, m + 1), own)


@cache
def momentum() -> tuple[Expr, Expr]:
    """b in ⟨l ± 1|p_z|l⟩ = -i ⟨l ± 1|cos θ|l⟩ (d/dr + b/r), upwards and downwards.

    It follows from p_z = i [T, z], where T = -½ d²/dr² + l(l + 1)/2r² acts on u(r). So p_x has the
    same b, with the elements of sin θ cos φ.
    """
    r = sp.Symbol("r", positive=True)
    u = sp.Function("u")(r)

    def kinetic(function: Expr, l: Expr) -> Expr:
        return -function.diff(r, 2) / 2 + l * (l + 1) * function / (2 * r**2)

    def barrier(target: Expr) -> Expr:
        commutator = sp.I * (kinetic(r * u, target) - r * kinetic(u, l))
        return sp.expand(sp.simplify((sp.I * commutator - u.diff(r)) * r / u))

    return barrier(l + 1), barrier(l - 1)


@cache
def multipole() -> Expr:
    """w_l in P_l(cos γ) = w_l Σ_μ Θ_l|μ|(x₁) Θ_l|μ|(x₂) exp(iμΔ).

    The sum is the same for any rotation of both directions, and so a multiple of P_l. At γ = 0,
    where P_l is 1, its integral over x counts the 2l + 1 functions.
    """
    x, mu = sp.symbols("x mu")
    return sp.integrate(1, (x, -1, 1)) / sp.summation(1, (mu, -l, l))
