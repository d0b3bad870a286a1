"""Where a kernel finds each pair's density and potential; see determinants/potentials.h."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..support.checks import Reals
from .space import ActiveSpace, Indices
from .tables import DeterminantTables

RowPair = tuple[int, int]


class Term(NamedTuple):
    """One multipole of one azimuthal order."""

    weight: float
    #: For rows a ≤ d: where a tile of the moments has the real part. The imaginary one follows it.
    places: Mapping[RowPair, int]


class Order(NamedTuple):
    start: int
    width: int
    far_terms: int
    places: Indices
    weights: Reals


class KernelTables:
    """``terms`` are by azimuthal order. The very first is the monopole, which reaches furthest."""

    def __init__(
        self, determinants: DeterminantTables, terms: Mapping[int, Sequence[Term]], group: int
    ) -> None:
        space = determinants.space
        self.determinants, self.row = determinants, space.row.astype(np.intc)
        self.densities = np.zeros((len(space.m), len(space.m), 5), np.intc)
        self.orders: list[Order] = []
        start = 0
        for order, orbitals in _by_order(space).items():
            rows = {(p, q): (int(space.row[p]), int(space.row[q])) for p, q in orbitals}
            pairs = sorted({pair for pair in rows.values() if pair[0] <= pair[1]})
            # A row's density with itself has no imaginary part.
            components = [(pair, part) for pair in pairs for part in range(len(set(pair)))]
            width = -(-len(components) // group) * group
            for (p, q), (a, d) in rows.items():
                real = components.index(((min(a, d), max(a, d)), 0))
                self.densities[p, q] = start, width, real, real + (a != d), np.sign(d - a)
            own = terms.get(order, ())
            places = [[term.places[pair] + part for pair, part in components] for term in own]
            table = np.array(places, np.intc).reshape(len(own), len(components))
            weights = np.array([term.weight for term in own], float)
            self.orders.append(Order(start, width, int(order == 0), table, weights))
            start += width**2


def _by_order(space: ActiveSpace) -> dict[int, list[tuple[int, int]]]:
    found: dict[int, list[tuple[int, int]]] = {}
    for p, q in product(range(len(space.m)), repeat=2):
        found.setdefault(abs(space.m[p] - space.m[q]), []).append((p, q))
    return found
