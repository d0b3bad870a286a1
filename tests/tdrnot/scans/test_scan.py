import contextlib
import os
import shutil
import signal
import sys
import threading
import time
from pathlib import Path
from unittest.mock import Mock

import dask
import distributed
import psutil
import pytest

import tdrnot
from tdrnot import cli, plots
from tdrnot.scans import remote
from tdrnot.storage import results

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


def local_cluster(workers, **options):
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    # With no dashboard address, Dask would still open its status pages on every interface.
    pages = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, scheduler_kwargs=pages, **loopback, **options
    )


def test_dask_cluster_survives_a_killed_worker(job, tmp_path):
    with local_cluster(2) as cluster:
        vary, hunter = {"field.amplitude": [0.1, 0.2, 0.3]}, kill_first_point(with_parent=True)
        scan = tdrnot.scan(job, vary, tmp_path, scheduler=cluster.scheduler_address)
        hunter.join()
        check_rows(job, scan)
        failing = tdrnot.scan(
            job, {"field.amplitude": [0.1, 1e200]}, tmp_path, scheduler=cluster.scheduler_address
        )
    assert [point.values for point in failing.failed] == [{"field.amplitude": 1e200}]


def test_an_extended_point_is_kept_but_not_reused(job, tmp_path):
    (first,) = tdrnot.scan(job, {"system.charge": [2]}, tmp_path).points
    tdrnot.resume(first.path, 12)
    assert tdrnot.scan(job, {"system.charge": [2]}, tmp_path).rows[0]["t"] == 10
    assert tdrnot.load(first.path).final_time == 12


def test_words_stay_words_and_the_current_folder_is_not_imported(job, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "derivations.py").write_text("raise SystemExit(7)")
    custom = job.with_values({"field": [{"shape": "custom", "electric": "0"}], "times.end": 1})
    scan = tdrnot.scan(custom, {"field.electric": ["-0.1*t", "-0.1", "=1+1"]}, "d_0.5")
    assert [bool(point.error) for point in scan.points] == [False, False, True]
    lines = (tmp_path / "d_0.5/scan.csv").read_text().splitlines()[1:]
    assert [line.partition(",")[0] for line in lines] == ["'-0.1*t", "-0.1", "'=1+1"]
    shutil.copytree("d_0.5", "other")
    axes = plots.plot_scan(["d_0.5", "other"]).axes[0]
    assert [text.get_text() for text in axes.get_xticklabels()] == ["-0.1*t", "-0.1"]
    assert len({text.get_text() for text in axes.get_legend().get_texts()}) == 2
    assert cli.main(["plot", "d_0.5"]) == 0 and (tmp_path / "d_0.5.png").exists()


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def reached(folder):
    runs = [results.read(path).runs for path in folder.glob("point-*.h5")]
    return max((run["tdrnot"].run.final_time for run in runs if run), default=0)


def points_under(process):
    found = []
    for child in process.children(recursive=True):
        with contextlib.suppress(psutil.Error):
            found += [child] * ("resume" in child.cmdline())
    return found


def endless_scan(folder, *options):
    (folder / "job.toml").write_text(
        "grid.points = 61\nsolver.norbs = 4\ntimes.step = 50\ntimes.end = 1"
    )
    arguments = ["scan", "job.toml", "--vary", "times.end=1e7", "--out", ".", "--quiet", *options]
    return psutil.Popen([sys.executable, "-m", "tdrnot", *arguments], cwd=folder)


def test_local_workers_end_with_a_killed_scan(job, tmp_path):
    scan = endless_scan(tmp_path)
    (worker,) = wait_for(lambda: points_under(scan))
    wait_for(lambda: list(tmp_path.glob(".*.part")))
    scan.kill()
    scan.wait()
    wait_for(lambda: not worker.is_running() or worker.status() == "zombie")


