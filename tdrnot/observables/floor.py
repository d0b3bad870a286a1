"""The floor below which a yield means nothing.

A few orbitals cannot hold both the initial state's correlation and the part that absorbed light.
That gives even closed channels a yield in proportion to all that was freed.
"""

import numpy as np

from ..model.orbital_counts import false_share
from ..model.run import Run
from .context import Context


def floor_of_any_yield(context: Context, run: Run, freed: float) -> float:
    """What the steps' errors radiate, and what the absorber takes with no field."""
    steps = 10 * run.info["tolerance"] ** 2 * run.norm.max()
    if not context.resting:
        return float(steps)
    rate = context.resting.loss_rate(context.system)
    return float(steps + min(rate * (run.final_time - run.t[0]), freed))


def yield_floor(context: Context, run: Run, freed: float) -> float:
    if not context.system.is_pair:  # It has no closed channels.
        return floor_of_any_yield(context, run, freed)
    first, worst = run.info["weakest_shares"]
    orbitals = false_share(first) * freed + (worst - first)
    ion = float(np.sum(context.ion.dropped))
    return float(orbitals + ion + floor_of_any_yield(context, run, freed))
