"""Proofs of the motion that runs for more than two electrons, and of the frozen core's field.

A spin orbital's number is twice that of its spatial orbital, plus its spin.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, combinations_with_replacement, product

import sympy as sp
from sympy import Expr
from sympy.physics.wigner import gaunt

from .. import determinants, frozen_core
from .. import shared_orbitals as shared
from ..blocks import TURN
from ..determinants import State, overlap
from ..model import Model
from ..spin import DOWN, UP
from . import faults
from . import first_quantised as plain
from .framework import proof
from .pair_densities import in_orbitals

Pair = tuple[int, int]


def _h(a: int, b: int) -> Expr:
    return plain.hermitian(a // 2, b // 2) if a % 2 == b % 2 else sp.S.Zero


def _v(a: int, b: int, c: int, d: int) -> Expr:
    keeps_spins = a % 2 == c % 2 and b % 2 == d % 2
    return plain.interaction(a // 2, b // 2, c // 2, d // 2) if keeps_spins else sp.S.Zero


def _coulomb(p: int, q: int, r: int, s: int) -> Expr:
    return plain.interaction(*map(int, (p, r, q, s)))


def _explicit(expression: Expr, values: dict[Expr, Expr | int]) -> Expr:
    """A derived expression, for these orbitals and in generic elements."""
    found = expression.xreplace({name: sp.sympify(value) for name, value in values.items()})
    found = found.replace(shared.one_body, lambda a, b: plain.hermitian(int(a), int(b)))
    return found.replace(shared.coulomb, _coulomb)


def _of_spin(electrons: int, unpaired: int, spatial: int) -> State:
    """Any state whose spin is as large as its projection. Raising the spin then leaves nothing."""
    filled = combinations(range(2 * spatial), electrons)
    down = (electrons - unpaired) // 2
    state = plain.generic(each for each in filled if sum(a % 2 for a in each) == down)
    raised = plain.on_each(state, 2 * spatial, lambda a, b: int(a % 2 == UP and b == a + 1))
    solution = sp.solve(list(raised.values()), list(state.values()))
    return {each: value.xreplace(dict(solution)) for each, value in state.items()}


@dataclass(frozen=True)
class _Kernel:
    """The kernel's sums on one state, from the expressions that are printed into it."""

    electrons: int
    unpaired: int
    spatial: int

    @cached_property
    def state(self) -> State:
        return _of_spin(self.electrons, self.unpaired, self.spatial)

    @cached_property
    def moved(self) -> State:
        """HΨ, in these orbitals and one outside."""
        return plain.hamiltonian(self.state, 2 * self.spatial + 2, _h, _v)

    def at(self, expression: Expr, bra: Pair, ket: Pair) -> Expr:
        names = shared.p, shared.r, shared.q, shared.s, shared.electrons
        return _explicit(expression, dict(zip(names, (*bra, *ket, self.electrons), strict=True)))

    def _coupled(self, state: State, spins: Pair, pair: Pair, sign: int) -> State:
        """X of the singlet (sign 1) or the triplet (sign -1) of two orbitals in ascending order."""

        def without(q: int, s: int) -> State:
            return determinants.removed(state, 2 * q + spins[0], 2 * s + spins[1])

        if spins[0] == spins[1]:
            return without(*pair) if sign < 0 else {}
        if pair[0] == pair[1]:
            return without(*pair) if sign > 0 else {}
        both = plain.added(without(*pair), plain.scaled(sign, without(*pair[::-1])))
        return plain.scaled(shared.coupled_amplitude(), both)

    def products(self, bra: State, sign: int) -> dict[tuple[Pair, Pair], Expr]:
        """X†X of the singlet or the triplet pairs, between another state and this one."""
        pairs = list(combinations_with_replacement(range(self.spatial), 2))
        weight = 1 if sign > 0 else shared.triplet_weight(self.unpaired)
        found = dict.fromkeys(product(pairs, repeat=2), sp.S.Zero)
        for spins in shared.removed_spins(self.unpaired):
            bras = {pair: self._coupled(bra, spins, pair, sign) for pair in pairs}
            kets = {pair: self._coupled(self.state, spins, pair, sign) for pair in pairs}
            for left, right in found:
                found[left, right] += weight * overlap(bras[left], kets[right])
        return found

    def element(self, bra: State) -> Expr:
        """⟨bra|H|Ψ⟩."""
        by_sign = {1: shared.singlet_element(), -1: shared.triplet_element()}
        return sum(
            self.at(element, *pairs) * value
            for sign, element in by_sign.items()
            for pairs, value in self.products(bra, sign).items()
        )

    @cached_property
    def pair_density(self) -> dict[tuple[Pair, Pair], Expr]:
        singlets, triplets = self.products(self.state, 1), self.products(self.state, -1)
        summed, found = shared.summed_pair_density(), {}
        for p, r, q, s in product(range(self.spatial), repeat=4):
            ascending = (min(p, r), max(p, r)), (min(q, s), max(q, s))
            values = {shared.singlets: singlets[ascending], shared.triplets: triplets[ascending]}
            found[(p, r), (q, s)] = sp.expand(self.at(summed, (p, r), (q, s)).xreplace(values))
        return found

    def terms(self, term: shared.Contraction, receiver: int) -> Iterator[tuple[int, Expr]]:
        """Each source with its share of the sum."""
        for pairs, value in self.pair_density.items():
            if self.at(term.receiver, *pairs) == receiver:
                yield int(self.at(term.source, *pairs)), self.at(term.factor, *pairs) * value

    def density(self, j: int, q: int) -> Expr:
        return sum(value for source, value in self.terms(shared.density_term(), j) if source == q)

    def gradient(self, j: int) -> Expr:
        """⟨outside| Σ D_jq h φ_q + U_jq φ_q⟩, which the kernel divides by D."""
        outside = self.spatial
        total = sum(self.density(j, q) * plain.hermitian(outside, q) for q in range(outside))
        for q, value in self.terms(shared.field_term(), j):
            total += value.replace(shared.potential, lambda r, s, q=q: _coulomb(outside, q, r, s))
        return total

    def varied(self, j: int, spins: tuple[int, ...] = (UP, DOWN)) -> State:
        """The change of Ψ as the orbital j moves outside, for these spins."""
        steps = {(2 * self.spatial + spin, 2 * j + spin) for spin in spins}
        return plain.on_each(self.state, 2 * self.spatial + 2, lambda *at: int(at in steps))


