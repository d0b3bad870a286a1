"""Standard model systems."""

from collections.abc import Sequence

import numpy as np

from ...model.species import Species
from ...model.system import Absorber, System
from ...support import checks as check
from .grid import Grid


def _require_line(grid: object) -> None:
    if not isinstance(grid, Grid):
        raise ValueError(
            f"grid must be a tdrnot.Grid, not {type(grid).__name__}: this model is "
            "one-dimensional, and real atoms come from tdrnot.atom"
        )


def molecule(
    grid: Grid | None = None,
    absorber: Absorber | None = None,
    *,
    positions: Sequence[float],
    charges: Sequence[float] | None = None,
    softening: float = 1.0,
    electrons: int = 2,
) -> System[Grid]:
    """Fixed soft-core nuclei: V = -Σ Z/√((x - X)² + a²), and v = 1/√(r² + a²).

    Charges default to 1, and ``softening`` is a. Energies leave out the nuclei's repulsion.
    """
    where = check.reals("positions", positions)
    strengths = np.ones_like(where) if charges is None else check.reals("charges", charges)
    if where.ndim != 1 or where.size == 0 or where.shape != strengths.shape:
        raise ValueError("positions and charges must be lists with one number for each nucleus")
    a = check.positive("softening", softening)
    grid = grid or Grid()
    _require_line(grid)
    if np.abs(where).max() > grid.edge:
        raise ValueError(f"positions must lie in the box, which ends at ±{grid.edge:g}")
    system = System(
        grid,
        potential=lambda x: -(strengths / np.sqrt((x[:, None] - where) ** 2 + a**2)).sum(axis=1),
        interaction=lambda r: 1 / np.sqrt(r**2 + a**2),
        absorber=absorber,
        electrons=electrons,
    )
    listed = ", ".join(f"{charge:g}" for charge in strengths)
    what = "atom of charge" if len(where) == 1 else "molecule of charges"
    system.species = Species(f"A 1D {what} {listed}")
    return system


def helium(
    grid: Grid | None = None,
    absorber: Absorber | None = None,
    *,
    charge: float = 2.0,
    softening: float = 1.0,
    electrons: int = 2,
) -> System[Grid]:
    """The paper's one-dimensional helium, by default on its grid, or another atom or ion.

    Lithium has ``charge=3, electrons=3``.
    """
    charges = [check.positive("charge", charge)]
    return molecule(
        grid, absorber, positions=[0.0], charges=charges, softening=softening, electrons=electrons
    )


def moshinsky(
    grid: Grid,
    absorber: Absorber | None = None,
    *,
    frequency: float = 1.0,
    coupling: float = 1.0,
    electrons: int = 2,
) -> System[Grid]:
    """The exactly solvable model V = ω²x²/2 and v = k r²/2, with ω = frequency, k = coupling."""
    _require_line(grid)
    omega = check.positive("frequency", frequency)
    k = check.number("coupling", coupling)
    system = System(
        grid, lambda x: omega**2 * x**2 / 2, lambda r: k * r**2 / 2, absorber, electrons=electrons
    )
    if omega**2 + electrons * k <= 0:
        raise ValueError(
            f"coupling must exceed -frequency²/{electrons} = {-(omega**2) / electrons:g} to bind"
        )
    system.species = Species("The Moshinsky model")
    return system
