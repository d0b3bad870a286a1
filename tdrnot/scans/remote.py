"""One point of a scan on a Dask worker, which builds or finds the kernel for its own CPU."""

import tempfile
import time
from enum import IntEnum
from pathlib import Path
from typing import Any

from .workers import Ending, Outcome, Worker

POLL = 0.2
#: The heartbeat of a scan that has ended.
STOPPED = -1
#: A point stops if the scan has given no sign of life for this many seconds.
_SILENCE = 8.0


class News(IntEnum):
    """What a worker tells the scan about its point."""

    STARTED = 0
    CHECKPOINT = 1


class _Listener:
    def __init__(self, heartbeat: Any) -> None:
        self._heartbeat, self._beat, self._heard = heartbeat, None, time.monotonic()

    def scan_lives(self) -> bool:
        if (beat := self._heartbeat.get(_SILENCE)) != self._beat:
            self._beat, self._heard = beat, time.monotonic()
        return bool(beat != STOPPED and time.monotonic() - self._heard < _SILENCE)


def _is_retiring() -> bool:
    """Whether this worker has reached its lifetime."""
    from distributed import get_worker

    return bool(get_worker().status.name.startswith("clos"))


def _stamp(path: Path) -> tuple[int, int, int]:
    """The time alone is too coarse on some file systems."""
    found = path.stat()
    return found.st_ino, found.st_size, found.st_mtime_ns


def work(scan: str, index: int) -> tuple[Outcome, bytes | None]:
    """The outcome, and the last file. That is not left to the checkpoints, which may be missed."""
    from distributed import Queue, Variable

    checkpoint = Variable(f"{scan}-{index}")
    news = Queue(scan)
    listener = _Listener(Variable(scan))
    if not listener.scan_lives():
        return Outcome(Ending.STOPPED, "the scan stopped answering"), None
    news.put([index, int(News.STARTED)])
    with tempfile.TemporaryDirectory(prefix="tdrnot-") as folder:
        path = Path(folder) / "point.h5"
        path.write_bytes(checkpoint.get(_SILENCE))
        sent, worker = _stamp(path), Worker(path)
        try:
            running = True
            while running:
                time.sleep(POLL)
                running = worker.running
                if (stamp := _stamp(path)) != sent:
                    sent = stamp
                    checkpoint.set(path.read_bytes())
                    news.put([index, int(News.CHECKPOINT)])
                if _is_retiring() or not listener.scan_lives():
                    worker.stop()
        finally:
            worker.stop()
            outcome = worker.wait()
        return outcome, None if outcome.ending == Ending.STOPPED else path.read_bytes()
