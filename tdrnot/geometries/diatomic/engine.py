"""A molecule's TDRNOT kernel, and what the search for its ground state needs."""

from functools import cached_property

import numpy as np

from ...model.factorization import by_orbital
from ...model.representations import OrbitalState
from ...support.checks import PAIR_WIDTH, Reals
from ..partial_waves.engine import PartialWaveEngine
from .elements import SpheroidalElements
from .models import Diatomic
from .one_electron import Orbital, lowest_orbitals
from .tables import DiatomicTables, printed_elements

#: The starts are made of the levels in a box of this size, as those of correlation are compact.
_SMALL_BOX = 7.0
#: The most orbitals of a block that a start gives. Noise makes the others.
_GIVEN = 6


class DiatomicEngine(PartialWaveEngine):
    system: Diatomic

    @cached_property
    def elements(self) -> SpheroidalElements:
        return printed_elements(self.module, self.system.grid)

    def one_body_tables(self, m: list[int], absorbing: bool) -> DiatomicTables:
        return DiatomicTables(self.module, self.system, self.elements, m, absorbing)

    @cached_property
    def energy_spread(self) -> float:
        """It is estimated at the angle that is nearest to a nucleus, where it is largest."""
        elements, lines = self.elements, self.system.grid.lmax + 1
        (root,) = elements.root_metric(np.cos([2.4 / (lines + 1)]))
        radial = np.abs(elements.diagonals(elements.stiffness)).sum(axis=1)
        return float(
            np.max((radial + elements.barrier(lines - 1, len(self.counts) - 1)) / root**2) / 2
        )

    def _orbitals(self, m: int, count: int) -> list[Orbital]:
        return lowest_orbitals(self.system.grid, self.system.charges, m, count, _SMALL_BOX)

    @cached_property
    def _lowest_energy(self) -> float:
        return self._orbitals(0, 1)[0].energy

    def floor(self, potential: Reals) -> float:
        depth = 0.4 * abs(self._lowest_energy) + 0.05
        return float(self._lowest_energy - depth + (potential - self.system.potential).min())

    def starts(self) -> list[OrbitalState]:
        """The lowest levels, and the same with the next one in place of a block's last.

        A stretched bond has stationary states with orbitals of other parities close to the lowest.
        """
        geometry, width = self.system.geometry, PAIR_WIDTH[self.spin]
        counts = tuple(min(count, _GIVEN) for count in self.counts[:2])
        levels = [self._orbitals(m, count + 1) for m, count in enumerate(counts)]
        counts = tuple(
            min(n, len(own) // width * width) for n, own in zip(counts, levels, strict=True)
        )
        swaps = [m for m, count in enumerate(counts) if len(levels[m]) > count and (m or count > 1)]
        sizes = np.r_[1, -0.2 / np.arange(1, sum(counts) // width)]
        amplitudes = by_orbital(sizes.astype(complex), self.spin)
        found = []
        for swapped in [None, *swaps]:
            basis = np.zeros((sum(counts), geometry.size), complex)
            for block, count, own in zip(geometry.blocks(counts), counts, levels, strict=True):
                chosen = [*own[: count - 1], own[count if block.number == swapped else count - 1]]
                basis[block.rows, block.columns] = [orbital.waves.ravel() for orbital in chosen]
            found.append(OrbitalState.natural(geometry.grid, self.spin, basis, amplitudes, counts))
        return found
