"""The values of ``--set`` and ``--vary``."""

import re
import tomllib
from typing import Any

import numpy as np

from ..jobs import units
from ..jobs.scan import MAX_POINTS
from ..jobs.text import NUMBER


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
        numbers = [
            f"{x:.12g}" for x in (np.geomspace if span[4] else np.linspace)(first, last, count)
        ]
        return key, [_value(f"{number} {span[5]}") for number in numbers]
    items = [item.strip() for item in values.split(";" if ";" in values else ",") if item.strip()]
    if len(items) > 1 and all(re.fullmatch(NUMBER, item) for item in items[:-1]):
        # In "400,800 nm" the unit belongs to every number.
        unit = units.split(items[-1])[1] if re.match(NUMBER, items[-1]) else ""
        unit = "" if unit == "pi" and not re.fullmatch(rf"{NUMBER}\s+\S+", items[-1]) else unit
        items[:-1] = [f"{item} {unit}" for item in items[:-1]]
    return key, [_value(item) for item in items]
