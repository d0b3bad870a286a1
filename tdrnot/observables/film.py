"""Collect the frames of a run: what it keeps at only some of its recorded times."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.electrons import ElectronState
from ..support import machine
from ..support.checks import Reals
from .context import Context, Observable

USUAL_FRAMES = 100


def frame_rows(times: Reals, step: float | None) -> NDArray[np.bool_]:
    """Whether each recorded time has a frame: the first, and the first after each step."""
    step = step or float(np.ptp(times)) / USUAL_FRAMES or 1.0
    return np.diff(np.floor((times - times[0]) / step + 1e-9), prepend=-1) > 0


class Film:
    def __init__(self, context: Context, observables: Sequence[Observable], times: Reals) -> None:
        self._context, self._times = context, times
        self._takes = [each.frame for each in observables if each.frame]
        steps = [each.frame_step for each in observables if each.frame_step]
        self._is_due = frame_rows(times, min(steps, default=None))
        self._frames: dict[int, dict[str, NDArray[Any]]] = {}

    def record(self, row: int, state: ElectronState) -> None:
        if not (self._takes and self._is_due[row]):
            return
        frame = {"t": np.array(self._times[row])}
        for take in self._takes:
            frame |= take(self._context, state)
        if not self._frames:
            count = int(self._is_due.sum())
            size = 2 * count * sum(values.nbytes for values in frame.values())
            machine.require_memory(size, f"recording {count:,} frames", "set a longer frame_step")
        self._frames[row] = frame

    def take_over(self, earlier: Mapping[str, NDArray[Any]], rows: int) -> None:
        """Copy the frames of an earlier run's first rows."""
        if self._takes and earlier.keys() != self._frames[0].keys():
            raise ValueError("resume holds other frames: use the same `observe`")
        for index, t in enumerate(earlier["t"] if self._takes else ()):
            row = int(np.abs(self._times - t).argmin())
            if row < rows and np.isclose(self._times[row], t, rtol=1e-12, atol=1e-12):
                self._frames[row] = {name: values[index] for name, values in earlier.items()}

    def frames(self, rows: int) -> dict[str, NDArray[Any]]:
        kept = [frame for row, frame in sorted(self._frames.items()) if row < rows]
        return {name: np.array([frame[name] for frame in kept]) for name in kept[0]} if kept else {}
