"""Turn each [[field]] of a job into a pulse."""

import math
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from .. import pulses
from ..pulses import spectral, trains
from ..pulses.moved import Moved
from ..support.checks import Reals
from . import curves
from .inputs import Tables, under
from .schema import FieldSection, Settings

STRENGTHS = ("amplitude", "peak_field", "intensity")


def _required(section: FieldSection, name: str) -> Any:
    return getattr(section, section.one_of(name))


def _table_of(key: str, section: FieldSection, name: str, tables: Tables) -> tuple[Reals, bool]:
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
    whole = reduce(add, components)
    shift = _move(section, whole)
    return Moved(whole, shift, section.scale) if shift or section.scale != 1 else whole


def _move(section: FieldSection, at_zero: pulses.Pulse) -> float:
    """How far a pulse that was made with no delay must be moved."""
    if section.centre is None:
        return section.delay + section.shift
    if "delay" in section.model_fields_set:
        raise ValueError("give delay, the time of the start, or centre, and not both")
    with under("centre"):
        return section.centre - at_zero.middle() + section.shift


def _peak_field(section: FieldSection, frequency: Any) -> Any:
    """A train has one for each frequency."""
    strength = section.one_of(*STRENGTHS)
    size = np.asarray(getattr(section, strength))
    if size.size > 1 and size.size != np.size(frequency):
        raise ValueError(f"{strength} must be one value, or one for each of the orders")
    if strength == "amplitude":
        return size * frequency
    return np.sqrt(size) if strength == "intensity" else size


def spectrum_rows(key: str, section: FieldSection, tables: Tables) -> Reals:
    """Frequencies, the power and the phase, as rows."""
    with under("spectrum"):
        return tables(f"{key}.spectrum", _required(section, "spectrum"), None).rows.T


def _from_spectrum(key: str, section: FieldSection, tables: Tables) -> pulses.Pulse:
    rows = spectrum_rows(key, section, tables)
    peak = float(_peak_field(section, spectral.mean_frequency(*rows[:2])))
    options = section.model_dump(include={"duration", "phase", "angle", "ellipticity"})
    pulse = pulses.from_spectrum(peak, *rows, **options)
    if section.gdd:
        pulse = pulse.chirped(section.gdd)
    pulse = replace(pulse, centre=pulse.centre - pulse.begin)
    return replace(pulse, centre=pulse.centre + _move(section, pulse))


def _waves(section: FieldSection) -> list[Any]:
    """The standard pulse, or the harmonics of a train, with no delay."""
    section.one_of("frequency", "wavelength")
    frequency = section.carrier or 0.0
    options = {"angle": section.angle, "ellipticity": section.ellipticity}
    phase = np.fmod(section.phase, math.tau).tolist()  # The job warns of a bare one itself.
    if section.shape == "train":
        orders, duration = _required(section, "orders"), _required(section, "duration")
        peaks = _peak_field(section, frequency * np.array(orders))
        return trains.harmonics(peaks, frequency, orders, duration, phase, **options)
    amplitude = float(_peak_field(section, frequency)) / frequency
    wave = amplitude if section.amplitude is None else _required(section, "amplitude"), frequency
    if section.shape == "sin2":
        return [pulses.Sin2(*wave, _required(section, "duration"), phase=phase, **options)]
    if section.shape == "gaussian":
        return [pulses.Gaussian(*wave, _required(section, "fwhm"), phase=phase, **options)]
    duration = math.inf if section.duration is None else section.duration
    ramp = _required(section, "ramp")
    return [pulses.FlatTop(*wave, ramp, duration, section.ramp_down, phase=phase, **options)]


def _standard_pulse(section: FieldSection) -> pulses.Pulse:
    waves = _waves(section)
    delay = _move(section, waves[0])
    waves = [replace(wave, delay=delay) for wave in waves]
    is_electric = section.envelope_of == "electric"
    if is_electric or section.gdd:
        waves = [wave.modulated(is_electric) for wave in waves]
    if section.gdd:
        about = float(np.mean([wave.frequency for wave in waves]))
        waves = [wave.chirped(section.gdd, about) for wave in waves]
    if section.gdd and section.centre is None:  # It is longer now, and still starts at its delay.
        late = delay - min(wave.begin for wave in waves)
        waves = [replace(wave, centre=wave.centre + late) for wave in waves]
    whole: pulses.Pulse = reduce(add, waves)
    return whole


def pulse_of(key: str, section: FieldSection, tables: Tables, edition: int) -> pulses.Pulse:
    if section.shape == "custom":
        return _custom_pulse(key, section, tables, edition)
    if section.shape == "spectrum":
        return _from_spectrum(key, section, tables)
    if section.shape == "kick":
        kick = pulses.Kick(_required(section, "amplitude"), angle=section.angle)
        return replace(kick, delay=_move(section, kick))
    return _standard_pulse(section)


def pulses_of(settings: Settings, tables: Tables, edition: int) -> dict[str, pulses.Pulse]:
    """The job's pulses by their keys, such as "field.1"."""
    parts = {}
    for index, section in enumerate(settings.field, start=1):
        key = f"field.{index}"
        with under(key):
            parts[key] = pulse_of(key, section, tables, edition)
    return parts


def photon_energies(settings: Settings, tables: Tables) -> list[list[float]]:
    """For each pulse, those of its carrier or its harmonics. There are none if it does not say."""
    found = []
    for index, section in enumerate(settings.field, start=1):
        carrier = section.carrier
        if section.shape == "spectrum":
            with under(key := f"field.{index}"):
                carrier = spectral.mean_frequency(*spectrum_rows(key, section, tables)[:2])
        found.append([order * carrier for order in section.orders or [1]] if carrier else [])
    return found


def highest(photons: list[list[float]]) -> float:
    return max((energy for own in photons for energy in own), default=0.0)
