"""A job's potentials and interactions, as functions."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..legacy.editions import FITTED
from ..pulses.interpolation import Interpolant
from ..reading import formula
from ..support.checks import Reals


def parsed(text: str, variable: str, constants: Mapping[str, float], edition: int) -> Any:
    if edition >= FITTED:
        formula.refuse_hidden_number(text, constants)
    return formula.parse(text, variable, constants)


def _misprediction(r: Reals, values: Reals) -> float:
    """How far the second of five rows lies from the cubic through the other four."""
    others = [0, 2, 3, 4]
    return float(abs(np.polynomial.Polynomial.fit(r[others], values[others], 3)(r[1]) - values[1]))


def _has_nucleus(r: Reals, values: Reals) -> bool:
    if len(r) < 5 or not np.diff(r[:5]).all():
        return False
    in_product = _misprediction(r, r * values) / r[1]
    return in_product < 0.1 * _misprediction(r, values) - 1e-12 * abs(values[1])


def central_potential(rows: Reals, plain: bool) -> Callable[[Reals], Reals]:
    """No spline follows the pole at a nucleus, so there it is rV that is interpolated."""
    r, values = rows[rows[:, 0] > 0].T
    if not _has_nucleus(r, values):
        return Interpolant(rows[:, 0], rows[:, 1], plain)
    product = Interpolant(r, r * values, plain)
    return lambda points: product(points) / points
