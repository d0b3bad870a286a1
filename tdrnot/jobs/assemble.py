"""Turn a job's settings and its pulses into its whole light, and the times to record."""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add

from .. import pulses
from ..legacy.editions import FITTED
from ..model.system import System
from ..support.checks import Reals
from . import timing
from .inputs import under
from .schema import Settings


def field_and_probe(
    settings: Settings, parts: Sequence[pulses.Pulse]
) -> tuple[pulses.Pulse | None, pulses.Pulse | None]:
    """The sum of the ordinary pulses, and that of the probes."""
    sums: dict[bool, pulses.Pulse] = {}
    for section, part in zip(settings.field, parts, strict=True):
        sums[section.probe] = sums[section.probe] + part if section.probe in sums else part
    return sums.get(False), sums.get(True)


def drive(
    settings: Settings,
    system: System,
    parts: Mapping[str, pulses.Pulse],
    photon: float,
    edition: int,
) -> tuple[pulses.Pulse | None, pulses.Pulse | None, Reals]:
    """The field and the probe, and the times to record. It fills in the start and the step.

    ``photon`` is the highest carrier.
    """
    pulse = reduce(add, parts.values()) if parts else None
    left_open = {"start", "step"} - settings.times.model_fields_set if edition >= FITTED else set()
    if "start" in left_open and settings.initial.state != "stored":
        start = timing.early_start(settings.times, list(parts.values()))
        settings.times = settings.times.model_copy(update={"start": start})
    with under("times"):
        times = timing.recorded_times(settings.times, pulse.end if pulse else math.inf)
    for (key, part), section in zip(parts.items(), settings.field, strict=True):
        files = dict.fromkeys(curve.table for curve in section.curves.values() if curve.table)
        with under(f"{key}: {' or '.join(files)}"):
            part.require(times[0], times[-1])
    if "step" in left_open and pulse:
        with under("field"):
            step = timing.fine_step(settings, system, list(parts.values()), photon, times, edition)
        settings.times = settings.times.model_copy(update={"step": step})
        times = timing.recorded_times(settings.times, pulse.end)
    return *field_and_probe(settings, list(parts.values())), times
