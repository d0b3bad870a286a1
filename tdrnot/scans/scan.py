"""Run a job over values of its keys.

Each point is a result file named after its input, so a second scan finds what is done and
resumes what is not.
"""

import os
from collections.abc import Iterator, Mapping, Sequence, Sized
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, count, product
from math import prod
from pathlib import Path
from typing import Any

from ..jobs import accuracy
from ..jobs.job import Job, JobLike, as_job
from ..reading.document import as_plain
from ..storage import export, files, results
from ..support import checks as check
from ..support import interrupts
from ..support.machine import usable_cores
from ..support.progress import progress_bar
from . import cluster
from . import workers as pools
from .sharing import with_shared_work
from .window import share_window

MAX_POINTS = 10_000
TABLE = "scan.csv"


@dataclass(frozen=True)
class Point:
    """One combination of values. ``error`` says why it has no complete result."""

    values: dict[str, Any]
    path: Path | None
    error: str | None = None


@dataclass(frozen=True)
class Scan:
    """The points, and the table of their final values: one row for each point and solver."""

    points: list[Point]
    rows: list[dict[str, Any]]

    @property
    def failed(self) -> list[Point]:
        return [point for point in self.points if point.error]

    def __fspath__(self) -> str:
        """It stands for its folder, as in `tdrnot.plot`."""
        return os.fspath(next(point.path.parent for point in self.points if point.path))


def _is_list(values: object) -> bool:
    return isinstance(values, Sized) and not isinstance(values, str)


def _times(document: dict[str, Any]) -> dict[str, Any]:
    return accuracy.open_settings(document).times.model_dump()


def _prepare(folder: Path, job: Job) -> tuple[Path, bool]:
    """The point's file, which holds at least its job, and whether the point is done."""
    files.make_folder(folder)
    name = f"point-{job.digest}"
    for attempt in count(1):
        path = folder / (f"{name}.h5" if attempt == 1 else f"{name}-{attempt}.h5")
        if not path.exists():
            break
        try:
            stored = results.read(path)
        except results.DamagedResult:
            path.replace(path.with_suffix(".damaged"))
            break
        # `resume --until` may have made it another job, which is left as it is.
        if stored.job and _times(stored.job.document) == _times(job.document):
            runs = stored.runs
            return path, all(key in runs and runs[key].run.info["complete"] for key in job.solvers)
    with files.Writer(path, force=False) as writer:
        results.write(writer, results.Result(job.record, {}))
    return path, False


def _in_turn(missing: list[Path], fresh: list[Path], workers: int) -> Iterator[Path]:
    """With a worker for each point, waiting for shared work would only delay them."""
    if len(missing) <= workers:
        return iter(missing)
    begun = set(missing).difference(fresh)
    return chain(sorted(begun), with_shared_work(list(dict.fromkeys(fresh))))


def _rows(point: Point) -> list[dict[str, Any]]:
    file = point.path.name if point.path else ""
    if point.error or not point.path:
        return [point.values | {"solver": "", "status": f"failed: {point.error}", "file": file}]
    rows = []
    for name, record in results.read(point.path).runs.items():
        run = record.run
        row = point.values | {"solver": name, "status": "done", "file": file}
        values, errors = export.last_row(run)
        row |= {name: values[name] for name in export.columns(run)}
        row |= {"seconds": run.info["seconds"], "warnings": " ".join(run.warnings)}
        if "nuclear_repulsion" in run.info and record.initial and record.initial.energy is not None:
            row["total_energy"] = record.initial.energy + run.info["nuclear_repulsion"]
        rows.append(row | export.floors(run) | export.with_errors(values, errors))
    return rows


def scan(
    job: JobLike,
    vary: Mapping[str, Sequence[Any]],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Scan:
    """Run every combination of the values in ``vary``, and gather ``out``/scan.csv.

    Parameters
    ----------
    vary
        Values by dotted key, as in ``{"field.intensity": ["1e14 W/cm2", "2e14 W/cm2"]}``.
    workers
        Local processes. By default they fill the cores, given the job's threads.
    scheduler
        The address of a Dask scheduler, whose workers then run the points. They need tdrnot,
        and a compiler or a warm cache, but no shared file system.
    """
    job, folder = as_job(job), Path(out)
    if not isinstance(vary, Mapping) or not all(map(_is_list, vary.values())):
        raise ValueError('vary must give a list for each key, as in {"field.delay": [0, 10]}')
    if not 0 < prod(map(len, vary.values())) <= MAX_POINTS or not vary:
        raise ValueError(f"vary must give from 1 to {MAX_POINTS:,} combinations of values")
    if workers is not None:
        check.integer("workers", workers, 1, 4096)
    if (folder / TABLE).exists() and not any(folder.glob("point-*.h5")):
        raise ValueError(f"{folder / TABLE} is not a scan's own table: choose another folder")
    points, jobs, threads = [], {}, 1
    changes, fresh = [], list[Path]()
    for combination in product(*vary.values()):
        plain = [as_plain(value) for value in combination]
        changes.append(dict(zip(vary, plain, strict=True)))
    for values, varied in zip(changes, job.variations(changes), strict=True):
        if isinstance(varied, ValueError):
            points.append(Point(values, None, str(varied)))
            continue
        path, is_done = _prepare(folder, varied)
        if not is_done and not results.read(path).runs:
            fresh.append(path)
        jobs[path] = is_done
        threads = max(threads, varied.settings.solver.threads)
        points.append(Point(values, path))
        interrupts.raise_dropped()
    if not jobs:
        raise ValueError(points[0].error)
    missing = [path for path, complete in jobs.items() if not complete]
    if scheduler and missing:
        outcomes = cluster.finish(missing, scheduler)
    else:
        workers = workers or max(usable_cores() // threads, 1)
        outcomes = pools.locally(_in_turn(missing, fresh, workers), workers)
    errors = {}
    done = len(jobs) - len(missing)
    with closing(outcomes), progress_bar("points", 0, len(jobs), progress, done, unit="") as report:
        for finished, (path, problem) in enumerate(outcomes, start=done + 1):
            errors[path] = problem
            report(finished)
            interrupts.raise_dropped()
    points = [Point(p.values, p.path, errors.get(p.path)) if p.path else p for p in points]
    share_window([path for path in jobs if not errors.get(path)], vary)
    rows = [row for point in points for row in _rows(point)]
    export.write_rows(folder / TABLE, rows, force=True)
    return Scan(points, rows)
