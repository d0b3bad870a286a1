"""Run a job, with checkpoints from which it can go on."""

import os
from pathlib import Path

from ..legacy.modules import moved_from
from ..model.room import exact_support, room_of, without_light
from ..model.run import Run
from ..planning.plan import Plan
from ..reading import units
from ..solvers.solver import Solver
from ..storage import files, results
from ..support import notices
from ..support.errors import Interrupted
from .bench import Bench, checked_jobs
from .job import Job, JobLike, as_job
from .logbook import Logbook
from .setup import Setup, has_ended

#: Seconds between checkpoints. It stretches so that writing takes at most 2% of the time.
#: An interval of 0 does not stretch: it writes whenever the solver reports.
CHECKPOINT_INTERVAL = 5.0


def _is_complete(record: results.RunRecord | None, job: Job) -> bool:
    return bool(record and has_ended(record.run, job) and record.run.info.get("complete", True))


def _run_plainly(book: Logbook) -> None:
    for name in book.job.solvers:
        earlier = book.runs.get(name)
        if not _is_complete(earlier, book.job):
            setup = Setup(book.job, name, earlier.initial if earlier else None)
            notices.warn(setup.own_warnings)
            run = book.finish(setup, earlier.run if earlier else None)
            notices.warn(text for text in run.warnings if text not in setup.own_warnings)
            book.write()


def _finish(book: Logbook) -> dict[str, Run]:
    job = book.job
    try:
        if not job.verifies:
            _run_plainly(book)
        elif not all(_is_complete(book.runs.get(name), job) for name in job.solvers):
            notices.warn(job.input_warnings)
            for run in Bench(book).verified():
                notices.warn(text for text in run.warnings if text not in job.input_warnings)
    except Interrupted:
        raise
    except KeyboardInterrupt:  # Outside the time loop; the result is as far as the job got.
        book.write()
        raise Interrupted("interrupted") from None
    return {name: book.runs[name].run for name in job.solvers}


def plan(job: JobLike) -> Plan:
    """The keys that a job's `accuracy` starts from, and its cost, without running the job."""
    job = as_job(job)
    if job.plan is None:
        raise ValueError(
            'a plan needs accuracy = "draft", "normal" or "high" at the top of the job'
        )
    return job.plan


def build_kernels(job: Job) -> None:
    """Put every kernel into the cache that the job and its first checks will need."""
    setups = [Setup(job, name) for name in job.solvers]
    setups += [Setup(other, "tdrnot") for other in checked_jobs(job)]
    for setup in setups:
        if isinstance(setup.solver, Solver):
            probe_size = setup.probe_size if job.is_probed else None
            setup.solver.build_kernels(probe_size, job.stored_first_order)
    if job.follows_ion or job.outer_extent:
        room_of(job.system).engines.ion(job.system).kernel(1)
    if job.wanted_levels and job.system.is_pair:
        at_rest = without_light(job.system)
        exact_support(at_rest).engine(at_rest, job.settings.solver.spin, None)


def run_single(
    job: Job,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    checkpoint: float = CHECKPOINT_INTERVAL,
    progress: bool = False,
) -> dict[str, Run]:
    """`tdrnot.run_job`, for a job that is no average."""
    nothing_yet = results.Result(job.record, {})
    if out is None:
        return _finish(Logbook(job, nothing_yet, None, checkpoint, progress))
    with files.Writer(Path(out), force) as writer:
        results.write(writer, nothing_yet)
        return _finish(Logbook(job, nothing_yet, writer, checkpoint, progress))


def _extended(job: Job, until: float | str) -> Job:
    units.split(until)
    # The default start and step must not change with the end.
    kept = {f"times.{key}": getattr(job.settings.times, key) for key in ("start", "step")}
    longer = job.with_values(kept | {"times.end": until})
    if longer.times[-1] < job.times[-1]:
        raise ValueError(f"until must not be earlier than the job's end, t = {job.times[-1]:g}")
    return longer


def resume_single(
    job: Job, path: Path, until: float | str | None, checkpoint: float, progress: bool
) -> dict[str, Run]:
    """`tdrnot.resume`, for a job that is no average."""
    if until is None and not os.access(path.parent, os.W_OK):  # It may be complete already.
        stored = results.read(path).runs
        if all(_is_complete(stored.get(name), job) for name in job.solvers):
            return {name: stored[name].run for name in job.solvers}
    with files.Writer(path, force=True) as writer:
        if until is not None:
            job = _extended(job, until)
        book = Logbook(job, results.read(path), writer, checkpoint, progress)
        if until is not None:
            for record in book.runs.values():
                record.run.info["complete"] = _is_complete(record, job)
            book.write()
        return _finish(book)


__getattr__ = moved_from(__name__)
