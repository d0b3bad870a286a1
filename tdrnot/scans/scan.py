"""Run a job over values of its keys.

Each point is a result file named after its input, so a second scan finds what is done and
resumes what is not.
"""

import os
from collections.abc import Mapping, Sequence, Sized
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from ..jobs.job import JobLike, as_job
from ..reading.document import as_plain
from ..storage import export
from ..support import checks as check
from ..support import interrupts
from .averaging import finish_averages
from .data import Scan
from .points import Pool, prepare
from .table import TABLE, Point, rows_of
from .window import share_window

MAX_POINTS = 10_000


def _is_list(values: object) -> bool:
    return isinstance(values, Sized) and not isinstance(values, str)


def _gathered(folder: Path, points: list[Point]) -> Scan:
    """Write the table. A value that was typed with a unit is repeated at its end as a number."""
    numbers, rows = Scan(points, []).numbers, []
    with_units = [key for key in numbers if any(isinstance(p.values[key], str) for p in points)]
    for index, point in enumerate(points):
        converted = {f"{key} (a.u.)": numbers[key][index] for key in with_units}
        rows += [row | converted for row in rows_of(point)]
    export.write_rows(folder / TABLE, rows, force=True)
    return Scan(points, rows)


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
        Values by dotted key, as in ``{"field.intensity": ["1e14 W/cm2", "2e14 W/cm2"]}``. A key
        such as "field.1+2.shift" changes several pulses together.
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
    combinations = product(*(map(as_plain, values) for values in vary.values()))
    changes = [dict(zip(vary, combination, strict=True)) for combination in combinations]
    points, prepared = [], {}
    for values, varied in zip(changes, job.variations(changes), strict=True):
        if isinstance(varied, ValueError):
            points.append(Point(values, None, str(varied)))
            continue
        own = prepare(folder, varied)
        prepared[own.path] = own
        points.append(Point(values, own.path))
        interrupts.raise_dropped()
    if not prepared:
        raise ValueError(points[0].error)
    if not all(own.is_done for own in prepared.values()):
        _gathered(folder, points)  # So it can be loaded while it runs, or after it is stopped.
    pool = Pool(workers, scheduler, progress)
    errors = pool.finish({k: v for k, v in prepared.items() if not v.is_average}, "points")
    averages = [path for path, own in prepared.items() if own.is_average and not own.is_done]
    errors |= {path: str(error) for path, error in finish_averages(averages, pool).items()}
    points = [Point(p.values, p.path, errors.get(p.path)) if p.path else p for p in points]
    share_window([path for path in prepared if path not in errors], vary)
    return _gathered(folder, points)
