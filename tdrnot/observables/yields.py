"""The probabilities of no, single and double ionisation."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..legacy import editions
from ..model.rows import point_products
from ..model.run import Run
from ..model.state import State, two_electrons
from ..model.system import DEFAULT_RADIUS
from ..support import checks as check
from ..support import notices
from ..support.checks import Reals
from ..support.notices import Code, Hazard
from .absorber import quiver_hazard
from .context import Context, Observable
from .floor import yield_floor
from .ion_motion import IonMotion
from .radius import FAINT_TAIL, check_radius, outside_of, past_radius_hazard
from .total_yield import total_yield

DEFAULT_LEVELS, MAX_LEVELS = 3, 50


def ionization(radius: float = DEFAULT_RADIUS, *, levels: int = DEFAULT_LEVELS) -> Observable:
    """``run.ionization``: the probabilities that 0, 1 and 2 electrons are beyond ``radius``.

    An absorbed electron counts as beyond it. The ion that it leaves goes on in the field, and may
    lose its electron later. ``run.ion_levels`` holds the yields of the ion's lowest ``levels``.
    ``run.regions`` holds the three probabilities on the grid alone, and the rates at which the
    absorber takes an electron while the other is within the radius and beyond it.

    From three active electrons on, the second column is all that lost at least one, and the third
    is NaN. No ion is followed then, nor outside a frozen core.
    """
    check.integer("levels", levels, 1, MAX_LEVELS)
    companions = (
        Observable("absorbed", partial(_absorbed, radius)),
        Observable("ion_levels", partial(level_yields, radius, levels)),
    )
    return replace(
        without_ion(radius),
        companions=companions,
        prepare=partial(_prepare, levels),
        finish=partial(_name_levels, levels),
        for_many=total_yield(radius),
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


def _name_levels(levels: int, context: Context, run: Run) -> None:
    found = context.follow_ion(levels).levels[:levels]
    run.info["ion_levels"] = [level.label for level in found]
    run.info["ion_energies"] = [level.energy for level in found]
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
    found: Reals, count: "partial[Reals]", radius: float, context: Context, state: State
) -> Reals:
    """The ``count`` of freed electrons that was found, less what is left of the initial tail."""
    outside, resting = outside_of(state, radius), context.resting
    if resting is None or resting.total(outside) > FAINT_TAIL:
        return found
    if count.func not in context.constants:
        context.constants[count.func] = count(two_electrons(resting))
    bound = state.norm - state.total(outside)
    return np.maximum(found - max(bound, 0) * context.constants[count.func], 0)


def levels_on_grid(radius: float, motion: IonMotion, state: State) -> Reals:
    outside, yields = outside_of(state, radius), np.zeros(len(motion.levels))
    for block in state.blocks:
        members, levels = motion.level_rows(block, state.frame.drift)
        if len(levels):
            freed = state.short_contracted(block, members)
            np.add.at(yields, levels, 2 * point_products(freed, freed, len(outside)) @ outside)
    return yields


def level_yields(radius: float, levels: int, context: Context, state: State, t: float) -> Reals:
    motion = context.follow_ion(levels)
    count = partial(levels_on_grid, radius, motion)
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
    hazards = {
        Code.EARLIER_LOSSES: Hazard(
            1 - run.data["ionization"][0].sum(),
            max(0.01 * freed, 1e-6),
            "the initial state lacks {value:.2g} of its norm, which these yields leave out. If an "
            "earlier run absorbed that, let it observe ionization, and start from its last state.",
        )
    }
    # A run that goes on from an earlier one starts with electrons on their way.
    if counts_tail and not absorbed[0].any():
        hazards[Code.PAST_RADIUS] = past_radius_hazard(radius, regions[0, 1:3].sum(), freed)
    if not followed:
        hazards |= editions.frozen_ion_hazards(absorbed[-1, 0], freed)
    run.warnings += notices.messages(hazards)


# Their names in pickles of versions 0.2 and 0.3.
_conclude, _level_yields = conclude, level_yields
