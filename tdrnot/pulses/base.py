"""What all pulses share: they add, and give a `Field` in either gauge."""

import copy
import math
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..support import checks as check
from ..support.checks import Reals
from .carriers import Carrier, tabulated
from .field import Field, zero
from .polarisation import direction
from .waveforms import Waveform

GAUGES = ("velocity", "length")
#: A formula is searched for its middle from so long before t = 0 on, at so many times.
_EARLIEST, _SAMPLES = 4000.0, 100_001


_zero = zero  # Its name in pickled fields of version 0.2.


def _sum(first: Waveform, second: Waveform, t: float) -> float:
    return first(t) + second(t)


def _times(factor: float, function: Waveform, t: float) -> float:
    return factor * function(t)


@dataclass(frozen=True)
class Signal:
    """A pulse over the times of one run. A(t) leaves out the kicks."""

    vector_potential: Waveform = zero
    electric: Waveform = zero
    kicks: tuple[tuple[float, float], ...] = ()
    corners: tuple[float, ...] = ()
    #: The part of A(t) that is given as such. A field given by E(t) never acts as a kick.
    given_potential: Waveform = zero
    #: The standard pulses whose sum it is, or None if it holds any other.
    carriers: tuple[Carrier, ...] | None = None

    def __add__(self, other: "Signal") -> "Signal":
        carriers = None
        if self.carriers is not None and other.carriers is not None:
            carriers = self.carriers + other.carriers
        return Signal(
            partial(_sum, self.vector_potential, other.vector_potential),
            partial(_sum, self.electric, other.electric),
            self.kicks + other.kicks,
            self.corners + other.corners,
            partial(_sum, self.given_potential, other.given_potential),
            carriers,
        )

    def scaled(self, factor: float) -> "Signal":
        return Signal(
            partial(_times, factor, self.vector_potential),
            partial(_times, factor, self.electric),
            tuple((t, factor * size) for t, size in self.kicks),
            self.corners,
            partial(_times, factor, self.given_potential),
            self.carriers and tuple(carrier.scaled(factor) for carrier in self.carriers),
        )


class PulseField(Field):
    """A pulse in one gauge. It takes its start and end from the run that uses it."""

    corners_known = True

    def __init__(self, pulse: "Pulse", gauge: str, start: float, end: float) -> None:
        along, across = pulse.components()
        self._pulse = pulse
        self._signal = along.signal(start, end) if along else Signal(carriers=())
        self.across = PulseField(across, gauge, start, end) if across else None
        signal = self._signal
        if gauge == "velocity":
            super().__init__(signal.vector_potential, None, signal.kicks, signal.corners)
        else:
            super().__init__(None, signal.electric, signal.kicks, signal.corners)
        self._span, self._bound = (start, end), False
        self.carriers = tabulated(signal.carriers, gauge)

    @Field.kicks.getter  # type: ignore[attr-defined]
    def kicks(self) -> tuple[tuple[float, float], ...]:
        """In the length gauge, they include what is already on at the start.

        A run applies that by itself, so the field that it uses leaves it out.
        """
        if self._bound or self.gauge == "velocity":
            return self._kicks
        later = [kick for kick in self._kicks if kick[0] >= self.start]
        if size := self.onset(self.start):
            later.append((self.start, size))
        return tuple(later)

    def during(self, start: float, end: float) -> "PulseField":
        if self._span == (start, end):
            bound = copy.copy(self)
        else:
            bound = PulseField(self._pulse, self.gauge, start, end)
        bound._bound = True
        bound.across = bound.across.during(start, end) if bound.across else None
        return bound

    def in_velocity_gauge(self) -> Field:
        signal = self._signal
        found = Field(signal.vector_potential, None, signal.kicks, signal.corners)
        found.carriers = tabulated(signal.carriers, "velocity")
        found.corners_known = signal.carriers is not None
        found.across = self.across.in_velocity_gauge() if self.across else None
        return found.during(*self._span)

    def final_potential(self) -> float:
        if math.isinf(end := self._pulse.end):
            return super().final_potential()
        end = max(end, self._span[1])
        with suppress(ValueError):  # One table may end before another pulse does.
            return self.during(self.start, end).in_velocity_gauge().drive(math.inf)(end)
        return super().final_potential()

    def quiet_until(self, area: float) -> float:
        return self._pulse.quiet_until(area)

    def missed_share(self) -> float:
        return self._pulse.share_before(*self._span)

    def onset(self, t: float) -> float:
        earlier = sum(size for time, size in self._signal.kicks if time < t)
        return float(self._signal.given_potential(t) + earlier)

    def strength(self, t: float) -> float:
        return float(self._signal.electric(t))


