"""The tables of the mean field. Their angular elements come from the kernel."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, zip_longest
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.checks import Reals
from .grid import PartialWaveGrid
from .radial import Elements

Integers = NDArray[np.intc]
#: The constant whose square integrates to one over cos θ.
THETA_00 = 0.5**0.5


def tiles(values: Reals, lanes: int) -> Reals:
    """The last axis as [tile, lane]."""
    padding = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % lanes)]
    return np.pad(values, padding).reshape(*values.shape[:-1], -1, lanes)


def triangles(parts: Reals) -> Reals:
    """[..., element, point, point] in the layout of elements.h."""
    rows, columns = np.tril_indices(parts.shape[-1])
    return parts[..., rows[1:], columns[1:]].reshape(*parts.shape[:-3], -1)


@dataclass(frozen=True)
class Pass:
    """The multipoles of one pair of blocks that one sweep takes; see partial_waves/pairs.h."""

    block_pair: int
    even: int
    odd: int
    slots: Integers
    #: Each term's order and multipole, and its factor.
    terms: list[tuple[int, int]]
    sizes: list[float]


@dataclass(frozen=True)
class Angles:
    """The tables for one number of angles; see partial_waves/pairs.h."""

    theta: Reals
    weighted_theta: Reals
    project: Reals
    expand: Reals
    metric: Reals | None


class Monopoles(NamedTuple):
    """See partial_waves/monopoles.h."""

    #: Two orbitals and their slot, for each pair.
    pairs: Integers
    project: Reals
    expand: Reals


def pairs_within(counts: Sequence[int], block: int) -> Iterator[tuple[int, int]]:
    """The orbitals a ≤ d of one block, in the kernel's order."""
    first = sum(counts[:block])
    return combinations_with_replacement(range(first, first + counts[block]), 2)


def theta_table(module: ModuleType, mmax: int, lmax: int, x: Reals) -> Reals:
    """Θ as [m, l, angle]."""
    table, start = np.zeros((mmax + 1, lmax + 1, len(x))), np.full(len(x), THETA_00)
    for m in range(min(mmax, lmax) + 1):
        table[m, m], start = start, start * module.sectoral(m) * np.sqrt(1 - x**2)
        for l in range(m, lmax):
            below = module.cosine(l - 1, m) * table[m, l - 1] if l > m else 0
            table[m, l + 1] = (x * table[m, l] - below) / module.cosine(l, m)
    return table


def _poisson_factors(elements: Elements, terms: Sequence[tuple[int, int]], scales: Reals) -> Reals:
    """L and 1 / D of each multipole's first term, inverted, as [term, element, row, column]."""
    parts = elements.lower_rows(elements.stiffness, np.array([elements.barrier(*t) for t in terms]))
    scale = elements.split(1 / scales)
    parts *= scale[..., None] * scale[..., None, :]
    inverse = np.zeros(len(terms))
    for e, part in enumerate(parts.transpose(1, 0, 2, 3)):
        for j in range(elements.span + 1):
            if j:
                wall = j == elements.span and e + 1 == elements.count
                inverse = 0 * inverse if wall else 1 / part[:, j, j]
            column = part[:, j + 1 :, j].copy()
            part[:, j, j], part[:, j + 1 :, j] = inverse, column * inverse[:, None]
            part[:, j + 1 :, j + 1 :] -= part[:, j + 1 :, j, None] * column[:, None]
    return np.asarray(parts)


def _corners(factors: Reals) -> Reals:
    """(L D Lᵀ)⁻¹ at the last point of each element. It is Σ y² / D, where L y is that point."""
    terms, count, size, _ = factors.shape
    swept = np.zeros((terms, count, size))
    swept[..., 0] = 1
    for i in range(1, size):
        swept[..., i] = -(factors[..., i, :i] * swept[..., :i]).sum(axis=-1)
    within = (swept**2 * factors.diagonal(axis1=2, axis2=3))[..., :-1].sum(axis=-1)
    corners = np.zeros((terms, count))  # The last is on the wall.
    for e in reversed(range(1, count)):
        corners[:, e - 1] = within[:, e] + swept[:, e, -1] ** 2 * corners[:, e]
    return corners


