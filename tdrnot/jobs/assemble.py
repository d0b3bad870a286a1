"""Turn a job's settings into a pulse and the times to record."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from operator import add

import numpy as np

from .. import pulses
from ..storage.results import TableRecord
from ..support import checks as check
from ..support.checks import Reals
from . import curves
from .schema import Curve, FieldSection, Settings, TimesSection

MAX_TIMES = 10**7

#: Returns the table under a key, given the kinds of its two columns.
Tables = Callable[[str, Curve, tuple[str, str]], TableRecord]


@contextmanager
def under(key: str) -> Iterator[None]:
    """Put the key in front of any complaint."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


def _custom_pulse(key: str, section: FieldSection, tables: Tables, edition: int) -> pulses.Pulse:
    name = section.one_of("vector_potential", "electric")
    curve = getattr(section, name)
    with under(name):
        if curve.formula is not None:
            function = {name: curves.parsed(curve.formula, "t", section.constants, edition)}
            return pulses.Custom(**function, corners=section.corners)
        if section.corners:
            raise ValueError("corners apply to a formula: a table's rows show its own")
        kind = "field" if name == "electric" else "vector potential"
        rows, plain = tables(f"{key}.{name}", curve, ("time", kind))
        return pulses.Table(rows[:, 0], **{name: rows[:, 1]}, plain=plain)


def _pulse(key: str, section: FieldSection, tables: Tables, edition: int) -> pulses.Pulse:
    def required(name: str) -> float:
        return float(getattr(section, section.one_of(name)))

    if section.shape == "custom":
        return _custom_pulse(key, section, tables, edition)
    if section.shape == "kick":
        return pulses.Kick(required("amplitude"), section.delay)
    section.one_of("frequency", "wavelength")
    frequency, strength = (
        section.carrier or 0.0,
        section.one_of("amplitude", "peak_field", "intensity"),
    )
    size = math.sqrt(required(strength)) if strength == "intensity" else required(strength)
    wave = (size if strength == "amplitude" else size / frequency, frequency)
    timing = {"phase": section.phase, "delay": section.delay}
    if section.shape == "sin2":
        return pulses.Sin2(*wave, required("duration"), **timing)
    if section.shape == "gaussian":
        return pulses.Gaussian(*wave, required("fwhm"), **timing)
    duration = math.inf if section.duration is None else section.duration
    return pulses.FlatTop(*wave, required("ramp"), duration, section.ramp_down, **timing)


def _times(section: TimesSection, pulses_end: float) -> Reals:
    end = pulses_end if section.end is None else section.end
    if not section.start < end < math.inf:
        raise ValueError(f"give an end that is later than the start, {section.start:g}")
    steps = (end - section.start) / section.step
    if steps > MAX_TIMES:
        raise ValueError(f"{steps:.3g} times are over the limit of {MAX_TIMES:,}: raise step")
    # Whole steps, so that an extended run has the same times. Only the last may be shorter.
    before = section.start + section.step * np.arange(max(math.ceil(steps - 1e-6), 1), dtype=float)
    return check.increasing("times", np.r_[before, end])


def drive(settings: Settings, tables: Tables, edition: int) -> tuple[pulses.Pulse | None, Reals]:
    """The sum of the pulses, and the times to record."""
    parts = {}
    for index, section in enumerate(settings.field, start=1):
        with under(key := f"field.{index}"):
            parts[key] = _pulse(key, section, tables, edition)
    pulse = reduce(add, parts.values()) if parts else None
    with under("times"):
        times = _times(settings.times, pulse.end if pulse else math.inf)
    for (key, part), section in zip(parts.items(), settings.field, strict=True):
        if isinstance(part, pulses.Table):
            curve = section.vector_potential or section.electric
            with under(f"{key}: {curve and curve.table}"):
                part.require(times[0], times[-1])
    return pulse, times
