"""Measure how far and how fast a field drives a free electron."""

import numpy as np

from ..model.quiver import Quiver
from ..pulses.field import Field
from ..pulses.polarisation import ellipse
from ..support.checks import Reals

#: The samples of any field, and the most that a fast carrier gets, at one for each radian.
_SAMPLES, _MOST_SAMPLES = 4000, 200_000


def _vector_potential(field: Field, times: Reals) -> tuple[Reals, Reals]:
    """Times, and A at them without its kicks. Taking these rejects a field that is not finite."""
    field.sample(times[:: len(times) // _SAMPLES + 1])
    count = int(np.clip(2 * (times[-1] - times[0]), 2, _SAMPLES))
    carriers = field.carriers.carriers if field.carriers else ()
    fastest = max((abs(carrier.frequency) for carrier in carriers), default=0.0)
    count = max(count, int(min(fastest * (times[-1] - times[0]), _MOST_SAMPLES)))
    corners = np.clip(field.corners[:: len(field.corners) // _SAMPLES + 1], times[0], times[-1])
    knots = np.union1d(np.linspace(times[0], times[-1], count), corners)
    t = (knots[1:] + knots[:-1]) / 2 if len(knots) > 1 else knots  # Never on a jump.
    if field.gauge == "length":
        return knots, np.r_[0, -np.cumsum(field.sample(t) * np.diff(knots))]
    t = np.union1d(t, knots)
    return t, field.sample(t)


def _amplitude(values: Reals) -> float:
    """Half of the range that goes both ways, so that a steady drift has none."""
    rise = (values - np.minimum.accumulate(values)).max()
    fall = (np.maximum.accumulate(values) - values).max()
    return float(min(rise, fall) / 2)


def measure_quiver(field: Field | None, times: Reals) -> tuple[Quiver, bool]:
    """The quiver motion over these times, and whether the field does more than kick."""
    if field is None:
        return Quiver(0.0, 0.0, 0.0, "length"), False
    t, potential = _vector_potential(field, times)
    vectors = potential + 0j
    if field.across:
        vectors += 1j * np.interp(t, *_vector_potential(field.across, times))
    kicks = sum(abs(size) for _, size in field.kick_vectors)
    if field.gauge == "length":
        kicks += abs(field.vector(lambda part: part.onset(times[0])))
    fastest = float(np.sqrt(5) * (np.abs(vectors).max() + kicks))
    axis, roundness = ellipse(vectors - vectors.mean())
    major = (vectors / axis).real
    excursion = np.cumsum(major * np.diff(t, prepend=t[0]))
    quiver = Quiver(fastest, _amplitude(major), _amplitude(excursion), field.gauge, roundness)
    return quiver, bool(np.ptp(major))
