"""The basis of an atom."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

from ..model.geometry import Space
from ..polar.radial import MAX_L, MAX_ORDER, Elements, checked_lmax
from ..support import checks as check
from ..support.checks import Reals
from .edges import MAX_POINTS, default_edges


@dataclass(frozen=True, init=False, repr=False)
class SphericalGrid(Space):
    """Radial finite elements times spherical harmonics, in a sphere with a hard wall.

    Parameters
    ----------
    radius
        Of the sphere; the default is 40. The elements are then chosen for you. A system with a
        heavy nucleus, or with steps in its potential, refines them: see its ``grid``.
    lmax
        The largest angular momentum of one electron. Helium's ground state needs about 3, weak
        ultraviolet light a few more, and a strong infrared pulse 20 to 50. With ``"auto"``, each
        element holds only the l that it needs at the moment, up to a ceiling of 64.
    l_tolerance
        The probability that an element may leave out with its highest l. The default of ``"auto"``
        is 1e-12. Given with a number for ``lmax``, it makes that number the ceiling.
    edges
        The elements' edges from 0 to the wall, in place of ``radius``.
    order
        The number of Gauss-Lobatto points in an element, with both ends.
    multipoles
        The largest L in the expansion of 1/r₁₂. Orbitals up to l need 2l in the ground state.
    width
        With ``radius``, the widest element. The default, 4, resolves electrons of about 50 eV.
    """

    KIND: ClassVar[str] = "sphere"
    FORMAT_VERSION: ClassVar[int] = 2

    edges: tuple[float, ...]
    order: int
    lmax: int
    multipoles: int
    #: States do not depend on it, so they serve with any.
    l_tolerance: float | None = field(default=None, compare=False)
    #: It is None if the edges were given. Those are never refined.
    width = None

    def __init__(
        self,
        radius: float | None = None,
        lmax: int | str = 20,
        *,
        edges: Sequence[float] | None = None,
        order: int = 9,
        multipoles: int | None = None,
        width: float | None = None,
        l_tolerance: float | None = None,
    ) -> None:
        if edges is None:
            size = check.number("radius", 40.0 if radius is None else radius, 1e-3)
            width = check.number("width", 4.0 if width is None else width, 1e-4)
            edges = default_edges(size, width)
        elif radius is not None or width is not None:
            raise ValueError("give either edges, or radius and width, but not both")
        places = check.increasing("edges", edges)
        if len(places) < 2 or places[0] != 0:
            raise ValueError("edges must start at 0 and end at the wall, as in [0, 1, 3, 6]")
        lmax, l_tolerance = checked_lmax(lmax, l_tolerance)
        order = check.integer("order", order, 3, MAX_ORDER)
        if (len(places) - 1) * (order - 1) > MAX_POINTS:
            raise ValueError(f"the grid would have over {MAX_POINTS:,} points: use fewer edges")
        multipoles = min(4, 2 * lmax) if multipoles is None else multipoles
        multipoles = check.integer("multipoles", multipoles, 0, 2 * MAX_L)
        vars(self).update(
            edges=tuple(places.tolist()), order=order, lmax=lmax, multipoles=multipoles, width=width
        )
        vars(self)["l_tolerance"] = l_tolerance

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"width": self.width}

    def __repr__(self) -> str:
        edges = ", ".join(f"{edge:g}" for edge in self.edges[:16])
        if len(self.edges) > 16:
            edges += f", ..., {self.edge:g}"
        rest = f"order={self.order}, lmax={self.lmax}, multipoles={self.multipoles}"
        if self.l_tolerance:
            rest += f", l_tolerance={self.l_tolerance:g}"
        return f"SphericalGrid(edges=[{edges}], {rest})"

    @cached_property
    def elements(self) -> Elements:
        return Elements(self.edges, self.order)

    @property
    def radius(self) -> float:
        """Of the wall."""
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
        return self.elements.r

    @property
    def weights(self) -> Reals:
        """For radial integrals: ∫ f dr is ``weights @ f``."""
        return self.elements.weights

    @property
    def summary(self) -> str:
        return (
            f"radius {self.radius:g}, {self.points} radial points of order {self.order}, "
            f"lmax {'auto, up to ' if self.l_tolerance else ''}{self.lmax}, "
            f"multipoles to {self.multipoles}"
        )