class PoissonTables:
    """See partial_waves/poisson.h. It numbers the slots of ``users``, by (order, multipole)."""

    def __init__(
        self,
        elements: Elements,
        users: Sequence[tuple[tuple[int, int], Integers]],
        real: type[np.floating] | type[float],
        lanes: int,
    ) -> None:
        by_matrix = defaultdict(list)
        for (order, k), column in users:
            by_matrix[k, elements.poisson_order(order)].append(column)
        terms, groups = sorted(by_matrix), list[int]()
        for number, term in enumerate(terms):
            slot = lanes * len(groups)
            for column in by_matrix[term]:
                column[:], slot = slot + np.arange(len(column)), slot + len(column)
            groups += [number] * (-(-slot // lanes) - len(groups))
        self.element_count, self.span = elements.count, elements.span
        self.multipole = np.array(groups, np.intc)
        scales, walls = np.array([elements.poisson(*term) for term in terms]).transpose(1, 0, 2)
        factors = _poisson_factors(elements, terms, scales)
        self.factors = np.pad(triangles(factors), ((0, 0), (1, 0))).astype(real)
        self.corners = _corners(factors).astype(real)
        self.wall = tiles(walls.astype(real), lanes)


def metric_tiles(
    elements: Elements, cosines: Reals, real: type[np.floating] | type[float], lanes: int
) -> Reals | None:
    root = elements.root_metric(cosines)
    return None if root is None else tiles(root.astype(real), lanes).transpose(1, 0, 2).copy()


def polar_angles(lines: int, top: int, elements: Elements) -> tuple[Reals, Reals]:
    """The positive half of enough Gauss-Legendre points to make products of so many l exact."""
    half = (lines + top // 2 + 1 + elements.metric_degree // 2) // 2
    x, weights = np.polynomial.legendre.leggauss(2 * half)
    return x[half:], weights[half:]


def in_passes(sides: Sequence[Sequence[Any]], most: int) -> Iterator[list[Any]]:
    """The even and the odd terms, so many of each at a time."""
    chunks = ([side[at : at + most] for at in range(0, len(side), most)] for side in sides)
    return map(list, zip_longest(*chunks, fillvalue=[]))


def pair_count(counts: Sequence[int], first: int, second: int) -> int:
    if first == second:
        return counts[first] * (counts[first] + 1) // 2
    return counts[first] * counts[second]


def _batches(
    orders: Sequence[int], multipoles: int, most: int
) -> Iterator[list[list[tuple[int, int]]]]:
    """The terms (order, multipole) of a block pair, as the even and the odd ones of each pass."""
    sides = [
        [(order, k) for order in orders for k in range(order + odd, multipoles + 1, 2)]
        for odd in (0, 1)
    ]
    return in_passes(sides, most)


class Interaction(PoissonTables):
    """See partial_waves/mean_field.h and partial_waves/poisson.h."""

    def __init__(
        self,
        module: ModuleType,
        grid: PartialWaveGrid,
        elements: Elements,
        counts: Sequence[int],
        real: type[np.floating] | type[float] = float,
    ) -> None:
        lanes = module.VECTOR_LANES * 8 // np.dtype(real).itemsize
        top = min(grid.multipoles, 2 * grid.lmax)
        self._arguments = module, grid, elements, counts
        self._module, self._blocks, self._top, self._real = module, len(counts), top, real
        self._angles: dict[int, Angles] = {}
        self.passes, users = [], list[Any]()
        self._elements, self._lanes = elements, lanes
        for index, ((m, source), factors) in enumerate(module.COUPLINGS.items()):
            pairs = pair_count(counts, m, source)
            for even, odd in _batches(list(factors), top, module.TERMS_IN_A_PASS):
                sizes = [factors[order] * module.multipole(k) for order, k in even + odd]
                slots = np.zeros((pairs, len(sizes)), np.intc)
                self.passes.append(Pass(index, len(even), len(odd), slots, even + odd, sizes))
                users += zip(even + odd, slots.T, strict=True)
        super().__init__(elements, users, real, lanes)
        self.monopoles = self._monopoles(counts)

    def _monopoles(self, counts: Sequence[int]) -> Monopoles:
        blocks, pairs, sizes = list(self._module.COUPLINGS), [], []
        for each in self.passes:
            if (0, 0) in each.terms:
                term, block = each.terms.index((0, 0)), blocks[each.block_pair][0]
                slots = each.slots[:, term]
                for (a, d), slot in zip(pairs_within(counts, block), slots, strict=True):
                    pairs.append((a, d, slot))
                    sizes.append(each.sizes[term])
        project = np.full(len(pairs), THETA_00, self._real)
        return Monopoles(np.array(pairs, np.intc), project, project * np.array(sizes, self._real))

    @cached_property
    def single(self) -> "Interaction":
        """The same in single precision."""
        return Interaction(*self._arguments, np.float32)

    def angles(self, lines: int) -> Angles:
        x, weights = polar_angles(lines, self._top, self._elements)
        if (half := len(x)) not in self._angles:
            theta = theta_table(self._module, self._blocks - 1, 2 * half - 1, x)
            waves = theta_table(self._module, self._top, self._top, x)
            project, expand = [], []
            for each in self.passes:
                shapes = np.array([waves[term] for term in each.terms]).T
                project.append(weights[:, None] * shapes)
                expand.append(shapes * each.sizes)
            flat = np.concatenate(project, axis=None), np.concatenate(expand, axis=None)
            tables = [t.astype(self._real) for t in (theta, theta * weights, *flat)]
            metric = metric_tiles(self._elements, x, self._real, self._lanes)
            self._angles[half] = Angles(tables[0], tables[1], tables[2], tables[3], metric)
        return self._angles[half]
