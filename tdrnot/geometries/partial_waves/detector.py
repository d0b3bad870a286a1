"""Outgoing waves in three dimensions."""

import math
from functools import cache

import numpy as np

from ...model.basis import Block
from ...model.outflow import Detector
from ...model.system import System
from ...support.checks import Complexes, Reals
from . import coulomb, gaunt
from .grid import grid_3d

#: The most l that the detector has beyond the grid's lmax.
_MOST_ADDED = 48


class CoulombDetector(Detector):
    """Coulomb waves of the charge that the ion shows at the wall."""

    def __init__(self, system: System, energies: Reals) -> None:
        grid = self._grid = grid_3d(system)
        self.energies, self.momenta = energies, np.sqrt(2 * energies)
        # The field turns a wave's direction, so there are more angles than l. The poles are added.
        cosines, weights = np.polynomial.legendre.leggauss(grid.lmax + 9)
        self.cosines, self.weights = np.r_[1, cosines[::-1], -1], 2 * np.pi * np.r_[0, weights, 0]
        self._first = int(np.flatnonzero(system.absorption)[0])
        self.radii, self._widths = grid.r[self._first :], grid.weights[self._first :]
        self.leak = np.exp(-(system.absorption @ grid.weights) / self.momenta)
        self._eta = system.ion_potential[-1] / system.interaction[-1] / self.momenta[:, None]
        self._tabulate(grid.lmax)

    def _tabulate(self, lmax: int) -> None:
        waves = coulomb.regular(lmax, self._eta, self.momenta[:, None] * self.radii)
        self._radial = waves * np.sqrt(self._widths / (np.pi**2 * self.momenta[:, None]))
        l = np.arange(lmax + 1)[:, None]
        self._phases = (-1j) ** l * np.exp(1j * coulomb.phase_shifts(lmax, self._eta[:, 0]))
        self._angular = cache(lambda m: gaunt.harmonics(lmax, m, self.cosines).T.copy())

    def widened(self, momentum: float) -> int:
        """The lmax after a boost. So far out, that adds much to the grid's own."""
        added = min(4 * math.ceil((abs(momentum) * self.radii[-1] + 2) / 4), _MOST_ADDED)
        if self._grid.lmax + added >= len(self._radial):
            self._tabulate(self._grid.lmax + min(2 * added, _MOST_ADDED))
        return int(self._grid.lmax + added)

    def outer(self, functions: Complexes, m: int) -> Complexes:
        """The partial waves in the absorber, as [j, l - m, r]."""
        return functions.reshape(len(functions), -1, self._grid.points)[..., self._first :]

    def amplitudes(self, outer: Complexes, m: int) -> Complexes:
        ls = slice(m, m + outer.shape[1])
        partial = (self._radial[ls] @ outer.transpose(1, 2, 0).copy().view(float)).view(complex)
        partial = (partial * self._phases[ls, :, None]).transpose(2, 0, 1).copy()
        angular = self._angular(m)[:, : outer.shape[1]]
        return np.asarray((angular @ partial.view(float)).view(complex))

    def project(self, functions: Complexes, block: Block, boost: float = 0.0) -> Complexes:
        m = block.number
        outer = self.outer(functions, m)
        if boost:
            padding = (0, 0), (0, self.widened(boost) - self._grid.lmax), (0, 0)
            outer = gaunt.boosted(np.pad(outer, padding), m, boost * self.radii)
        return self.amplitudes(outer, m)
