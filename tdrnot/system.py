"""Two electrons on a grid: H = h₁ + h₂ + v(|x₁ - x₂|), with h = T + V(x) - iΓ(x)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Reals
from .grid import Grid

Profile = Callable[[Reals], ArrayLike] | ArrayLike


@dataclass(frozen=True)
class Absorber:
    """-iΓ(x), with Γ = strength · ((|x| - start) / (edge - start))² beyond ``start``."""

    start: float
    strength: float = 0.5

    def __post_init__(self) -> None:
        check.number("the absorber's start", self.start, least=0)
        check.number("the absorber's strength", self.strength, least=0)

    def on(self, grid: Grid) -> Reals:
        """Γ at the grid's points."""
        if self.start >= grid.edge:
            raise ValueError(
                f"the absorber's start, {self.start:g}, is not inside the box, which ends at "
                f"{grid.edge:g}: lower it, or use more points"
            )
        depth = np.maximum(np.abs(grid.x) - self.start, 0) / (grid.edge - self.start)
        return self.strength * depth**2


class System:
    """A potential and an interaction, sampled on a grid.

    Parameters
    ----------
    potential
        V as a function of an array x, or its values at ``grid.x``.
    interaction
        v as a function of an array of distances r ≥ 0, or its values at r = j · spacing for
        j = 0, ..., points - 1.
    absorber
        It acts in real time only; stationary states are those of the Hermitian Hamiltonian.

    Attributes
    ----------
    potential, interaction, absorption
        The read-only samples of V, v and Γ.
    """

    def __init__(
        self, grid: Grid, potential: Profile, interaction: Profile, absorber: Absorber | None = None
    ) -> None:
        check.instance("grid", grid, Grid)
        if absorber is not None:
            check.instance("absorber", absorber, Absorber)
        self.grid, self.absorber = grid, absorber
        self.potential = _sample("potential", potential, "x", grid.x)
        distances = np.arange(grid.points) * grid.spacing
        self.interaction = _sample("interaction", interaction, "r", distances)
        self.absorption = _sample("absorber", absorber.on(grid) if absorber else 0, "x", grid.x)

    def __repr__(self) -> str:
        return f"<System on {self.grid}, absorber={self.absorber}>"


def _sample(name: str, profile: Profile, variable: str, points: Reals) -> Reals:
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
