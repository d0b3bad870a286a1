"""One or two electrons and two fixed nuclei."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from ...model.basis import Block
from ...model.geometry import BaseGrid
from ...model.system import Absorber, System
from ...support import checks as check
from ...support.checks import Complexes, Reals
from ..partial_waves.geometry import AxialGeometry
from .geometry import DiatomicGeometry
from .grid import SpheroidalGrid
from .species import species_of

MAX_CHARGE = 100.0


def _checked_charges(charges: Any) -> tuple[float, float]:
    if np.ndim(charges) != 1 or len(charges) != 2:
        raise ValueError(f"charges must be two numbers, such as (2, 1) for HeH⁺, not {charges!r}")
    first, second = (check.number("each of charges", each, 0, MAX_CHARGE) for each in charges)
    if first + second == 0:
        raise ValueError("charges must not both be zero, as nothing would bind the electrons")
    return first, second


def _fitted(grid: SpheroidalGrid, charge: float) -> SpheroidalGrid:
    """Default edges are drawn in for a heavy nucleus. Near one, the distance to it is s²/2a."""
    edges = list(grid.edges)
    while grid.width and (np.hypot(edges[1], grid.distance / 2) - grid.distance / 2) * charge > 1.5:
        edges.insert(1, edges[1] / 2)
    if grid.width and charge > 3:
        inner = np.array(edges[: int(np.searchsorted(edges, 1.5)) + 1])
        edges = sorted(edges + ((inner[1:-1] + inner[2:]) / 2).tolist())
    return grid if len(edges) == len(grid.edges) else replace(grid, edges=tuple(edges))


class Diatomic(System[SpheroidalGrid]):
    """Two fixed nuclei. ``potential`` holds only the part that does not depend on the angle.

    Attributes
    ----------
    charges
        Of the nuclei at z = -distance/2 and at z = distance/2.
    nuclear_repulsion
        Energies leave it out.
    """

    def __init__(
        self,
        grid: SpheroidalGrid,
        absorber: Absorber | None,
        charges: tuple[float, float],
        electrons: int = 2,
    ) -> None:
        self.charges, self.nuclear_repulsion = charges, charges[0] * charges[1] / grid.distance
        super().__init__(
            grid, -sum(charges) / grid.elements.u, absorber=absorber, electrons=electrons
        )

    @property
    def signature(self) -> Reals:
        return np.array(self.charges)

    @cached_property
    def is_polar(self) -> bool:
        return self.charges[0] != self.charges[1]

    def in_potential(self, rows: Complexes, block: Block) -> Complexes:
        attraction = partial(DiatomicGeometry.attraction, charges=self.charges)
        return cast(AxialGeometry, self.geometry).keeping_m(attraction, rows, block)

    def on(self, grid: BaseGrid) -> "Diatomic":
        return Diatomic(cast(SpheroidalGrid, grid), None, self.charges, self.electrons)

    def __repr__(self) -> str:
        return f"<Nuclei with charges {self.charges} on {self.grid}, absorber={self.absorber}>"


def diatomic(
    grid: SpheroidalGrid,
    absorber: Absorber | None = None,
    *,
    charges: Sequence[float] = (1, 1),
    electrons: int = 2,
) -> Diatomic:
    """Two fixed nuclei in three dimensions: H₂, H₂⁺ with one electron, or HeH⁺ with charges (2, 1).

    The first charge is at z = -distance/2. Energies leave out the repulsion of the nuclei, which is
    the system's ``nuclear_repulsion``.
    """
    if not isinstance(grid, SpheroidalGrid):
        raise ValueError(
            f"grid must be a tdrnot.SpheroidalGrid, not {type(grid).__name__}: the one-dimensional "
            "model is tdrnot.molecule"
        )
    if electrons not in (1, 2):
        raise ValueError(
            f"a molecule in three dimensions takes electrons = 2 or 1, not {electrons!r}: more run "
            "in an atom, and in a molecule in 1D"
        )
    checked = _checked_charges(charges)
    system = Diatomic(_fitted(grid, max(checked)), absorber, checked, electrons)
    system.species = species_of(checked, electrons, grid.distance)
    return system
