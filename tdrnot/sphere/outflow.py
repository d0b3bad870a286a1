"""The ion and the outgoing waves of an atom."""

from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from ..kernels import cache, sources
from ..model.geometry import Block
from ..model.outflow import Detector, IonEngine, Level
from ..model.system import System
from ..support.checks import Complexes, Reals
from . import coulomb, gaunt, tables

_LETTERS = "spdfghik"


class SphereDetector(Detector):
    """Coulomb waves of the charge that the ion shows at the wall."""

    def __init__(self, system: System, energies: Reals) -> None:
        from scipy.special import loggamma

        grid = self._grid = system.grid
        self.energies, self.momenta = energies, np.sqrt(2 * energies)
        # The field turns a wave's direction, so there are more angles than l. The poles are added.
        cosines, weights = np.polynomial.legendre.leggauss(grid.lmax + 9)
        self.cosines, self.weights = np.r_[1, cosines[::-1], -1], 2 * np.pi * np.r_[0, weights, 0]
        self._first = int(np.flatnonzero(system.absorption)[0])
        r, widths = grid.r[self._first :], grid.weights[self._first :]
        self.leak = np.exp(-(system.absorption @ grid.weights) / self.momenta)
        eta = (1 + system.potential[-1] * r[-1]) / self.momenta[:, None]
        waves = coulomb.regular(grid.lmax, eta, self.momenta[:, None] * r)
        self._radial = waves * np.sqrt(widths / (np.pi**2 * self.momenta[:, None]))
        l = np.arange(grid.lmax + 1)[:, None]
        self._phases = (-1j) ** l * np.exp(1j * loggamma(l + 1 + 1j * eta[:, 0]).imag)
        self._angular: dict[int, Reals] = {}

    def project(self, functions: Complexes, block: Block) -> Complexes:
        m, count = block.number, len(functions)
        if m not in self._angular:
            self._angular[m] = gaunt.harmonics(self._grid.lmax, m, self.cosines).T.copy()
        outer = functions.reshape(count, -1, self._grid.points)[..., self._first :]
        partial = (self._radial[m:] @ outer.transpose(1, 2, 0).copy().view(float)).view(complex)
        partial = (partial * self._phases[m:, :, None]).transpose(2, 0, 1).copy()
        return np.asarray((self._angular[m] @ partial.view(float)).view(complex))


class SphereIon(IonEngine):
    stiff = True

    def __init__(self, system: System) -> None:
        self.system, self.sphere = system, system.grid.geometry

    @cached_property
    def module(self) -> ModuleType:  # type: ignore[override]
        return cache.load(sources.fixed("atom_ion"))

    def kernel(self, rows: int) -> Any:
        m = [self.system.grid.lmax] * rows
        one_body = tables.OneBodyTables(self.module, self.system, self.sphere.elements, m, True)
        return self.module.Kernel(one_body, rows)

    def levels(self, count: int) -> list[Level]:
        """Each has one n and one l, and counts all its m."""
        found = []
        for l in range(min(count, self.sphere.shape[0], len(_LETTERS))):
            energies, functions = self.sphere.radial_states(self.system.potential, l, count - l)
            for nodes, (energy, function) in enumerate(zip(energies, functions, strict=True)):
                row = np.zeros(self.sphere.shape, complex)
                row[l] = function
                found.append(
                    Level(f"{nodes + l + 1}{_LETTERS[l]}", float(energy), row.ravel(), l + 1)
                )
        # Levels that differ only by the grid's error keep the order of l.
        found.sort(key=lambda level: level.energy + 1e-4 * level.blocks)
        return found[:count]

    def detector(self, energies: Reals) -> Detector:
        return SphereDetector(self.system, energies)
