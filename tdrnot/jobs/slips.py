"""Warn of keys and tables that are valid, but seldom mean what their writer meant."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..pulses import Pulse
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


def _is_bare(given: Mapping[str, Any], key: str) -> bool:
    return key in given and not units.split(given[key])[1]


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
    if abs(pulse.phase) > math.tau + 1e-3 and _is_bare(given, "phase"):
        text = (
            f"phase = {pulse.phase:g} has no unit, so it is in radians: "
            f'{math.degrees(pulse.phase) % 360:.1f}°. Write "{pulse.phase:g} deg" or '
            f'"{pulse.phase:g} rad".'
        )
        found.append(Code.BARE_PHASE.message(text))
    factor = math.hypot(1, pulse.ellipticity)
    if pulse.peak_field and factor > 1 + _SAME_PEAK:
        text = (
            f"peak_field = {pulse.peak_field:.4g} is that of linear light with the same intensity. "
            f"With this ellipticity the field peaks at {pulse.peak_field / factor:.4g}. For the "
            f"peak that you gave, set intensity = {(pulse.peak_field * factor) ** 2:.4g} in its "
            f"place, and for this light {pulse.peak_field**2:.4g}."
        )
        found.append(Code.PEAK_FIELD.message(text))
    return found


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
