"""Orbitals that grow as needed."""

import pickle

import numpy as np
import pytest

import tdrnot
from support import distance
from tdrnot.jobs.runner import build_kernels
from tdrnot.kernels import cache
from tdrnot.pulses import Sin2
from tdrnot.solvers.growing import with_head_start
from tdrnot.solvers.growth import GrowthSchedule

SYSTEM = tdrnot.helium(tdrnot.Grid(121, 0.5), tdrnot.Absorber(18))
TIMES = np.arange(0, 41, 2.0)
FIELDS = {"singlet": Sin2(0.55, 0.35, 40).field(), "triplet": Sin2(0.9, 0.35, 40).field()}


def run_of(solver):
    return solver.propagate(solver.ground_state(), FIELDS[solver.spin], TIMES, tolerance=1e-6)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_the_error_falls_with_the_tolerance(spin):
    truth, errors = run_of(tdrnot.ExactSolver(SYSTEM, spin)), []
    assert 2 * truth.final.weights[np.abs(SYSTEM.grid.x) > 10].sum() + 1 - truth.norm[-1] > 0.05
    for tolerance in (1e-3, 1e-4, None):
        run = run_of(tdrnot.Solver(SYSTEM, "auto", spin, occupation_tolerance=tolerance))
        errors.append(np.abs(run.dipole - truth.dipole).max() / np.abs(truth.dipole).max())
    assert errors[0] > errors[1] > errors[2] and errors[2] < 2e-3
    assert run.norbs[0] < run.norbs[-1] == run.final.norbs and (np.diff(run.norbs) >= 0).all()
    assert run.occupations.sum(axis=1) == pytest.approx(2 * run.norm)
    assert not any("ceiling" in message for message in run.warnings)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_new_orbitals_start_with_what_the_exact_motion_gives_them(spin):
    ground, rich = tdrnot.Solver(SYSTEM, 4, spin).ground_state(), tdrnot.Solver(SYSTEM, 12, spin)
    started = with_head_start(rich.method.adopt(ground), rich.kernel(absorbing=False))
    exact = tdrnot.ExactSolver(SYSTEM, spin).propagate(ground, None, [0, 0.05], ()).final
    before, after = (1 - abs(state.overlap(exact)) for state in (ground, started))
    assert after < 0.1 * before and started.norm == pytest.approx(1, abs=1e-12)


def test_the_ceiling_warns():
    solver = pickle.loads(pickle.dumps(tdrnot.Solver(SYSTEM, "auto", max_norbs=12)))
    with pytest.warns(tdrnot.PhysicsWarning, match="ceiling max_norbs"):
        run = run_of(solver)
    assert run.norbs.max() == 12 and run.occupations.shape[1] == 12


def test_a_state_is_cut_to_what_it_needs():
    solver = tdrnot.Solver(SYSTEM, "auto")
    for rich in (tdrnot.Solver(SYSTEM, 32), tdrnot.ExactSolver(SYSTEM)):
        run = solver.propagate(rich.ground_state(), None, [0, 1])
        assert run.norbs[0] == solver.ground_state().norbs < 32


def test_a_job_resumes(tmp_path):
    pulse = {"shape": "sin2", "frequency": 0.35, "amplitude": 0.55, "duration": 40}
    document = {"grid": {"points": 121, "spacing": 0.5}, "absorber": {"start": 18}, "field": pulse}
    document |= {"solver": {"norbs": "auto"}, "observe": {"quantities": ["energy", "ionization"]}}
    job = tdrnot.Job(document | {"times": {"step": 2}})
    whole = tdrnot.run_job(job)["tdrnot"]
    tdrnot.run_job(job.with_values({"times.end": 22}), tmp_path / "a.h5")
    tdrnot.resume(tmp_path / "a.h5", 40)
    run = tdrnot.load(tmp_path / "a.h5")
    assert run.norbs[0] < run.norbs[11] and (run.norbs == whole.norbs).all()
    assert distance(run.final, whole.final) < 1e-4
    assert run.energy == pytest.approx(whole.energy, abs=1e-5)
    assert "N_o = auto" in tdrnot.summary(tmp_path / "a.h5")
    assert (
        tdrnot.plot(tmp_path / "a.h5", ["norbs"]).axes[0].lines[0].get_ydata()[-1] == run.norbs[-1]
    )
    with pytest.raises(ValueError, match="occupation_tolerance"):
        tdrnot.converge(job)


