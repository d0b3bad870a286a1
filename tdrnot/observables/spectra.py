"""Spectra of recorded time series: linear response, harmonics and absorption."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.run import BareRun, Run
from ..model.spectrum import HarmonicSpectrum, Spectrum
from ..support import checks as check
from ..support import notices
from ..support.checks import Complexes, Reals
from . import sampling, transforms
from .directions import principal_parts, vector_of

#: Windows by name, as powers of sin(πt/T).
WINDOWS = {"none": 0, "sin2": 2, "sin4": 4}
#: A field has spectral weight down to this share of each pulse's peak. A pulse may be as weak as
#: the second, beside the strongest.
_WEIGHT, _WEAKEST = 1e-3, 1e-7


def _amplitudes(run: Run | BareRun, signal: Any, window: str) -> Complexes:
    """Of z + ix, with a row for each."""
    power = WINDOWS[check.choice("window", window, WINDOWS)]
    tapered = signal * np.sin(np.linspace(0, np.pi, len(signal))) ** power
    return np.array([transforms.transform(run.t, part) for part in (tapered.real, tapered.imag)])


def _recorded(run: Run, name: str) -> Any:
    if name not in run.data:
        raise ValueError(f"this spectrum needs {name!r}: add it to what the run observes")
    return vector_of(run, name)


def response_spectrum(run: Run | BareRun, window: str = "sin4") -> Spectrum:
    """|d(ω)|² of the windowed change of the dipole. After a kick it peaks at each E - E₀."""
    dipole = _recorded(run, "dipole") if isinstance(run, Run) else run.dipole
    values = (np.abs(_amplitudes(run, dipole - dipole[0], window)) ** 2).sum(axis=0)
    if isinstance(run, Run):
        notices.warn(notices.messages(sampling.response_hazards(run)))
    return Spectrum(transforms.frequencies(run.t), values, run)


def harmonic_spectrum(run: Run, window: str = "sin2") -> HarmonicSpectrum:
    """|a(ω)|² of the windowed dipole acceleration, and its polarisation."""
    amplitudes = _amplitudes(run, _recorded(run, "acceleration"), window)
    notices.warn(notices.messages(sampling.harmonic_hazards(run)))
    values = (np.abs(amplitudes) ** 2).sum(axis=0)
    return HarmonicSpectrum(transforms.frequencies(run.t), values, run, amplitudes=amplitudes)


def _width(size: Reals, peak: int) -> int:
    """Of a peak at half its height, in points."""
    low = np.flatnonzero(size < size[peak] / 2)
    return int(low[low > peak].min(initial=len(size)) - low[low < peak].max(initial=0))


def _basin(smooth: Reals, peak: int) -> slice:
    """From the deepest dip on each side of a peak that comes before anything taller."""
    taller = np.flatnonzero(smooth > smooth[peak])
    first, last = (
        taller[taller < peak].max(initial=0),
        taller[taller > peak].min(initial=len(smooth)),
    )
    return slice(first + smooth[first:peak].argmin(), peak + smooth[peak:last].argmin() + 1)


def _has_weight(size: Reals) -> NDArray[np.bool_]:
    """Where a field's spectrum is notable beside the peak of the pulse that it belongs to."""
    from scipy.ndimage import maximum_filter1d
    from scipy.signal import find_peaks

    covered, width = size > _WEIGHT * size.max(), _width(size, int(size.argmax()))
    done = np.abs(np.arange(len(size)) - size.argmax()) <= 2 * width
    while True:
        # Smoothed over the widest pulse so far, side lobes vanish, and other pulses stand out.
        smooth = np.maximum(maximum_filter1d(size, 2 * width), _WEAKEST * size.max())
        peaks, _ = find_peaks(np.log(smooth), prominence=np.log(10))
        if not (peaks := peaks[~done[peaks]]).size:
            return covered
        peak = int(peaks[smooth[peaks].argmax()])
        own = _basin(smooth, peak)
        covered[own] |= size[own] > _WEIGHT * smooth[peak]
        done[peak - min(width, peak) : peak + width + 1] = True
        width = max(width, _width(smooth, peak) - 2 * width)


def probe_response(run: Run) -> Run:
    """The probe's field and dipole as a run of their own, from its first light. Or else the run."""
    if run.probed is None:
        return run
    first = max(int(np.searchsorted(run.t, run.info["probe_span"][0], "right")) - 1, 0)
    names = [
        name for name in ("dipole", "dipole_x", "field", "field_x") if f"probe_{name}" in run.data
    ]
    data = {name: run.data[f"probe_{name}"][first:] for name in names}
    info = {name: run.probed.info.get(name, []) for name in ("kicks", "kicks_x")}
    found = Run(run.t[first:], data, run.final, run.final_time, info)
    found.impulses, found.impulses_x = (
        None if each is None else each[first:]
        for each in (run.probed.impulses, run.probed.impulses_x)
    )
    return found


def _field_and_dipole(run: Run) -> Complexes:
    """Their transforms, along z."""
    field = transforms.kick_transform(run)
    if run.info.get("waveform", True):
        _recorded(run, "field")
        field += transforms.waveform_transform(run)
    change = (run.dipole - run.dipole[0]) * transforms.fade(run.t, run.t)
    return np.array([field, transforms.transform(run.t, change)])


def absorption_spectrum(run: Run) -> Spectrum:
    """The cross section σ(ω) = (4πω/c) Im α(ω) in bohr², with α = -d(ω)/E(ω).

    The run must observe ``"field"``, unless kicks alone drive it. The dipole is damped by a cos²
    window, so lines are about 2π/duration wide. Where the field has no spectral weight, σ is NaN.
    With a probe it is the probe's cross section, in whatever the other field does.
    """
    from scipy.constants import fine_structure

    whole, run = run, probe_response(run)
    energy = transforms.frequencies(run.t)
    field, dipole = np.stack([_field_and_dipole(part) for part in principal_parts(run)], axis=1)
    if not field.any():
        raise ValueError("run has no field, so there is no absorption: add a kick or a weak pulse")
    power = (np.abs(field) ** 2).sum(axis=0)
    covered = _has_weight(np.sqrt(power))
    polarizability = -(dipole * field.conj()).sum(axis=0) / np.where(covered, power, 1)
    section = 4 * np.pi * fine_structure * energy * polarizability.imag
    notices.warn(notices.messages(sampling.absorption_hazards(run)))
    return Spectrum(energy, np.where(covered, section, np.nan), whole)
