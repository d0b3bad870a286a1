"""The method for a single active electron: its Schrödinger equation, on the ion's kernel."""

from collections.abc import Mapping
from typing import Any, Self, cast

from ..model.basis import Counts
from ..model.electrons import ElectronState
from ..model.one_electron_levels import lowest_filled, one_electron_level
from ..model.one_electron_state import OneElectronState
from ..model.orbital_counts import Size
from ..model.room import room_of
from ..model.system import System
from ..observables.context import Context
from ..observables.one_electron_context import OneElectronContext
from ..propagation.integrator import Stepping
from ..propagation.method import FirstOrderMethod, Method
from ..propagation.one_electron_integrator import OneElectronIntegrator
from ..propagation.source_term import ExactSourceTerm, ProbingLight, SourceTerm
from ..pulses.field import Field
from ..stationary.interface import Search, StationaryStates
from ..support import machine
from ..support.notices import Hazards

#: The working memory of the kernel and its states, for each number of the function.
_BYTES_PER_NUMBER = 1200
NO_ORBITALS = "one electron is solved exactly, and has no orbitals to choose"


def require_memory(system: System) -> None:
    size = _BYTES_PER_NUMBER * system.geometry.size
    machine.require_memory(size, "the wave function", "use a smaller grid")


class OneElectron(Method[OneElectronState], StationaryStates, FirstOrderMethod):
    """The equation is linear, so the same method serves for a probe's part."""

    size = Size((1,), 1)

    def __init__(self, system: System) -> None:
        require_memory(system)
        self.system, self.spin, self.plain = system, OneElectronState.spin, self
        self.engine = room_of(system).engines.ion(system)

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments of the `Solver` that has this method, apart from the system."""
        return {}

    @property
    def settings(self) -> dict[str, Any]:
        own = {"spin": self.spin, "norbs": self.size.norbs, "kernel": self.engine.module.__name__}
        return {"solver": "one electron", "electrons": 1, "core": self.system.core} | own

    @property
    def smallest(self) -> Self:
        return self

    def with_counts(self, counts: Counts) -> Self:
        return self

    def kernel(self, absorbing: bool) -> Any:
        return self.engine.kernel(1)

    def is_stiff(self) -> bool:
        return self.engine.stiff

    # Stationary states.

    def ground_state(self, search: Search) -> OneElectronState:
        """It is found directly, so there is no search."""
        return one_electron_level(self.system, lowest_filled(self.system), None)

    def near(self, level: ElectronState) -> tuple[ElectronState, Hazards]:
        return level, {}

    def build_kernels(self) -> None:
        self.engine.kernel(1)

    # Real time.

    def adopt(self, state: ElectronState) -> OneElectronState:
        """A kick moves a little of it into a frozen core."""
        state = cast(OneElectronState, state)
        return state.applied(self.engine.off_core) if self.system.core else state

    def truncation_warning(self, adopted: OneElectronState) -> str:
        return "{value:.2%} of the state lies in the frozen core: use this system's own levels."

    def integrator(
        self, state: OneElectronState, stepping: Stepping, resting: ElectronState | None = None
    ) -> OneElectronIntegrator:
        return OneElectronIntegrator(self.engine, state, stepping.tolerance)

    def context(self, field: Field | None, initial: OneElectronState) -> Context:
        self.system.require_gauge(field.gauge if field else None)
        return OneElectronContext(self.system, field, initial, 1, self.engine)

    def for_probe(
        self, size: Mapping[str, object], begun: ElectronState | None
    ) -> FirstOrderMethod:
        for key in size:
            raise ValueError(f"{NO_ORBITALS}: leave out probe_{key}")
        return self

    def source_term(
        self, like: OneElectronState, stepping: Stepping, light: ProbingLight
    ) -> SourceTerm:
        return ExactSourceTerm(self.integrator(like, stepping), self.adopt, light)
