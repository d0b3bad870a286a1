"""Laser pulses that give a `Field` in either gauge. Add them to get two colours or pump-probe.

The standard shapes define A(t) = amplitude · envelope · sin(frequency · (t - t_ref) + phase), and
E = -dA/dt. ``delay`` is the time at which the pulse begins. ``t_ref`` is the time of the
envelope's peak; a flat top has no peak, and uses ``delay``, the foot of its rising ramp.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from .field import Field, Waveform, checked_corners, minus_slope, sample
from .interpolation import Interpolant, check_axis
from .survey import Integral, Survey, margin, survey

__all__ = ["Custom", "FlatTop", "Gaussian", "Kick", "Pulse", "Sin2", "Table"]

GAUGES = ("velocity", "length")
#: A function that is turned into the other gauge is sampled at least this densely.
_PROBE_SPACING = 0.004


def _zero(t: float) -> float:
    return 0.0


def _sum(first: Waveform, second: Waveform, t: float) -> float:
    return first(t) + second(t)


@dataclass(frozen=True)
class Signal:
    """A pulse over the times of one run. A(t) leaves out the kicks."""

    vector_potential: Waveform = _zero
    electric: Waveform = _zero
    kicks: tuple[tuple[float, float], ...] = ()
    corners: tuple[float, ...] = ()
    #: The part of A(t) that is given as such. A field given by E(t) never acts as a kick.
    given_potential: Waveform = _zero

    def __add__(self, other: "Signal") -> "Signal":
        return Signal(
            partial(_sum, self.vector_potential, other.vector_potential),
            partial(_sum, self.electric, other.electric),
            self.kicks + other.kicks,
            self.corners + other.corners,
            partial(_sum, self.given_potential, other.given_potential),
        )


class PulseField(Field):
    """A pulse in one gauge. It takes its start and end from the run that uses it."""

    corners_known = True

    def __init__(self, pulse: "Pulse", gauge: str, start: float, end: float) -> None:
        self._pulse, self._signal = pulse, pulse.signal(start, end)
        signal = self._signal
        if gauge == "velocity":
            super().__init__(signal.vector_potential, None, signal.kicks, signal.corners)
        else:
            super().__init__(None, signal.electric, signal.kicks, signal.corners)
        self._span, self._bound = (start, end), False

    @Field.kicks.getter  # type: ignore[attr-defined]
    def kicks(self) -> tuple[tuple[float, float], ...]:
        """In the length gauge, they include what is already on at the start.

        A run applies that by itself, so the field that it uses leaves it out.
        """
        if self._bound or self.gauge == "velocity":
            return self._kicks
        later = [kick for kick in self._kicks if kick[0] >= self.start]
        return (*later, *([(self.start, size)] if (size := self.onset(self.start)) else []))

    def during(self, start: float, end: float) -> "PulseField":
        bound = self if self._span == (start, end) else None
        bound = copy.copy(bound or PulseField(self._pulse, self.gauge, start, end))
        bound._bound = True
        return bound

    def onset(self, t: float) -> float:
        earlier = sum(size for time, size in self._signal.kicks if time < t)
        return float(self._signal.given_potential(t) + earlier)

    def strength(self, t: float) -> float:
        return float(self._signal.electric(t))


class Pulse(ABC):
    """A field, independent of the gauge."""

    @abstractmethod
    def signal(self, start: float, end: float) -> Signal:
        """The pulse as a run from ``start`` to ``end`` needs it."""

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        """The sudden steps in A, as (time, size)."""
        return ()

    @property
    def end(self) -> float:
        """When the pulse is over. It is infinite if the pulse does not say."""
        return math.inf

    def field(self, gauge: str = "velocity", start: float = 0.0, end: float | None = None) -> Field:
        """The pulse in the ``"velocity"`` or the ``"length"`` gauge, for `Solver.propagate`.

        A run uses its own first and last time, so ``start`` and ``end`` matter only if you read
        the field yourself. A vector potential that is already on when a run starts acts as a kick
        in both gauges, unless the state comes from a run that ended in it.
        """
        check.choice("gauge", gauge, GAUGES)
        return PulseField(self, gauge, start, start if end is None else end)

    def __add__(self, other: "Pulse") -> "Pulse":
        return _Sum(self, other) if isinstance(other, Pulse) else NotImplemented


@dataclass(frozen=True)
class _Sum(Pulse):
    first: Pulse
    second: Pulse

    def signal(self, start: float, end: float) -> Signal:
        return self.first.signal(start, end) + self.second.signal(start, end)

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

    def signal(self, start: float, end: float) -> Signal:
        return Signal(kicks=self.kicks)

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

    @property
    def _corners(self) -> tuple[float, ...]:
        return self.delay, self.delay + self._reference, self.end

    def _potential(self, delay: float, length: float, onset: float, t: float) -> float:
        return self._values(min(max(t - delay, 0), length))[0] - onset

    def _electric(self, delay: float, length: float, t: float) -> float:
        return self._values(t - delay)[1] if 0 <= t - delay <= length else 0.0

    def signal(self, start: float, end: float) -> Signal:
        timing = self.delay, self.end - self.delay
        potential = partial(self._potential, *timing, self._values(0)[0])
        corners = tuple(filter(math.isfinite, self._corners))
        return Signal(potential, partial(self._electric, *timing), self.kicks, corners, potential)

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

    @property
    def _corners(self) -> tuple[float, ...]:
        return self.delay, self.delay + self.ramp, self.end - self._down, self.end

    def _envelope(self, age: float) -> tuple[float, float]:
        if age < self.ramp:
            return age / self.ramp, 1 / self.ramp
        if self._down and self.duration - age < self._down:
            return (self.duration - age) / self._down, -1 / self._down
        return 1.0, 0.0


def _without(
    function: Waveform, jumps: tuple[tuple[float, float], ...], end: float, t: float
) -> float:
    """A(t) less its jumps, which count as kicks."""
    for time, _ in jumps:
        if abs(t - time) < margin(t):  # Rounding decides the function's side here.
            t = time + (2 if time < end else -2) * margin(t)
    return function(t) - sum(size for time, size in jumps if time < t)


def _only_at(start: float, t: float) -> float:
    if t != start:
        raise ValueError("a pulse given by E(t) needs `end` for the velocity gauge")
    return 0.0


class Custom(Pulse):
    """Your own function A(t) or E(t). The other is its derivative, or its integral from the start.

    Jumps, corners and features longer than about 0.005 a.u. are found by sampling. Name the start
    and the end of anything briefer in ``corners``.
    """

    def __init__(
        self,
        vector_potential: Waveform | None = None,
        electric: Waveform | None = None,
        corners: Iterable[float] = (),
    ) -> None:
        self._is_electric = Field(vector_potential, electric).gauge == "length"
        self._function: Any = electric if self._is_electric else vector_potential
        self._corners = checked_corners(corners)

    def signal(self, start: float, end: float) -> Signal:
        function = self._function
        if end <= start:
            if self._is_electric:
                return Signal(partial(_only_at, start), function, corners=self._corners)
            slope = partial(minus_slope, function, [-math.inf, *self._corners, math.inf])
            return Signal(function, slope, (), self._corners, function)
        sampler = partial(sample, function, "electric" if self._is_electric else "vector_potential")
        # A formula knows the times around which it may change quickly.
        landmarks = function.landmarks(start, end) if hasattr(function, "landmarks") else ()
        named = [t for t in (*self._corners, *landmarks) if start < t < end]
        seams = np.linspace(start, end, math.ceil((end - start) / 1000) + 1)  # To bound the memory.
        cuts, parts = np.union1d(seams, named), []
        for low, high in pairwise(seams):
            probes = np.linspace(low, high, math.ceil((high - low) / _PROBE_SPACING) + 1)[1:-1]
            within = np.r_[low, cuts[(low < cuts) & (cuts < high)], high]
            parts.append(survey(sampler, within, 1e-10, probes))
        found = Survey.joined(parts)
        corners = np.union1d(cuts, found.corners).tolist()
        if self._is_electric:
            return Signal(Integral(found, -1), function, corners=tuple(corners))
        # A jump that fell on the edge between two pieces shows in neither.
        edges = found.edges
        before, after = (np.clip(edges + k * margin(edges), start, end) for k in (-1, 1))
        sizes = sampler(after) - sampler(before)
        sudden = np.flatnonzero(np.abs(sizes) > 1e-9 + 1e3 * margin(edges))
        steps = [(edges[k].item(), sizes[k].item()) for k in sudden]
        jumps = (*found.jumps, *steps)
        corners = sorted({*corners, *(time for time, _ in steps)})
        smooth = partial(_without, function, jumps, end) if jumps else function
        return Signal(
            smooth, partial(minus_slope, function, corners), jumps, tuple(corners), smooth
        )


def _within(curve: Any, sign: int, offset: float, t: float) -> float:
    """A table's curve, up to rounding in its ends, and never extrapolated."""
    inside = curve.x[0] - 0.01 <= t <= curve.x[-1] + 0.01
    return sign * (float(curve(t)) - offset) if inside else math.nan


