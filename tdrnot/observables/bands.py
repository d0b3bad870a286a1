"""Tell a run's pulses apart by their frequencies, and find when each is over.

A cross section is known only where the light has weight, and its window must not fall while the
light at that frequency is on. An infrared pulse may be a million times stronger than the XUV
pulse beside it, and may end long after it. So each pulse gets a band of frequencies, with its own
end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.run import Run
from ..model.spectrum import PADDING
from ..support.checks import Complexes, Reals
from . import transforms
from .directions import kick_vectors, principal_parts

#: A pulse has weight down to this share of its peak, in frequency and in time.
_WEIGHT = 1e-3
#: Its core reaches down to this share. So does its envelope, once a filter has picked it out.
_CORE = 1e-2
#: Beside the strongest pulse, the weakest that is seen. A Gaussian's ends kick with less.
_WEAKEST = 1e-7
#: Over an octave, the wing of any pulse falls to a half at least. A briefer one keeps this much.
_FLAT = 0.7
#: A pulse keeps the frequencies at which it is this many times as strong as such a brief one.
_STRONGER = 3.0
#: Such a brief pulse is on for less than this share of the run, unlike the noise in a table.
_BRIEF = 0.2

Mask = NDArray[np.bool_]


class Band(NamedTuple):
    #: Which of `transforms.frequencies` it has.
    covers: Mask
    #: The peak of |E(ω)|, which is the size of a kick that acts as strongly.
    peak: float
    #: When its light is over.
    end: float


def _width(size: Reals, peak: int) -> int:
    """The width of a peak at half its height, in points."""
    low = np.flatnonzero(size < size[peak] / 2)
    return int(low[low > peak].min(initial=len(size)) - low[low < peak].max(initial=0))


def _basin(smooth: Reals, peak: int) -> slice:
    """The range around a peak, out to the deepest dip before anything taller on each side."""
    taller = np.flatnonzero(smooth > smooth[peak])
    first = taller[taller < peak].max(initial=0)
    last = taller[taller > peak].min(initial=len(smooth))
    return slice(first + smooth[first:peak].argmin(), peak + smooth[peak:last].argmin() + 1)


def _peaks(size: Reals) -> tuple[list[Mask], Reals]:
    """The frequencies of each pulse that makes a peak, and the spectrum without its side lobes."""
    from scipy.ndimage import maximum_filter1d
    from scipy.signal import find_peaks

    found, width = [size > _WEIGHT * size.max()], _width(size, int(size.argmax()))
    done = np.abs(np.arange(len(size)) - size.argmax()) <= 2 * width
    while True:
        # Smoothed over the widest pulse so far, side lobes vanish, and other pulses stand out.
        smooth = np.maximum(maximum_filter1d(size, 2 * width), _WEAKEST * size.max())
        peaks, _ = find_peaks(np.log(smooth), prominence=np.log(10))
        if not (peaks := peaks[~done[peaks]]).size:
            return found, smooth
        peak = int(peaks[smooth[peaks].argmax()])
        basin, own = _basin(smooth, peak), np.zeros(len(size), bool)
        own[basin] = size[basin] > _WEIGHT * smooth[peak]
        found = [*(other & ~own for other in found), own]
        done[peak - min(width, peak) : peak + width + 1] = True
        width = max(width, _width(smooth, peak) - 2 * width)


def _envelope(spectra: Complexes, low: int, high: int, rows: int) -> Reals:
    """The envelope of the light between two frequencies at each recorded time, with a peak of 1."""
    way = np.clip((np.arange(spectra.shape[1]) - low) / (high - low), 0, 1)
    filtered = np.fft.fft(spectra * np.sin(np.pi * way) ** 2, PADDING * (rows - 1))[:, :rows]
    envelope = np.linalg.norm(filtered, axis=0)
    return np.asarray(envelope / envelope.max())


def _end_of_pulse(t: Reals, spectra: Complexes, covers: Mask) -> float:
    """The filter is twice as wide as the pulse's core, so that it blurs little."""
    size = np.linalg.norm(spectra, axis=0) * covers
    core, whole = np.flatnonzero(size >= _CORE * size.max()), np.flatnonzero(covers)
    margin = (core[-1] - core[0]) // 2 + 1
    low, high = max(core[0] - margin, whole[0] - 1), core[-1] + margin
    envelope = _envelope(spectra, low, high, transforms.even_rows(t))
    return float(t[np.flatnonzero(envelope >= _CORE)[-1]])


