"""A stationary state only turns its phase, until the light is strong enough to matter."""

import cmath
from typing import NamedTuple

from ..model.electrons import ElectronState
from ..observables.context import Context
from .start import Start

#: A state's energy is its eigenvalue to within this. Else it is that of another Hamiltonian.
_SAME_ENERGY = 1e-9


class Rest(NamedTuple):
    """Up to the time ``until``, a state of this energy needs no steps."""

    until: float
    energy: float

    def turned(self, state: ElectronState, duration: float) -> ElectronState:
        return state.times(cmath.exp(-1j * self.energy * duration))


def rest_of(start: Start, context: Context, t: float, allowed: float) -> Rest | None:
    """``allowed`` is the amplitude that the light may excite meanwhile, or the absorber take.

    That of the light is at most ∫|E| dt times a transition dipole, which is of the order of one.
    """
    if not (start.is_at_rest and start.resting and context.field):
        return None
    until, state = context.field.quiet_until(allowed), start.state
    if until <= t or state.loss_rate(context.system) * (until - t) > allowed**2 * state.norm:
        return None
    energy = context.energy(state, t) / state.norm
    if start.resting.energy is None or abs(energy - start.resting.energy) > _SAME_ENERGY:
        return None
    return Rest(until, energy)
