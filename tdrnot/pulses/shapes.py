"""The standard pulse shapes."""

import cmath
import math
from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..support import checks as check
from ..support import notices
from .base import Components, Pulse, Signal, share_of_squares
from .carriers import Carrier, Envelope
from .modulated import PIECES, Modulated, spline
from .polarisation import checked_angle, phasors


@dataclass(frozen=True)
class Kick(Pulse):
    """A step of A by ``amplitude`` at t = ``delay``, which gives each electron that momentum."""

    amplitude: float
    delay: float = 0.0
    _: KW_ONLY
    angle: float = 0.0

    def __post_init__(self) -> None:
        checked_angle(self.angle)

    def signal(self, start: float, end: float) -> Signal:
        return Signal(kicks=self.kicks, carriers=())

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        return ((self.delay, self.amplitude),)

    @property
    def end(self) -> float:
        return self.delay

    @property
    def begin(self) -> float:
        return self.delay

    def middle(self) -> float:
        return self.delay

    def quiet_until(self, area: float) -> float:
        return self.delay

    def share_before(self, start: float, end: float) -> float:
        return float(self.delay < start and self.amplitude != 0)


@dataclass(frozen=True)
class _Carrier(Pulse):
    amplitude: float
    frequency: float
    _: KW_ONLY
    phase: float = 0.0
    delay: float = 0.0
    angle: float = 0.0
    ellipticity: float = 0.0

    def __post_init__(self) -> None:
        check.positive("frequency", self.frequency)
        check.number("ellipticity", self.ellipticity, -1, 1)
        checked_angle(self.angle)
        for name in ("amplitude", "phase", "delay"):
            check.number(name, getattr(self, name))
        if abs(self.phase) > math.tau and float(self.phase).is_integer():
            text = (
                f"phase = {self.phase:g} is in radians: {math.degrees(self.phase) % 360:.1f}°. "
                f"For degrees, write np.radians({self.phase:g})."
            )
            notices.warn([notices.Code.BARE_PHASE.message(text)], stacklevel=4)

    def _linear(self, phasor: complex) -> Pulse | None:
        if not phasor:
            return None
        amplitude = self.amplitude * abs(phasor)
        phase = self.phase + cmath.phase(phasor)
        return replace(self, amplitude=amplitude, phase=phase, angle=0.0, ellipticity=0.0)

    def components(self) -> Components:
        if not self.angle and not self.ellipticity:
            return self, None
        along, across = phasors(self.angle, self.ellipticity)
        return self._linear(along), self._linear(across)

    def middle(self) -> float:
        if math.isinf(self.end):
            raise ValueError("an endless pulse has none: give its duration, or use delay")
        return (self.delay + self.end) / 2

    def _curve(self) -> Any:
        """The envelope as a piecewise cubic, in the time since its phase is counted."""
        ages = np.linspace(0, self.end - self.delay, PIECES + 1)
        values = np.array([self._envelope(age)[0] for age in ages.tolist()])
        return spline(ages - self._reference, values - values[0])

    def modulated(self, is_electric: bool) -> Modulated:
        size = self.amplitude * cmath.exp(1j * self.phase) * (self.frequency if is_electric else 1)
        origin = self.delay + self._reference
        bends = tuple(corner - origin for corner in self._corners)
        polarisation = self.angle, self.ellipticity
        unit = Modulated(self._curve(), self.frequency, origin, is_electric, *polarisation, bends)
        return unit.times(size)

    def with_electric_envelope(self) -> Modulated:
        """E = -amplitude · frequency · envelope · cos(frequency · (t - t_ref) + phase)."""
        return self.modulated(is_electric=True)

    def chirped(self, gdd: float) -> Modulated:
        """Its spectrum with the phase gdd · (ω - frequency)² / 2, so red leads if gdd > 0."""
        return self.modulated(is_electric=False).chirped(gdd)

    @abstractmethod
    def _envelope(self, age: float) -> tuple[float, float]:
        """The envelope and its slope, at a time within the pulse counted from its start."""

    @property
    @abstractmethod
    def _shape(self) -> tuple[Envelope, float, float]:
        """The same envelope as a `Carrier` has it: its shape, rise and fall."""

    @property
    def begin(self) -> float:
        return self.delay

    def quiet_until(self, area: float) -> float:
        """While the envelope f rises, ∫|E| dt is at most amplitude · (f + frequency ∫f dt)."""
        ages = np.linspace(0, self._reference, 400)
        envelope = np.array([self._envelope(age)[0] for age in ages.tolist()])
        bound = abs(self.amplitude) * (envelope + self.frequency * np.cumsum(envelope) * ages[1])
        return self.delay + float(ages[bound < area].max(initial=0))

    def share_before(self, start: float, end: float) -> float:
        if start <= self.delay or self.amplitude == 0:
            return 0.0
        last = self.end if math.isfinite(self.end) else max(start, end)
        ages = (last - self.delay) * (np.arange(2000) + 0.5) / 2000
        envelope = np.array([self._envelope(age)[0] for age in ages.tolist()])
        early = ages < start - self.delay
        return share_of_squares(envelope[early], envelope[~early])

    @property
    def _reference(self) -> float:
        return (self.end - self.delay) / 2

    def _values(self, age: float) -> tuple[float, float]:
        """A and E."""
        envelope, rise = self._envelope(age)
        angle = self.frequency * (age - self._reference) + self.phase
        wave = self.amplitude * math.sin(angle)
        swing = self.amplitude * self.frequency * math.cos(angle)
        return envelope * wave, -rise * wave - envelope * swing

    @property
    def _corners(self) -> tuple[float, ...]:
        return self.delay, self.delay + self._reference, self.end

    def _potential(self, delay: float, length: float, onset: float, t: float) -> float:
        return self._values(min(max(t - delay, 0), length))[0] - onset

    def _electric(self, delay: float, length: float, t: float) -> float:
        return self._values(t - delay)[1] if 0 <= t - delay <= length else 0.0

    def signal(self, start: float, end: float) -> Signal:
        timing, onset = (self.delay, self.end - self.delay), self._values(0)[0]
        potential = partial(self._potential, *timing, onset)
        electric = partial(self._electric, *timing)
        corners = tuple(filter(math.isfinite, self._corners))
        shape, rise, fall = self._shape
        phase = self.phase - self.frequency * self._reference
        carrier = Carrier(shape, self.amplitude, self.frequency, phase, *timing, rise, fall, onset)
        return Signal(potential, electric, self.kicks, corners, potential, (carrier,))

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        """Where the envelope starts or ends abruptly, A jumps."""
        jumps = [(self.delay, self._values(0)[0])]
        if math.isfinite(self.end):
            jumps.append((self.end, -self._values(self.end - self.delay)[0]))
        return tuple(jump for jump in jumps if abs(jump[1]) > 1e-14 * abs(self.amplitude))


