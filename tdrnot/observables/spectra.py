"""Spectra of recorded time series: linear response, harmonics and absorption."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..model.comparison import Curve, Reading, spectrum_error
from ..model.representations import OrbitalState
from ..model.run import BareRun, Run, driven_parts, one_run, refuse_average
from ..model.spectrum import PADDING, HarmonicSpectrum, Spectrum
from ..support import checks as check
from ..support import notices
from ..support.checks import Complexes, Reals
from ..support.constants import FINE_STRUCTURE
from . import sampling, transforms
from .bands import Band, bright_part, light_bands
from .directions import principal_parts, vector_of

#: Windows by name, as powers of sin(πt/T).
WINDOWS = {"none": 0, "sin2": 2, "sin4": 4}
#: A kink that is rounded over this time spreads less than 1% as much over half a hartree.
_ROUNDING = 5.0
#: The orbitals of a probe's part hold what it excites down to this share of its peak amplitude.
_HELD = 0.05


def _amplitudes(run: Run | BareRun, signal: Any, window: str) -> Complexes:
    """The windowed transform of z + ix, with one row for each component."""
    power = WINDOWS[check.choice("window", window, WINDOWS)]
    tapered = signal * np.sin(np.linspace(0, np.pi, len(signal))) ** power
    return np.array([transforms.transform(run.t, part) for part in (tapered.real, tapered.imag)])


def _whole(run: Run) -> Run:
    """The dipole of a probe's part alone is of second order, and no response to any light."""
    run = one_run(run)
    refuse_average(run, "this spectrum")
    if run.info.get("first_order"):
        raise ValueError("a spectrum of the dipole needs the whole run, and not run.probed")
    return run


def _recorded(run: Run, name: str) -> Any:
    if name not in run.data:
        raise ValueError(f"this spectrum needs {name!r}: add it to what the run observes")
    return vector_of(run, name)


def _error(run: Run, curve: Callable[[Run, float], Curve]) -> Reals | None:
    return spectrum_error(run, Reading(curve), PADDING)


def _power(run: Run | BareRun, signal: Any, window: str) -> Curve:
    values = (np.abs(_amplitudes(run, signal, window)) ** 2).sum(axis=0)
    return Curve(transforms.frequencies(run.t), values)


def _response_curve(window: str, run: Run, until: float) -> Curve:
    run = run.until(until)
    dipole = _recorded(run, "dipole" if driven_parts(run)[0] is run else "probe_dipole")
    return _power(run, dipole - dipole[0], window)


def response_spectrum(run: Run | BareRun, window: str = "sin4") -> Spectrum:
    """|d(ω)|² of the windowed change of the dipole. After a kick it peaks at each E - E₀."""
    if isinstance(run, BareRun):
        return Spectrum(*_power(run, run.dipole - run.dipole[0], window), run)
    run = _whole(run)
    response = run if driven_parts(run)[0] is run else probe_response(run)
    notices.warn(notices.messages(sampling.response_hazards(response)))
    curve = partial(_response_curve, window)
    return Spectrum(*curve(run, np.inf), run, error=_error(run, curve))


def harmonic_curve(window: str, run: Run, until: float) -> Curve:
    run = run.until(until)
    return _power(run, _recorded(run, "acceleration"), window)


def harmonic_spectrum(run: Run, window: str = "sin2") -> HarmonicSpectrum:
    """|a(ω)|² of the windowed dipole acceleration, and its polarisation."""
    run = _whole(run)
    if driven_parts(run)[0] is not run:
        raise ValueError(
            "a probe is taken to first order, so it makes no harmonics: make it an ordinary pulse"
        )
    amplitudes = _amplitudes(run, _recorded(run, "acceleration"), window)
    notices.warn(notices.messages(sampling.harmonic_hazards(run)))
    curve = partial(harmonic_curve, window)
    return HarmonicSpectrum(
        *curve(run, np.inf), run, amplitudes=amplitudes, error=_error(run, curve)
    )


