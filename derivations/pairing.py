"""The two-fermion state in natural spin orbitals, and the pairing structure of γ̃₂."""

import sympy as sp
from sympy import Expr

from .symbols import i, j, k, l, occupation, partner, phase


def state_coefficient(first: Expr, second: Expr) -> Expr:
    """⟨first, second|Ψ⟩ for a sum of Slater determinants of partners, Eq. (13)."""
    return phase(first) * sp.sqrt(occupation(first) / 2) * sp.KroneckerDelta(partner(first), second)


def renormalized_2dm() -> Expr:
    """γ̃₂,ijkl from its definition, Eqs. (1), (7) and (11)."""
    projector = state_coefficient(i, j) * sp.conjugate(state_coefficient(k, l))
    # The deltas leave only j = i' and l = k', and partners share their occupation.
    return sp.expand(projector / (occupation(i) * occupation(k)))
