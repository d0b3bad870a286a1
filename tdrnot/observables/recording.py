"""Collect observables into a run."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..model.electrons import ElectronState
from ..model.geometry import X, Z
from ..model.run import Run
from ..pulses.field import Field
from ..pulses.impulses import NODES, impulse_vectors
from ..support import machine
from ..support.checks import Reals
from .catalogue import NORBS
from .context import Context, Observable
from .ion import Ion, to_arrays


class Snapshot(NamedTuple):
    """How far a run has come. As one record, it is whole whenever an interrupt finds it."""

    time: float
    state: ElectronState
    ion: Ion
    rows: int


def _without_ion(observable: Observable) -> Observable:
    if observable.companions:
        return replace(observable, prepare=None, finish=None, companions=())
    return observable


class Recorder:
    """One row for each time."""

    def __init__(
        self, context: Context, observables: Sequence[Observable], times: Reals, earlier: Run | None
    ) -> None:
        self.context, self.times, self.observables = context, times, list(observables)
        if context.grows:
            self.observables.append(NORBS)
        began_without_ion = earlier is not None and not earlier.carried
        if began_without_ion:
            self.observables = list(map(_without_ion, self.observables))
        for observable in self.observables:
            if observable.prepare:
                observable.prepare(context)
        if context.ion_motion and began_without_ion:
            raise ValueError("resume collected no photoelectrons: use the same `observe`")
        every = [each for first in self.observables for each in (first, *first.companions)]
        self.measures = {}
        for each in every:
            by_axis = {Z: (each.name, each.measure), X: (f"{each.name}_x", each.across)}
            for axis in context.system.geometry.axes:
                name, measure = by_axis[axis]
                if measure:
                    self.measures[name] = measure
        self.columns: dict[str, Any] = {}
        self._impulses: Any = np.zeros((0, len(NODES)))

    def begin(self, ion: Ion) -> None:
        """Measure the first row, which shows how much room the others need."""
        size, self.context.ion = 0, ion
        for name, measure in self.measures.items():
            first = np.asarray(measure(self.context, self.context.initial, float(self.times[0])))
            kind = np.result_type(first, float)
            size += len(self.times) * first.size * kind.itemsize
            what = f"recording {len(self.times):,} times"
            machine.require_memory(size, what, "record fewer, or less")
            self.columns[name] = np.empty((len(self.times), *first.shape), kind)
            self.columns[name][0] = first

    def take_over(self, earlier: Run) -> int:
        """Copy an earlier run's rows, and return their count."""
        # It may have ended between two of these times. That row is left out.
        passed = self.times[self.times <= earlier.final_time]
        rows = len(passed)
        if len(earlier.t) - rows not in (0, 1) or not np.allclose(
            passed, earlier.t[:rows], rtol=1e-12, atol=1e-12
        ):
            raise ValueError("resume was recorded at other times: `times` must begin with its own")
        if not rows or earlier.final_time > self.times[-1]:
            raise ValueError("resume ends outside `times`: they must reach at least as far")
        for name, column in self.columns.items():
            if name not in earlier.data or earlier.data[name].shape[1:] != column.shape[1:]:
                raise ValueError(
                    f"resume does not hold {name!r}: use the same solver and `observe`"
                )
            column[:rows] = earlier.data[name][:rows]
        if earlier.impulses is not None:
            self._impulses = earlier.impulses[: rows - 1]
        if earlier.impulses_x is not None:
            self._impulses = self._impulses + 1j * earlier.impulses_x[: rows - 1]
        return rows

    def record(self, row: int, state: ElectronState, ion: Ion) -> None:
        self.context.ion = ion
        for name, measure in self.measures.items():
            self.columns[name][row] = measure(self.context, state, float(self.times[row]))

    def _impulses_to(self, field: Field, rows: int) -> Any:
        new = impulse_vectors(field, self.times[len(self._impulses) : rows])
        self._impulses = np.concatenate([self._impulses, new])
        return self._impulses[: rows - 1]

    def run(self, reached: Snapshot, info: dict[str, Any]) -> Run:
        time, final, ion, rows = reached
        data = {name: column[:rows] for name, column in self.columns.items()}
        carried = to_arrays(ion) if self.context.ion_motion else {}
        final = final.replace(carried=carried)
        run = Run(self.times[:rows], data, final, time, info, carried=carried)
        if self.context.field and "field" in self.columns:
            run.set_impulses(self._impulses_to(self.context.field, rows))
        for observable in self.observables:
            if observable.conclude:
                observable.conclude(run)
            if observable.finish:
                observable.finish(replace(self.context, ion=ion), run)
        return run
