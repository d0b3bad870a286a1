"""A probe during one run: its field, and when it is on."""

import cmath
from bisect import bisect_right

import numpy as np

from ..support.checks import Reals
from .base import Pulse
from .field import Field
from .impulses import NODES, impulse_vectors

#: The run is searched in cells of this length. One is dark below this share of the brightest.
_CELL, _DARK = 0.5, 1e-6


class ProbePulse:
    """``acted`` is the vector potential that an earlier run has applied, if that is known."""

    def __init__(
        self, probe: Pulse | Field, start: float, end: float, acted: complex | None = 0.0
    ) -> None:
        if not isinstance(probe, Pulse | Field):
            raise ValueError(f"probe must be a pulse or a tdrnot.Field, not {type(probe).__name__}")
        given = probe.field("length") if isinstance(probe, Pulse) else probe
        self.field = field = given.during(start, end)
        onset = field.vector(lambda part: part.onset(start))
        if acted is None or cmath.isclose(onset, acted, rel_tol=1e-9):
            onset = 0.0
        kicks = (start, onset), *field.kick_vectors
        #: As (time, ΔA). A vector potential that is on at the start is one too.
        self.kicks = [(t, size) for t, size in kicks if size and t >= start]
        cells = np.union1d(np.arange(start, end, _CELL), [end])
        self._sizes, self._cells = impulse_vectors(field, cells), cells
        brightness = np.abs(self._sizes).sum(axis=1)
        bright = np.r_[False, brightness > _DARK * brightness.max(initial=0), False]
        #: The times at which it goes on and off, in turn.
        self.switches: list[float] = cells[np.flatnonzero(np.diff(bright))].tolist()

    def onset(self, t: float) -> complex:
        return complex(self.field.vector(lambda part: part.onset(t)))

    def is_on(self, t: float) -> bool:
        """Whether the probe is on just after this time."""
        return bisect_right(self.switches, t) % 2 == 1

    @property
    def breaks(self) -> set[float]:
        """The times at which a step must end."""
        spans = zip(self.switches[::2], self.switches[1::2], strict=True)
        return {t for span in spans for t in self.field.stops(*span)} | {t for t, _ in self.kicks}

    @property
    def span(self) -> tuple[float, float]:
        """The times of its first light and its last. Both are the run's start if it has none."""
        times = [*self.switches, *(t for t, _ in self.kicks)] or [self.field.start]
        return min(times), max(times)

    @property
    def area(self) -> float:
        """∫|E| dt, which no frequency's amplitude can exceed."""
        return float(np.abs(self._sizes).sum() + sum(abs(size) for _, size in self.kicks))

    def power(self, frequencies: Reals) -> Reals:
        """|∫E exp(iωt) dt|²."""
        bright = np.flatnonzero([self.is_on(t) for t in self._cells[:-1]])
        times = self._cells[bright, None] + np.diff(self._cells)[bright, None] * NODES
        times = np.r_[times.ravel(), [t for t, _ in self.kicks]]
        sizes = np.r_[self._sizes[bright].ravel(), [-size for _, size in self.kicks]]
        waves = np.exp(1j * np.outer(frequencies, times))
        return np.asarray(np.abs(waves @ sizes.real) ** 2 + np.abs(waves @ sizes.imag) ** 2)
