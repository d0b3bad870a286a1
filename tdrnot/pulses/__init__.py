"""Laser pulses that give a `Field` in either gauge. Add them to get two colours or pump-probe.

The standard shapes define A(t) = amplitude · envelope · sin(frequency · (t - t_ref) + phase), and
E = -dA/dt. ``delay`` is the time at which the pulse begins. ``t_ref`` is the time of the
envelope's peak; a flat top has no peak, and uses ``delay``, the foot of its rising ramp.

May import: support, legacy, kernels.
"""

from .base import GAUGES as GAUGES
from .base import Pulse, Sum
from .custom import Custom
from .shapes import FlatTop, Gaussian, Kick, Sin2
from .spectral import from_spectrum
from .table import Table
from .trains import train

__all__ = [
    "Custom",
    "FlatTop",
    "Gaussian",
    "Kick",
    "Pulse",
    "Sin2",
    "Table",
    "from_spectrum",
    "train",
]

_Sum = Sum  # Its name in pickles.
