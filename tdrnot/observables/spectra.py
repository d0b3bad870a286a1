"""Spectra of recorded time series: linear response, harmonics and absorption."""

import numpy as np

from ..model.run import BareRun, Run
from ..model.spectrum import PADDING, Spectrum
from ..support import checks as check
from ..support.checks import Complexes, Reals

#: Windows by name, as powers of sin(πt/T).
WINDOWS = {"none": 0, "sin2": 2, "sin4": 4}


def _transform(t: Reals, signal: Reals) -> tuple[Reals, Complexes]:
    """∫ signal exp(iω(t - t₀)) dt by the trapezoid rule. A shorter last step is left out."""
    if len(t) > 2 and t[-1] - t[-2] < (1 - 1e-6) * (t[1] - t[0]):
        t, signal = t[:-1], signal[:-1]
    steps = np.diff(t)
    if len(t) < 8 or np.ptp(steps) > 1e-6 * steps[0]:
        raise ValueError("a spectrum needs at least 8 evenly spaced times")
    size, weights = PADDING * (len(t) - 1), np.r_[0.5, np.ones(len(t) - 2), 0.5] * steps[0]
    return 2 * np.pi * np.fft.rfftfreq(size, steps[0]), np.fft.rfft(weights * signal, size).conj()


def _power(run: Run | BareRun, signal: Reals, window: str) -> Spectrum:
    power = WINDOWS[check.choice("window", window, WINDOWS)]
    taper = np.sin(np.linspace(0, np.pi, len(signal))) ** power
    energy, transform = _transform(run.t, signal * taper)
    return Spectrum(energy, np.abs(transform) ** 2, run)


def _recorded(run: Run, name: str) -> Reals:
    if name not in run.data:
        raise ValueError(f"this spectrum needs {name!r}: add it to what the run observes")
    return run.data[name]


def response_spectrum(run: Run | BareRun, window: str = "sin4") -> Spectrum:
    """|d(ω)|² of the windowed change of the dipole. After a kick it peaks at each E - E₀."""
    return _power(run, run.dipole - run.dipole[0], window)


def harmonic_spectrum(run: Run, window: str = "sin2") -> Spectrum:
    """|a(ω)|² of the windowed dipole acceleration."""
    return _power(run, _recorded(run, "acceleration"), window)


def absorption_spectrum(run: Run) -> Spectrum:
    """The cross section σ(ω) = (4πω/c) Im α(ω) in bohr², with α = -d(ω)/E(ω).

    The run must observe ``"field"``, unless kicks alone drive it. The dipole is damped by a cos²
    window, so lines are about 2π/duration wide. Where the field has no spectral weight, σ is NaN.
    """
    from scipy.constants import fine_structure

    fade = np.cos(np.linspace(0, np.pi / 2, len(run.t))) ** 2
    energy, dipole = _transform(run.t, (run.dipole - run.dipole[0]) * fade)
    field = np.zeros_like(dipole)
    if run.info.get("waveform", True):
        field = _transform(run.t, _recorded(run, "field") * fade)[1]
    for time, size in run.info.get("kicks", []):
        if time < run.t[-1]:
            field -= size * np.interp(time, run.t, fade) * np.exp(1j * energy * (time - run.t[0]))
    if not field.any():
        raise ValueError("run has no field, so there is no absorption: add a kick or a weak pulse")
    covered = np.abs(field) > 1e-3 * np.abs(field).max()
    polarizability = -dipole / np.where(covered, field, 1)
    section = 4 * np.pi * fine_structure * energy * polarizability.imag
    return Spectrum(energy, np.where(covered, section, np.nan), run)
