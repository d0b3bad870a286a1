"""A stored job goes on with the definitions that it began with. Its edition says which."""

from typing import Any

import numpy as np

from ..support.checks import Reals
from ..support.notices import Code, Hazard, Hazards

#: In edition 0, the autocorrelation is taken in the run's own gauge, and the ion is not followed.
FOLLOWS_ION = 1
#: From this one on, the default elements, start and step suit the system and the pulses.
FITTED = 2
#: From this one on, the default step does not depend on a probe's strength, and the acceleration
#: has the terms that a molecule's basis needs.
LINEAR_PROBES = WHOLE_FORCE = 3
#: From this one on, a job with `accuracy` measures its errors.
VERIFIED = 4
CURRENT = VERIFIED

#: A state whose group names no geometry is on this one.
UNNAMED_GRID = "line"

#: Scans name their points by a hash of the settings. These keys of version 0.1 always enter it. Any
#: other does only where it is used, so that a folder of points without it is still recognised.
HASHED_KEYS = {
    "Settings": "system grid absorber solver initial field times observe",
    "SystemSection": (
        "model charge softening positions charges frequency coupling potential interaction "
        "constants"
    ),
    "GridSection": "points spacing scheme",
    "AbsorberSection": "start strength",
    "SolverSection": "method norbs spin gauge tolerance threads convention form integrator",
    "InitialSection": "state level file solver",
    "FieldSection": (
        "shape frequency wavelength amplitude peak_field intensity phase delay duration fwhm ramp "
        "ramp_down vector_potential electric constants"
    ),
    "TimesSection": "start end step",
    "ObserveSection": "quantities radius populations",
    "Curve": "formula table columns units",
}


def overlap_in_gauge(context: Any, state: Any, t: float) -> complex:
    """The autocorrelation of edition 0."""
    return complex(context.initial.plain_overlap(state))


def frozen_ions(run: Any) -> Reals:
    """What was absorbed as single and as double ionisation, in a run without its ion."""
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


def frozen_ion_hazards(single: float, freed: float) -> Hazards:
    text = (
        "{value:.0%} of the ionisation yield was absorbed as single ionisation, and those ions "
        "can no longer lose their second electron. Double ionisation is then only a lower "
        "bound: run the job again from its start."
    )
    return {Code.FROZEN_ION: Hazard(single / max(freed, 1e-5), 0.1, text)}