def _kernels(model: Model) -> list[_Kernel]:
    """A singlet of four, a doublet of three, and a triplet of four."""
    spatial = (model.norbs or 0) // 2
    return [_Kernel(4, 0, spatial), _Kernel(3, 1, spatial), _Kernel(4, 2, spatial)]


def _another(state: State) -> State:
    """The same kind of state, with independent coefficients."""
    names = set().union(*(value.free_symbols for value in state.values()))
    others = {name: sp.Symbol(f"{name}'") for name in names}
    return {filled: value.xreplace(others) for filled, value in state.items()}


@proof("outlook", *faults.PAIR_HAMILTONIAN, **in_orbitals(6))
def coefficients_are_variational(model: Model) -> Iterator[Expr]:
    """The matrices of the singlet and the triplet pairs give H between any two states of a spin."""
    for kernel in _kernels(model):
        bra = _another(kernel.state)
        yield sp.expand(kernel.element(bra) - overlap(bra, kernel.moved))


@proof("outlook", *faults.ORBITAL_MOTION, **in_orbitals(6))
def shared_orbitals_are_variational(model: Model) -> Iterator[Expr]:
    """The orbitals that both spins share move so that i∂ₜΨ - HΨ is orthogonal to their changes.

    That condition is D times their velocity on one side, and the gradient on the other.
    """
    for kernel in _kernels(model):
        for j in range(kernel.spatial):
            yield sp.expand(overlap(kernel.varied(j), kernel.moved) - kernel.gradient(j))
            for q in range(kernel.spatial):
                yield sp.expand(overlap(kernel.varied(j), kernel.varied(q)) - kernel.density(j, q))


@proof("(33)", faults.SUMMED_DENSITY, faults.TRIPLET_WEIGHT, **in_orbitals(6))
def singlet_loses_nothing(model: Model) -> Iterator[Expr]:
    """In a singlet, orbitals that each spin had for itself would move in the same way."""
    kernel = _kernels(model)[0]
    for j, spin in product(range(kernel.spatial), (UP, DOWN)):
        own = kernel.varied(j, (spin,))
        yield sp.expand(2 * overlap(own, kernel.moved) - kernel.gradient(j))
        for q in range(kernel.spatial):
            yield sp.expand(2 * overlap(own, kernel.varied(q, (spin,))) - kernel.density(j, q))


