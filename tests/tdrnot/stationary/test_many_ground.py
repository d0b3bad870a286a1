"""Ground states of more than two electrons."""

import numpy as np
import pytest
from pytest import approx

import tdrnot
from determinant_sums import squared_spin
from many_cases import SPHERE, STATES, ground_of, label, lithium, neutral, solver_of
from support import codes_of
from tdrnot.solvers.many import ManyElectrons
from tdrnot.solvers.options import Options, Orbitals
from tdrnot.stationary.interface import Search

#: Each of these needs a kernel that no other test has.
RARE = {"line-3-1-6", "line-4-0-4", "line-4-0-6", "line-4-0-16", "atom-4-0-[2]"}


@pytest.mark.filterwarnings("ignore:.*not-spherical")
@pytest.mark.parametrize(
    "row",
    [pytest.param(r, marks=[pytest.mark.slow] * (label(r) in RARE)) for r in STATES],
    ids=label,
)
def test_energy_and_threshold_of_an_independent_program(row):
    ground = solver_of(row).ground_state()
    assert ground.energy == approx(float(row["energy"]), abs=2e-8)
    assert ground.thresholds[0] == approx(float(row["threshold"]), abs=6e-6)
    assert np.all(np.diff(ground.thresholds) >= 0)
    assert ground.occupations.sum() == approx(ground.electrons)


@pytest.mark.slow
@pytest.mark.parametrize("charge, core, energy", [(10, "He", -128.766285), (18, "Ne", -526.993273)])
def test_three_shells(charge, core, energy):
    assert ground_of(charge, core, (5, 3, 1)).energy == approx(energy, abs=1e-6)


def test_the_spin_is_the_given_one_although_another_is_lower():
    system = tdrnot.helium(tdrnot.Grid(81, 0.5), charge=4, electrons=4)
    singlet, triplet = (
        tdrnot.Solver(system, 8).ground_state(),
        tdrnot.Solver(system, 10, "triplet").ground_state(),
    )
    assert (singlet.spin, squared_spin(singlet), squared_spin(triplet)) == (
        "singlet",
        approx(0, abs=1e-12),
        approx(2),
    )
    assert triplet.energy > singlet.energy + 0.1


def test_a_saddle_is_left_and_the_state_is_said_not_to_be_spherical():
    """With 4s and 4p, argon's (4, 2) is stationary. Parts of 3d lie lower."""
    solver = tdrnot.Solver(neutral(18, "Ne"), orbitals=(4, 2))
    with pytest.warns(tdrnot.PhysicsWarning, match=r"not spherical.*\(\d, \d, 1\)"):
        ground = solver.ground_state()
    with pytest.warns(tdrnot.PhysicsWarning, match="not-spherical"):
        run = solver.propagate(
            ground.boosted(1e-4).replace(energy=0.0, origin=ground.origin), None, [0, 40]
        )
    assert run.occupations[1] == approx(run.occupations[0], abs=1e-6)


def test_whole_shells_give_no_warning_and_three_equal_thresholds():
    assert codes_of(tdrnot.Solver(neutral(4), orbitals=(3, 1)).ground_state) == set()
    assert ground_of(18, "Ne", (2, 1)).thresholds == approx([0.591017] * 3 + [1.277353], abs=2e-6)


def test_too_few_multipoles_for_a_p_shell_warn():
    for multipoles, codes in ((2, {"multipoles"}), (3, set())):
        argon = neutral(18, "Ne", grid=SPHERE.changed(multipoles=multipoles))
        assert codes_of(tdrnot.Solver(argon, orbitals=(2, 1)).ground_state) == codes


def test_the_lowest_of_many_minima_is_found():
    """In Li⁻, each weak orbital may correlate either shell. Other minima lie 0.004 higher."""
    solver = tdrnot.Solver(tdrnot.atom(SPHERE, charge=3, electrons=4), orbitals=(3, 1))
    with pytest.warns(tdrnot.PhysicsWarning, match="not-spherical"):
        assert solver.ground_state().energy < -7.46157


def test_a_lower_state_of_the_other_mirror_sign_is_named():
    """Carbon's ³P has no Σ⁺ component."""
    solver = tdrnot.Solver(neutral(6, "He"), orbitals=(2, 1, 1), spin="triplet")
    assert "lower-state" in codes_of(solver.ground_state)


@pytest.mark.parametrize("spin, size", [("singlet", 8), ("triplet", 8), ("singlet", [3, 1])])
def test_two_electrons_have_the_energy_and_the_thresholds_of_their_own_solver(spin, size):
    system = tdrnot.helium(tdrnot.Grid(81, 0.5)) if size == 8 else tdrnot.atom(SPHERE)
    key = system.geometry.counts.key
    own = tdrnot.Solver(
        system, spin=spin, **{key: size // 2 if spin == "triplet" else size}
    ).ground_state()
    method = ManyElectrons(system, spin, Orbitals(size), Options())
    general = method.ground_state(Search("imaginary_time", 1e-9, 5000))
    assert general.energy == approx(own.energy, abs=1e-11)
    assert general.thresholds == approx(own.thresholds, abs=1e-5)
    assert general.occupations == approx(own.occupations, abs=1e-8)


def test_the_threshold_of_two_electrons_lies_just_above_the_exact_one():
    ground = tdrnot.Solver(tdrnot.atom(SPHERE), orbitals=(3, 1)).ground_state()
    assert 0 < ground.thresholds[0] - (-2 - ground.energy) < 0.01


def test_electrons_that_do_not_interact_fill_the_levels():
    system = tdrnot.moshinsky(tdrnot.Grid(81, 0.2, "fd12"), coupling=0, electrons=3)
    ground = tdrnot.Solver(system, 8).ground_state()
    assert ground.energy == approx(2.5, abs=1e-7)
    assert ground.thresholds == approx([-1.5, -0.5], abs=1e-6)


def test_a_search_that_is_cut_short_keeps_its_state():
    with pytest.raises(tdrnot.ConvergenceError, match="Raise max_steps") as caught:
        tdrnot.Solver(lithium(), 8).ground_state(max_steps=1)
    assert caught.value.state.norm == approx(1)
