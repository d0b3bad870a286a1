"""What a solver does in one leg of a run."""

import cmath
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, Generic, TypeVar

from ..model.state import Frame, State
from ..model.system import System
from ..pulses.field import Field
from ..support import checks as check
from ..support.notices import Hazards

S = TypeVar("S", bound=State)


def checked_tolerance(tolerance: float | None, system: System) -> float:
    given = system.geometry.tolerance if tolerance is None else tolerance
    return check.number("tolerance", given, 1e-14, 1e-2)


def frame_at(field: Field | None, t: float) -> Frame:
    if field is None:
        return Frame()
    return Frame(field.drift_vector(t), field.vector(lambda part: part.onset(t)))


class Motion(ABC, Generic[S]):
    """A kernel in the service of one run."""

    #: The state returns to Python at least this often, to be rescaled, reported and checkpointed.
    longest_leg = 5.0
    #: And a stop is made at least this often.
    longest_piece = longest_leg
    #: How many stops one leg may hold. With more than one, steps need not land on them.
    most_stops = 1

    def __init__(self, kernel: Any, tolerance: float, stiff: bool) -> None:
        self.kernel, self.tolerance, self.stiff = kernel, tolerance, stiff

    @abstractmethod
    def advance(
        self, state: S, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[S]:
        """The state at each of the stops of one leg."""

    def hazards(self, state: S) -> Hazards:
        return {}

    def work(self) -> dict[str, Any]:
        kernel = self.kernel
        return {
            "evaluations": kernel.evaluations,
            "steps": kernel.accepted,
            "rejected_steps": kernel.rejected,
        }


class Rest(Motion[S]):
    """A stationary state with no field only turns its phase."""

    most_stops = 32

    def __init__(self, energy: float, tolerance: float) -> None:
        self.energy, self.tolerance = energy, tolerance

    def advance(
        self, state: S, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[S]:
        for end in stops:
            yield state.times(cmath.exp(-1j * self.energy * (end - start)))

    def work(self) -> dict[str, Any]:
        return {"evaluations": 0, "steps": 0, "rejected_steps": 0}
