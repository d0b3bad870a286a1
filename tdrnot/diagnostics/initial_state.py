"""Notice when a stationary state is not what its user takes it for."""

import numpy as np

from ..model.electrons import ElectronState, FirstOrder
from ..model.room import room_of
from ..model.system import System
from ..pulses.field import Field
from ..support.notices import Code, Hazard, Hazards

#: A state of the box has about 6e-3 electrons in its outer tenth.
_AT_THE_WALL = 1e-3
_ABSORBED = _MISSED = 1e-3
#: The share of a probe's yield that may be unaccounted for.
_LOST = 0.01


def binding_hazard(
    system: System, state: ElectronState, name: str = "this stationary state"
) -> Hazard:
    distance = system.geometry.distance
    return Hazard(
        state.total(distance > 0.9 * system.grid.edge),
        _AT_THE_WALL,
        f"{name} fills the box, with {{value:.1e}} electrons in its outer tenth: it is not bound, "
        "or the box is too small for it. Choose a lower level, or a larger box.",
    )


def stationary_hazards(system: System, state: ElectronState) -> Hazards:
    of_basis = room_of(system).checks.at_rest(system, state)
    of_search = state.origin.hazards if state.origin else None
    return of_basis | (of_search or {}) | {Code.UNBOUND: binding_hazard(system, state)}


def early_pulse_hazards(field: Field | None, name: str = "a pulse") -> Hazards:
    """Check that light which no earlier run has begun does not come before the start."""
    if field is None:
        return {}
    text = (
        f"{{value:.1%}} of {name} comes before the run's start at t = {field.start:g}, and is "
        "left out. Set an earlier start, or a later delay."
    )
    return {Code.EARLY_PULSE: Hazard(field.missed_share(), _MISSED, text)}


def lost_ion_hazards(excited: FirstOrder) -> Hazards:
    """Check that the yields of a probe's part count what an earlier run absorbed of it."""
    if excited.state.carried:
        return {}
    text = (
        "an earlier run absorbed {value:.0%} of it, which these yields leave out. Let that run "
        "observe ionization."
    )
    share = excited.absorbed / (excited.absorbed + excited.state.norm)
    return {Code.EARLIER_LOSSES: Hazard(share, _LOST, text)}


def idle_loss(system: System, state: ElectronState, duration: float) -> float:
    """What the absorber takes of a stationary state in this time, to first order."""
    return float(-np.expm1(-duration * state.loss_rate(system)))


def start_hazards(system: System, state: ElectronState, duration: float) -> Hazards:
    """The hazards of a stationary state that a run starts from."""
    found = stationary_hazards(system, state)
    if found[Code.UNBOUND].value <= _AT_THE_WALL:
        found[Code.START_IN_ABSORBER] = Hazard(
            idle_loss(system, state, duration),
            _ABSORBED,
            "the initial state reaches into the absorber, which takes up to {value:.1%} of it with "
            "no field. Start the absorber further out.",
        )
    return found
