"""Proofs about the state: its expansion, γ̃₂, the spin reduction and the gauge freedom."""

from collections.abc import Iterator
from itertools import product

import sympy as sp
from sympy import Expr, Matrix

from .. import pairing
from .. import symbols as s
from ..model import Model
from ..paper import Paper
from ..spin import DOWN, SPIN_FUNCTION, UP, factorize
from . import faults
from .framework import GENERAL, proof


def _in_spin_orbitals(paper: Paper, expression: Expr) -> Expr:
    expression = expression.replace(s.occupation, lambda a: paper.n(int(a)))
    return expression.replace(s.phase, lambda a: (-1) ** int(a) * paper.phase(int(a)))


def _gamma(paper: Paper) -> dict[tuple[int, ...], Expr]:
    """The derived γ̃₂ at every index."""
    general, indices = pairing.renormalized_2dm(), (s.i, s.j, s.k, s.l)
    table = {}
    for at in product(paper.orbitals, repeat=4):
        values = dict(zip(indices, map(sp.Integer, at), strict=True))
        table[at] = _in_spin_orbitals(paper, general.xreplace(values))
    return table


def _determinant(a: Matrix, b: Matrix) -> Matrix:
    return a * b.T - b * a.T


def _spin_orbital(model: Model, spatial: int, spin: int) -> Matrix:
    return sp.eye(2 * model.size)[:, 2 * spatial + spin]


@proof("(13), (15), (A2)", faults.EXCHANGE, spins=("triplet",))
def fermion_expansion(model: Model) -> Iterator[Expr]:
    """A two-fermion state is a sum of determinants of equally occupied partners.

    For any antisymmetric Ψ and any u, the partner w = Ψu* is orthogonal to u. If ΨΨ†u = λu, the
    other identities give ΨΨ†w = λw and Ψw* = -λu: the pair splits off, and induction ends it.
    """
    size = len(model.occupied)
    upper = Matrix(size, size, lambda a, b: sp.Symbol(f"psi{a}_{b}") if a < b else 0)
    state = upper + model.sector.exchange * upper.T
    u = Matrix(sp.symbols(f"u:{size}"))
    w, density = state * u.conjugate(), state * state.H
    yield (u.H * w)[0]
    yield from density * w - state * (density * u).conjugate()
    yield from state * w.conjugate() + density * u


@proof("(24), (25)", faults.PAIRING)
def pairing_structure(model: Model) -> Iterator[Expr]:
    """γ̃₂ has the printed pairing structure."""
    paper = Paper(model)
    return (value - paper.gamma(*at) for at, value in _gamma(paper).items())


@proof("(2), (4)", faults.PAIRING)
def contraction(model: Model) -> Iterator[Expr]:
    """γ̃₂ contracts to the 1-RDM Σ|k̃⟩⟨k̃|."""
    paper = Paper(model)
    gamma = _gamma(paper)
    for i, k in product(paper.orbitals, repeat=2):
        yield 2 * sum(gamma[i, j, k, j] * paper.n(j) for j in paper.orbitals) - int(i == k)


@proof("(1), (12)", faults.LOPSIDED_PAIRING)
def symmetries(model: Model) -> Iterator[Expr]:
    """γ̃₂ is Hermitian and antisymmetric."""
    gamma = _gamma(Paper(model))
    for (i, j, k, l), value in gamma.items():
        yield value - sp.conjugate(gamma[k, l, i, j])
        yield value + gamma[j, i, k, l]
        yield value + gamma[i, j, l, k]


@proof("(16)-(23)", faults.COEFFICIENT, faults.WEIGHT)
def spin_reduction(model: Model) -> Iterator[Expr]:
    """The state factorizes into the spin function and Σ ξ_k |k, k̄⟩."""
    paper = Paper(model)
    vectors = [_spin_orbital(model, *factorize(model.spin, a)) for a in paper.orbitals]
    state = sp.zeros(2 * model.size)
    for a, b in product(paper.orbitals, repeat=2):
        coefficient = _in_spin_orbitals(
            paper, pairing.state_coefficient(sp.Integer(a), sp.Integer(b))
        )
        state += coefficient * vectors[a] * vectors[b].T
    spatial = model.sector.weight * model.state
    yield from state - sp.kronecker_product(spatial, SPIN_FUNCTION[model.spin])


@proof("(23), (B1)", faults.WEIGHT, spins=("triplet",))
def three_triplets(model: Model) -> Iterator[Expr]:
    """All three triplet states have the same spatial part."""
    for spins in ([(UP, UP)], [(DOWN, DOWN)], [(UP, DOWN), (DOWN, UP)]):
        # With S_z = 0 the orbitals k and -k of Appendix B share the occupation.
        share = 1 / sp.sqrt(len(spins))
        state, spin_function = sp.zeros(2 * model.size), sp.zeros(2)
        for first, second in spins:
            spin_function[first, second] = share
            for a in model.occupied[::2]:
                pair = _spin_orbital(model, a, first), _spin_orbital(model, a + 1, second)
                state += share * model.phase(a) * model.root(a) / sp.sqrt(2) * _determinant(*pair)
        yield from state - sp.kronecker_product(model.sector.weight * model.state, spin_function)


@proof("(26), (27), (30)", faults.MATE)
def phase_invariance(model: Model) -> Iterator[Expr]:
    """Orbital phases ϑ_k leave Ψ unchanged if φ_k loses ϑ_k + ϑ_k'."""
    turns = [s.Phase(f"theta{a}") for a in range(model.size)]
    shifted = model.state.as_mutable()
    for a in model.occupied:
        partner = a ^ (model.sector.width - 1)  # The paper's k', without the spin.
        shifted[a, partner] /= turns[a] * turns[partner]
    yield from sp.diag(*turns) * shifted * sp.diag(*turns) - model.state


@proof("(37)", faults.EXCHANGE, counts=GENERAL, spins=("triplet",))
def rotation_invariance(model: Model) -> Iterator[Expr]:
    """A rotation within a pair leaves Ψ unchanged."""
    turn = s.Phase("theta")
    cos, sin = s.real(turn), s.imaginary(turn)
    rotation = sp.diag(Matrix([[cos, sin], [-sin, cos]]), sp.eye(model.size - 2))
    yield from rotation.T * model.state * rotation - model.state
