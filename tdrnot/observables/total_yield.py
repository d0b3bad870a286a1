"""The regions and the yields of a run whose ion does not move on: of any state but a bare pair."""

import numpy as np

from ..legacy import editions
from ..model.natural_orbitals import UnpairedState
from ..model.run import Run
from ..support import notices
from ..support.notices import Code
from .context import Context
from .floor import floor_of_any_yield
from .radius import FAINT_TAIL, check_radius, earlier_losses_hazard, outside_of, past_radius_hazard


def _bound(radius: float, context: Context, state: UnpairedState) -> float:
    """That all electrons are within the radius, or in the faint tail of the initial state."""
    outside, resting = outside_of(state, radius), context.resting
    within = state.probability_within(1 - outside)
    if not isinstance(resting, UnpairedState) or resting.total(outside) > FAINT_TAIL:
        return within
    if _bound not in context.constants:
        context.constants[_bound] = resting.probability_within(1 - outside) / resting.norm
    return float(min(within / context.constants[_bound], state.norm))


def regions(radius: float, context: Context, state: UnpairedState, t: float) -> list[float]:
    """As those of a pair, with NaN for what only two electrons have."""
    check_radius(radius, context.system)
    bound = _bound(radius, context, state)
    beyond = max(state.norm - bound, 0.0)
    if state.electrons == 1:
        return [bound, beyond, 0.0, state.loss_rate(context.system), 0.0]
    if state.electrons > 2:
        return [bound, beyond, np.nan, np.nan, np.nan]
    outside, absorption = outside_of(state, radius), context.system.absorption
    both = state.probability_within(outside)
    # That is a quadratic form, so its mixed term has one electron absorbed and the other outside.
    mixed = state.probability_within(outside + absorption) - state.probability_within(absorption)
    double_rate = max(2 * (mixed - both), 0.0)
    single_rate = max(state.loss_rate(context.system) - double_rate, 0.0)
    both = min(both, beyond)
    return [bound, beyond - both, both, single_rate, double_rate]


def one_outside(radius: float, state: UnpairedState) -> float:
    """The probability on the grid that counts as single ionisation."""
    outside = outside_of(state, radius)
    both = state.probability_within(outside) if state.electrons == 2 else 0.0
    return state.norm - state.probability_within(1 - outside) - both


def conclude(run: Run) -> None:
    bound, beyond, both = run.data["regions"][:, :3].T
    if run.final.electrons == 1:  # Its norm has the errors of the steps.
        single = run.data["absorbed"][:, 0] + beyond
        run.data["ionization"] = np.column_stack([bound, single, both])
        return
    single = np.maximum(1 - bound, 0)
    if run.final.electrons == 2:
        both = both + editions.frozen_ions(run)[:, 1]
        single -= both
    run.data["ionization"] = np.column_stack([bound, single, both])


def finish(radius: float, context: Context, run: Run) -> None:
    at_first, at_last = np.nansum(run.data["ionization"][[0, -1], 1:], axis=1).tolist()
    run.info["yield_floor"] = floor_of_any_yield(context, run, at_last)
    if context.is_first_order:
        return
    hazards = {Code.EARLIER_LOSSES: earlier_losses_hazard(np.nansum(run.ionization[0]), at_last)}
    if context.resting and run.info.get("count") != "freed":
        hazards[Code.PAST_RADIUS] = past_radius_hazard(radius, at_first, at_last)
    run.warnings += notices.messages(hazards)
