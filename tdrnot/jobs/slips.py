"""Warn of keys and tables that are valid, but seldom mean what their writer meant."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..pulses import Pulse, spectral
from ..reading import units
from ..storage.results import TableRecord
from ..support.checks import Reals
from ..support.notices import Code
from .schema import FieldSection

#: In bohr, a shorter wavelength is ultraviolet. In nanometres, it is what most lasers have.
_LONGEST_BARE = 4000.0
#: A peak field that is too high by less than this share goes unremarked.
_SAME_PEAK = 0.01
#: The most times at which a pulse is searched for its carrier.
_MOST_SAMPLES = 100_000
#: A measured curve of one sign may still dip below zero by this share of its peak.
_NOISE = 0.05
#: A field of one sign that is briefer than this is meant as a kick.
_KICK = 1.0
#: How many rows a table needs to show a shape.
_FEWEST_ROWS = 8
#: A pulse may leave this share of its vector potential behind.
_NET_AREA = 0.01
#: The rows below the first share of the peak may hold the second of ∫|E(ω)| dω. In a Gaussian
#: spectrum they hold 6%, and in a sech² 11%.
_FAINT, _FAINT_AREA = 0.03, 0.14
#: The share of its energy that a pulse from a spectrum may lose, unasked and by its duration.
_LOST, _LOST_ON_PURPOSE = 0.005, 0.05


def _is_bare(given: Mapping[str, Any], key: str) -> bool:
    values = given.get(key, [])
    listed = values if isinstance(values, list | tuple) else [values]
    return any(not units.split(each)[1] for each in listed)


def of_keys(given: Mapping[str, Any], pulse: FieldSection) -> list[str]:
    """``given`` is the pulse's section as it was written."""
    found = []
    if pulse.wavelength and pulse.wavelength < _LONGEST_BARE and _is_bare(given, "wavelength"):
        text = (
            f"wavelength = {pulse.wavelength:g} has no unit, so it is in bohr: "
            f"{pulse.wavelength * 0.0529177:.3g} nm. For nanometres, write "
            f'"{pulse.wavelength:g} nm".'
        )
        found.append(Code.BARE_WAVELENGTH.message(text))
    phase = max(np.atleast_1d(pulse.phase).tolist(), key=abs)
    if abs(phase) > math.tau + 1e-3 and _is_bare(given, "phase"):
        text = (
            f"phase = {phase:g} has no unit, so it is in radians: "
            f'{math.degrees(phase) % 360:.1f}°. Write "{phase:g} deg" or "{phase:g} rad".'
        )
        found.append(Code.BARE_PHASE.message(text))
    if pulse.gdd and _is_bare(given, "gdd"):
        in_lab = pulse.gdd / units.scale("fs2", "dispersion")
        text = (
            f"gdd = {pulse.gdd:g} has no unit, so it is in atomic units: {in_lab:.3g} fs². Write "
            f'"{pulse.gdd:g} fs2" or "{pulse.gdd:g} au".'
        )
        found.append(Code.BARE_GDD.message(text))
    factor = math.hypot(1, pulse.ellipticity)
    if pulse.peak_field and factor > 1 + _SAME_PEAK:
        peak = np.max(pulse.peak_field)
        text = (
            f"peak_field = {peak:.4g} is that of linear light with the same intensity. With this "
            f"ellipticity the field peaks at {peak / factor:.4g}. For the peak that you gave, set "
            f"intensity = {(peak * factor) ** 2:.4g} in its place, and for this light "
            f"{peak**2:.4g}."
        )
        found.append(Code.PEAK_FIELD.message(text))
    return found


def of_envelope(key: str, section: FieldSection, pulse: Pulse) -> list[str]:
    """Under an envelope of its own, E need not average to zero, as that of a real pulse does."""
    if section.envelope_of != "electric" or math.isinf(pulse.end):
        return []
    field = pulse.field("velocity", pulse.begin, pulse.end)
    sizes = np.abs(field.vector(lambda part: part.sample(np.linspace(pulse.begin, pulse.end, 999))))
    if sizes[-1] <= _NET_AREA * sizes.max():
        return []
    text = (
        f"{key} leaves a vector potential of {sizes[-1] / sizes.max():.0%} of its peak, which no "
        "light that propagates does. Give it two or more whole cycles, or leave out envelope_of."
    )
    return [Code.NET_AREA.message(text)]


