"""The equations of motion are the projected TDSE, and conserve what it conserves."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import sympy as sp
from sympy import Expr, I, Matrix

from .. import matrix_form as matrices
from .. import symbols as s
from .. import truncation
from ..model import Model, overlap_rate, reduced, right_hand_side, state_rate
from ..motion import CONVENTIONS, Equations, derive
from ..paper import Paper
from . import faults
from .framework import EXPLICIT, GENERAL, proof


def _tdse_residual(model: Model, equations: Equations) -> Matrix:
    projected = model.action.as_mutable()
    projected[-1, -1] = 0  # (Q⊗Q)HΨ
    return I * state_rate(model, equations) - projected


def _inner(left: Matrix, right: Matrix) -> Expr:
    return sum(left.conjugate().multiply_elementwise(right))


@proof(
    "(33)-(38)",
    faults.ACTION,
    faults.MEAN_FIELD,
    faults.COUPLING,
    counts=GENERAL + EXPLICIT,
    absorber=True,
)
def projected_tdse(model: Model) -> Iterator[Expr]:
    """The PINO equations are i∂ₜΨ = HΨ - (Q⊗Q)HΨ, also with an absorber."""
    yield from _tdse_residual(model, derive(model.spin, "pino"))


@proof("(28), (33)", faults.PHASE_RATE, faults.MEAN_FIELD, counts=GENERAL + EXPLICIT, absorber=True)
def projected_tdse_parallel(model: Model) -> Iterator[Expr]:
    """With α_kk = 0 and moving phases, Ψ obeys the same equation."""
    yield from _tdse_residual(model, derive(model.spin, "parallel"))


@proof("(28)", faults.REMAINDER, counts=GENERAL, absorber=True)
def parallel_transport(model: Model) -> Iterator[Expr]:
    """The earlier convention has ⟨k|∂ₜ|k⟩ = 0."""
    side = right_hand_side(model, derive(model.spin, "parallel"))
    return (s.real(side[a, a]) for a in model.occupied)


@proof("(5)", faults.OCCUPATION_RATE, absorber=True)
def norm(model: Model) -> Iterator[Expr]:
    """The norm changes only by absorption: ∂ₜ⟨Ψ|Ψ⟩ = -2⟨Γ₁ + Γ₂⟩."""
    gamma = Matrix(model.size, model.size, lambda a, b: model.gamma(int(a), int(b)))
    loss = 2 * _inner(model.state, gamma * model.state + model.state * gamma.T)
    for convention in CONVENTIONS:
        rate = state_rate(model, derive(model.spin, convention))
        yield 2 * s.real(_inner(model.state, rate)) + loss


@proof("(32)", faults.COUPLING)
def energy(model: Model) -> Iterator[Expr]:
    """The energy is conserved for a constant Hermitian h."""
    for convention in CONVENTIONS:
        rate = state_rate(model, derive(model.spin, convention))
        yield s.real(sp.expand(_inner(model.action, rate)))


@proof("(3)", faults.COUPLING, counts=GENERAL + EXPLICIT, absorber=True)
def orthogonality(model: Model) -> Iterator[Expr]:
    """The orbitals stay orthogonal, also with an absorber."""
    for convention in CONVENTIONS:
        velocity = -I * right_hand_side(model, derive(model.spin, convention))
        for a, b in combinations(model.occupied, 2):
            yield overlap_rate(model, velocity, a, b)


@proof("(15), Sec. III B", faults.REMAINDER, counts=GENERAL + EXPLICIT, absorber=True)
def pair_degeneracy(model: Model) -> Iterator[Expr]:
    """Partners keep equal occupations, which follow the derived ∂ₜn_k, also with an absorber."""
    for convention in CONVENTIONS:
        equations = derive(model.spin, convention)
        velocity = -I * right_hand_side(model, equations)
        for a in model.occupied:
            rate = model.evaluate(equations.occupation_rate, {s.n: a})
            yield overlap_rate(model, velocity, a, a) - rate
            yield overlap_rate(model, velocity, model.mate(a), model.mate(a)) - rate


@proof("(41)", faults.MEAN_FIELD, spins=("triplet",), absorber=True)
def equal_absorption(model: Model) -> Iterator[Expr]:
    """The printed equations keep n_k = n_k' only if partners are absorbed equally."""
    paper = Paper(model)
    for k in paper.orbitals:
        side = paper.h(k, k) + paper.a(k) * paper.n(k)
        side += paper.root(k) * model.field_term(k, k, derive(model.spin))
        yield 2 * s.imaginary(side) - paper.occupation_rate(k)
        imbalance = 2 * s.imaginary(paper.h(k, k) - paper.h(k ^ 1, k ^ 1))
        yield paper.occupation_rate(k) - paper.occupation_rate(k ^ 1) - imbalance


