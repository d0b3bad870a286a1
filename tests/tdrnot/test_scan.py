import os
import signal
import threading
import time

import distributed
import psutil
import pytest

import tdrnot
from tdrnot import cli

JOB = {
    "grid": {"points": 61, "spacing": 0.5},
    "solver": {"norbs": 4},
    "field": {"shape": "sin2", "frequency": 0.6, "amplitude": 0.1, "duration": 10},
}


@pytest.fixture
def job():
    job = tdrnot.Job(JOB)
    tdrnot.Solver(job.system, 4)
    return job


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("*.h5")}


def check_rows(job, scan):
    for point, row in zip(scan.points, scan.rows, strict=True):
        expected = tdrnot.run_job(job.with_values(point.values))["tdrnot"]
        assert row["status"] == "done" and row["dipole"] == pytest.approx(
            expected.dipole[-1], abs=1e-7
        )


def kill_first_point(with_parent=False):
    """Kill the first process that starts on a point. Only our own descendants are looked at."""

    def hunt():
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            for child in psutil.Process().children(recursive=True):
                try:
                    if "resume" in child.cmdline():
                        if with_parent:
                            os.kill(child.ppid(), signal.SIGKILL)
                        return child.kill()
                except psutil.Error:
                    continue
            time.sleep(0.01)

    hunter = threading.Thread(target=hunt)
    hunter.start()
    return hunter


def test_table_and_only_missing_points_again(job, tmp_path):
    vary = {"field.amplitude": [0.1, 0.2], "field.phase": ["0 deg", "90 deg"]}
    check_rows(job, tdrnot.scan(job, vary, tmp_path))
    before = stamps(tmp_path)
    assert len(before) == 4 and len((tmp_path / "scan.csv").read_text().splitlines()) == 5
    more = tdrnot.scan(job, vary | {"field.amplitude": [0.1, 0.2, 0.3]}, tmp_path)
    assert len(more.rows) == 6 and before.items() < stamps(tmp_path).items()
    assert cli.main(["plot", str(tmp_path), "--out", str(tmp_path / "scan.png")]) == 0


def test_bad_points_lose_only_themselves(job, tmp_path):
    scan = tdrnot.scan(job, {"field.amplitude": [0.1, 1e200, "much"]}, tmp_path)
    good, collapsed, unreadable = (row["status"] for row in scan.rows)
    assert good == "done" and "collapsed" in collapsed and "not a quantity" in unreadable


def test_killed_worker_loses_only_its_point(job, tmp_path):
    vary, hunter = {"field.amplitude": [0.1, 0.2, 0.3]}, kill_first_point()
    scan = tdrnot.scan(job, vary, tmp_path, workers=2)
    hunter.join()
    (lost,), before = scan.failed, stamps(tmp_path)
    assert "killed by signal 9" in lost.error
    check_rows(job, tdrnot.scan(job, vary, tmp_path))
    assert [path for path, stamp in stamps(tmp_path).items() if stamp != before[path]] == [
        lost.path
    ]


def test_dask_cluster_survives_a_killed_worker(job, tmp_path):
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    # With no dashboard address, Dask would still open its status pages on every interface.
    pages = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs=pages, **loopback
    ) as cluster:
        vary, hunter = {"field.amplitude": [0.1, 0.2, 0.3]}, kill_first_point(with_parent=True)
        scan = tdrnot.scan(job, vary, tmp_path, scheduler=cluster.scheduler_address)
        hunter.join()
        check_rows(job, scan)
        failing = tdrnot.scan(
            job, {"field.amplitude": [0.1, 1e200]}, tmp_path, scheduler=cluster.scheduler_address
        )
    assert [point.values for point in failing.failed] == [{"field.amplitude": 1e200}]
