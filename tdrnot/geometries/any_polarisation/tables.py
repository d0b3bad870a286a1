"""The tables of the kernels for light along x. Their angular elements come from the kernel."""

from collections.abc import Sequence
from functools import cached_property
from itertools import repeat
from types import ModuleType
from typing import Any, cast

import numpy as np

from ...support.checks import Reals
from ..partial_waves import multipoles
from ..partial_waves.grid import PartialWaveGrid
from ..partial_waves.multipoles import Angles, Monopoles, Pass, PoissonTables, theta_table, tiles
from ..partial_waves.radial import Elements
from ..partial_waves.tables import OneBodyTables
from .geometry import NonAxialGeometry


def _sine(module: ModuleType, m: int, lines: int) -> Reals:
    """⟨l′, m + 1|sin θ|l, m⟩ as [l′, l]."""
    found = np.zeros((lines + 1, lines))
    for l in range(m, lines):
        found[l + 1, l] = module.sine_up(l, m)
        if l > m + 1:
            found[l - 1, l] = module.sine_down(l, m)
    return found[:lines]


def _sideways(module: ModuleType, sheets: int, lines: int) -> Reals:
    """The angular factors of x and p_x, as [source's m, up or down, l, operator, neighbour]."""
    wide, found = lines + 4, np.zeros((sheets, 2, lines, 3, 4))
    barrier = np.diag([module.raising(l) for l in range(wide - 1)], -1)
    barrier = barrier + np.diag([module.lowering(l) for l in range(1, wide)], 1)
    for m in range(sheets - 1):
        steps = [module.cosine(l, m + 1) if l > m else 0 for l in range(wide - 1)]
        cosine = np.diag(steps, 1) + np.diag(steps, -1)
        sine = module.sideways(m) * _sine(module, m, wide)
        cubic = cosine @ cosine @ sine
        ways = (m, m + 1, sine, cubic), (m + 1, m, sine.T, cubic.T)
        for side, (source, target, plain, weighted) in enumerate(ways):
            matrices = np.pad([plain, weighted, plain * barrier], ((0, 0), (0, 0), (3, 0)))
            for l in range(target, lines):
                found[source, side, l - target] = matrices[:, l, l : l + 7 : 2]
    return found


class SheetTables:
    """See any_polarisation/basis.pxi. ``whole`` has every m, and ``blocks`` is that of each row."""

    def __init__(self, whole: OneBodyTables, mmax: int, blocks: Sequence[int]) -> None:
        self.elements, self.span, self.absorber = whole.elements, whole.span, whole.absorber
        self.sheets = [whole.sheet(m) for m in range(mmax + 1)]
        self.lines = sum(s.lines for s in self.sheets)
        self.odd = np.array(blocks, np.intc)
        self.sideways = _sideways(whole.module, mmax + 1, whole.lines)
        *local, derivative = whole.across(mmax + 1)
        lanes = whole.module.VECTOR_LANES
        self.linear, self.cubic, self.turning, self.rest = (tiles(each, lanes) for each in local)
        self.derivative = whole.by_tile(derivative)


