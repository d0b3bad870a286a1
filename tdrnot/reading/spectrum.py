"""A measured spectrum and its phase, as spectrometers and FROG programs save them."""

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..support.checks import Reals
from . import heading, table, units

#: Makers of spectrometers put the rows between such lines: Ocean Optics, and Thorlabs.
_BEGIN = re.compile(r"(?i)\s*(>+\s*begin .*data\s*<+|\[data\])")
_END = re.compile(r"(?i)\s*(>+\s*end .*data\s*<+|\[endoffile\])")
_THORLABS_UNIT = re.compile(r"(?i)#\s*XAxisUnit\W+([^\s_;,]+)")
_PHASE = re.compile(r"(?i)phase|phi|[φϕΦ]")
_AMPLITUDE = re.compile(r"(?i)amplitude|\bamp\b|magnitude|\bfield\b")
_INTENSITY = re.compile(r"(?i)intensit|power|count|spectrum|irradiance|signal|density|[²2]")
_DECIBELS = re.compile(r"(?i)\bdbm?\b")
_PER = re.compile(r"(?:/|\bper\s)\s*\(?\s*([^\s/()\[\]]+)")
_SAYS_WHAT = re.compile(r"(?i)amplitude|field|intensity|counts|db|/|per")
_IN_TIME = re.compile(r"(?i)(t|time|delay)\b")
#: The columns of the usual FROG output: the axis, the intensity, the phase, and E's two parts.
_FROG_COLUMNS = 5
_SAME_SHAPE = 0.01
#: In dB, a spectrum with no such heading would be negative over more than this share of its range.
_MOSTLY_NEGATIVE = 0.5
_EXAMPLE = 'units = ["nm", "counts", "rad"]'


def _without_frame(lines: list[str]) -> tuple[list[str], str]:
    """The lines with a maker's own ones blank, and the unit of the axis that those imply."""
    begin = next((k for k, line in enumerate(lines) if _BEGIN.match(line)), None)
    if begin is None:
        return lines, ""
    end = next((k for k in range(begin, len(lines)) if _END.match(lines[k])), len(lines))
    stated = [found[1] for line in lines[:begin] if (found := _THORLABS_UNIT.match(line))]
    is_pixels = any(re.search(r"(?i)axis mode\W+(?!wavel)\w", line) for line in lines[:begin])
    implied = "nm" if lines[begin].lstrip().startswith(">") and not is_pixels else ""
    return [""] * (begin + 1) + lines[begin + 1 : end], next(iter(stated), implied)


def _is_frog(block: table.Block) -> bool:
    """Whether the last two of five columns are the field whose intensity is the second."""
    if len(block.filled) != _FROG_COLUMNS:
        return False
    intensity, real, imaginary = block.values([1, 3, 4]).T
    squared = real**2 + imaginary**2
    if min(intensity.max(), squared.max()) <= 0:
        return False
    return bool(np.abs(intensity / intensity.max() - squared / squared.max()).max() < _SAME_SHAPE)


def _is_axis(label: str) -> bool:
    unit = heading.unit_in(label)
    is_unit = units.is_unit(unit, "length") or units.is_unit(unit, "frequency")
    return is_unit and not units.is_atomic(unit)


def _usual_columns(block: table.Block, names: Sequence[str]) -> list[int]:
    """By their headings, or else in the order of the axis, the intensity and the phase."""
    every = list(range(block.indexed, len(block.filled)))
    axes = [column for column in every if _is_axis(names[column])] or every[:1]
    phases = [column for column in every if _PHASE.search(names[column])][:1]
    others = [column for column in every if column not in axes + phases]
    if len(others) > 1:
        named = [column for column in others if _INTENSITY.search(names[column])]
        others = named if phases else []  # Else one of the rest may be the phase, by another name.
    if len(others) == 1:
        return [axes[0], *others, *phases]
    if len(every) == 2 or (len(every) == 3 and not any(names)):
        return every
    raise ValueError(
        f"it has {len(block.filled)} columns. Choose the axis, the intensity and any phase, as in "
        "columns = [1, 2] or [1, 2, 4]."
    )


