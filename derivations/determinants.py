"""γ̃₂ of any number of electrons, from the determinants of their orbitals.

A state is Σ c_I |I⟩, where I lists spin orbitals in ascending order. Taking two electrons out gives

    X_(qs),K = ⟨K| a_s a_q |Ψ⟩,    Γ_(pr),(qs) = Σ_K X*_(pr),K X_(qs),K.
"""

from itertools import combinations

import sympy as sp
from sympy import Expr

from .symbols import occupation, phase

#: The coefficient of each determinant.
State = dict[tuple[int, ...], Expr]

#: How many of a determinant's orbitals come before the one that is emptied.
before = sp.Symbol("before", integer=True, nonnegative=True)


def removal_sign() -> Expr:
    """The orbital is first moved to the front, by one exchange with each of those before it."""
    return sp.S.NegativeOne**before


def removed(state: State, *orbitals: int) -> State:
    """... a_s a_q |Ψ⟩, for the orbitals q, s, ..."""
    sign = removal_sign()
    for orbital in orbitals:
        rest = {}
        for filled, coefficient in state.items():
            if orbital in filled:
                place = filled.index(orbital)
                rest[filled[:place] + filled[place + 1 :]] = (
                    sign.xreplace({before: place}) * coefficient
                )
        state = rest
    return state


def overlap(bra: State, ket: State) -> Expr:
    return sp.Add(*(sp.conjugate(bra[filled]) * ket[filled] for filled in bra if filled in ket))


def one_body_density(state: State, p: int, q: int) -> Expr:
    """D_pq = ⟨a†_p a_q⟩."""
    return overlap(removed(state, p), removed(state, q))


def pair_density(state: State, p: int, r: int, q: int, s: int) -> Expr:
    """Γ_(pr),(qs)."""
    return overlap(removed(state, p, r), removed(state, q, s))


def _roots(*orbitals: int) -> Expr:
    return sp.Mul(*(sp.sqrt(occupation(orbital)) for orbital in orbitals))


def renormalized_2dm(state: State, i: int, j: int, k: int, l: int) -> Expr:
    """γ̃₂,ijkl, for a state in its natural orbitals. The trace of γ₂ counts the pairs."""
    pairs = pair_density(state, k, l, i, j)
    return pairs if pairs == 0 else pairs / (2 * _roots(i, j, k, l))


# A doublet of three electrons in six spin orbitals. Those from 0 to 2 have the spin up.


def doublet_amplitude(t: int) -> Expr:
    """ξ_t, whose squared modulus is the occupation of the orbital t with the spin down."""
    return phase(t) * sp.sqrt(occupation(3 + t))


def natural_doublet() -> State:
    """Its determinant t has the orbital t with the spin down, and lacks that with the spin up."""
    return {
        (*up, 3 + t): sp.LeviCivita(t, *up) * doublet_amplitude(t)
        for up, t in zip(combinations(range(3), 2), (2, 1, 0), strict=True)
    }


def doublet_2dm(i: int, j: int, k: int, l: int) -> Expr:
    """Its γ̃₂,ijkl for i < j and k < l, which the occupations and three phases give."""
    if i >= 3 or k >= 3:  # There is only one electron with the spin down.
        return sp.S.Zero
    if j < 3:
        pairs = occupation(3 + (3 - i - j)) if (i, j) == (k, l) else 0
    elif i == j - 3:
        pairs = 0
    elif (i, j) == (k, l):
        pairs = occupation(j)
    elif (k, l) == (j - 3, i + 3):
        pairs = -doublet_amplitude(k) * sp.conjugate(doublet_amplitude(i))
    else:
        pairs = 0
    return pairs / (2 * _roots(i, j, k, l))
