"""Run a case and its variations, each in a folder of its own."""

import contextlib
import copy
import itertools
from functools import cached_property
from unittest import mock

import pytest

import tdrnot
from tdrnot.jobs import logbook


class Trial:
    def __init__(self, case, folder):
        self.case, self.folder, self._numbers = case, folder, itertools.count()
        self.job = self.job_of(case)
        self.path = folder / "result.h5"
        (self.run,) = tdrnot.run_job(self.job, self.path).values()

    def new_path(self, suffix=".h5"):
        return self.folder / f"{next(self._numbers)}{suffix}"

    def showing(self, path):
        """The same with another result in place of its own."""
        other = copy.copy(self)
        other.path, other.run = path, tdrnot.load(path)
        return other

    def job_of(self, case):
        if case.before is None:
            return tdrnot.Job(case.job)
        tdrnot.run_job(case.before, first := self.new_path())
        return tdrnot.Job(case.job | {"initial": {"state": "stored", "file": first}})

    def run_of(self, case):
        (run,) = tdrnot.run_job(self.job_of(case)).values()
        return run

    @cached_property
    def fixed(self):
        """The case with the keys that its run had, so that a variation keeps them unchecked."""
        if self.job.plan is None:
            return self.case.changed(lambda job: job.pop("verify", None))
        keys = tdrnot.Job.from_result(self.path).planned().document
        return self.case.changed(lambda job: job.clear() or job.update(keys))

    def broken_and_resumed(self, when):
        @contextlib.contextmanager
        def bar(*_):
            def report(t):
                if t >= when:
                    raise KeyboardInterrupt

            yield report

        with mock.patch.object(logbook, "progress_bar", bar), pytest.raises(tdrnot.Interrupted):
            tdrnot.run_job(self.job, path := self.new_path())
        (run,) = tdrnot.resume(path).values()
        return run
