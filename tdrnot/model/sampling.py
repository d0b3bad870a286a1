"""How a grid takes a system's potential and its interaction."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks as check
from ..support.checks import Reals
from .basis import Basis

#: A function at an array of coordinates. It raises a `ValueError` where it is not finite.
Sampler = Callable[[Reals], Reals]
#: A function of the coordinate, or its values at the points.
Profile = Callable[[Reals], ArrayLike] | ArrayLike


class Sampling(ABC):
    def __init__(self, basis: Basis) -> None:
        self.basis = basis

    def admit(self, system: Any) -> None:
        """Raise a `ValueError` unless a system of this kind can be on the grid."""
        if system.core:
            raise ValueError("only an atom in three dimensions has a core: leave that out")

    def refined(self, potential: Sampler) -> dict[str, Any]:
        """The grid's fields to change for this potential, as far as the user left them open."""
        return {}

    def potential(self, potential: Sampler) -> Reals:
        return potential(self.basis.coordinate)

    def finer_potential(self, potential: Sampler) -> Reals | None:
        """What the check of the grid's resolution needs to know of it between the points."""
        return None

    @abstractmethod
    def interaction(self, profile: Profile | None) -> Reals:
        """The checked samples of a system's interaction, against distance."""

    @abstractmethod
    def ion_potential(self, potential: Reals, interaction: Reals) -> Reals:
        """What a distant electron feels of the ion, from a system's samples."""

    def is_polar(self, potential: Reals) -> bool:
        """Whether a system with these samples lacks the symmetry z → -z."""
        return False


def sampled(name: str, profile: Profile, variable: str, points: Reals) -> Reals:
    if callable(profile):
        function = profile
        with np.errstate(all="ignore"):
            try:
                profile = function(points.copy())
            except (TypeError, ValueError):  # Written for one number at a time.
                profile = np.array([function(point) for point in points])
    values = check.reals(name, profile)
    if values.shape not in ((), points.shape):
        raise ValueError(
            f"{name} must have one value for each of the {points.size} grid points, "
            f"not the shape {values.shape}"
        )
    values = np.array(np.broadcast_to(values, points.shape))
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        raise ValueError(
            f"{name} is {values[bad[0]]} at {variable} = {points[bad[0]]:g}: it must be finite "
            "at every grid point, so soften any singularity"
        )
    values.flags.writeable = False
    return values
