"""What the bases in three dimensions share: radial elements times spherical harmonics."""

import copy
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from ...model.geometry import BaseGrid, OnGrid
from ...support import checks as check
from ...support.checks import Reals
from .radial import MAX_L, MAX_ORDER, Elements, checked_lmax

MAX_POINTS = 100_000
#: Even the tightest of the usual states, helium's, is correlated this far out.
_LEAST_MULTIPOLE_RADIUS = 2.0
#: Around the nucleus. With order 9 they give helium's energy to 1e-9.
_HELIUM = (0.5, 1.5, 3.0, 5.0, 8.0)


def default_edges(radius: float, width: float, charge: float = 2.0) -> list[float]:
    inner = [edge * 2 / charge for edge in _HELIUM]
    while 1.6 * inner[-1] < _HELIUM[-1]:
        inner.append(1.6 * inner[-1])
    edges = [0.0]
    for stop in [*(edge for edge in inner if 1.2 * edge < radius), radius]:
        if (count := math.ceil((stop - edges[-1]) / width - 1e-9)) > MAX_POINTS:
            raise ValueError(f"the grid would have over {MAX_POINTS:,} points: lower radius")
        edges += np.linspace(edges[-1], stop, count + 1)[1:].tolist()
    return edges


@dataclass(frozen=True, init=False, repr=False)
class PartialWaveGrid(BaseGrid):
    edges: tuple[float, ...]
    order: int
    lmax: int
    multipoles: int
    #: States do not depend on it, so they serve with any.
    l_tolerance: float | None = field(default=None, compare=False)
    #: Whether m is conserved. If not, the highest |m| of the basis, unless that is lmax.
    axial: bool = True
    mmax: int | None = None
    #: Beyond it, a run keeps only the monopole of the interaction. States serve with any.
    multipole_radius: float | None = field(default=None, compare=False)
    #: It is None if the edges were given. Those are never refined.
    width = None

    @property
    @abstractmethod
    def elements(self) -> Elements: ...

    def _default_edges(self, radius: float, width: float) -> list[float]:
        return default_edges(radius, width)

    def _lay_out(
        self, radius: float | None, width: float | None, edges: Sequence[float] | None, order: int
    ) -> None:
        if edges is None:
            size = check.number("radius", 40.0 if radius is None else radius, 1e-3)
            width = check.number("width", 4.0 if width is None else width, 1e-4)
            edges = self._default_edges(size, width)
        elif radius is not None or width is not None:
            raise ValueError("give either edges, or radius and width, but not both")
        places = check.increasing("edges", edges)
        if len(places) < 2 or places[0] != 0:
            raise ValueError("edges must start at 0 and end at the wall, as in [0, 1, 3, 6]")
        order = check.integer("order", order, 3, MAX_ORDER)
        if (len(places) - 1) * (order - 1) > MAX_POINTS:
            raise ValueError(f"the grid would have over {MAX_POINTS:,} points: use fewer edges")
        vars(self).update(edges=tuple(places.tolist()), order=order, width=width)

    def _set_multipoles(self, multipoles: int | None, usual: int, radius: float | None) -> None:
        multipoles = min(usual, 2 * self.lmax) if multipoles is None else multipoles
        vars(self).update(multipoles=check.integer("multipoles", multipoles, 0, 2 * MAX_L))
        if radius is not None:
            radius = check.number("multipole_radius", radius, _LEAST_MULTIPOLE_RADIUS)
        vars(self).update(multipole_radius=radius)

    def _set_angles(
        self, lmax: int | str, l_tolerance: float | None, axial: bool, mmax: int | None
    ) -> None:
        if not isinstance(axial, bool | np.bool_):
            raise ValueError(f"axial must be True or False, not {axial!r}")
        lmax, l_tolerance = checked_lmax(lmax, l_tolerance, axial)
        vars(self).update(lmax=lmax, l_tolerance=l_tolerance)
        if axial and mmax is not None:
            raise ValueError("the grid's mmax goes with axial=False: add that, or leave mmax out")
        if not axial and self.lmax == 0:
            raise ValueError("axial=False needs an lmax of at least 1")
        if mmax is not None:
            mmax = check.integer("mmax", mmax, 1, MAX_L)
        vars(self).update(axial=bool(axial), mmax=mmax if mmax and mmax < self.lmax else None)

    @cached_property
    def symmetric(self) -> Self:
        """The same with the axial symmetry."""
        if self.axial:
            return self
        found = copy.copy(self)
        vars(found).update(axial=True, mmax=None)
        return found

    @property
    def kind(self) -> str:
        return self.KIND if self.axial else f"{self.KIND}_xz"

    @property
    def format_version(self) -> int:
        return self.FORMAT_VERSION if self.axial else 3

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"width": self.width}

    def __repr__(self) -> str:
        edges = ", ".join(f"{edge:g}" for edge in self.edges[:16])
        if len(self.edges) > 16:
            edges += f", ..., {self.edge:g}"
        rest = f"order={self.order}, lmax={self.lmax}, multipoles={self.multipoles}"
        if self.l_tolerance:
            rest += f", l_tolerance={self.l_tolerance:g}"
        if self.multipole_radius:
            rest += f", multipole_radius={self.multipole_radius:g}"
        if not self.axial:
            rest += f", axial=False, mmax={self.mmax}"
        return f"{type(self).__name__}(edges=[{edges}], {rest})"

    @property
    def radius(self) -> float:
        """The distance to the wall."""
        return self.edges[-1]

    @property
    def edge(self) -> float:
        return self.edges[-1]

    @property
    def points(self) -> int:
        """The number of radial points, without the origin and the wall."""
        return (len(self.edges) - 1) * (self.order - 1) - 1

    @property
    def r(self) -> Reals:
        """The radial points."""
        return np.asarray(self.geometry.coordinate)

    @property
    def weights(self) -> Reals:
        """The weights of radial integrals: ∫ f dr is ``weights @ f``."""
        return np.asarray(self.geometry.widths)

    @property
    def summary(self) -> str:
        return (
            f"radius {self.radius:g}, {self.points} radial points of order {self.order}, "
            f"lmax {'auto, up to ' if self.l_tolerance else ''}{self.lmax}, "
            f"{'' if self.axial else f'|m| up to {self.mmax or self.lmax}, '}"
            f"multipoles to {self.multipoles}"
            f"{f' within {self.multipole_radius:g}' if self.multipole_radius else ''}"
        )


def grid_3d(holder: OnGrid) -> PartialWaveGrid:
    """The grid of a system or a state that is known to be in three dimensions."""
    return cast(PartialWaveGrid, holder.grid)
