"""The lists of determinants, their spin functions and their minors. None of it needs a kernel."""

from math import comb

import numpy as np
import pytest
from pytest import approx

import tdrnot
from determinant_sums import filled_orbitals, squared_spin
from support import random_complex
from tdrnot.determinants.minors import projected, spin_densities, transition_density
from tdrnot.determinants.space import ActiveSpace
from tdrnot.determinants.spin_functions import SpinFunctions
from tdrnot.support.checks import SPINS


def state_in(space, coefficients):
    return tdrnot.DeterminantState(None, space, None, coefficients)


@pytest.mark.parametrize(
    "counts, size", [((2, 1), 1), ((4, 2), 1260), ((3, 2, 1), 2368), ((5, 3, 1), 78095)]
)
def test_the_determinants_of_eight_electrons(counts, size):
    space = ActiveSpace(8, "singlet", counts)
    assert space.size == len(np.unique(space.determinants())) == size


@pytest.mark.parametrize("electrons, unpaired", [(2, 2), (3, 1), (4, 0), (5, 3), (6, 2), (7, 7)])
def test_there_are_as_many_spin_functions_as_weyl_counts(electrons, unpaired):
    orbitals = 7
    ways = comb(orbitals + 1, (electrons - unpaired) // 2)
    ways *= comb(orbitals + 1, (electrons + unpaired) // 2 + 1)
    functions = SpinFunctions(ActiveSpace(electrons, SPINS[unpaired], (orbitals,)))
    assert functions.size == (unpaired + 1) * ways // (orbitals + 1)


@pytest.mark.parametrize("electrons, unpaired", [(3, 1), (4, 0), (4, 2), (5, 3), (6, 0)])
@pytest.mark.parametrize("sign", [1, -1])
def test_spin_functions_are_orthonormal_and_have_both_symmetries(electrons, unpaired, sign):
    space = ActiveSpace(electrons, SPINS[unpaired], (2, 1, 1))
    functions = SpinFunctions(space, sign)
    matrix = functions.matrix.toarray()
    assert matrix.T @ matrix == approx(np.eye(functions.size), abs=1e-13)
    c = random_complex(np.random.default_rng(0), functions.size)
    state = state_in(space, functions.expanded(c / np.linalg.norm(c)))
    assert squared_spin(state) == approx(unpaired * (unpaired + 2) / 4)
    mirror = np.eye(6)[[0, 1, 3, 2, 5, 4]]
    assert literal_overlaps(state, state, mirror) @ state.coefficients == approx(
        sign * state.coefficients
    )


def literal_overlaps(bras, kets, overlaps):
    def overlap(bra, ket):
        return np.linalg.det([[overlaps[p, q] * (a == b) for q, b in ket] for p, a in bra])

    return np.array([[overlap(b, k) for k in filled_orbitals(kets)] for b in filled_orbitals(bras)])


@pytest.mark.parametrize("electrons, spin", [(3, "doublet"), (3, "quartet"), (4, "singlet")])
def test_a_change_of_orbitals_takes_the_determinants_of_their_overlaps(electrons, spin):
    random = np.random.default_rng(1)
    bras, kets = ActiveSpace(electrons, spin, (2, 1, 1)), ActiveSpace(electrons, spin, (3, 1))
    overlaps, c = random_complex(random, 4, 4), random_complex(random, kets.size)
    whole = literal_overlaps(state_in(bras, None), state_in(kets, c), bras.signed(overlaps, kets))
    assert projected(bras, kets, overlaps, c) == approx(whole @ c)


def test_the_spin_densities_give_the_first_order_of_an_overlap():
    space, random = ActiveSpace(5, "doublet", (2, 2)), np.random.default_rng(2)
    c, change = random_complex(random, space.size), random_complex(random, 4, 4)
    forth, back = (projected(space, space, np.eye(4) + k * change, c) for k in (1e-6, -1e-6))
    densities = spin_densities(space, c)
    expected = np.sum(densities.sum(axis=0) * space.signed(change, space))
    assert np.vdot(c, forth - back) / 2e-6 == approx(expected, rel=1e-7)
    assert densities.trace(axis1=1, axis2=2) == approx(np.vdot(c, c) * np.array([3, 2]))


@pytest.mark.parametrize("electrons, unpaired, spin", [(4, 0, 0), (3, 1, 0), (3, 1, 1)])
def test_a_transition_density_is_the_overlaps_derivative(electrons, unpaired, spin):
    random, space = np.random.default_rng(2), ActiveSpace(electrons, SPINS[unpaired], (2, 1))
    bra, ket = random_complex(random, 2, space.size)
    rows = random_complex(random, 3, 3)
    signed, determinants = space.signed(rows, space), filled_orbitals(state_in(space, bra))

    def overlap(change):
        both = [signed + change * (own == spin) for own in (0, 1)]
        matrices = [
            [
                [[both[a][p, q] * (a == b) for q, b in right] for p, a in left]
                for right in determinants
            ]
            for left in determinants
        ]
        return bra.conj() @ np.linalg.det(matrices) @ ket

    # A determinant is linear in each element.
    expected = [overlap(change) - overlap(0) for change in np.eye(16).reshape(16, 4, 4)]
    found = transition_density(space, bra, space, ket, rows, spin)
    same_m = np.equal.outer(space.m, space.m)
    assert found[same_m] == approx(np.reshape(expected, (4, 4))[same_m])
