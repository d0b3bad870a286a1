"""The equations of motion are the projected TDSE, and conserve what it conserves."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import sympy as sp
from sympy import Expr, I, Matrix

from .. import matrix_form as matrices
from .. import symbols as s
from ..model import Model, overlap_rate, right_hand_side, state_rate
from ..motion import CONVENTIONS, Equations, derive
from ..paper import Paper
from .framework import EXPLICIT, GENERAL, proof


def _scaled(model: Model, convention: str, term: str, flaw: int) -> Equations:
    equations = derive(model.spin, convention)
    return replace(equations, **{term: flaw * getattr(equations, term)})


def _tdse_residual(model: Model, equations: Equations) -> Matrix:
    projected = model.action.as_mutable()
    projected[-1, -1] = 0  # (Q⊗Q)HΨ
    return I * state_rate(model, equations) - projected


def _inner(left: Matrix, right: Matrix) -> Expr:
    return sum(left.conjugate().multiply_elementwise(right))


@proof("(33)-(38)", GENERAL + EXPLICIT, absorber=True)
def projected_tdse(model: Model, flaw: int) -> Iterator[Expr]:
    """The PINO equations are i∂ₜΨ = HΨ - (Q⊗Q)HΨ, also with an absorber."""
    yield from _tdse_residual(model, _scaled(model, "pino", "coupling", flaw))


@proof("(28), (33)", GENERAL + EXPLICIT, absorber=True)
def projected_tdse_parallel(model: Model, flaw: int) -> Iterator[Expr]:
    """With α_kk = 0 and moving phases, Ψ obeys the same equation."""
    yield from _tdse_residual(model, _scaled(model, "parallel", "phase_rate", flaw))


@proof("(28)", GENERAL, absorber=True)
def parallel_transport(model: Model, flaw: int) -> Iterator[Expr]:
    """The earlier convention has ⟨k|∂ₜ|k⟩ = 0."""
    side = right_hand_side(model, _scaled(model, "parallel", "diagonal", flaw))
    return (s.real(side[a, a]) for a in model.occupied)


@proof("(5)", absorber=True)
def norm(model: Model, flaw: int) -> Iterator[Expr]:
    """The norm changes only by absorption: ∂ₜ⟨Ψ|Ψ⟩ = -2⟨Γ₁ + Γ₂⟩."""
    gamma = Matrix(model.size, model.size, lambda a, b: model.gamma(int(a), int(b)))
    loss = 2 * _inner(model.state, gamma * model.state + model.state * gamma.T)
    for convention in CONVENTIONS:
        rate = state_rate(model, _scaled(model, convention, "diagonal", flaw))
        yield 2 * s.real(_inner(model.state, rate)) + loss


@proof("(32)")
def energy(model: Model, flaw: int) -> Iterator[Expr]:
    """The energy is conserved for a constant Hermitian h."""
    for convention in CONVENTIONS:
        rate = state_rate(model, _scaled(model, convention, "coupling", flaw))
        yield s.real(sp.expand(_inner(model.action, rate)))


@proof("(3)", GENERAL + EXPLICIT, absorber=True)
def orthogonality(model: Model, flaw: int) -> Iterator[Expr]:
    """The orbitals stay orthogonal, also with an absorber."""
    for convention in CONVENTIONS:
        velocity = -I * right_hand_side(model, _scaled(model, convention, "coupling", flaw))
        for a, b in combinations(model.occupied, 2):
            yield overlap_rate(model, velocity, a, b)


@proof("(15), Sec. III B", GENERAL + EXPLICIT, absorber=True)
def pair_degeneracy(model: Model, flaw: int) -> Iterator[Expr]:
    """Partners keep equal occupations, which follow the derived ∂ₜn_k, also with an absorber."""
    for convention in CONVENTIONS:
        equations = _scaled(model, convention, "diagonal", flaw)
        velocity = -I * right_hand_side(model, equations)
        for a in model.occupied:
            rate = model.evaluate(equations.occupation_rate, {s.n: a})
            yield overlap_rate(model, velocity, a, a) - rate
            yield overlap_rate(model, velocity, model.mate(a), model.mate(a)) - rate


@proof("(41)", spins=("triplet",), absorber=True)
def equal_absorption(model: Model, flaw: int) -> Iterator[Expr]:
    """The printed equations keep n_k = n_k' only if partners are absorbed equally."""
    paper = Paper(model)
    for k in paper.orbitals:
        side = paper.h(k, k) + paper.a(k) * paper.n(k)
        side += sum(paper.c(k, k, j) for j in paper.orbitals)
        yield 2 * s.imaginary(side) - paper.occupation_rate(k)
        imbalance = 2 * flaw * s.imaginary(paper.h(k, k) - paper.h(k ^ 1, k ^ 1))
        yield paper.occupation_rate(k) - paper.occupation_rate(k ^ 1) - imbalance


@proof("none", GENERAL, spins=("singlet",))
def matrix_form(model: Model, flaw: int) -> Iterator[Expr]:
    """The Φ C Φᵀ form is the projected TDSE, for either spin and any overlap.

    Ψ and HΨ have the same exchange symmetry, so a residual that Φ* annihilates lies in Q⊗Q.
    """
    m, equations = matrices, matrices.derive()
    velocity = m.hPhi + flaw * m.G * equations.field_mixing + m.Phi * equations.orbital_mixing
    # The gauge: its transpose also removes the term Φ C (i∂ₜΦ)ᵀ Φ* below.
    yield m.contract(m.Phi_dagger * velocity)
    rate = (velocity * m.C + m.Phi * equations.coefficient_rate) * m.Phi_T
    yield m.contract((rate - m.ACTION) * m.Phi_conj)
