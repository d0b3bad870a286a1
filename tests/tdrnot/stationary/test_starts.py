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


SMALL = {"grid": {"points": 61, "spacing": 0.5}, "absorber": {"start": 9}, "solver": {"norbs": 8}}
XUV = {"shape": "sin2", "frequency": 1.5, "amplitude": 0.01, "duration": 6, "delay": -8.2}


@pytest.mark.parametrize("pulse", [XUV, {"shape": "kick", "amplitude": 0.01, "delay": -8.2}])
def test_the_default_start_comes_before_every_pulse(pulse, tmp_path):
    document = SMALL | {"field": pulse}
    timely = run_of(document | {"times": {"start": -8.5, "end": 3}})
    run_of(document | {"times": {"end": 1}}, tmp_path / "a.h5")
    run = tdrnot.resume(tmp_path / "a.h5", 3)["tdrnot"]
    assert run.dipole == pytest.approx(timely.dipole, abs=1e-7)
    late = tdrnot.Job(document | {"times": {"start": 0, "end": 1}})
    assert "early-pulse" in tdrnot.run_job(late)["tdrnot"].warning_codes
    assert late.early_warnings[0].startswith("100.0% of a pulse")


@pytest.mark.parametrize(
    "formula, warns", [("exp(-t^2 / 9) * sin(t)", True), ("sin(t)", False), ("sqrt(t)", False)]
)
def test_a_formula_that_peaks_at_the_start_warns(formula, warns):
    pulse = {"shape": "custom", "electric": f"0.01 * {formula}"}
    assert bool(tdrnot.Job({"field": pulse, "times": {"end": 9}}).early_warnings) == warns


def test_a_run_that_goes_on_misses_no_pulse():
    solver, field = tdrnot.Solver(small_helium(), 8), tdrnot.pulses.Sin2(0.01, 1, 6).field()
    half = solver.propagate(solver.ground_state(), field, [0, 3]).final
    assert "early-pulse" not in codes_of(solver.propagate, half, field, [3, 4])
    assert "early-pulse" in codes_of(solver.propagate, solver.ground_state(), field, [3, 4])
