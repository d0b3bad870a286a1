"""Results that last: kills, signals, a full disk, and the stored format."""

import resource
import shutil
import signal
import subprocess
import sys
import time

import h5py
import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import tdrnot
from references import DATA
from support import distance, python, small_helium
from tdrnot.storage.results import load_all

JOB = """
[grid]
points = 61
spacing = 0.5
[absorber]
start = 9
[solver]
method = "both"
norbs = 6
gauge = "length"
tolerance = 1e-10
[[field]]
shape = "sin2"
frequency = 0.5
amplitude = 0.2
duration = 60
[[field]]
shape = "kick"
amplitude = 0.05
delay = 20
[times]
end = 100
step = 1
[observe]
quantities = ["density", "autocorrelation", "ionization", "truncation"]
radius = 6
"""


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    path = tmp_path_factory.mktemp("job") / "job.toml"
    path.write_text(JOB)
    return path


@pytest.fixture(scope="module")
def unbroken(job):
    return tdrnot.run_job(job)


def check_same(path, unbroken):
    for name, expected in unbroken.items():
        run = tdrnot.load(path, name)
        assert run.info["complete"] and np.array_equal(run.t, expected.t)
        assert distance(run.final, expected.final) < 1e-7
        for key, values in expected.data.items():
            assert run.data[key] == pytest.approx(values, abs=1e-7), key


def reached(path):
    """How far both solvers have come, together."""
    try:
        return sum(run.final_time for run in load_all(path).values())
    except ValueError as error:
        assert "no run yet" in str(error) or "no result file" in str(error)
        return 0


def start(path, beyond, *arguments):
    command = [sys.executable, "-m", "tdrnot", *map(str, arguments), "--checkpoint", "0", "--quiet"]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    while reached(path) <= beyond:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.005)
    return process


def test_kill_9_again_and_again(job, unbroken, tmp_path):
    out, random, kills = tmp_path / "out.h5", np.random.default_rng(0), 0
    arguments = ["run", job, "--out", out]
    while reached(out) < 150:
        process = start(out, reached(out) + 25, *arguments)
        time.sleep(random.uniform(0, 0.05))
        process.kill()
        process.communicate()
        arguments, kills = ["resume", out], kills + (process.returncode == -9)
    assert kills >= 3
    tdrnot.resume(out)
    check_same(out, unbroken)
    assert [path.name for path in tmp_path.iterdir()] == ["out.h5"]


def test_kill_9_in_the_middle_of_a_write(job, unbroken, tmp_path):
    out = tmp_path / "out.h5"
    script = f"""
import os, tdrnot
writes = []
def die(descriptor):
    writes.append(descriptor)
    if len(writes) == 3:
        os.ftruncate(descriptor, 1000)
        os.kill(os.getpid(), 9)
os.fsync = die
tdrnot.run_job("{job}", "{out}", checkpoint=0)
"""
    assert python("-c", script).returncode == -9
    assert len(list(tmp_path.iterdir())) == 2 and reached(out) == 1
    tdrnot.resume(out)
    check_same(out, unbroken)
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_signal_saves_the_run(job, unbroken, tmp_path, number):
    out, previous = tmp_path / "out.h5", signal.signal(signal.SIGINT, signal.default_int_handler)
    process = start(out, 0, "run", job, "--out", out)
    signal.signal(signal.SIGINT, previous)
    process.send_signal(number)
    complaint = process.communicate()[1]
    assert process.returncode == 128 + number
    assert "tdrnot resume" in complaint and "Traceback" not in complaint
    assert "unfinished" in tdrnot.summary(out)
    tdrnot.resume(out)
    check_same(out, unbroken)


def test_full_disk(job, unbroken, tmp_path):
    """A limit on file size makes writes fail part way, as a full disk does."""
    out = tmp_path / "out.h5"
    answer = python(
        *("-m", "tdrnot", "run", job, "--out", out, "--checkpoint", 0),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
    )
    assert answer.returncode == 1 and "last version is intact" in answer.stderr
    assert "Traceback" not in answer.stderr and 0 < reached(out) < 200
    assert [path.name for path in tmp_path.iterdir()] == ["out.h5"]
    tdrnot.resume(out)
    check_same(out, unbroken)


