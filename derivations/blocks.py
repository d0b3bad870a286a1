"""An atom in light polarised along z, with total M = 0, as blocks of |m|.

Ψ depends on the azimuths only through Δ = φ₁ - φ₂, and is even in it:

    Ψ = Σ_m Ψ_m(r₁, θ₁; r₂, θ₂) e_m(Δ) / 2π,    m = 0, 1, 2, ...

The e_m are orthonormal, so the blocks Ψ_m add up to the norm. The one-body operator keeps m, and
only the interaction Σ_μ v_|μ| exp(iμΔ) connects the blocks.
"""

from functools import cache

import sympy as sp
from sympy import Expr

#: exp(iΔ). The mean of a function over Δ is its constant term.
TURN = sp.Symbol("turn")


def _signed(m: int) -> set[int]:
    return {m, -m}


def copies(m: int) -> int:
    """How many orbitals, with +m and -m, one orbital of the block stands for."""
    return len(_signed(m))


def block_function(m: int) -> Expr:
    """e_m(Δ)."""
    return sum(TURN**k for k in _signed(m)) / sp.sqrt(len(_signed(m)))


def coupling(m: int, source: int, order: int) -> Expr:
    """The factor of v_order in the action of the block ``source`` on the block ``m``."""
    wave = sum(TURN**mu for mu in _signed(order))
    return sp.expand(block_function(m) * wave * block_function(source)).coeff(TURN, 0)


@cache
def couplings(m: int, source: int) -> dict[int, Expr]:
    """Every order that connects two blocks, with its factor."""
    factors = {order: coupling(m, source, order) for order in range(m + source + 1)}
    return {order: factor for order, factor in factors.items() if factor != 0}
