"""Threads, spacing, size, memory and start-up."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from subprocess import PIPE, Popen
from typing import Any

import numpy as np

import tdrnot
from tdrnot.support.machine import usable_cores

from .harness import Row, cost_of_size, fastest, fresh_python, helium, require, working_memory
from .runs import FIELD


def _run(
    points: int, end: float, spacing: float = 0.4, threads: int = 1
) -> Callable[..., tdrnot.Run]:
    solver = tdrnot.Solver(helium(points, spacing), 16, threads=threads)
    return partial(solver.propagate, solver.ground_state(), FIELD, [0, end], ())


_WORKER = """
import sys
from benchmarks.scaling import _run
run = _run(4096, 5)
for _ in sys.stdin:
    print(run().info["seconds"], flush=True)
"""


def threads(quick: bool) -> Iterator[Row]:
    """Two separate processes show what two cores can give at that moment."""
    if usable_cores() < 2:
        return
    single, double = _run(4096, 5), _run(4096, 5, threads=2)
    require(abs(single().dipole[-1] - double().dipole[-1]) < 1e-10, "the dipoles differ")
    command, times = [sys.executable, "-W", "ignore", "-c", _WORKER], []
    with ExitStack() as stack:
        workers: list[Any] = [
            stack.enter_context(Popen(command, stdin=PIPE, stdout=PIPE, text=True, bufsize=1))
            for _ in range(2)
        ]
        for _ in range(1 if quick else 10):
            for worker in workers:
                worker.stdin.write("\n")
            apart = 1 / sum(1 / float(worker.stdout.readline()) for worker in workers)
            times.append((apart, double().info["seconds"], single().info["seconds"]))
    apart, two, one = map(float, np.median(times, axis=0))
    details = {"ours_s": two, "baseline_s": apart, "one_thread_s": one}
    name = "two threads against two processes, 4096 points"
    yield Row(name, 100 * apart / two, "%", at_least=85, details=details)


def spacing(quick: bool) -> Iterator[Row]:
    runs = _run(801, 20), _run(801, 20, spacing=0.1)
    coarse, fine = fastest(*runs, rounds=1 if quick else 5)
    errors = [abs(run().dipole[-1] - run(tolerance=1e-11).dipole[-1]) for run in runs]
    require(max(errors) < 1e-6, f"the dipoles' errors are {errors}")
    details = {"coarse_s": coarse, "fine_s": fine, "errors": errors}
    yield Row("cost at spacing 0.1 over 0.4, 801 points", fine / coarse, at_most=4, details=details)


_LARGE_RUN = """
import resource, sys, tdrnot
solver = tdrnot.Solver(tdrnot.helium(tdrnot.Grid(20000), tdrnot.Absorber(2000)), 16)
solver.propagate(solver.ground_state(), tdrnot.Field(lambda t: 0.1), [0, 1])
try:  # Linux counts the parent's peak in ru_maxrss.
    print(1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
except OSError:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def size(quick: bool) -> Iterator[Row]:
    runs = _run(2000, 1 if quick else 5), _run(20000, 1 if quick else 5)
    yield from cost_of_size(
        runs,
        1 if quick else 4,
        ("time at 20,000 over 2,000 points", 15),
        ("working memory at 20,000 over 2,000 points", 11),
    )
    peak = int(fresh_python(_LARGE_RUN)[1]) / 1e6
    yield Row("peak memory of the process, 20,000 points", peak, "MB", at_most=300)
    short, long = (working_memory(_run(401, end)) for end in (20, 40 if quick else 400))
    yield Row("memory of a long run over a short one", long / short, at_most=1.05)


def start_up(quick: bool) -> Iterator[Row]:
    for spin in ("singlet", "triplet"):
        (seconds,) = fastest(tdrnot.Solver(helium(401), 12, spin).ground_state, rounds=3)
        yield Row(f"ground state, {spin} 12, 401 points", seconds, "s", at_most=1)
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"TDRNOT_CACHE": folder}
        for norbs, which, limit in [(12, "a first", 20), (8, "a further", 5), (64, "a large", 20)]:
            script = f"import tdrnot; tdrnot.Solver(tdrnot.helium(), {norbs}, 'triplet')"
            seconds = fresh_python(script, environment)[0]
            yield Row(f"build {which} kernel, triplet {norbs}", seconds, "s", at_most=limit)
            if quick:
                break
        warm = min(fresh_python(script, environment)[0] for _ in range(3))
    yield Row("start Python, import and build a solver, warm", warm, "s", at_most=1)
