"""Finish result files, each in a process of its own, so that a crash loses only that one."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from .. import files

#: Each file as it ends, with the reason if it failed.
Outcomes = Iterator[tuple[Path, str | None]]

_ONE_BLAS_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _finish(path: Path, running: list[subprocess.Popen[str]]) -> str | None:
    process = subprocess.Popen(
        [sys.executable, "-m", "tdrnot", "resume", "--quiet", str(path.absolute())],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | _ONE_BLAS_THREAD,
    )
    running.append(process)
    complaint = process.communicate()[1].rpartition("error: ")[2]
    if process.returncode < 0:
        return f"its process was killed by signal {-process.returncode}"
    return (
        (" ".join(complaint.split())[-500:] or "its process failed") if process.returncode else None
    )


def locally(paths: Sequence[Path], workers: int) -> Outcomes:
    running: list[subprocess.Popen[str]] = []
    with ThreadPoolExecutor(workers) as pool:
        try:
            futures = {pool.submit(_finish, path, running): path for path in paths}
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:  # If the scan is stopped, each point checkpoints and ends.
            pool.shutdown(wait=False, cancel_futures=True)
            for process in running:
                process.terminate()


def _finish_copy(content: bytes) -> tuple[bytes, str | None]:
    """Runs on a Dask worker, which builds or finds the kernel for its own CPU."""
    with tempfile.TemporaryDirectory(prefix="tdrnot-") as folder:
        path = Path(folder) / "point.h5"
        path.write_bytes(content)
        problem = _finish(path, [])
        return path.read_bytes(), problem


def on_cluster(paths: Sequence[Path], scheduler: str) -> Outcomes:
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
        futures = {client.submit(_finish_copy, p.read_bytes(), pure=False): p for p in paths}
        for future in distributed.as_completed(futures, loop=client.loop):
            path = futures.pop(future)
            try:
                content, problem = future.result()
            except Exception as error:  # Whatever befell the worker, the other points go on.
                yield path, f"{type(error).__name__}: {error}"
            else:
                files.write_atomically(path, content, force=True)
                yield path, problem
