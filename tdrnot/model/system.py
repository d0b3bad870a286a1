"""Two electrons on a grid: H = h₁ + h₂ + v, with h = T + V - iΓ."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks as check
from ..support.checks import Complexes, Reals
from .geometry import BaseGrid, Block, Geometry, require_grid

#: Beyond this distance from the origin, an electron counts as freed.
DEFAULT_RADIUS = 10.0

Profile = Callable[[Reals], ArrayLike] | ArrayLike
#: What a user's function may raise away from the grid's points.
_UNDEFINED = (ValueError, ArithmeticError, LookupError)


@dataclass(frozen=True)
class Absorber:
    """An imaginary potential -iΓ that removes electrons before they reach the wall.

    At a distance r beyond ``start``, Γ = strength · ((r - start) / (edge - start))².
    """

    start: float
    strength: float = 0.5

    def __post_init__(self) -> None:
        check.number("the absorber's start", self.start, least=0)
        check.number("the absorber's strength", self.strength, least=0)

    def on(self, grid: BaseGrid) -> Reals:
        """Γ at the grid's points."""
        if self.start >= grid.edge:
            raise ValueError(
                f"the absorber's start, {self.start:g}, is not inside the box, which ends at "
                f"{grid.edge:g}: lower it, or use a larger box"
            )
        depth = np.maximum(grid.geometry.distance - self.start, 0) / (grid.edge - self.start)
        return np.asarray(self.strength * depth**2)


class System:
    """A potential and an interaction, sampled on a grid.

    Parameters
    ----------
    potential
        V as a function of an array x (for an atom, r), or its values at the grid's points.
    interaction
        v as a function of an array of distances r ≥ 0, or its values at r = j · spacing for
        j = 0, ..., points - 1. An atom's is always 1/r₁₂, so leave it out there.
    absorber
        It acts in real time only; stationary states are those of the Hermitian Hamiltonian.

    Attributes
    ----------
    grid
        The given one. An atom's default elements are refined where its potential needs that.
    potential, interaction, absorption
        The read-only samples of V, v and Γ.
    """

    electrons = 2
    #: The potential between the points, by which the grid is checked, if that is known.
    finer_potential: Reals | None = None
    #: The energy of fixed nuclei, if it is known. Energies leave it out.
    nuclear_repulsion: float | None = None

    def __init__(
        self,
        grid: BaseGrid,
        potential: Profile,
        interaction: Profile | None = None,
        absorber: Absorber | None = None,
    ) -> None:
        require_grid(grid)
        grid.geometry.admit(self)
        if absorber is not None:
            check.instance("absorber", absorber, Absorber)
        if callable(potential):
            grid, potential = self._resolve(grid, potential)
        self.grid: Any = grid
        self.absorber = absorber
        where = grid.geometry.coordinate_name, grid.geometry.coordinate
        self.potential = sampled("potential", potential, *where)
        self.interaction = grid.geometry.interaction(interaction)
        self.absorption = sampled("absorber", absorber.on(grid) if absorber else 0, *where)

    def _resolve(self, grid: BaseGrid, potential: Profile) -> tuple[BaseGrid, Profile]:
        """The grid that suits a function, and its values there."""
        sampler = partial(sampled, "potential", potential, grid.geometry.coordinate_name)
        try:
            fitted = grid.geometry.fitted(sampler)
            values = fitted.geometry.sampled(sampler)
        except _UNDEFINED:
            return grid, potential
        with suppress(*_UNDEFINED):
            self.finer_potential = fitted.geometry.finer_samples(sampler)
        return fitted, values

    @property
    def geometry(self) -> Geometry:
        geometry: Geometry = self.grid.geometry
        return geometry

    @property
    def signature(self) -> Reals:
        """Numbers that tell its potential from any other on this grid."""
        return self.potential

    @cached_property
    def is_polar(self) -> bool:
        """Whether it lacks the symmetry z → -z, which makes every force vanish at rest."""
        return self.geometry.is_polar(self.potential)

    def in_potential(self, rows: Complexes, block: Block) -> Complexes:
        """V on the rows of one block."""
        return self.geometry.potential(self.potential, rows, block)

    def on(self, grid: Any) -> "System":
        """The same without an absorber, on a grid whose points are the first of its own."""
        return System(grid, self.potential[: len(grid.geometry.coordinate)])

    def pull(self, distance: float) -> float:
        """The kinetic energy that the ion adds to a freed electron this far out."""
        geometry = self.geometry
        nearest = np.abs(geometry.distance - distance).argmin()
        return max(-float(geometry.ion_potential(self.potential, self.interaction)[nearest]), 0.0)

    def __repr__(self) -> str:
        return f"<System on {self.grid}, absorber={self.absorber}>"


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
