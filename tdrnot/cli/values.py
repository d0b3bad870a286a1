"""The values of ``--set`` and ``--vary``."""

import re
import tomllib
from typing import Any

import numpy as np

from ..reading import units
from ..scans.scan import MAX_POINTS


def _split(flag: str, text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key.strip() and equals and value.strip()):
        raise ValueError(f"{flag} needs KEY=VALUE, as in solver.norbs=12, not {text!r}")
    return key.strip(), value.strip()


def _value(text: str) -> Any:
    """A TOML value, or else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text.strip()


def assignment(text: str) -> tuple[str, Any]:
    key, value = _split("--set", text)
    return key, _value(value)


def variation(text: str) -> tuple[str, list[Any]]:
    key, values = _split("--vary", text)
    if span := re.fullmatch(r"([^:;]+):([^:;]+):(\d{1,9})(:log)?\s*(.*)", values):
        first, last = (units.quantity(end, "number") for end in span.group(1, 2))
        count = int(span[3])
        if not 1 <= count <= MAX_POINTS or (span[4] and first * last <= 0):
            raise ValueError(f"--vary {text}: give 1 to {MAX_POINTS:,} values, of one sign for log")
        spaced = np.geomspace if span[4] else np.linspace
        numbers = [f"{x:.12g}" for x in spaced(first, last, count)]
        return key, [_value(f"{number} {span[5]}") for number in numbers]
    separator = ";" if ";" in values else ","
    items = [item.strip() for item in values.split(separator) if item.strip()]
    return key, [_value(item) for item in _with_shared_unit(text, items)]


def _parts(item: str) -> tuple[float, str] | None:
    """The number and the unit, if the item is a quantity and not a word or a formula."""
    try:
        number, unit = units.split(item)
    except ValueError:
        return None
    if unit == "pi" and not re.search(r"\d\s+(pi|π)$", item):  # As in pi/2.
        return number, ""
    return None if re.match(r"[*/^+(-]", unit) else (number, unit)


def _with_shared_unit(text: str, items: list[str]) -> list[str]:
    """In "400,800 nm" the unit belongs to every number."""
    quantities = [parts for item in items if (parts := _parts(item))]
    if len(quantities) < len(items) or not any(unit for _, unit in quantities):
        return items
    if not any(unit for _, unit in quantities[:-1]):
        return [*(f"{item} {quantities[-1][1]}" for item in items[:-1]), items[-1]]
    if any(number and not unit for number, unit in quantities):
        raise ValueError(
            f"--vary {text}: some values have a unit and some have none. Give one to each, or to "
            "the last alone."
        )
    return items