def with_a_stop(path, moment):
    """Unbroken runs with one more node in the ion's trapezoid rule, less the row of that node."""
    job = tdrnot.Job.read(path)
    kept, job.times = job.times, np.union1d(job.times, moment)
    runs = tdrnot.run_job(job)
    for run in runs.values():
        rows = np.isin(run.t, kept)
        run.t, run.data = run.t[rows], {name: column[rows] for name, column in run.data.items()}
        run.data["error_bound"] = cumulative_trapezoid(run.truncation, run.t, initial=0)
    return runs


@pytest.mark.parametrize("end", [20, 99.5])
def test_extend_from_a_kick_or_from_between_two_times(job, unbroken, tmp_path, end):
    out = tmp_path / "out.h5"
    tdrnot.run_job(tdrnot.Job.read(job).with_values({"times.end": end}), out)
    assert tdrnot.load(out).t[-1] == end
    with pytest.raises(ValueError, match="earlier than"):
        tdrnot.resume(out, until=10)
    tdrnot.resume(out, until="100 au")
    check_same(out, unbroken if end in unbroken["exact"].t else with_a_stop(job, end))


def test_result_holds_the_whole_job(tmp_path):
    x = np.linspace(-20, 20, 401)
    np.savetxt(tmp_path / "v.txt", np.c_[x, -2 / np.hypot(x, 1)])
    solver = tdrnot.Solver(small_helium(), 2)
    tdrnot.save(solver.propagate(solver.ground_state(), None, [0]), tmp_path / "start.h5")
    document = {
        "system": {"model": "custom", "potential": {"table": "v.txt"}},
        "grid": {"points": 61, "spacing": 0.5},
        "solver": {"norbs": 6},
        "initial": {"state": "stored", "file": "start.h5"},
        "times": {"end": 1},
    }
    out = tmp_path / "out.h5"
    tdrnot.run_job(tdrnot.Job(document, tmp_path), out)
    (tmp_path / "v.txt").unlink()
    (tmp_path / "start.h5").unlink()
    run = tdrnot.resume(out, 2)["tdrnot"]
    assert run.t[-1] == 2 and run.occupations[0, 2] == 0 and run.occupations[-1, 2] > 1e-3
    with h5py.File(out) as file:
        assert file.attrs["format_version"] == 1 and "numpy" in file.attrs["versions"]
        assert file["runs/tdrnot/observables/dipole"].attrs["units"] == "bohr"
        assert solver.settings["kernel"][:8] in file["runs/tdrnot"].attrs["info"]


def test_excited_start_on_a_large_grid():
    document = {
        "grid": {"points": 4001},
        "solver": {"norbs": 12},
        "initial": {"state": "excited"},
        "times": {"end": 1},
        "observe": {"quantities": ["energy"], "populations": [0, 1]},
    }
    run = tdrnot.run_job(tdrnot.Job(document))["tdrnot"]
    assert run.energy[0] == pytest.approx(-2.238368 + 0.5336, abs=1e-4)
    assert run.populations[-1] == pytest.approx([0, 1], abs=1e-5)


def test_version_1_opens_whole_and_resumes(tmp_path):
    path = shutil.copyfile(DATA / "version_1.h5", tmp_path / "old.h5")
    run = tdrnot.load(path)
    assert list(run.t) == [0, 1, 2] and not run.info["complete"] and run.final.norbs == 4
    assert run.dipole[-1] == pytest.approx(run.final.dipole, abs=1e-12)
    assert isinstance(tdrnot.load(path, "exact").final, tdrnot.WaveFunction)
    fresh = tdrnot.run_job(tdrnot.Job.from_result(path))
    tdrnot.resume(path)
    check_same(path, fresh)


def test_foreign_damaged_and_future_files(tmp_path):
    path, content = tmp_path / "file.h5", (DATA / "version_1.h5").read_bytes()
    with h5py.File(DATA / "version_1.h5") as file:
        offset = file["runs/tdrnot/observables/dipole"].id.get_chunk_info(0).byte_offset
    for broken in (b"text", content[:5000], content[:offset] + b"\x01" * 8 + content[offset + 8 :]):
        path.write_bytes(broken)
        with pytest.raises(ValueError, match="damaged"):
            tdrnot.load(path)
    h5py.File(path, "w").close()
    with pytest.raises(ValueError, match="not a result"):
        tdrnot.load(path)
    with h5py.File(path, "w") as file:
        file.attrs.update(format="tdrnot", format_version=5)
    with pytest.raises(ValueError, match=r"version 5.*upgrade"):
        tdrnot.load(path)
