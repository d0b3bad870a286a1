"""Proofs about γ̃₂ of three and more electrons, in spin orbitals."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations, permutations, product
from typing import Any

import sympy as sp
from sympy import Expr

from .. import determinants, pairing, symbols
from ..determinants import State, overlap
from ..model import Model
from ..paper import Paper
from ..symbols import occupation, phase
from . import faults
from . import first_quantised as plain
from .framework import ONCE, proof


def in_orbitals(*counts: int) -> dict[str, Any]:
    """For a statement about so many spin orbitals, of whatever spin."""
    return ONCE | {"counts": counts}


def _generic(electrons: int, size: int) -> State:
    return plain.generic(combinations(range(size), electrons))


def _roots(*orbitals: int) -> Expr:
    return sp.Mul(*(sp.sqrt(occupation(orbital)) for orbital in orbitals))


@proof("(7), (11)", faults.REMOVAL, faults.MANY_2DM, **in_orbitals(5))
def pair_density_from_determinants(model: Model) -> Iterator[Expr]:
    """For 3 and 4 electrons, X†X gives the trace of |Ψ⟩⟨Ψ| over all but two of them."""
    orbitals = range(model.norbs or 0)
    for electrons in (3, 4):
        state = _generic(electrons, len(orbitals))
        pairs_over_norm = sp.binomial(electrons, 2) / sp.factorial(electrons)
        for bra, ket in product(permutations(orbitals, 2), combinations(orbitals, 2)):
            trace = sum(
                plain.value(state, bra + rest) * sp.conjugate(plain.value(state, ket + rest))
                for rest in permutations(orbitals, electrons - 2)
            )
            found = determinants.renormalized_2dm(state, *bra, *ket) * _roots(*bra, *ket)
            yield sp.expand(found - pairs_over_norm * trace)


@proof("(24)", faults.REMOVAL, faults.MANY_2DM, faults.PAIRING, **in_orbitals(2, 4, 6))
def two_electrons_are_paired(model: Model) -> Iterator[Expr]:
    """For two electrons, γ̃₂ from the determinants is the paper's pairing structure."""
    orbitals = range(model.norbs or 0)
    firsts = orbitals[::2]
    state: State = {(a, a + 1): phase(a) * sp.sqrt(occupation(a)) for a in firsts}
    partners = {occupation(a + 1): occupation(a) for a in firsts}
    partners |= {phase(a + 1): -phase(a) for a in firsts}
    paired, names = pairing.renormalized_2dm(), (symbols.i, symbols.j, symbols.k, symbols.l)
    for indices in product(orbitals, repeat=4):
        expected = paired.xreplace(dict(zip(names, map(sp.Integer, indices), strict=True)))
        yield (determinants.renormalized_2dm(state, *indices) - expected).xreplace(partners)


@proof("outlook", faults.MANY_DENSITY, faults.PAIR_DENSITY, **in_orbitals(5))
def three_electron_spectrum(model: Model) -> Iterator[Expr]:
    """For three electrons Γ has rank N_o at most, and its eigenvalues are twice the occupations.

    It is X†X, where X has one row for each orbital. Its eigenvalues are those of XX†, or zero.
    """
    orbitals = range(model.norbs or 0)
    state, pairs = _generic(3, len(orbitals)), list(permutations(orbitals, 2))
    x = sp.Matrix([[plain.value(state, (*pair, rest)) for pair in pairs] for rest in orbitals])
    for (a, bra), (b, ket) in product(enumerate(pairs), repeat=2):
        yield sp.expand(determinants.pair_density(state, *bra, *ket) - x[:, a].H.dot(x[:, b]))
    for a, b in product(orbitals, repeat=2):
        yield sp.expand(x[a, :].dot(x[b, :].H) - 2 * determinants.one_body_density(state, b, a))


def _doublet(matrix: sp.Matrix) -> State:
    """A row is for the orbital with the spin up that is empty, and a column for the filled down."""
    return {
        (*up, 3 + down): sp.LeviCivita(hole, *up) * matrix[hole, down]
        for up, hole in zip(combinations(range(3), 2), (2, 1, 0), strict=True)
        for down in range(3)
    }


