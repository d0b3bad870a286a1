"""Proofs about imaginary time, the orbital energies and the Newton scheme."""

from collections.abc import Iterator
from itertools import product

import sympy as sp
from sympy import Expr

from .. import stationary
from .. import symbols as s
from ..model import Model, overlap_rate, right_hand_side
from ..motion import derive
from ..paper import Paper
from ..stationary import pair_energy, pair_interaction
from . import faults
from .framework import EXPLICIT, GENERAL, proof


def _energy(model: Model, a: int) -> Expr:
    return model.evaluate(stationary.orbital_energy(), {s.n: a})


@proof("(40)", faults.ORBITAL_ENERGY, counts=GENERAL + EXPLICIT)
def imaginary_time_pino(model: Model) -> Iterator[Expr]:
    """In imaginary time, PINO occupations obey ∂ₜn_k = -2 n_k ε_k."""
    velocity = -right_hand_side(model, derive(model.spin))
    for a in model.occupied:
        yield overlap_rate(model, velocity, a, a) + 2 * model.root(a) ** 2 * _energy(model, a)


@proof("(28), (40)", faults.REMAINDER, counts=GENERAL + EXPLICIT)
def imaginary_time_parallel(model: Model) -> Iterator[Expr]:
    """In imaginary time, α_kk = 0 leaves the occupations fixed."""
    velocity = -right_hand_side(model, derive(model.spin, "parallel"))
    return (overlap_rate(model, velocity, a, a) for a in model.occupied)


@proof("(D1), (D2)", faults.ORBITAL_ENERGY, real=True)
def orbital_energies(model: Model) -> Iterator[Expr]:
    """The constrained functional is stationary at ε_k = ε ± ε^d, with ε_k as printed."""
    paper = Paper(model)
    scale = sp.symbols(f"scale:{model.norbs}", positive=True)
    common, split = sp.Symbol("epsilon"), sp.symbols(f"epsilon_d:{model.norbs}")
    norms = [scale[a] ** 2 * paper.n(a) for a in paper.orbitals]
    functional = sum(scale[a] ** 2 * paper.h(a, a) for a in paper.orbitals)
    for i, k in product(paper.orbitals, repeat=2):
        # Γ₂,ijkl / √(⟨ĩ|ĩ⟩⟨k̃|k̃⟩) cancels the scales of i and k.
        element = scale[i ^ 1] * scale[k ^ 1] * paper.v(k, k ^ 1, i, i ^ 1)
        functional += paper.gamma(i, i ^ 1, k, k ^ 1) * element
    functional -= common * (sum(norms) - 2)
    functional -= sum(split[a] * (norms[a] - norms[a + 1]) for a in paper.orbitals[::2])
    for a in paper.orbitals:
        slope = functional.diff(scale[a]).subs(dict.fromkeys(scale, 1))
        multiplier = common + (-1) ** a * split[a - a % 2]
        derived = _energy(model, paper.spatial(a))
        yield slope - 2 * paper.n(a) * (derived - multiplier)
        yield derived - paper.orbital_energy(a)


@proof("(39)", faults.ORBITAL_ENERGY, counts=GENERAL + EXPLICIT)
def energy_criterion(model: Model) -> Iterator[Expr]:
    """Where ⟨k, k'|H - E|Ψ⟩ vanishes, ε_k + ε_k' = E."""
    for a in model.occupied:
        b = model.mate(a)
        local_energy = s.real(model.action[a, b] / model.state[a, b])
        yield _energy(model, a) + _energy(model, b) - local_energy


def _newton(model: Model, expression: Expr, indices: dict[Expr, int]) -> Expr:
    """An expression of the Newton scheme, whose indices count pairs, on the model."""
    paper = Paper(model)

    def interaction(first: Expr, second: Expr) -> Expr:
        a, b = 2 * int(first), 2 * int(second)
        element = paper.v(a, a + 1, b, b + 1) - paper.v(a, a + 1, b + 1, b)
        return element / (paper.n(a) * paper.n(b))

    def one_body(pair: Expr) -> Expr:
        a = 2 * int(pair)
        return (paper.h(a, a) + paper.h(a + 1, a + 1)) / paper.n(a)

    expression = expression.subs(indices).replace(pair_interaction, interaction)
    expression = expression.replace(pair_energy, one_body)
    expression = expression.replace(s.occupation, lambda a: paper.n(2 * int(a)))
    return expression.replace(s.phase, lambda a: paper.phase(2 * int(a)))


@proof("App. E", faults.NEWTON_RESIDUAL, counts=(4, 6, 8), real=True)
def newton_residual(model: Model) -> Iterator[Expr]:
    """F_m is as printed, and equals ε_m + ε_m' - ε_1 - ε_2."""
    paper, scheme = Paper(model), stationary.newton_scheme()
    pairs = range(len(paper.orbitals) // 2)
    for m in pairs[1:]:
        derived = _newton(model, scheme.residual, {s.m: m})
        for i in pairs:
            derived += _newton(model, scheme.residual_summand, {s.m: m, s.i: i})
        yield derived - paper.newton_residual(2 * m)
        energies = [_energy(model, paper.spatial(a)) for a in (2 * m, 2 * m + 1, 0, 1)]
        yield derived - sum(energies[:2]) + sum(energies[2:])


@proof("App. E", faults.NEWTON_JACOBIAN, counts=(4, 6, 8), real=True)
def newton_jacobian(model: Model) -> Iterator[Expr]:
    """The Newton Jacobian is as printed."""
    paper, summand = Paper(model), stationary.newton_scheme().jacobian_summand
    pairs = range(len(paper.orbitals) // 2)
    for m, j in product(pairs[1:], repeat=2):
        derived = sum(_newton(model, summand, {s.m: m, s.j: j, s.i: i}) for i in pairs)
        yield derived - paper.newton_jacobian(2 * m, 2 * j)
