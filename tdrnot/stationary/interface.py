"""What a solver needs of a search for stationary states."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ..model.electrons import ElectronState
from ..support import checks as check
from ..support.notices import Hazards

METHODS = ("imaginary_time", "newton")


@dataclass(frozen=True)
class Search:
    """The arguments of `Solver.ground_state`."""

    method: str
    tolerance: float
    max_steps: int

    def __post_init__(self) -> None:
        check.choice("method", self.method, METHODS)
        check.number("tolerance", self.tolerance, 1e-14, 1e-2)
        check.integer("max_steps", self.max_steps, 1, 10**9)


class StationaryStates(ABC):
    @abstractmethod
    def ground_state(self, search: Search) -> ElectronState:
        """The lowest state, with its energy and its origin."""

    @abstractmethod
    def near(self, level: ElectronState) -> tuple[ElectronState, Hazards]:
        """What is stationary here in place of a level of another solver, and why it may move."""

    @abstractmethod
    def build_kernels(self) -> None:
        """Compile all that it may need."""
