"""Jobs with more than two electrons: their defaults, their refusals and their files."""

import shutil

import numpy as np
import pytest
from pytest import approx

import tdrnot
from many_cases import SPHERE, ground_of, lithium, neutral
from support import ROOT
from tdrnot.jobs.keys import with_keys
from tdrnot.storage import results

pytestmark = pytest.mark.filterwarnings("ignore::tdrnot.PhysicsWarning")

PULSE = {"shape": "sin2", "amplitude": 0.05, "frequency": 0.8, "duration": 10}
LITHIUM = {
    "system": {"charge": 3, "electrons": 3},
    "grid": {"points": 81, "spacing": 0.5},
    "absorber": {"start": 13},
    "field": [PULSE],
    "observe": {"quantities": ["ionization", "occupations"], "radius": 12},
}
ARGON = LITHIUM | {
    "system": {"model": "atom", "charge": 18, "electrons": 18, "core": "ne"},
    "grid": {"edges": list(SPHERE.edges), "lmax": 4},
}


@pytest.mark.parametrize(
    "system, spin, orbitals",
    [
        ({"electrons": 3}, "doublet", [2]),
        ({"electrons": 4}, "singlet", [2]),
        ({"electrons": 10}, "singlet", [3, 1]),
        ({"electrons": 12, "core": "Ne"}, "singlet", [1]),
        ({"electrons": 18, "core": "Ne"}, "singlet", [2, 1]),
    ],
)
def test_an_atom_has_the_lowest_spin_and_its_filled_shells(system, spin, orbitals):
    system = system | {"model": "atom", "charge": system["electrons"]}
    solver = tdrnot.Job({"system": system, "times": {"end": 1}}).settings.solver
    assert (solver.spin, solver.orbitals, solver.gauge) == (spin, orbitals, "length")


@pytest.mark.parametrize(
    "job, keys, text",
    [
        (
            LITHIUM,
            {"solver.spin": "triplet"},
            "cannot be a triplet: choose spin from doublet, quartet",
        ),
        (LITHIUM, {"solver.spin": "dublet"}, "did you mean 'doublet'"),
        (LITHIUM, {"solver.norbs": 2}, "needs at least 2 spatial orbitals.*raise norbs"),
        (LITHIUM, {"solver.norbs": 66}, "at most 32 spatial orbitals"),
        (LITHIUM, {"solver.norbs": "auto"}, "give a fixed norbs"),
        (LITHIUM, {"system.electrons": 10, "solver.norbs": 60}, "determinants.* GB.*lower norbs"),
        (LITHIUM, {"system.electrons": 11}, "10 can be at most"),
        (LITHIUM, {"system.electrons": 0}, "electrons must be a whole number from 1"),
        (LITHIUM, {"system.core": "He"}, "core does not apply"),
        (LITHIUM, {"system.electrons": 4, "solver.method": "exact"}, "two or three electrons"),
        (LITHIUM, {"grid.points": 401, "solver.method": "both"}, "401 points is past its limit"),
        (LITHIUM, {"verify": True, "solver.method": "exact"}, 'needs solver.method = "tdrnot"'),
        (LITHIUM, {"field.probe": True}, "probe = true needs two electrons"),
        (LITHIUM, {"initial.state": "excited"}, "needs two electrons"),
        (LITHIUM, {"observe.quantities": "excitation"}, "excitation needs two electrons"),
        (LITHIUM, {"initial.m": 1}, "initial.m needs a single active electron"),
        (LITHIUM, {"system.match_threshold": True}, "match_threshold"),
        (LITHIUM, {"observe.quantities": "double_ionization"}, "observe ionization"),
        (ARGON, {"system.electrons": 8}, "the core Ne has 10 electrons"),
        (ARGON, {"system.core": "He"}, "16 electrons would be active.*larger core"),
        (ARGON, {"system.core": "Mg"}, "noble gas"),
        (ARGON, {"solver.gauge": "velocity"}, "only in the length gauge"),
        (ARGON, {"solver.orbitals": [1, 1]}, "needs at least 4 spatial orbitals"),
        (ARGON, {"solver.orbitals": [9, 6, 3, 1]}, "determinants.*lower orbitals"),
        (ARGON, {"solver.method": "exact"}, "exact solver takes two electrons"),
        (ARGON, {"field.angle": "30 deg"}, "need light along z"),
        (
            ARGON,
            {"system.electrons": 15, "solver.spin": "quartet", "solver.orbitals": [2, 1]},
            "no Σ⁺ quartet",
        ),
        (
            {"times": {"end": 1}},
            {"system.model": "diatomic", "system.electrons": 4},
            "electrons = 2",
        ),
    ],
)
def test_a_job_is_refused_before_anything_is_built(job, keys, text, monkeypatch):
    monkeypatch.setattr(tdrnot.kernels.cache, "load", None)
    with pytest.raises(ValueError, match=text):
        tdrnot.Job(with_keys(job, keys))


