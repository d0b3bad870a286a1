"""The laser field in the dipole approximation, in either gauge."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from . import _checks as check
from ._checks import Reals

Waveform = Callable[[float], float]


def slope(function: Waveform, t: float) -> float:
    """The derivative, by fourth-order central differences."""
    h = 1e-3
    near, far = function(t + h) - function(t - h), function(t + 2 * h) - function(t - 2 * h)
    return (8 * near - far) / (12 * h)


class Field:
    """A field, given as one function of time.

    Parameters
    ----------
    vector_potential
        A(t), for the velocity gauge: h + A(t) p.
    electric
        E(t), for the length gauge: h + x E(t). The same field has E = -dA/dt.
    kicks
        Pairs (time, ΔA): sudden steps in A, just after that time. In the length gauge each
        multiplies the state by exp(i ΔA (x₁ + x₂)).
    """

    def __init__(
        self,
        vector_potential: Waveform | None = None,
        electric: Waveform | None = None,
        kicks: Iterable[tuple[float, float]] = (),
    ) -> None:
        function = electric if vector_potential is None else vector_potential
        if function is None or not (vector_potential is None or electric is None):
            raise ValueError(
                "give exactly one of vector_potential (velocity gauge) and electric (length "
                "gauge); for no field, pass None in place of the Field"
            )
        self.gauge = "length" if vector_potential is None else "velocity"
        self._name = "electric" if vector_potential is None else "vector_potential"
        if not callable(function):
            raise ValueError(f"{self._name} must be a function of time, such as lambda t: 0.1")
        self.vector_potential, self.electric, self._function = vector_potential, electric, function
        self.kicks = tuple(
            (check.number("a kick's time", t), check.number("a kick's size", size))
            for t, size in kicks
        )

    def drive(self, start: float) -> Waveform:
        """The gauge's own function, from ``start`` until the next kick."""
        offset = sum(size for time, size in self.kicks if time <= start)
        if self.gauge == "length" or offset == 0:
            return self._function
        return lambda t: self._function(t) + offset

    def drift(self, t: float) -> float:
        """What turns p into the kinetic momentum: A(t) in the velocity gauge, and else 0."""
        return 0.0 if self.gauge == "length" else float(self.drive(math.nextafter(t, -math.inf))(t))

    def strength(self, t: float) -> float:
        """E(t), in either gauge."""
        return float(self._function(t) if self.gauge == "length" else -slope(self._function, t))

    def sample(self, times: Reals) -> Reals:
        """The gauge's own function without kicks, which must be finite."""
        with np.errstate(all="ignore"):
            values = check.reals(f"the field's {self._name}", [self._function(t) for t in times])
        if values.shape != times.shape:
            raise ValueError(f"the field's {self._name} must return one number for one time")
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            raise ValueError(
                f"the field's {self._name} is {values[bad[0]]} at t = {times[bad[0]]:g}: "
                "it must be finite throughout the run"
            )
        return values
