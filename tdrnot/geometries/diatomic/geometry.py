"""The operators of a molecule. Times J they are simple in f, so each is L⁻¹ (J O) L⁻ᵀ on a row."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any, cast

import numpy as np

from ...model.basis import Block
from ...model.electrons import ElectronState
from ...model.geometry import Cusps, Geometry
from ...support.checks import Complexes, Reals
from ..partial_waves import gaunt
from ..partial_waves.geometry import AxialGeometry
from .grid import SpheroidalGrid
from .metric import Metric, power_of_cosine
from .sampling import DiatomicSampling

#: Up to this s, a point counts as near the nuclei, and from twice that on not at all.
_CUSP_REGION = 3.0


@cache
def eta(lmax: int, m: int, power: int = 1) -> Reals:
    """A power of η between the l from m to lmax."""
    return power_of_cosine(gaunt.cosine(lmax + 2, m).diagonal(1), power, lmax + 1 - m)


class DiatomicGeometry(AxialGeometry):
    grid: SpheroidalGrid
    coordinate_name = "s"

    def __init__(self, grid: SpheroidalGrid) -> None:
        super().__init__(grid, grid.elements)
        self.a, self.u = grid.elements.a, grid.elements.u
        self.nuclei = (-self.a, self.a)
        inwards = np.clip(2 - self.coordinate / _CUSP_REGION, 0, 1)
        self.cusps = Cusps(np.sin(np.pi / 2 * inwards) ** 2, cache(self._near_nuclei))
        self.sampling = DiatomicSampling(self, grid)
        self.metric = cache(self._metric)
        self._places = cache(self._eigenvectors_of_z)

    def _near_nuclei(self) -> Geometry:
        """Two further elements keep the new wall away from those points."""
        last = np.flatnonzero(self.coordinate < 2 * _CUSP_REGION)[-1]
        elements = last // (self.grid.order - 1) + 3
        return self.grid.changed(edges=self.grid.edges[: elements + 1]).geometry

    def _metric(self, m: int) -> Metric:
        return Metric(self.u**2, -(self.a**2) * eta(self.grid.lmax, m, 2))

    def _plain(self, rows: Complexes, block: Block) -> Complexes:
        return self.metric(block.number).plain(self.waves(rows, block))

    def _rows(self, weighted: Complexes, block: Block) -> Complexes:
        return (
            self.metric(block.number)
            .divided(weighted)
            .reshape(len(weighted), self.size - block.columns.start)
        )

    def _times_eta(self, plain: Complexes, m: int, power: int = 1) -> Complexes:
        return gaunt.mixed(eta(self.grid.lmax, m, power), plain)

    def from_plane(self, rho: Reals, z: Reals) -> tuple[Reals, Reals]:
        u = (np.hypot(rho, z - self.a) + np.hypot(rho, z + self.a)) / 2
        return np.arccos(np.clip(z / u, -1, 1)), np.sqrt(np.maximum(u**2 - self.a**2, 0))

    def partial_waves(self, function: Complexes, radii: Reals) -> Complexes:
        waves = function.reshape(1, -1, self.shape[1])
        plain = self.metric(self.shape[0] - waves.shape[1]).plain(waves)[0]
        return np.asarray(self.elements.interpolate(plain, radii))

    def kinetic(self, rows: Complexes, block: Block) -> Complexes:
        m, f = block.number, self._plain(rows, block)
        barrier = np.array([self.elements.barrier(l, m) for l in range(m, self.shape[0])])
        return self._rows(self.elements.apply(self.elements.stiffness, f) + barrier * f, block) / 2

    def attraction(self, rows: Complexes, block: Block, charges: Sequence[float]) -> Complexes:
        """The potential of the nuclei, whose distances are u ± aη."""
        f, (first, second) = self._plain(rows, block), charges
        tilted = (first - second) * self.a * self._times_eta(f, block.number)
        return self._rows(tilted - (first + second) * self.u * f, block)

    def position(self, rows: Complexes, block: Block) -> Complexes:
        m, f = block.number, self._plain(rows, block)
        weighted = self.u**2 * self._times_eta(f, m) - self.a**2 * self._times_eta(f, m, 3)
        return self._rows(self.u * weighted, block)

    def momentum(self, rows: Complexes, block: Block) -> Complexes:
        m, f = block.number, self._plain(rows, block)
        slope = self._times_eta(self.elements.apply(self.elements.derivative, f), m)
        turning = gaunt.mixed(gaunt.barrier(self.grid.lmax, m), self.u * f)
        return -1j * self._rows(slope + turning, block)

    def position_across(self, rows: Complexes, block: Block, target: Block) -> Complexes:
        f, where = self._plain(rows, block), (self.grid.lmax, target.number, block.number)
        weighted = self.u**2 * gaunt.mixed(gaunt.sine(*where), f)
        weighted -= self.a**2 * gaunt.mixed(gaunt.sine(*where, 2), f)
        return self._rows(self.coordinate * weighted, target)

    @cached_property
    def _slope_across(self) -> Reals:
        elements = self.grid.elements
        return elements.skew(elements.local_u * elements.local_s)

    def momentum_across(self, rows: Complexes, block: Block, target: Block) -> Complexes:
        f, where = self._plain(rows, block), (self.grid.lmax, target.number, block.number)
        rest = (block.number**2 - target.number**2) / 2 * self.a**2 / self.coordinate
        slope = self.elements.apply(self._slope_across, f) + rest * f
        turning = gaunt.mixed(gaunt.barrier_across(*where), self.coordinate * f)
        return -1j * self._rows(gaunt.mixed(gaunt.sine(*where), slope) + turning, target)

    def current_across(self, rows: Complexes, block: Block, upper: Complexes) -> Reals:
        m = block.number
        moved = gaunt.mixed(gaunt.sine(self.grid.lmax, m + 1, m), self._plain(rows, block))
        overlap = (self.metric(m + 1).plain(upper.reshape(moved.shape)).conj() * moved).real
        return np.asarray(
            overlap.sum(axis=(0, 1)) * self.u * self.coordinate / self.elements.measure
        )

    def _eigenvectors_of_z(self, m: int) -> tuple[Reals, Reals]:
        """The eigenvalues and eigenvectors, as [point, number] and [point, l, number]."""
        block, lines = self.blocks([0] * (m + 1))[m], self.shape[0] - m
        units = np.repeat(np.eye(lines, dtype=complex), self.shape[1], axis=1)
        matrices: Any = self.waves(self.position(units, block), block).real.T
        return np.linalg.eigh(matrices)

    def boost(self, rows: Complexes, block: Block, momentum: complex) -> Complexes:
        places, vectors = self._places(block.number)
        parts = gaunt.mixed(vectors.transpose(0, 2, 1), self.waves(rows, block).T)
        moved = gaunt.mixed(vectors, np.exp(1j * momentum * places)[..., None] * parts)
        return moved.T.reshape(rows.shape)

    def current(self, rows: Complexes, block: Block, drift: complex) -> Reals:
        """The outward current through the spheroid of each s."""
        f = self._plain(rows, block)
        moved = -1j * self.elements.apply(self.elements.derivative, f)
        moved += drift * self.coordinate**2 * self._times_eta(f, block.number)
        return np.asarray((f.conj() * moved).real.sum(axis=(0, 1)) / self.elements.measure)

    def angular_density(self, state: ElectronState, cosines: Reals) -> Reals:
        """The probability of one electron for each η, as [angle, point]."""
        total = np.zeros((len(cosines), self.shape[1]))
        for block in state.blocks:
            theta = gaunt.harmonics(self.grid.lmax, block.number, cosines).T
            values = gaunt.mixed(theta, self._plain(state.rows(block), block))
            total += (np.abs(values) ** 2).sum(axis=0)
        return total * self.grid.elements.root_metric(cosines) ** 2

    def multipole(self, waves: Complexes, k: int, m: int, source: int) -> Complexes:
        lmax, f = self.grid.lmax, self.metric(abs(source)).plain(waves)
        wide = gaunt.multipole(lmax + 2, k, m, source)[abs(m) :, abs(source) : -2]
        squared = (eta(lmax + 2, abs(m), 2) @ wide)[:-2]
        weighted = self.u**2 * gaunt.mixed(wide[:-2], f) - self.a**2 * gaunt.mixed(squared, f)
        return self.metric(abs(m)).divided(weighted)


def diatomic_geometry(grid: SpheroidalGrid) -> DiatomicGeometry:
    return cast(DiatomicGeometry, grid.symmetric.geometry)
