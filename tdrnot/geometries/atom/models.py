"""The standard three-dimensional system."""

from ...model.system import Absorber, System
from ...support import checks as check
from .grid import SphericalGrid


def atom(
    grid: SphericalGrid | None = None, absorber: Absorber | None = None, *, charge: float = 2.0
) -> System[SphericalGrid]:
    """Two electrons around a fixed nucleus in three dimensions: helium, or H⁻, Li⁺ and so on.

    For another central potential, use ``System(grid, potential=...)``.
    """
    grid = SphericalGrid() if grid is None else grid
    if not isinstance(grid, SphericalGrid):
        raise ValueError(
            f"grid must be a tdrnot.SphericalGrid, not {type(grid).__name__}: the one-dimensional "
            "model is tdrnot.helium"
        )
    nucleus = check.positive("charge", charge)
    return System(grid, lambda r: -nucleus / r, absorber=absorber)
