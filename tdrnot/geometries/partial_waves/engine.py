"""What the TDRNOT kernels in three dimensions share."""

from abc import abstractmethod
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, cast

import numpy as np

from ...kernels.interface import OrbitalKernel
from ...model.engines import OrbitalEngine
from ...model.representations import OrbitalState
from ...model.system import System
from ...support.checks import Complexes, Reals
from .geometry import axial_geometry
from .grid import PartialWaveGrid, grid_3d
from .multipoles import Interaction
from .radial import Elements
from .tables import OneBodyTables

#: Of a matrix in (r₁, r₂), no more than this many columns are held at once.
_COLUMNS = 192


def with_economies(kernel: Any, grid: PartialWaveGrid, in_real_time: bool) -> OrbitalKernel:
    """Tell a new kernel what it may leave out. Stationary states have all their multipoles."""
    kernel.l_tolerance = grid.l_tolerance or 0.0
    if in_real_time and grid.multipole_radius:
        kernel.keep_only_monopoles(np.searchsorted(grid.r, grid.multipole_radius))
    return cast(OrbitalKernel, kernel)


def spherical_hartree(system: System, weights: Reals) -> Reals:
    inverse = system.interaction
    beyond = np.r_[np.cumsum((weights * inverse)[:0:-1])[::-1], 0]
    return np.asarray(np.cumsum(weights) * inverse + beyond)


class PartialWaveEngine(OrbitalEngine):
    @cached_property
    def elements(self) -> Elements:
        """The elements that the kernel's tables are made from."""
        return grid_3d(self.system).elements

    @cached_property
    def interaction(self) -> Interaction:
        return Interaction(self.module, grid_3d(self.system), self.elements, self.counts)

    @abstractmethod
    def one_body_tables(self, m: list[int], absorbing: bool) -> OneBodyTables: ...

    def kernel(self, absorbing: bool, threads: int = 1) -> OrbitalKernel:
        m = np.repeat(np.arange(len(self.counts)), self.counts).tolist()
        kernel = self.module.Kernel(self.one_body_tables(m, absorbing), self.interaction, threads)
        return with_economies(kernel, grid_3d(self.system), absorbing)

    def hartree(self, weights: Reals) -> Reals:
        return spherical_hartree(self.system, weights)

    def squared_interaction(self, state: OrbitalState) -> float:
        """‖vΨ‖² within the basis, whose blocks reach further than the state's."""
        geometry, total = axial_geometry(self.system), 0.0
        for m in range(min(len(state.counts) - 1 + geometry.top, geometry.grid.lmax) + 1):
            firsts = list[Complexes]()
            seconds = list[Complexes]()
            terms = list[tuple[int, int]]()
            for block in state.blocks:
                rows = geometry.waves(state.rows(block), block) / np.sqrt(block.copies)
                partners = geometry.waves(state.partners(block), block)
                for source in {block.number, -block.number}:
                    order = abs(m - source)
                    for k in range(order, geometry.top + 1):
                        firsts.append(geometry.multipole(rows, k, m, source))
                        seconds.append(geometry.multipole(partners, k, m, source))
                        terms += [(k, geometry.elements.poisson_order(order))] * len(rows)
            total += (2 if m else 1) * squared_sum(geometry.elements, firsts, seconds, terms)
        return total


def squared_sum(
    elements: Elements,
    firsts: list[Complexes],
    seconds: list[Complexes],
    terms: list[tuple[int, int]],
) -> float:
    """‖Σ_t R_t(r₁, r₂) first_t(1) second_t(2)‖², where R_t has the multipole and order terms[t]."""
    functions = (np.concatenate(side).transpose(2, 0, 1) for side in (firsts, seconds))
    left, right = (side.conj() @ side.transpose(0, 2, 1) for side in functions)
    members = {term: np.array([each == term for each in terms]) for term in sorted(set(terms))}
    total = 0.0
    for first in range(0, len(left), _COLUMNS):
        columns = slice(first, first + _COLUMNS)
        radial = {(k, order): elements.coulomb(k, columns, order) for k, order in members}
        for j, k in combinations_with_replacement(members, 2):
            a, b = (gram[:, members[j]][:, :, members[k]] for gram in (left, right[columns]))
            products = (a.reshape(len(a), -1) @ b.reshape(len(b), -1).T).real
            total += (1 if j == k else 2) * np.vdot(radial[j] * radial[k], products)
    return float(total)