def of_spectrum(key: str, section: FieldSection, rows: Reals) -> list[str]:
    """A background adds a spike to the pulse, and noise adds long wings."""
    frequencies, power, phases = rows.T
    areas = np.sqrt(power) * np.gradient(frequencies)
    is_faint = power < _FAINT
    pulse, lost = spectral.with_lost_share(frequencies, power, phases, section.duration)
    if (faint_share := areas[is_faint].sum() / areas.sum()) > _FAINT_AREA:
        text = (
            f"{faint_share:.0%} of its field's amplitude comes from rows below {_FAINT:.0%} of the "
            "peak. If those are a background, set background under spectrum to its share of the "
            "peak, such as 0.02."
        )
    elif (edge := power[[0, -1]].max()) > _FAINT:
        text = (
            f"it ends at {edge:.0%} of its peak, and that edge makes the pulse ring. Give more "
            "rows, or set background under spectrum."
        )
    elif lost > (_LOST if section.duration is None else _LOST_ON_PURPOSE):
        length = (pulse.end - pulse.begin) / units.scale("fs", "time")
        text = (
            f"{lost:.1%} of its pulse's energy lies outside the {length:.3g} fs that are kept. "
            "Set duration to the time that you want to keep."
        )
    else:
        return []
    return [Code.ROUGH_SPECTRUM.message(f"{key}.spectrum: {text}")]


def _sign_changes(values: Reals) -> int:
    signs = np.sign(values[np.abs(values) > _NOISE * np.abs(values).max()])
    return int(np.count_nonzero(np.diff(signs)))


def _lacks_carrier(pulse: Pulse, section: FieldSection, carrier: float, times: Reals) -> bool:
    """If the given function keeps its sign for over a cycle, and does not swing about an offset."""
    first, last = float(times[0]), float(times[-1])
    is_electric = any(name.startswith("electric") for name in section.curves)
    field = pulse.field("length" if is_electric else "velocity", first, last)
    t = np.linspace(first, last, int(np.clip(2 * carrier * (last - first), 100, _MOST_SAMPLES)))
    values = max((part.sample(t) for part in field.components), key=lambda v: np.abs(v).max())
    if not np.ptp(values):
        return False
    cycles = np.ptp(t[np.abs(values) > _NOISE * np.abs(values).max()]) * carrier / math.tau
    return bool(cycles > max(1, _sign_changes(np.diff(values))) and not _sign_changes(values))


def _is_one_hump(values: Reals) -> bool:
    size = values * np.sign(values[np.abs(values).argmax()])
    has_one_sign = size.min() >= -_NOISE * size.max()
    return bool(len(size) >= _FEWEST_ROWS and has_one_sign and size[[0, -1]].max() < size.max() / 2)


def of_curves(
    key: str, section: FieldSection, pulse: Pulse, tables: Mapping[str, TableRecord], times: Reals
) -> list[str]:
    """A custom pulse is the field itself, and neither its envelope nor its spectrum."""
    names = [name for name in section.curves if f"{key}.{name}" in tables]
    name = max(names, key=lambda n: np.abs(tables[f"{key}.{n}"].rows[:, 1]).max(), default="")
    t, values = tables[f"{key}.{name}"].rows.T if name else (np.zeros(1), np.zeros(1))
    is_hump = _is_one_hump(values)
    if is_hump and t[0] > 0.1 * t[-1] and not section.curves[name].units:
        text = (
            f"{key}: its table has one sign, and runs from {t[0]:.4g} to {t[-1]:.4g}, like a "
            "spectrum. It is read as a field against time: give that, or confirm it with "
            'units = ["au", "au"].'
        )
    elif section.carrier and _lacks_carrier(pulse, section, section.carrier, times):
        text = (
            f"{key} does not oscillate, like an envelope. A custom pulse's frequency only defines "
            "its cycles: multiply the carrier into the formula or the table."
        )
    elif is_hump and not section.carrier and name.startswith("electric") and np.ptp(t) > _KICK:
        text = (
            f"{key}: its table has one sign, like an envelope or a spectrum, and is taken as the "
            "field itself. Multiply a carrier into it, or for half a cycle give its frequency."
        )
    else:
        return []
    return [Code.NO_CARRIER.message(text)]
