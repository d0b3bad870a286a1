"""For a Hermitian h, the derived coefficients are the paper's four-index sums."""

from collections.abc import Iterator
from itertools import product

import sympy as sp
from sympy import Expr

from .. import symbols as s
from ..model import Model
from ..motion import CONVENTIONS, derive
from ..paper import Paper
from .framework import proof


def _compare(model: Model, derived: Expr, printed: str, flaw: int) -> Iterator[Expr]:
    paper = Paper(model)
    for n in paper.orbitals:
        yield flaw * model.evaluate(derived, {s.n: paper.spatial(n)}) - getattr(paper, printed)(n)


@proof("(C10)")
def alpha(model: Model, flaw: int) -> Iterator[Expr]:
    """α_kk of the PINO convention is as printed."""
    return _compare(model, derive(model.spin).alpha, "alpha", flaw)


@proof("(C7)")
def occupation_rate(model: Model, flaw: int) -> Iterator[Expr]:
    """∂ₜn_k is as printed, in both conventions."""
    for convention in CONVENTIONS:
        rate = derive(model.spin, convention).occupation_rate
        yield from _compare(model, rate, "occupation_rate", flaw)


@proof("(34)")
def coefficient_a(model: Model, flaw: int) -> Iterator[Expr]:
    """A_n is as printed."""
    return _compare(model, derive(model.spin).diagonal, "a", flaw)


@proof("(35)", (4, 6))
def coefficient_b(model: Model, flaw: int) -> Iterator[Expr]:
    """B_nk is as printed, in both conventions."""
    paper = Paper(model)
    for convention, n, k in product(CONVENTIONS, paper.orbitals, paper.orbitals):
        if k not in (n, n ^ 1):
            equations = derive(model.spin, convention)
            derived = model.coefficient(equations, paper.spatial(n), paper.spatial(k))
            yield flaw * paper.same_spin(n, k) * derived - paper.b(n, k)


@proof("(38)", spins=("triplet",))
def coefficient_b_pair(model: Model, flaw: int) -> Iterator[Expr]:
    """B_nn' is as printed."""
    return _compare(model, derive(model.spin).pair_coupling, "b_pair", flaw)


@proof("(36)")
def coefficient_c(model: Model, flaw: int) -> Iterator[Expr]:
    """Σ_k C_nk |k̃⟩ is as printed, in both conventions."""
    paper = Paper(model)
    # Two more spin orbitals reach the unoccupied space in the singlet, one in the triplet.
    bras = range(len(paper.orbitals) + 2 // model.sector.width)
    for convention, a, n in product(CONVENTIONS, bras, paper.orbitals):
        equations = derive(model.spin, convention)
        derived = model.field_term(paper.spatial(a), paper.spatial(n), equations)
        printed = sum(paper.c(a, n, k) for k in paper.orbitals)
        yield flaw * paper.same_spin(a, n) * paper.root(a) * derived - printed


@proof("(12)")
def exchange_symmetry(model: Model, flaw: int) -> Iterator[Expr]:
    """⟨a, b|v|Ψ⟩ has the exchange symmetry of Ψ."""
    for a, b in product(range(model.size), repeat=2):
        yield model.interaction(b, a) - flaw * model.sector.exchange * model.interaction(a, b)


@proof("(36)", spins=("triplet",))
def hermitian_mean_field(model: Model, flaw: int) -> Iterator[Expr]:
    """W_jl = conj(W_lj), on a grid of generic points."""
    points = range(3)
    orbitals = sp.Matrix(len(points), len(model.occupied), lambda x, a: sp.Symbol(f"f{x}_{a}"))
    for x in points:
        interaction = sp.diag(*(sp.Symbol(f"v{abs(x - y)}", real=True) for y in points))
        field = orbitals.H * interaction * orbitals
        yield from field - flaw * field.H
