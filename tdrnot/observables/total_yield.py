"""The yields of a run that follows no ion: of more than two electrons, or of two outside a core."""

from functools import partial

import numpy as np

from ..legacy import editions
from ..model.determinant_state import ManyElectronState
from ..model.run import Run
from ..support import notices
from ..support.notices import Code
from .context import Context, Observable
from .floor import floor_of_any_yield
from .radius import FAINT_TAIL, check_radius, outside_of, past_radius_hazard


def total_yield(radius: float) -> Observable:
    """Its column ``regions`` is as that of two electrons, with NaN for what only those have."""
    return Observable("regions", partial(_regions, radius), finish=partial(_conclude, radius))


def _bound(radius: float, context: Context, state: ManyElectronState) -> float:
    """That all electrons are within the radius, or in the faint tail of the initial state."""
    outside, resting = outside_of(state, radius), context.resting
    within = state.probability_within(1 - outside)
    if not isinstance(resting, ManyElectronState) or resting.total(outside) > FAINT_TAIL:
        return within
    if _bound not in context.constants:
        context.constants[_bound] = resting.probability_within(1 - outside) / resting.norm
    return float(min(within / context.constants[_bound], state.norm))


def _regions(radius: float, context: Context, state: ManyElectronState, t: float) -> list[float]:
    check_radius(radius, context.system)
    bound = _bound(radius, context, state)
    beyond = max(state.norm - bound, 0.0)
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


def _conclude(radius: float, context: Context, run: Run) -> None:
    bound, _, both = run.data["regions"][:, :3].T
    freed = np.maximum(1 - bound, 0)
    if run.final.electrons > 2:
        run.data["ionization"] = np.column_stack([bound, freed, both])
    else:
        double = both + editions.frozen_ions(run)[:, 1]
        run.data["ionization"] = np.column_stack([bound, freed - double, double])
    run.info["yield_floor"] = floor_of_any_yield(context, run, float(freed[-1]))
    if context.resting:
        hazard = past_radius_hazard(radius, float(freed[0]), float(freed[-1]))
        run.warnings += notices.messages({Code.PAST_RADIUS: hazard})
