"""A single active electron outside a frozen core, as in sodium."""

from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from ...model.basis import Block
from ...support.checks import Complexes, Reals
from ..partial_waves.grid import grid_3d
from ..partial_waves.multipoles import tiles
from ..partial_waves.radial import Elements
from ..partial_waves.tables import OneBodyTables
from .core import FrozenCore, core_of
from .core_tables import core_tables
from .outflow import AtomIon

#: A tile always keeps the l below this, for every m; see any_polarisation/sheets.h.
_ALWAYS_HELD = 2


class OutsideCore(AtomIon):
    @cached_property
    def core(self) -> FrozenCore:
        return core_of(self.system, self.module)

    @property
    def core_energy(self) -> float:
        return self.core.energy

    def off_core(self, rows: Complexes, block: Block) -> Complexes:
        return self.core.projected_off(rows, block.number, grid_3d(self.system).points)

    # The kernel.

    def one_body_tables(self, module: ModuleType, m: list[int]) -> OneBodyTables:
        tables, direct = (
            super().one_body_tables(module, m),
            self.core.direct(grid_3d(self.system).r),
        )
        tables.potential = tiles(self.system.potential + direct, module.VECTOR_LANES)
        return tables

    def new_kernel(self, module: ModuleType, tables: object, rows: int, sheets: int) -> Any:
        whole = core_tables(self.core, grid_3d(self.system).lmax, module)
        return module.CoreKernel(tables, rows, [whole.sheet(m) for m in range(sheets)])

    @property
    def l_tolerance(self) -> float:
        """Every tile must hold the l of the core."""
        return super().l_tolerance if len(self.core.functions) <= _ALWAYS_HELD else 0.0

    # The levels.

    def filled_shells(self, l: int) -> int:
        return len(self.core.shells(l))

    def radial_hamiltonian(self, elements: Elements, l: int) -> Reals:
        """The core's own shells are lifted out of the way, to the top of the spectrum."""
        points, reach = len(elements.r), self.core.reach
        direct = self.core.direct(grid_3d(self.system).r)[:points]
        h = super().radial_hamiltonian(elements, l) + np.diag(direct)
        h[:reach, :reach] += self.core.exchange_with(l)
        shells = np.pad(self.core.shells(l), ((0, 0), (0, points - reach)))
        outside = np.eye(points) - shells.T @ shells
        return np.asarray(outside @ h @ outside + h.diagonal().max() * shells.T @ shells)

    def radial_states(self, l: int, count: int) -> tuple[Reals, Reals]:
        elements = self.near_elements
        energies, columns = np.linalg.eigh(self.radial_hamiltonian(elements, l))
        count, points = min(count, len(energies) - self.filled_shells(l)), len(elements.r)
        padding = (0, 0), (0, grid_3d(self.system).points - points)
        return energies[:count], np.pad(columns.T[:count], padding)
