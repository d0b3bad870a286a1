"""The equations of motion of the renormalized natural orbitals, derived from the TDSE.

With Ψ = Σ_k ξ_k |k, k̄⟩ and i∂ₜ|n⟩ = Σ_k α_nk |k⟩, each matrix element ⟨a, b| of
i∂ₜΨ = HΨ involves only the pairs of a and b. Solving these elements for symbolic indices
therefore gives, for any N_o, the coefficients of Eq. (33):

    i∂ₜ|ñ⟩ = h|ñ⟩ + A_n |ñ⟩ + Σ_{k≠n} B_nk |k̃⟩ + Σ_k C_nk |k̃⟩.

The one-body operator h = H - iΓ includes an absorber; Γ = 0 gives the paper's forms.
"""

from dataclasses import dataclass
from functools import cache

import sympy as sp
from sympy import Expr, I

from .spin import Sector, sector
from .symbols import Gamma, H, U, W, imaginary, k, n, occupation, real

CONVENTIONS = ("pino", "parallel")


@dataclass(frozen=True)
class Equations:
    """The coefficients of Eq. (33) for spatial orbitals, in the indices ``n`` and ``k``."""

    sector: Sector
    convention: str
    #: A_n.
    diagonal: Expr
    #: B_nk, for k outside the pair of n.
    coupling: Expr
    #: B_nn'. It is zero for the singlet, whose partners differ in spin.
    pair_coupling: Expr
    #: C_nk.
    mean_field: Expr
    #: α_nn.
    alpha: Expr
    #: ∂ₜn_n.
    occupation_rate: Expr
    #: ∂ₜφ_n.
    phase_rate: Expr


def _one_body(spins: Sector, a: Expr, b: Expr) -> Expr:
    """⟨a|h|b⟩."""
    return (H(a, b) - I * Gamma(a, b)) / (spins.root(a) * spins.root(b))


def _action(spins: Sector, a: Expr, b: Expr) -> Expr:
    """⟨a, b|H|Ψ⟩."""
    a_bar, b_bar = spins.mate(a), spins.mate(b)
    return (
        _one_body(spins, a, b_bar) * spins.amplitude(b_bar)
        + _one_body(spins, b, a_bar) * spins.amplitude(a)
        + U(a, b_bar) * spins.amplitude(b_bar) / (spins.root(a) * spins.root(b))
    )


def _mean_field(spins: Sector) -> Expr:
    """C_nk, from the elements ⟨q, n̄| with q unoccupied: there ξ_n i∂ₜ|n⟩ alone meets HΨ."""
    field = W(spins.mate(n), spins.mate(k)) / (spins.root(n) * spins.root(k))
    drive = spins.amplitude(k) * field / spins.root(k)  # The share of |k̃⟩ in ⟨n̄|₂ vΨ⟩.
    return sp.expand(spins.root(n) * drive / spins.amplitude(n))


def _remainder(spins: Sector, target: Expr, rate: Expr) -> Expr:
    """The multiple of |target⟩ in i∂ₜ|ñ⟩ that h and C leave, if ⟨target|i∂ₜ|ñ⟩ = rate √n_n."""
    roots = spins.root(n) * spins.root(target)
    supplied = _one_body(spins, target, n) + U(target, n) / roots
    return (rate - supplied) * spins.root(n) / spins.root(target)


def _coupling(spins: Sector) -> Expr:
    """B_nk, from the elements ⟨k, n̄| and ⟨n, k̄| and the Hermiticity of α."""
    alpha, alpha_bar = sp.symbols("alpha alpha_bar")  # α_nk and α_k̄n̄
    xi_n, xi_k = spins.amplitude(n), spins.amplitude(k)
    forward = alpha * xi_n + xi_k * alpha_bar - _action(spins, k, spins.mate(n))
    backward = (
        sp.conjugate(alpha) * xi_k
        + xi_n * sp.conjugate(alpha_bar)
        - _action(spins, n, spins.mate(k))
    )
    matrix, known = sp.linear_eq_to_matrix([forward, sp.conjugate(backward)], [alpha, alpha_bar])
    gap = sp.expand(matrix.det()).as_content_primitive()
    # Cramer's rule, with the determinant n_n - n_k kept apart as the one denominator.
    numerator = sp.expand((matrix.adjugate() * known)[0] / gap[0])
    coefficient = _remainder(spins, k, alpha)
    return (
        sp.expand(coefficient.diff(alpha) * numerator + coefficient.subs(alpha, 0) * gap[1])
        / gap[1]
    )


def _diagonal_rates(spins: Sector, convention: str) -> tuple[Expr, Expr, Expr]:
    """α_nn, ∂ₜn_n and ∂ₜφ_n, from the element ⟨n, n̄| and the phase convention."""
    alpha, alpha_bar, growth, turn = sp.symbols("alpha alpha_bar growth turn", real=True)
    mate = spins.mate(n)
    # Eq. (C3) over ξ_n, where ∂ₜξ/ξ = ∂ₜn/2n + i∂ₜφ.
    element = I * (growth / (2 * occupation(n)) + I * turn) + alpha + alpha_bar
    element -= _action(spins, n, mate) / spins.amplitude(n)
    if convention == "pino":  # Constant phases, shared out within a pair by Eq. (C9).
        gauge = [turn, alpha - alpha_bar - (H(n, n) - H(mate, mate)) / occupation(n)]
    else:  # Eq. (28).
        gauge = [alpha, alpha_bar]
    conditions = [sp.expand(real(element)), sp.expand(imaginary(element)), *gauge]
    matrix, known = sp.linear_eq_to_matrix(conditions, [alpha, alpha_bar, growth, turn])
    solution = (matrix.inv() * known).expand()
    return solution[0], solution[2], solution[3]


@cache
def derive(spin: str, convention: str = "pino") -> Equations:
    """The equations of motion of one spin sector in one phase convention."""
    spins = sector(spin)
    alpha, occupation_rate, phase_rate = _diagonal_rates(spins, convention)
    # The TDSE leaves the rotation within a triplet pair free; the paper sets α_nn' = 0.
    pair_coupling = _remainder(spins, spins.mate(n), sp.S.Zero) if spins.width == 2 else sp.S.Zero
    return Equations(
        sector=spins,
        convention=convention,
        diagonal=sp.expand(_remainder(spins, n, alpha + I * occupation_rate / (2 * occupation(n)))),
        coupling=_coupling(spins),
        pair_coupling=sp.expand(pair_coupling),
        mean_field=_mean_field(spins),
        alpha=alpha,
        occupation_rate=occupation_rate,
        phase_rate=phase_rate,
    )
