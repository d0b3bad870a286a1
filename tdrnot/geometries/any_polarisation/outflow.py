"""The ion in light along x, and the electron that leaves it in any direction."""

from functools import lru_cache
from types import ModuleType
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ...model.basis import Block
from ...model.geometry import BaseGrid
from ...model.outer_electron import Series
from ...model.outflow import Detector, Level
from ...model.system import Absorber, System
from ...support.checks import Complexes, Reals
from ..partial_waves import gaunt
from ..partial_waves.detector import CoulombDetector
from ..partial_waves.grid import PartialWaveGrid
from ..partial_waves.ion import PartialWaveIon
from ..partial_waves.tables import OneBodyTables
from .geometry import NonAxialGeometry, azimuthal, non_axial_geometry
from .tables import SheetTables

#: A sheet is left out of a boost if it holds less than this share of the functions.
_EMPTY = 1e-14


def _azimuths(geometry: NonAxialGeometry) -> Reals:
    """Azimuths from 0 to π. The field turns a wave, so there are more of them than m."""
    steps = min(geometry.grid.lmax, 2 * geometry.mmax) + 4
    return np.linspace(0, np.pi, steps + steps % 2 + 1)


@lru_cache(4)
def _polar_mesh(lmax: int, count: int) -> tuple[Reals, Reals, list[Reals]]:
    """Cosines, their weights, and Θ as [l - m, angle] for each m."""
    x, weights = np.polynomial.legendre.leggauss(count)
    return x, weights, [gaunt.harmonics(lmax, m, x) for m in range(lmax + 1)]


def _combined(matrix: Reals, parts: Any) -> Complexes:
    """A real matrix on the first axis."""
    parts = np.asarray(parts)
    return gaunt.mixed(matrix, parts.reshape(len(parts), -1)).reshape(-1, *parts.shape[1:])


class NonAxialDetector(Detector):
    """Its directions run through the azimuths, and for each through the polar angles."""

    def __init__(self, geometry: NonAxialGeometry, axial: CoulombDetector) -> None:
        self._geometry, self._axial, self._azimuths = geometry, axial, _azimuths(geometry)
        self.energies, self.momenta, self.leak = axial.energies, axial.momenta, axial.leak
        self._shares = np.gradient(self._azimuths) / np.pi
        self._shares[[0, -1]] /= 2
        self.cosines = np.tile(axial.cosines, len(self._azimuths))
        self.weights = np.outer(self._shares, axial.weights).ravel()

    @property
    def directions(self) -> Complexes:
        across = np.outer(np.cos(self._azimuths), np.sqrt(1 - self._axial.cosines**2))
        return self.cosines + 1j * across.ravel()

    def arranged(self, density: Reals) -> dict[str, Reals]:
        resolved = density.reshape(len(density), len(self._azimuths), -1, len(self.energies))
        mean = np.tensordot(self._shares, resolved, (0, 1))
        return self._axial.arranged(mean) | {"resolved": resolved.transpose(0, 2, 1, 3).copy()}

    def _boosted(
        self, outer: dict[int, Complexes], odd: int, boost: complex
    ) -> dict[int, Complexes]:
        """The product with exp(i boost · r), on a mesh of both angles."""
        lmax, radii = self._axial.widened(abs(boost)), self._axial.radii
        added = lmax - self._geometry.grid.lmax
        ms = range(odd, min(max(outer) + (added if boost.imag else 0), lmax) + 1)
        x, weights, theta = _polar_mesh(lmax, lmax + 2)
        phi = np.pi * (np.arange(ms[-1] + 2) + 0.5) / (ms[-1] + 2)
        sheets = [gaunt.mixed(theta[m][: u.shape[1]].T, u) for m, u in outer.items()]
        values = _combined(azimuthal(odd, list(outer), phi).T, sheets)
        along = boost.real * x + boost.imag * np.outer(np.cos(phi), np.sqrt(1 - x**2))
        values *= np.exp(1j * along[:, None, :, None] * radii)
        values = _combined(2 * np.pi / len(phi) * azimuthal(odd, ms, phi), values)
        return {m: gaunt.mixed(theta[m] * weights, u) for m, u in zip(ms, values, strict=True)}

    def project(self, functions: Complexes, block: Block, boost: complex = 0.0) -> Complexes:
        sheets = self._geometry.sheets(functions, block)
        outer = {own.number: self._axial.outer(sheet, own.number) for own, sheet in sheets}
        sizes = {m: np.linalg.norm(waves) ** 2 for m, waves in outer.items()}
        least = _EMPTY * sum(sizes.values())
        outer = {m: waves for m, waves in outer.items() if sizes[m] >= least}
        if boost:
            outer = self._boosted(outer, block.number, boost)
        by_m = [self._axial.amplitudes(waves, m) for m, waves in outer.items()]
        shapes = np.sqrt(2 * np.pi) * azimuthal(block.number, list(outer), self._azimuths)
        found = _combined(shapes.T, by_m).transpose(1, 0, 2, 3)
        return found.reshape(len(functions), -1, len(self.energies))


