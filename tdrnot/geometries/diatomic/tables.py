"""The tables of a molecule's one-body operator. Its elements come from the kernel."""

from collections.abc import Sequence
from functools import cache, lru_cache, partial
from types import ModuleType
from typing import Any, Self

import numpy as np

from ...support.checks import Complexes
from ..partial_waves.multipoles import tiles
from ..partial_waves.tables import Across, OneBodyTables
from .elements import SpheroidalElements
from .grid import SpheroidalGrid
from .metric import Metric, power_of_cosine
from .models import Diatomic


def printed_elements(module: ModuleType, grid: SpheroidalGrid) -> SpheroidalElements:
    return SpheroidalElements(grid.edges, grid.order, grid.distance / 2, module)


class DiatomicTables(OneBodyTables):
    """See diatomic/one_body.h and diatomic/implicit.h."""

    source: SpheroidalElements

    def __init__(
        self,
        module: ModuleType,
        system: Diatomic,
        elements: SpheroidalElements,
        m: Sequence[int],
        absorbing: bool,
    ) -> None:
        super().__init__(module, system, elements, m, absorbing)
        lanes, lines, a, u = module.VECTOR_LANES, self.lines, elements.a, elements.u
        square, _, self._flattening = module.metric(a, u)
        nuclei, self.tilt = module.nuclei(*system.charges, a, u)
        _, linear, _, cubic = module.position(a, u)
        local = square, nuclei, elements.barrier(0, 1) / 2, linear, cubic, module.slopes(a, u)[1]
        self.square, self.nuclei, self.axial, self.linear, self.cubic, self.radius = tiles(
            np.array(local), lanes
        )
        self.stride, self.samples = 1 if self.tilt else 2, system.potential
        self.turning = np.array([elements.barrier(l)[0] / 2 for l in range(lines)])

        orders = range(max(m) + 1)
        self._steps = [np.array([module.cosine(l, k) for l in range(k, lines + 1)]) for k in orders]
        self._eta = cache(self._power_of_eta)
        self.cubes = np.zeros((len(orders), lines + 3, 2))
        factors = np.zeros((len(orders), lines, 3, self.square.size))
        factors[:, :, :2] = 1
        for k in orders:
            for column, apart in enumerate((1, 3)):
                values = self._eta(k, 3, lines).diagonal(apart)
                self.cubes[k, 3 + k : 3 + k + len(values), column] = values
            root = Metric(square, self._flattening * self._eta(k, 2, lines))
            factors[k, k:, :, : len(u)] = np.stack(
                [root.diagonal, 1 / root.diagonal, root.below], 1
            )
        self.metric = tiles(factors, lanes).transpose(0, 3, 1, 2, 4).copy()
        self.modes: Any = lru_cache(256)(self._modes)

    def sheet(self, m: int) -> Self:
        found = super().sheet(m)
        found.nuclei = self.nuclei + m**2 * self.axial
        found.cubes = self.cubes[m : m + 1, m:].copy()
        found.metric = self.metric[m : m + 1, :, m:].copy()
        found.modes = lru_cache(256)(partial(self._modes_of_sheet, m))
        return found

    def _modes_of_sheet(self, m: int, _: int, lines: int, *rest: Any) -> tuple[Complexes, ...]:
        values, into, back = self._modes(m, m + lines, *rest)
        return values[m:].copy(), into[m:, m:].copy(), back[m:, m:].copy()

    def across(self, sheets: int) -> Across:
        module, elements, a, u = self.module, self.source, self.source.a, self.source.u
        linear, _, cubic = module.position_across(a, u)
        _, turning, rest = module.slopes_across(a, np.arange(sheets)[:, None], u)
        radial = module.slopes_across(a, 0, elements.local_u)[0]
        return Across(linear, cubic, turning, rest, elements.skew(radial))

    def _power_of_eta(self, m: int, power: int, lines: int) -> Any:
        return power_of_cosine(self._steps[m], power, lines - m)

    @staticmethod
    def rounded(energy: float) -> float:
        """What the implicit operator adds to h need not be exact. Few values share their modes."""
        if abs(energy) < 2:
            return round(2 * float(energy)) / 2
        return float(np.sign(energy) * 2 * 1.25 ** round(np.log(abs(energy) / 2) / np.log(1.25)))

    def _modes(self, m: int, lines: int, tau: complex, added: float) -> tuple[Complexes, ...]:
        """The part in η of J (1 + τ (h + added)): its eigenvalues, and the ways there and back."""
        matrix = tau * (np.diag(self.turning[m:lines]) + self.tilt * self._eta(m, 1, lines))
        matrix += (1 + tau * added) * self._flattening * self._eta(m, 2, lines)
        values = np.ones(lines, complex)
        (into, back) = np.zeros((2, lines, lines), complex)
        for first in range(min(self.stride, lines - m)):
            own = slice(first, None, self.stride)
            kept = slice(m + first, None, self.stride)
            values[kept], back[kept, kept] = np.linalg.eig(matrix[own, own])
            into[kept, kept] = np.linalg.inv(back[kept, kept])
        return values, into, back
