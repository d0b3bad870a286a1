"""The probabilities of no, single and double ionisation."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..model.run import Run
from ..model.state import State
from ..model.system import DEFAULT_RADIUS, System
from ..support import checks as check
from ..support import notices
from ..support.checks import Reals
from ..support.notices import Code, Hazard
from .absorber import quiver_hazard
from .floor import yield_floor
from .ion_motion import IonMotion
from .probe import Observable, Probe

DEFAULT_LEVELS, MAX_LEVELS = 3, 50
#: A stationary first state's probability beyond the radius is taken off the yields, up to this.
_FAINT = 1e-5


def check_radius(radius: float, system: System) -> None:
    limit = system.absorber.start if system.absorber else system.grid.edge
    if radius >= limit:
        raise ValueError(
            f"the ionization radius {radius:g} must be below {limit:g}, where the "
            f"{'absorber starts' if system.absorber else 'box ends'}: choose a smaller one"
        )


def ionization(radius: float = DEFAULT_RADIUS, *, levels: int = DEFAULT_LEVELS) -> Observable:
    """``run.ionization``: the probabilities that 0, 1 and 2 electrons are beyond ``radius``.

    An absorbed electron counts as beyond it. The ion that it leaves goes on in the field, and may
    lose its electron later. ``run.ion_levels`` holds the yields of the ion's lowest ``levels``.
    ``run.regions`` holds the three probabilities on the grid alone, and the rates at which the
    absorber takes an electron while the other is within the radius and beyond it.
    """
    check.integer("levels", levels, 1, MAX_LEVELS)
    companions = (
        Observable("absorbed", partial(_absorbed, radius)),
        Observable("ion_levels", partial(_level_yields, radius, levels)),
    )
    follow = {"prepare": partial(_prepare, levels), "finish": partial(_name_levels, levels)}
    return replace(without_ion(radius), companions=companions, **follow)  # type: ignore[arg-type]


def without_ion(radius: float) -> Observable:
    """The count of a run that began without its ion, which is frozen when it is left."""
    check.positive("radius", radius)
    return Observable("regions", partial(_regions, radius), partial(_conclude, radius))


def _prepare(levels: int, probe: Probe) -> None:
    probe.follow_ion(levels)


def _name_levels(levels: int, probe: Probe, run: Run) -> None:
    found = probe.follow_ion(levels).levels[:levels]
    run.info["ion_levels"] = [level.label for level in found]
    run.info["ion_energies"] = [level.energy for level in found]
    _, single, double = run.data["ionization"][-1]
    floor = run.info["yield_floor"] = yield_floor(probe, run, single + double)
    # Single ionisation does not need the electron to come back.
    rescattered = max(double, *run.data["ion_levels"][-1, 1:], 0.0)
    if probe.system.absorber and rescattered > 3 * floor and "acceleration" not in run.data:
        hazard = quiver_hazard(probe.system, run.info["quiver_radius"])
        run.warnings += notices.messages({Code.QUIVER: hazard})


def outside_of(state: State, radius: float) -> Reals:
    """1 at the points beyond the radius, and 0 at the others."""
    return 1.0 * (np.abs(state.geometry.coordinate) > radius)


def _absorbed(radius: float, probe: Probe, state: State, t: float) -> list[float]:
    """What the absorber has taken, as single and as double ionisation."""
    double = probe.ion.freed(state.geometry, outside_of(state, radius))
    return [probe.ion.absorbed - double, double]


def _less_tail(
    count: Callable[[State], Reals], name: str, radius: float, probe: Probe, state: State
) -> Reals:
    """A count of freed electrons, less the faint tail of the first state as far as that is left."""
    outside, resting = outside_of(state, radius), probe.resting
    if resting is None or 2 * resting.weights @ outside > _FAINT:
        return count(state)
    if name not in probe.constants:
        probe.constants[name] = count(resting)
    bound = state.norm - 2 * state.weights @ outside
    return np.maximum(count(state) - max(bound, 0) * probe.constants[name], 0)


def _levels_on_grid(radius: float, motion: IonMotion, state: State) -> Reals:
    outside, yields = outside_of(state, radius), np.zeros(len(motion.levels))
    for block in state.blocks:
        freed = state.contracted(block, motion.level_rows(block, state.frame.drift))
        yields += 2 * (freed.real**2 + freed.imag**2) @ state.geometry.spread(outside, block)
    return yields


def _level_yields(radius: float, levels: int, probe: Probe, state: State, t: float) -> Reals:
    motion = probe.follow_ion(levels)
    on_grid = _less_tail(partial(_levels_on_grid, radius, motion), "levels", radius, probe, state)
    return (on_grid + motion.level_yields(probe.ion, state.frame.drift))[:levels]


def _one_and_both_outside(radius: float, state: State) -> Reals:
    outside = outside_of(state, radius)
    both = state.pair_expectation(outside, outside)
    return np.array([2 * state.pair_expectation(1 - outside, outside), both])


def _regions(radius: float, probe: Probe, state: State, t: float) -> list[float]:
    check_radius(radius, probe.system)
    one, both = _less_tail(partial(_one_and_both_outside, radius), "regions", radius, probe, state)
    outside, loss = outside_of(state, radius), 4 * probe.system.absorption
    rates = [state.pair_expectation(loss, 1 - outside), state.pair_expectation(loss, outside)]
    return [max(state.norm - one - both, 0.0), one, both, *rates]


def _frozen_ions(run: Run) -> Reals:
    regions = run.data["regions"]
    rates = regions[1:, 3:] + regions[:-1, 3:]
    total = rates.sum(axis=1, keepdims=True)
    # The norm says how much was lost between two rows; the rates only share it out. Where they
    # are too small to explain the change, it is the integrator's error and not absorption.
    ceiling = 50 * np.diff(run.t)[:, None] * total
    lost = np.clip(-np.diff(run.data["norm"])[:, None], 0, None)
    lost = np.where(lost > 1e-6, lost, np.minimum(lost, ceiling))
    shares = np.where(total > 0, rates / np.where(total > 0, total, 1), [1, 0])
    return np.vstack([[0, 0], np.cumsum(lost * shares, axis=0)])


def _conclude(radius: float, run: Run) -> None:
    regions, followed = run.data["regions"], "absorbed" in run.data
    absorbed = run.data["absorbed"] if followed else _frozen_ions(run)
    run.data["ionization"] = regions[:, :3] + np.pad(absorbed, ((0, 0), (1, 0)))
    freed = run.data["ionization"][-1, 1:].sum()
    hazards = {
        Code.EARLIER_LOSSES: Hazard(
            1 - run.data["ionization"][0].sum(),
            max(0.01 * freed, 1e-6),
            "the first state lacks {value:.2g} of its norm, which these yields leave out. If an "
            "earlier run absorbed that, let it observe ionization, and start from its last state.",
        )
    }
    if not absorbed[0].any():  # Else it goes on from an earlier run, with electrons on their way.
        hazards[Code.PAST_RADIUS] = Hazard(
            regions[0, 1:3].sum(),
            max(0.01 * freed, 1e-12),
            f"the first state already reaches past the radius {radius:g} with a probability of "
            "{value:.2g}, which counts as ionised. If that state is bound, use a larger radius.",
        )
    if not followed:
        hazards[Code.FROZEN_ION] = Hazard(
            absorbed[-1, 0] / max(freed, 1e-5),
            0.1,
            "{value:.0%} of the ionisation yield was absorbed as single ionisation, and those ions "
            "can no longer lose their second electron. Double ionisation is then only a lower "
            "bound: run the job again from its start.",
        )
    run.warnings += notices.messages(hazards)
