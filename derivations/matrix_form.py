"""The same motion for Ψ = Φ C Φᵀ with a full matrix C, which has no 1/(n_k - n_n).

The columns of Φ are any basis of the occupied space, with overlap S = Φ†Φ. The symbols are
matrices that do not commute, so the result holds for every N_o and both spins:

    i∂ₜΦ = hΦ + G R + Φ K,    i∂ₜC = Z,    where G = (vΨ) Φ*.
"""

from dataclasses import dataclass
from functools import cache

import sympy as sp
from sympy import Expr


def _matrices(names: str) -> tuple[sp.Symbol, ...]:
    return sp.symbols(names, commutative=False)


#: Orbitals, h times orbitals, and G: one row per grid point.
Phi, hPhi, G = _matrices("Phi hPhi G")
#: Φ†, Φᵀ, Φ* and (hΦ)ᵀ.
Phi_dagger, Phi_T, Phi_conj, hPhi_T = _matrices("Phi_dagger Phi_T Phi_conj hPhi_T")
#: The interaction times the wave function, vΨ.
vPsi = sp.Symbol("vPsi", commutative=False)
#: C, S, Φ†hΦ and Φ†G, and two of their transposes.
C, S, h, V, S_T, h_T = _matrices("C S h V S_T h_T")

_DEFINITIONS = [
    (vPsi * Phi_conj, G),
    (Phi_T * Phi_conj, S_T),
    (hPhi_T * Phi_conj, h_T),
    (Phi_dagger * Phi, S),
    (Phi_dagger * hPhi, h),
    (Phi_dagger * G, V),
]

#: HΨ, as a matrix in (x₁, x₂).
ACTION = hPhi * C * Phi_T + Phi * C * hPhi_T + vPsi


def contract(expression: Expr) -> Expr:
    """Multiply out, and name every sum over the grid."""
    return sp.expand(sp.expand(expression).subs(_DEFINITIONS))


@dataclass(frozen=True)
class MatrixEquations:
    """R, K and Z as sums of products of small matrices."""

    field_mixing: Expr
    orbital_mixing: Expr
    coefficient_rate: Expr


def _multiplying(expression: Expr, leading: Expr) -> Expr:
    """The matrix that stands to the right of ``leading``."""
    terms = [term for term in expression.as_ordered_terms() if term.args_cnc()[1][0] == leading]
    return sp.expand(leading**-1 * sp.Add(*terms))


@cache
def derive() -> MatrixEquations:
    """Solve (i∂ₜΨ - HΨ) Φ* = 0 in the gauge Φ† ∂ₜΦ = 0.

    In that gauge (i∂ₜΨ) Φ* = (i∂ₜΦ) C Sᵀ + Φ Z Sᵀ, and Φ† removes the first term.
    """
    action = contract(ACTION * Phi_conj)
    rate = contract(S**-1 * contract(Phi_dagger * action) * S_T**-1)
    velocity = contract((action - Phi * rate * S_T) * S_T**-1 * C**-1)
    return MatrixEquations(_multiplying(velocity, G), _multiplying(velocity, Phi), rate)
