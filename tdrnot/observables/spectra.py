"""Spectra of recorded time series: linear response, harmonics and absorption."""

import numpy as np
from numpy.typing import NDArray

from ..model.run import BareRun, Run
from ..model.spectrum import Spectrum
from ..support import checks as check
from ..support import notices
from ..support.checks import Reals
from . import sampling, transforms

#: Windows by name, as powers of sin(πt/T).
WINDOWS = {"none": 0, "sin2": 2, "sin4": 4}
#: A field has spectral weight down to this share of each pulse's peak. A pulse may be as weak as
#: the second, beside the strongest.
_WEIGHT, _WEAKEST = 1e-3, 1e-7


def _power(run: Run | BareRun, signal: Reals, window: str) -> Spectrum:
    power = WINDOWS[check.choice("window", window, WINDOWS)]
    taper = np.sin(np.linspace(0, np.pi, len(signal))) ** power
    values = np.abs(transforms.transform(run.t, signal * taper)) ** 2
    return Spectrum(transforms.frequencies(run.t), values, run)


def _recorded(run: Run, name: str) -> Reals:
    if name not in run.data:
        raise ValueError(f"this spectrum needs {name!r}: add it to what the run observes")
    return run.data[name]


def response_spectrum(run: Run | BareRun, window: str = "sin4") -> Spectrum:
    """|d(ω)|² of the windowed change of the dipole. After a kick it peaks at each E - E₀."""
    spectrum = _power(run, run.dipole - run.dipole[0], window)
    if isinstance(run, Run):
        notices.warn(notices.messages(sampling.response_hazards(run)))
    return spectrum


def harmonic_spectrum(run: Run, window: str = "sin2") -> Spectrum:
    """|a(ω)|² of the windowed dipole acceleration."""
    spectrum = _power(run, _recorded(run, "acceleration"), window)
    notices.warn(notices.messages(sampling.harmonic_hazards(run)))
    return spectrum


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
    data = {"dipole": run.probe_dipole[first:], "field": run.probe_field[first:]}
    impulses = None if run.probed.impulses is None else run.probed.impulses[first:]
    info = {"kicks": run.probed.info["kicks"]}
    return Run(run.t[first:], data, run.final, run.final_time, info, impulses=impulses)


def absorption_spectrum(run: Run) -> Spectrum:
    """The cross section σ(ω) = (4πω/c) Im α(ω) in bohr², with α = -d(ω)/E(ω).

    The run must observe ``"field"``, unless kicks alone drive it. The dipole is damped by a cos²
    window, so lines are about 2π/duration wide. Where the field has no spectral weight, σ is NaN.
    With a probe it is the probe's cross section, in whatever the other field does.
    """
    from scipy.constants import fine_structure

    whole, run = run, probe_response(run)
    energy, field = transforms.frequencies(run.t), transforms.kick_transform(run)
    if run.info.get("waveform", True):
        _recorded(run, "field")
        field += transforms.waveform_transform(run)
    if not field.any():
        raise ValueError("run has no field, so there is no absorption: add a kick or a weak pulse")
    dipole = transforms.transform(
        run.t, (run.dipole - run.dipole[0]) * transforms.fade(run.t, run.t)
    )
    covered = _has_weight(np.abs(field))
    polarizability = -dipole / np.where(covered, field, 1)
    section = 4 * np.pi * fine_structure * energy * polarizability.imag
    notices.warn(notices.messages(sampling.absorption_hazards(run)))
    return Spectrum(energy, np.where(covered, section, np.nan), whole)
