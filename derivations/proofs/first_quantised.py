"""States of several electrons as plain antisymmetric functions, which the proofs compare with.

Nothing here takes an electron out, so it shares no sign with `derivations.determinants`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import combinations, product

import sympy as sp
from sympy import Expr

from ..determinants import State

#: ⟨a|h|b⟩ and ⟨a b|v|c d⟩ between spin orbitals.
OneBody = Callable[[int, int], Expr]
TwoBody = Callable[[int, int, int, int], Expr]


def generic(determinants: Iterable[tuple[int, ...]]) -> State:
    """A state with any complex coefficients."""
    return {filled: sp.Symbol("c" + "_".join(map(str, filled))) for filled in determinants}


def _element(name: str, indices: tuple[int, ...], adjoint: tuple[int, ...]) -> Expr:
    label = name + "_".join(map(str, min(indices, adjoint)))
    if indices == adjoint:
        return sp.Symbol(label, real=True)
    return sp.Symbol(label) if indices < adjoint else sp.conjugate(sp.Symbol(label))


def hermitian(a: int, b: int, name: str = "h") -> Expr:
    """Any Hermitian one-body operator."""
    return _element(name, (a, b), (b, a))


def interaction(a: int, b: int, c: int, d: int) -> Expr:
    """Any Hermitian ⟨a b|v|c d⟩ that treats both electrons alike."""
    return _element("v", min((a, b, c, d), (b, a, d, c)), min((c, d, a, b), (d, c, b, a)))


def parity(orbitals: tuple[int, ...]) -> int:
    """Of the permutation that sorts them. It is zero if two are the same."""
    if len(set(orbitals)) < len(orbitals):
        return 0
    return int((-1) ** sum(first > second for first, second in combinations(orbitals, 2)))


def value(state: State, orbitals: tuple[int, ...]) -> Expr:
    """√N! times the wave function, with one electron in each of these orbitals."""
    return parity(orbitals) * state.get(tuple(sorted(orbitals)), sp.S.Zero)


def added(*states: State) -> State:
    terms = defaultdict(list)
    for state in states:
        for filled, coefficient in state.items():
            terms[filled].append(coefficient)
    return {filled: sp.Add(*each) for filled, each in terms.items()}


def scaled(factor: Expr, state: State) -> State:
    return {filled: factor * coefficient for filled, coefficient in state.items()}


def _applied(state: State, size: int, electrons: int, element: Callable[..., Expr]) -> State:
    """The sum of an operator over all sets of so many electrons."""
    terms = []
    for filled, coefficient in state.items():
        for places in combinations(range(len(filled)), electrons):
            for targets in product(range(size), repeat=electrons):
                replaced = dict(zip(places, targets, strict=True))
                moved = tuple(replaced.get(place, old) for place, old in enumerate(filled))
                factor = parity(moved) and element(*targets, *(filled[at] for at in places))
                if factor != 0:
                    terms.append({tuple(sorted(moved)): parity(moved) * factor * coefficient})
    return added(*terms)


def on_each(state: State, size: int, h: OneBody) -> State:
    """Σ_i h(i) Ψ, within so many spin orbitals."""
    return _applied(state, size, 1, h)


def hamiltonian(state: State, size: int, h: OneBody, v: TwoBody) -> State:
    """HΨ, likewise."""
    return added(on_each(state, size, h), _applied(state, size, 2, v))
