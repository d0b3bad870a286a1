"""The ion and the outgoing waves in 1D."""

from dataclasses import replace
from functools import cached_property
from types import ModuleType

import numpy as np

from ...kernels import cache, sources
from ...kernels.interface import IonKernel
from ...model.basis import Block
from ...model.engines import STIFF
from ...model.outflow import Detector, IonEngine, Level
from ...model.system import System
from ...support.checks import Complexes, Reals
from . import tables
from .grid import grid_of

#: The ion's levels are sought within this many points around the deepest well.
_WINDOW = 1001
#: The highest momentum of a spectrum, times the spacing.
_FASTEST = 0.9 * np.pi


class LineDetector(Detector):
    """Semiclassical waves in the potential that the ion leaves, with the grid's own dispersion."""

    def __init__(self, system: System, energies: Reals) -> None:
        grid = grid_of(system)
        momenta = np.linspace(0, _FASTEST / grid.spacing, 4000)
        roots = np.sqrt(np.abs(grid.dispersion(momenta)))
        self.energies = energies
        self.cosines = np.array([1.0, -1.0])
        self.weights = np.ones(2)
        self.momenta = np.interp(np.sqrt(energies), roots, momenta)
        self._where = np.flatnonzero(system.absorption)
        self._x = grid.x[self._where]
        x = self._x[:, None]
        tail = system.ion_potential[self._where]
        kinetic = energies - tail[:, None]
        local = np.interp(np.sqrt(np.maximum(kinetic, 0)), roots, momenta)
        speed = np.interp(local, momenta, np.gradient(roots**2, momenta))
        # The tail's share of the phase, counted outwards from where the absorber starts.
        gained = (local - self.momenta) * grid.spacing
        right, left = gained * (x > 0), gained * (x < 0)
        extra = np.cumsum(right, 0) - right / 2 - np.cumsum(left[::-1], 0)[::-1] + left / 2
        size = (kinetic > 0) * np.sqrt(grid.spacing / (2 * np.pi * speed))
        depth = system.absorption[self._where] @ (1 / np.maximum(speed, 1e-9)) * grid.spacing / 2
        self.leak = np.exp(-depth)
        forward = size * np.exp(-1j * (self.momenta * x + extra))
        # The backward waves are the conjugates, so one real product gives both directions.
        self._bras = np.hstack([forward.real, forward.imag])

    def project(self, functions: Complexes, block: Block, boost: float = 0.0) -> Complexes:
        outer, count = functions[:, self._where], len(functions)
        if boost:
            outer = outer * np.exp(1j * boost * self._x)
        parts = np.vstack([outer.real, outer.imag]) @ self._bras
        even, odd = np.hsplit(parts[:count] + 1j * parts[count:], 2)
        return np.stack([even + 1j * odd, even - 1j * odd], axis=1)


class LineIon(IonEngine):
    def __init__(self, system: System) -> None:
        self.system, self.grid = system, grid_of(system)
        spread = self.grid.largest_kinetic_energy + np.ptp(system.potential)
        self.stiff = bool(spread + system.absorption.max() > STIFF)
        fastest = np.array([_FASTEST / self.grid.spacing])
        self.highest_energy = float(self.grid.dispersion(fastest)[0])

    @cached_property
    def module(self) -> ModuleType:  # type: ignore[override]
        return cache.load(sources.fixed("ion", "line", prefix=""))

    def kernel(self, rows: int) -> IonKernel:
        return self.module.Kernel(tables.one_body_tables(self.system, True), rows)

    def levels(self, count: int) -> list[Level]:
        from scipy.linalg import eigh

        points, potential = min(self.grid.points, _WINDOW), self.system.potential
        first = int(np.clip(potential.argmin() - points // 2, 0, self.grid.points - points))
        kinetic = replace(self.grid, points=points).kinetic(np.eye(points))  # type: ignore[arg-type]
        h = kinetic + np.diag(potential[first : first + points])
        energies, functions = eigh(h, subset_by_index=(0, min(count, points) - 1))
        rows = np.pad(functions.T + 0j, ((0, 0), (first, self.grid.points - points - first)))
        return [Level(str(k), float(energies[k]), {0: row}) for k, row in enumerate(rows)]

    def detector_bytes(self, energies: int) -> int:
        return 16 * energies * (self.grid.points + 2000)

    def detector(self, energies: Reals) -> Detector:
        return LineDetector(self.system, energies)
