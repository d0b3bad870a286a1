"""For a Hermitian h, the derived coefficients are the paper's four-index sums."""

from collections.abc import Iterator
from itertools import product

import sympy as sp
from sympy import Expr

from .. import symbols as s
from ..model import Model
from ..motion import CONVENTIONS, derive
from ..paper import Paper
from . import faults
from .framework import proof


def _compare(model: Model, derived: Expr, printed: str) -> Iterator[Expr]:
    paper = Paper(model)
    for n in paper.orbitals:
        yield model.evaluate(derived, {s.n: paper.spatial(n)}) - getattr(paper, printed)(n)


@proof("(C10)", faults.ALPHA)
def alpha(model: Model) -> Iterator[Expr]:
    """α_kk of the PINO convention is as printed."""
    return _compare(model, derive(model.spin).alpha, "alpha")


@proof("(C7)", faults.OCCUPATION_RATE)
def occupation_rate(model: Model) -> Iterator[Expr]:
    """∂ₜn_k is as printed, in both conventions."""
    for convention in CONVENTIONS:
        rate = derive(model.spin, convention).occupation_rate
        yield from _compare(model, rate, "occupation_rate")


@proof("(34)", faults.ALPHA)
def coefficient_a(model: Model) -> Iterator[Expr]:
    """A_n is as printed."""
    return _compare(model, derive(model.spin).diagonal, "a")


@proof("(35)", faults.COUPLING, counts=(4, 6))
def coefficient_b(model: Model) -> Iterator[Expr]:
    """B_nk is as printed, in both conventions."""
    paper = Paper(model)
    for convention, n, k in product(CONVENTIONS, paper.orbitals, paper.orbitals):
        if k not in (n, n ^ 1):
            equations = derive(model.spin, convention)
            derived = model.coefficient(equations, paper.spatial(n), paper.spatial(k))
            yield paper.same_spin(n, k) * derived - paper.b(n, k)


@proof("(38)", faults.REMAINDER, spins=("triplet",))
def coefficient_b_pair(model: Model) -> Iterator[Expr]:
    """B_nn' is as printed."""
    return _compare(model, derive(model.spin).pair_coupling, "b_pair")


@proof("(36)", faults.MEAN_FIELD)
def coefficient_c(model: Model) -> Iterator[Expr]:
    """Σ_k C_nk |k̃⟩ is as printed, in both conventions."""
    paper = Paper(model)
    # Two more spin orbitals reach the unoccupied space in the singlet, one in the triplet.
    bras = range(len(paper.orbitals) + 2 // model.sector.width)
    for convention, a, n in product(CONVENTIONS, bras, paper.orbitals):
        equations = derive(model.spin, convention)
        derived = model.field_term(paper.spatial(a), paper.spatial(n), equations)
        printed = sum(paper.c(a, n, k) for k in paper.orbitals)
        yield paper.same_spin(a, n) * paper.root(a) * derived - printed


@proof("(12)", faults.MATE)
def exchange_symmetry(model: Model) -> Iterator[Expr]:
    """⟨a, b|v|Ψ⟩ has the exchange symmetry of Ψ."""
    for a, b in product(range(model.size), repeat=2):
        yield model.interaction(b, a) - model.sector.exchange * model.interaction(a, b)


@proof("(36)", faults.ADJOINT, spins=("triplet",))
def hermitian_mean_field(model: Model) -> Iterator[Expr]:
    """W_jl = conj(W_lj), on a grid of generic points."""
    points, l, j = range(3), 0, 1
    orbitals = sp.Matrix(len(points), len(model.occupied), lambda x, a: sp.Symbol(f"f{x}_{a}"))
    for x in points:
        interaction = sp.diag(*(sp.Symbol(f"v{abs(x - y)}", real=True) for y in points))
        field = orbitals.H * interaction * orbitals
        # The derivations use the rule that is built into the symbol W.
        adjoint = s.W(l, j)._eval_conjugate().replace(s.W, lambda a, b, w=field: w[a, b])
        yield adjoint - sp.conjugate(field[l, j])
