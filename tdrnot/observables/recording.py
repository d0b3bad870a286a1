"""Collect observables into a run."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.run import Run
from ..model.state import State
from ..pulses.impulses import NODES, impulses
from ..support import machine
from ..support.checks import Reals
from . import Observable, Probe, resolve
from .catalogue import NORBS
from .ion import Ion


class Recorder:
    """One row for each time. It starts with the initial state's, or with an earlier run's rows."""

    def __init__(
        self, probe: Probe, observe: Iterable[str | Observable], times: Reals, earlier: Run | None
    ) -> None:
        self.probe, self.times, self.rows = probe, times, 1
        self.observables, size = resolve(observe) + [NORBS] * probe.grows, 0
        if earlier is not None and not earlier.carried:  # It began without its ion.
            self.observables = [
                replace(o, prepare=None, finish=None, companions=()) if o.companions else o
                for o in self.observables
            ]
        for observable in self.observables:
            if observable.prepare:
                observable.prepare(probe)
        if probe.ion:
            if earlier is not None and not earlier.carried:
                raise ValueError("resume collected no photoelectrons: use the same `observe`")
            probe.ion.start(probe.initial, float(times[0]), None)
        every = (
            each for observable in self.observables for each in (observable, *observable.companions)
        )
        self.measures = {each.name: each.measure for each in every if each.measure}
        self.columns = {}
        self._impulses = np.zeros((0, len(NODES)))
        for name, measure in self.measures.items():
            first = np.asarray(measure(probe, probe.initial, float(times[0])))
            kind = np.result_type(first, float)
            size += len(times) * first.size * kind.itemsize
            machine.require_memory(size, f"recording {len(times):,} times", "record fewer, or less")
            self.columns[name] = np.empty((len(times), *first.shape), kind)
            self.columns[name][0] = first
        if earlier is not None:
            self._take_over(earlier)
            if earlier.impulses is not None:
                self._impulses = earlier.impulses[: self.rows - 1]

    def _take_over(self, earlier: Run) -> None:
        # The earlier run may have ended between two of these times. That row is left out.
        passed = self.times[self.times <= earlier.final_time]
        self.rows = len(passed)
        if len(earlier.t) - self.rows not in (0, 1) or not np.allclose(
            passed, earlier.t[: self.rows], rtol=1e-12, atol=1e-12
        ):
            raise ValueError("resume was recorded at other times: `times` must begin with its own")
        if not self.rows or earlier.final_time > self.times[-1]:
            raise ValueError("resume ends outside `times`: they must reach at least as far")
        for name, column in self.columns.items():
            if name not in earlier.data or earlier.data[name].shape[1:] != column.shape[1:]:
                raise ValueError(
                    f"resume does not hold {name!r}: use the same solver and `observe`"
                )
            column[: self.rows] = earlier.data[name][: self.rows]

    def record(self, state: State) -> None:
        t = float(self.times[self.rows])
        for name, measure in self.measures.items():
            self.columns[name][self.rows] = measure(self.probe, state, t)
        self.rows += 1

    def _impulses_to(self, rows: int) -> Reals | None:
        if self.probe.field is None or "field" not in self.columns:
            return None
        new = impulses(self.probe.field, self.times[len(self._impulses) : rows])
        self._impulses = np.concatenate([self._impulses, new])
        return self._impulses[: rows - 1]

    def run(
        self, final: State, final_time: float, rows: int, ion: Ion | None, info: dict[str, Any]
    ) -> Run:
        """``ion`` is a copy from the time of ``final``."""
        data = {name: column[:rows] for name, column in self.columns.items()}
        run = Run(
            self.times[:rows], data, final, final_time, info, impulses=self._impulses_to(rows)
        )
        for observable in self.observables:
            if observable.conclude:
                observable.conclude(run)
            if observable.finish:
                observable.finish(replace(self.probe, ion=ion), run)
        run.carried = ion.now.arrays() if ion else {}
        return run
