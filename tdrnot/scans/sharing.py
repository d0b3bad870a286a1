"""Do once what the points of a scan have in common, and leave it to each as a checkpoint.

Points that differ only in their light have one initial state. If they differ only in pulses that
come later, they also have one history until then.
"""

import json
import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..jobs import schema
from ..jobs.bench import trial_name
from ..jobs.job import Job
from ..jobs.setup import Setup
from ..model.run import Run
from ..pulses.field import Field
from ..storage import files, results
from ..support.errors import BuildError, ConvergenceError, PropagationError
from ..support.notices import PhysicsWarning

#: Two fields leave the same vector potential if it differs by less than this.
_SAME_POTENTIAL = 1e-12


class _Arrived(BaseException):
    """It ends a run at a stop. The time loop would report any `Exception` as a failure."""

    def __init__(self, run: Run) -> None:
        self.run = run


def _all_but_the_light(job: Job) -> str:
    keys = schema.identity(job.settings)
    del keys["field"], keys["times"]["end"]
    return json.dumps([keys, job.edition], sort_keys=True)


def _fields(job: Job) -> list[Field | None]:
    return [job.field, job.probe.field("length") if job.probe else None]


def _events(job: Job) -> list[tuple[float, Any]] | None:
    """Each pulse and kick, with the time at which it begins. None if any is not a standard one."""
    found: list[tuple[float, Any]] = []
    for role, field in enumerate(_fields(job)):
        for axis, part in enumerate(field.components if field else ()):
            if part.carriers is None:
                return None
            found += [(each.delay, (role, axis, each)) for each in part.carriers.carriers]
            found += [(time, (role, axis, size)) for time, size in part.kicks]
    return found


def _labels_alike(first: Job, second: Job) -> bool:
    """Whether what a run keeps of its freed electrons means the same in both."""
    if first.outer_extent != second.outer_extent or first.is_probed != second.is_probed:
        return False
    if "photoelectrons" not in first.quantities:
        return True
    if not (first.field and second.field) or first.field.across or second.field.across:
        return False
    return abs(first.field.final_potential() - second.field.final_potential()) < _SAME_POTENTIAL


def parting_time(first: Job, second: Job) -> float:
    """Up to this time, the runs of two jobs that differ only in their light are the same."""
    ours, theirs = _events(first), _events(second)
    if ours is None or theirs is None or not _labels_alike(first, second):
        return -math.inf
    apart = [event[0] for event in ours + theirs if ours.count(event) != theirs.count(event)]
    if first.has_excitation and first.dark_from != second.dark_from:
        apart += [first.dark_from, second.dark_from]
    count = min(len(first.times), len(second.times)) - 1  # Each ends its own run.
    is_shared = first.times[:count] == second.times[:count]
    is_shared &= first.times[:count] < min(apart, default=math.inf)
    return float(first.times[:count][np.logical_and.accumulate(is_shared)].max(initial=-math.inf))


def _run_until(setup: Setup, earlier: Run | None, time: float) -> Run | None:
    """The run as it is at the first stop from this time on, unless that is its end."""

    def progress(t: float, so_far: Callable[[], Run]) -> None:
        if t >= setup.job.times[-1]:
            return
        if t >= time:
            raise _Arrived(so_far())

    try:
        setup.propagate(earlier, progress)
    except _Arrived as arrival:
        return arrival.run
    return None


def _write(path: Path, setup: Setup, run: Run) -> None:
    job, run = setup.job, setup.labelled(run.copied())
    if job.verifies:
        run.info |= {"trial": trial_name(job.varied({}), setup.name), "complete": False}
    record = results.RunRecord(run, setup.initial_state)
    with files.Writer(path, force=True) as writer:
        if not results.read(path).runs:  # Another scan may have begun it.
            results.write(writer, results.Result(job.record, {setup.name: record}))


def _seeded(group: Mapping[Path, Job]) -> Iterator[Path]:
    """The point whose own light comes last leads the way, and the others leave it in turn."""
    last = max(group.values(), key=lambda job: sum(time for time, _ in _events(job) or []))
    leader, shared = Setup(last, last.solvers[0]), None
    partings = {path: parting_time(job, last) for path, job in group.items() if job is not last}
    partings |= {path: max(partings.values()) for path in group.keys() - partings.keys()}
    for path in sorted(partings, key=partings.__getitem__):
        setup = leader.with_light_of(group[path])
        if partings[path] <= last.times[0]:
            run = _run_until(setup, None, -math.inf)
        elif shared and shared.final_time >= partings[path]:
            run = shared
        else:
            run = shared = _run_until(leader, shared, partings[path])
        if run:
            _write(path, setup, run)
        yield path


def with_shared_work(fresh: Sequence[Path]) -> Iterator[Path]:
    """Yield each file that holds only its job, once it has what it shares with the others.

    If that work fails, the points go on alone, and each reports its own failure.
    """
    groups: dict[str, dict[Path, Job]] = defaultdict(dict)
    for path in fresh:
        job = Job.from_result(path)
        groups[_all_but_the_light(job)][path] = job
    for group in groups.values():
        left = dict.fromkeys(group)
        seeded = _seeded(group) if len(group) > 1 else iter(())
        while left:
            try:
                with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
                    path = next(seeded, next(iter(left)))
            except (ValueError, OSError, BuildError, ConvergenceError, PropagationError):
                continue
            del left[path]
            yield path
