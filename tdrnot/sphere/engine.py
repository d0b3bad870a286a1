"""An atom's TDRNOT kernel, and what the search for its ground state needs."""

from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ..legacy import kernels as legacy
from ..model.engines import OrbitalEngine
from ..model.representations import OrbitalState
from ..polar import gaunt
from ..polar.multipoles import Interaction
from ..support.checks import Complexes, Reals
from . import tables
from .geometry import Sphere

#: Of a matrix in (r₁, r₂), no more than this many columns are held at once.
_COLUMNS = 192


class SphereEngine(OrbitalEngine):
    @property
    def sphere(self) -> Sphere:
        sphere: Sphere = self.system.grid.geometry
        return sphere

    @cached_property
    def interaction(self) -> Interaction:
        return Interaction(self.module, self.system.grid, self.sphere.elements, self.counts)

    def kernel(self, absorbing: bool, threads: int = 1) -> Any:
        m = np.repeat(np.arange(len(self.counts)), self.counts).tolist()
        one_body = tables.OneBodyTables(
            self.module, self.system, self.sphere.elements, m, absorbing
        )
        if self.module.INTERFACE == 1:
            return self.module.Kernel(
                *legacy.atom_tables(self.module, one_body, self.interaction), threads
            )
        kernel = self.module.Kernel(one_body, self.interaction, threads)
        kernel.l_tolerance = self.system.grid.l_tolerance or 0.0
        return kernel

    @property
    def energy_spread(self) -> float:
        elements, lmax = self.sphere.elements, self.system.grid.lmax
        kinetic = (
            np.abs(elements.stiffness).sum(axis=2).max() + lmax * (lmax + 1) / elements.r[0] ** 2
        )
        return float(kinetic / 2 + np.ptp(self.system.potential))

    def floor(self, potential: Reals) -> float:
        """The lowest state's potential energy. The minimum at the nucleus is far too deep."""
        return float(self.sphere.radial_states(potential, 0, 1)[1][0] ** 2 @ potential)

    def hartree(self, weights: Reals) -> Reals:
        r = self.sphere.elements.r
        return np.cumsum(weights) / r + np.r_[np.cumsum((weights / r)[:0:-1])[::-1], 0]

    def starts(self) -> list[OrbitalState]:
        """The lowest configurations of each parity: 1s² or 1s2s, and 1s2p."""
        sphere, potential = self.sphere, self.system.potential
        lowest = sphere.radial_states(potential, 0, 1)[1][0]
        screened = potential + self.hartree(lowest**2)
        functions = np.zeros((3, *sphere.shape))
        functions[0, 0], functions[1, 0] = lowest, sphere.radial_states(screened, 0, 2)[1][-1]
        others = [0] if self.spin == "singlet" else [1]
        has_second_well = np.any(np.diff(potential) < 0)
        if self.spin == "singlet" and has_second_well:
            others.append(1)
        if self.spin == "triplet" and sphere.shape[0] > 1:
            functions[2, 1] = sphere.radial_states(screened, 1, 1)[1][0]
            others.append(2)
        matrix = [[0, 1], [1 if self.spin == "singlet" else -1, 0]]
        values = functions / np.sqrt(sphere.widths)
        return [OrbitalState(sphere.grid, self.spin, [values[[0, k]]], [matrix]) for k in others]

    def squared_interaction(self, state: OrbitalState) -> float:
        """Within the basis, whose blocks reach further than the state's."""
        lmax, total = self.system.grid.lmax, 0.0
        for m in range(min(len(state.counts) - 1 + self.sphere.top, lmax) + 1):
            firsts, seconds, orders = list[Any](), list[Any](), list[int]()
            for block in state.blocks:
                shape = (-1, lmax + 1 - block.number, len(self.sphere.coordinate))
                rows, partners = (
                    state.rows(block).reshape(shape),
                    state.partners(block).reshape(shape),
                )
                for source in {block.number, -block.number}:
                    for k in range(abs(m - source), self.sphere.top + 1):
                        angular = gaunt.multipole(lmax, k, m, source)[:, block.number :]
                        firsts.append(angular @ rows / np.sqrt(block.copies))
                        seconds.append(angular @ partners)
                        orders += [k] * len(rows)
            total += (2 if m else 1) * self._squared_sum(firsts, seconds, np.array(orders))
        return total

    def _squared_sum(self, firsts: list[Complexes], seconds: list[Complexes], orders: Any) -> float:
        """‖Σ_t R_t(r₁, r₂) first_t(1) second_t(2)‖², where R_t is the multipole ``orders[t]``."""
        functions = (np.concatenate(side).transpose(2, 0, 1) for side in (firsts, seconds))
        left, right = (side.conj() @ side.transpose(0, 2, 1) for side in functions)
        total, points, present = 0.0, len(left), np.unique(orders)
        for first in range(0, points, _COLUMNS):
            columns = slice(first, first + _COLUMNS)
            radial = {k: self.sphere.elements.coulomb(k, columns) for k in present}
            for j, k in combinations_with_replacement(present, 2):
                a, b = (gram[:, orders == j][:, :, orders == k] for gram in (left, right[columns]))
                products = (a.reshape(len(a), -1) @ b.reshape(len(b), -1).T).real
                total += (1 if j == k else 2) * np.vdot(radial[j] * radial[k], products)
        return float(total)
