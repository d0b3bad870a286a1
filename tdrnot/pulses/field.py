"""The laser field in the dipole approximation, in either gauge."""

import copy
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from ..legacy import pickles
from ..support import checks as check
from ..support.checks import Complexes, Reals
from .carriers import CarrierTable
from .polarisation import ellipse, joined_kicks
from .survey import Integral, survey
from .waveforms import Waveform, minus_slope, potential_of, sample


def checked_corners(corners: Iterable[float]) -> tuple[float, ...]:
    if not isinstance(corners, Iterable):
        raise ValueError(f"corners must be a list of times, such as [5, 5.1], not {corners!r}")
    return tuple(sorted({check.number("each of corners", t) for t in corners}))


def zero(t: float) -> float:
    return 0.0


class Field:
    """A field, given as functions of time. Its methods read the component along z.

    Parameters
    ----------
    vector_potential
        A(t), for the velocity gauge: h + A(t) p.
    electric
        E(t), for the length gauge: h + x E(t). The same field has E = -dA/dt.
    kicks
        Pairs (time, ΔA): sudden steps in A, just after that time. In the length gauge each
        multiplies the state by exp(i ΔA (x₁ + x₂)).
    corners
        Times at which the function jumps or bends, or where a brief feature starts or ends. A time
        step ends at each. The solver finds features longer than about 0.03 a.u. by itself.
    vector_potential_x, electric_x
        The component along x, in the same gauge. It needs a grid with ``axial=False``.
    """

    #: The component along x as a field of its own, if there is one.
    across: "Field | None" = None
    #: Whether ``corners`` is complete, so that the function need not be searched.
    corners_known = False
    #: The gauge's own function as a kernel can evaluate it, if it is made of standard pulses.
    carriers: CarrierTable | None = None

    def __init__(
        self,
        vector_potential: Waveform | None = None,
        electric: Waveform | None = None,
        kicks: Iterable[tuple[float, float]] = (),
        corners: Iterable[float] = (),
        *,
        vector_potential_x: Waveform | None = None,
        electric_x: Waveform | None = None,
    ) -> None:
        self.corners = checked_corners(corners)
        if vector_potential_x is not None and vector_potential is None:
            vector_potential = zero
        if electric_x is not None and electric is None:
            electric = zero
        function = electric if vector_potential is None else vector_potential
        if function is None or not (vector_potential is None or electric is None):
            raise ValueError(
                "give exactly one of vector_potential (velocity gauge) and electric (length "
                "gauge); for no field, pass None in place of the Field"
            )
        self.gauge = "length" if vector_potential is None else "velocity"
        self._name = "electric" if vector_potential is None else "vector_potential"
        if not callable(function):
            raise ValueError(f"{self._name} must be a function of time, such as lambda t: 0.1")
        self.vector_potential, self.electric, self._function = vector_potential, electric, function
        self._kicks = tuple(
            (check.number("a kick's time", t), check.number("a kick's size", size))
            for t, size in kicks
        )
        self._span = (-math.inf, math.inf)
        if vector_potential_x is not None or electric_x is not None:
            if not callable(vector_potential_x or electric_x):
                raise ValueError(f"{self._name}_x must be a function of time")
            self.across = Field(vector_potential_x, electric_x, (), self.corners)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if arguments := pickles.field_arguments(state):
            del vars(self)["kicks"]
            Field.__init__(self, **arguments)

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        """The sudden steps in A, as (time, size)."""
        return self._kicks

    @kicks.setter
    def kicks(self, kicks: tuple[tuple[float, float], ...]) -> None:
        self._kicks = kicks

    def during(self, start: float, end: float) -> "Field":
        """The field of a run from ``start`` to ``end``. It is never read outside them."""
        bound = copy.copy(self)
        bound._span = (start, end)
        bound.across = self.across.during(start, end) if self.across else None
        return bound

    # Both components, as z + ix. Light along z gives plain numbers.

    @property
    def components(self) -> tuple["Field", ...]:
        return (self,) if self.across is None else (self, self.across)

    def vector(self, read: Callable[["Field"], Any]) -> Any:
        """What ``read`` gives for each component."""
        return read(self) if self.across is None else read(self) + 1j * read(self.across)

    def drift_vector(self, t: float) -> complex:
        return self.drift(t) if self.across is None else self.drift(t) + 1j * self.across.drift(t)

    @property
    def kick_vectors(self) -> tuple[tuple[float, complex], ...]:
        return tuple(joined_kicks(self.kicks, self.across.kicks if self.across else ()))

    def ellipse(self) -> tuple[complex, float]:
        """The major axis during the run, and the ratio of the minor one to it."""
        if self.across is None:
            return 1.0, 0.0
        times = np.linspace(*self._span, 4001)
        samples: Complexes = self.vector(lambda part: part.sample(times))
        return ellipse(np.r_[samples, [size for _, size in self.kick_vectors]])

    def last_light(self) -> float:
        """The run's last time with a kick, or with over a thousandth of the peak field."""
        start, end = self._span
        times = np.linspace(start, end, int(np.clip(4 * (end - start), 2, 4001)))
        values = self.vector(lambda part: part.sample(times))
        size = np.abs(values if self.gauge == "length" else np.gradient(values))
        kicks = [time for time, _ in self.kick_vectors if time < end]
        return float(max([start, *kicks, *times[size > 1e-3 * size.max()][-1:]]))

    # Along z.

    @property
    def start(self) -> float:
        """The first time of the run that the field is bound to."""
        return self._span[0]

    def offset(self, start: float) -> float:
        """What the kicks up to ``start`` add to the gauge's own function."""
        if self.gauge == "length":
            return 0.0
        return sum(size for time, size in self.kicks if time <= start)

    def drive(self, start: float) -> Waveform:
        """The gauge's own function, from ``start`` until the next kick."""
        offset = self.offset(start)
        if offset == 0:
            return self._function
        return lambda t: self._function(t) + offset

    def _kicked(self, t: float) -> float:
        return sum(size for time, size in self.kicks if time < t)

    def drift(self, t: float) -> float:
        """What turns p into the kinetic momentum: A(t) in the velocity gauge, and else 0."""
        return 0.0 if self.gauge == "length" else float(self._function(t) + self._kicked(t))

    def onset(self, t: float) -> float:
        """The kick that a state gets if it meets the field at ``t``, already switched on."""
        return self._kicked(t) if self.gauge == "length" else self.drift(t)

    def quiet_until(self, area: float) -> float:
        """Up to this time, ∫|E| dt and the kicks are known to stay below ``area``."""
        return -math.inf

    def missed_share(self) -> float:
        """The share of a pulse's energy that is known to come before the run."""
        return 0.0

    def strength(self, t: float) -> float:
        """E(t), in either gauge. At a corner it is the value just after, unless the run ends."""
        if self.gauge == "length":
            return float(self._function(t))
        low, high = max(self._span[0], t - 0.06), min(self._span[1], t + 0.06)
        if not low < high:  # A run of no length.
            low, high = t, t + 0.06
        return minus_slope(self._function, self.stops(low, high), t)

    def sample(self, times: Reals) -> Reals:
        """The gauge's own function without kicks, which must be finite."""
        return sample(self._function, self._name, times)

    def in_velocity_gauge(self) -> "Field":
        """The same field during the same run, whose `drift` is A(t)."""
        if self.gauge == "velocity":
            return self
        potential, corners = potential_of(self._function, self.corners, *self._span)
        found = Field(potential, None, self.kicks, corners).during(*self._span)
        found.across = self.across.in_velocity_gauge() if self.across else None
        return found

    def final_potential(self) -> float:
        """A once the field is over. If it never is, A's mean, which is the sum of the kicks."""
        start, end = self._span
        drift = self.in_velocity_gauge().drive(math.inf)
        last = [drift(max(end - back, start)) for back in (0, 0.07, 0.2)]
        return last[0] if np.ptp(last) < 1e-5 else self._kicked(math.inf)

    def integrate(self, function: Callable[[Reals], Reals], start: float, end: float) -> float:
        """∫ function(drift(t)) dt."""
        if end <= start:
            return 0.0
        kicks = [time for time, _ in self.kicks if start < time < end]
        drift = partial(sample, self.drift, self._name)
        cuts = np.union1d(self.stops(start, end), kicks)
        return Integral(survey(lambda t: function(drift(t)), cuts, 1e-11), 1)(end)

    def stops(self, start: float, end: float) -> list[float]:
        """``start``, every time up to ``end`` at which a step must land, and ``end``."""
        named = self.corners[bisect_right(self.corners, start) : bisect_left(self.corners, end)]
        stops = [start, *named, end]
        if self.across:
            stops = sorted({*stops, *self.across.stops(start, end)})
        if not self.corners_known:
            try:
                found = survey(partial(sample, self._function, self._name), stops, 1e-7).corners
            except ValueError:  # The stepper goes as far as the field is finite, and says so.
                return stops
            stops = sorted({*stops, *found.tolist()})
        return stops
