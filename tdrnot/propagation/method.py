"""What a run needs of a way to solve the Schrödinger equation."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Generic

from ..model.electrons import ElectronState, S
from ..model.room import room_of
from ..model.system import System
from ..observables.context import Context
from ..pulses.field import Field
from .integrator import Integrator, Stepping
from .source_term import ProbingLight, SourceTerm


class Method(ABC, Generic[S]):
    """It holds a state of the kind ``S``. Another number of electrons is another subclass."""

    system: System
    spin: str

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """What a run records of it."""

    @property
    def default_tolerance(self) -> float:
        return room_of(self.system).defaults.tolerance

    @abstractmethod
    def adopt(self, state: ElectronState) -> S:
        """The state in this method's representation."""

    def take_up(self, state: ElectronState) -> S:
        """The same for the last state of a run that is resumed."""
        return self.adopt(state)

    @abstractmethod
    def truncation_warning(self, adopted: S) -> str:
        """The text for a state of which `adopt` left out the share ``{value}``."""

    @abstractmethod
    def integrator(
        self, state: S, stepping: Stepping, resting: ElectronState | None = None
    ) -> Integrator[S]:
        """``state`` is in the length gauge. ``resting`` is the initial one, if it is stationary."""

    @abstractmethod
    def context(self, field: Field | None, initial: S) -> Context:
        """What observables may ask."""

    def for_probe(
        self, size: Mapping[str, object], begun: ElectronState | None
    ) -> "FirstOrderMethod":
        """``size`` has the user's norbs or orbitals, and ``begun`` is what an earlier run left."""
        raise ValueError(
            "this solver takes no probe, which needs one active electron, or two and no core: make "
            "it an ordinary pulse"
        )


class FirstOrderMethod(ABC):
    """It adds a source term to a plain method, for the part of a state that absorbed a probe."""

    plain: Method[Any]

    @abstractmethod
    def source_term(self, like: Any, stepping: Stepping, light: ProbingLight) -> SourceTerm:
        """``like`` is a state of the plain method that resembles the part, in the length gauge."""
