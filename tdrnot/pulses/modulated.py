"""A carrier under any complex envelope, which may be that of A(t) or that of E(t)."""

import cmath
import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..support import checks as check
from ..support.checks import Complexes, Reals
from .base import Components, Pulse, Signal, share_of_squares
from .polarisation import phasors

#: A pulse that has no end of its own is cut where its envelope has fallen to this share.
FAINT = 1e-4
#: A chirp may fold back the frequencies whose amplitude is below this share.
_UNSEEN = 1e-6
#: A smooth envelope is held as a cubic spline with so many pieces.
PIECES = 1024
#: The most samples of an envelope. They hold a pulse that is stretched a hundredfold.
MAX_SAMPLES = 2**20
#: Where a pulse is cut, it is faded out over this share of its length.
_FADE = 0.05


def spline(times: Reals, values: Complexes) -> Any:
    from scipy.interpolate import CubicSpline

    return CubicSpline(times, np.asarray(values, complex))


def faded(times: Reals, values: Complexes, first: float, last: float) -> Any:
    """The spline of the samples between two times, which goes smoothly to zero at both."""
    kept = (first <= times) & (times <= last)
    times, values = times[kept], values[kept]
    inward = np.minimum(times - times[0], times[-1] - times) / (_FADE * np.ptp(times))
    return spline(times, values * np.sin(np.pi / 2 * np.minimum(inward, 1)) ** 2)


def bright_span(times: Reals, values: Complexes) -> tuple[float, float]:
    """The times outside which the envelope is faint, with room to fade it out."""
    bright = times[np.abs(values) > FAINT * np.abs(values).max()]
    margin = _FADE * np.ptp(bright)
    return float(bright[0] - margin), float(bright[-1] + margin)


def _spectrum(envelope: Any, step: float, reach: float) -> tuple[Reals, Reals, Complexes]:
    """Times that reach at least so far each way, their frequencies, and the envelope's FFT."""
    half = 2 ** math.ceil(math.log2(min(reach / step, MAX_SAMPLES / 2)))
    ages = step * np.arange(-half, half, dtype=float)
    values = np.nan_to_num(envelope(ages, extrapolate=False))
    return ages, 2 * np.pi * np.fft.fftfreq(len(ages), step), np.fft.fft(values)


def _slopes(cubics: Complexes) -> Complexes:
    """Coefficients as [power, piece], with the highest power first."""
    return np.vstack([np.zeros(cubics.shape[1]), cubics[:-1] * [[3], [2], [1]]])


class _Wave:
    """Im[cubic(t - knot) exp(iω(t - centre))] + constant, between each two knots.

    A time step asks for one value at a time, for which NumPy is ten times slower.
    """

    def __init__(
        self, pulse: "Modulated", cubics: Complexes, constants: Reals, is_held: bool
    ) -> None:
        self._knots = pulse.envelope.x.tolist()
        self._pieces = list(zip(*cubics.tolist(), constants.tolist(), strict=True))
        self._centre, self._frequency, self._is_held = pulse.centre, pulse.frequency, is_held

    def __call__(self, t: float) -> float:
        """Beyond the knots it is zero, or if it is held as at the nearer one."""
        knots = self._knots
        age = min(max(t - self._centre, knots[0]), knots[-1])
        if age != t - self._centre and not self._is_held:
            return 0.0
        piece = min(bisect_right(knots, age), len(self._pieces)) - 1
        (third, second, first, zeroth, constant), x = self._pieces[piece], age - knots[piece]
        envelope = ((third * x + second) * x + first) * x + zeroth
        return float((envelope * cmath.exp(1j * self._frequency * age)).imag + constant)


