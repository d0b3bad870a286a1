"""What a solver does in one segment of a run."""

import cmath
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, Generic, NamedTuple

from ..kernels.interface import Kernel
from ..model.electrons import Frame, S
from ..model.room import room_of
from ..model.system import System
from ..pulses.field import Field
from ..support import checks as check
from ..support.notices import Hazards

#: A step's error is at most this share of what the light changes, down to the second figure.
_OF_THE_RESPONSE, _TIGHTEST = 1e-2, 1e-10
#: Below this peak of A, or this kick, single precision spoils the dipole more than the steps do.
_FAINT = 3e-4
#: A kick of this share of the peak is no more than the cut end of a Gaussian.
_NO_KICK = 1e-7


class Stepping(NamedTuple):
    """How accurate the steps must be."""

    tolerance: float
    needs_double: bool = False


def stepping_for(
    tolerance: float, peak: float, kicks: Sequence[tuple[float, complex]], is_stationary: bool
) -> Stepping:
    """Errors are relative to the whole state, so they must shrink with a faint light's ``peak``."""
    if is_stationary and peak:
        tolerance = min(tolerance, max(_OF_THE_RESPONSE * peak, _TIGHTEST))
    faintest = min([peak, *(abs(size) for _, size in kicks if abs(size) > _NO_KICK * peak)])
    return Stepping(tolerance, needs_double=faintest < _FAINT)


def checked_tolerance(tolerance: float | None, system: System) -> float:
    given = room_of(system).defaults.tolerance if tolerance is None else tolerance
    return check.number("tolerance", given, 1e-14, 1e-2)


def frame_at(field: Field | None, t: float) -> Frame:
    if field is None:
        return Frame()
    return Frame(field.drift_vector(t), field.vector(lambda part: part.onset(t)))


class Integrator(ABC, Generic[S]):
    """A kernel in the service of one run."""

    #: The state returns to Python at least this often, to be rescaled, reported and checkpointed.
    longest_segment = 5.0
    #: And a stop is made at least this often.
    longest_interval = longest_segment
    #: How many stops one segment may hold. With more than one, steps need not land on them.
    most_stops = 1
    #: Whether it may take the mean field in single precision.
    single = False

    def __init__(self, kernel: Kernel, tolerance: float, stiff: bool) -> None:
        self.kernel, self.tolerance, self.stiff = kernel, tolerance, stiff

    @abstractmethod
    def advance(
        self, state: S, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[S]:
        """The state at each of the stops of one segment."""

    def hazards(self, state: S) -> Hazards:
        return {}

    def work(self) -> dict[str, Any]:
        kernel = self.kernel
        return {
            "evaluations": kernel.evaluations,
            "steps": kernel.accepted,
            "rejected_steps": kernel.rejected,
        }


class AtRest(Integrator[S]):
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
