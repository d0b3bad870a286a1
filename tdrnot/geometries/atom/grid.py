"""The basis of an atom."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ..partial_waves.grid import PartialWaveGrid
from ..partial_waves.radial import Elements


@dataclass(frozen=True, init=False, repr=False)
class SphericalGrid(PartialWaveGrid):
    """Radial finite elements times spherical harmonics, in a sphere with a hard wall.

    Parameters
    ----------
    radius
        Of the sphere; the default is 40. The elements are then chosen for you. A system with a
        heavy nucleus, or with steps in its potential, refines them: see its ``grid``.
    lmax
        The largest angular momentum of one electron. Helium's ground state needs about 3, weak
        ultraviolet light a few more, and a strong infrared pulse 20 to 50. With ``"auto"``, each
        element holds only the l that it needs at the moment, up to a ceiling of 64, or of 32
        with ``axial=False``.
    l_tolerance
        The probability that an element may leave out with its highest l. The default of ``"auto"``
        is 1e-12. Given with a number for ``lmax``, it makes that number the ceiling.
    edges
        The elements' edges from 0 to the wall, in place of ``radius``.
    order
        The number of Gauss-Lobatto points in an element, with both ends.
    multipoles
        The largest L in the expansion of 1/r₁₂. Orbitals up to l need 2l in the ground state.
    multipole_radius
        Beyond this distance, a run keeps only L = 0 of that expansion, which saves time. It must
        hold the initial state. The default keeps all the multipoles everywhere.
    width
        With ``radius``, the widest element. The default, 4, resolves electrons of about 50 eV.
    axial
        Whether m is conserved, as it is in light along z. Any other light needs False.
    mmax
        With ``axial=False``, the highest |m| of the basis. The default is ``lmax``.
    """

    KIND: ClassVar[str] = "sphere"
    FORMAT_VERSION: ClassVar[int] = 2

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
        axial: bool = True,
        mmax: int | None = None,
        multipole_radius: float | None = None,
    ) -> None:
        self._lay_out(radius, width, edges, order)
        self._set_angles(lmax, l_tolerance, axial, mmax)
        self._set_multipoles(multipoles, 4, multipole_radius)

    @cached_property
    def elements(self) -> Elements:
        return Elements(self.edges, self.order)
