"""The ion of an atom."""

from types import ModuleType

import numpy as np

from ...model.outflow import Detector, Level
from ...support.checks import Reals
from ..partial_waves.detector import CoulombDetector
from ..partial_waves.grid import grid_3d
from ..partial_waves.ion import PartialWaveIon
from ..partial_waves.tables import OneBodyTables
from .geometry import atom_geometry

_LETTERS = "spdfghik"


class AtomIon(PartialWaveIon):
    def one_body_tables(self, module: ModuleType, m: list[int]) -> OneBodyTables:
        return OneBodyTables(module, self.system, grid_3d(self.system).elements, m, True)

    def levels(self, count: int) -> list[Level]:
        """Each has one n and one l, and counts all its m."""
        found, sphere = [], atom_geometry(self.system)
        for l in range(min(count, sphere.shape[0], len(_LETTERS))):
            energies, functions = sphere.radial_states(self.system.potential, l, count - l)
            for nodes, (energy, function) in enumerate(zip(energies, functions, strict=True)):
                row = np.zeros(sphere.shape, complex)
                row[l] = function
                blocks = sphere.blocks([0] * (l + 1))
                rows = {block.number: row.ravel()[block.columns] for block in blocks}
                found.append(Level(f"{nodes + l + 1}{_LETTERS[l]}", float(energy), rows))
        # Levels that differ only by the grid's error keep the order of l.
        found.sort(key=lambda level: level.energy + 1e-4 * len(level.rows))
        return found[:count]

    def detector(self, energies: Reals) -> Detector:
        return CoulombDetector(self.system, energies)