@proof("outlook", faults.FIELD_TERM, faults.DENSITY_TERM, **in_orbitals(6))
def many_electrons_conserve(model: Model) -> Iterator[Expr]:
    """The motion conserves the energy and the norm, but for an absorber's -2 Σ D_pq ⟨p|Γ|q⟩.

    The coefficients move by a Hermitian matrix, which changes neither. The orbitals' velocities u
    are those with D u = gradient, so a multiple of D u - gradient is zero.
    """
    for kernel in _kernels(model)[:2]:
        orbitals, bra = range(kernel.spatial), _another(kernel.state)
        exchange = dict(zip(bra.values(), kernel.state.values(), strict=True))
        names = {a: b for a, b in exchange.items() if a.is_Symbol}
        element = sp.expand(kernel.element(bra))
        yield sp.expand(sp.conjugate(element).xreplace(names | _reversed(names)) - element)

        u = sp.symbols(f"u:{kernel.spatial}")
        rate = plain.added(*(plain.scaled(-sp.I * u[j], kernel.varied(j)) for j in orbitals))
        zero = sum(
            sp.conjugate(-sp.I * u[j])
            * (kernel.gradient(j) - sum(kernel.density(j, q) * u[q] for q in orbitals))
            for j in orbitals
        )
        change = overlap(rate, kernel.moved) - zero
        yield sp.expand(change + sp.conjugate(change))
        yield overlap(rate, kernel.state)

        absorbed = plain.on_each(kernel.state, 2 * kernel.spatial, _h)  # Γ is Hermitian, as h is.
        pairs = product(orbitals, repeat=2)
        trace = sum(kernel.density(p, q) * plain.hermitian(p, q) for p, q in pairs)
        yield sp.expand(overlap(kernel.state, absorbed) - trace)


def _reversed(names: dict[Expr, Expr]) -> dict[Expr, Expr]:
    return {new: old for old, new in names.items()}


@proof("outlook", faults.AZIMUTHAL_ORDER, **in_orbitals(14))
def signed_orbitals(model: Model) -> Iterator[Expr]:
    """A pair density with |m| ≤ 3 feels the one term of 1/r₁₂ that has its azimuthal order."""
    v = sp.Function("v")
    series = sum(v(abs(mu)) * TURN**mu for mu in range(-8, 9))
    for bra, ket in product(range(-3, 4), repeat=2):
        mean = sp.expand(series * TURN ** (ket - bra)).coeff(TURN, 0)
        yield mean - v(shared.azimuthal_order(bra, ket))


@proof("outlook", faults.CORE_DIRECT, faults.CORE_EXCHANGE, **in_orbitals(8))
def frozen_core_field(model: Model) -> Iterator[Expr]:
    """Two closed orbitals add their energy to H, and their direct and exchange fields to h.

    The active orbitals are any that are orthogonal to them, so this holds for the motion too.
    """
    size, core = model.norbs or 0, (0, 1)
    active = plain.generic(combinations(range(4, size), 3))

    def dressed(a: int, b: int) -> Expr:
        at = [{shared.p: a // 2, shared.q: b // 2, frozen_core.c: c} for c in core]
        added = sum(_explicit(frozen_core.field(), values) for values in at)
        return _h(a, b) + (added if a % 2 == b % 2 else 0)

    alone, together = frozen_core.energy()
    energy = sum(_explicit(alone, {frozen_core.c: c}) for c in core)
    for c, d in product(core, repeat=2):
        energy += _explicit(together, {frozen_core.c: c, frozen_core.d: d})
    whole = {(0, 1, 2, 3, *filled): value for filled, value in active.items()}
    moved, reduced = (
        plain.hamiltonian(whole, size, _h, _v),
        plain.hamiltonian(active, size, dressed, _v),
    )
    for filled, value in active.items():
        yield sp.expand(moved[0, 1, 2, 3, *filled] - reduced[filled] - energy * value)


@proof("outlook", faults.SHELL_EXCHANGE, **in_orbitals(10))
def closed_shell_exchange(model: Model) -> Iterator[Expr]:
    """Up to d shells and l = 4, the exchange with a closed shell has one factor for every m."""
    names = frozen_core.l, frozen_core.shell, frozen_core.k, frozen_core.g
    for l, shell in product(range(5), range(3)):
        for k, m in product(range(abs(l - shell), l + shell + 1, 2), range(l + 1)):
            squares = (
                gaunt(l, k, shell, -m, m - own, own) ** 2 for own in range(-shell, shell + 1)
            )
            values = dict(zip(names, (l, shell, k, (l + shell + k) // 2), strict=True))
            found = frozen_core.shell_exchange().subs(values)
            yield sp.simplify(found - 4 * sp.pi / (2 * k + 1) * sum(squares))