def _plateau(t: Reals, spectra: Complexes, first: int) -> Band | None:
    """A pulse so brief that it makes no peak, but only a flat wing past the index ``first``."""
    size = np.linalg.norm(spectra, axis=0)
    beyond = np.maximum.accumulate(size[::-1])[::-1]  # The most at any higher frequency.
    lower = np.arange(first + 1, len(size) // 2)
    is_flat = beyond[2 * lower] > _FLAT * beyond[lower]
    is_wing = (_WEAKEST * size.max() < beyond[lower]) & (beyond[lower] < size.max() / _STRONGER)
    flat = lower[is_flat & is_wing]
    if not flat.size:
        return None
    level, rows = float(beyond[flat[0]]), transforms.even_rows(t)
    covers = (size > 0.1 * level) & (np.arange(len(size)) >= flat[0])
    envelope = _envelope(spectra, flat[0], np.flatnonzero(covers)[-1] + 1, rows)
    dark = np.flatnonzero(envelope < _CORE)
    begin = dark[dark < envelope.argmax()].max(initial=0)
    end = dark[dark > envelope.argmax()].min(initial=rows - 1)
    holds_most = np.sum(envelope[begin:end] ** 2) > np.sum(envelope**2) / 2
    is_brief = holds_most and end - begin < _BRIEF * rows
    return Band(covers, level, float(t[end])) if is_brief else None


def _beside(bands: list[Band], broad: Band, smooth: Reals) -> list[Band]:
    """Add a band that has every frequency. Each other band keeps its core, if that is stronger."""
    cores = [smooth > max(_STRONGER * broad.peak, _CORE * band.peak) for band in bands]
    kept = [b._replace(covers=b.covers & core) for b, core in zip(bands, cores, strict=True)]
    covers = np.any([broad.covers, *(band.covers for band in bands)], axis=0)
    for band in kept:
        covers &= ~band.covers
    return [band for band in (*kept, broad._replace(covers=covers)) if band.covers.any()]


def _end_of_waveform(parts: list[Run]) -> float:
    """The time at which the last of the pulses is over."""
    t = parts[0].t
    if parts[0].impulses is None:
        strength = np.linalg.norm([part.data["field"][:-1] for part in parts], axis=0)
    else:
        strength = np.abs(np.array([part.impulses for part in parts])).sum(axis=(0, 2))
    return float(t[1:][strength >= _WEIGHT * strength.max()][-1])


def _of_waveform(parts: list[Run], spectra: Complexes) -> tuple[list[Band], Reals]:
    """The bands of the light without its kicks, and its spectrum without side lobes."""
    size, t = np.linalg.norm(spectra, axis=0), parts[0].t
    if not size.any():
        return [], size
    (strongest, *others), smooth = _peaks(size)
    highest = max([size.argmax(), *(np.flatnonzero(covers).max(initial=0) for covers in others)])
    brief = _plateau(t, spectra, highest)
    if not others and brief is None:
        return [Band(strongest, float(size.max()), _end_of_waveform(parts))], smooth
    masks = sorted(
        filter(np.any, [strongest, *others]), key=lambda covers: (size * covers).argmax()
    )
    bands = [Band(own, float(size[own].max()), _end_of_pulse(t, spectra, own)) for own in masks]
    return _beside(bands, brief, smooth) if brief else bands, smooth


def light_bands(run: Run) -> list[Band]:
    """They share no frequency, and the last reaches highest. Without light there are none."""
    parts, window = principal_parts(run), transforms.shortest_window(run.t)
    waves = np.array([transforms.waveform_transform(part, window) for part in parts])
    bands, smooth = _of_waveform(parts, waves)
    kicks = [(t, abs(size)) for t, size in kick_vectors(run) if t < window.end]
    largest = max((size for _, size in kicks), default=0.0)
    if largest <= _WEAKEST * smooth.max():
        return bands
    whole = waves + [transforms.kick_transform(part, window) for part in parts]
    covers = np.linalg.norm(whole, axis=0) > _WEIGHT * largest
    end = max(t for t, size in kicks if size >= _WEIGHT * largest)
    return _beside(bands, Band(covers, largest, end), smooth)


def bright_part(run: Run, band: Band, share: float) -> Band:
    """The band where its light has this share of its peak."""
    window = transforms.shortest_window(run.t)
    spectra = [transforms.light_transform(part, window) for part in principal_parts(run)]
    return band._replace(covers=band.covers & (np.linalg.norm(spectra, axis=0) > share * band.peak))
