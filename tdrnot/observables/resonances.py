"""The lines in a dipole that rings freely, by the matrix pencil method.

The method is that of Y. Hua and T. K. Sarkar, IEEE Trans. Acoust. Speech Signal Process. 38, 814
(1990). It also fits the continuum and the noise with poles, but those move when the window or the
order changes. So several fits are made, and only the poles that all of them share are lines.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..model.comparison import added
from ..model.run import Run, one_run, refuse_average
from ..pulses.impulses import NODES
from ..support import notices
from ..support.checks import Complexes, Reals
from . import sampling, transforms
from .bands import light_bands
from .directions import along_light
from .spectra import probe_response

#: The fits' windows, as shares of the free ringing.
_WINDOWS = ((0.06, 1.0), (0.12, 1.0), (0.06, 0.85), (0.2, 1.0), (0.09, 0.93))
#: The least singular values that they keep. Few poles suit the strong lines, and many the weak.
_DEPTHS = (1e-2, 1e-3, 1e-4, 1e-5)
#: The most samples and poles of a fit.
_SAMPLES, _POLES = 12_000, 160
#: The fewest samples of a fit, and the fewest that are left when a finer record is thinned.
_FEWEST, _THINNED, _AVERAGED = 100, 400, 1000
#: The light must have this share of its peak amplitude at a line.
_BRIGHT = 0.03


@dataclass(frozen=True)
class Resonance:
    """A line with Fano's profile, (q + ε)² / (1 + ε²), where ε = 2 (E - energy) / width.

    ``energy`` is counted from the initial state's. A bound state has no width beyond its error, and
    its q means nothing. The errors are those of the fit. If the run's errors were measured, they
    also have those of the box, the basis, the steps and the orbitals.
    """

    energy: float
    width: float
    q: float
    energy_error: float
    width_error: float
    q_error: float
    #: The line's term in the polarisability is residue / (energy - i width / 2 - ω).
    residue: complex


def _fits(response: Run, t: Reals, signal: Reals) -> list[Complexes]:
    """For each depth, the poles and their residues as two rows."""
    hankel = np.lib.stride_tricks.sliding_window_view(signal, min(len(signal) // 3, 700))
    _, sizes, rows = np.linalg.svd(np.linalg.qr(hankel, mode="r"))
    found = []
    for least in _DEPTHS:
        space = rows[: min(int((sizes > least * sizes[0]).sum()), _POLES)].T
        roots = np.linalg.eigvals(np.linalg.lstsq(space[:-1], space[1:])[0]).astype(complex)
        roots = roots[(np.abs(roots) > 0.1) & (np.abs(roots) < 1 + 10 / len(t))]
        amplitudes = np.linalg.lstsq(roots ** np.arange(len(t))[:, None], signal + 0j)[0]
        poles = 1j * np.log(roots) / (t[1] - t[0])
        # A line that has died away by the window's start is not seen in it.
        seen = (poles.real > 0) & (-poles.imag * (t[0] - response.t[0]) < 5)
        residues = 1j * amplitudes[seen] / light_at(response, poles[seen], t[0])
        found.append(np.array([poles[seen], residues]))
    return found


def light_at(run: Run, frequencies: Complexes, origin: float) -> Complexes:
    """∫E exp(iω(t - origin)) dt, also for complex ω."""
    sizes: Reals
    times, sizes = run.t, np.zeros(len(run.t))
    if run.impulses is not None:
        times = (run.t[:-1, None] + np.diff(run.t)[:, None] * NODES).ravel()
        sizes = run.impulses.ravel()
    elif "field" in run.data:
        sizes = run.data["field"] * np.gradient(run.t)
    elif run.info.get("waveform", True):
        raise ValueError("resonances need 'field': add it to what the run observes")
    kicks = np.reshape(run.info.get("kicks", []), (-1, 2))
    times, sizes = np.r_[times, kicks[:, 0]], np.r_[sizes, -kicks[:, 1]]
    bright = np.abs(sizes) > 1e-9 * np.abs(sizes).max()
    return np.asarray(np.exp(1j * np.outer(frequencies, times[bright] - origin)) @ sizes[bright])


def _line(pole: complex, fits: list[Complexes], duration: float) -> Resonance | None:
    """The line at a pole, if all the fits have it, and if it stands clear of its neighbours."""
    poles, residues = np.array([fit[:, np.abs(fit[0] - pole).argmin()] for fit in fits]).T
    pole, residue = poles.mean(), residues.mean()
    spread = np.abs(poles - pole).max()
    if (
        spread > 0.05 * max(-2 * pole.imag, 1 / duration)
        or pole.imag > 3 * spread + 0.02 / duration
    ):
        return None
    others, strengths = fits[0][:, fits[0][0] != poles[0]]
    overlaps = np.abs(others.real - pole.real) < -3 * (others.imag + pole.imag)
    if np.abs(residues / residue - 1).max() > 0.15 or any(
        overlaps & (abs(strengths / residue) > 0.3)
    ):
        return None
    asymmetry = -1 / np.tan(np.angle([residue, *residues]) / 2 + 1e-300)  # It goes as (q - i)².
    return Resonance(
        energy=float(pole.real),
        width=max(float(-2 * pole.imag), 0.0),
        q=float(asymmetry[0]),
        energy_error=float(np.ptp(poles.real)),
        width_error=float(2 * np.ptp(poles.imag)),
        q_error=float(np.ptp(asymmetry)),
        residue=complex(residue),
    )


def _distinct(lines: list[Resonance], duration: float) -> list[Resonance]:
    """Of a line that several depths found, the best fit."""
    kept: list[Resonance] = []
    for line in sorted(lines, key=lambda line: line.energy_error + line.width_error):
        if all(abs(line.energy - other.energy) > other.width + 2 / duration for other in kept):
            kept.append(line)
    return sorted(kept, key=lambda line: line.energy)


def _ringing_limit(t: Reals, signal: Reals) -> float:
    """The highest frequency at which the signal stands above its noise and a fit's depth."""
    size = np.abs(transforms.transform(t, signal * np.sin(np.linspace(0, np.pi, len(t))) ** 4))
    least = max(0.1 * _DEPTHS[-1] * size.max(), 10 * np.median(size[-len(size) // 4 :]))
    return float(transforms.frequencies(t)[size > least].max(initial=0))


def _rows_to_fit(t: Reals, signal: Reals, last_light: float, highest: float) -> NDArray[np.intp]:
    """The rows after the light, thinned as far as its ``highest`` frequency or the lines allow.

    The step that is aimed at is a power of two, so that any finer record gives the same rows.
    """
    dark = np.flatnonzero(t > last_light)
    if len(dark) < _FEWEST:
        raise ValueError(
            f"resonances need {_FEWEST} recorded times after the last light, and the run has "
            f"{len(dark)}: set a later end"
        )
    span = float(np.ptp(t[dark]))
    for_light = min(np.pi / max(highest, 1e-9), span / _THINNED)
    # A kick has every frequency. More samples than its lines need still average the noise out.
    for_lines = min(np.pi / max(_ringing_limit(t[dark], signal[dark]), 1e-9), span / _AVERAGED)
    longest = max(for_light, for_lines)
    stride = max(int(2.0 ** np.floor(np.log2(longest)) / (t[1] - t[0]) + 1e-6), 1)
    return dark[dark % stride == 0][:_SAMPLES]


def _may_be_folded(line: Resonance, response: Run, bright: float, highest: float) -> bool:
    """Whether the light could have excited a line that the recording step folds onto this one."""
    turn = 2 * np.pi / (response.t[1] - response.t[0])
    images = np.array([turn - line.energy, turn + line.energy])
    own, *others = np.abs(light_at(response, np.r_[line.energy, images] + 0j, response.t[0]))
    at_images = np.array(others)
    return bool(((at_images > bright) & ((images < highest) | (at_images > 2 * own))).any())


def _fitted(run: Run) -> tuple[list[Resonance], notices.Hazards]:
    whole = probe_response(run)
    response, bands = along_light(whole), light_bands(whole)
    if not bands:
        raise ValueError("run has no light, so there are no lines: add a probe or a kick")
    ends = [sampling.end_of_field(run), run.info.get("last_light", -np.inf)]
    last_light = max(*ends, sampling.end_of_field(response), *(band.end for band in bands))
    frequencies = transforms.frequencies(response.t)
    light = np.abs(transforms.light_transform(response, transforms.shortest_window(response.t)))
    # Each pulse is judged by its own peak, so that a strong one does not hide the lines of another.
    share = sum(band.covers * light / band.peak for band in bands)
    even = slice(transforms.even_rows(response.t))
    t, signal = response.t[even], (response.dipole - response.dipole[0])[even]
    rows = _rows_to_fit(t, signal, last_light, frequencies[light > 1e-4 * bands[-1].peak].max())
    t, signal = t[rows], signal[rows]
    parts = [slice(int(first * len(t)), int(last * len(t))) for first, last in _WINDOWS]
    by_window = [_fits(response, t[part], signal[part]) for part in parts]
    found, duration = [], float(np.ptp(t))
    for fits in map(list, zip(*by_window, strict=True)):
        if all(fit.size for fit in fits):
            is_excited = np.interp(fits[0][0].real, frequencies, share) > _BRIGHT
            found += [_line(pole, fits, duration) for pole in fits[0][0][is_excited]]
    lines = _distinct([line for line in found if line], duration)
    highest = sampling.highest_driven(whole)
    true = [x for x in lines if not _may_be_folded(x, response, _BRIGHT * bands[-1].peak, highest)]
    if len(true) < len(lines):
        highest = max(highest, 2 * frequencies[-1])
    hazards = sampling.aliasing(response, highest) | sampling.faint_light(whole, bands[-1].peak)
    return true, hazards | sampling.earlier_light(whole)


def _parameters(lines: list[Resonance], own: list[Resonance]) -> Reals:
    """Of the line that is nearest to each of ``own``. They are NaN where that is another's."""
    found = np.full((len(own), 3), np.nan)
    for index, line in enumerate(own):
        if lines:
            nearest = min(lines, key=lambda other: abs(other.energy - line.energy))
            if min(own, key=lambda other: abs(other.energy - nearest.energy)) is line:
                found[index] = nearest.energy, nearest.width, nearest.q
    return found


def _measured_errors(run: Run, own: list[Resonance]) -> Reals:
    """As [line, parameter]. A line that a check lacks takes the errors of the worst that it has."""
    fits = {id(run): _parameters(own, own)}
    by_cause: dict[str, Reals] = {}
    for pair in run.comparisons:
        if pair.cause == "end":  # The fit's own error has that.
            continue
        runs = pair.first or run, pair.second
        for each in runs:
            if id(each) not in fits:
                fits[id(each)] = _parameters(_fitted(each)[0], own)
        change = np.abs(fits[id(runs[0])] - fits[id(runs[1])])
        is_lacking = np.isnan(change[:, 0])
        if pair.first is None:  # Only the run's own orbitals show it, so it may be their artefact.
            change[is_lacking] = np.abs(fits[id(run)][is_lacking][:, [1, 1, 2]])
        shift = change[~is_lacking, 0].max(initial=0.0)
        change[is_lacking, 0] = np.fmax(change[is_lacking, 0], shift)
        error = pair.weight * np.nan_to_num(change)
        by_cause[pair.cause] = np.maximum(error, by_cause.get(pair.cause, 0.0))
    return added(by_cause.values())


def resonances(run: Run) -> list[Resonance]:
    """The lines that a probe, a kick or a weak pulse has excited, in order of energy.

    They are read from the dipole after all light is over, so a run should go on for about the
    lifetime of the narrowest one. Lines that it does not resolve are left out, and so are any that
    a long recording step may have folded back from higher energies.
    """
    run = one_run(run)
    refuse_average(run, "a list of lines")
    lines, hazards = _fitted(run)
    notices.warn(notices.messages(hazards))
    if not (lines and run.comparisons):
        return lines
    return [
        replace(
            line,
            energy_error=math.hypot(line.energy_error, energy),
            width_error=math.hypot(line.width_error, width),
            q_error=math.hypot(line.q_error, q),
        )
        for line, (energy, width, q) in zip(lines, _measured_errors(run, lines), strict=True)
    ]
