"""Finish result files on a Dask cluster, which need not share a file system with the scan.

Each point's newest checkpoint is kept by the scheduler, and the scan copies it home. So a point
whose worker ends goes on from there on another, and a stopped scan loses nothing. `remote` is the
workers' side.
"""

import threading
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..storage import files
from ..support.notices import Code, warn
from . import remote
from .remote import POLL, News
from .workers import Ending, Outcome, Outcomes

#: How long a stopped scan waits for the last checkpoints.
_GRACE = 30.0
#: A point fails once it has been started this often without a new checkpoint.
_ATTEMPTS = 4
#: After so many seconds without a worker, the scan says so.
_PATIENCE = 10.0


class _Heartbeat:
    """Tells the workers that the scan lives. It has a thread, so that no disk can hold it up."""

    def __init__(self, variable: Any) -> None:
        self._variable, self._stopped = variable, threading.Event()
        self._variable.set(0)
        self._thread = threading.Thread(target=self._beat, daemon=True)
        self._thread.start()

    def _beat(self) -> None:
        count = 0
        while not self._stopped.wait(2 * POLL):
            count += 1
            with suppress(OSError):  # The scan itself notices a scheduler that is gone.
                self._variable.set(count)

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()
        self._variable.set(remote.STOPPED)


@dataclass
class _Point:
    writer: files.Writer
    checkpoint: Any
    future: Any = None
    #: How often it was started since its last checkpoint came home. Waiting does not count.
    attempts: int = 0


class _Scan:
    def __init__(self, client: Any) -> None:
        from distributed import Queue, Variable

        self.client, self.name = client, f"tdrnot-{uuid.uuid4().hex}"
        self.news = Queue(self.name, client)
        self.active: dict[int, _Point] = {}
        self.heartbeat = _Heartbeat(Variable(self.name, client))
        self._warn_at = time.monotonic() + _PATIENCE

    def threads(self) -> int:
        """The threads of all workers. It warns once for each period without any."""
        count = sum(self.client.nthreads().values())
        if count:
            self._warn_at = time.monotonic() + _PATIENCE
        elif time.monotonic() > self._warn_at:
            self._warn_at = float("inf")
            text = (
                f"the cluster has no workers, and {len(self.active)} point(s) wait. They may be "
                "queued. If they have reached their walltime, start the cluster with adapt() and "
                "--lifetime, so that it replaces them."
            )
            warn([Code.NO_WORKERS.message(text)], stacklevel=1)
        return int(count)

    def start(self, index: int, path: Path) -> None:
        from distributed import Variable

        point = _Point(files.Writer(path, True), Variable(f"{self.name}-{index}", self.client))
        self.active[index] = point
        point.checkpoint.set(path.read_bytes())
        self.submit(index)

    def submit(self, index: int) -> None:
        self.active[index].future = self.client.submit(remote.work, self.name, index, pure=False)

    def poll(self) -> list[int]:
        """Bring new checkpoints home, and return the points whose tasks have ended."""
        time.sleep(POLL)
        ended = [index for index, p in self.active.items() if not p.future or p.future.done()]
        fresh = set()
        for index, news in self.news.get(batch=True):
            if index in self.active and news == News.STARTED:
                self.active[index].attempts += 1
            elif index in self.active:
                self.active[index].attempts = 0
                fresh.add(index)
        for index in fresh:
            self.active[index].writer.write(self.active[index].checkpoint.get())
        return ended

    def outcome(self, index: int) -> Outcome:
        """The outcome of a task that has ended."""
        from distributed import KilledWorker

        point = self.active[index]
        try:
            outcome, content = point.future.result()
        except KilledWorker as error:  # Dask also blames the tasks that only waited there.
            return Outcome(Ending.STOPPED, f"KilledWorker: {error}")
        except Exception as error:
            point.attempts += 1  # It may have failed before it could say that it had started.
            return Outcome(Ending.STOPPED, f"{type(error).__name__}: {error}")
        if content:
            point.writer.write(content)
        return Outcome(*outcome)

    def release(self, index: int) -> None:
        point = self.active.pop(index)
        point.writer.close()
        with suppress(OSError):
            point.checkpoint.delete()

    def close(self) -> None:
        deadline = time.monotonic() + _GRACE
        try:
            self.heartbeat.stop()
            while self.active and time.monotonic() < deadline and self.client.nthreads():
                for index in self.poll():
                    if self.active[index].future:  # It may have finished just now.
                        self.outcome(index)
                    self.release(index)
        finally:
            for index in list(self.active):
                self.release(index)


def _connect(scheduler: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise ValueError(
            'a scheduler needs Dask: run `pip install ".[dask]"` in the tdrnot checkout'
        ) from None
    try:
        return distributed.Client(scheduler, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {scheduler}: {error}") from None


def finish(paths: Sequence[Path], scheduler: str) -> Outcomes:
    with _connect(scheduler) as client:
        scan, waiting = _Scan(client), list(enumerate(paths))[::-1]
        try:
            while waiting or scan.active:
                # Enough to fill the workers, and to make an adaptive cluster grow.
                room = 2 * scan.threads() + 16
                while waiting and len(scan.active) < room:
                    index, path = waiting.pop()
                    try:
                        scan.start(index, path)
                    except ValueError as error:  # Another process is writing it.
                        yield path, str(error)
                for index in scan.poll():
                    ending, problem = scan.outcome(index)
                    if ending == Ending.STOPPED and scan.active[index].attempts < _ATTEMPTS:
                        scan.submit(index)
                    else:
                        scan.release(index)
                        yield paths[index], problem
        finally:
            scan.close()
