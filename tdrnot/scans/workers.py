"""Finish result files, each in a process of its own, so that a crash loses only that one."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Generator, Iterable
from enum import Enum
from pathlib import Path
from typing import NamedTuple

#: Each file as it ends, with the reason if it failed.
Outcomes = Generator[tuple[Path, str | None], None, None]

_ONE_BLAS_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
#: The worker's input is a pipe that closes when its parent ends, however that happens. It then
#: stops as it would for a scheduler's time limit, with a checkpoint.
_WORKER = """
import os, signal, sys, threading
def follow_parent():
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)
threading.Thread(target=follow_parent, daemon=True).start()
if (home := sys.argv.pop(1)) not in sys.path:
    sys.path.insert(0, home)
from tdrnot.cli import main
sys.exit(main())
"""


class Ending(Enum):
    DONE = "done"
    #: By a signal, so the point can go on elsewhere.
    STOPPED = "stopped"
    FAILED = "failed"


class Outcome(NamedTuple):
    ending: Ending
    problem: str | None = None


class Worker:
    """``tdrnot resume`` in a child process. With -P, it imports nothing from the current folder."""

    def __init__(self, path: Path) -> None:
        home = str(Path(__file__).parents[2])
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _WORKER, home, "resume", "--quiet", str(path.absolute())],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=self._errors,
            env=os.environ | _ONE_BLAS_THREAD,
        )

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        """Ask for a last checkpoint."""
        self._process.terminate()

    def wait(self) -> Outcome:
        code = self._process.wait()
        self._process.communicate()
        with self._errors as errors:
            errors.seek(0)
            complaint = errors.read().decode(errors="replace").rpartition("error: ")[2]
        if code == 0:
            return Outcome(Ending.DONE)
        if code < 0:
            return Outcome(Ending.STOPPED, f"its process was killed by signal {-code}")
        problem = " ".join(complaint.split())[-500:] or "its process failed"
        return Outcome(Ending.STOPPED if code > 128 else Ending.FAILED, problem)


def locally(paths: Iterable[Path], workers: int) -> Outcomes:
    """The next path is asked for only when a worker is free, so finding it may take a core."""
    waiting, active = iter(paths), dict[Path, Worker]()
    try:
        while True:
            while len(active) < workers and (path := next(waiting, None)):
                active[path] = Worker(path)
            if not active:
                return
            time.sleep(0.02)
            for path in [path for path, worker in active.items() if not worker.running]:
                yield path, active.pop(path).wait().problem
    finally:  # If the scan is stopped, each point checkpoints and ends.
        for worker in active.values():
            worker.stop()
        for worker in active.values():
            worker.wait()
