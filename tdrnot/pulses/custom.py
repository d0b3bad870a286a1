"""A pulse from a function of your own."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from .base import Pulse, Signal, share_of_squares
from .field import Field, Waveform, checked_corners, minus_slope, sample
from .survey import Integral, Survey, margin, survey

#: A function that is turned into the other gauge is sampled at least this densely.
_PROBE_SPACING = 0.004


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

    def __setstate__(self, state: dict[str, Any]) -> None:
        if field := state.get("_given"):  # The layout of version 0.1.
            state = vars(Custom(field.vector_potential, field.electric))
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
