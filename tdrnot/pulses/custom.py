"""A pulse from a function of your own."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from ..legacy import pickles
from .base import Pulse, Signal, share_of_squares
from .field import Field, checked_corners
from .polarisation import checked_angle
from .survey import margin
from .waveforms import Waveform, minus_slope, only_at, potential_of, sample, searched


def _without(
    function: Waveform, jumps: tuple[tuple[float, float], ...], end: float, t: float
) -> float:
    """A(t) less its jumps, which count as kicks."""
    for time, _ in jumps:
        if abs(t - time) < margin(t):  # Rounding decides the function's side here.
            t = time + (2 if time < end else -2) * margin(t)
    return function(t) - sum(size for time, size in jumps if time < t)


_only_at = only_at  # Its name in pickled fields of version 0.2.


class Custom(Pulse):
    """Your own function A(t) or E(t). The other is its derivative, or its integral from the start.

    Jumps, corners and features longer than about 0.005 a.u. are found by sampling. Name the start
    and the end of anything briefer in ``corners``. ``angle`` turns the field from z towards x.
    """

    def __init__(
        self,
        vector_potential: Waveform | None = None,
        electric: Waveform | None = None,
        corners: Iterable[float] = (),
        *,
        angle: float = 0.0,
    ) -> None:
        self.angle = checked_angle(angle)
        self._is_electric = Field(vector_potential, electric).gauge == "length"
        self._function: Any = electric if self._is_electric else vector_potential
        self._corners = checked_corners(corners)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if arguments := pickles.custom_arguments(state):
            state = vars(Custom(**arguments))
        vars(self).update(state)

    def share_before(self, start: float, end: float) -> float:
        """Only a formula is read outside the run. One that never began, such as sin(t), is cut."""
        if not hasattr(self._function, "landmarks"):
            return 0.0
        length = max(end - start, 500.0)
        t = np.linspace(start - 4 * length, start + length, 100_001)
        values = self._function(t) + np.zeros_like(t)
        if not np.isfinite(values).all():
            return 0.0
        if not self._is_electric:
            values = np.gradient(values)
        long_before = np.abs(values[t < start - 2 * length]).max()
        if long_before >= 1e-6 * np.abs(values).max():
            return 0.0
        return share_of_squares(values[t < start - t[1] + t[0]], values[t >= start])

    def fades_by(self, start: float) -> float:
        """Only a formula is searched."""
        if not hasattr(self._function, "landmarks"):
            return math.inf
        t = start + 0.1 * np.arange(400_000)
        values = self._function(t) + np.zeros_like(t)
        size = np.abs(values if self._is_electric else np.gradient(values))
        bright = np.flatnonzero(~(size < 1e-4 * np.nanmax(size)))
        return float(t[bright[-1] + 1]) if bright[-1] < len(t) // 2 else math.inf

    def signal(self, start: float, end: float) -> Signal:
        function = self._function
        if self._is_electric:
            potential, stops = potential_of(function, self._corners, start, end)
            return Signal(potential, function, corners=stops)
        if end <= start:
            slope = partial(minus_slope, function, [-math.inf, *self._corners, math.inf])
            return Signal(function, slope, (), self._corners, function)
        sampler = partial(sample, function, "vector_potential")
        found, corners = searched(function, "vector_potential", self._corners, start, end)
        # A jump that fell on the edge between two pieces shows in neither.
        edges = found.edges
        before, after = (np.clip(edges + k * margin(edges), start, end) for k in (-1, 1))
        sizes = sampler(after) - sampler(before)
        unit = min(np.abs(sampler(np.r_[before, after])).max(), 1.0)  # A probe may be very weak.
        sudden = np.flatnonzero(np.abs(sizes) > unit * (1e-9 + 1e3 * margin(edges)))
        steps = [(edges[k].item(), sizes[k].item()) for k in sudden]
        jumps = (*found.jumps, *steps)
        corners = sorted({*corners, *(time for time, _ in steps)})
        smooth = partial(_without, function, jumps, end) if jumps else function
        return Signal(
            smooth, partial(minus_slope, function, corners), jumps, tuple(corners), smooth
        )