@dataclass(frozen=True)
class Sin2(_Carrier):
    """A pulse with the envelope sin²(πt / duration).

    Parameters
    ----------
    amplitude
        The peak of A(t) in linear light, whose field peaks at about ``amplitude * frequency``.
        Elliptical light has the same intensity, so both peaks are lower by √(1 + ellipticity²).
    frequency
        The angular frequency of the carrier.
    duration
        From the pulse's beginning to its end.
    phase
        The carrier's phase at the envelope's peak, in radians.
    delay
        The time at which the pulse begins.
    angle
        It turns the major axis from z towards x.
    ellipticity
        The ratio of the minor axis to the major one, from -1 to 1. It leaves the intensity as it
        is. With a positive one, the field turns from x towards z.
    """

    duration: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check.positive("duration", self.duration)

    @property
    def end(self) -> float:
        return self.delay + self.duration

    @property
    def _shape(self) -> tuple[Envelope, float, float]:
        return Envelope.SIN2, math.pi / self.duration, 0.0

    def _envelope(self, age: float) -> tuple[float, float]:
        rate = math.pi / self.duration
        return math.sin(rate * age) ** 2, rate * math.sin(2 * rate * age)


@dataclass(frozen=True)
class Gaussian(_Carrier):
    """A Gaussian pulse. It lasts 7 times the ``fwhm`` of its intensity, and peaks half way.

    The other arguments are those of `Sin2`.
    """

    fwhm: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check.positive("fwhm", self.fwhm)

    @property
    def end(self) -> float:
        return self.delay + 7 * self.fwhm

    @property
    def _shape(self) -> tuple[Envelope, float, float]:
        return Envelope.GAUSSIAN, 2 * math.log(2) / self.fwhm**2, 0.0

    def _envelope(self, age: float) -> tuple[float, float]:
        offset, decay = age - self._reference, 2 * math.log(2) / self.fwhm**2
        envelope = math.exp(-decay * offset**2)
        return envelope, -2 * decay * offset * envelope


@dataclass(frozen=True)
class FlatTop(_Carrier):
    """A linear ramp up, a plateau and a ramp down, within ``duration``, by default endless.

    ``phase`` is the carrier's at the foot of the rising ramp. The rest is as for `Sin2`.
    """

    ramp: float
    duration: float = math.inf
    #: By default as long as the ramp up.
    ramp_down: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        ramps = check.number("ramp", self.ramp, least=0) + check.number("ramp_down", self._down, 0)
        if not (self.duration > 0 and self.duration >= ramps * (1 - 1e-12)):
            raise ValueError(f"duration must be positive and hold both ramps, {ramps:g} in all")

    @property
    def _down(self) -> float:
        return self.ramp if self.ramp_down is None else self.ramp_down

    @property
    def end(self) -> float:
        return self.delay + self.duration

    @property
    def _reference(self) -> float:
        return 0.0

    @property
    def _corners(self) -> tuple[float, ...]:
        return self.delay, self.delay + self.ramp, self.end - self._down, self.end

    @property
    def _shape(self) -> tuple[Envelope, float, float]:
        return Envelope.FLAT_TOP, self.ramp, self._down

    def _curve(self) -> Any:
        from scipy.interpolate import PPoly

        knots = np.unique([0, self.ramp, self.duration - self._down, self.duration])
        values, slopes = np.transpose([self._envelope(age) for age in knots[:-1].tolist()])
        if self._down and math.isfinite(self.duration):
            slopes[-1] = -1 / self._down
        return PPoly(np.array([0 * values, 0 * values, slopes, values], complex), knots)

    def _envelope(self, age: float) -> tuple[float, float]:
        if age < self.ramp:
            return age / self.ramp, 1 / self.ramp
        if self._down and self.duration - age < self._down:
            return (self.duration - age) / self._down, -1 / self._down
        return 1.0, 0.0