@proof("outlook", faults.DOUBLET_AMPLITUDE, faults.DOUBLET_2DM, **in_orbitals(6))
def doublet_in_six_orbitals(model: Model) -> Iterator[Expr]:
    """With N_o = 6, a doublet's γ̃₂ follows from three occupations and three phases.

    New orbitals multiply its 3 × 3 coefficients from the left and from the right, by matrices that
    are unitary with them. So a singular value decomposition leaves three determinants.
    """
    old, up, down = (sp.Matrix(3, 3, sp.symbols(f"{name}:9")) for name in "cud")
    turn, new = sp.diag(up, down), _doublet(up.cofactor_matrix() * old * down.T)
    for filled, coefficient in new.items():
        moved = (turn[list(filled), list(was)].det() * c for was, c in _doublet(old).items())
        yield sp.expand(sum(moved) - coefficient)

    state = determinants.natural_doublet()
    weights = [occupation(3 + t) for t in range(3)]
    expected = sp.diag(*(sum(weights) - weight for weight in weights), *weights)
    for a, b in product(range(6), repeat=2):
        yield determinants.one_body_density(state, a, b) - expected[a, b]
    for bra, ket in product(combinations(range(6), 2), repeat=2):
        closed = determinants.doublet_2dm(*bra, *ket)
        yield determinants.renormalized_2dm(state, *bra, *ket) - closed


#: Any two of these determinants differ in two orbitals, so all their orbitals are natural ones.
_NATURAL = {
    6: ((0, 1, 2), (0, 3, 4), (1, 3, 5), (2, 4, 5)),
    7: ((0, 1, 2, 3), (0, 1, 4, 5), (0, 2, 4, 6), (1, 2, 5, 6)),
}


@cache
def _renormalized_interaction(*orbitals: int) -> Expr:
    return _roots(*orbitals) * plain.interaction(*orbitals)


@dataclass(frozen=True)
class _PaperOfState(Paper):
    """The paper's sums with the γ̃₂ of a state. The orbital after its last is one outside."""

    state: State = field(hash=False)

    def root(self, a: int) -> Expr:
        return sp.sqrt(occupation(a))

    def v(self, a: int, b: int, c: int, d: int) -> Expr:
        return _renormalized_interaction(a, b, c, d)

    def gamma(self, i: int, j: int, k: int, l: int) -> Expr:
        return determinants.renormalized_2dm(self.state, i, j, k, l)

    def velocity(self, a: int, n: int) -> Expr:
        """⟨a|i∂ₜ|ñ⟩ of Eq. (33). A_n is real, and turns only the orbital's phase."""
        total = plain.hermitian(a, n) * self.root(n)
        total += sum(self.c(a, n, k) for k in self.orbitals) / self.root(a)
        if a != n and a in self.orbitals:
            total += self.b(n, a) * self.root(a)
        return total


@proof("(33), (35), (36)", faults.MANY_2DM, faults.PAPER_COUPLING, **in_orbitals(6, 7))
def paper_is_variational(model: Model) -> Iterator[Expr]:
    """With γ̃₂ of 3 or 4 electrons, the paper's equations are the variational motion.

    Out of the orbitals' space they move as the variational principle says. Within it they stay
    orthogonal, and γ₁ changes as HΨ changes it. That leaves only each orbital's phase open.
    """
    outside = model.norbs or 0
    state = plain.generic(_NATURAL[outside])
    paper, orbitals = _PaperOfState(model, state), range(outside)
    moved = plain.hamiltonian(state, outside + 1, plain.hermitian, plain.interaction)
    numbers = {occupation(a): determinants.one_body_density(state, a, a) for a in orbitals}
    # Each is ⟨a|i∂ₜ|ñ⟩⟨ñ|n⟩.
    rates = {
        (a, n): paper.velocity(a, n) * paper.root(n)
        for a, n in product(range(outside + 1), orbitals)
    }

    def pushed(a: int, n: int) -> Expr:
        """⟨Ψ| a†_n a_a |HΨ⟩."""
        return overlap(plain.on_each(state, outside + 1, lambda *at: int(at == (a, n))), moved)

    def with_numbers(residual: Expr) -> Expr:
        return sp.expand(sp.numer(sp.together(residual)).xreplace(numbers))

    for n in orbitals:
        yield with_numbers(rates[outside, n] - pushed(outside, n))
        for a in orbitals[: n + 1]:
            expected = pushed(a, n) - sp.conjugate(pushed(n, a))
            yield with_numbers(rates[a, n] - sp.conjugate(rates[n, a]) - expected)
            if a != n:
                forth, back = rates[a, n] * occupation(a), rates[n, a] * occupation(n)
                yield with_numbers(forth - sp.conjugate(back))
