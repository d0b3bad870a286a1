"""The ion of an atom."""

from collections.abc import Iterator
from types import ModuleType

import numpy as np

from ...model.outer_electron import REACH, IonField, Series, outer_states
from ...model.outflow import Detector, Level
from ...model.system import Absorber, System
from ...support.checks import Reals
from ..partial_waves.detector import CoulombDetector
from ..partial_waves.grid import PartialWaveGrid, grid_3d
from ..partial_waves.ion import PartialWaveIon
from ..partial_waves.radial import Elements
from ..partial_waves.tables import OneBodyTables
from .geometry import atom_geometry

_LETTERS = "spdfghik"
#: The outer electron's states are sought on so many elements at most.
_MOST_ELEMENTS = 120


def orbital_label(nodes: int, l: int) -> str:
    return f"{nodes + l + 1}{_LETTERS[l] if l < len(_LETTERS) else f'(l={l})'}"


class AtomIon(PartialWaveIon):
    def one_body_tables(self, module: ModuleType, m: list[int]) -> OneBodyTables:
        return OneBodyTables(module, self.system, grid_3d(self.system).elements, m, True)

    def radial_states(self, l: int, count: int) -> tuple[Reals, Reals]:
        return atom_geometry(self.system).radial_states(self.system.potential, l, count)

    def radial_hamiltonian(self, elements: Elements, l: int) -> Reals:
        """On the first of the grid's elements."""
        local = self.system.potential[: len(elements.r)] + elements.barrier(l) / 2
        return np.asarray(elements.dense(elements.stiffness) / 2 + np.diag(local))

    def filled_shells(self, l: int) -> int:
        """How many with this l lie below its levels."""
        return 0

    @property
    def near_elements(self) -> Elements:
        """Those on which dense matrices are affordable."""
        grid = grid_3d(self.system)
        count = min(int(np.searchsorted(grid.edges, REACH)), _MOST_ELEMENTS)
        return Elements(grid.edges[: count + 1], grid.order)

    def levels(self, count: int) -> list[Level]:
        """Each has one n and one l, and counts all its m."""
        found, sphere = [], atom_geometry(self.system)
        for l in range(min(count, sphere.shape[0], len(_LETTERS))):
            energies, functions = self.radial_states(l, count - l)
            for nodes, (energy, function) in enumerate(zip(energies, functions, strict=True)):
                row = np.zeros(sphere.shape, complex)
                row[l] = function
                blocks = sphere.blocks([0] * (l + 1))
                rows = {block.number: row.ravel()[block.columns] for block in blocks}
                label = orbital_label(self.filled_shells(l) + nodes, l)
                found.append(Level(label, float(energy), rows))
        # Levels that differ only by the grid's error keep the order of l.
        found.sort(key=lambda level: level.energy + 1e-4 * len(level.rows))
        return found[:count]

    def series_by_m(self, spin: str, highest: float, mmax: int) -> list[list[Series]]:
        """Each l has one series, which is the same for all its m."""
        by_l, points = self._series_by_l(spin, highest), grid_3d(self.system).points
        return [
            [series.moved((l - m) * points) for l, series in enumerate(by_l) if l >= m]
            for m in range(mmax + 1)
        ]

    def _ion_fields(self, elements: Elements) -> Iterator[IonField]:
        """For each l in turn."""
        ls = range(grid_3d(self.system).lmax + 1)
        if self.system.is_single:
            yield from (IonField(self.radial_hamiltonian(elements, l)) for l in ls)
            return
        core = self.lowest.rows[0][: len(elements.r)].real
        direct = np.diag(elements.coulomb(0) @ core**2)
        for l in ls:
            exchange = np.outer(core, core) * elements.coulomb(l) / (2 * l + 1)
            one_body = self.radial_hamiltonian(elements, l)
            yield IonField(one_body, (direct, exchange), None if l else core)

    def _series_by_l(self, spin: str, highest: float) -> list[Series]:
        elements, found = self.near_elements, []
        for l, field in enumerate(self._ion_fields(elements)):
            energies, functions = outer_states(field, spin, highest)
            if l and not len(energies):  # The barrier only rises from here on.
                break
            first = self.filled_shells(l) + (l == 0 and spin == "triplet")
            labels = [orbital_label(first + k, l) for k in range(len(energies))]
            found.append(Series(slice(0, len(elements.r)), functions, energies, labels))
        return found

    def on_larger(self, grid: PartialWaveGrid, absorber: Absorber) -> tuple[System, System]:
        """The potential goes on as a Coulomb tail."""
        own, r = self.system.potential, grid.r
        potential = np.r_[own, own[-1] * r[len(own) - 1] / r[len(own) :]]
        if self.system.is_single:
            electrons, core = self.system.electrons, self.system.core
            alone = System(grid, potential, None, absorber, electrons=electrons, core=core)
            return alone, alone
        weights = np.zeros(len(r))
        weights[: len(own)] = np.abs(self.lowest.rows[0][: len(own)]) ** 2
        beyond = (weights / r).sum() - np.cumsum(weights / r)
        screened = potential + np.cumsum(weights) / r + beyond
        return System(grid, potential, None, absorber), System(grid, screened, None, absorber)

    def detector(self, energies: Reals) -> Detector:
        return CoulombDetector(self.system, energies)
