"""The TDRNOT kernel for light along x."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ...kernels.interface import OrbitalKernel
from ...model.basis import Block
from ...model.engines import OrbitalEngine
from ...model.representations import OrbitalState
from ...support.checks import Complexes, Reals
from ..partial_waves.engine import PartialWaveEngine, squared_sum, with_economies
from ..partial_waves.grid import grid_3d
from .geometry import NonAxialGeometry, non_axial_geometry
from .tables import NonAxialInteraction, SheetTables


def _signed(geometry: NonAxialGeometry, rows: Complexes, block: Block) -> dict[int, Complexes]:
    """The coefficients of the Y_lm, which have Condon and Shortley's phase, by m."""
    found = {}
    for own, sheet in geometry.sheets(rows, block):
        m, waves = own.number, geometry.axial.waves(sheet, own)
        share: complex = 1
        if m:  # A cosine or a sine is shared between +m and -m.
            share = 0.5**0.5 * (-1j if block.number else 1)
        found[m], found[-m] = (-1) ** m * share * waves, np.conj(share) * waves
    return found


@dataclass
class NonAxialEngine(OrbitalEngine):
    #: That of the same system with its symmetry, on this kernel's printed elements.
    axial: PartialWaveEngine

    @cached_property
    def interaction(self) -> NonAxialInteraction:
        return NonAxialInteraction(
            self.module, grid_3d(self.system), self.axial.elements, self.counts
        )

    def kernel(self, absorbing: bool, threads: int = 1) -> OrbitalKernel:
        geometry = non_axial_geometry(self.system)
        blocks = np.repeat(range(len(self.counts)), self.counts).tolist()
        whole = self.axial.one_body_tables([geometry.mmax] * len(blocks), absorbing)
        tables = SheetTables(whole, geometry.mmax, blocks)
        kernel = self.module.Kernel(tables, self.interaction, threads)
        return with_economies(kernel, geometry.grid, absorbing)

    @property
    def energy_spread(self) -> float:
        return self.axial.energy_spread

    def starts(self) -> list[OrbitalState]:
        raise NotImplementedError("stationary states are found with the axial symmetry")

    def hartree(self, weights: Reals) -> Reals:
        return self.axial.hartree(weights)

    def _times_multipole(self, waves: dict[int, Complexes], k: int, order: int) -> Complexes:
        """C_k,order on functions, as [j, every m and l, r]."""
        geometry, parts = non_axial_geometry(self.system), []
        count = len(next(iter(waves.values())))
        for m in range(-geometry.mmax, geometry.mmax + 1):
            if m - order in waves:
                parts.append(geometry.axial.multipole(waves[m - order], k, m, m - order))
            else:
                shape = count, geometry.grid.lmax + 1 - abs(m), geometry.shape[1]
                parts.append(np.zeros(shape, complex))
        return np.concatenate(parts, axis=1)

    def squared_interaction(self, state: OrbitalState) -> float:
        geometry = non_axial_geometry(self.system)
        elements, top = geometry.axial.elements, geometry.axial.top
        firsts = list[Complexes]()
        seconds = list[Complexes]()
        terms = list[tuple[int, int]]()
        for block in state.blocks:
            rows = _signed(geometry, state.rows(block), block)
            partners = _signed(geometry, state.partners(block), block)
            for k, order in product(range(top + 1), range(-top, top + 1)):
                if abs(order) <= k:
                    firsts.append((-1) ** order * self._times_multipole(rows, k, order))
                    seconds.append(self._times_multipole(partners, k, -order))
                    terms += [(k, elements.poisson_order(abs(order)))] * len(firsts[-1])
        return squared_sum(elements, firsts, seconds, terms)
