"""What the ions in three dimensions share."""

import math
from abc import abstractmethod
from functools import cached_property
from types import ModuleType
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ...kernels import cache, sources
from ...kernels.interface import IonKernel
from ...model.geometry import BaseGrid
from ...model.outer_electron import Series
from ...model.outflow import IonEngine
from ...model.room import room_of
from ...model.system import Absorber, System
from .grid import PartialWaveGrid, grid_3d
from .radial import MAX_L

#: The ion is scaled to a norm of one, and no result reads its phases.
ION_TOLERANCES = 100
#: The `l_tolerance` of a box for absorbed electrons, whose bound part is needed to about 1%.
_OUTER_L_TOLERANCE = 1e-6


class PartialWaveIon(IonEngine):
    stiff = True

    def __init__(self, system: System) -> None:
        self.system = system
        # Four times the momentum that has two points to its wavelength in the outermost element.
        spacing = np.diff(grid_3d(system).edges)[-1] / (grid_3d(system).order - 1)
        self.highest_energy = float((4 * np.pi / spacing) ** 2 / 2)

    @cached_property
    def module(self) -> ModuleType:  # type: ignore[override]
        engines = room_of(self.system).engines
        return cache.load(sources.fixed("ion", engines.name, engines.prefix))

    @abstractmethod
    def one_body_tables(self, module: ModuleType, m: list[int]) -> object: ...

    @abstractmethod
    def series_by_m(self, spin: str, highest: float, mmax: int) -> list[list[Series]]:
        """The outer electron's states for each m, in the columns of the block of that m."""

    def outer_series(self, spin: str, highest: float, block: int = 0) -> list[Series]:
        """Beside a level with m = 0, the outer electron has m = 0 too."""
        return self.series_by_m(spin, highest, block)[block]

    @abstractmethod
    def on_larger(self, grid: PartialWaveGrid, absorber: Absorber) -> tuple[System, System]:
        """The two systems of `continued`, on its grid."""

    def continued(self, edge: float, absorber: Absorber, momentum: float) -> tuple[System, System]:
        """It has more elements like the last. In strong light, lmax grows with the radius."""
        grid = grid_3d(self.system)
        width = grid.edges[-1] - grid.edges[-2]
        count = max(math.ceil((edge - grid.edge) / width), 0)
        edges = (*grid.edges, *(grid.edge + width * k for k in range(1, count + 1)))
        per_bohr = min(grid.lmax / grid.edge, momentum / 2)
        lmax = min(grid.lmax + math.ceil(per_bohr * count * width), MAX_L)
        mmax = None if grid.axial else grid.mmax or grid.lmax
        larger = grid.changed(edges=edges, lmax=lmax, mmax=mmax, l_tolerance=_OUTER_L_TOLERANCE)
        return self.on_larger(larger, absorber)

    def places_of(self, smaller: BaseGrid) -> NDArray[np.intp]:
        lines, points = smaller.geometry.shape
        return np.add.outer(np.arange(lines) * self.system.geometry.shape[1], range(points)).ravel()

    def new_kernel(self, module: ModuleType, tables: object, rows: int, sheets: int) -> Any:
        """``sheets`` is how many m a row keeps apart."""
        return module.Kernel(tables, rows)

    def kernel(self, rows: int, is_alone: bool = False) -> IonKernel:
        grid = grid_3d(self.system)
        tables = self.one_body_tables(self.module, [grid.lmax] * rows)
        kernel = self.new_kernel(self.module, tables, rows, 1)
        kernel.l_tolerance = (1 if is_alone else ION_TOLERANCES) * self.l_tolerance
        return cast(IonKernel, kernel)

    @property
    def l_tolerance(self) -> float:
        return grid_3d(self.system).l_tolerance or 0.0

    def detector_bytes(self, energies: int) -> int:
        return int(
            16 * energies * (self.system.geometry.size + 200 * (grid_3d(self.system).lmax + 10))
        )
