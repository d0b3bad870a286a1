"""The standard pulses as numbers, from which a kernel evaluates them without calling Python.

`codegen/templates/common/light.pxi.j2` reads them.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np


class Envelope(IntEnum):
    SIN2 = 0
    GAUSSIAN = 1
    FLAT_TOP = 2


class Carrier(NamedTuple):
    """A = amplitude · envelope(age) · sin(frequency · age + phase), where age = t - delay."""

    shape: Envelope
    amplitude: float
    frequency: float
    phase: float
    delay: float
    length: float
    #: The rate in sin²(rise · age) or exp(-rise · (age - length / 2)²), or a flat top's first ramp.
    rise: float
    #: A flat top's second ramp.
    fall: float
    #: A at the age 0. It acts as a kick, so the waveform leaves it out.
    onset: float

    def scaled(self, factor: float) -> "Carrier":
        return self._replace(amplitude=factor * self.amplitude, onset=factor * self.onset)


class CarrierTable(NamedTuple):
    """A sum of carriers, as A(t) or as E(t)."""

    carriers: tuple[Carrier, ...]
    #: The same as doubles.
    table: bytes
    is_potential: bool


def tabulated(carriers: tuple[Carrier, ...] | None, gauge: str) -> CarrierTable | None:
    if carriers is None:
        return None
    return CarrierTable(carriers, np.array(carriers, float).tobytes(), gauge == "velocity")