def summed_over_the_grid(expression: Expr) -> Expr:
    """What the symbols of the matrix form mean. It is not the derivation's own list."""
    m = matrices
    meanings = [
        (m.vPsi * m.Phi_conj, m.G),
        (m.hPhi_T * m.Phi_conj, m.h_T),
        (m.Phi_T * m.Phi_conj, m.S_T),
        (m.Phi_dagger * m.G, m.V),
        (m.Phi_dagger * m.hPhi, m.h),
        (m.Phi_dagger * m.Phi, m.S),
    ]
    return sp.expand(sp.expand(expression).subs(meanings))


@proof(
    "none",
    faults.FIELD_MIXING,
    faults.ORBITAL_MIXING,
    faults.MATRIX_INTERACTION,
    faults.OVERLAP,
    counts=GENERAL,
    spins=("singlet",),
)
def matrix_form(model: Model) -> Iterator[Expr]:
    """The Φ C Φᵀ form is the projected TDSE, for either spin and any overlap.

    Ψ and HΨ have the same exchange symmetry, so a residual that Φ* annihilates lies in Q⊗Q.
    """
    m, equations = matrices, matrices.derive()
    action = m.hPhi * m.C * m.Phi_T + m.Phi * m.C * m.hPhi_T + m.vPsi
    velocity = m.hPhi + m.G * equations.field_mixing + m.Phi * equations.orbital_mixing
    # The gauge: its transpose also removes the term Φ C (i∂ₜΦ)ᵀ Φ* below.
    yield summed_over_the_grid(m.Phi_dagger * velocity)
    rate = (velocity * m.C + m.Phi * equations.coefficient_rate) * m.Phi_T
    yield summed_over_the_grid((rate - action) * m.Phi_conj)


@proof("none", faults.MATRIX_INTERACTION, faults.FIELD_MIXING, counts=(2, 4), absorber=True)
def matrix_form_hamiltonian(model: Model) -> Iterator[Expr]:
    """The Φ C Φᵀ form has the same H: written out in matrix elements, it moves Ψ as Eq. (33) does.

    It takes orthonormal orbitals, and ties the HΨ of the proof above to the model.
    """
    m, size, count = matrices, model.size, len(model.occupied)
    orbitals, h = sp.eye(size)[:, :count], Matrix(size, size, lambda a, b: model.h(int(a), int(b)))
    fields = Matrix(size, count, lambda a, b: model.interaction(int(a), int(b)))
    values = {m.C: model.state[:count, :count], m.S: sp.eye(count), m.S_T: sp.eye(count)}
    values |= {m.h: h[:count, :count], m.h_T: h[:count, :count].T, m.V: fields[:count, :]}

    def written_out(expression: Expr) -> Matrix:
        total = sp.zeros(count)
        for term in expression.as_ordered_terms():
            scalars, factors = term.args_cnc()
            powers = (values[base] ** power for base, power in (f.as_base_exp() for f in factors))
            total += sp.Mul(*scalars) * sp.prod(powers, sp.eye(count))
        return total

    field_mixing, orbital_mixing, rate = map(written_out, vars(m.derive()).values())
    velocity = h * orbitals + fields * field_mixing + orbitals * orbital_mixing
    moved = velocity * values[m.C] * orbitals.T + orbitals * values[m.C] * velocity.T
    yield from moved + orbitals * rate * orbitals.T - I * state_rate(model, derive(model.spin))


@proof("none", *faults.TRUNCATION_WEIGHTS, counts=GENERAL, absorber=True)
def truncation_residual(model: Model) -> Iterator[Expr]:
    """What the equations leave out of the TDSE has the square ‖vΨ‖² - 2‖G‖² + ‖V‖².

    A second unoccupied orbital is needed, as a triplet cannot put both electrons in one.
    """
    model, count = replace(model, spare=2), len(model.occupied)
    missing = (model.action - I * state_rate(model, derive(model.spin))).applyfunc(reduced)
    whole = Matrix(model.size, model.size, lambda a, b: model.interaction(int(a), int(b)))
    norms = (_inner(part, part) for part in (whole, whole[:, :count], whole[:count, :count]))
    derived = sum(w * norm for w, norm in zip(truncation.weights(), norms, strict=True))
    yield _inner(missing, missing) - derived
