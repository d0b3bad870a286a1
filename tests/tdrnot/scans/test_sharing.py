"""The points of a scan share their initial state, and their history before their light differs."""

import math

import pytest

import tdrnot
from support import distance
from tdrnot.scans import sharing
from tdrnot.scans.sharing import parting_time

PUMP = {"shape": "sin2", "frequency": 0.6, "amplitude": 0.2, "duration": 14}
LATER = {"shape": "sin2", "frequency": 1.2, "amplitude": 0.05, "duration": 8, "delay": 10}
JOB = {
    "grid": {"points": 61, "spacing": 0.5},
    "absorber": {"start": 8},
    "solver": {"norbs": 4, "gauge": "length"},
    "field": [PUMP, LATER],
    "times": {"end": 30, "step": 1},
    "observe": {"quantities": ["ionization", "photoelectrons"], "radius": 5, "max_energy": 1.5},
}
PROBED = JOB | {
    "field": [PUMP, LATER | {"probe": True}],
    "solver": {"norbs": 4, "probe_norbs": 4},
    "observe": {"quantities": ["autocorrelation"]},
}


def test_two_jobs_part_before_the_first_light_that_differs():
    job = tdrnot.Job(JOB)
    assert parting_time(job, job.with_values({"field.2.delay": 15})) == 9
    assert parting_time(job, job.with_values({"field.2.amplitude": 0.1})) == 9
    assert parting_time(job, job.with_values({"field.1.amplitude": 0.1})) == -math.inf
    own = tdrnot.Job(JOB | {"field": [PUMP, {"shape": "custom", "electric": "0.01 * sin(t)"}]})
    assert parting_time(job, own) == -math.inf


@pytest.mark.parametrize(
    "document, vary, shared_until",
    [
        (JOB, {"field.2.delay": [5, 10, 15]}, [4, 9, 9]),
        (PROBED, {"field.2.delay": [0, 10, 15]}, [1, 9, 9]),
    ],
)
def test_each_point_is_the_run_that_it_would_be_alone(
    document, vary, shared_until, tmp_path, monkeypatch
):
    written, write = [], sharing._write

    def noting(path, setup, run):
        written.append(run.final_time)
        write(path, setup, run)

    monkeypatch.setattr(sharing, "_write", noting)
    job = tdrnot.Job(document)
    scan = tdrnot.scan(job, vary, tmp_path, workers=1)
    assert written == shared_until and not scan.failed
    for point in scan.points:
        shared = tdrnot.load(point.path)
        alone = tdrnot.run_job(job.with_values(point.values))["tdrnot"]
        assert distance(shared.final, alone.final) < 1e-6
        assert shared.warning_codes == alone.warning_codes
        assert shared.data.keys() == alone.data.keys()
        for name, values in alone.data.items():
            assert shared.data[name] == pytest.approx(values, rel=1e-4, abs=1e-6), name
        if "photoelectrons" in job.quantities:
            ours, theirs = (tdrnot.photoelectron_spectrum(run).values for run in (shared, alone))
            assert ours == pytest.approx(theirs, abs=1e-3 * theirs.max())


def test_points_go_on_alone_if_the_shared_work_fails(tmp_path, monkeypatch):
    tries = []

    def fail(*arguments):
        tries.append(arguments)
        raise tdrnot.PropagationError("broken")

    monkeypatch.setattr(sharing, "_run_until", fail)
    scan = tdrnot.scan(tdrnot.Job(JOB), {"field.2.delay": [5, 10]}, tmp_path, workers=1)
    assert tries and [row["status"] for row in scan.rows] == ["done", "done"]


@pytest.mark.parametrize("verify", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_planned_points_are_the_same_with_and_without_sharing(verify, tmp_path):
    document = {"accuracy": "draft", "verify": verify, "observe": {"quantities": "ionization"}}
    job = tdrnot.Job(document | {"field": [PUMP | {"amplitude": 0.05}, LATER]})
    shared, apart = (
        tdrnot.scan(job, {"field.2.phase": [0, 2]}, tmp_path / str(workers), workers=workers).rows
        for workers in (1, 2)
    )
    for ours, theirs in zip(shared, apart, strict=True):
        assert ours.keys() == theirs.keys() and ours["warnings"] == theirs["warnings"]
        assert ours["single_ionization"] == pytest.approx(theirs["single_ionization"], rel=1e-3)
    assert ("single_ionization_error" in shared[0]) == verify
