"""The tables with which a kernel takes two electrons out; see determinants/determinants.h.

Their signs and factors are those that were printed into the kernel. The mirror of m, and in a
singlet the exchange of the spins, turn one column of X into another that contributes the same. So
only one of each such set is kept, with the root of their number as its weight. Likewise only one
determinant of each set is.
"""

from collections.abc import Iterator
from itertools import combinations, product
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ..support.checks import Complexes, Reals
from .space import DOWN, UP_HALF, ActiveSpace, Bits, Indices, bit, joined
from .spin_functions import SpinFunctions

#: So many panels are built at once, which bounds the memory.
_PANELS_AT_ONCE = 256
#: A column stands for up to so many.
_MOST_COPIES = 4


class PairBlock(NamedTuple):
    """The pairs of orbitals with one total m, in the order of X's rows."""

    m: int
    pairs: Indices
    triplets: int

    @property
    def singlets(self) -> int:
        return len(self.pairs) - self.triplets


def _pair_blocks(space: ActiveSpace) -> Iterator[PairBlock]:
    m, orbitals = space.m, range(len(space.m))
    for total in range(2 * max(m) + 1):
        ascending = [(p, r) for p, r in combinations(orbitals, 2) if m[p] + m[r] == total]
        equal = [(p, p) for p in orbitals if 2 * m[p] == total]
        if pairs := [*ascending, *(pair[::-1] for pair in ascending), *equal]:
            yield PairBlock(total, np.array(pairs), len(ascending))


def _exchanged(determinants: Bits) -> Bits:
    """With the spins exchanged. That leaves a singlet's coefficient as it is."""
    return (determinants & UP_HALF) << DOWN | determinants >> DOWN


