"""Any number of electrons in an atom, with or without a frozen core."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import cast

import numpy as np

from ...determinants.potentials import Term
from ...kernels.interface import DeterminantKernel
from ...model.basis import Block
from ...model.determinant_state import DeterminantState
from ...model.many_engine import ManyEngine
from ...model.system import frozen_electrons
from ...support.checks import Complexes, Reals
from ...support.notices import Hazards
from ..partial_waves.engine import spherical_hartree, with_economies
from ..partial_waves.grid import PartialWaveGrid, grid_3d
from ..partial_waves.multipoles import Interaction, tiles
from ..partial_waves.tables import OneBodyTables
from . import shells
from .core import FrozenCore, closed_shells, core_of, inner_edges, screened
from .core_tables import CoreTables, core_tables
from .engine import energy_spread
from .geometry import atom_geometry
from .outflow import orbital_label

#: A ground state is sought on the inner elements, and with so many l more than its orbitals have
#: values of |m|. Then it is relaxed on the whole grid.
_SPARE_L = 2


class AtomManyEngine(ManyEngine):
    @property
    def grid(self) -> PartialWaveGrid:
        return grid_3d(self.system)

    @cached_property
    def core(self) -> FrozenCore | None:
        return core_of(self.system, self.module) if self.system.core else None

    @property
    def core_energy(self) -> float:
        return self.core.energy if self.core else 0.0

    @property
    def core_potential(self) -> Reals:
        return self.core.direct(self.grid.r) if self.core else super().core_potential

    def off_core(self, rows: Complexes) -> Complexes:
        return self.core.projected_off(rows, 0, self.grid.points) if self.core else rows

    # The kernel.

    @cached_property
    def interaction(self) -> Interaction:
        return Interaction(self.module, self.grid, self.grid.elements, self.space.counts)

    def _row_pairs(self, first: int, second: int) -> Iterator[tuple[int, int]]:
        """Those of two blocks, in the kernel's order."""
        rows = (range(self.blocks[m].rows.start, self.blocks[m].rows.stop) for m in (first, second))
        return ((a, d) for a, d in product(*rows) if a <= d)

    def terms(self) -> dict[int, list[Term]]:
        block_pairs = list(self.module.COUPLINGS)
        places: dict[tuple[int, int], dict[tuple[int, int], int]] = defaultdict(dict)
        for each in self.interaction.passes:
            pairs = list(self._row_pairs(*block_pairs[each.block_pair]))
            for term, slots in zip(each.terms, each.slots.T, strict=True):
                places[term].update(zip(pairs, 2 * slots, strict=True))
        found = defaultdict(list)
        for order, k in sorted(places):
            found[order].append(Term(self.module.multipole(k), places[order, k]))
        return found

    @cached_property
    def _core_tables(self) -> CoreTables | None:
        return core_tables(self.core, self.grid.lmax, self.module) if self.core else None

    def new_kernel(self, absorbing: bool, threads: int, screening: Reals) -> DeterminantKernel:
        grid, lanes = self.grid, self.module.VECTOR_LANES
        m = np.repeat(np.arange(len(self.space.counts)), self.space.counts).tolist()
        one_body = OneBodyTables(self.module, self.system, grid.elements, m, absorbing)
        one_body.potential = tiles(self.system.potential + self.core_potential + screening, lanes)
        tables = tiles(screening, lanes), self.interaction, self._core_tables, self.tables
        kernel = self.module.Kernel(one_body, *tables, threads)
        return cast(DeterminantKernel, with_economies(kernel, grid, absorbing))

    @property
    def energy_spread(self) -> float:
        return energy_spread(self.system)

    def hartree(self, weights: Reals) -> Reals:
        return spherical_hartree(self.system, weights)

    # The ground state.

    @cached_property
    def _levels(self) -> list[tuple[float, int, Reals]]:
        """The energy, the l and the function of the low states in a screened potential."""
        sphere, electrons, found = atom_geometry(self.system), self.system.electrons, []
        potential = self.system.potential + screened(self.grid.r, electrons - 1, electrons)
        frozen = self.core.functions if self.core else []
        for l in range(self.grid.lmax + 1):
            first = len(frozen[l]) if l < len(frozen) else 0
            energies, functions = sphere.radial_states(potential, l, first + max(self.space.counts))
            found += [(e, l, u) for e, u in zip(energies[first:], functions[first:], strict=True)]
        return sorted(found, key=lambda level: level[0])

    def low_functions(self, block: Block) -> Complexes:
        levels = [level for level in self._levels if level[1] >= block.number]
        if len(levels) < block.rows.stop - block.rows.start:
            raise ValueError("the grid has too few functions outside the core: lower orbitals")
        rows = np.zeros((len(levels), *self.system.geometry.shape), complex)
        for row, (_, l, function) in zip(rows, levels, strict=True):
            row[l] = function
        return rows.reshape(len(rows), -1)[:, block.columns]

    def inner(self) -> ManyEngine:
        lmax = min(self.grid.lmax, len(self.space.counts) - 1 + _SPARE_L)
        grid = self.grid.changed(edges=inner_edges(self.system), lmax=lmax, multipole_radius=None)
        return self if grid == self.grid else replace(self, system=self.system.on(grid))

    def from_inner(self, inner: ManyEngine, rows: Complexes) -> Complexes:
        lines, points = inner.system.geometry.shape
        whole = np.zeros((len(rows), *self.system.geometry.shape), complex)
        whole[:, :lines, :points] = rows.reshape(len(rows), lines, points)
        return whole.reshape(len(rows), -1)

    def subshells(self, block: Block, orbitals: Sequence[Complexes]) -> list[str]:
        """Each is named after the l that holds most of it."""
        found, below = [], Counter(closed_shells(frozen_electrons(self.system.core)))
        for orbital in orbitals:
            by_l = np.linalg.norm(orbital.reshape(-1, self.grid.points), axis=1)
            l = block.number + int(by_l.argmax())
            found.append(orbital_label(below[l], l))
            below[l] += 1
        return found

    def hazards(self, ground: DeterminantState) -> Hazards:
        return shells.sphere_hazards(ground) | shells.multipole_hazards(ground, self.grid)
