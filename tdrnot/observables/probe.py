"""What an observable may ask about a run, and the two-body integrals of each representation."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Reals
from ..field import Field
from ..kernels import tables
from ..run import Run
from ..state import OrbitalState, State
from ..system import System

#: Of ‖vΨ‖², ‖G‖² and ‖V‖² in ‖(Q⊗Q)HΨ‖². A test holds them to `derivations.truncation`.
TRUNCATION_WEIGHTS = (1, -2, 1)


@dataclass
class Probe(ABC):
    """The setting of a run."""

    system: System
    field: Field | None
    initial: State
    #: How many occupations to record.
    occupation_count: int
    _phase = (math.inf, 0.0)

    def drift(self, t: float) -> float:
        """A(t) in the velocity gauge, and else 0."""
        return self.field.drift(t) if self.field else 0.0

    def electric(self, t: float) -> float:
        """E(t)."""
        return self.field.strength(t) + 0.0 if self.field else 0.0  # Never a negative zero.

    def ponderomotive_phase(self, t: float) -> float:
        """∫A² dt since the start in the velocity gauge, and else 0."""
        if not self.field or self.field.gauge == "length":
            return 0.0
        reached, total = self._phase if self._phase[0] <= t else (self.field.start, 0.0)
        self._phase = (t, total + self.field.integrate(np.square, reached, t))
        return self._phase[1]

    @abstractmethod
    def interaction_energy(self, state: Any) -> float:
        """⟨Ψ|v|Ψ⟩."""

    @abstractmethod
    def truncation_residual(self, state: Any) -> float:
        """‖(Q⊗Q)HΨ‖, the part of the TDSE that the solver leaves out."""

    def energy(self, state: State, t: float) -> float:
        """Kinetic, potential and interaction energy. With (p + A)²/2, it is gauge invariant."""
        grid, rows, drift = self.system.grid, state._rows, self.drift(t)
        moved = grid.kinetic(rows) + drift * grid.momentum(rows) if drift else grid.kinetic(rows)
        local = state._weights @ (self.system.potential + drift**2 / 2)
        return float(2 * (np.vdot(rows, moved).real + local)) + self.interaction_energy(state)


@dataclass
class GridProbe(Probe):
    @cached_property
    def _interaction(self) -> Reals:
        from scipy.linalg import toeplitz

        return toeplitz(self.system.interaction)

    def interaction_energy(self, state: Any) -> float:
        return float(np.vdot(self._interaction, state._probabilities))

    def truncation_residual(self, state: Any) -> float:
        return 0.0


@dataclass
class OrbitalProbe(Probe):
    #: Makes a kernel that convolves with the interaction, or with a given function.
    make_kernel: Callable[..., Any]

    @cached_property
    def _plain(self) -> Any:
        return self.make_kernel()

    @cached_property
    def _squared(self) -> Any:
        return self.make_kernel(tables.convolution(self.system.interaction**2))

    @staticmethod
    def _expectation(kernel: Any, state: OrbitalState) -> float:
        fields = kernel.action(state._basis, state._matrix)[1]
        return float(np.vdot(state._matrix.T @ state._basis, fields).real)

    def interaction_energy(self, state: OrbitalState) -> float:
        return self._expectation(self._plain, state)

    def truncation_residual(self, state: OrbitalState) -> float:
        # The difference resolves about 1e-8.
        fields = self._plain.action(state._basis, state._matrix)[1]
        projected = [np.linalg.norm(part) ** 2 for part in (fields, state._basis.conj() @ fields.T)]
        norms = [self._expectation(self._squared, state), *projected]
        return float(np.sqrt(max(np.dot(TRUNCATION_WEIGHTS, norms), 0)))


@dataclass(frozen=True)
class Observable:
    """A quantity to record under ``name``.

    ``measure(probe, state, t)`` returns a number or an array of fixed shape. ``conclude(run)``,
    if given, adds to a run what follows from the whole history.
    """

    name: str
    measure: Callable[[Probe, State, float], ArrayLike]
    conclude: Callable[[Run], None] | None = None