def probe_response(run: Run) -> Run:
    """The probe's field and dipole as a run of their own, from its first light. Or else the run."""
    run = _whole(run)
    if run.probed is None:
        return run
    first = max(int(np.searchsorted(run.t, run.info["probe_span"][0], "right")) - 1, 0)
    names = [
        name for name in ("dipole", "dipole_x", "field", "field_x") if f"probe_{name}" in run.data
    ]
    data = {name: run.data[f"probe_{name}"][first:] for name in names}
    info = {name: run.probed.info.get(name, []) for name in ("kicks", "kicks_x")}
    info |= {"dipole_noise": 0.0, "continues": run.probed.info.get("continues", False)}
    found = Run(run.t[first:], data, run.final, run.final_time, info)
    found.impulses, found.impulses_x = (
        None if each is None else each[first:]
        for each in (run.probed.impulses, run.probed.impulses_x)
    )
    return found


def _window(run: Run, band: Band, duration: float) -> transforms.Window:
    """It falls once the band's light is over, and over the run's last tenth at least."""
    latest = transforms.shortest_window(run.t)
    if band.end >= latest.end:  # Light that never ends gets the gentlest fall.
        return transforms.Window(float(run.t[0]), latest.end)
    start = min(band.end, latest.start)
    return transforms.Window(start, min(start + duration, latest.end))


def ringing_time(run: Run) -> float:
    """The longest that the absorption's window can fall, for the light of the highest frequency."""
    response = probe_response(run)
    taper = _window(response, _bands(response)[-1], np.inf)
    return taper.end - taper.start


def _bands(response: Run) -> list[Band]:
    if not (bands := light_bands(response)):
        raise ValueError("run has no field, so there is no absorption: add a kick or a weak pulse")
    return bands


def _polarizability(response: Run, covers: Any, taper: transforms.Window) -> Complexes:
    """α(ω) for the light as it is polarised."""
    parts = principal_parts(response)
    field = np.array([transforms.light_transform(part, taper) for part in parts])[:, covers]
    changes = ((part.dipole - part.dipole[0]) * taper(part.t) for part in parts)
    dipole = np.array([transforms.transform(response.t, change) for change in changes])[:, covers]
    power = (np.abs(field) ** 2).sum(axis=0)
    return np.asarray(-(dipole * field.conj()).sum(axis=0) / np.where(power > 0, power, np.nan))


def _bands_to_read(run: Run, response: Run) -> list[Band]:
    bands = _bands(response)
    if run.probed and isinstance(run.probed.final, OrbitalState):
        return [bright_part(response, band, _HELD) for band in bands]
    return bands


def _taper(response: Run, band: Band, bands: list[Band], duration: float) -> transforms.Window:
    taper = _window(response, band, duration)
    if band.peak < max(other.peak for other in bands):
        return taper._replace(rounding=min(_ROUNDING, (taper.end - taper.start) / 20))
    return taper


def absorption_curve(duration: float, run: Run, until: float) -> Curve:
    response = probe_response(run.until(until))
    energy, bands = transforms.frequencies(response.t), _bands_to_read(run, response)
    section = np.full(len(energy), np.nan)
    for band in bands:
        alpha = _polarizability(response, band.covers, _taper(response, band, bands, duration))
        section[band.covers] = 4 * np.pi * FINE_STRUCTURE * energy[band.covers] * alpha.imag
    return Curve(energy, section)


def absorption_spectrum(run: Run, *, duration: float | None = None) -> Spectrum:
    """The cross section σ(ω) = (4πω/c) Im α(ω) in bohr², with α = -d(ω)/E(ω).

    The run must observe ``"field"``, unless kicks alone drive it. Where the field has no spectral
    weight, σ is NaN. With a probe it is the probe's, in whatever the other field does.

    Once the light is over, a cos² window damps the dipole for ``duration``, so lines are about
    2π/duration wide. The default is the rest of the run. The points of a scan share one.
    """
    run = one_run(run)
    refuse_average(run, "this spectrum")
    response = probe_response(run)
    if duration is None:
        duration = run.info.get("ringing_time", np.inf)
    else:
        check.number("duration", duration, 2 * (run.t[1] - run.t[0]), ringing_time(run) + 1e-9)
    bands = _bands_to_read(run, response)
    taper = _taper(response, bands[-1], bands, duration)
    notices.warn(notices.messages(sampling.absorption_hazards(response, bands[-1], taper)))
    curve = partial(absorption_curve, duration)
    return Spectrum(*curve(run, np.inf), run, error=_error(run, curve))
