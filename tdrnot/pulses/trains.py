"""A train of attosecond pulses, as harmonics under one envelope."""

from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np

from ..support import checks as check
from .base import Pulse
from .shapes import Sin2

MAX_HARMONICS = 100


def _for_each(name: str, values: float | Sequence[float], count: int) -> list[float]:
    listed = check.reals(name, np.atleast_1d(values)).tolist()
    if len(listed) not in (1, count):
        raise ValueError(f"{name} must be one value, or one for each of the {count} orders")
    return list(listed * (count // len(listed)))


def harmonics(
    peak_field: float | Sequence[float],
    frequency: float,
    orders: Sequence[float],
    duration: float,
    phase: float | Sequence[float] = 0.0,
    **options: float,
) -> list[Sin2]:
    count = np.size(orders)
    if np.ndim(orders) != 1 or not 0 < len(set(orders)) == count <= MAX_HARMONICS:
        raise ValueError(f"orders must list from 1 to {MAX_HARMONICS} different harmonics")
    frequencies = [check.positive("each of orders", order) * frequency for order in orders]
    fields, phases = _for_each("the strength", peak_field, count), _for_each("phase", phase, count)
    return [
        Sin2(field / own, own, duration, phase=own_phase, **options)
        for field, own, own_phase in zip(fields, frequencies, phases, strict=True)
    ]


def train(
    peak_field: float | Sequence[float],
    frequency: float,
    orders: Sequence[float],
    duration: float,
    *,
    phase: float | Sequence[float] = 0.0,
    delay: float = 0.0,
    angle: float = 0.0,
    ellipticity: float = 0.0,
) -> Pulse:
    """The harmonics of ``frequency`` with these ``orders``, under one sin² envelope.

    ``peak_field`` and ``phase`` are those of each harmonic, or lists. The rest is as for `Sin2`.
    """
    check.positive("frequency", frequency)
    options = {"delay": delay, "angle": angle, "ellipticity": ellipticity}
    parts: list[Pulse] = [*harmonics(peak_field, frequency, orders, duration, phase, **options)]
    return reduce(add, parts)
