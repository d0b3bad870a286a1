"""Laser pulses that give a `Field` in either gauge. Add them to get two colours or pump-probe.

The standard shapes define A(t) = amplitude · envelope · sin(frequency · (t - t_ref) + phase), and
E = -dA/dt. ``t_ref`` is the envelope's peak, or the start of a flat top. ``delay`` shifts the
whole pulse.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from .field import Field, Waveform, slope

__all__ = ["Custom", "FlatTop", "Gaussian", "Kick", "Pulse", "Sin2", "Table"]

GAUGES = ("velocity", "length")


class Pulse(ABC):
    """A field, independent of the gauge."""

    @abstractmethod
    def _waveform(self, gauge: str, start: float, end: float) -> Waveform:
        """A(t) or E(t), without the kicks."""

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        """The sudden steps in A, as (time, size)."""
        return ()

    @property
    def end(self) -> float:
        """When the pulse is over. It is infinite if the pulse does not say."""
        return math.inf

    def field(self, gauge: str = "velocity", start: float = 0.0, end: float | None = None) -> Field:
        """The field for a run from ``start`` to ``end``.

        The state at ``start`` is taken to have seen no field: in both gauges, a vector potential
        that is already on acts as a kick. Only a `Custom` pulse given by E(t) needs ``end``.
        """
        last = start if end is None else end
        waveform = self._waveform(check.choice("gauge", gauge, GAUGES), start, last)
        if gauge == "velocity":
            return Field(vector_potential=waveform, kicks=self.kicks)
        kicks = [(max(time, start), size) for time, size in self.kicks]
        if already_on := self._waveform("velocity", start, start)(start):
            kicks.append((start, already_on))
        return Field(electric=waveform, kicks=kicks)

    def __add__(self, other: "Pulse") -> "Pulse":
        return _Sum(self, other) if isinstance(other, Pulse) else NotImplemented


@dataclass(frozen=True)
class _Sum(Pulse):
    first: Pulse
    second: Pulse

    def _waveform(self, gauge: str, start: float, end: float) -> Waveform:
        first, second = (pulse._waveform(gauge, start, end) for pulse in (self.first, self.second))
        return lambda t: first(t) + second(t)

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        return self.first.kicks + self.second.kicks

    @property
    def end(self) -> float:
        return max(self.first.end, self.second.end)


@dataclass(frozen=True)
class Kick(Pulse):
    """A step of A by ``amplitude`` at t = ``delay``, which gives each electron that momentum."""

    amplitude: float
    delay: float = 0.0

    def _waveform(self, gauge: str, start: float, end: float) -> Waveform:
        return lambda t: 0.0

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        return ((self.delay, self.amplitude),)

    @property
    def end(self) -> float:
        return self.delay


@dataclass(frozen=True)
class _Carrier(Pulse):
    amplitude: float
    frequency: float
    _: KW_ONLY
    phase: float = 0.0
    delay: float = 0.0

    def __post_init__(self) -> None:
        check.positive("frequency", self.frequency)
        for name in ("amplitude", "phase", "delay"):
            check.number(name, getattr(self, name))

    @abstractmethod
    def _envelope(self, age: float) -> tuple[float, float]:
        """The envelope and its slope, at a time within the pulse counted from its start."""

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

    def _waveform(self, gauge: str, start: float, end: float) -> Waveform:
        delay, length, onset = self.delay, self.end - self.delay, self._values(0)[0]
        if gauge == "velocity":
            return lambda t: self._values(min(max(t - delay, 0), length))[0] - onset
        return lambda t: self._values(t - delay)[1] if 0 <= t - delay <= length else 0.0

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        """Where the envelope starts or ends abruptly, A jumps."""
        jumps = [(self.delay, self._values(0)[0])]
        if math.isfinite(self.end):
            jumps.append((self.end, -self._values(self.end - self.delay)[0]))
        return tuple(jump for jump in jumps if abs(jump[1]) > 1e-14 * abs(self.amplitude))


@dataclass(frozen=True)
class Sin2(_Carrier):
    """The envelope sin²(πt / duration)."""

    duration: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check.positive("duration", self.duration)

    @property
    def end(self) -> float:
        return self.delay + self.duration

    def _envelope(self, age: float) -> tuple[float, float]:
        rate = math.pi / self.duration
        return math.sin(rate * age) ** 2, rate * math.sin(2 * rate * age)


@dataclass(frozen=True)
class Gaussian(_Carrier):
    """``fwhm`` is that of the intensity. The pulse lasts 7 times that, and peaks half way."""

    fwhm: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check.positive("fwhm", self.fwhm)

    @property
    def end(self) -> float:
        return self.delay + 7 * self.fwhm

    def _envelope(self, age: float) -> tuple[float, float]:
        offset, decay = age - self._reference, 2 * math.log(2) / self.fwhm**2
        envelope = math.exp(-decay * offset**2)
        return envelope, -2 * decay * offset * envelope


@dataclass(frozen=True)
class FlatTop(_Carrier):
    """A linear ramp up, a plateau and a ramp down, within ``duration``, by default endless."""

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

    def _envelope(self, age: float) -> tuple[float, float]:
        if age < self.ramp:
            return age / self.ramp, 1 / self.ramp
        if self._down and self.duration - age < self._down:
            return (self.duration - age) / self._down, -1 / self._down
        return 1.0, 0.0


class Custom(Pulse):
    """A function A(t) or E(t). The other is its derivative, or its integral from the start."""

    def __init__(
        self, vector_potential: Waveform | None = None, electric: Waveform | None = None
    ) -> None:
        self._given = Field(vector_potential, electric)

    def _waveform(self, gauge: str, start: float, end: float) -> Waveform:
        function = self._given._function
        if gauge == self._given.gauge:
            return function
        if gauge == "length":
            return partial(slope, lambda t: -function(t))
        return _minus_integral(self._given, start, end)


def _minus_integral(electric: Field, start: float, end: float) -> Waveform:
    from scipy.integrate import solve_ivp

    if end <= start:

        def at_start(t: float) -> float:
            if t != start:
                raise ValueError("a pulse given by E(t) needs `end` for the velocity gauge")
            return 0.0

        return at_start
    solution = solve_ivp(
        lambda t, _: -electric.sample(np.array([t])),
        (start, end),
        [0.0],
        "DOP853",
        dense_output=True,
        rtol=1e-12,
        atol=1e-14,
        max_step=0.5,
    )
    if not solution.success:
        raise ValueError(f"electric cannot be integrated past t = {solution.t[-1]:g}: smooth it")
    return lambda t: float(solution.sol(t)[0])


class Table(Pulse):
    """Values of A or E at increasing times, joined by a cubic spline and never extrapolated."""

    def __init__(
        self,
        times: ArrayLike,
        vector_potential: ArrayLike | None = None,
        electric: ArrayLike | None = None,
    ) -> None:
        from scipy.interpolate import CubicSpline

        given = electric if vector_potential is None else vector_potential
        if given is None or not (vector_potential is None or electric is None):
            raise ValueError("give exactly one of vector_potential and electric")
        self._times = check.increasing("times", times)
        self._spline = CubicSpline(self._times, check.reals("the table's values", given))
        self._gauge = "length" if vector_potential is None else "velocity"

    @property
    def end(self) -> float:
        return float(self._times[-1])

    def _waveform(self, gauge: str, start: float, end: float) -> Waveform:
        check.covers(self._times, start, end, "t", "the run")
        spline, sign, offset = self._spline, 1 if gauge == self._gauge else -1, 0.0
        if gauge != self._gauge:
            spline = spline.derivative() if gauge == "length" else spline.antiderivative()
            offset = float(spline(start)) if gauge == "velocity" else 0.0
        # The margin lets a numerical derivative be taken at either end.
        first, last = self._times[0] - 0.01, self._times[-1] + 0.01
        return lambda t: sign * (float(spline(t)) - offset) if first <= t <= last else math.nan
