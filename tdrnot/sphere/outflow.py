"""The ion of an atom."""

from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from ..kernels import cache as kernels
from ..kernels import sources
from ..model.outflow import Detector, IonEngine, Level
from ..model.system import System
from ..polar.detector import CoulombDetector
from ..support.checks import Reals
from . import tables

_LETTERS = "spdfghik"
#: The ion is scaled to a norm of one, and no result reads its phases.
_ION_TOLERANCES = 100


class SphereIon(IonEngine):
    stiff = True

    def __init__(self, system: System) -> None:
        self.system, self.sphere = system, system.grid.geometry
        # Four times the momentum that has two points to its wavelength in the outermost element.
        spacing = np.diff(system.grid.edges)[-1] / (system.grid.order - 1)
        self.highest_energy = float((4 * np.pi / spacing) ** 2 / 2)

    @cached_property
    def module(self) -> ModuleType:  # type: ignore[override]
        return kernels.load(sources.fixed("ion", "atom"))

    def kernel(self, rows: int) -> Any:
        m = [self.system.grid.lmax] * rows
        one_body = tables.OneBodyTables(self.module, self.system, self.sphere.elements, m, True)
        kernel = self.module.Kernel(one_body, rows)
        kernel.l_tolerance = _ION_TOLERANCES * (self.system.grid.l_tolerance or 0.0)
        return kernel

    def levels(self, count: int) -> list[Level]:
        """Each has one n and one l, and counts all its m."""
        found = []
        for l in range(min(count, self.sphere.shape[0], len(_LETTERS))):
            energies, functions = self.sphere.radial_states(self.system.potential, l, count - l)
            for nodes, (energy, function) in enumerate(zip(energies, functions, strict=True)):
                row = np.zeros(self.sphere.shape, complex)
                row[l] = function
                blocks = self.sphere.blocks([0] * (l + 1))
                rows = {block.number: row.ravel()[block.columns] for block in blocks}
                found.append(Level(f"{nodes + l + 1}{_LETTERS[l]}", float(energy), rows))
        # Levels that differ only by the grid's error keep the order of l.
        found.sort(key=lambda level: level.energy + 1e-4 * len(level.rows))
        return found[:count]

    def detector_bytes(self, energies: int) -> int:
        return int(16 * energies * (self.sphere.size + 200 * (self.system.grid.lmax + 10)))

    def detector(self, energies: Reals) -> Detector:
        return CoulombDetector(self.system, energies)
