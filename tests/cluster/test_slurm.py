"""The manual's scan under SLURM. `make test-cluster` starts that, and runs this."""

import re
import time

import pytest

import tdrnot
from support import ROOT

WALLTIME = 60
JOB = """
grid = { points = 201 }
absorber = { start = 25 }
field = [{ shape = "flat_top", frequency = 0.3, amplitude = 0.01, ramp = 50 }]
times = { end = %g, step = 50 }
"""


def manuals_example():
    """With a shorter walltime, one job at a time, and addresses on the loopback network."""
    code = re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs/clusters.md").read_text())[1]
    loopback = 'scheduler_options={"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}'
    for old, new in {
        '"02:00:00"': f'"00:01:00", {loopback}',
        '"115m"': '"45s"',
        '"2m"': '"2s", "--host", "127.0.0.1"',
        "jobs=20": "jobs=1",
        "[8, 12]": "[8]",
    }.items():
        assert old in code
        code = code.replace(old, new)
    return code


@pytest.mark.cluster
def test_a_point_outlasts_two_walltimes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = tmp_path / "examples/quickstart.toml"
    job.parent.mkdir()
    job.write_text(JOB % 2000)
    trial = tdrnot.run_job(job)["tdrnot"]
    end = round(2000 * 2.6 * WALLTIME / trial.info["seconds"], -2)
    job.write_text(JOB % end)
    began = time.monotonic()
    exec(manuals_example(), {})
    assert time.monotonic() - began > 2 * WALLTIME
    assert len(list(tmp_path.glob("slurm-*.out"))) >= 3
    (point,) = (tmp_path / "orbitals").glob("point-*.h5")
    run = tdrnot.load(point)
    assert run.final_time == end and run.info["complete"]
    assert run.dipole[: len(trial.t)] == pytest.approx(trial.dipole, abs=1e-5)
