"""An integrator takes a state through one segment of a run."""

import cmath
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Generic, NamedTuple

from ..kernels.interface import Kernel
from ..model.electrons import Frame, S
from ..pulses.field import Field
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
    #: Whether something is recorded that the fast modes near a nucleus weigh on.
    sees_fast_modes: bool = False


def stepping_for(
    tolerance: float, peak: float, kicks: Sequence[tuple[float, complex]], is_stationary: bool
) -> Stepping:
    """Errors are relative to the whole state, so they must shrink with a faint light's ``peak``."""
    if is_stationary and peak:
        tolerance = min(tolerance, max(_OF_THE_RESPONSE * peak, _TIGHTEST))
    true_kicks = [abs(size) for _, size in kicks if abs(size) > _NO_KICK * peak]
    faintest = min([peak, *true_kicks])
    return Stepping(tolerance, needs_double=faintest < _FAINT)


def frame_at(field: Field | None, t: float) -> Frame:
    if field is None:
        return Frame()
    return Frame(field.drift_vector(t), field.vector(lambda part: part.onset(t)))


#: A state of a smaller norm is zero, and is not moved.
EMPTY = 1e-280


class Integrator(ABC, Generic[S]):
    #: The error that is allowed in a step, relative to ‖Ψ‖.
    tolerance: float
    #: The state returns to Python at least this often, to be rescaled, reported and checkpointed.
    longest_segment = 5.0
    #: And a stop is made at least this often.
    longest_interval = longest_segment
    #: How many stops one segment may hold. With more than one, steps need not land on them.
    most_stops = 1
    #: The lowest precision in which it may take the mean field: "single" or "double".
    precision = "double"

    @abstractmethod
    def advance(
        self, state: S, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[S]:
        """The state at each of the stops of one segment."""

    @abstractmethod
    def work(self) -> dict[str, Any]:
        """What it has done so far, as `Run.info` has it."""

    def hazards(self, state: S) -> Hazards:
        return {}

    def states(
        self, state: S, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[S]:
        """The state at any number of stops, each in the frame of its time."""
        for first in range(0, len(stops), self.most_stops):
            some = stops[first : first + self.most_stops]
            found: Iterable[S] = [state] * len(some)
            if state.norm > EMPTY:
                found = self.advance(state, field, start, some)
            for end, reached in zip(some, found, strict=True):
                state = reached.in_frame(frame_at(field, end))
                yield state
            start = some[-1]


def work_of(kernel: Kernel) -> dict[str, Any]:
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
