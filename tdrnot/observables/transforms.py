"""Fourier transforms of what a run recorded."""

from typing import NamedTuple

import numpy as np

from ..model.run import Run
from ..model.spectrum import PADDING
from ..pulses.impulses import NODES
from ..support.checks import Complexes, Reals


def even_rows(t: Reals) -> int:
    """How many of the times a spectrum uses. A shorter last step is left out."""
    rows = len(t)
    if rows > 2 and t[-1] - t[-2] < (1 - 1e-6) * (t[1] - t[0]):
        rows -= 1
    if rows < 8 or np.ptp(np.diff(t[:rows])) > 1e-6 * (t[1] - t[0]):
        raise ValueError("a spectrum needs at least 8 evenly spaced times")
    return rows


def frequencies(t: Reals) -> Reals:
    return 2 * np.pi * np.fft.rfftfreq(PADDING * (even_rows(t) - 1), t[1] - t[0])


def transform(t: Reals, signal: Reals) -> Complexes:
    """∫ signal exp(iω(t - t₀)) dt by the trapezoid rule."""
    rows = even_rows(t)
    weights = np.r_[0.5, np.ones(rows - 2), 0.5] * (t[1] - t[0])
    return np.fft.rfft(weights * signal[:rows], PADDING * (rows - 1)).conj()


class Window(NamedTuple):
    """A window that is one up to ``start``, falls as cos², and is zero from ``end`` on."""

    start: float
    end: float
    #: Over this time its two kinks are rounded off. They would spread a strong pulse's dipole over
    #: the frequencies of a weak one.
    rounding: float = 0.0

    def __call__(self, t: Reals | float) -> Reals:
        first, last = self.start + 3 * self.rounding, self.end - 3 * self.rounding
        if self.rounding:
            after = [np.logaddexp(0, (t - kink) / self.rounding) for kink in (first, last)]
            fallen = self.rounding * (after[0] - after[1])
        else:
            fallen = np.clip(t, first, last) - first
        return np.asarray(np.cos(np.pi / 2 * fallen / (last - first)) ** 2)


def shortest_window(t: Reals) -> Window:
    """The shortest window: it falls over the last tenth of the times."""
    end = float(t[even_rows(t) - 1])
    return Window(end - (end - float(t[0])) / 10, end)


def waveform_transform(run: Run, window: Window) -> Complexes:
    """The transform of the windowed field without its kicks, from its impulses or its samples."""
    t, rows = run.t, even_rows(run.t)
    if not run.info.get("waveform", True):
        return np.zeros(len(frequencies(t)), complex)
    if "field" not in run.data:
        raise ValueError("this spectrum needs 'field': add it to what the run observes")
    if run.impulses is None:
        return transform(t, run.data["field"] * window(t))
    energy, total = frequencies(t), 0j
    for node, sizes in zip(NODES * (t[1] - t[0]), run.impulses[: rows - 1].T, strict=True):
        windowed = sizes * window(t[: rows - 1] + node)
        total += np.exp(1j * energy * node) * np.fft.rfft(windowed, PADDING * (rows - 1)).conj()
    return np.asarray(total)


def kick_transform(run: Run, window: Window) -> Complexes:
    energy = frequencies(run.t)
    total = np.zeros(len(energy), complex)
    for time, size in run.info.get("kicks", []):
        if time < run.t[-1]:
            total -= size * window(time) * np.exp(1j * energy * (time - run.t[0]))
    return total


def light_transform(run: Run, window: Window) -> Complexes:
    """The transform of the whole windowed field along z."""
    return kick_transform(run, window) + waveform_transform(run, window)
