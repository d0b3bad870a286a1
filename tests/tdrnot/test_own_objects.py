"""Each call takes what another returns, or says what it needs."""

import numpy as np
import pytest

import tdrnot

JOB = {
    "grid": {"points": np.int64(61), "spacing": np.float32(0.5)},
    "absorber": {"start": 11},
    "solver": {"norbs": 4},
    "field": ({"shape": "kick", "amplitude": 1e-3},),
    "times": {"end": 10},
    "observe": {"quantities": np.array(["occupations", "density"])},
}


@pytest.fixture(scope="module")
def runs():
    return tdrnot.run_job(JOB)


def test_a_job_may_be_a_dictionary_or_a_plan(tmp_path):
    plan = tdrnot.plan(JOB | {"accuracy": "draft"})
    assert tdrnot.run_job(plan)["tdrnot"].info["tolerance"] <= plan.values["solver.tolerance"]
    assert len(tdrnot.converge(JOB, max_norbs=4).rungs) == 1
    scan = tdrnot.scan(JOB, {"times.end": np.arange(1, 3)}, tmp_path, workers=1)
    assert [row["t"] for row in scan.rows] == [1, 2]
    stored = {"state": "stored", "file": scan.points[0].path}
    assert tdrnot.run_job(JOB | {"initial": stored}, tmp_path / "a.h5")["tdrnot"].final_time == 10


def test_the_runs_of_a_job_stand_for_its_run(runs, tmp_path):
    run = runs["tdrnot"]
    assert tdrnot.summary(runs) == tdrnot.summary(run) and "dipole" in tdrnot.summary(run)
    spectrum = tdrnot.absorption_spectrum(runs)
    assert np.array_equal(spectrum.values, tdrnot.absorption_spectrum(run).values)
    tdrnot.save(runs, tmp_path / "a.h5")
    assert np.array_equal(tdrnot.load(tmp_path / "a.h5").dipole, run.dipole)
    tdrnot.export_csv(spectrum, tmp_path / "a.csv")
    table = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    assert np.array_equal(table[:, 1], spectrum.values)


def test_a_pulse_stands_for_its_field(runs):
    solver = tdrnot.Solver(tdrnot.Job(JOB).system, 4)
    run = solver.propagate(solver.ground_state(), tdrnot.pulses.Kick(1e-3), runs["tdrnot"].t)
    assert run.dipole == pytest.approx(runs["tdrnot"].dipole, abs=1e-8)


@pytest.mark.parametrize(
    "call, advice",
    [
        (tdrnot.run_job, "job must be"),
        (tdrnot.Job, "dictionary"),
        (tdrnot.load, "name a result file"),
        (tdrnot.resume, "name a result file"),
        (tdrnot.pair_density, "run.final"),
        (tdrnot.plane_density, "run.final"),
        (tdrnot.momentum_distribution, "run.final"),
        (lambda run: tdrnot.resonances({"tdrnot": run, "exact": run}), r"runs\['tdrnot'\]"),
        (lambda run: tdrnot.harmonic_spectrum("a.h5"), "tdrnot.load"),
        (lambda run: tdrnot.scan(JOB, {"times.end": 5}, "never"), "a list for each key"),
    ],
)
def test_what_is_no_use_is_refused_by_name(runs, call, advice):
    with pytest.raises(ValueError, match=advice):
        call(runs["tdrnot"])
