"""Make the runs that the verification of a job asks for, and store its outcome."""

import hashlib
import json
import warnings
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace

from ..model.electrons import ElectronState
from ..model.run import Run
from ..model.system import SystemKey
from ..planning.case import AIMS
from ..storage import results
from ..support.notices import PhysicsWarning
from ..verification import verdict
from ..verification.models import numerical_aim
from ..verification.study import Study, orbitals_of
from ..verification.variations import Keys
from . import schema
from .job import Job
from .keys import given_keys
from .logbook import Logbook, Trial
from .setup import Setup, has_ended


def _family(job: Job, solver: str) -> str:
    """A name that all runs share which differ only in their end."""
    keys = schema.identity(job.settings)
    del keys["times"]["end"]
    digest = hashlib.sha256(json.dumps(keys, sort_keys=True).encode()).hexdigest()
    return f"{solver} {digest[:12]}"


def trial_name(job: Job, solver: str) -> str:
    return f"{_family(job, solver)} {float(job.times[-1])!r}"


def _start_name(job: Job, solver: str) -> Hashable:
    """The same for all runs that start from the same state."""
    return SystemKey(job.system), job.counts, solver, job.settings.solver.mmax


def checked_jobs(job: Job) -> Iterator[Job]:
    """The job with each other size of its orbitals that its first checks have."""
    if not job.verifies:
        return
    orbitals = orbitals_of(job)
    for keys in filter(None, [orbitals.few, orbitals.fewer]):
        with suppress(ValueError):
            yield job.varied(keys)


class Bench:
    def __init__(self, book: Logbook) -> None:
        self._book, self._job = book, book.job
        self._varied: dict[str, Job] = {}
        self._starts: dict[Hashable, ElectronState] = {}

    def job(self, keys: Keys) -> Job:
        name = json.dumps(keys, sort_keys=True)
        if name not in self._varied:
            self._varied[name] = self._job.varied(keys)
        return self._varied[name]

    def _furthest(self, family: str, end: float) -> results.RunRecord | None:
        """The run of a family that has come furthest, without going past this end."""
        records = [*self._book.runs.values(), *self._book.trials.values()]
        usable = [
            record
            for record in records
            if record.run.info["trial"].startswith(family) and record.run.final_time <= end
        ]
        return max(usable, key=lambda record: record.run.final_time, default=None)

    def run(self, keys: Keys, solver: str, purpose: str | None) -> Run:
        job = self.job(keys)
        family, end = _family(job, solver), float(job.times[-1])
        earlier = self._furthest(family, end)
        if earlier and has_ended(earlier.run, job):
            if purpose is None and earlier is not self._book.runs.get(solver):
                self._book.show(solver, earlier.run.info["trial"])
            return earlier.run
        known = self._starts.get(_start_name(job, solver))
        setup = Setup(job, solver, earlier.initial if earlier else known)
        trial = Trial(trial_name(job, solver), purpose)
        run = self._book.finish(setup, earlier.run if earlier else None, trial)
        self._starts[_start_name(job, solver)] = setup.initial_state
        return run

    def _check_seconds(self) -> float:
        """A run's time includes that of the shorter one of its family which it went on from."""
        longest: dict[str, float] = {}
        for record in (*self._book.runs.values(), *self._book.trials.values()):
            family = record.run.info["trial"].rpartition(" ")[0]
            longest[family] = max(record.run.info["seconds"], longest.get(family, 0.0))
        own = sum(record.run.info["seconds"] for record in self._book.runs.values())
        return float(sum(longest.values()) - own)

    def verified(self) -> list[Run]:
        """The job's runs with their errors. Its result then holds the keys that they have."""
        book, job = self._book, self._job
        level = job.settings.accuracy
        aim = numerical_aim(job, AIMS[level]) if level else None
        may_refine = job.plan is not None and not job.plan.is_settled
        study = Study(self, aim if may_refine else None, given_keys(job.document))
        # The checks' warnings are not the job's. Its own run keeps those that are.
        with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
            measured = {solver: study.measured(solver) for solver in job.solvers}
        settled, runs = job.settled(study.choices), {}
        checking = self._check_seconds()
        for solver, (own, findings) in measured.items():
            run = own.copied()  # The logbook's stays as it is, in case an interrupt has it written.
            run.info |= {"complete": True, "check_seconds": checking}
            if settled.plan:
                run.info |= {"accuracy": job.settings.accuracy, "choices": settled.plan.values}
                run.warnings += settled.plan.warnings
            verdict.conclude(run, findings, job.settings.observe.quantities, aim)
            runs[solver] = replace(book.runs[solver], run=run)
        book.job, book.runs, book.trials = settled, runs, {}
        book.write()
        return [record.run for record in runs.values()]
