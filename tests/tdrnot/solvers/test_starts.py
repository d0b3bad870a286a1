"""A run starts with what its user meant, or says why not."""

import numpy as np
import pytest

import tdrnot
from support import codes_of, small_helium

ATOM = {"system": {"model": "atom"}, "initial": {"state": "excited"}}


def run_of(document, *out):
    return tdrnot.run_job(tdrnot.Job(document), *out)["tdrnot"]


def test_an_excited_atom_stays_bound_unless_its_pairs_are_split():
    box = {"grid": {"radius": 52, "lmax": 2, "width": 5}, "absorber": {"start": 34}}
    document = ATOM | box | {"times": {"end": 60, "step": 30}}
    run = run_of(document | {"observe": {"quantities": ["ionization"], "radius": 30}})
    assert run.ionization[-1, 1:].sum() < 1e-7
    assert not run.warnings
    odd = run_of(document | {"initial": {"state": "excited", "level": 2}, "times": {"end": 0.1}})
    assert odd.warning_codes == ["start-moves"]


@pytest.mark.parametrize("spin, level", [("singlet", 0), ("singlet", 2), ("triplet", 1)])
def test_a_level_becomes_stationary_in_few_orbitals(spin, level):
    system = small_helium(121)
    exact = tdrnot.ExactSolver(system, spin).eigenstates(level + 1)[level]
    solver, observe = tdrnot.Solver(system, 6, spin), ["density", "energy"]
    settled, cut = (
        solver.propagate(state, None, [0, 20], observe) for state in (exact, exact.to_orbitals(6))
    )
    assert np.ptp(settled.density, axis=0).max() < 0.02 * np.ptp(cut.density, axis=0).max()
    assert settled.energy[0] == pytest.approx(exact.energy, abs=1e-3)


def test_the_level_of_another_system_is_only_cut():
    tilted = tdrnot.System(
        small_helium().grid, lambda x: -2 / np.hypot(x, 1) + 1e-4 * x, small_helium().interaction
    )
    start = tdrnot.ExactSolver(tilted).ground_state()
    run = tdrnot.Solver(small_helium(), 8).propagate(start, None, [0])
    assert run.dipole[0] == pytest.approx(start.dipole, rel=0.01) and abs(start.dipole) > 1e-4


def test_an_excited_start_resumes(tmp_path):
    document = {"grid": {"points": 121}, "solver": {"norbs": 6}, "initial": {"state": "excited"}}
    document |= {"observe": {"quantities": "autocorrelation"}}
    run_of(document | {"times": {"end": 1}}, tmp_path / "a.h5")
    resumed = tdrnot.resume(tmp_path / "a.h5", 3)["tdrnot"]
    assert np.abs(resumed.autocorrelation) == pytest.approx(1, abs=1e-8)


def test_a_rydberg_start_gets_the_room_that_it_needs():
    """The quantum defect of helium's ³S series is 0.297, and 0.29 with s waves alone."""
    run = run_of(
        ATOM
        | {"grid": {"radius": 260, "lmax": 0, "width": 10}, "times": {"end": 0.01}}
        | {"solver": {"spin": "triplet", "orbitals": [2]}, "observe": {"quantities": "energy"}}
        | {"initial": {"state": "excited", "level": 7}}
    )
    assert run.energy[0] == pytest.approx(-2 - 0.5 / (9 - 0.29) ** 2, abs=2e-5)
    assert "unbound" not in run.warning_codes


@pytest.mark.parametrize(
    "sections",
    [
        ATOM | {"system": {"model": "atom", "charge": 1}, "grid": {"radius": 30, "lmax": 1}},
        {"system": {"charge": 0.4}, "grid": {"points": 121}},
        {"grid": {"points": 61}, "observe": {"populations": [0, 6]}},
    ],
)
def test_a_level_that_is_not_bound_warns(sections):
    assert "unbound" in run_of(sections | {"times": {"end": 0.1}}).warning_codes


def test_a_start_that_reaches_the_absorber_warns():
    solver = tdrnot.ExactSolver(small_helium(121, tdrnot.Absorber(9)))
    ground, _, excited = solver.eigenstates(3)
    assert codes_of(solver.propagate, excited, None, [0, 5]) == {"start-in-absorber"}
    assert not codes_of(solver.propagate, ground, None, [0, 5])
