"""Targets by name, and what a result says that it has computed."""

import numpy as np
import pytest
from pytest import approx

import tdrnot
from tdrnot.jobs.keys import with_keys
from tdrnot.jobs.setup import Setup
from tdrnot.model.room import ROOMS
from tdrnot.support.constants import HARTREE_IN_EV

pytestmark = pytest.mark.filterwarnings("ignore::tdrnot.PhysicsWarning")
NAMES = {each.spellings[0] for room in ROOMS.values() for each in room.job_input.targets}


def job_of(name, field=(), **keys):
    dotted = {key.replace("__", "."): value for key, value in keys.items()}
    return tdrnot.Job(
        with_keys({"system": {"target": name}, "times": {"end": 1}, "field": list(field)}, dotted)
    )


def ground_of(job):
    return Setup(job, "tdrnot").initial_state


@pytest.mark.parametrize(
    "spellings, name, active, core",
    [
        (["H", "hydrogen"], "H", 1, None),
        (["H-", "H⁻", "h −"], "H⁻", 2, None),
        (["He+", "He⁺"], "He⁺", 1, None),
        (["Li"], "Li", 1, "He"),
        (["Be2+", "Be++", "Be^2+"], "Be²⁺", 2, None),
        (["neon"], "Ne", 8, "He"),
        (["Mg"], "Mg", 2, "Ne"),
        (["Ar", " ARGON"], "Ar", 8, "Ne"),
        (["Ar8+"], "Ar⁸⁺", 8, "He"),
        (["H2+", "H₂⁺"], "H₂⁺ at 2 bohr", 1, None),
        (["H2"], "H₂ at 1.4 bohr", 2, None),
        (["HeH+"], "HeH⁺ at 1.463 bohr", 2, None),
    ],
)
def test_a_name_gives_the_electrons_and_the_core(spellings, name, active, core):
    for system in (job_of(each).system for each in spellings):
        assert (system.species.name, system.active_electrons, system.core) == (name, active, core)


def test_every_name_has_a_measured_threshold_and_closed_or_s_shells():
    assert len(NAMES) > 40
    for system in (job_of(name).system for name in NAMES):
        assert system.species.measured > 0 and system.electrons in (1, 2, 3, 4, 10, 11, 12, 18)


@pytest.mark.parametrize("name", ["H", "He+", "Li2+", "Be3+", "Ne9+", "Na10+", "Mg11+", "Ar17+"])
def test_the_measured_energies_of_one_electron_follow_diracs_formula(name):
    """That leaves out the nucleus's motion, which is 5e-4 of hydrogen's, and the Lamb shift."""
    job = job_of(name)
    alpha = tdrnot.support.constants.FINE_STRUCTURE
    dirac = (1 - np.sqrt(1 - (job.settings.system.charge * alpha) ** 2)) / alpha**2
    assert job.system.species.measured == approx(dirac, rel=6e-4)


@pytest.mark.parametrize(
    "name, keys, text",
    [
        ("Xe", {}, "none named 'Xe'. Choose from H, .*Ar.*H2.*¹S or ²S"),
        ("Ar+", {}, "open p shell"),
        (18, {}, "none named '18'"),
        ("Ar", {"system__charge": 10}, "takes the place of charge"),
        ("Ar", {"system__electrons": 17}, "takes the place of electrons"),
        ("Li", {"system__model": "tong-lin"}, 'takes model = "atom"'),
        ("H2", {"system__model": "atom"}, 'takes model = "diatomic"'),
        ("He", {"system__match_threshold": True}, "frozen core or more than two"),
        ("H", {"solver__orbitals": [2]}, "leave it out"),
        ("H", {"observe__quantities": "double_ionization"}, "two active electrons"),
    ],
)
def test_a_wrong_target_is_refused_with_the_reason(name, keys, text):
    with pytest.raises(ValueError, match=text):
        job_of(name, **keys)


def test_a_name_leaves_the_core_and_the_distance_open():
    assert job_of("Li", system__core="none").system.active_electrons == 3
    assert job_of("H2+").system.grid.distance == 2
    stretched = job_of("H2+", system__distance=4).system
    assert stretched.grid.distance == 4 and stretched.species.name == "H₂⁺ at 4 bohr"


def test_a_charge_of_one_says_that_it_is_the_anion(tmp_path):
    job = {"system": {"model": "atom", "charge": 1}, "grid": {"lmax": 2}, "times": {"end": 1}}
    tdrnot.run_job(job | {"solver": {"orbitals": [3, 1]}}, path := tmp_path / "anion.h5")
    first = tdrnot.summary(path).splitlines()[0]
    assert first.startswith("H⁻: 2 active electrons; ionisation energy") and "0.754 eV" in first


@pytest.mark.parametrize(
    "name, level, share", [("He", "1s", 3e-3), ("Ne", "2p", 3e-3), ("Ar", "3p", 3e-3)]
)
def test_tong_and_lins_potentials_have_the_measured_ionisation_energies(name, level, share):
    system = tdrnot.tong_lin(tdrnot.SphericalGrid(40, 2), target=name)
    solver = tdrnot.Solver(system)
    assert -solver.ground_state().energy == approx(system.species.measured, rel=share)
    assert solver.level(level).energy == approx(solver.ground_state().energy, abs=1e-10)


def test_a_model_potential_starts_from_its_level_with_its_m():
    """A p orbital with m = 0 points along the light, which frees far more of it."""
    light = {"shape": "sin2", "peak_field": 0.09, "frequency": 0.15, "duration": "2 cycles"}
    yields = {}
    for m in (0, 1, -1):
        keys = {"system__model": "tong-lin", "initial__m": m, "field": [light], "times__end": 120}
        job = job_of(
            "Ar", **keys, grid__radius=40, absorber__start=20, observe__quantities="ionization"
        )
        (run,) = tdrnot.run_job(job).values()
        yields[m] = run.ionization[-1, 1]
    assert yields[1] == approx(yields[-1], rel=1e-6) and yields[0] > 3 * yields[1] > 0


@pytest.mark.parametrize("name, plain", [("Ar", 16.08), ("Na", 4.95)])
def test_a_matched_threshold_is_the_measured_one_on_another_grid(name, plain):
    for is_matched in (False, True):
        job = job_of(name, system__match_threshold=is_matched, grid__radius=47, grid__lmax=2)
        expected = job.system.species.measured * HARTREE_IN_EV if is_matched else plain
        assert ground_of(job).thresholds[0] * HARTREE_IN_EV == approx(expected, abs=5e-3)


def test_a_scan_over_the_targets_needs_no_other_key(tmp_path):
    light = {"shape": "sin2", "peak_field": 0.01, "frequency": 2.4, "duration": 30}
    job = {"accuracy": "draft", "system": {"target": "H"}, "field": [light]}
    job["observe"] = {"quantities": "ionization"}
    tdrnot.scan(job, {"system.target": ["H", "He+", "H2+"]}, tmp_path, workers=1)
    firsts = [tdrnot.summary(path).partition(":")[0] for path in sorted(tmp_path.glob("*.h5"))]
    assert (
        firsts == ["H", "He⁺", "H₂⁺ at 2 bohr"]
        and "failed" not in (tmp_path / "scan.csv").read_text()
    )
    assert tdrnot.plot(tmp_path).get_axes()[0].has_data()
