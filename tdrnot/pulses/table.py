"""A pulse from a table of values."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks as check
from .base import Pulse, Signal
from .interpolation import Interpolant, check_axis
from .survey import survey


def _within(curve: Any, sign: int, offset: float, t: float) -> float:
    """A table's curve, up to rounding in its ends, and never extrapolated."""
    inside = curve.x[0] - 0.01 <= t <= curve.x[-1] + 0.01
    return sign * (float(curve(t)) - offset) if inside else math.nan


def _stored_cubics(spline: Any) -> Any:
    """The coefficients of an unpickled spline, whichever SciPy wrote it."""
    if hasattr(spline, "c"):
        return spline.c
    # An older SciPy leaves a newer one's fields unread. The only matrix is the coefficients.
    [cubics] = (field for field in vars(spline).values() if np.ndim(field) == 2)
    return cubics


class Table(Pulse):
    """Values of A or E at increasing times, never extrapolated. A repeated time is a jump.

    Smooth rows are joined by a cubic spline. It does not ring at a corner or swing across a gap.
    ``plain`` makes it one spline whatever the rows are.
    """

    def __init__(
        self,
        times: ArrayLike,
        vector_potential: ArrayLike | None = None,
        electric: ArrayLike | None = None,
        *,
        plain: bool = False,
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
        self._curve = Interpolant(self._times, values, plain)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_spline" in state:  # The layout of version 0.1.
            times, cubics = state["_times"], _stored_cubics(state["_spline"])
            name = "electric" if state["_gauge"] == "length" else "vector_potential"
            values = np.r_[cubics[-1], np.polyval(cubics[:, -1], times[-1] - times[-2])]
            state = vars(Table(times, **{name: values}, plain=True))
        vars(self).update(state)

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
