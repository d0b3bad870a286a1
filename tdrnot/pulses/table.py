"""A pulse from a table of values."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..legacy import pickles
from ..support import checks as check
from ..support.checks import Reals
from .base import Pulse, Signal, share_of_squares
from .interpolation import Interpolant, check_axis
from .polarisation import checked_angle
from .survey import survey
from .waveforms import Waveform

#: A table has come to rest if its field is below this share of the peak.
_AT_REST = 1e-4


def _held(curve: Any, sign: int, offset: float, t: float) -> float:
    """A table's vector potential, which stays as it is beyond the rows."""
    return sign * (float(curve(min(max(t, curve.x[0]), curve.x[-1]))) - offset)


def _inside(curve: Any, sign: int, t: float) -> float:
    """A table's electric field, which is zero beyond the rows, up to rounding in their ends."""
    slack = 1e-6 * (curve.x[-1] - curve.x[0]) / len(curve.x) + 1e-9 * abs(t)
    return sign * float(curve(t)) if curve.x[0] - slack <= t <= curve.x[-1] + slack else 0.0


_within = _held  # Its name in pickled fields of version 0.2.


def _if_known(function: Waveform, first: float, last: float, t: float) -> float:
    return function(t) if first - 0.01 <= t <= last + 0.01 else math.nan


class Table(Pulse):
    """Values of A or E at increasing times. A repeated time is a jump.

    A table that begins or ends with no field has none beyond. Any other must cover the run.
    Smooth rows are joined by a cubic spline. It does not ring at a corner or swing across a gap.
    ``plain`` makes it one spline whatever the rows are. ``angle`` turns the field from z towards x.
    For one of two components, ``peak`` is the largest value of both, beside which it may be noise.
    """

    #: Its own peak over that of the whole pulse.
    _share = 1.0

    def __init__(
        self,
        times: ArrayLike,
        vector_potential: ArrayLike | None = None,
        electric: ArrayLike | None = None,
        *,
        plain: bool = False,
        angle: float = 0.0,
        peak: float = 0.0,
    ) -> None:
        self.angle = checked_angle(angle)
        given = electric if vector_potential is None else vector_potential
        if given is None or not (vector_potential is None or electric is None):
            raise ValueError("give exactly one of vector_potential and electric")
        self._times = check.reals("times", times)
        values = check.reals("the table's values", given)
        check_axis("times", self._times)
        if values.shape != self._times.shape or not np.isfinite(values).all():
            raise ValueError("the table's values must be one finite number for each time")
        if check.number("peak", peak, least=0) > np.abs(values).max():
            self._share = float(np.abs(values).max() / peak)
        self._is_electric = vector_potential is None
        if not self._is_electric:  # The jumps of A are kicks.
            steps = np.diff(values) * (np.diff(self._times) == 0)
            self._jumps = tuple(
                (float(self._times[k]), float(steps[k])) for k in steps.nonzero()[0]
            )
            values = values - np.r_[0, np.cumsum(steps)]
        self._curve = Interpolant(self._times, values, plain)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if arguments := pickles.table_arguments(state):
            state = vars(Table(**arguments))
        vars(self).update(state)

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        return () if self._is_electric else self._jumps

    @property
    def end(self) -> float:
        return float(self._times[-1])

    @property
    def begin(self) -> float:
        return float(self._times[0])

    def _field_at_rows(self) -> Reals:
        return np.asarray(self._curve.pieces(self._times, 0 if self._is_electric else 1))

    def share_before(self, start: float, end: float) -> float:
        if self._share <= _AT_REST:
            return 0.0
        if any(time < start for time, _ in self.kicks):
            return 1.0
        weighted = self._field_at_rows() * np.sqrt(np.gradient(self._times))
        return share_of_squares(weighted[self._times < start], weighted[self._times >= start])

    def _known(self) -> tuple[float, float]:
        """The times between which the field is known. A table at rest stays so."""
        field = np.abs(self._field_at_rows())
        at_rest = self._share * field[[0, -1]] <= _AT_REST * field.max()
        if not self._is_electric:
            smooth = self._curve.pieces(self._times)
            ends = smooth[[0, -1]] + [0, sum(size for _, size in self.kicks)]
            at_rest |= self._share * np.abs(ends) <= _AT_REST * np.abs(smooth).max()
        return -math.inf if at_rest[0] else self.begin, math.inf if at_rest[1] else self.end

    def _stops(self, start: float, end: float) -> tuple[float, ...]:
        rows, known = self._times, self._curve.corners
        start, end = max(start, self.begin), min(end, self.end)
        if end <= start:
            return tuple(known.tolist())
        cuts = np.r_[start, known[(start < known) & (known < end)], end]
        found = survey(self._curve.pieces, cuts, 1e-6, rows[(start < rows) & (rows < end)]).corners
        # Between two rows the curve is one cubic, so the nearest rows serve as well.
        after = np.clip(np.searchsorted(rows, found), 1, len(rows) - 1)
        return tuple(np.unique(np.r_[known, rows[after - 1], rows[after]]).tolist())

    def require(self, start: float, end: float) -> None:
        first, last = self._known()
        low = self.begin if math.isinf(first) else start
        high = self.end if math.isinf(last) else end
        check.covers(self._times, low, high, "t", "the run")

    def signal(self, start: float, end: float) -> Signal:
        if start < end:
            self.require(start, end)
        pieces, corners = self._curve.pieces, self._stops(start, end)
        if self._is_electric:
            area = pieces.antiderivative()
            potential = partial(_held, area, -1, _held(area, 1, 0.0, start))
            electric = partial(_inside, pieces, 1)
        else:
            potential = partial(_held, pieces, 1, 0.0)
            electric = partial(_inside, pieces.derivative(), -1)
        potential = partial(_if_known, potential, *self._known())
        electric = partial(_if_known, electric, *self._known())
        if self._is_electric:
            return Signal(potential, electric, (), corners)
        return Signal(potential, electric, self.kicks, corners, potential)
