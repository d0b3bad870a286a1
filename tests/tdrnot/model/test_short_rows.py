"""Orbitals that stop short of their basis are those with zeros from there on."""

import pickle

import numpy as np
import pytest

import tdrnot
from blocks import random_blocks
from support import distance
from tdrnot.model.factorization import factorize_blocks

GRID = tdrnot.SphericalGrid(8, 6, order=5)


def with_lines(seed, spin, lines):
    """A random state that has only so many l, with whole rows."""
    state = random_blocks(np.random.default_rng(seed), GRID, spin, (4, 2))
    rows = state.basis.copy()
    rows[:, lines * GRID.points :] = 0
    return state.like(*factorize_blocks(rows, state.matrix, state.blocks, spin))


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_every_sum_is_that_of_the_whole_wave_function(spin):
    first, second = with_lines(0, spin, 3).shortened(), with_lines(1, spin, 5).shortened()
    assert [state.short_basis.shape[1] // GRID.points for state in (first, second)] == [3, 5]
    outside = (GRID.r > 3) * 1.0
    found = first.overlap(second), first.weights, first.weights_given(outside), first.dipole
    whole = first.to_wave_function()
    assert found[0] == pytest.approx(whole.overlap(second.to_wave_function()), abs=1e-13)
    assert found[1] == pytest.approx(whole.weights, abs=1e-13)
    assert found[2] == pytest.approx(whole.weights_given(outside), abs=1e-13)
    assert found[3] == pytest.approx(whole.dipole, abs=1e-12)


def test_a_user_sees_whole_rows_also_after_pickling():
    whole = with_lines(0, "singlet", 3)
    state = pickle.loads(pickle.dumps(whole.shortened()))
    assert state.basis.shape == whole.basis.shape and distance(state, whole) < 1e-14
