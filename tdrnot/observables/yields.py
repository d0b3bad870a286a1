"""The probabilities of no, single and double ionisation."""

from functools import partial

import numpy as np

from ..model.run import Run
from ..model.state import State
from ..model.system import DEFAULT_RADIUS, System
from ..support import checks as check
from .probe import Observable, Probe


def check_radius(radius: float, system: System) -> None:
    limit = system.absorber.start if system.absorber else system.grid.edge
    if radius >= limit:
        raise ValueError(
            f"the ionization radius {radius:g} must be below {limit:g}, where the "
            f"{'absorber starts' if system.absorber else 'box ends'}: choose a smaller one"
        )


def ionization(radius: float = DEFAULT_RADIUS) -> Observable:
    """``run.ionization``: the probabilities that 0, 1 and 2 electrons are beyond ``radius``.

    The absorber removes the whole pair when it takes one electron. That loss counts as single
    ionisation if the other electron is within the radius at that moment, and else as double.
    ``run.regions`` holds the three probabilities on the grid alone, and the two rates of loss.
    """
    check.positive("radius", radius)

    return Observable("regions", partial(_regions, radius), partial(_count_absorbed, radius))


def _regions(radius: float, probe: Probe, state: State, t: float) -> list[float]:
    check_radius(radius, probe.system)
    outside = 1.0 * (np.abs(state.geometry.coordinate) > radius)
    inside, pair, loss = 1 - outside, state.pair_expectation, 4 * probe.system.absorption
    on_grid = [pair(inside, inside), 2 * pair(inside, outside), pair(outside, outside)]
    return [*on_grid, pair(loss, inside), pair(loss, outside)]


def _count_absorbed(radius: float, run: Run) -> None:
    regions = run.data["regions"]
    rates = regions[1:, 3:] + regions[:-1, 3:]
    total = rates.sum(axis=1, keepdims=True)
    # The norm says how much was lost between two rows; the rates only share it out. Where they
    # are too small to explain the change, it is the integrator's error and not absorption.
    ceiling = 50 * np.diff(run.t)[:, None] * total
    lost = np.clip(-np.diff(run.data["norm"])[:, None], 0, None)
    lost = np.where(lost > 1e-6, lost, np.minimum(lost, ceiling))
    shares = np.where(total > 0, rates / np.where(total > 0, total, 1), [1, 0])
    absorbed = np.vstack([[0, 0], np.cumsum(lost * shares, axis=0)])
    run.data["ionization"] = regions[:, :3] + np.pad(absorbed, ((0, 0), (1, 0)))
    freed = run.data["ionization"][-1, 1:].sum()
    if (early := regions[0, 1:3].sum()) > max(0.01 * freed, 1e-6):
        run.warnings.append(
            f"the first state already reaches past the radius {radius:g} with a probability of "
            f"{early:.2g}, which counts as ionised. If that state is bound, use a larger radius."
        )
    if absorbed[-1, 0] > max(0.1 * freed, 1e-6):
        run.warnings.append(
            f"{absorbed[-1, 0] / freed:.0%} of the ionisation yield was absorbed as single "
            "ionisation, and those ions can no longer lose their second electron. Double "
            "ionisation is then only a lower bound: use a larger box."
        )
