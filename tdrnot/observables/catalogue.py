"""The observables that follow from the state at one time."""

import cmath
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..legacy import editions
from ..model.electrons import ElectronState
from ..model.geometry import Cusps, X, Z
from ..model.representations import OrbitalState
from ..model.run import Run
from ..pulses.field import Field
from ..support import checks as check
from ..support.checks import Reals
from .context import Context, Observable


def _current(context: Context, state: ElectronState, t: float) -> Reals:
    """j = N Re Σ χ* (p + A) χ, for N electrons."""
    flows = [state.geometry.current(state.rows(b), b, context.drift(t)) for b in state.blocks]
    return state.electrons * np.sum(flows, axis=0)


def vector(name: str, measure: Callable[..., float]) -> Observable:
    """``measure`` takes the axis first."""
    return Observable(name, partial(measure, Z), across=partial(measure, X))


def strength_along(field: Field | None, axis: complex, t: float) -> float:
    """E along z or along x."""
    if field is None:
        return 0.0
    own = field if axis == Z else field.across
    return own.strength(t) + 0.0 if own else 0.0  # Never a negative zero.


def dipole_along(axis: complex, context: Context, state: ElectronState, t: float) -> float:
    return state.dipole if axis == Z else state.dipole_x


def _velocity(axis: complex, context: Context, state: ElectronState, t: float) -> float:
    """⟨i[H, Σ x]⟩ with the grid's own operators, which is exactly the dipole's rate of change."""
    position = partial(state.geometry.position_along, axis)
    return -2 * state.electrons * state.expectation(position, context.one_body(t)).imag


def _ehrenfest_force(axis: complex, context: Context, state: ElectronState, t: float) -> float:
    """⟨i[V, p]⟩ - E on all electrons."""
    momentum = partial(state.geometry.momentum_along, axis)
    pull = state.expectation(momentum, context.system.in_potential)
    return state.electrons * (-2 * pull.imag - strength_along(context.field, axis, t) * state.norm)


def _cusp_force(axis: complex, state: ElectronState, cusps: Cusps) -> float:
    """⟨i[T, p]⟩ on all electrons, near the nuclei. Further out it would only add noise."""
    near, inner = cusps.weights, cusps.inner()
    points, total = len(near), 0j
    count = inner.shape[-1]
    for block, own in zip(state.blocks, inner.blocks([0] * len(state.blocks)), strict=True):
        rows = state.rows(block)
        rows = rows.reshape(len(rows), -1, points)[..., :count].reshape(len(rows), -1)
        commutator = inner.kinetic(inner.momentum_along(axis, rows, own), own)
        commutator -= inner.momentum_along(axis, inner.kinetic(rows, own), own)
        total += np.vdot(inner.spread(near[:count], own) * rows, commutator)
    return -state.electrons * total.imag


def _acceleration(axis: complex, context: Context, state: ElectronState, t: float) -> float:
    """⟨i[H, p]⟩. Only V and the light have a force, but for what the basis leaves of the others.

    The electrons' mutual forces cancel so nearly that the rest shows only as an offset.
    """
    force = _ehrenfest_force(axis, context, state, t)
    if state.geometry.cusps:
        force += _cusp_force(axis, state, state.geometry.cusps)
    if axis == Z and context.system.is_polar:
        force += context.mutual_force(state)
    return force


#: The acceleration of jobs that were begun up to version 0.3.
EHRENFEST_ACCELERATION = vector("acceleration", _ehrenfest_force)


def _entropy(context: Context, state: ElectronState, t: float) -> float:
    """-Σ p ln p - ln N, over the occupations' shares p. It is 0 for a single determinant."""
    shares = state.occupations[state.occupations > 0]
    shares = shares / (shares.sum() or 1)
    return float(shares @ np.log(1 / (state.electrons * shares)))


def _error_bound(run: Run) -> None:
    """∫‖(Q⊗Q)HΨ‖dt, by the trapezoid rule on the recorded times."""
    residual = run.data["truncation"]
    pieces = np.diff(run.t) * (residual[1:] + residual[:-1]) / 2
    run.data["error_bound"] = np.r_[0, np.cumsum(pieces)]


def populations(states: Sequence[ElectronState]) -> Observable:
    """|⟨state|Ψ⟩|² for each of the given states, with Ψ taken to the length gauge."""
    chosen = list(states)
    for state in chosen:
        check.instance("each of states", state, ElectronState)

    chosen = [each.shortened() if isinstance(each, OrbitalState) else each for each in chosen]
    return Observable("populations", partial(_populations, chosen))


def _populations(
    levels: list[ElectronState], context: Context, state: ElectronState, t: float
) -> list[float]:
    state = state.in_length_gauge()
    return [abs(state.overlap(level)) ** 2 for level in levels]


def _attribute(name: str, context: Context, state: ElectronState, t: float) -> Any:
    return getattr(state, name)


def _occupations(context: Context, state: ElectronState, t: float) -> Reals:
    found = state.leading_occupations(context.occupation_count)
    if context.grows:
        return np.pad(found, (0, context.occupation_count - len(found)))
    return found


def _autocorrelation(context: Context, state: ElectronState, t: float) -> complex:
    """The velocity gauge leaves out A²/2 for each electron, so that phase is put back."""
    phase = state.electrons / 2 * context.ponderomotive_phase(t)
    return context.initial.overlap(state) * cmath.exp(-1j * phase)


_overlap_in_gauge = editions.overlap_in_gauge  # Its name in pickles of version 0.2.


def _field(axis: complex, context: Context, state: ElectronState, t: float) -> float:
    return strength_along(context.field, axis, t)


def _truncation(context: Context, state: ElectronState, t: float) -> float:
    return context.truncation_residual(state)


#: A growing solver always records it.
NORBS = Observable("norbs", partial(_attribute, "norbs"))
SIMPLE = (
    Observable("norm", partial(_attribute, "norm")),
    vector("dipole", dipole_along),
    Observable("occupations", _occupations),
    Observable("energy", Context.energy),
    Observable("density", partial(_attribute, "density")),
    Observable("current", _current),
    vector("velocity", _velocity),
    vector("acceleration", _acceleration),
    Observable("autocorrelation", _autocorrelation),
    Observable("entropy", _entropy),
    vector("field", _field),
    Observable("truncation", _truncation, _error_bound),
)
