"""Find where a function of time needs care: its jumps, its corners and its brief features.

A time step sees a field only at about ten instants. So the time axis is halved until a polynomial
describes the function on every piece, and the stepper then lands on each cut.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ..support.checks import Reals

#: The function at an array of times.
Sampler = Callable[[Reals], Reals]

#: No step of any integrator is longer.
LONGEST_STEP = 0.5
_NODES, _TERMS = 33, 14
#: A piece this short that no polynomial describes holds a jump.
_SHORTEST = 1e-9
#: Noise would be halved without end, so the halving stops at this many pieces in each cell.
_MOST_PIECES = 500


def margin(t: Any) -> Any:
    """How far from a jump at ``t`` rounding can no longer put a time on its other side."""
    return 1e-14 * (abs(t) + 1)


@cache
def _transform() -> tuple[Reals, Reals]:
    nodes = chebyshev.chebpts2(_NODES)
    return (nodes + 1) / 2, np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1)).T


@dataclass(frozen=True)
class Survey:
    """Chebyshev series between ``edges``. ``jumps`` are pairs of a time and a size."""

    edges: Reals
    series: Reals
    corners: Reals
    jumps: tuple[tuple[float, float], ...]

    @classmethod
    def joined(cls, parts: Sequence["Survey"]) -> "Survey":
        """One survey from several, each of which starts where the last ended."""
        return cls(
            np.concatenate([parts[0].edges[:1], *(part.edges[1:] for part in parts)]),
            np.concatenate([part.series for part in parts]),
            np.concatenate([part.corners for part in parts]),
            tuple(jump for part in parts for jump in part.jumps),
        )


class Integral:
    """``factor`` times the integral of a surveyed function, from the survey's start."""

    def __init__(self, found: Survey, factor: float) -> None:
        self._edges = found.edges
        halves = factor * np.diff(found.edges)[:, None] / 2
        self._series = halves * chebyshev.chebint(found.series, lbnd=-1, axis=1)
        self._series[1:, 0] += np.cumsum(self._series.sum(axis=1))[:-1]

    def __call__(self, t: float) -> float:
        index = bisect_right(self._edges, t, 1, len(self._series)) - 1
        left, right = self._edges[index : index + 2].tolist()
        x, above, here = (2 * t - left - right) / (right - left), 0.0, 0.0
        for term in self._series[index, ::-1].tolist():  # Clenshaw's recurrence.
            above, here = here, term + 2 * x * here - above
        return here - x * above


def _locate(sample: Sampler, left: float, right: float) -> tuple[float, float]:
    """The time and the size of a jump between two close times."""
    low, high = sample(np.array([left, right]))
    while left < (middle := (left + right) / 2) < right and right - left > 1e-16:
        (value,) = sample(np.array([middle]))
        if abs(value - low) > abs(high - value):
            right, high = middle, value
        else:
            left, low = middle, value
    return float(left), float(high - low)


def _misfit(left: Reals, right: Reals, series: Reals, t: Reals, values: Reals) -> Reals:
    """The largest difference in each piece between its series and the values at ``t``."""
    piece = np.maximum(np.searchsorted(left, t) - 1, 0)
    inside = (t > left[piece] + margin(t)) & (t < right[piece] - margin(t))
    piece, t = piece[inside], t[inside]
    x = (2 * t - left[piece] - right[piece]) / (right - left)[piece]
    above, here = np.zeros((2, len(t)))
    for terms in series.T[::-1]:
        above, here = here, terms[piece] + 2 * x * here - above
    worst = np.zeros(len(left))
    np.maximum.at(worst, piece, np.abs(here - x * above - values[inside]))
    return worst


def survey(
    sample: Sampler, cuts: Sequence[float] | Reals, tolerance: float, probes: Reals | None = None
) -> Survey:
    """Describe a function from the first of ``cuts`` to the last. It may jump at each of them.

    A piece is accepted when the area that its series misses is below ``tolerance`` times the
    function's largest value. The series must also hold at the sorted times ``probes``, so nothing
    that shows at one of those is missed.
    """
    ends = np.concatenate([[0], np.ceil(np.diff(cuts) / LONGEST_STEP).cumsum()]).astype(int)
    # The offset keeps a corner at a round time from falling between two cells.
    places = np.arange(ends[-1] + 1) + np.pi / 100
    places[ends] = ends
    cells = np.interp(places, ends, cuts)
    left, right, (nodes, transform) = cells[:-1], cells[1:], _transform()
    probed = None if probes is None or not len(probes) else sample(probes)
    scale = 0.0 if probed is None else np.abs(probed).max()
    starts, accepted, corners, jumps = [], [], [], []
    while len(left):
        width = right - left
        inset = np.minimum(margin(right), width / 2)
        times = (left + inset)[:, None] + (width - 2 * inset)[:, None] * nodes
        values = sample(times.ravel()).reshape(times.shape)
        terms, scale = values @ transform, max(scale, np.abs(values).max())
        series, error = terms[:, :_TERMS], np.abs(terms[:, _TERMS:]).max(axis=1)
        if probes is not None and probed is not None:
            error = np.maximum(error, _misfit(left, right, series, probes, probed))
        # A jump is followed to its end, however little area it leaves.
        rough = (error * width > tolerance * scale) | (error > 1e-5 * scale + 1e-300)
        shortest = width < np.maximum(_SHORTEST, 100 * inset)
        for index in np.flatnonzero(rough & shortest):
            jumps.append(_locate(sample, times[index, 0], times[index, -1]))
            corners.append([jumps[-1][0]])
        rough &= ~shortest & (len(left) < _MOST_PIECES * len(cells))
        starts.append(left[~rough])
        accepted.append(series[~rough])
        left, right = left[rough], right[rough]
        middle = (left + right) / 2
        corners.append(np.r_[left, middle, right])
        left, right = np.c_[left, middle].ravel(), np.c_[middle, right].ravel()
    edges = np.concatenate(starts)
    order = np.argsort(edges)
    return Survey(
        np.r_[edges[order], cuts[-1]],
        np.concatenate(accepted)[order],
        np.unique(np.concatenate(corners)),
        tuple(sorted(jumps)),
    )