class Table(Pulse):
    """Values of A or E at increasing times, never extrapolated. A repeated time is a jump.

    Smooth rows are joined by a cubic spline. It does not ring at a corner or swing across a gap.
    """

    def __init__(
        self,
        times: ArrayLike,
        vector_potential: ArrayLike | None = None,
        electric: ArrayLike | None = None,
        *,
        _plain: bool = False,
    ) -> None:
        given = electric if vector_potential is None else vector_potential
        if given is None or not (vector_potential is None or electric is None):
            raise ValueError("give exactly one of vector_potential and electric")
        self._times, values = check.reals("times", times), check.reals("the table's values", given)
        check_axis("times", self._times)
        if values.shape != self._times.shape or not np.isfinite(values).all():
            raise ValueError("the table's values must be one finite number for each time")
        self._is_electric = vector_potential is None
        if not self._is_electric:  # The jumps of A are kicks.
            steps = np.diff(values) * (np.diff(self._times) == 0)
            self._jumps = tuple(
                (float(self._times[k]), float(steps[k])) for k in steps.nonzero()[0]
            )
            values = values - np.r_[0, np.cumsum(steps)]
        self._curve = Interpolant(self._times, values, _plain)

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        return () if self._is_electric else self._jumps

    @property
    def end(self) -> float:
        return float(self._times[-1])

    def _stops(self, start: float, end: float) -> tuple[float, ...]:
        rows, known = self._times, self._curve.corners
        if end <= start:
            return tuple(known.tolist())
        cuts = np.r_[start, known[(start < known) & (known < end)], end]
        found = survey(self._curve.pieces, cuts, 1e-6, rows[(start < rows) & (rows < end)]).corners
        # Between two rows the curve is one cubic, so the nearest rows serve as well.
        after = np.clip(np.searchsorted(rows, found), 1, len(rows) - 1)
        return tuple(np.unique(np.r_[known, rows[after - 1], rows[after]]).tolist())

    def require(self, start: float, end: float) -> None:
        """Raise a `ValueError` unless the rows reach from ``start`` to ``end``."""
        check.covers(self._times, start, end, "t", "the run")

    def signal(self, start: float, end: float) -> Signal:
        if start < end:
            self.require(start, end)
        pieces, corners = self._curve.pieces, self._stops(start, end)
        given = partial(_within, pieces, 1, 0.0)
        if self._is_electric:
            area = pieces.antiderivative()
            return Signal(partial(_within, area, -1, float(area(start))), given, (), corners)
        slope = partial(_within, pieces.derivative(), -1, 0.0)
        return Signal(given, slope, self.kicks, corners, given)
