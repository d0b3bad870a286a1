"""Radial elements times spherical harmonics, with one block for each |m|."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, cast

from ...model.basis import Block
from ...model.geometry import Geometry, OnGrid
from ...support.checks import Complexes, Reals
from .counts import AxialCounts
from .grid import PartialWaveGrid, grid_3d
from .radial import Elements


class AxialGeometry(Geometry):
    """A row has one radial function for each l."""

    grid: PartialWaveGrid
    #: Where plots mark nuclei on the z axis.
    nuclei: tuple[float, ...] = ()

    def __init__(self, grid: PartialWaveGrid, elements: Elements) -> None:
        self.grid, self.elements, points = grid, elements, len(elements.r)
        self.coordinate = self.distance = elements.r
        self.widths, self.shape = elements.weights, (grid.lmax + 1, points)
        self.sectors = tuple((m * points, 2 if m else 1) for m in range(grid.lmax + 1))
        #: The largest multipole that can act.
        self.top = min(grid.multipoles, 2 * grid.lmax)
        self.counts = AxialCounts(self, grid)

    @abstractmethod
    def from_plane(self, rho: Reals, z: Reals) -> tuple[Reals, Reals]:
        """The polar angle and the radial coordinate of points in the ρ-z plane."""

    @abstractmethod
    def partial_waves(self, function: Complexes, radii: Reals) -> Complexes:
        """The coefficient of each Y_lm in a function, at any radial coordinates."""

    @abstractmethod
    def multipole(self, waves: Complexes, k: int, m: int, source: int) -> Complexes:
        """C_k,μ of `gaunt.multipole` on waves with this signed m, as [j, l - |m|, r]."""

    # Between the rows of two neighbouring m, without the factor that cos φ gives.

    @abstractmethod
    def position_across(self, rows: Complexes, block: Block, target: Block) -> Complexes: ...

    @abstractmethod
    def momentum_across(self, rows: Complexes, block: Block, target: Block) -> Complexes: ...

    @abstractmethod
    def current_across(self, rows: Complexes, block: Block, upper: Complexes) -> Reals:
        """What a drift of one along x carries outwards, between rows and their parts with m + 1."""

    def keeping_m(
        self, operator: Callable[..., Complexes], rows: Complexes, block: Block
    ) -> Complexes:
        """``operator(self, rows, block)``. A geometry with every m calls it for each."""
        return operator(self, rows, block)

    def require_dipole(self) -> None:
        if not self.grid.lmax:
            raise ValueError(
                "a photon changes l by one, so a probe needs lmax = 1 at least: raise it"
            )

    def require_x(self) -> None:
        raise ValueError(
            "this light has a component along x, and the grid keeps the symmetry about z: give the "
            "grid axial=False"
        )

    def waves(self, rows: Complexes, block: Block) -> Complexes:
        """The rows as [j, l - m, r]."""
        return rows.reshape(len(rows), self.shape[0] - block.number, self.shape[1])

    def to_blocks(self, name: str, given: Any) -> list[Any]:
        if not isinstance(given, list | tuple) or not 0 < len(given) <= len(self.sectors):
            raise ValueError(f"{name} must be a list of 1 to {len(self.sectors)} arrays, by block")
        return list(given)

    def from_blocks(self, arrays: list[Any]) -> list[Any]:
        return arrays


def axial_geometry(holder: OnGrid) -> AxialGeometry:
    """The geometry of a system or a state in three dimensions, with the symmetry about z."""
    return cast(AxialGeometry, grid_3d(holder).symmetric.geometry)
