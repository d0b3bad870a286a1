"""Give each job a file that is named after its input, and finish those that are not done."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

from ..jobs import accuracy
from ..jobs.job import Job
from ..storage import files, results
from ..support import interrupts
from ..support.machine import usable_cores
from ..support.progress import progress_bar
from . import cluster
from . import workers as pools
from .sharing import with_shared_work


class Prepared(NamedTuple):
    """A file that holds at least its job."""

    path: Path
    is_done: bool
    is_begun: bool
    threads: int
    is_average: bool


def _times(document: dict[str, Any]) -> dict[str, Any]:
    return accuracy.open_settings(document).times.model_dump()


def prepare(folder: Path, job: Job) -> Prepared:
    files.make_folder(folder)
    name, kind = f"point-{job.digest}", (job.settings.solver.threads, bool(job.settings.average))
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
            return Prepared(path, stored.is_complete, bool(stored.runs), *kind)
    with files.Writer(path, force=False) as writer:
        results.write(writer, results.Result(job.record, {}))
    return Prepared(path, False, False, *kind)


def _in_turn(missing: list[Prepared], workers: int) -> Iterator[Path]:
    """With a worker for each point, waiting for shared work would only delay them."""
    if len(missing) <= workers:
        return (each.path for each in missing)
    begun = sorted(each.path for each in missing if each.is_begun)
    return chain(begun, with_shared_work([each.path for each in missing if not each.is_begun]))


@dataclass(frozen=True)
class Pool:
    """Where points run. The arguments are those of `tdrnot.scan`."""

    workers: int | None = None
    scheduler: str | None = None
    progress: bool = False

    def finish(self, points: Mapping[Path, Prepared], label: str) -> dict[Path, str]:
        """Returns why each one failed that did."""
        missing = [each for each in points.values() if not each.is_done]
        if not missing:
            return {}
        if self.scheduler:
            outcomes = cluster.finish([each.path for each in missing], self.scheduler)
        else:
            threads = max(each.threads for each in missing)
            workers = self.workers or max(usable_cores() // threads, 1)
            outcomes = pools.locally(_in_turn(missing, workers), workers)
        errors, done = {}, len(points) - len(missing)
        bar = progress_bar(label, 0, len(points), self.progress, done, unit="")
        with closing(outcomes), bar as report:
            for finished, (path, problem) in enumerate(outcomes, start=done + 1):
                if problem:
                    errors[path] = problem
                report(finished)
                interrupts.raise_dropped()
        return errors
