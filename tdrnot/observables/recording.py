"""Collect observables into a run."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..model.run import Run
from ..model.state import State
from ..support import machine
from ..support.checks import Reals
from . import Observable, Probe, resolve


class Recorder:
    """One row for each time. It starts with the initial state's, or with an earlier run's rows."""

    def __init__(
        self, probe: Probe, observe: Iterable[str | Observable], times: Reals, earlier: Run | None
    ) -> None:
        self.probe, self.times, self.rows = probe, times, 1
        self.observables = resolve(observe)
        self.columns, size = {}, 0
        for observable in self.observables:
            first = np.asarray(observable.measure(probe, probe.initial, float(times[0])))
            kind = np.result_type(first, float)
            size += len(times) * first.size * kind.itemsize
            machine.require_memory(size, f"recording {len(times):,} times", "record fewer, or less")
            self.columns[observable.name] = np.empty((len(times), *first.shape), kind)
            self.columns[observable.name][0] = first
        if earlier is not None:
            self._take_over(earlier)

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
        for observable in self.observables:
            self.columns[observable.name][self.rows] = observable.measure(self.probe, state, t)
        self.rows += 1

    def run(self, final: State, final_time: float, rows: int, info: dict[str, Any]) -> Run:
        data = {name: column[:rows] for name, column in self.columns.items()}
        run = Run(self.times[:rows], data, final, final_time, info)
        for observable in self.observables:
            if observable.conclude:
                observable.conclude(run)
        return run