def test_the_library_refuses_what_needs_two_electrons():
    solver = tdrnot.Solver(lithium(absorber=tdrnot.Absorber(12)), 8)
    ground, argon = solver.ground_state(), tdrnot.Solver(neutral(18, "Ne"), orbitals=(2, 1))
    pulse, helium = (
        tdrnot.pulses.Sin2(0.01, 1, 5),
        tdrnot.Solver(tdrnot.helium(solver.system.grid), 8),
    )
    calls = {
        "takes no probe": lambda: solver.propagate(ground, None, [0, 1], probe=pulse),
        "truncation needs two": lambda: solver.propagate(ground, None, [0, 1], ["truncation"]),
        "newton": lambda: solver.ground_state("newton"),
        "bare needs two": lambda: tdrnot.linear_response(solver, bare=True),
        "has 3 active electrons, where 2": lambda: helium.propagate(ground, None, [0, 1]),
        "length gauge": lambda: argon.propagate(
            ground_of(18, "Ne", (2, 1)), pulse.field("velocity"), [0, 1]
        ),
        "only an atom": lambda: tdrnot.System(tdrnot.Grid(), 0, 0, electrons=4, core="He"),
    }
    for text, call in calls.items():
        with pytest.raises(ValueError, match=text):
            call()


def test_a_result_says_what_it_holds(tmp_path):
    (run,) = tdrnot.run_job(ARGON, path := tmp_path / "argon.h5").values()
    text, stored = tdrnot.summary(path), results.read(path).runs["tdrnot"]
    assert "format version 4" in text and "Ar: 8 active electrons outside a frozen Ne core" in text
    assert "16.082 eV" in text and " nan" not in text
    assert stored.initial.thresholds == approx(ground_of(18, "Ne", (2, 1)).thresholds, abs=1e-7)
    assert stored.run.final.overlap(run.final) == approx(run.norm[-1], abs=1e-13)


def test_the_cache_lists_their_kernels():
    solvers = tdrnot.Solver(lithium(), 8), tdrnot.Solver(neutral(18, "Ne"), orbitals=(2, 1))
    kernels = {solver.settings["kernel"] for solver in (*solvers, tdrnot.ExactSolver(lithium()))}
    assert kernels <= {entry.key for entry in tdrnot.kernels.cache.entries()}


def test_a_scan_over_the_electrons_is_drawn(tmp_path):
    tdrnot.scan(
        LITHIUM | {"solver": {"norbs": 8}}, {"system.electrons": [2, 3]}, tmp_path, workers=1
    )
    table = np.genfromtxt(tmp_path / "scan.csv", delimiter=",", names=True, usecols=range(8))
    assert table["systemelectrons"].tolist() == [2, 3]
    assert "failed" not in (tmp_path / "scan.csv").read_text()
    assert tdrnot.plot(tmp_path).get_axes()[0].has_data()


def test_a_doublet_exports_every_occupation(tmp_path):
    (run,) = tdrnot.run_job(LITHIUM).values()
    tdrnot.export_csv(run, tmp_path / "run.csv")
    table = np.genfromtxt(tmp_path / "run.csv", delimiter=",", names=True)
    assert sum(table[f"n{k}"] for k in range(1, 9)) == approx(3 * run.norm)


def test_version_4_opens_whole_and_resumes(tmp_path):
    path = shutil.copyfile(ROOT / "tests/data/version_4.h5", tmp_path / "old.h5")
    old = tdrnot.load(path)
    assert (old.final.electrons, old.final.counts, old.final_time) == (4, (3, 1), 5)
    assert old.final.occupations == approx(old.occupations[-1], abs=1e-12)
    assert old.final.dipole == approx(old.dipole[-1], abs=1e-12)
    (resumed,), (fresh,) = (
        tdrnot.resume(path).values(),
        tdrnot.run_job(tdrnot.Job.from_result(path)).values(),
    )
    assert resumed.final_time == 12 and resumed.dipole == approx(fresh.dipole, abs=1e-5)


def test_converge_raises_the_orbitals():
    job = with_keys(LITHIUM, {"times.end": 6})
    ladder = tdrnot.converge(job, ["dipole", "ionization"], 0.02, start=4, step=4, max_norbs=12)
    assert ladder.converged and [rung.norbs for rung in ladder.rungs] == [4, 8, 12]
    assert ladder.rungs[1].changes["dipole"] > ladder.rungs[2].changes["dipole"] > 0


def test_converge_ends_where_the_determinants_no_longer_fit(monkeypatch):
    monkeypatch.setattr(tdrnot.support.machine, "total_memory", lambda: 5 * 10**7)
    ladder = tdrnot.converge(with_keys(ARGON, {"times.end": 1}), tolerance=0.1)
    assert not ladder.converged and ladder.rungs[-1].basis.startswith("orbitals 2,1")


def test_two_electrons_outside_a_core_have_a_double_yield():
    keys = {
        "system.charge": 12,
        "system.electrons": 12,
        "solver.orbitals": [2, 1],
        "observe.radius": 9,
    }
    (run,) = tdrnot.run_job(
        with_keys(ARGON, keys | {"field.amplitude": 0.3, "times.end": 30})
    ).values()
    assert run.ionization.sum(axis=1) == approx(1) and run.ionization.min() >= 0
    assert run.ionization[-1, 1] > run.ionization[-1, 2] > 1e-5
