"""The motion of a free electron in a field."""

from typing import NamedTuple


class Quiver(NamedTuple):
    """What a field does to a free electron."""

    #: The greatest momentum, which an electron reaches that is scattered back: that of 10 U_p.
    fastest: float
    #: The amplitudes of the quiver motion.
    momentum: float
    radius: float
    gauge: str
    #: Those are along the major axis. This is the ratio of the minor axis to it.
    roundness: float = 0.0

    @property
    def peak(self) -> float:
        """The greatest |A|."""
        return float(self.fastest / 5**0.5)

    @property
    def photons(self) -> float:
        """U_p/ω."""
        return self.momentum * self.radius / 4
