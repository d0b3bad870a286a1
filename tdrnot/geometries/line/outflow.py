"""The ion and the outgoing waves in 1D."""

import math
from dataclasses import replace
from functools import cached_property
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from ...kernels import cache, sources
from ...kernels.interface import IonKernel
from ...model.basis import Block
from ...model.engines import STIFF
from ...model.geometry import BaseGrid
from ...model.outer_electron import REACH, IonField, Series, outer_states
from ...model.outflow import Detector, IonEngine, Level
from ...model.system import Absorber, System
from ...support.checks import Complexes, Reals
from . import tables
from .grid import grid_of

#: The ion's levels are sought within this many points around the deepest well.
_WINDOW = 1001
#: And those of the outer electron within this many.
_OUTER_WINDOW = 2001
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

    def kernel(self, rows: int, is_alone: bool = False) -> IonKernel:
        return self.module.Kernel(tables.one_body_tables(self.system, True), rows)

    def _around_the_well(self, points: int) -> tuple[slice, Reals]:
        """So many points at most, and the matrix of h on them."""
        points, potential = min(self.grid.points, points), self.system.potential
        first = int(np.clip(potential.argmin() - points // 2, 0, self.grid.points - points))
        kinetic = replace(self.grid, points=points).kinetic(np.eye(points))  # type: ignore[arg-type]
        window = slice(first, first + points)
        return window, np.real(kinetic) + np.diag(potential[window])

    def levels(self, count: int) -> list[Level]:
        from scipy.linalg import eigh

        window, h = self._around_the_well(_WINDOW)
        energies, functions = eigh(h, subset_by_index=(0, min(count, len(h)) - 1))
        rows = np.pad(functions.T + 0j, ((0, 0), (window.start, self.grid.points - window.stop)))
        return [Level(str(k), float(energies[k]), {0: row}) for k, row in enumerate(rows)]

    def outer_series(self, spin: str, highest: float, block: int = 0) -> list[Series]:
        """There is one. Its states are numbered as the pair's levels are."""
        from scipy.linalg import toeplitz

        points = min(2 * int(REACH / self.grid.spacing) + 1, _OUTER_WINDOW)
        window, h = self._around_the_well(points)
        field = IonField(h)
        if not self.system.is_single:
            core = self.lowest.rows[0][window].real
            interaction = toeplitz(self.system.interaction[: len(h)])
            direct, exchange = np.diag(interaction @ core**2), np.outer(core, core) * interaction
            field = IonField(h, (direct, exchange), core)
        energies, functions = outer_states(field, spin, highest)
        return [Series(window, functions, energies, [str(k) for k in range(len(energies))])]

    def continued(self, edge: float, absorber: Absorber, momentum: float) -> tuple[System, System]:
        """The potential and the interaction go on as Coulomb tails."""
        added = max(math.ceil((edge - self.grid.edge) / self.grid.spacing), 0)
        grid = replace(self.grid, points=self.grid.points + 2 * added)
        potential = np.pad(self.system.potential * np.abs(self.grid.x), added, "edge")
        potential /= np.where(grid.x, np.abs(grid.x), 1)
        potential[added : added + self.grid.points] = self.system.potential
        own = self.system.interaction
        interaction = np.r_[own, own[-1] * (len(own) - 1) / np.arange(len(own), grid.points)]
        if self.system.is_single:
            alone = System(grid, potential, interaction, absorber, electrons=1)
            return alone, alone
        weights = np.pad(np.abs(self.lowest.rows[0]) ** 2, added)
        hartree = np.convolve(np.r_[interaction[:0:-1], interaction], weights, "valid")
        screened = System(grid, potential + hartree, interaction, absorber)
        return System(grid, potential, interaction, absorber), screened

    def places_of(self, smaller: BaseGrid) -> NDArray[np.intp]:
        points = smaller.geometry.size
        return np.arange(points) + (self.grid.points - points) // 2

    def state_name(self, outer: str) -> str:
        return outer

    def detector_bytes(self, energies: int) -> int:
        return 16 * energies * (self.grid.points + 2000)

    def detector(self, energies: Reals) -> Detector:
        return LineDetector(self.system, energies)