class NonAxialInteraction(PoissonTables):
    """See any_polarisation/mean_field.h and partial_waves/poisson.h."""

    def __init__(
        self,
        module: ModuleType,
        grid: PartialWaveGrid,
        elements: Elements,
        counts: Sequence[int],
        real: type[np.floating] | type[float] = float,
    ) -> None:
        self._arguments = module, grid, elements, counts
        self._module, self._elements, self._real = module, elements, real
        self._lanes = module.VECTOR_LANES * 8 // np.dtype(real).itemsize
        geometry = cast(NonAxialGeometry, grid.geometry)
        self._mmax, self.top = geometry.mmax, geometry.axial.top
        step = 2 * len(multipoles.polar_angles(grid.lmax + 1, self.top, elements)[0]) + 1
        self.passes, orders = list[Pass](), list[int]()
        # For each pair with a monopole: its orbitals, its wave of order 0, and its factor.
        round_waves = list[tuple[tuple[int, int], int, float]]()
        for index, (blocks, factors) in enumerate(module.COUPLINGS.items()):
            ((block, factor),) = factors.items()
            own = [(block, order) for order in range(block, min(self.top, 2 * self._mmax) + 1)]
            for even, odd in multipoles.in_passes([own[::2], own[1::2]], module.TERMS_IN_A_PASS):
                terms, pairs = even + odd, multipoles.pair_count(counts, *blocks)
                waves = len(orders) + np.arange(pairs * len(terms), dtype=np.intc)
                sizes = [factor] * len(terms)
                self.passes.append(Pass(index, len(even), len(odd), step * waves, terms, sizes))
                if (0, 0) in terms:
                    own_waves = waves[terms.index((0, 0)) :: len(terms)]
                    within = multipoles.pairs_within(counts, blocks[0])
                    round_waves += zip(within, own_waves, repeat(factor))
                orders += [order for _, order in terms] * pairs
        firsts = np.cumsum([0, *(self.top + 1 - order for order in orders)])
        self.waves = np.column_stack([orders, firsts[:-1]]).astype(np.intc)
        self.slots = np.zeros(firsts[-1], np.intc)
        users = [
            ((order, k), self.slots[first + k - order :][:1])
            for order, first in self.waves.tolist()
            for k in range(order, self.top + 1)
        ]
        super().__init__(elements, users, real, self._lanes)
        self.monopoles = self._monopoles(round_waves)

    def _monopoles(self, waves: Sequence[tuple[tuple[int, int], int, float]]) -> Monopoles:
        pairs = [(*orbitals, self.slots[self.waves[wave, 1]]) for orbitals, wave, _ in waves]
        sizes = [factor * self._module.multipole(0) for _, _, factor in waves]
        harmonic = multipoles.THETA_00 * self._module.azimuthal(0, 0, 0.0)
        project = np.full(len(pairs), harmonic, self._real)
        return Monopoles(np.array(pairs, np.intc), project, project * np.array(sizes, self._real))

    @cached_property
    def single(self) -> "NonAxialInteraction":
        """The same in single precision."""
        return NonAxialInteraction(*self._arguments, np.float32)

    def _tables(self, *tables: Any, metric: Reals | None = None) -> Angles:
        theta, weighted, project, expand = (np.asarray(t, self._real) for t in tables)
        return Angles(theta, weighted, project, expand, metric)

    def angles(self, lines: int) -> Angles:
        x, weights = multipoles.polar_angles(max(lines, 1), self.top, self._elements)
        theta = theta_table(self._module, self._mmax, 2 * len(x) - 1, x)
        waves = theta_table(self._module, self.top, self.top, x)
        sizes = np.array([[self._module.multipole(k)] for k in range(self.top + 1)])
        metric = multipoles.metric_tiles(self._elements, x, self._real, self._lanes)
        return self._tables(theta, theta * weights, waves * weights, waves * sizes, metric=metric)

    def ring(self, count: int) -> Angles:
        """Tables on enough azimuths to make every product of this count of m exact."""
        half = max((count + min(self.top, 2 * self._mmax) // 2 + 1) // 2, 1)
        phi, weight = np.pi * (np.arange(half) + 0.5) / (2 * half), np.pi / half

        def wave(block: int, m: int) -> Reals:
            return self._module.azimuthal(block, m, phi) + np.zeros(half)

        theta = np.array([[wave(block, m) for m in range(max(count, 1))] for block in (0, 1)])
        shapes = [np.array([wave(*term) for term in each.terms]).T for each in self.passes]
        expand = [shape * each.sizes for shape, each in zip(shapes, self.passes, strict=True)]
        flat = weight * np.concatenate(shapes, axis=None), np.concatenate(expand, axis=None)
        return self._tables(theta, theta * weight, *flat)
