"""A curve through a table's rows that is a cubic spline where the rows are smooth, and no more.

A plain spline rings beside a jump or a corner, and swings far across a wide gap. So the table is
cut at those, each part gets a spline of its own, and the slopes are limited wherever the rows do
not show an extremum. The limit is that of Fritsch and Carlson, SIAM J. Numer. Anal. 17, 238 (1980).
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..legacy import pickles
from ..support.checks import Reals

#: A bend or a gap is an outlier if it is this many times its neighbours.
_OUTLIER = 8.0
#: A gap is compared with this many intervals on one of its sides.
_NEAR = 8


def check_axis(name: str, axis: Reals) -> None:
    """The rows must be in order. Two at one place, but not at an end, make a jump."""
    if axis.ndim != 1 or axis.size < 2 or not np.isfinite(axis).all():
        raise ValueError(f"{name} must be a sequence of at least two finite numbers")
    if (at := first_disorder(axis)) is not None:
        raise ValueError(
            f"{name} must increase, but {axis[at - 1]:g} is followed by {axis[at]:g}: sort them. "
            "Only a jump between the ends may repeat one, once."
        )


def first_disorder(axis: Reals) -> int | None:
    """The first row that turns back, or that repeats without being a jump."""
    steps = np.diff(axis)
    repeats = np.r_[True, steps == 0, True]
    bad = np.flatnonzero((steps < 0) | (repeats[1:-1] & (repeats[:-2] | repeats[2:])))
    return int(bad[0]) + 1 if bad.size else None


def _least(*values: Reals) -> Reals:
    """The value nearest to zero where all have one sign, and else zero. NaN has no say."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    return np.where(low > 0, low, np.where(high < 0, high, 0.0))


def _around(inner: Reals) -> list[Reals]:
    """Values at the inner rows, as the four nearest to each interval, with NaN past the ends."""
    padded = np.pad(inner, 2, constant_values=np.nan)
    return [padded[k : k + len(inner) + 1] for k in range(4)]


class _Differences:
    """Rows without a repeat, and what their differences say about each interval."""

    def __init__(self, x: Reals, y: Reals) -> None:
        self.x, self.y, self.width = x, y, np.diff(x)
        self.secant = np.diff(y) / self.width
        turn = np.diff(self.secant)
        self.turns = _around(turn)
        self.curvatures = _around(turn / (self.width[1:] + self.width[:-1]))
        beside = np.pad(self.width, 1, constant_values=np.nan)
        self.width_ratio = self.width / np.fmin(beside[:-2], beside[2:])
        padded = np.pad(self.width, _NEAR, constant_values=np.nan)
        widest = np.fmax.reduce(sliding_window_view(padded, _NEAR), axis=1)
        self.gap = self.width > _OUTLIER * np.fmin(widest[: -_NEAR - 1], widest[_NEAR + 1 :])
        largest = np.fmax.reduce(np.abs(self.curvatures))
        witnessed = np.isfinite(self.curvatures).all(axis=0)
        self.steady = (np.abs(_least(*self.curvatures)) > largest / 3) & witnessed

    def cuts(self) -> NDArray[np.intp]:
        """The rows at a corner, and on both sides of a jump or a gap."""
        before, left, right, after = (np.nan_to_num(turn) for turn in self.turns)
        outer = _OUTLIER * np.maximum(np.abs(before), np.abs(after))
        noise = 1e-9 * np.abs(self.y).max() / self.width
        jump = (left * right < 0) & (np.minimum(np.abs(left), np.abs(right)) > outer + noise)
        apart = (jump & (len(self.x) > 4)) | (self.gap & ~self.steady)
        corner = np.abs(left) > noise
        for sizes in (self.turns, self.curvatures):
            corner &= np.abs(sizes[1]) > _OUTLIER * np.fmax(np.abs(sizes[0]), np.abs(sizes[2]))
        marked = np.r_[apart | corner, True] | np.r_[True, apart]
        return np.flatnonzero(marked)

    def bend(self) -> Reals:
        """How far the rows around an interval allow its end slopes to differ from its secant."""
        before, left, right, after = self.turns
        before, after = (
            np.where(np.isnan(left), after, before),
            np.where(np.isnan(right), before, after),
        )
        even = np.array([_least(left, 4 * before, 4 * right), _least(right, 4 * left, 4 * after)])
        even *= self.width_ratio <= 4
        curvature = _least(self.curvatures[1], self.curvatures[2])
        return np.where(self.steady, 3 * curvature * self.width, even)

    def coefficients(self, cuts: NDArray[np.intp]) -> Reals:
        from scipy.interpolate import CubicSpline

        secant, width, bend = self.secant, self.width, self.bend()
        slopes = np.array([secant, secant])
        for first, last in pairwise(cuts):
            if last - first > 1:
                x, y = self.x[first : last + 1], self.y[first : last + 1]
                found = CubicSpline(x, y)(x, 1)
                slopes[:, first:last] = found[:-1], found[1:]
        allowed = np.array([0 * slopes, 3 * secant + 0 * slopes, secant + bend * [[-1], [1]]])
        start, end = np.clip(slopes, allowed.min(axis=0), allowed.max(axis=0))
        cubic = (start + end - 2 * secant) / width**2
        square = (3 * secant - 2 * start - end) / width
        return np.array([cubic, square, start, self.y[:-1]])


class Interpolant:
    """Cubic pieces through checked rows. ``plain`` makes it one spline, whatever the rows are.

    Attributes
    ----------
    pieces
        A `scipy.interpolate.PPoly`.
    corners, jumps
        Where the slope may change abruptly, and pairs of a jump's place and size.
    """

    def __init__(self, x: Reals, y: Reals, plain: bool = False) -> None:
        from scipy.interpolate import CubicSpline, PPoly

        repeats = np.flatnonzero(np.diff(x) == 0) + 1
        self.jumps = tuple((float(x[at]), float(y[at] - y[at - 1])) for at in repeats)
        if plain:
            self.pieces, self.corners = CubicSpline(x, y), x[[0, -1]]
            return
        parts = list(map(_Differences, np.split(x, repeats), np.split(y, repeats)))
        cuts = [part.cuts() for part in parts]
        self.corners = np.unique(
            np.concatenate([p.x[at] for p, at in zip(parts, cuts, strict=True)])
        )
        coefficients = [part.coefficients(at) for part, at in zip(parts, cuts, strict=True)]
        self.pieces = PPoly(np.hstack(coefficients), np.unique(x))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, pieces=pickles.readable_spline(state["pieces"]))

    def __call__(self, points: Reals) -> Reals:
        """The values. At a jump it is the mean of both sides, which keeps a symmetry."""
        values = np.asarray(self.pieces(points))
        for place, size in self.jumps:
            hit = np.abs(points - place) <= 1e-12 * (abs(place) + 1)
            values[hit] = self.pieces(place) - size / 2
        return values


def is_plain(x: Reals, y: Reals) -> bool:
    """Whether one plain spline is the same curve, to a millionth."""
    if not np.diff(x).all():
        return False
    between = x[:-1] + 0.3 * np.diff(x)
    gap = Interpolant(x, y)(between) - Interpolant(x, y, plain=True)(between)
    return bool(np.abs(gap).max() <= 1e-6 * np.abs(y).max())
