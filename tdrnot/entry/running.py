"""Run or resume a job, which may be an average over many."""

import os
import tempfile
from pathlib import Path

from ..jobs import runner
from ..jobs.job import Job, JobLike, as_job
from ..jobs.runner import CHECKPOINT_INTERVAL
from ..model.run import Run
from ..storage import files, results
from ..support import checks as check
from ..support import notices
from ..support.errors import Interrupted


def _finish_average(path: Path, progress: bool) -> dict[str, Run]:
    from ..scans.averaging import finish_averages  # A single run is spared their imports.
    from ..scans.points import Pool

    if not results.read(path).is_complete:
        try:
            failures = finish_averages([path], Pool(progress=progress))
        except KeyboardInterrupt:
            raise Interrupted("interrupted") from None
        if failures:
            raise failures[path]
    runs = results.load_all(path)
    notices.warn(text for run in runs.values() for text in run.warnings)
    return runs


def run_job(
    job: JobLike,
    out: str | os.PathLike[str] | None = None,
    *,
    force: bool = False,
    checkpoint: float = CHECKPOINT_INTERVAL,
    progress: bool = False,
) -> dict[str, Run]:
    """Run a job, its keys or its file. Returns the runs by solver: "tdrnot", "exact" or both.

    The result ``out`` is written at once, every ``checkpoint`` seconds, and when the run ends or
    is interrupted. An existing file is replaced only with ``force``. A job with [average] runs its
    samples on all cores, and keeps them in a folder beside ``out``.
    """
    check.number("checkpoint", checkpoint, least=0)
    job = as_job(job)
    if out is not None:
        files.refuse_input(Path(out), job.input_files, "a file that the job reads")
    if job.settings.average is None:
        return runner.run_single(job, out, force, checkpoint, progress)
    with tempfile.TemporaryDirectory(prefix="tdrnot-") as scratch:
        path = Path(scratch, "average.h5") if out is None else Path(out)
        with files.Writer(path, force) as writer:
            results.write(writer, results.Result(job.record, {}))
        return _finish_average(path, progress)


def resume(
    path: str | os.PathLike[str],
    until: float | str | None = None,
    *,
    checkpoint: float = CHECKPOINT_INTERVAL,
    progress: bool = False,
) -> dict[str, Run]:
    """Finish the job in a result. ``until`` extends it to a later end, such as 500 or "12 fs"."""
    check.number("checkpoint", checkpoint, least=0)
    job = Job.from_result(path)
    if job.settings.average is None:
        return runner.resume_single(job, Path(path), until, checkpoint, progress)
    if until is not None:
        raise ValueError("an average cannot be extended: run its job with a later times.end")
    return _finish_average(Path(path), progress)