def test_dask_checkpoints_come_home_and_outlive_workers_and_scans(job, tmp_path):
    with local_cluster(1) as cluster:
        scan = endless_scan(tmp_path, "--scheduler", cluster.scheduler_address)
        try:
            first = wait_for(lambda: reached(tmp_path))
            (point,) = points_under(psutil.Process())
            point.parent().kill()
            (again,) = wait_for(lambda: set(points_under(psutil.Process())) - {point})
            assert tdrnot.load(again.cmdline()[-1]).final_time >= first
            wait_for(lambda: list(Path(again.cmdline()[-1]).parent.glob(".*.part")))
            time.sleep(1)
        finally:
            scan.terminate()
        assert scan.wait() == 143 and reached(tmp_path) > first
        assert not again.is_running()


def test_a_scan_says_when_it_has_no_workers_and_survives_their_deaths(job, tmp_path, monkeypatch):
    """Dask gives up on a task at the first death here, though the point has not run yet."""
    monkeypatch.setattr("tdrnot.scans.cluster._PATIENCE", 0.3)
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        local_cluster(0) as cluster,
    ):

        def start_a_worker_and_kill_it(*_, **__):
            monkeypatch.setattr("tdrnot.scans.cluster._PATIENCE", 99)
            cluster.scale(1)
            wait_for(lambda: any(w.processing for w in cluster.scheduler.workers.values()))
            wait_for(
                lambda: (
                    all(n.status.name == "running" for n in cluster.workers.values())
                    and points_under(psutil.Process())
                )
            )
            os.kill(next(iter(cluster.scheduler.workers.values())).pid, signal.SIGKILL)

        warn = Mock(side_effect=start_a_worker_and_kill_it)
        monkeypatch.setattr("tdrnot.scans.cluster.warn", warn)
        vary = {"field.amplitude": [0.1, 0.2]}
        check_rows(job, tdrnot.scan(job, vary, tmp_path, scheduler=cluster.scheduler_address))
    assert warn.call_args.args[0][0].endswith("[no-workers]")


def test_neither_a_slow_disk_nor_a_coarse_clock_loses_a_point(job, tmp_path, monkeypatch):
    """The workers are threads here, so that they see these changes."""
    monkeypatch.setattr("tdrnot.scans.remote._SILENCE", 1.0)
    monkeypatch.setattr("tdrnot.scans.remote._stamp", lambda path: 0)
    started, poll = Mock(wraps=remote.Worker), tdrnot.scans.cluster._Scan.poll
    monkeypatch.setattr(remote, "Worker", started)
    monkeypatch.setattr(
        tdrnot.scans.cluster._Scan, "poll", lambda scan: time.sleep(2) or poll(scan)
    )
    longer = job.with_values({"times.end": 2000, "times.step": 100, "absorber.start": 8})
    with local_cluster(1, processes=False, protocol="tcp") as cluster:
        scan = tdrnot.scan(
            longer, {"system.charge": [2]}, tmp_path, scheduler=cluster.scheduler_address
        )
    assert scan.rows[0]["t"] == 2000 and started.call_count == 1


IDLE = {"shape": "sin2", "wavelength": "730 nm", "intensity": "1 W/cm2", "duration": "1 cycles"}
WEAK = {"shape": "gaussian", "frequency": 0.53, "amplitude": 1e-4, "fwhm": 6}
FIXED = {"grid": {"points": 81, "spacing": 0.5}, "absorber": {"start": 11}, "times": {"end": 250}}


@pytest.mark.parametrize(
    "keys, key",
    [
        (FIXED | {"field": [WEAK]}, "field.1.delay"),
        (FIXED | {"field": [WEAK, IDLE | {"intensity": "1e9 W/cm2"}]}, "field.2.delay"),
        (
            {"accuracy": "draft", "verify": False, "field": [WEAK | {"probe": True}, IDLE]},
            "field.2.delay",
        ),
    ],
)
def test_a_delay_that_changes_nothing_leaves_a_line_as_high(keys, key, tmp_path):
    orbitals = {"norbs": 4} | ({"probe_norbs": 4} if "accuracy" in keys else {})
    job = tdrnot.Job(keys | {"solver": orbitals})
    points = tdrnot.scan(job, {key: [0, 120]}, tmp_path, workers=1).points
    spectra = [tdrnot.absorption_spectrum(tdrnot.load(point.path)) for point in points]
    first, second = (each.values[abs(each.energy - 0.54) < 0.05].max() for each in spectra)
    assert first > 2 and second == pytest.approx(first, rel=0.01)
