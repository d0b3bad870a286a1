"""The ion of a molecule, and the electron that leaves it."""

from collections import Counter
from functools import cache
from types import ModuleType
from typing import Any, cast

import numpy as np

from ...model.outer_electron import Series
from ...model.outflow import Detector, Level
from ...model.system import Absorber, System
from ...support.checks import Complexes, Reals
from ..partial_waves import gaunt
from ..partial_waves.detector import CoulombDetector
from ..partial_waves.grid import PartialWaveGrid
from ..partial_waves.ion import PartialWaveIon
from .geometry import DiatomicGeometry
from .grid import SpheroidalGrid
from .models import Diatomic
from .one_electron import LETTERS, lowest_orbitals
from .outer_electron import outer_series
from .tables import DiatomicTables, printed_elements


class DiatomicDetector(CoulombDetector):
    """It takes the functions to spheres, whose radii are the points' s, and has the atom's waves.

    Those leave out the ion's dipole and quadrupole.
    """

    def __init__(self, system: System, energies: Reals) -> None:
        super().__init__(system, energies)
        self._geometry = cast(DiatomicGeometry, system.geometry)
        self._to_spheres = cache(self._map)

    def _map(self, m: int) -> Any:
        """The matrix that takes f to the partial waves, both as [l - m, point]."""
        from scipy import sparse

        elements, lmax, points = self._geometry.elements, self._grid.lmax, self._grid.points
        cosines, weights = np.polynomial.legendre.leggauss(lmax + 12)
        bras, parts = gaunt.harmonics(lmax, m, cosines) * weights, []
        roots = np.pad(elements.measure**-0.5, 1)
        for r, width in zip(self.radii, self._widths, strict=True):
            angles, s = self._geometry.from_plane(r * np.sqrt(1 - cosines**2), r * cosines)
            element, lagrange = elements.polynomials(s)
            radial = np.zeros((len(s), points + 2))
            places = elements.span * element[:, None] + np.arange(elements.span + 1)
            np.put_along_axis(radial, places, lagrange * roots[places], axis=1)
            kets = gaunt.harmonics(lmax, m, np.cos(angles))
            used = np.flatnonzero(radial[:, 1:-1].any(axis=0))
            values = np.einsum("Lj,lj,ja->Lla", bras, kets, radial[:, used + 1], optimize=True)
            values *= np.sqrt(width)
            outer, inner, at = np.nonzero(np.abs(values) > 1e-7)
            entries = r * values[outer, inner, at], (outer, inner * points + used[at])
            parts.append(sparse.csr_array(entries, shape=(len(bras), len(bras) * points)))
        return sparse.vstack(parts, format="csr")

    def outer(self, functions: Complexes, m: int) -> Complexes:
        count, lines = len(functions), self._grid.lmax + 1 - m
        plain = self._geometry.metric(m).plain(functions.reshape(count, lines, -1))
        columns = plain.reshape(count, -1).T.copy().view(float)
        return np.asarray((self._to_spheres(m) @ columns).view(complex).reshape(-1, lines, count).T)


class DiatomicIon(PartialWaveIon):
    system: Diatomic

    def one_body_tables(self, module: ModuleType, m: list[int]) -> DiatomicTables:
        elements = printed_elements(module, self.system.grid)
        return DiatomicTables(module, self.system, elements, m, True)

    def levels(self, count: int) -> list[Level]:
        """Each has one |m|. They are numbered within their symmetry, as 1σg, 1σu, 1πu, 2σg."""
        grid, charges, found = self.system.grid, self.system.charges, []
        shells = 1 + count ** (1 / 2)
        radius = (20 + 6 * shells**2) / min(sum(charges), 2)
        for m in range(min((count + 1) // 2, grid.lmax + 1, len(LETTERS))):
            numbers = Counter[str]()
            for energy, parity, waves in lowest_orbitals(grid, charges, m, count - 2 * m, radius):
                numbers[parity] += 1
                label = f"{numbers[parity]}{LETTERS[m]}{parity}"
                found.append(Level(label, energy, {m: waves.ravel().astype(complex)}))
        return sorted(found, key=lambda level: level.energy)[:count]

    def series_by_m(self, spin: str, highest: float, mmax: int) -> list[list[Series]]:
        """The states are numbered within their symmetry, as the ion's are."""
        core = self.lowest.rows[0].real
        return [outer_series(self.system, core, spin, highest, m) for m in range(mmax + 1)]

    def on_larger(self, grid: PartialWaveGrid, absorber: Absorber) -> tuple[System, System]:
        """The ion's electron screens each nucleus in proportion to its charge."""
        (first, second), own = self.system.charges, cast(SpheroidalGrid, grid)
        if self.system.is_single:
            alone = Diatomic(own, absorber, (first, second), 1)
            return alone, alone
        left = max(1 - 1 / (first + second), 0.0)
        screened = Diatomic(own, absorber, (left * first, left * second))
        return Diatomic(own, absorber, (first, second)), screened

    def detector(self, energies: Reals) -> Detector:
        return DiatomicDetector(self.system, energies)
