"""Turn a job's settings into a pulse and the times to record."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from operator import add

from .. import pulses
from ..legacy.editions import FITTED
from ..model.system import System
from ..storage.results import TableRecord
from ..support.checks import Reals
from . import curves, timing
from .schema import Curve, FieldSection, Settings

#: Returns the table under a key, given the kinds of its two columns.
Tables = Callable[[str, Curve, tuple[str, str]], TableRecord]


@contextmanager
def under(key: str) -> Iterator[None]:
    """Put the key in front of any complaint. One that starts with a dot joins the outer key."""
    try:
        yield
    except ValueError as error:
        joint = "" if re.match(r"\.[a-z_]+: ", str(error)) else ": "
        raise ValueError(f"{key}{joint}{error}") from None


def _table_of(key: str, section: FieldSection, name: str, tables: Tables) -> TableRecord:
    with under(name):
        if section.corners:
            raise ValueError("corners apply to a formula: a table's rows show its own")
        kind = "field" if name.startswith("electric") else "vector potential"
        return tables(f"{key}.{name}", section.curves[name], ("time", kind))


def _custom_pulse(key: str, section: FieldSection, tables: Tables, edition: int) -> pulses.Pulse:
    if len({name.removesuffix("_x") for name in section.curves}) != 1:
        raise ValueError(
            "give exactly one of vector_potential, electric. Its component along x ends in _x."
        )
    tabulated = [name for name, curve in section.curves.items() if curve.formula is None]
    records = {name: _table_of(key, section, name, tables) for name in tabulated}
    peak = max((float(abs(rows[:, 1]).max()) for rows, _ in records.values()), default=0.0)
    components: list[pulses.Pulse] = []
    for name, curve in section.curves.items():
        kind = name.removesuffix("_x")
        angle = section.angle + (0 if kind == name else math.pi / 2)
        if angle > math.tau:
            angle -= math.tau
        with under(name):
            if curve.formula is not None:
                function = {kind: curves.parsed(curve.formula, "t", section.constants, edition)}
                components.append(pulses.Custom(**function, corners=section.corners, angle=angle))
            else:
                rows, plain = records[name]
                values = {kind: rows[:, 1]}
                components.append(
                    pulses.Table(rows[:, 0], **values, plain=plain, angle=angle, peak=peak)
                )
    return reduce(add, components)


def pulse_of(key: str, section: FieldSection, tables: Tables, edition: int) -> pulses.Pulse:
    def required(name: str) -> float:
        return float(getattr(section, section.one_of(name)))

    if section.shape == "custom":
        return _custom_pulse(key, section, tables, edition)
    if section.shape == "kick":
        return pulses.Kick(required("amplitude"), section.delay, angle=section.angle)
    section.one_of("frequency", "wavelength")
    frequency = section.carrier or 0.0
    strength = section.one_of("amplitude", "peak_field", "intensity")
    size = math.sqrt(required(strength)) if strength == "intensity" else required(strength)
    wave = (size if strength == "amplitude" else size / frequency, frequency)
    options = {name: getattr(section, name) for name in ("delay", "angle", "ellipticity")}
    options["phase"] = math.fmod(section.phase, math.tau)  # The job warns of a bare one itself.
    if section.shape == "sin2":
        return pulses.Sin2(*wave, required("duration"), **options)
    if section.shape == "gaussian":
        return pulses.Gaussian(*wave, required("fwhm"), **options)
    duration = math.inf if section.duration is None else section.duration
    return pulses.FlatTop(*wave, required("ramp"), duration, section.ramp_down, **options)


def pulses_of(settings: Settings, tables: Tables, edition: int) -> dict[str, pulses.Pulse]:
    """The job's pulses by their keys, such as "field.1"."""
    parts = {}
    for index, section in enumerate(settings.field, start=1):
        key = f"field.{index}"
        with under(key):
            parts[key] = pulse_of(key, section, tables, edition)
    return parts


def field_and_probe(
    settings: Settings, parts: Sequence[pulses.Pulse]
) -> tuple[pulses.Pulse | None, pulses.Pulse | None]:
    """The sum of the ordinary pulses, and that of the probes."""
    sums: dict[bool, pulses.Pulse] = {}
    for section, part in zip(settings.field, parts, strict=True):
        sums[section.probe] = sums[section.probe] + part if section.probe in sums else part
    return sums.get(False), sums.get(True)


def drive(
    settings: Settings, system: System, tables: Tables, edition: int
) -> tuple[pulses.Pulse | None, pulses.Pulse | None, Reals]:
    """The field and the probe, and the times to record. It fills in the start and the step."""
    parts = pulses_of(settings, tables, edition)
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
            step = timing.fine_step(settings, system, list(parts.values()), times, edition)
        settings.times = settings.times.model_copy(update={"step": step})
        times = timing.recorded_times(settings.times, pulse.end)
    return *field_and_probe(settings, list(parts.values())), times
