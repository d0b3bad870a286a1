"""Spectra of recorded time series: linear response, harmonics and absorption."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _checks as check
from ._checks import Complexes, Reals
from .bare import BareRun, propagate_bare
from .field import Field
from .propagation import DEFAULT_TOLERANCE, Progress, Propagator
from .run import Run
from .solver import Solver
from .state import OrbitalState, State

#: Windows by name, as powers of sin(πt/T).
WINDOWS = {"none": 0, "sin2": 2, "sin4": 4}
#: The series is padded with zeros to this many times its length, which interpolates the spectrum.
PADDING = 8


@dataclass(frozen=True)
class Spectrum:
    """``values`` against ``energy``, which is also the angular frequency, and the run behind it."""

    energy: Reals
    values: Reals
    run: Run | BareRun | None = None

    def peaks(self, low: float = 0.0, high: float = np.inf, threshold: float = 1e-9) -> Reals:
        """The positions of the peaks from ``low`` to ``high``, tallest first.

        A peak must exceed ``threshold`` times the spectrum's maximum, and twice the dip that
        parts it from any taller one. The side lobes of a window are left out, as is NaN.
        """
        from scipy.ndimage import maximum_filter1d
        from scipy.signal import find_peaks

        known = np.isfinite(self.values)
        values = np.where(known, self.values, 0)
        floor = np.maximum(threshold * values.max(), maximum_filter1d(values, 3 * PADDING + 1))
        found, _ = find_peaks(values, height=floor, prominence=values / 2)
        found = found[known[found - 1] & known[found + 1]]  # The rim of a gap is no peak.
        found = found[np.argsort(-values[found])]
        before, top, after = values[found - 1], values[found], values[found + 1]
        vertex = found + (before - after) / (2 * (before - 2 * top + after))
        positions = np.interp(vertex, np.arange(len(values)), self.energy)
        return positions[(low <= positions) & (positions <= high)]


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


def linear_response(
    solver: Propagator[Any],
    state: State | None = None,
    *,
    kick: float = 5e-4,
    duration: float = 1000.0,
    step: float = 0.5,
    window: str = "sin4",
    bare: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> Spectrum:
    """Kick a state, by default the ground state, and return its dipole's power spectrum.

    The defaults are the paper's. ``kick`` is the constant vector potential from t = 0 on, and the
    spectrum reaches up to π / ``step``. ``bare`` freezes the Hamiltonian; see `propagate_bare`.
    """
    check.choice("window", window, WINDOWS)
    size = check.number("kick", kick)
    steps = round(check.positive("duration", duration) / check.positive("step", step))
    if steps > 10**7:
        raise ValueError(f"{steps:.3g} times are over the limit of 10,000,000: raise step")
    if steps < 8 or size == 0:
        raise ValueError("duration must be at least 8 times step, and kick must not be zero")
    times, field = step * np.arange(steps + 1.0), Field(vector_potential=lambda t: size)
    start = state or solver.ground_state()
    if not bare:
        run = solver.propagate(start, field, times, (), tolerance=tolerance, progress=progress)
        return response_spectrum(run, window)
    if not (isinstance(solver, Solver) and isinstance(start, OrbitalState)):
        raise ValueError("bare needs a tdrnot.Solver and its ground state, not the exact solver")
    frozen = propagate_bare(solver, start, field, times, tolerance=tolerance)
    return response_spectrum(frozen, window)
