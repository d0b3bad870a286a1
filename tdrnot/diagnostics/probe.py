"""Notice when a probe is too strong or too broad for the way in which it is treated."""

import numpy as np

from ..model.room import room_of
from ..model.run import Run
from ..observables.context import Context
from ..pulses.probe import ProbePulse
from ..support.notices import Code, Hazard, Hazards

#: The most that may absorb a probe photon, and the most that may be gone when the probe comes.
_DEPLETION, _MISSING = 0.05, 0.02
#: The most power at the first lines, over that at the doubly excited ones, if a probe covers those.
_BREADTH = 0.02
#: A pulse's spectral peak has 62% of the power that its area allows, and a chirped one about this.
_LEAST_PEAK = 0.05


def breadth_hazard(context: Context, probe: ProbePulse) -> Hazard:
    start = context.initial
    lowest, excited = room_of(start).engines.ion(context.system).levels(2)
    binding = lowest.energy - context.energy(start, probe.field.start) / start.norm
    if binding <= 0:  # A trap has no threshold, and so no states that decay.
        return Hazard(0.0, _BREADTH, "")
    lines = binding + (excited.energy - lowest.energy) * np.linspace(0.85, 1, 4)
    others = np.linspace(0.85, 4, 40) * binding
    power = probe.power(np.r_[lines, others])
    covered = power[: len(lines)].max()
    strong = power[len(lines) : len(lines) + 3].max()
    # A probe's peak may lie above all of these, and its faint wing then covers nothing.
    peak = max(power.max(), _LEAST_PEAK * probe.area**2)
    return Hazard(
        float(strong / covered) if covered > 0.05 * peak else 0.0,
        _BREADTH,
        f"the probe covers the doubly excited states near {lines[0]:.3g} hartree, and also the far "
        f"stronger lines near {binding:.3g}, which take its orbitals. Use a longer pulse, or "
        "several; `tdrnot.cross_section` does that.",
    )


def first_order_hazards(run: Run, probed: Run, probe: ProbePulse) -> Hazards:
    kept = np.interp(probe.span[1], run.t, run.norm) / run.norm[0]
    return {
        Code.STRONG_PROBE: Hazard(
            max(probed.info["peak_norm"], probed.final.norm + probed.info["absorbed_norm"]),
            _DEPLETION,
            "{value:.0%} of the state absorbs a probe photon, which is too much for first "
            "order. Weaken the probe, or make it an ordinary pulse.",
        ),
        Code.UNPROBED_IONS: Hazard(
            float(1 - kept),
            _MISSING,
            "{value:.0%} of the state was absorbed before the probe ended. The ions that this "
            "left do not see the probe, so their lines are missing. Use a weaker field, or "
            "start the absorber further out.",
        ),
    }