def _frequencies(axis: Reals, unit: str) -> Reals:
    if units.is_unit(unit, "frequency"):
        return axis * units.scale(unit, "frequency")
    if not units.is_unit(unit, "length"):
        raise ValueError(
            f"its axis must be a wavelength, a frequency or an energy, and {unit or 'no unit'} is "
            f'given for it. Say what it is in, as in {_EXAMPLE}, or with "THz", "rad/fs" or "eV".'
        )
    if axis.min() <= 0:
        raise ValueError("a wavelength must be positive: delete the rows where it is not")
    return units.photon_energy(units.scale(unit, "length")) / axis


def _is_per_wavelength(label: str, usually: bool) -> bool:
    for word in reversed(_PER.findall(label)):
        if units.is_unit(word, "frequency") and not units.is_atomic(word):
            return False
        if word.lower() == "nm":
            return True
    return usually


def _power(values: Reals, label: str) -> Reals:
    if _DECIBELS.search(label):
        return np.asarray(10 ** ((values - values.max()) / 10))
    if (
        _PHASE.search(label)
        or -values.min() > _MOSTLY_NEGATIVE * np.ptp(values)
        or not np.ptp(values)
    ):
        raise ValueError(
            "its second column is no intensity. Choose other columns, or for decibels write "
            'units = ["nm", "dB"].'
        )
    is_amplitude = _AMPLITUDE.search(label) and not _INTENSITY.search(label)
    return np.asarray(np.maximum(values / values.max(), 0) ** (2 if is_amplitude else 1))


def _unit(column: int, headed: str, given: Sequence[str], kinds: Sequence[str]) -> str:
    if column >= len(given):
        return headed
    for kind in kinds:
        if units.is_unit(headed, kind) and not (
            units.is_unit(given[column], kind)
            and math.isclose(units.scale(headed, kind), units.scale(given[column], kind))
        ):
            raise ValueError(f"its heading says {headed}, but units says {given[column]}")
    return given[column]


def _rows(
    lines: list[str], columns: Sequence[int] | None, given: Sequence[str], background: float
) -> Reals:
    lines, implied = _without_frame(lines)
    block = table.block_of(lines, columns)
    names = heading.labels(block.headings, block.filled, block.indexed)
    is_frog = not columns and _is_frog(block)
    if columns:
        used = [column - 1 for column in columns]
    else:
        used = [0, 1, 2] if is_frog else _usual_columns(block, names)
    values, labels = block.values(used), [names[column] for column in used]
    if _IN_TIME.match(labels[0]):
        raise ValueError(
            f'the heading {labels[0]!r} names a time: for a field use shape = "custom"'
        )
    headed = heading.unit_in(labels[0]) or implied
    axis_unit = _unit(0, headed, given, ("length", "frequency"))
    frequencies = _frequencies(values[:, 0], axis_unit)
    label = given[1] if len(given) > 1 and _SAYS_WHAT.search(given[1]) else labels[1]
    power = np.maximum(_power(values[:, 1], label) - background, 0)
    # A spectrometer's density is for each unit of its own axis. FROG programs save |E(ω)|².
    if _is_per_wavelength(label, usually=not (is_frog or units.is_unit(axis_unit, "frequency"))):
        power = power / frequencies**2  # As |dλ/dω|.
    phases: Reals = np.zeros(len(values))
    if len(used) > 2:
        unit = _unit(2, heading.unit_in(labels[2]), given, ("angle",))
        phases = values[:, 2] * units.scale(unit, "angle")
    steps = np.diff(frequencies) * np.sign(frequencies[-1] - frequencies[0])
    for row in np.flatnonzero(steps <= 0)[:1]:
        line = block.line_numbers[row + 1]
        raise ValueError(f"line {line}: the axis repeats or turns back. Sort the rows.")
    return np.column_stack([frequencies, power / power.max(), phases])[np.argsort(frequencies)]


def read_spectrum(
    path: Path,
    columns: Sequence[int] | None = None,
    given_units: Sequence[str] | None = None,
    background: float = 0.0,
) -> Reals:
    """Rows of the angular frequency, |E(ω)|² with a peak of 1, and the phase, by frequency."""
    lines = table.lines_of(path)
    try:
        return _rows(lines, columns, given_units or (), background)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
