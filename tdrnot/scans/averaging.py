"""Finish jobs with [average]: run their samples as the points of a scan, and add them up."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path

from ..averages.result import averaged
from ..averages.samples import Place, Samples
from ..averages.sampling import Sampling
from ..jobs.job import Job
from ..model.description import sample_text
from ..model.run import Run
from ..storage import files, results
from ..support import interrupts
from ..support.errors import ConvergenceError, PropagationError
from .points import Pool, Prepared, prepare

#: So many samples are kept in memory while the averages are put together.
_REMEMBERED = 64


def samples_folder(result: Path) -> Path:
    """The points of a scan have one between them."""
    is_point = result.name.startswith("point-")
    return result.with_name("samples" if is_point else f"{result.stem}-samples")


class _Family:
    """Averages that have the same samples, by their files."""

    def __init__(self, members: Mapping[Path, Samples]) -> None:
        self.members, self.sampling = members, Sampling(list(members.values()))
        self._folder = samples_folder(next(iter(members)))
        self._paths: dict[tuple[float, ...], Path] = {}

    def _name(self, place: Place) -> str:
        return f"the sample with {sample_text(self.sampling.first.described(place))}"

    def prepare_missing(self) -> list[Prepared]:
        found = []
        for place in self.sampling.missing:
            try:
                job = self.sampling.first.job_at(place)
            except ValueError as error:
                raise ValueError(f"{self._name(place)}: {error}") from None
            found.append(prepare(self._folder, job))
            self._paths[tuple(place.values())] = found[-1].path
            interrupts.raise_dropped()
        return found

    def take_missing(self, failures: Mapping[Path, str]) -> None:
        for place in self.sampling.missing:
            path = self._paths[tuple(place.values())]
            if path in failures:
                raise PropagationError(f"{self._name(place)}, {path}, failed: {failures[path]}")
            self.sampling.take(place, results.load_all(path))

    @property
    def refused(self) -> dict[Path, Exception]:
        reasons = self.sampling.refused
        return {path: reasons[each] for path, each in self.members.items() if each in reasons}

    def write(self) -> None:
        paths = [self._paths[tuple(place.values())] for place in self.sampling.places]
        names = [f"{path.parent.name}/{path.name}" for path in paths]

        @lru_cache(_REMEMBERED)
        def load(solver: str, index: int) -> Run:
            return results.load_run(paths[index], solver)

        for path, member in self.members.items():
            if member in self.sampling.refused:
                continue
            runs = {
                solver: averaged(self.sampling, member, solver, partial(load, solver), names)
                for solver in member.job.solvers
            }
            records = {solver: results.RunRecord(run, None) for solver, run in runs.items()}
            with files.Writer(path, force=True) as writer:
                results.write(writer, results.Result(member.job.record, records))


def finish_averages(paths: Sequence[Path], pool: Pool) -> dict[Path, Exception]:
    """Each file holds such a job. Returns why each one failed that did."""
    by_family: dict[str, dict[Path, Samples]] = defaultdict(dict)
    for path in paths:
        samples = Samples(Job.from_result(path))
        by_family[samples.family][path] = samples
    failures: dict[Path, Exception] = {}
    families: dict[str, _Family] = {}
    while by_family:
        prepared: list[Prepared] = []
        for name, members in list(by_family.items()):
            try:
                families[name] = family = families.get(name) or _Family(members)
                prepared += family.prepare_missing()
            except (ValueError, ConvergenceError) as error:
                failures |= dict.fromkeys(by_family.pop(name), error)
        failed = pool.finish({each.path: each for each in prepared}, "samples")
        for name in list(by_family):
            try:
                families[name].take_missing(failed)
                if not families[name].sampling.refine():
                    families[name].write()
                    failures |= families[name].refused
                    del by_family[name]
            except (ValueError, PropagationError) as error:
                failures |= dict.fromkeys(by_family.pop(name), error)
    return failures
