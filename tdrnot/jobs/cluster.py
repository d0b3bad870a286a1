"""Finish result files on a Dask cluster, which need not share a file system with the scan.

Each point's newest checkpoint is kept by the scheduler, and the scan copies it home. So a point
whose worker ends goes on from there on another, and a stopped scan loses nothing.
"""

import tempfile
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..storage import files
from .workers import Outcomes, Worker

_POLL = 0.2
#: A point stops if the scan has given no sign of life for this many seconds.
_SILENCE = 8.0
#: How long a stopped scan waits for the last checkpoints.
_GRACE = 30.0
_ORPHANED = "the scan stopped answering"


def _work(scan: str, index: int) -> str | None:
    """Runs on a Dask worker, which builds or finds the kernel for its own CPU."""
    from distributed import Queue, Variable

    checkpoint, pulse, news = Variable(f"{scan}-{index}"), Variable(scan), Queue(scan)
    if (beat := pulse.get(_SILENCE)) < 0:
        return _ORPHANED
    with tempfile.TemporaryDirectory(prefix="tdrnot-") as folder:
        path, heard = Path(folder) / "point.h5", time.monotonic()
        path.write_bytes(checkpoint.get(_SILENCE))
        sent, worker, orphaned = path.stat().st_mtime_ns, Worker(path), False
        try:
            while True:
                running = worker.running
                if (stamp := path.stat().st_mtime_ns) != sent:
                    sent = stamp
                    checkpoint.set(path.read_bytes())
                    news.put(index)
                if not running:
                    break
                time.sleep(_POLL)
                if (latest := pulse.get(_SILENCE)) != beat:
                    beat, heard = latest, time.monotonic()
                if not orphaned and (beat < 0 or time.monotonic() - heard > _SILENCE):
                    orphaned = True
                    worker.stop()
        finally:
            worker.stop()
            problem = worker.wait()
    return _ORPHANED if problem and orphaned else problem


@dataclass
class _Point:
    path: Path
    writer: files.Writer
    checkpoint: Any
    future: Any = None
    #: Whether a checkpoint has come home since the point was last submitted.
    advanced: bool = False


class _Scan:
    def __init__(self, client: Any) -> None:
        from distributed import Queue, Variable

        self.client, self.name, self.beat = client, f"tdrnot-{uuid.uuid4().hex}", 0
        self.pulse, self.news = Variable(self.name, client), Queue(self.name, client)
        self.active: dict[int, _Point] = {}
        self.pulse.set(0)

    def start(self, index: int, path: Path) -> None:
        from distributed import Variable

        point = _Point(
            path, files.Writer(path, True), Variable(f"{self.name}-{index}", self.client)
        )
        self.active[index] = point
        point.checkpoint.set(path.read_bytes())
        self.submit(index)

    def submit(self, index: int) -> None:
        point = self.active[index]
        point.future, point.advanced = (
            self.client.submit(_work, self.name, index, pure=False),
            False,
        )

    def poll(self, alive: bool) -> list[int]:
        """Bring new checkpoints home, and return the points whose tasks have ended."""
        self.beat += 1
        self.pulse.set(self.beat if alive else -1)
        time.sleep(_POLL)
        ended = [index for index, p in self.active.items() if not p.future or p.future.done()]
        for index in set(self.news.get(batch=True)).intersection(self.active):
            point = self.active[index]
            point.writer.write(point.checkpoint.get())
            point.advanced = True
        return ended

    def outcome(self, index: int) -> tuple[str | None, bool]:
        """Why the task failed, and whether the point should be submitted again."""
        point = self.active[index]
        try:
            problem = point.future.result()
        except Exception as error:  # Dask gives up after a few workers have ended under a task.
            return f"{type(error).__name__}: {error}", point.advanced
        stopped = problem is not None and problem.startswith(
            ("interrupted", "its process was kill")
        )
        return problem, problem == _ORPHANED or (stopped and point.advanced)

    def release(self, index: int) -> None:
        point = self.active.pop(index)
        point.writer.close()
        with suppress(OSError):
            point.checkpoint.delete()

    def close(self) -> None:
        deadline = time.monotonic() + _GRACE
        try:
            while self.active and time.monotonic() < deadline and self.client.nthreads():
                for index in self.poll(alive=False):
                    self.release(index)
        finally:
            for index in list(self.active):
                self.release(index)


def finish(paths: Sequence[Path], scheduler: str) -> Outcomes:
    try:
        import distributed
    except ImportError:
        raise ValueError(
            'a scheduler needs Dask: run `pip install ".[dask]"` in the tdrnot checkout'
        ) from None
    try:
        client = distributed.Client(scheduler, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        scan, waiting = _Scan(client), list(enumerate(paths))[::-1]
        try:
            while waiting or scan.active:
                # Enough to fill the workers, and to make an adaptive cluster grow.
                room = 2 * sum(client.nthreads().values()) + 16
                while waiting and len(scan.active) < room:
                    index, path = waiting.pop()
                    try:
                        scan.start(index, path)
                    except ValueError as error:  # Another process is writing it.
                        yield path, str(error)
                for index in scan.poll(alive=True):
                    problem, again = scan.outcome(index)
                    if again:
                        scan.submit(index)
                    else:
                        scan.release(index)
                        yield paths[index], problem
        finally:
            scan.close()
