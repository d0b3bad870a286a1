"""The TDRNOT kernel in 1D, and what the search for its ground state needs."""

import threading
from functools import cached_property

import numpy as np

from ...kernels.interface import OrbitalKernel
from ...model.engines import OrbitalEngine
from ...model.representations import OrbitalState
from ...model.system import System
from ...support.checks import Reals
from . import starts, tables
from .grid import grid_of


def energy_spread(system: System) -> float:
    return float(grid_of(system).largest_kinetic_energy + np.ptp(system.potential))


def hartree(system: System, weights: Reals) -> Reals:
    interaction, points = system.interaction, len(weights)
    spectrum = np.fft.rfft(np.r_[interaction, 0, interaction[:0:-1]])
    return np.fft.irfft(spectrum * np.fft.rfft(weights, 2 * points))[:points]


class LineEngine(OrbitalEngine):
    @cached_property
    def convolution(self) -> tables.Convolution:
        return tables.convolution(self.system.interaction)

    def kernel(
        self, absorbing: bool, threads: int = 1, convolution: tables.Convolution | None = None
    ) -> OrbitalKernel:
        one_body = tables.one_body_tables(self.system, absorbing)
        return self.module.Kernel(one_body, convolution or self.convolution, threads)

    @property
    def energy_spread(self) -> float:
        return energy_spread(self.system)

    def starts(self) -> list[OrbitalState]:
        return starts.starts(self.system, self.spin)

    def hartree(self, weights: Reals) -> Reals:
        return hartree(self.system, weights)

    @cached_property
    def _squared(self) -> tuple[threading.Lock, OrbitalKernel]:
        squared = tables.convolution(self.system.interaction**2)
        return threading.Lock(), self.kernel(False, 1, squared)

    def squared_interaction(self, state: OrbitalState) -> float:
        lock, kernel = self._squared
        with lock:
            fields = kernel.action(state.basis, state.matrix)[1]
        return float(np.vdot(state.matrix.T @ state.basis, fields).real)
