import math

import numpy as np
import pytest

import tdrnot
from support import small_helium, solver_for

SYSTEM = small_helium(9)
GRID = SYSTEM.grid


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: tdrnot.Solver(SYSTEM, 7), "norbs must be even"),
        (lambda: tdrnot.Solver(SYSTEM, 10**6), "norbs.*128"),
        (lambda: tdrnot.Solver(SYSTEM, 4.0), "norbs"),
        (lambda: tdrnot.Solver(SYSTEM, 10, "triplet"), "more than the grid's 9 points"),
        (lambda: tdrnot.Solver(SYSTEM, 4, "tripplet"), "spin.*did you mean 'triplet'"),
        (lambda: tdrnot.Solver(SYSTEM, 4, convention="old"), "convention"),
        (lambda: tdrnot.Solver(SYSTEM, 4, threads=0), "threads"),
        (lambda: tdrnot.Solver(GRID, 4), "system must be"),
        (lambda: tdrnot.ExactSolver(SYSTEM, 0), "spin"),
        (lambda: tdrnot.ExactSolver(tdrnot.helium(tdrnot.Grid(500_000))), r"58,000\.0 GB"),
        (lambda: tdrnot.ExactSolver(SYSTEM).eigenstates(46), "count"),
        (lambda: tdrnot.Grid(0), "points"),
        (lambda: tdrnot.Grid(10, -1), "spacing"),
        (lambda: tdrnot.Grid(10, math.nan), "spacing"),
        (lambda: tdrnot.Grid(10, 1, "fd3"), "scheme"),
        (lambda: tdrnot.Absorber(5, -1), "strength"),
        (lambda: tdrnot.helium(GRID, tdrnot.Absorber(40)), "not inside the box"),
        (lambda: tdrnot.System(GRID, lambda x: 1 / x, 0), "potential is inf at x = 0"),
        (lambda: tdrnot.System(GRID, 0, np.full(9, np.nan)), "interaction is nan"),
        (lambda: tdrnot.System(GRID, np.ones(8), 0), "potential.*9 grid points"),
        (lambda: tdrnot.System(GRID, 1j, 0), "potential must hold real"),
        (lambda: tdrnot.Field(), "exactly one"),
        (lambda: tdrnot.Field(np.sin, np.cos), "exactly one"),
        (lambda: tdrnot.Field(electric=0.1), "electric must be a function"),
        (lambda: tdrnot.WaveFunction(GRID, "triplet", np.ones((9, 9))), "antisymmetric"),
        (lambda: tdrnot.OrbitalState(GRID, "singlet", np.ones((1, 8)), [[1]]), "orbitals"),
    ],
)
def test_bad_construction(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize("norbs", [4, None])
@pytest.mark.parametrize(
    "change, words",
    [
        ({"times": [0, 2, 1]}, "times must increase"),
        ({"times": [0, np.nan]}, "times"),
        ({"times": 5}, "times"),
        ({"field": tdrnot.Field(lambda t: np.sqrt(0.5 - t))}, "vector_potential is nan at t = 1"),
        ({"field": tdrnot.Field(lambda t: 1j)}, "real numbers"),
        ({"field": np.sin}, "field must be"),
        ({"observe": ["ocupations"]}, "did you mean 'occupations'"),
        ({"observe": ["ionization"]}, "radius"),
        ({"tolerance": 0}, "tolerance"),
        ({"state": tdrnot.WaveFunction(tdrnot.Grid(9, 0.4), "singlet", np.eye(9))}, "another grid"),
        ({"state": tdrnot.WaveFunction(GRID, "triplet", np.tri(9) - np.tri(9).T)}, "spin triplet"),
        ({"state": tdrnot.WaveFunction(GRID, "singlet", np.zeros((9, 9)))}, "zero"),
    ],
)
def test_bad_propagation(norbs, change, words):
    solver = solver_for(SYSTEM, norbs=norbs)
    with pytest.raises(ValueError, match=words):
        solver.propagate(
            **{"state": solver.ground_state(), "field": None, "times": [0, 1]} | change
        )


def test_profiles_as_arrays_and_scalar_functions():
    system = tdrnot.System(GRID, lambda x: -2 / math.sqrt(x * x + 1), list(SYSTEM.interaction))
    assert system.potential == pytest.approx(SYSTEM.potential)
    assert np.array_equal(system.interaction, SYSTEM.interaction)


def test_absorber_profile():
    assert list(tdrnot.Absorber(1, 2).on(GRID)) == [2, 0.5, 0, 0, 0, 0, 0, 0.5, 2]
