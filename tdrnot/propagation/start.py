"""Bring a given state into the representation and the gauge in which a run starts."""

import cmath
import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ..diagnostics.initial_state import early_pulse_hazards, start_hazards
from ..model.electrons import ElectronState, infidelity
from ..stationary.interface import StationaryStates
from ..support.notices import Code, Hazard, Hazards
from .integrator import frame_at
from .method import Method
from .request import Task

#: A run warns if its representation leaves out more than this share of the given state.
_MOST_LEFT_OUT = 1e-3


@dataclass(frozen=True)
class Start:
    state: ElectronState
    #: The kick that it got from a field already on, and its whole boost, with the change of gauge.
    kick: complex = 0.0
    boost: complex = 0.0
    #: If it is stationary: the same before the boost.
    resting: ElectronState | None = None
    #: Whether it is stationary in this very method, so that without a field only its phase turns.
    is_at_rest: bool = False
    hazards: Hazards = dataclasses.field(default_factory=dict)
    #: The ion that an earlier run left with it.
    carried: Mapping[str, NDArray[Any]] | None = None


def start_of(
    given: ElectronState, task: Task, method: Method[Any], stationary: StationaryStates | None
) -> Start:
    state, resting, hazards = given, None, {}
    if given.is_stationary_in(method.system):
        hazards = start_hazards(method.system, given, task.times[-1] - task.times[0])
        if given.origin and stationary:
            state, moves = stationary.near(given)
            hazards |= moves
        resting = state
    if given.energy is not None:
        hazards |= early_pulse_hazards(task.field)

    frame = frame_at(task.field, task.start)
    was_on = cmath.isclose(state.frame.onset, frame.onset, rel_tol=1e-9, abs_tol=1e-14)
    kick = 0.0 if was_on else frame.onset
    boost = state.frame.drift + kick - frame.drift
    # The run takes over the ion and the probe's part, and moves them itself.
    entered = state.replace(carried=None, first_order=None).boosted(boost).in_frame(frame)
    adopted = method.adopt(entered).in_frame(frame)
    lost = max(infidelity(state, given), infidelity(adopted, entered))
    hazards[Code.START_CUT] = Hazard(lost, _MOST_LEFT_OUT, method.truncation_warning(adopted))

    is_unchanged = type(adopted) is type(state) and adopted.blocks == state.blocks and not boost
    is_at_rest = resting is not None and is_unchanged
    return Start(adopted, kick, boost, resting, is_at_rest, hazards, given.carried)
