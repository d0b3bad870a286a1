"""What a run records of its probe."""

from functools import lru_cache, partial

from ..model.dipoles import transition_dipole
from ..model.electrons import ElectronState
from ..pulses.probe import ProbePulse
from .catalogue import dipole_along, strength_along, vector
from .context import Context, Observable


class _ProbeDipole:
    """Two observables ask for it in each row, so it keeps the last values."""

    def __init__(self) -> None:
        self._transition = lru_cache(2)(transition_dipole)

    def __call__(self, axis: complex, context: Context, state: ElectronState, t: float) -> float:
        if context.first_order is None:
            return 0.0
        return 2 * self._transition(state, context.first_order, axis).real

    def whole(self, axis: complex, context: Context, state: ElectronState, t: float) -> float:
        return dipole_along(axis, context, state, t) + self(axis, context, state, t)


def _probe_field(
    probe: ProbePulse, axis: complex, context: Context, state: ElectronState, t: float
) -> float:
    return strength_along(probe.field, axis, t)


def with_first_order(observables: list[Observable], probe: ProbePulse) -> list[Observable]:
    """The observables of a run with a probe, whose dipole includes that of first order."""
    dipole = _ProbeDipole()
    found = [vector("dipole", dipole.whole) if o.name == "dipole" else o for o in observables]
    field = vector("probe_field", partial(_probe_field, probe))
    return [*found, vector("probe_dipole", dipole), field]
