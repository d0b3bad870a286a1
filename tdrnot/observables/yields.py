"""The probabilities of no, single and double ionisation."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..legacy import editions
from ..model.electrons import ElectronState
from ..model.run import Run
from ..model.state import State
from ..model.system import DEFAULT_RADIUS
from ..support import checks as check
from ..support import notices
from ..support.checks import Reals
from ..support.notices import Code
from . import total_yield
from .absorber import quiver_hazard
from .context import Context, Observable
from .floor import yield_floor
from .outflow import Outflow
from .radius import FAINT_TAIL, check_radius, earlier_losses_hazard, outside_of, past_radius_hazard

DEFAULT_LEVELS, MAX_LEVELS = 3, 50


def ionization(radius: float = DEFAULT_RADIUS, *, levels: int = DEFAULT_LEVELS) -> Observable:
    """``run.ionization``: the probabilities that 0, 1 and 2 electrons are beyond ``radius``.

    An absorbed electron counts as beyond it. The ion that it leaves goes on in the field, and may
    lose its electron later. ``run.ion_levels`` holds the yields of the ion's lowest ``levels``.
    ``run.regions`` holds the three probabilities on the grid alone, and the rates at which the
    absorber takes an electron while the other is within the radius and beyond it.

    With one active electron the third column is 0. From three on, the second is all that lost at
    least one, and the third is NaN. The ion's levels are then its subshells, and are at rest, as
    they are outside a frozen core.
    """
    check.integer("levels", levels, 1, MAX_LEVELS)
    absorbed = Observable("absorbed", partial(_absorbed, radius))
    by_level = Observable("ion_levels", partial(level_yields, radius, levels))
    for_many = Observable(
        "regions",
        partial(total_yield.regions, radius),
        total_yield.conclude,
        prepare=partial(_prepare, levels),
        finish=partial(_finish_at_rest, radius, levels),
        companions=(by_level,),
    )
    return replace(
        without_ion(radius),
        companions=(absorbed, by_level),
        prepare=partial(_prepare, levels),
        finish=partial(_finish, levels),
        for_one=replace(for_many, companions=(absorbed,)),
        for_many=for_many,
    )


def without_ion(radius: float) -> Observable:
    """The count of a run that began without its ion, which is frozen when it is left."""
    check.positive("radius", radius)
    return Observable("regions", partial(_regions, radius), partial(conclude, radius))


def _prepare(levels: int, context: Context) -> None:
    context.follow_ion(levels)


def _set_step(step: float, context: Context) -> None:
    if context.ion_motion:
        context.ion_motion.step = step


def ion_step(step: float) -> Observable:
    """It records nothing, and sets how often the observables before it update the ion."""
    return Observable("ion_step", None, prepare=partial(_set_step, step))


def _label_levels(levels: int, context: Context, run: Run) -> None:
    found = context.follow_ion(levels).level_energies
    run.info["ion_levels"] = list(found)[:levels]
    run.info["ion_energies"] = list(found.values())[:levels]


def _finish_at_rest(radius: float, levels: int, context: Context, run: Run) -> None:
    total_yield.finish(radius, context, run)
    if "ion_levels" in run.data:
        _label_levels(levels, context, run)
        note_share(context, run)


def note_share(context: Context, run: Run) -> None:
    """How much of the flux the levels of an ion at rest hold, if there is a flux to speak of."""
    if context.ion.absorbed > 10 * run.info["yield_floor"]:
        run.info["level_share"] = context.follow_ion().share(context.ion)


def _finish(levels: int, context: Context, run: Run) -> None:
    _label_levels(levels, context, run)
    _, single, double = run.data["ionization"][-1]
    floor = run.info["yield_floor"] = yield_floor(context, run, single + double)
    # Single ionisation does not need the electron to come back.
    rescattered = max(double, *run.data["ion_levels"][-1, 1:], 0.0)
    if context.system.absorber and rescattered > 3 * floor and "acceleration" not in run.data:
        hazard = quiver_hazard(context.system, run.info["quiver_radius"])
        run.warnings += notices.messages({Code.QUIVER: hazard})


def _absorbed(radius: float, context: Context, state: State, t: float) -> list[float]:
    """What the absorber has taken, as single and as double ionisation."""
    double = context.ion.freed(state.geometry, outside_of(state, radius))
    return [context.ion.absorbed - double, double]


def _less_tail(
    found: Reals, count: "partial[Reals]", radius: float, context: Context, state: ElectronState
) -> Reals:
    """The ``count`` of freed electrons that was found, less what is left of the initial tail."""
    outside, resting = outside_of(state, radius), context.resting
    if not isinstance(resting, State | type(state)) or resting.total(outside) > FAINT_TAIL:
        return found
    if count.func not in context.constants:
        context.constants[count.func] = count(resting)
    bound = state.norm - state.total(outside)
    return np.maximum(found - max(bound, 0) * context.constants[count.func], 0)


def _levels_on_grid(radius: float, motion: Outflow, state: ElectronState) -> Reals:
    return motion.levels_on_grid(outside_of(state, radius), state)


def level_yields(
    radius: float, levels: int, context: Context, state: ElectronState, t: float
) -> Reals:
    motion = context.follow_ion(levels)
    count = partial(_levels_on_grid, radius, motion)
    on_grid = _less_tail(count(state), count, radius, context, state)
    return (on_grid + motion.level_yields(context.ion, state.frame.drift))[:levels]


def _one_and_both(outside: Reals, with_other_outside: Reals) -> Reals:
    return np.array([2 * (1 - outside) @ with_other_outside, outside @ with_other_outside])


def one_and_both_outside(radius: float, state: State) -> Reals:
    outside = outside_of(state, radius)
    return _one_and_both(outside, state.weights_given(outside))


def _regions(radius: float, context: Context, state: State, t: float) -> list[float]:
    check_radius(radius, context.system)
    outside, loss = outside_of(state, radius), 4 * context.system.absorption
    with_other_outside = state.weights_given(outside)
    found, count = _one_and_both(outside, with_other_outside), partial(one_and_both_outside, radius)
    one, both = _less_tail(found, count, radius, context, state)
    rates = [loss @ (state.weights - with_other_outside), loss @ with_other_outside]
    return [max(state.norm - one - both, 0.0), one, both, *map(float, rates)]


def conclude(radius: float, run: Run, counts_tail: bool = True) -> None:
    """``counts_tail`` is whether bound states beyond the radius stay in the yields."""
    regions, followed = run.data["regions"], "absorbed" in run.data
    absorbed = run.data["absorbed"] if followed else editions.frozen_ions(run)
    run.data["ionization"] = regions[:, :3] + np.pad(absorbed, ((0, 0), (1, 0)))
    if run.info.get("first_order"):  # It has no initial state of norm one to be compared with.
        return
    freed = run.data["ionization"][-1, 1:].sum()
    hazards = {Code.EARLIER_LOSSES: earlier_losses_hazard(run.data["ionization"][0].sum(), freed)}
    # A run that goes on from an earlier one starts with electrons on their way.
    if counts_tail and not absorbed[0].any():
        hazards[Code.PAST_RADIUS] = past_radius_hazard(radius, regions[0, 1:3].sum(), freed)
    if not followed:
        hazards |= editions.frozen_ion_hazards(absorbed[-1, 0], freed)
    run.warnings += notices.messages(hazards)


# Their names in pickles of versions 0.2 and 0.3.
_conclude, _level_yields, _name_levels = conclude, level_yields, _finish