class DeterminantTables:
    def __init__(self, functions: SpinFunctions, module: ModuleType) -> None:
        self._functions, self._module, self.space = functions, module, functions.space
        self.functions = functions.size
        kept, self._stand_in, self._stand_in_sign = self._kept_determinants()
        expansion = functions.matrix[kept]
        self.start, self.function = (
            a.astype(np.intc) for a in (expansion.indptr, expansion.indices)
        )
        self.weight = expansion.data

        self._blocks = blocks = list(_pair_blocks(self.space))
        firsts = np.cumsum([0, *(len(block.pairs) for block in blocks)])
        starts = np.cumsum([0, *(block.triplets**2 + block.singlets**2 for block in blocks)])
        sizes = [(block.triplets, block.singlets) for block in blocks]
        self.block = np.column_stack([sizes, firsts[:-1], starts[:-1]]).astype(np.intc, order="C")
        self.pairs = np.concatenate([block.pairs for block in blocks]).astype(np.intc)
        self.elements, self.most_rows = int(starts[-1]), int(np.diff(firsts).max())

        # By a column's copies, by whether two spins are coupled, and by the sign.
        roots = np.sqrt(np.arange(1, _MOST_COPIES + 1))
        self.factor = np.prod(list(product(roots, (1, module.COUPLED_AMPLITUDE), (1, -1))), axis=1)
        self.panel, self.entry = self._panels()

    def _kept_determinants(self) -> tuple[Indices, Indices, Indices]:
        """Those that are kept. Then, for every one, which of them stands in, and with what sign."""
        functions = self._functions
        own = np.arange(len(functions.determinants))
        images, signs = [own, functions.image], [np.ones_like(own), functions.image_sign]
        if not self.space.unpaired:
            exchanged = functions.index(_exchanged(functions.determinants))
            images, signs = images + [exchanged[each] for each in images], signs + signs
        least = np.argmin(images, axis=0)
        kept, stand_in = np.unique(np.array(images)[least, own], return_inverse=True)
        return kept, stand_in, np.array(signs)[least, own]

    def _columns(self, block: PairBlock, spins: tuple[int, int]) -> tuple[Bits, Indices]:
        """The determinants that can be left, one of each set, and how many each stands for."""
        left = [count - spins.count(spin) for spin, count in enumerate(self.space.by_spin)]
        if min(left) < 0:
            return np.zeros(0, np.uint64), np.zeros(0, int)
        columns = joined(self.space.strings(left[0]), self.space.strings(left[1]), -block.m)
        images = [columns] if self.space.unpaired else [columns, _exchanged(columns)]
        if not block.m:
            images += [self.space.mirrored(each)[0] for each in images]
        copies = len(images) // (np.array(images) == columns).sum(axis=0)
        is_kept = columns == np.min(images, axis=0)
        return columns[is_kept], copies[is_kept] * (2 if block.m else 1)

    def _entries(
        self, pairs: Indices, spins: tuple[int, int], columns: Bits, copies: Indices
    ) -> tuple[Indices, Indices]:
        """For each element that is not zero: its panel among these, and its `Entry`."""
        width, one = self._module.COLUMNS_IN_A_PANEL, np.uint64(1)
        first, second = (bit(pairs[:, k]) << DOWN * np.uint64(spins[k]) for k in range(2))
        column, row = np.nonzero(columns[:, None] & (first | second) == 0)
        first, second = first[row], second[row]
        whole = columns[column] | first | second
        signs = np.array([self._module.removal_sign(n) for n in range(self.space.electrons)])
        sign = signs[np.bitwise_count(whole & first - one)]
        sign = sign * signs[np.bitwise_count((whole ^ first) & second - one)]
        index = self._functions.index(whole)
        is_negative = sign * self._stand_in_sign[index] < 0
        is_coupled = (pairs[row, 0] != pairs[row, 1]) & (spins[0] != spins[1])
        factor = 4 * (copies[column] - 1) + 2 * is_coupled + is_negative
        code = 256 * (2 * width * row + column % width) + factor
        return column // width, np.column_stack([self._stand_in[index], code]).astype(np.uint32)

    def _panels(self) -> tuple[Indices, Indices]:
        width, panels, entries, total = self._module.COLUMNS_IN_A_PANEL, [], [], 0
        for (number, block), spins in product(enumerate(self._blocks), self._module.REMOVED_SPINS):
            has_singlets = spins[0] != spins[1]
            pairs = block.pairs if has_singlets else block.pairs[: block.triplets]
            columns, copies = self._columns(block, spins)
            for first in range(0, len(columns), width * _PANELS_AT_ONCE):
                some = slice(first, first + width * _PANELS_AT_ONCE)
                panel_of, found = self._entries(pairs, spins, columns[some], copies[some])
                for panel, count in enumerate(np.bincount(panel_of)):
                    held = min(width, len(columns) - first - panel * width)
                    panels.append((number, has_singlets, held, total, total + count))
                    total += count
                entries.append(found)
        return np.array(panels, np.intc), np.ascontiguousarray(np.concatenate(entries))

    def mean_energies(self, hamiltonian: Complexes) -> Reals:
        """Roughly ⟨H⟩ of each function, as the mean over its spins, from a kernel's matrices."""
        m = np.array(self.space.m)
        mirror, energies = np.arange(len(m)) + np.sign(m), np.zeros((len(m), len(m)))
        for block, start in zip(self._blocks, self.block[:, 3], strict=True):
            middle = start + block.triplets**2
            triplets = hamiltonian[start : middle : block.triplets + 1].real
            own = hamiltonian[middle : middle + block.singlets**2 : block.singlets + 1].real.copy()
            own[: block.triplets] += 3 * triplets / self._module.TRIPLET_WEIGHT
            own[: block.triplets] /= 4
            p, r = block.pairs[block.triplets :].T
            for first, second in ((p, r), (r, p), (mirror[p], mirror[r]), (mirror[r], mirror[p])):
                energies[first, second] = own
        fillings = self._functions.fillings
        return np.asarray(((fillings @ energies - energies.diagonal()) * fillings).sum(axis=1) / 2)
