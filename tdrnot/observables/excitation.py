"""The populations of the bound states after the light, and yields that leave those states out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..model.electrons import ElectronState
from ..model.run import Run
from ..model.state import State
from ..support.checks import Complexes, Reals
from . import total_yield, yields
from .bound import BoundStates, Split, outer_of_pair
from .context import Context, Observable
from .radius import outside_of
from .surroundings import Extent, parabolic_distance

#: What ``ionization`` counts: all beyond the radius, or only the electrons that are free.
COUNTS = ("radius", "freed")
#: Free electrons are counted beyond this share of the way that the slowest has come.
_BEHIND_THE_SLOWEST = 0.5
#: The places within a row of the column "excited".
_IS_DARK, _RECAPTURED, _REACHING, _POPULATIONS = range(4)


@dataclass(frozen=True)
class Darkness:
    """How to read the rows of a run from the time ``begins`` on, when all light is over."""

    begins: float
    radius: float
    #: As the run's own solver has it.
    ground_state: ElectronState
    #: Of the box in which absorbed electrons are followed, if they are.
    extent: Extent | None


class _Row(NamedTuple):
    t: float
    radius: float
    split: Split


def _bound_states(dark: Darkness, context: Context) -> BoundStates:
    if BoundStates not in context.constants:
        stationary = [dark.ground_state, *filter(None, [context.resting])]
        surroundings = context.follow_ion().surroundings if dark.extent else None
        is_pair = context.system.is_pair
        outer = outer_of_pair(context.system) if is_pair else context.follow_ion().outer
        context.constants[BoundStates] = BoundStates(outer, stationary, surroundings)
    found: BoundStates = context.constants[BoundStates]
    return found


def _counting_radius(dark: Darkness, context: Context, t: float) -> float:
    """It follows the free electrons outwards, away from the errors of the lowest bound states."""
    system = context.system
    limit = system.absorber.start if system.absorber else system.grid.edge / 2
    slowest = parabolic_distance(system.pull(limit) * limit, t - dark.begins)
    return float(max(dark.radius, min(_BEHIND_THE_SLOWEST * slowest, limit)))


def _absorbed_electrons(context: Context, state: ElectronState) -> Complexes:
    """In the length gauge."""
    motion = context.follow_ion()
    assert motion.surroundings
    function = motion.followed_with_source(context.ion, state, context.ion.owed)
    return motion.surroundings.boosted(function, state.frame.drift)


def _row(dark: Darkness, context: Context, state: ElectronState, t: float) -> _Row:
    """Several columns need it, so the last one is kept."""
    last: _Row | None = context.constants.get(_Row)
    if last is None or last.t != t:
        radius = _counting_radius(dark, context, t)
        absorbed = _absorbed_electrons(context, state) if dark.extent else None
        split = _bound_states(dark, context).split(state.in_length_gauge(), radius, absorbed)
        last = context.constants[_Row] = _Row(t, radius, split)
    return last


def _excited(dark: Darkness, context: Context, state: ElectronState, t: float) -> Reals:
    """Whether the row is dark, two sums of its `Split`, and then the populations."""
    if t < dark.begins:
        return np.zeros(_POPULATIONS + len(_bound_states(dark, context).names))
    split = _row(dark, context, state, t).split
    return np.r_[1, split.recaptured, split.reaching, split.populations]


def _name_states(dark: Darkness, context: Context, run: Run) -> None:
    dark_rows = run.data["excited"][run.data["excited"][:, _IS_DARK] == 1]
    if not len(dark_rows):
        return
    bound = _bound_states(dark, context)
    # The absorber goes on draining the states that reach it, so they are read once it is dark.
    populations = np.where(bound.drained, *dark_rows[[0, -1], _POPULATIONS:])
    if context.system.is_pair or context.system.is_single:  # The states of more are too rough.
        run.info["excitation"] = dict(zip(bound.names, map(float, populations), strict=True))
    run.info["excitation_misfit"] = bound.misfit
    run.info["recaptured"] = float(dark_rows[0, _RECAPTURED])


def _prepare(dark: Darkness, context: Context) -> None:
    if not context.system.is_pair:
        context.follow_ion()
    if dark.extent:
        context.follow_ion().need_surroundings(dark.extent)


def excitation(dark: Darkness) -> Observable:
    """``run.excitation``."""
    return Observable(
        "excited",
        partial(_excited, dark),
        prepare=partial(_prepare, dark),
        finish=partial(_name_states, dark),
    )


def _free_share(split: Split) -> float:
    """Of the electrons beyond the radius. Beside the ion's other levels, it is taken as alike."""
    return min(split.free / split.beyond, 1.0) if split.beyond else 1.0


