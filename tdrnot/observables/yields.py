"""The probabilities of no, single and double ionisation."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..model.run import Run
from ..model.state import State
from ..model.system import DEFAULT_RADIUS, System
from ..support import checks as check
from ..support.checks import Reals
from .probe import Observable, Probe

DEFAULT_LEVELS, MAX_LEVELS = 3, 50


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
    probe.need_ion(levels)


def _name_levels(levels: int, probe: Probe, run: Run) -> None:
    found = probe.need_ion(levels).levels[:levels]
    run.info["ion_levels"] = [level.label for level in found]
    run.info["ion_energies"] = [level.energy for level in found]


def _absorbed(radius: float, probe: Probe, state: State, t: float) -> list[float]:
    """What the absorber has taken, as single and as double ionisation."""
    ion = probe.need_ion(1)
    double = ion.freed(1.0 * (np.abs(state.geometry.coordinate) > radius))
    return [ion.now.absorbed - double, double]


def _level_yields(radius: float, levels: int, probe: Probe, state: State, t: float) -> Reals:
    ion, geometry, drift = probe.need_ion(levels), state.geometry, state.frame.drift
    outside, yields = np.abs(geometry.coordinate) > radius, np.zeros(len(ion.levels))
    for block in state.blocks:
        freed = state.contracted(block, ion.level_rows(block, drift))
        yields += 2 * (freed.real**2 + freed.imag**2) @ geometry.spread(outside, block)
    for block, part in ion.present():
        yields += (np.abs(ion.overlaps(part.rows, block, drift)) ** 2).sum(axis=0)
    return yields[:levels]


def _regions(radius: float, probe: Probe, state: State, t: float) -> list[float]:
    check_radius(radius, probe.system)
    outside = 1.0 * (np.abs(state.geometry.coordinate) > radius)
    inside, pair, loss = 1 - outside, state.pair_expectation, 4 * probe.system.absorption
    on_grid = [pair(inside, inside), 2 * pair(inside, outside), pair(outside, outside)]
    return [*on_grid, pair(loss, inside), pair(loss, outside)]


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
    if (early := regions[0, 1:3].sum()) > max(0.01 * freed, 1e-6):
        run.warnings.append(
            f"the first state already reaches past the radius {radius:g} with a probability of "
            f"{early:.2g}, which counts as ionised. If that state is bound, use a larger radius."
        )
    if not followed and absorbed[-1, 0] > max(0.1 * freed, 1e-6):
        run.warnings.append(
            f"{absorbed[-1, 0] / freed:.0%} of the ionisation yield was absorbed as single "
            "ionisation, and those ions can no longer lose their second electron. Double "
            "ionisation is then only a lower bound: run the job again from its start."
        )
