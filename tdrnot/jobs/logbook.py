"""The runs that a job has made so far, and their checkpoints in its result file."""

import time
from collections.abc import Callable
from typing import NamedTuple

from ..model.run import Run
from ..storage import files, results
from ..support.errors import Interrupted, PropagationError
from ..support.progress import progress_bar
from .job import Job
from .setup import Setup

#: The time between two checkpoints is at least so many times what one takes.
_WRITING_TIMES = 50


class Trial(NamedTuple):
    """One of the runs of a job that is being verified."""

    name: str
    #: What it checks. A run that may become the job's own has none.
    purpose: str | None


class Logbook:
    def __init__(
        self,
        job: Job,
        stored: results.Result,
        out: files.Writer | None,
        interval: float,
        shows_progress: bool,
    ) -> None:
        self.job, self.runs, self.trials = job, dict(stored.runs), dict(stored.trials)
        self._out, self._interval, self._shows_progress = out, interval, shows_progress
        self._due = time.monotonic() + interval

    def write(self) -> None:
        if not self._out:
            return
        began = time.monotonic()
        results.write(self._out, results.Result(self.job.record, self.runs, self.trials))
        if self._interval:
            now = time.monotonic()
            self._due = now + max(self._interval, _WRITING_TIMES * (now - began))

    def show(self, solver: str, trial: str) -> None:
        """Make a trial the job's own run, which is what its result shows."""
        if earlier := self.runs.get(solver):
            self.trials.setdefault(earlier.run.info["trial"], earlier)
        self.runs[solver] = self.trials.pop(trial)

    def _keep(self, setup: Setup, run: Run, trial: Trial | None) -> None:
        record = results.RunRecord(setup.labelled(run), setup.initial_state)
        if trial is None:
            self.runs[setup.name] = record
            return
        run.info |= {"trial": trial.name, "complete": False}
        self.trials[trial.name] = record
        if trial.purpose is None:
            self.show(setup.name, trial.name)

    def finish(self, setup: Setup, earlier: Run | None, trial: Trial | None = None) -> Run:
        """Take a run to its end. If it is stopped, what it has reached is written."""
        start, end = setup.job.times[[0, -1]]
        label = f"{trial.purpose} check, {setup.label}" if trial and trial.purpose else setup.label
        reached = earlier.final_time if earlier else start
        with progress_bar(label, start, end, self._shows_progress, reached) as report:

            def progress(t: float, so_far: Callable[[], Run]) -> None:
                report(t)
                if self._out and time.monotonic() >= self._due:
                    self._keep(setup, so_far(), trial)
                    self.write()

            try:
                run = setup.propagate(earlier, progress)
            except (PropagationError, Interrupted) as error:
                if error.run:
                    self._keep(setup, error.run, trial)
                self.write()
                raise
        self._keep(setup, run, trial)
        return run
