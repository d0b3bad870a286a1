"""What the ions in three dimensions share."""

from abc import abstractmethod
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from ...kernels import cache, sources
from ...kernels.interface import IonKernel
from ...model.outflow import IonEngine
from ...model.room import room_of
from ...model.system import System

#: The ion is scaled to a norm of one, and no result reads its phases.
ION_TOLERANCES = 100


class PartialWaveIon(IonEngine):
    stiff = True

    def __init__(self, system: System) -> None:
        self.system = system
        # Four times the momentum that has two points to its wavelength in the outermost element.
        spacing = np.diff(system.grid.edges)[-1] / (system.grid.order - 1)
        self.highest_energy = float((4 * np.pi / spacing) ** 2 / 2)

    @cached_property
    def module(self) -> ModuleType:  # type: ignore[override]
        room = room_of(self.system)
        return cache.load(sources.fixed("ion", room.name, room.kernel_prefix))

    @abstractmethod
    def one_body_tables(self, module: ModuleType, m: list[int]) -> Any: ...

    def kernel(self, rows: int) -> IonKernel:
        tables = self.one_body_tables(self.module, [self.system.grid.lmax] * rows)
        kernel = self.module.Kernel(tables, rows)
        kernel.l_tolerance = ION_TOLERANCES * (self.system.grid.l_tolerance or 0.0)
        return kernel

    def detector_bytes(self, energies: int) -> int:
        return int(16 * energies * (self.system.geometry.size + 200 * (self.system.grid.lmax + 10)))
