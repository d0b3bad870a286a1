"""The line, behind the interface of a geometry."""

import threading
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from ..kernels import cache, sources
from ..model.geometry import Block, Counts, ExactEngine, Geometry, OrbitalEngine, Sampler, Swing
from ..model.orbital_state import OrbitalState
from ..model.outflow import IonEngine
from ..model.state import State
from ..model.system import System, sampled
from ..support import checks as check
from ..support.checks import Complexes, Reals
from ..support.notices import Code, Hazard, Hazards
from . import exact, levels, resolution, starts, tables
from .grid import Grid, grid_of
from .outflow import LineIon


class LineEngine(OrbitalEngine):
    @cached_property
    def convolution(self) -> tables.Convolution:
        return tables.convolution(self.system.interaction)

    def kernel(
        self, absorbing: bool, threads: int = 1, convolution: tables.Convolution | None = None
    ) -> Any:
        one_body = tables.one_body_tables(self.system, absorbing)
        return self.module.Kernel(one_body, convolution or self.convolution, threads)

    @property
    def energy_spread(self) -> float:
        return float(grid_of(self.system).largest_kinetic_energy + np.ptp(self.system.potential))

    def starts(self) -> list[OrbitalState]:
        return starts.starts(self.system, self.spin)

    def hartree(self, weights: Reals) -> Reals:
        interaction, points = self.system.interaction, len(weights)
        spectrum = np.fft.rfft(np.r_[interaction, 0, interaction[:0:-1]])
        return np.fft.irfft(spectrum * np.fft.rfft(weights, 2 * points))[:points]

    @cached_property
    def _squared(self) -> tuple[threading.Lock, Any]:
        squared = tables.convolution(self.system.interaction**2)
        return threading.Lock(), self.kernel(False, 1, squared)

    def squared_interaction(self, state: OrbitalState) -> float:
        lock, kernel = self._squared
        with lock:
            fields = kernel.action(state.basis, state.matrix)[1]
        return float(np.vdot(state.matrix.T @ state.basis, fields).real)


class Line(Geometry):
    grid: Grid
    tolerance = 1e-8
    occupation_tolerance, max_norbs = 5e-6, 64

    def __init__(self, grid: Grid) -> None:
        self.grid, self.shape, self.sectors = grid, (grid.points,), ((0, 1),)
        self.coordinate, self.coordinate_name = grid.x, "x"
        self.widths = np.full(grid.points, grid.spacing)

    def kinetic(self, rows: Complexes, block: Block) -> Complexes:
        return self.grid.kinetic(rows)

    def position(self, rows: Complexes, block: Block) -> Complexes:
        return rows * self.coordinate

    def momentum(self, rows: Complexes, block: Block) -> Complexes:
        return self.grid.momentum(rows)

    def boost(self, rows: Complexes, block: Block, momentum: float) -> Complexes:
        return rows * np.exp(1j * momentum * self.coordinate)

    def current(self, rows: Complexes, block: Block, drift: float) -> Reals:
        flow = (rows.conj() * (self.grid.momentum(rows) + drift * rows)).real.sum(axis=0)
        return np.asarray(flow / self.widths)

    def dipole(self, state: State) -> float:
        return float(2 * state.weights @ self.coordinate)

    def counts(self, size: Any, spin: str, most: int) -> Counts:
        if isinstance(size, list | tuple):
            raise ValueError("orbitals for each |m| belong to an atom: on a line, give norbs")
        return (check.orbital_count(size, spin, self.grid.points, most),)

    def rungs(self, spin: str) -> list[Counts]:
        return [
            (pairs * check.PAIR_WIDTH[spin],) for pairs in (4, 6, 8, 12, 16, 24, 32, 48, 64, 96)
        ]

    def interaction(self, profile: Any) -> Reals:
        if profile is None:
            raise ValueError("a line needs an interaction, such as lambda r: 1 / np.hypot(r, 1)")
        return sampled("interaction", profile, "r", np.arange(self.grid.points) * self.grid.spacing)

    def field_hazards(self, swing: Swing, harmonics: bool) -> Hazards:
        return {Code.SPACING: resolution.field_hazard(self.grid, swing)}

    def finer_samples(self, potential: Sampler) -> Reals:
        """Half way between the points."""
        return potential(self.coordinate[:-1] + self.grid.spacing / 2)

    def resolution_hazard(self, system: System, state: State) -> Hazard:
        return resolution.energy_hazard(self.grid, system, state)

    def orbital_engine(
        self, system: System, spin: str, counts: Counts, module: ModuleType | None = None
    ) -> OrbitalEngine:
        module = module or cache.load(sources.on_demand(self.norbs(counts, spin), spin))
        return LineEngine(system, spin, counts, module)

    def require_exact(self, mmax: int | None) -> None:
        if mmax is not None:
            raise ValueError("mmax belongs to an atom: leave it out on a line")
        exact.require_memory(self.grid.points)

    def exact_engine(self, system: System, spin: str, mmax: int | None) -> ExactEngine:
        return exact.LineExact(system, spin)

    def ion_engine(self, system: System) -> IonEngine:
        return LineIon(system)

    def levels(self, system: System, spin: str, count: int) -> list[OrbitalState]:
        return levels.bound_states(system, spin, count)
