"""The standard three-dimensional system."""

from ...model.system import Absorber, System
from ...support import checks as check
from .grid import SphericalGrid


def atom(
    grid: SphericalGrid | None = None,
    absorber: Absorber | None = None,
    *,
    charge: float = 2.0,
    electrons: int = 2,
    core: str | None = None,
) -> System[SphericalGrid]:
    """Electrons around a fixed nucleus in three dimensions. By default it is helium.

    Argon has ``charge=18, electrons=18, core="Ne"``, which leaves eight electrons active.
    For another central potential, use ``System(grid, potential=...)``.
    """
    grid = SphericalGrid() if grid is None else grid
    if not isinstance(grid, SphericalGrid):
        raise ValueError(
            f"grid must be a tdrnot.SphericalGrid, not {type(grid).__name__}: the one-dimensional "
            "model is tdrnot.helium"
        )
    nucleus = check.positive("charge", charge)
    return System(grid, lambda r: -nucleus / r, absorber=absorber, electrons=electrons, core=core)