def _unabsorbed(dark: Darkness, context: Context, state: Any, t: float) -> float:
    """The single ionisation that is still on the grid."""
    if t < dark.begins:
        return 0.0
    _, radius, split = _row(dark, context, state, t)
    if isinstance(state, State):
        one_outside = yields.one_and_both_outside(radius, state)[0]
    else:
        one_outside = total_yield.one_outside(radius, state)
    beside_others = _free_share(split) * max(one_outside - split.beyond, 0.0)
    return float(split.free + beside_others)


def _level_yields(dark: Darkness, levels: int, context: Context, state: Any, t: float) -> Reals:
    if t < dark.begins:
        return yields.level_yields(dark.radius, levels, context, state, t)
    _, radius, split = _row(dark, context, state, t)
    motion = context.follow_ion(levels)
    on_grid = _free_share(split) * motion.levels_on_grid(outside_of(state, radius), state)
    on_grid[0] = split.free
    return (on_grid + motion.level_yields(context.ion, state.frame.drift))[:levels]


def _count_freed(by_radius: Callable[[Run], None], run: Run) -> None:
    by_radius(run)
    if "undrained_levels" in run.data:
        run.data["ion_levels"] = run.data["undrained_levels"].copy()
    is_dark = run.data["excited"][:, _IS_DARK] == 1
    run.info["count"] = "freed" if is_dark.any() else "radius"
    if not is_dark.any():
        return
    rows, counted = run.data["excited"][is_dark], run.data["ionization"]
    # Of what was absorbed, this is bound: the light put it there, or the absorber took it since.
    bound = rows[0, _RECAPTURED] + rows[0, _REACHING] - rows[:, _REACHING]
    absorbed = counted[is_dark, 1] - run.data["regions"][is_dark, 1]
    single = np.maximum(absorbed + run.data["unabsorbed"][is_dark] - bound, 0)
    counted[is_dark, 0] += counted[is_dark, 1] - single
    counted[is_dark, 1] = single
    if (by_level := run.data.get("ion_levels")) is not None:
        by_level[is_dark, 0] = np.maximum(by_level[is_dark, 0] - bound, 0)


def _counting_freed(
    dark: Darkness, levels: int, by_radius: Observable, conclude: Callable[[Run], None]
) -> Observable:
    undrained = Observable("undrained_levels", partial(_level_yields, dark, levels))
    companions = [undrained if each.name == "ion_levels" else each for each in by_radius.companions]
    companions.append(Observable("unabsorbed", partial(_unabsorbed, dark)))
    return replace(
        by_radius, companions=tuple(companions), conclude=partial(_count_freed, conclude)
    )


def freed_ionization(dark: Darkness, levels: int) -> Observable:
    """As `yields.ionization`, but bound states are in the first column once it is dark.

    It goes with `excitation`.
    """
    pair = yields.ionization(dark.radius, levels=levels)
    assert pair.for_one and pair.for_many
    of_pair = partial(yields.conclude, dark.radius, counts_tail=False)
    return replace(
        _counting_freed(dark, levels, pair, of_pair),
        for_one=_counting_freed(dark, levels, pair.for_one, total_yield.conclude),
        for_many=_counting_freed(dark, levels, pair.for_many, total_yield.conclude),
    )
