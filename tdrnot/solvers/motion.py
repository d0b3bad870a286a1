"""What a solver does between two stops of a run."""

from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

from ..model.geometry import Hazard
from ..model.state import State
from ..model.system import System
from ..pulses.field import Field
from ..support import checks as check

S = TypeVar("S", bound=State)


def checked_tolerance(tolerance: float | None, system: System) -> float:
    given = system.geometry.tolerance if tolerance is None else tolerance
    return check.number("tolerance", given, 1e-14, 1e-2)


class Motion(ABC, Generic[S]):
    """A kernel in the service of one run."""

    #: The state returns to Python at least this often, to be rescaled, reported and checkpointed.
    longest_leg = 5.0

    def __init__(self, kernel: Any, tolerance: float, stiff: bool) -> None:
        self.kernel, self.tolerance, self.stiff = kernel, tolerance, stiff

    @abstractmethod
    def advance(self, state: S, field: Field | None, start: float, end: float) -> S:
        """The state at ``end``."""

    def hazards(self, state: S) -> dict[str, Hazard]:
        return {}

    def work(self) -> dict[str, Any]:
        kernel = self.kernel
        return {
            "evaluations": kernel.evaluations,
            "steps": kernel.accepted,
            "rejected_steps": kernel.rejected,
        }
