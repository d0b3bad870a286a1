"""The times at which a job records. Those that it leaves open suit its pulses and its system."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import repeat
from operator import add

import numpy as np

from ..diagnostics.quiver import measure_quiver
from ..legacy.editions import LINEAR_PROBES
from ..model.one_electron_levels import lowest_filled, one_electron_level
from ..model.room import room_of
from ..model.system import CORES, System
from ..observables.sampling import mean_excitation
from ..pulses import FlatTop, Gaussian, Pulse, Sin2
from ..pulses.impulses import impulse_vectors
from ..pulses.modulated import Modulated
from ..pulses.probe import ProbePulse
from ..support import checks as check
from ..support.checks import Reals
from .schema import Settings, TimesSection

MAX_TIMES = 10**7
#: The default step is halved only while the run has no more rows than this.
_MOST_ROWS = 10**5


def recorded_times(section: TimesSection, pulses_end: float) -> Reals:
    end = pulses_end if section.end is None else section.end
    if not section.start < end < math.inf:
        raise ValueError(f"give an end that is later than the start, {section.start:g}")
    steps = (end - section.start) / section.step
    if steps > MAX_TIMES:
        raise ValueError(f"{steps:.3g} times are over the limit of {MAX_TIMES:,}: raise step")
    # Whole steps, so that an extended run has the same times. Only the last may be shorter.
    before = section.start + section.step * np.arange(max(math.ceil(steps - 1e-6), 1), dtype=float)
    return check.increasing("times", np.r_[before, end])


def as_keys(times: Reals, section: TimesSection) -> dict[str, float]:
    """The keys that keep a job's times as they are, whatever else changes."""
    found = {"start": times[0], "step": section.step, "end": times[-1]}
    return {f"times.{key}": float(value) for key, value in found.items()}


def early_start(section: TimesSection, pulses: Sequence[Pulse]) -> float:
    """Zero, or whole steps earlier if a pulse has begun by then."""
    begins = [
        pulse.begin
        for pulse in pulses
        if -math.inf < pulse.begin < 0 and pulse.share_before(0.0, section.end or 0.0) > 1e-6
    ]
    return -section.step * math.ceil(-min(begins) / section.step) if begins else 0.0


def _ion_frequency(system: System) -> float:
    """2⟨p²⟩ of the ion's lowest level, which bounds the mean excitation energy of the pair.

    Outside a core, it is that of the next shell in the core's charge, as in hydrogen. A single
    electron has its own.
    """
    if system.is_single:
        return mean_excitation(one_electron_level(system, lowest_filled(system), None))
    geometry = system.geometry
    (level,) = room_of(system).engines.ion(system).levels(1)
    number, row = next(iter(level.rows.items()))
    moved = geometry.momentum(np.atleast_2d(row), geometry.blocks([0] * (number + 1))[-1])
    squared = float(np.vdot(moved, moved).real)
    if system.core:
        charge, shell = math.sqrt(3 * squared), list(CORES).index(system.core) + 2
        squared = (max(charge - CORES[system.core], 1) / shell) ** 2 / 3
    return 2 * squared


def _is_broadband(pulse: Pulse, times: Reals, is_probe: bool) -> bool:
    """Whether the pulse kicks, or has more detail than samples at these times show."""
    field = pulse.field("length", times[0], times[-1])
    # A Gaussian's ends kick with 4e-8 of its amplitude.
    least = 1e-6 * ProbePulse(pulse, times[0], times[-1]).area if is_probe else 1e-9
    if sum(abs(size) for _, size in field.kick_vectors) > least:
        return True
    is_standard = isinstance(pulse, Sin2 | Gaussian | FlatTop | Modulated)
    if is_standard and pulse.end - pulse.begin > 20:
        return False
    nodes = impulse_vectors(field.during(times[0], times[-1]), times)
    samples = field.vector(lambda part: part.sample(times))
    missed = nodes.sum(axis=1) - np.diff(times) * (samples[1:] + samples[:-1]) / 2
    return bool(np.abs(missed).sum() > 0.2 * np.abs(nodes).sum())


def fine_step(
    settings: Settings,
    system: System,
    parts: Sequence[Pulse],
    photon: float,
    times: Reals,
    edition: int,
) -> float:
    """The default step, halved until the dipole's spectrum does not fold back.

    ``photon`` is the highest carrier.
    """
    step = settings.times.step
    if 2 * len(times) > _MOST_ROWS:
        return step
    highest = 1.5 * photon
    are_probes = [section.probe and edition >= LINEAR_PROBES for section in settings.field]
    driving = [part for part, is_probe in zip(parts, are_probes, strict=True) if not is_probe]
    if driving and "acceleration" in settings.observe.quantities:
        field = reduce(add, driving).field(settings.solver.gauge).during(times[0], times[-1])
        cutoff = 3.17 * measure_quiver(field, times)[0].momentum ** 2 / 4
        highest = max(highest, 1.2 * (cutoff + _ion_frequency(system) / 2))
    if any(map(_is_broadband, parts, repeat(times), are_probes)):
        highest = max(highest, 2 * _ion_frequency(system))
    while np.pi / step < highest and 2 * np.ptp(times) / step <= _MOST_ROWS:
        step /= 2
    return step


def dark_from(pulses: Sequence[Pulse], light_ends: float, times: Reals) -> float:
    """When the light ends. A run that stops within its faint tail has a dark last row."""
    start, end = float(times[0]), float(times[-1])
    if any(time == light_ends for pulse in pulses for time, _ in pulse.kicks):
        return math.nextafter(light_ends, math.inf)  # The row at a kick comes before it.
    if light_ends <= end:
        return light_ends
    span = start, light_ends if math.isfinite(light_ends) else 2 * end - start
    fields = (pulse.field("length", start, end).during(*span) for pulse in pulses)
    return end if all(field.last_light() <= end for field in fields) else light_ends