class Pulse(ABC):
    """A field, independent of the gauge."""

    #: It turns the field from z towards x.
    angle: float = 0.0

    @abstractmethod
    def signal(self, start: float, end: float) -> Signal:
        """The pulse as a run from ``start`` to ``end`` needs it, before it is turned."""

    def components(self) -> "Components":
        """The parts along z and along x, each as a pulse along z, or None."""
        if not self.angle:
            return self, None
        unit = direction(self.angle)
        along, across = (_Scaled(self, size) if size else None for size in (unit.real, unit.imag))
        return along, across

    def require(self, start: float, end: float) -> None:  # noqa: B027
        """Raise a `ValueError` unless the field is known from ``start`` to ``end``."""

    def fades_by(self, start: float) -> float:
        """When the field has died away for good. It is infinite if that is not seen."""
        return self.end

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        """The sudden steps in A, as (time, size)."""
        return ()

    @property
    def end(self) -> float:
        """When the pulse is over. It is infinite if the pulse does not say."""
        return math.inf

    @property
    def begin(self) -> float:
        """When the pulse begins. It is minus infinity if the pulse does not say."""
        return -math.inf

    def middle(self) -> float:
        """The time of a standard envelope's peak, and for any other the mean time of E²."""
        start = self.begin if math.isfinite(self.begin) else -_EARLIEST
        end = self.fades_by(start)
        if math.isinf(end):
            raise ValueError("it needs a pulse that begins and ends: move this one with shift")
        t = np.linspace(start, end, _SAMPLES)
        field = self.field("length", start, end)
        squares = np.abs(field.vector(lambda part: part.sample(t))) ** 2
        if not squares.any():
            raise ValueError("it needs a pulse with some field: move this one with shift")
        return float(t @ squares / squares.sum())

    def quiet_until(self, area: float) -> float:
        """Up to this time, ∫|E| dt and the kicks are known to stay below ``area``."""
        return -math.inf

    def share_before(self, start: float, end: float) -> float:
        """The share of its energy that a run from ``start`` to ``end`` comes too late for."""
        return 0.0

    def field(self, gauge: str = "velocity", start: float = 0.0, end: float | None = None) -> Field:
        """The pulse in the ``"velocity"`` or the ``"length"`` gauge, for `Solver.propagate`.

        A run uses its own first and last time, so ``start`` and ``end`` matter only if you read
        the field yourself. A vector potential that is already on when a run starts acts as a kick
        in both gauges, unless the state comes from a run that ended in it.
        """
        check.choice("gauge", gauge, GAUGES)
        return PulseField(self, gauge, start, start if end is None else end)

    def __add__(self, other: "Pulse") -> "Pulse":
        return Sum(self, other) if isinstance(other, Pulse) else NotImplemented


Components = tuple[Pulse | None, Pulse | None]


@dataclass(frozen=True)
class _Scaled(Pulse):
    whole: Pulse
    factor: float

    def signal(self, start: float, end: float) -> Signal:
        return self.whole.signal(start, end).scaled(self.factor)

    @property
    def end(self) -> float:
        return self.whole.end


@dataclass(frozen=True)
class Sum(Pulse):
    first: Pulse
    second: Pulse

    def components(self) -> Components:
        pairs = zip(self.first.components(), self.second.components(), strict=True)
        along, across = (Sum(one, two) if one and two else one or two for one, two in pairs)
        return along, across

    def require(self, start: float, end: float) -> None:
        self.first.require(start, end)
        self.second.require(start, end)

    def fades_by(self, start: float) -> float:
        return max(self.first.fades_by(start), self.second.fades_by(start))

    def signal(self, start: float, end: float) -> Signal:
        return self.first.signal(start, end) + self.second.signal(start, end)

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        return self.first.kicks + self.second.kicks

    @property
    def end(self) -> float:
        return max(self.first.end, self.second.end)

    @property
    def begin(self) -> float:
        return min(self.first.begin, self.second.begin)

    def quiet_until(self, area: float) -> float:
        return min(self.first.quiet_until(area / 2), self.second.quiet_until(area / 2))

    def share_before(self, start: float, end: float) -> float:
        """That of the part which loses most, as a weak pulse matters beside a strong one."""
        return max(self.first.share_before(start, end), self.second.share_before(start, end))


def share_of_squares(before: Reals, after: Reals) -> float:
    """Of two sets of samples at equal spacing, the first one's share in the sum of squares."""
    early = float(before @ before)
    return early / (early + float(after @ after)) if early else 0.0