@dataclass(frozen=True, eq=False)
class Modulated(Pulse):
    """A = Im[envelope(τ) exp(iωτ)], or else E = -Re[envelope(τ) exp(iωτ)], with τ = t - centre.

    The two agree for a slow envelope, if that of E is ω times that of A.
    """

    #: A piecewise cubic of SciPy. That of A must begin and end at zero.
    envelope: Any
    frequency: float
    centre: float = 0.0
    is_electric: bool = False
    angle: float = 0.0
    ellipticity: float = 0.0
    #: Where the envelope bends, counted from the centre.
    bends: tuple[float, ...] = ()

    @property
    def begin(self) -> float:
        return float(self.centre + self.envelope.x[0])

    @property
    def end(self) -> float:
        return float(self.centre + self.envelope.x[-1])

    def middle(self) -> float:
        return self.centre

    def times(self, factor: complex) -> "Modulated":
        from scipy.interpolate import PPoly

        return replace(self, envelope=PPoly(factor * self.envelope.c, self.envelope.x))

    def components(self) -> Components:
        if not self.angle and not self.ellipticity:
            return self, None
        linear = replace(self, angle=0.0, ellipticity=0.0)
        factors = phasors(self.angle, self.ellipticity)
        along, across = (linear.times(factor) if factor else None for factor in factors)
        return along, across

    def _integrated(self) -> tuple[Complexes, Reals]:
        """The cubics and the constants of A = -∫E dt. By parts, the series ends at four terms."""
        cubics, term = np.zeros_like(self.envelope.c), self.envelope.c / self.frequency
        for _ in range(len(cubics)):
            cubics, term = cubics + term, _slopes(term) * 1j / self.frequency
        knots = self.envelope.x[:-1]  # The last piece may be endless, and no constant follows it.
        turn = np.exp(1j * self.frequency * knots)
        at_starts = (cubics[-1] * turn).imag
        at_ends = (np.polyval(cubics[:, :-1], np.diff(knots)) * turn[1:]).imag
        return cubics, np.cumsum(np.r_[0, at_ends] - at_starts)

    @cached_property
    def _waves(self) -> tuple[_Wave, _Wave]:
        """A and E."""
        cubics = self.envelope.c
        zeros = np.zeros(cubics.shape[1])
        if self.is_electric:
            return _Wave(self, *self._integrated(), True), _Wave(self, -1j * cubics, zeros, False)
        electric = -_slopes(cubics) - 1j * self.frequency * cubics
        return _Wave(self, cubics, zeros, True), _Wave(self, electric, zeros, False)

    def signal(self, start: float, end: float) -> Signal:
        potential, electric = self._waves
        bends = [self.centre + age for age in (0.0, *self.bends)]
        corners = tuple(filter(math.isfinite, (self.begin, *bends, self.end)))
        return Signal(potential, electric, (), corners, potential)

    def share_before(self, start: float, end: float) -> float:
        if start <= self.begin:
            return 0.0
        last = self.end if math.isfinite(self.end) else max(start, end)
        t = np.linspace(self.begin, last, PIECES)
        sizes = np.abs(self.envelope(t - self.centre))
        return share_of_squares(sizes[t < start], sizes[t >= start])

    def chirped(self, gdd: float, about: float | None = None) -> "Modulated":
        """With the further spectral phase gdd · (ω - about)² / 2. By default ω is its own."""
        check.number("gdd", gdd)
        if math.isinf(self.end):
            raise ValueError("gdd needs a pulse that ends: give its duration")
        length, own = self.end - self.begin, self.envelope
        if np.abs(own(own.x[[0, -1]])).max() > FAINT * np.abs(own.c[-1]).max():
            raise ValueError("gdd needs an envelope with no jump: give both ramps a length")
        step = length / max(PIECES, len(own.x) - 1)
        offsets, spectrum = _spectrum(own, step, 2 * length)[1:]
        reach = np.abs(gdd * offsets[np.abs(spectrum) > _UNSEEN * np.abs(spectrum).max()])
        ages, offsets, spectrum = _spectrum(own, step, length + reach.max(initial=0))
        values = np.fft.ifft(spectrum * np.exp(-0.5j * gdd * offsets**2))
        first, last = bright_span(ages, values) if values.any() else own.x[[0, -1]]
        if last - first > np.ptp(ages):
            raise ValueError(f"gdd = {gdd:g} stretches this pulse too far: use a smaller one")
        # Away from ``about``, the parabola also has a value and a slope.
        detuning = 0.0 if about is None else self.frequency - about
        values = values * np.exp(0.5j * gdd * detuning**2 + 1j * gdd * detuning * (about or 0.0))
        envelope = faded(ages, values, first, last)
        return replace(self, envelope=envelope, centre=self.centre + gdd * detuning, bends=())
