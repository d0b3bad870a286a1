"""What the ions in three dimensions share."""

from abc import abstractmethod
from functools import cached_property
from types import ModuleType

import numpy as np

from ...kernels import cache, sources
from ...kernels.interface import IonKernel
from ...model.outflow import IonEngine
from ...model.room import room_of
from ...model.system import System
from .grid import grid_3d

#: The ion is scaled to a norm of one, and no result reads its phases.
ION_TOLERANCES = 100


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

    def kernel(self, rows: int) -> IonKernel:
        tables = self.one_body_tables(self.module, [grid_3d(self.system).lmax] * rows)
        kernel = self.module.Kernel(tables, rows)
        kernel.l_tolerance = ION_TOLERANCES * (grid_3d(self.system).l_tolerance or 0.0)
        return kernel

    def detector_bytes(self, energies: int) -> int:
        return int(
            16 * energies * (self.system.geometry.size + 200 * (grid_3d(self.system).lmax + 10))
        )