def test_an_atom_picks_its_blocks():
    system = tdrnot.atom(tdrnot.SphericalGrid(20, 3))
    ground = tdrnot.Solver(system, "auto").ground_state()
    assert ground.counts == (6, 3, 1)
    schedule = GrowthSchedule(system.geometry, "singlet", 1e-4, None)
    for orbital, expected in ((5, (10, 3, 1)), (8, (10, 6, 1)), (9, (10, 6, 3, 1))):
        amplitudes = ground.amplitudes.copy()
        amplitudes[orbital] = 0.05
        assert schedule.raised(ground.like(ground.basis, amplitudes), ground.counts) == expected


def test_an_atom_grows_from_a_single_orbital():
    document = {"system": {"model": "atom"}, "grid": {"radius": 20, "lmax": 3}, "times": {"end": 1}}
    system = tdrnot.Job(document | {"solver": {"norbs": "auto"}}).system
    start, field = tdrnot.Solver(system, orbitals=(1,)).ground_state(), Sin2(0.3, 1.2, 8).field()
    fixed, run = (
        tdrnot.Solver(system, **options).propagate(start, field, np.arange(9.0))
        for options in ({"orbitals": (6, 3, 1)}, {"norbs": "auto", "max_norbs": 28})
    )
    assert run.norbs[0] == 10 and run.final.counts == (6, 3, 1)
    assert run.dipole == pytest.approx(fixed.dipole, abs=0.01 * np.abs(fixed.dipole).max())


@pytest.mark.parametrize(
    "options, words",
    [
        ({"norbs": 8, "max_norbs": 16}, "go with"),
        ({"norbs": "auto", "max_norbs": 4}, "max_norbs"),
        ({"norbs": "auto", "occupation_tolerance": 0}, "occupation_tolerance"),
        ({"norbs": "many"}, "norbs"),
    ],
)
def test_nonsense_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        tdrnot.Solver(SYSTEM, **options)
    with pytest.raises(ValueError, match=words):
        tdrnot.Job({"solver": options, "times": {"end": 1}})


def test_the_cache_can_be_filled_with_every_size(monkeypatch):
    built, load = [], cache.load
    monkeypatch.setattr(cache, "load", lambda source: built.append(source.name) or load(source))
    build_kernels(tdrnot.Job({"solver": {"norbs": "auto", "max_norbs": 16}, "times": {"end": 1}}))
    assert set(built) == {"singlet_8", "singlet_12", "singlet_16"}
    assert len(GrowthSchedule(tdrnot.atom().geometry, "singlet", None, None).sizes) == 8


@pytest.mark.slow
def test_an_atom_grows_for_the_part_that_was_ionised():
    """The exact solver with mmax = 1 leaves 1.583e-3 of the ions in 2p."""
    solver = tdrnot.Solver(
        tdrnot.atom(tdrnot.SphericalGrid(26, 4), tdrnot.Absorber(12, 1.2)), "auto"
    )
    field, times = Sin2(0.1, 1.2, 25).field("length"), np.arange(46.0)
    run = solver.propagate(solver.ground_state(), field, times, ["ionization"], tolerance=1e-5)
    assert run.ion_levels[-1, 2] == pytest.approx(1.583e-3, rel=0.1) and not run.warnings


def test_an_ionised_atom_at_its_ceiling_says_so():
    system = tdrnot.atom(tdrnot.SphericalGrid(20, 3), tdrnot.Absorber(10, 1.2))
    solver, field = tdrnot.Solver(system, "auto", max_norbs=28), Sin2(0.1, 1.2, 25).field("length")
    run = solver.propagate(solver.ground_state(), field, [0, 25], tolerance=1e-5)
    assert "ceiling" in run.warning_codes
