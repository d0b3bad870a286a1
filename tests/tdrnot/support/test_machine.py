import resource

import pytest
import threadpoolctl

from support import python
from tdrnot.support import blas, machine


@pytest.mark.parametrize(
    "membership, limits",
    [
        (
            "9:memory:/slurm/job_7/step_0\n4:cpu,cpuacct:/slurm/job_7\n1:name=systemd:/",
            {
                "memory/slurm/job_7/memory.limit_in_bytes": "1000000",
                "memory/slurm/job_7/step_0/memory.limit_in_bytes": "9223372036854771712",
                "cpu,cpuacct/slurm/cpu.cfs_quota_us": "250000",
                "cpu,cpuacct/slurm/cpu.cfs_period_us": "100000",
                "cpu,cpuacct/slurm/job_7/cpu.cfs_quota_us": "-1",
                "cpu,cpuacct/slurm/job_7/cpu.cfs_period_us": "100000",
            },
        ),
        (
            "0::/job/step",
            {"job/memory.max": "1000000", "job/step/memory.max": "max", "job/cpu.max": "3 1"},
        ),
    ],
)
def test_nested_control_groups(tmp_path, monkeypatch, membership, limits):
    for name, text in (limits | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda _: range(64))
    assert (machine.total_memory(), machine.usable_cores()) == (1_000_000, 3)


def test_address_space_limit():
    script = "import tdrnot; tdrnot.ExactSolver(tdrnot.helium(tdrnot.Grid(4000)))"
    limit = (2 * 10**9,) * 2
    answer = python("-c", script, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, limit))
    assert "may use 2.0 GB" in answer.stderr


def test_blas_limit_survives_overlapping_runs():
    def threads():
        return {
            pool["num_threads"]
            for pool in threadpoolctl.threadpool_info()
            if pool["user_api"] == "blas"
        }

    with threadpoolctl.threadpool_limits(2, "blas"):
        first, second = blas.single_thread(), blas.single_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == {2}


def test_blas_limit_covers_a_library_loaded_during_a_run(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    script = """
import tdrnot, threadpoolctl
def show(*_):
    print([p["num_threads"] for p in threadpoolctl.threadpool_info() if p["user_api"] == "blas"])
solver = tdrnot.Solver(tdrnot.helium(tdrnot.Grid(31)), 4)
solver.propagate(solver.ground_state(), None, [0, 1], ["energy"], progress=show)
"""
    assert python("-c", script).stdout == "[1, 1]\n"
