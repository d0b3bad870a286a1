"""The floor below which a yield means nothing.

A few orbitals cannot hold both the first state's correlation and the part that absorbed light. That
gives even closed channels a yield in proportion to all that was freed.
"""

import math

import numpy as np

from ..model.representations import OrbitalState
from ..model.run import Run
from ..support.checks import PAIR_WIDTH
from .context import Context


def false_share(weakest: float) -> float:
    """Of all that was freed, for this share of the weakest orbitals; see docs/ionisation.md."""
    return min(0.3 * math.sqrt(weakest), 0.1)


def weakest_share(state: OrbitalState) -> float:
    """Of the last pair of each block, which stand for the orbitals that are left out."""
    return PAIR_WIDTH[state.spin] * sum(abs(state.part(b)[1][-1]) ** 2 for b in state.blocks)


def yield_floor(context: Context, run: Run, freed: float) -> float:
    first, worst = run.info["weakest_shares"]
    orbitals = false_share(first) * freed + (worst - first)
    ion = float(np.sum(context.ion.dropped))
    steps = 10 * run.info["tolerance"] ** 2 * run.norm.max()
    tail = 0.0
    if context.resting:  # The absorber takes it with no field.
        rate = 4 * context.resting.weights @ context.system.absorption
        tail = min(rate * (run.final_time - run.t[0]), freed)
    return float(orbitals + ion + steps + tail)
