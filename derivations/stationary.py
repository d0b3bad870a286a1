"""Orbital energies and the Newton scheme for the occupations (Appendices D and E)."""

from dataclasses import dataclass
from functools import cache

import sympy as sp
from sympy import Expr

from .symbols import H, U, i, j, m, n, occupation, phase


@cache
def orbital_energy() -> Expr:
    """ε_n: the multiplier that makes Eq. (D1) stationary when |ñ⟩ alone is scaled.

    It gathers the multipliers of ⟨ñ|ñ⟩, so ε_n = ε + ε^d and ε_n' = ε - ε^d within a pair.
    """
    scale, energy = sp.symbols("scale energy", positive=True)
    # The two determinant terms of the pair of n are divided by √⟨ñ|ñ⟩ and by √⟨ñ'|ñ'⟩.
    pair_weight = (scale / sp.sqrt(scale**2) + scale / 1) / 2
    # To first order the weight enters the interaction energy once as ket and once as bra.
    functional = scale**2 * H(n, n) + pair_weight * (U(n, n) + sp.conjugate(U(n, n)))
    functional -= energy * scale**2 * occupation(n)
    return sp.expand(sp.solve(functional.diff(scale).subs(scale, 1), energy, check=False)[0])


class pair_energy(sp.Function):
    """⟨m|h|m⟩ + ⟨m'|h|m'⟩, between normalised orbitals."""


class pair_interaction(sp.Function):
    """⟨m m'|v (|i i'⟩ - |i' i⟩), between normalised orbitals. It is real and symmetric."""


@dataclass(frozen=True)
class NewtonScheme:
    """F_m and J_mj = ∂F_m/∂n_j. Here indices count pairs, and ``i`` is summed over all."""

    #: The terms of F_m outside the sum.
    residual: Expr
    residual_summand: Expr
    jacobian_summand: Expr


@cache
def newton_scheme() -> NewtonScheme:
    """Differentiate the energy twice with respect to the occupations, at fixed orbitals."""
    first = sp.S.Zero
    numbers = sp.IndexedBase("n", positive=True)

    def amplitude(index: Expr) -> Expr:
        return phase(index) * sp.sqrt(numbers[index])

    def slope(pair: Expr) -> Expr:
        """The summand of ∂E/∂n_pair = ε + ε'; the pair is in the bra or, equally, the ket."""
        bra = sp.conjugate(phase(pair)) * sp.sqrt(numbers[pair])
        return 2 * bra.diff(numbers[pair]) * amplitude(i) * pair_interaction(pair, i)

    def named(expression: Expr) -> Expr:
        return sp.expand(expression.replace(sp.Indexed, lambda _, index: occupation(index)))

    summand = slope(m) - slope(first)
    # Eq. (E2): the first pair gives what pair j takes.
    derivative = summand.diff(numbers[j]) - summand.diff(numbers[first])
    return NewtonScheme(pair_energy(m) - pair_energy(first), named(summand), named(derivative))
