"""The basis of a diatomic molecule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ...support import checks as check
from ..partial_waves.grid import PartialWaveGrid, default_edges
from .elements import SpheroidalElements, TextbookOperators

MIN_DISTANCE, MAX_DISTANCE = 1e-3, 40.0


def usual_multipoles(distance: float) -> int:
    """They leave an error of about 1e-6 in the energy of H₂."""
    return 2 * math.ceil(2 + 0.55 * distance)


@dataclass(frozen=True, init=False, repr=False)
class SpheroidalGrid(PartialWaveGrid):
    """Prolate spheroidal coordinates, whose foci are two nuclei on the z axis.

    The radial coordinate s is the semi-minor axis, and far out it is the distance from the centre.
    The radius, the edges, the absorber and the radius of ionisation are all given in s.

    Parameters
    ----------
    distance
        Between the nuclei, from 0.001 to 40 bohr.
    lmax
        The highest degree in the angle. H₂ at rest needs about 4 at 1.4 bohr and 12 at 10 bohr,
        and light adds what it adds for an atom.
    multipoles
        The largest L in the expansion of 1/r₁₂. The default grows with the distance: it is 6 at
        1.4 bohr, and 16 at 10 bohr.
    radius, edges, order, width, l_tolerance, multipole_radius, axial, mmax
        As for `SphericalGrid`. With ``lmax="auto"``, all elements hold the same l.
    """

    KIND: ClassVar[str] = "spheroid"
    FORMAT_VERSION: ClassVar[int] = 3

    distance: float = 0.0

    def __init__(
        self,
        distance: float,
        radius: float | None = None,
        lmax: int | str = 20,
        *,
        edges: Sequence[float] | None = None,
        order: int = 9,
        multipoles: int | None = None,
        width: float | None = None,
        l_tolerance: float | None = None,
        axial: bool = True,
        mmax: int | None = None,
        multipole_radius: float | None = None,
    ) -> None:
        vars(self)["distance"] = check.number("distance", distance, MIN_DISTANCE, MAX_DISTANCE)
        self._lay_out(radius, width, edges, order)
        self._set_angles(lmax, l_tolerance, axial, mmax)
        self._set_multipoles(multipoles, usual_multipoles(self.distance), multipole_radius)

    def _default_edges(self, radius: float, width: float) -> list[float]:
        """Close nuclei need elements of their own size."""
        edges = default_edges(radius, width)
        while edges[1] > 1.25 * self.distance:
            edges.insert(1, edges[1] / 3)
        return edges

    def __repr__(self) -> str:
        return super().__repr__().replace("(", f"(distance={self.distance:g}, ", 1)

    @cached_property
    def elements(self) -> SpheroidalElements:
        return SpheroidalElements(self.edges, self.order, self.distance / 2, TextbookOperators())

    @property
    def summary(self) -> str:
        return f"nuclei {self.distance:g} apart, {super().summary}"
