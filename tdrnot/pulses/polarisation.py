"""Directions in the plane of z and x. A vector there is the complex number z + ix."""

import cmath
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..support import checks as check
from ..support.checks import Complexes


def snapped(vector: complex) -> complex:
    """The same without the part that rounding leaves in the cosine of a right angle."""
    least = 1e-12 * abs(vector)
    return complex(*(part if abs(part) > least else 0.0 for part in (vector.real, vector.imag)))


def checked_angle(angle: object) -> float:
    """One beyond a whole turn was probably meant in degrees."""
    radians = check.number("angle", angle)
    if abs(radians) > 2 * math.pi + 1e-9:
        raise ValueError(
            f"angle is in radians, and must be within a whole turn, not {radians:g}: in a job, "
            f'write "{radians:g} deg"'
        )
    return radians


def direction(angle: float) -> complex:
    """The unit vector that is turned so far from z towards x."""
    return snapped(cmath.exp(1j * angle))


def phasors(angle: float, ellipticity: float) -> tuple[complex, complex]:
    """Along z and along x, a carrier sin Φ becomes Im[phasor · exp(iΦ)]."""
    major = direction(angle) / math.hypot(1, ellipticity)
    minor = 1j * major * ellipticity
    return complex(major.real, minor.real), complex(major.imag, minor.imag)


def joined_kicks(
    along: Iterable[Sequence[float]], across: Iterable[Sequence[float]]
) -> list[tuple[float, complex]]:
    """Kicks along z and along x, as (time, size), with those of one moment made one vector."""
    sizes: dict[float, complex] = {}
    for unit, kicks in ((1, along), (1j, across)):
        for time, size in kicks:
            sizes[time] = sizes.get(time, 0) + unit * size
    return list(sizes.items())


def ellipse(samples: Complexes) -> tuple[complex, float]:
    """The direction along which these vectors are longest, and the ratio of minor to major axis."""
    if not samples.imag.any():
        return 1.0, 0.0
    scaled = samples / np.abs(samples).max()
    turned, whole = complex(np.sum(scaled**2)), float(np.sum(np.abs(scaled) ** 2))
    ratio = max(whole - abs(turned), 0.0) / (whole + abs(turned))
    return direction(cmath.phase(turned) / 2), ratio**0.5
