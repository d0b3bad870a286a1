"""Collect observables into a run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.electrons import ElectronState
from ..model.geometry import X, Z
from ..model.run import Run
from ..pulses.field import Field
from ..pulses.impulses import NODES, impulse_vectors
from ..support import machine
from ..support.checks import Reals
from .catalogue import NORBS
from .context import Context, Observable
from .film import Film
from .ion import Ion, to_arrays
from .outflow import Step


class Snapshot(NamedTuple):
    """How far a run has come. As one record, it is whole whenever an interrupt finds it."""

    time: float
    state: ElectronState
    ion: Ion
    rows: int


def _without_ion(observable: Observable) -> Observable:
    if observable.companions and observable.prepare:
        return replace(observable, prepare=None, finish=None, companions=())
    return observable


class Recorder:
    """One row for each time."""

    def __init__(
        self, context: Context, observables: Sequence[Observable], times: Reals, earlier: Run | None
    ) -> None:
        self.context, self.times = context, times
        self.observables = list(map(context.adapted, observables))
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
        every = []
        for observable in self.observables:
            every += [observable, *observable.companions]
        self.measures = {}
        for each in every:
            by_axis = {Z: (each.name, each.measure), X: (f"{each.name}_x", each.across)}
            for axis in context.system.geometry.axes:
                name, measure = by_axis[axis]
                if measure:
                    self.measures[name] = measure
        self.columns: dict[str, NDArray[Any]] = {}
        self._film = Film(context, self.observables, times)
        self._impulses: NDArray[Any] = np.zeros((0, len(NODES)))

    @property
    def longest_interval(self) -> float:
        """How far apart the stops may be, for what is followed between the recorded times."""
        return self.context.ion_motion.longest_interval if self.context.ion_motion else np.inf

    def begin(self, left: Mapping[str, NDArray[Any]] | None, boost: complex) -> Snapshot:
        """Measure the first row. ``left`` is the ion of an earlier run, which gets the boost."""
        state, t, ion = self.context.initial, float(self.times[0]), Ion()
        if self.context.ion_motion:
            ion = self.context.ion_motion.first(state, t, left, boost)
        self.context.move_on(ion, self.context.first_order)
        size = 0
        for name, measure in self.measures.items():
            first = np.asarray(measure(self.context, state, t))
            kind = np.result_type(first, float)
            size += len(self.times) * first.size * kind.itemsize
            what = f"recording {len(self.times):,} times"
            machine.require_memory(size, what, "record fewer, or less")
            self.columns[name] = np.empty((len(self.times), *first.shape), kind)
            self.columns[name][0] = first
        self._film.record(0, state)
        return Snapshot(t, state, ion, 1)

    def ion_after(self, ion: Ion, step: Step) -> Ion:
        return self.context.ion_motion.advanced(ion, step) if self.context.ion_motion else ion

    def resumed_ion(self, state: ElectronState, earlier: Run) -> Ion:
        if self.context.ion_motion is None:
            return Ion()
        return self.context.ion_motion.resumed(state, earlier.final_time, earlier.carried)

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
        self._film.take_over(earlier.frames, rows)
        if earlier.impulses is not None:
            self._impulses = earlier.impulses[: rows - 1]
        if earlier.impulses_x is not None:
            self._impulses = self._impulses + 1j * earlier.impulses_x[: rows - 1]
        return rows

    def record(
        self, row: int, state: ElectronState, ion: Ion, first_order: ElectronState | None
    ) -> None:
        self.context.move_on(ion, first_order)
        for name, measure in self.measures.items():
            self.columns[name][row] = measure(self.context, state, float(self.times[row]))
        self._film.record(row, state)

    def _impulses_to(self, field: Field, rows: int) -> NDArray[Any]:
        new = impulse_vectors(field, self.times[len(self._impulses) : rows])
        self._impulses = np.concatenate([self._impulses, new])
        return self._impulses[: rows - 1]

    def run(self, reached: Snapshot, info: dict[str, Any]) -> Run:
        time, final, ion, rows = reached
        data = {name: column[:rows] for name, column in self.columns.items()}
        carried = to_arrays(ion, final.geometry) if self.context.ion_motion else {}
        final = final.replace(carried=carried)
        run = Run(self.times[:rows], data, final, time, info, carried=carried)
        run.frames = self._film.frames(rows)
        if self.context.field and "field" in self.columns:
            run.set_impulses(self._impulses_to(self.context.field, rows))
        for observable in self.observables:
            if observable.conclude:
                observable.conclude(run)
            if observable.finish:
                observable.finish(replace(self.context, ion=ion), run)
        return run
