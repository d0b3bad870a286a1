"""The compiled kernels of a geometry, as the solvers see them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType

import numpy as np

from ..kernels.interface import ExactKernel, OrbitalKernel
from ..support.checks import Reals
from .basis import Counts
from .outflow import IonEngine
from .representations import OrbitalState, WaveFunction
from .system import System

#: Above this spread of one-body energies, implicit steps are cheaper than explicit ones.
STIFF = 80.0


@dataclass
class OrbitalEngine(ABC):
    """A compiled TDRNOT kernel, set up for one system."""

    system: System
    spin: str
    counts: Counts
    module: ModuleType

    @cached_property
    def frozen_phases(self) -> Reals:
        """The signs that the amplitudes keep in the PINO convention."""
        return np.array(self.module.FROZEN_PHASES)

    @abstractmethod
    def kernel(self, absorbing: bool, threads: int = 1) -> OrbitalKernel:
        """Fresh working memory, so that calls from several threads do not meet."""

    @property
    @abstractmethod
    def energy_spread(self) -> float:
        """The width of the one-body spectrum, which limits an explicit time step."""

    def floor(self, potential: Reals) -> float:
        """An energy below the spectrum of T + potential, but not far below."""
        return float(potential.min())

    @abstractmethod
    def starts(self) -> list[OrbitalState]:
        """Rough states, at least one of which flows to the ground state."""

    @abstractmethod
    def hartree(self, weights: Reals) -> Reals:
        """Roughly the potential of one electron with these probabilities at the points."""

    @abstractmethod
    def squared_interaction(self, state: OrbitalState) -> float:
        """‖vΨ‖²."""


class ExactEngine(ABC):
    """The TDSE of one system and spin. Nothing in it comes from `derivations`."""

    module: ModuleType
    #: How many blocks it holds, and the dimension of its space.
    block_count: int
    dimension: int

    @abstractmethod
    def eigenstates(self, count: int, tolerance: float) -> list[WaveFunction]: ...

    @abstractmethod
    def stepper(self, state: WaveFunction, tolerance: float) -> tuple[ExactKernel, bool, float]:
        """A kernel for real time, whether it takes its stiff method, and the state's energy."""

    @abstractmethod
    def interaction_energy(self, state: WaveFunction) -> float:
        """⟨Ψ|v|Ψ⟩."""


@dataclass(frozen=True)
class Engines:
    """How a geometry sets up its kernels."""

    #: Its name for ``python -m codegen --geometry``, and what its kernels' names begin with.
    name: str
    prefix: str
    #: From a system, a spin, the orbital counts and the compiled module.
    orbitals: Callable[[System, str, Counts, ModuleType], OrbitalEngine]
    ion: Callable[[System], IonEngine]
    #: So many of the lowest exact states of a spin. A large grid is cut to the part that they fill.
    levels: Callable[[System, str, int], list[OrbitalState]]


@dataclass(frozen=True)
class ExactSupport:
    """How a geometry sets up the exact solver. The last argument of both is the user's mmax."""

    #: Raises a `ValueError` with the size that is needed, unless it fits in memory.
    require: Callable[[System, int | None], None]
    engine: Callable[[System, str, int | None], ExactEngine]
