"""Fourier transforms of what a run recorded."""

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


def fade(t: Reals, at: Reals) -> Reals:
    """The cos² window over the recorded times."""
    return np.cos(np.pi / 2 * (at - t[0]) / ((len(t) - 1) * (t[1] - t[0]))) ** 2


def waveform_transform(run: Run) -> Complexes:
    """Of the faded field without its kicks. Without impulses, only its samples are known."""
    t, rows = run.t, even_rows(run.t)
    if run.impulses is None:
        return transform(t, run.data["field"] * fade(t, t))
    energy, total = frequencies(t), 0j
    for node, sizes in zip(NODES * (t[1] - t[0]), run.impulses[: rows - 1].T, strict=True):
        faded = sizes * fade(t, t[: rows - 1] + node)
        total += np.exp(1j * energy * node) * np.fft.rfft(faded, PADDING * (rows - 1)).conj()
    return np.asarray(total)


def kick_transform(run: Run) -> Complexes:
    energy = frequencies(run.t)
    total = np.zeros(len(energy), complex)
    for time, size in run.info.get("kicks", []):
        if time < run.t[-1]:
            total -= size * fade(run.t, time) * np.exp(1j * energy * (time - run.t[0]))
    return total
