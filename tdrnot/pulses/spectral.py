"""A pulse from its spectrum and its spectral phase."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks as check
from ..support.checks import Complexes, Reals
from .modulated import MAX_SAMPLES, Modulated, bright_span, faded
from .polarisation import checked_angle

#: The spectrum is padded to so many times its width, which leaves a smooth envelope in time.
_PADDING = 16
#: It is sampled so many times more finely than its rows are.
_FINER = 4
FEWEST_ROWS = 8
#: A pulse's body holds all but this share of its energy on either side.
_WINGS = 0.01
#: By default it is followed for at most so many lengths of its body beyond that. The rest is noise.
_MOST_BODIES = 1.5
#: Of the spectrum's peak. Below it, a measured phase is noise and says nothing of the delay.
_BRIGHT = 0.01


def _checked(
    frequencies: ArrayLike, power: ArrayLike, phases: ArrayLike | None
) -> tuple[Reals, Reals, Reals]:
    omega, power = check.increasing("frequencies", frequencies), check.reals("power", power)
    phases = np.zeros_like(omega) if phases is None else check.reals("phases", phases)
    if not omega.shape == power.shape == phases.shape or not np.isfinite([power, phases]).all():
        raise ValueError("power and phases must each be one finite number for each frequency")
    if len(omega) < FEWEST_ROWS or omega[0] < 0 or power.max() <= 0:
        raise ValueError(
            f"a spectrum needs at least {FEWEST_ROWS} rows, no negative frequency and some power"
        )
    return omega, np.maximum(power, 0), phases


def mean_frequency(frequencies: Reals, power: Reals) -> float:
    return float(np.trapezoid(frequencies * power, frequencies) / np.trapezoid(power, frequencies))


def _in_time(omega: Reals, power: Reals, phases: Reals, carrier: float) -> tuple[Reals, Complexes]:
    """The envelope over all times that the rows resolve, about its mean group delay."""
    from scipy.interpolate import CubicSpline

    phases, is_bright = np.unwrap(phases), power > _BRIGHT * power.max()
    delay = np.average(np.gradient(phases, omega)[is_bright], weights=power[is_bright])
    phases = phases - delay * (omega - carrier)
    step = np.median(np.diff(omega)[is_bright[1:] | is_bright[:-1]]) / _FINER
    width = _PADDING * np.abs(omega[power > 0] - carrier).max()
    count = 2 ** math.ceil(math.log2(min(max(width / step, _PADDING**2), MAX_SAMPLES)))
    step = max(step, width / count)
    even = carrier + count * step * np.fft.fftfreq(count)
    inside = (omega[0] <= even) & (even <= omega[-1])
    amplitudes = np.zeros(count, complex)
    amplitudes[inside] = CubicSpline(omega, np.sqrt(power))(even[inside])
    amplitudes[inside] *= np.exp(-1j * CubicSpline(omega, phases)(even[inside]))
    times = 2 * np.pi * np.fft.fftfreq(count, step)
    return np.fft.fftshift(times), np.fft.fftshift(np.fft.ifft(amplitudes))


def _peak_time(times: Reals, values: Complexes) -> float:
    """The vertex of the parabola through the three highest samples."""
    top = int(np.abs(values[1:-1]).argmax()) + 1
    before, at, after = np.abs(values[top - 1 : top + 2])
    curvature = before - 2 * at + after
    offset = (before - after) / (2 * curvature) if curvature else 0.0
    return float(times[top] + offset * (times[1] - times[0]))


def _usual_span(times: Reals, values: Complexes) -> tuple[float, float]:
    energy = np.cumsum(np.abs(values) ** 2)
    first, last = np.interp([_WINGS, 1 - _WINGS], energy / energy[-1], times)
    margin, bright = _MOST_BODIES * (last - first), bright_span(times, values)
    return max(bright[0], first - margin), min(bright[1], last + margin)


def with_lost_share(
    frequencies: ArrayLike, power: ArrayLike, phases: ArrayLike | None, duration: float | None
) -> tuple[Modulated, float]:
    """The pulse with a peak field of 1 at t = 0, and the share of its energy that was cut off."""
    omega, power, phases = _checked(frequencies, power, phases)
    carrier = mean_frequency(omega, power)
    times, values = _in_time(omega, power, phases, carrier)
    times = times - _peak_time(times, values)
    first, last = _usual_span(times, values)
    if duration is not None:
        check.number("duration", duration, least=_PADDING * (times[1] - times[0]))
        first, last = -duration / 2, duration / 2
    envelope = faded(times, values, first, last)
    kept = np.sum(np.abs(envelope(envelope.x)) ** 2) / np.sum(np.abs(values) ** 2)
    pulse = Modulated(envelope, carrier, is_electric=True)
    return pulse.times(1 / complex(envelope(0.0))), float(1 - kept)


def from_spectrum(
    peak_field: float,
    frequencies: ArrayLike,
    power: ArrayLike,
    phases: ArrayLike | None = None,
    *,
    duration: float | None = None,
    phase: float = 0.0,
    centre: float = 0.0,
    angle: float = 0.0,
    ellipticity: float = 0.0,
) -> Modulated:
    """The pulse whose electric field has a given spectrum.

    Parameters
    ----------
    peak_field
        The peak of the field's envelope.
    frequencies, power
        Increasing angular frequencies, and |E(ω)|² at them on any scale.
    phases
        The spectral phase, whose slope is the group delay. By default it is flat.
    duration
        How much time is kept, evenly around the peak. By default it is all that is not faint.
    phase, centre
        The carrier's phase at the envelope's peak, and the time of that peak. They take the place
        of the constant and the linear part of ``phases``.
    angle, ellipticity
        As for `Sin2`.
    """
    unit = with_lost_share(frequencies, power, phases, duration)[0]
    size = check.number("peak_field", peak_field) * np.exp(1j * check.number("phase", phase))
    return Modulated(
        unit.times(size).envelope,
        unit.frequency,
        check.number("centre", centre),
        is_electric=True,
        angle=checked_angle(angle),
        ellipticity=check.number("ellipticity", ellipticity, -1, 1),
    )
