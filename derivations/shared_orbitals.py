"""The motion of any number of electrons, in spatial orbitals that both spins share:

    i∂ₜφ_p = Q [h φ_p + Σ (D⁻¹)_pj Γ_(jr),(qs) W_rs φ_q],    i∂ₜc = H c.

D and Γ are summed over the spins, and Q projects off the orbitals. The two electrons that are taken
out of a state are coupled to a singlet or a triplet. H then acts on each by a matrix of its own,
and Γ follows from the two matrices X†X.
"""

from dataclasses import dataclass

import sympy as sp
from sympy import Expr, KroneckerDelta

from .spin import DOWN, UP

p, q, r, s = sp.symbols("p q r s", integer=True)
electrons = sp.Symbol("electrons", integer=True, positive=True)
#: X†X between the pairs (p, r) and (q, s), each in ascending order.
singlets, triplets = sp.symbols("singlets triplets")

#: By the number of unpaired electrons.
SPINS = (
    "singlet", "doublet", "triplet", "quartet", "quintet", "sextet", "septet", "octet", "nonet",
    "decet", "undecet",
)  # fmt: skip


class one_body(sp.Function):
    """⟨p|h|q⟩."""


class coulomb(sp.Function):
    """(pq|rs) = ⟨p|W_rs|q⟩, where W_rs is the potential of φ_r* φ_s."""


def share_of_pair() -> Expr:
    """Each electron is in N - 1 pairs. So this share of what it has alone goes to each of them."""
    return 1 / (electrons - 1)


def pair_element(p: Expr, r: Expr, q: Expr, s: Expr) -> Expr:
    """⟨p r|H₂|q s⟩, where the whole H is the sum of H₂ over all pairs."""
    alone = one_body(p, q) * KroneckerDelta(r, s) + KroneckerDelta(p, q) * one_body(r, s)
    return coulomb(p, q, r, s) + share_of_pair() * alone


def coupled_amplitude() -> Expr:
    """For q < s and opposite spins, the singlet and the triplet are this times X_qs ± X_sq.

    Two electrons in one orbital are a singlet already, and two of one spin are a triplet.
    """
    return 1 / sp.sqrt(2)


def _if_same(first: Expr, second: Expr, value: Expr) -> Expr:
    """The value where two orbitals are the same, and else 1."""
    return 1 + (value - 1) * KroneckerDelta(first, second)


def singlet_element() -> Expr:
    """H₂ between the singlet pairs (p, r) and (q, s)."""
    norms = _if_same(p, r, coupled_amplitude()) * _if_same(q, s, coupled_amplitude())
    return norms * (pair_element(p, r, q, s) + pair_element(p, r, s, q))


def triplet_element() -> Expr:
    """H₂ between the triplet pairs with p < r and q < s."""
    return pair_element(p, r, q, s) - pair_element(p, r, s, q)


def summed_pair_density() -> Expr:
    """Γ_(pr),(qs), summed over the spins."""
    norms = _if_same(p, r, 1 / coupled_amplitude()) * _if_same(q, s, 1 / coupled_amplitude())
    return norms * singlets + sp.sign(r - p) * sp.sign(s - q) * triplets


@dataclass(frozen=True)
class Contraction:
    """Γ_(pr),(qs) times ``factor`` goes to the element ``receiver``, ``source`` of a matrix."""

    receiver: Expr
    source: Expr
    factor: Expr


class potential(sp.Function):
    """W_rs."""


def density_term() -> Contraction:
    """D_pq, as a trace over the second electron."""
    return Contraction(p, q, share_of_pair() * KroneckerDelta(r, s))


def field_term() -> Contraction:
    """U_pq, the potential with which φ_q acts on φ_p."""
    return Contraction(p, q, potential(r, s))


def removed_spins(unpaired: int) -> tuple[tuple[int, int], ...]:
    """The spins of the pairs that must be taken out. A singlet needs only the opposite ones."""
    return ((UP, DOWN), (UP, UP), (DOWN, DOWN)) if unpaired else ((UP, DOWN),)


def triplet_weight(unpaired: int) -> Expr:
    """A singlet has no direction, so each of a triplet pair's three components gives the same."""
    return sp.Integer(1 if unpaired else 3)


def azimuthal_order(m_bra: int, m_ket: int) -> int:
    """Of the term of 1/r₁₂ that a pair density feels. It acts with the factor one."""
    return abs(m_ket - m_bra)
