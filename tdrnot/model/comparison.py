"""Pairs of runs that differ in one respect, and the errors that follow from them.

Any result is a function of a run. Its error is the same function's difference within each pair, so
it can be had for whatever is read from a run later on.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..support.checks import Reals

#: The causes of an error, as ``run.info["error_budget"]`` names them.
CAUSES = ("box", "basis", "steps", "end", "orbitals")
#: Where a difference passes through zero, this share of the mean relative error stands in.
_AT_A_CROSSING = 0.7
#: A difference is carried over to a result that is at most so many times larger than its runs'.
_MOST_SCALE = 10.0


class Comparison(NamedTuple):
    cause: str
    #: The error over the difference. It says how much more would change with further refinement.
    weight: float
    #: The first is None if it is the run that has the comparison.
    first: Any
    second: Any


class Compared(Protocol):
    """What this module reads of a `Run`."""

    t: Reals
    info: dict[str, Any]
    comparisons: list[Comparison]


class Curve(NamedTuple):
    """A result, as ``values`` with one row for each point of its ``axis``."""

    axis: Reals
    values: Any


class Reading(NamedTuple):
    """How a result is read from a run. Its curve is told the last time that a pair shares."""

    curve: Callable[[Any, float], Curve]
    #: Whether it is what is left in the end, which a run that stops too early gets wrong.
    is_final: bool = False
    #: Whether it grows with the signal, as a yield does and a ratio or an energy does not.
    is_amount: bool = True
    #: Whether it is a time series, of which only the change is in doubt.
    is_series: bool = False


def single(values: Any) -> Curve:
    """A result that has no axis."""
    return Curve(np.zeros(1), np.atleast_1d(values)[None])


def _like(curve: Curve, own: Curve) -> Any:
    """Its values on the other's axis and in its shape. Columns that it lacks are empty."""
    values = np.nan_to_num(curve.values).reshape(len(curve.axis), -1)
    columns = int(np.prod(own.values.shape[1:]))
    values = np.pad(values[:, :columns], ((0, 0), (0, max(columns - values.shape[1], 0))))
    if not np.array_equal(curve.axis, own.axis):
        values = np.transpose([np.interp(own.axis, curve.axis, column) for column in values.T])
    return values.reshape(own.values.shape)


def _signal(values: Any, reading: Reading) -> Reals:
    return np.abs(np.nan_to_num(values - values[0] if reading.is_series else values))


def difference(run: Compared, own: Curve, pair: Comparison, reading: Reading) -> Reals:
    """The error that one comparison gives to ``own``, which is the curve of ``run``."""
    if pair.cause == "end" and not reading.is_final:
        return np.zeros(own.values.shape)
    runs = run if pair.first is None else pair.first, pair.second
    until = min(float(each.t[-1]) for each in (run, *runs))
    first, second = (_like(reading.curve(each, until), own) for each in runs)
    found = pair.weight * np.abs(first - second)
    if pair.first is not None and reading.is_amount:  # Fewer orbitals give a signal of other size.
        size = np.maximum(*(_signal(values, reading).sum(axis=0) for values in (first, second)))
        ratio = _signal(own.values, reading).sum(axis=0) / np.where(size > 0, size, np.inf)
        found = found * np.minimum(ratio, _MOST_SCALE)
    return np.asarray(found)


def by_cause(run: Compared, reading: Reading) -> tuple[Curve, dict[str, Reals]]:
    """The run's result, and its error from each cause that was measured."""
    own, found = reading.curve(run, float(run.t[-1])), dict[str, Reals]()
    for pair in run.comparisons:
        error = difference(run, own, pair, reading)
        found[pair.cause] = np.maximum(error, found.get(pair.cause, 0.0))
    if reading.is_amount and (least := run.info.get("least_orbital_error")):
        found["orbitals"] = np.hypot(found.get("orbitals", 0), least * _signal(own.values, reading))
    return own, found


def added(errors: Iterable[Any]) -> Reals:
    """The causes are independent, so their errors add in squares."""
    return np.asarray(np.sqrt(sum(np.square(error) for error in errors)))


def spectrum_error(run: Compared, reading: Reading, width: int) -> Reals | None:
    """The error at each point, or None if it was not measured. A peak has ``width`` points."""
    if not run.comparisons:
        return None
    from scipy.ndimage import uniform_filter1d

    own, causes = by_cause(run, reading)
    error, size = added(causes.values()), np.abs(np.nan_to_num(own.values))
    nearby = np.maximum(uniform_filter1d(error, 2 * width + 1, axis=0, mode="nearest"), 0)
    if reading.is_amount:  # It must not spill from a peak into the valley beside it.
        around = uniform_filter1d(size, 2 * width + 1, axis=0, mode="nearest")
        nearby = nearby * np.minimum(size / np.where(around > 0, around, np.inf), 2)
    return np.where(np.isnan(own.values), np.nan, np.maximum(error, _AT_A_CROSSING * nearby))
