"""A function of time: its samples, its slope and its integral."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ..support import checks as check
from ..support.checks import Reals
from .survey import Integral, Survey, margin, survey

Waveform = Callable[[float], float]

#: A function that is turned into the other gauge is sampled at least this densely.
_SPACING = 0.004
#: Twelve times the weights of the derivative at the first, middle and last of five points.
_STENCILS = {
    "first": ((0, -25), (1, 48), (2, -36), (3, 16), (4, -3)),
    "middle": ((-2, 1), (-1, -8), (1, 8), (2, -1)),
    "last": ((-4, 3), (-3, -16), (-2, 36), (-1, -48), (0, 25)),
}


def minus_slope(function: Waveform, corners: Sequence[float], t: float) -> float:
    """-d/dt to fourth order, from values between the two corners on either side of ``t``."""
    index = min(max(bisect_right(corners, t), 1), len(corners) - 1)
    low, high = corners[index - 1], corners[index]
    h = min(1e-3, (high - low) / 50)
    t = min(max(t, low + margin(t)), high - margin(t))
    if t - 3 * h < low:
        stencil = _STENCILS["first"]
    elif t + 3 * h > high:
        stencil = _STENCILS["last"]
    else:
        stencil = _STENCILS["middle"]
    return float(-sum(weight * function(t + k * h) for k, weight in stencil) / (12 * h))


def sample(function: Waveform, name: str, times: Reals) -> Reals:
    """The function's values, which must be finite. One that has ``takes_arrays`` is called once."""
    with np.errstate(all="ignore"):
        if getattr(function, "takes_arrays", False):
            values = function(times) + np.zeros_like(times)  # type: ignore[arg-type]
        else:
            values = check.reals(f"the field's {name}", [function(t) for t in times.tolist()])
    if values.shape != times.shape:
        raise ValueError(f"the field's {name} must return one number for one time")
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        raise ValueError(
            f"the field's {name} is {values[bad[0]]} at t = {times[bad[0]]:g}: "
            "it must be finite throughout the run"
        )
    return values


def searched(
    function: Waveform, name: str, corners: Sequence[float], start: float, end: float
) -> tuple[Survey, list[float]]:
    """A fine survey of a user's function, and all its corners."""
    # A formula knows the times around which it may change quickly.
    landmarks = function.landmarks(start, end) if hasattr(function, "landmarks") else ()
    named = [t for t in (*corners, *landmarks) if start < t < end]
    seams = np.linspace(start, end, math.ceil((end - start) / 1000) + 1)  # To bound the memory.
    cuts, parts = np.union1d(seams, named), []
    for low, high in pairwise(seams):
        checks = np.linspace(low, high, math.ceil((high - low) / _SPACING) + 1)[1:-1]
        within = np.r_[low, cuts[(low < cuts) & (cuts < high)], high]
        parts.append(survey(partial(sample, function, name), within, 1e-10, checks))
    found = Survey.joined(parts)
    return found, np.union1d(cuts, found.corners).tolist()


def only_at(start: float, t: float) -> float:
    if t != start:
        raise ValueError("a pulse given by E(t) needs `end` for the velocity gauge")
    return 0.0


def potential_of(
    electric: Waveform, corners: Sequence[float], start: float, end: float
) -> tuple[Waveform, tuple[float, ...]]:
    """A(t) = -∫E dt from ``start``, and its corners."""
    if end <= start:
        return partial(only_at, start), tuple(corners)
    found, every_corner = searched(electric, "electric", corners, start, end)
    return Integral(found, -1), tuple(every_corner)