class NonAxialIon(PartialWaveIon):
    def __init__(self, system: System, axial: PartialWaveIon) -> None:
        super().__init__(system)
        self._axial, self._geometry = axial, non_axial_geometry(system)

    def one_body_tables(self, module: ModuleType, m: list[int]) -> SheetTables:
        mmax = self._geometry.mmax
        whole = cast(OneBodyTables, self._axial.one_body_tables(module, [mmax] * len(m)))
        return SheetTables(whole, mmax, [0] * len(m))

    def new_kernel(self, module: ModuleType, tables: object, rows: int, sheets: int) -> Any:
        return self._axial.new_kernel(module, tables, rows, self._geometry.mmax + 1)

    @property
    def l_tolerance(self) -> float:
        return self._axial.l_tolerance

    @property
    def core_energy(self) -> float:
        return self._axial.core_energy

    def off_core(self, rows: Complexes, block: Block) -> Complexes:
        return self._geometry.keeping_m(lambda _, *sheet: self._axial.off_core(*sheet), rows, block)

    def _lifted(self, level: Level) -> Level:
        rows = {}
        for block in self._geometry.blocks([0, 0]):
            ms = [m for m in level.rows if block.number <= m <= self._geometry.mmax]
            found = np.zeros((len(ms), self._geometry.size - block.columns.start), complex)
            for own, sheet in self._geometry.sheets(found, block):
                if own.number in ms:
                    sheet[ms.index(own.number)] = level.rows[own.number]
            if ms:
                rows[block.number] = found
        return Level(level.label, level.energy, rows)

    def levels(self, count: int) -> list[Level]:
        return [self._lifted(level) for level in self._axial.levels(count)]

    def series_by_m(self, spin: str, highest: float, mmax: int) -> list[list[Series]]:
        return self._axial.series_by_m(spin, highest, mmax)

    def outer_series(self, spin: str, highest: float, block: int = 0) -> list[Series]:
        """Light along x gives the outer electron every m. The odd block lacks m = 0."""
        by_m, starts = self.series_by_m(spin, highest, self._geometry.mmax), self._geometry.starts
        return [
            series.moved(starts[m] - starts[block])
            for m in range(block, len(by_m))
            for series in by_m[m]
        ]

    def on_larger(self, grid: PartialWaveGrid, absorber: Absorber) -> tuple[System, System]:
        return self._axial.on_larger(grid, absorber)

    def places_of(self, smaller: BaseGrid) -> NDArray[np.intp]:
        """Each sheet has its own place."""
        inner, points = cast(NonAxialGeometry, smaller.geometry), self._geometry.shape[1]
        lines = [
            self._geometry.starts[m] + points * np.arange(inner.grid.lmax + 1 - m)
            for m in range(inner.mmax + 1)
        ]
        return np.add.outer(np.concatenate(lines), range(inner.shape[1])).ravel()

    def detector_bytes(self, energies: int) -> int:
        return self._axial.detector_bytes(energies) * len(_azimuths(self._geometry)) // 4

    def detector(self, energies: Reals) -> Detector:
        axial = cast(CoulombDetector, self._axial.detector(energies))
        return NonAxialDetector(self._geometry, axial)
