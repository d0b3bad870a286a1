"""Dotted keys, such as "field.2.delay", within a job's document."""

import copy
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..reading.document import Document


def overlap(first: str, second: str) -> bool:
    """Whether one dotted key lies within the other."""
    return f"{first}.".startswith(f"{second}.") or f"{second}.".startswith(f"{first}.")


def single_keys(key: str) -> list[str]:
    """A key such as "field.1+2.shift" stands for one of each pulse that it names."""
    several = re.fullmatch(r"(?i)\s*field\.(\d+(?:\+\d+)+)(\..+)", key)
    return [f"field.{number}{several[2]}" for number in several[1].split("+")] if several else [key]


def assign(document: Document, key: str, value: Any) -> list[str]:
    """Set a dotted key, and return each place that was set, with any list position filled in."""
    return [_assign_one(document, each, copy.deepcopy(value)) for each in single_keys(key)]


def _assign_one(document: Document, key: str, value: Any) -> str:
    parts = key.strip().lower().split(".")
    walked: list[str] = []
    if len(parts) > 10:
        raise ValueError(f"{key[:40]}...: no key of a job has this many parts")
    if parts[0] == "field" and "field" not in document:
        raise ValueError(f"{key}: the job has no [[field]] to change")
    container: Any = document
    while True:
        part: Any = parts.pop(0)
        if isinstance(container, list):
            if not part.isdigit() and len(container) == 1:
                part, parts = "1", [part, *parts]
            if not (part.isdigit() and 1 <= int(part) <= len(container)):
                rest = parts if part.isdigit() else [part, *parts]
                example = ".".join([*walked, "1", *rest])
                raise ValueError(f"{key}: say which, from 1 to {len(container)}, as in {example}")
        elif not isinstance(container, dict):
            raise ValueError(f"{key}: {'.'.join(walked)} is one value, with no keys within it")
        walked.append(part)
        index = int(part) - 1 if isinstance(container, list) else part
        if not parts:
            container[index] = value
            return ".".join(walked)
        container = (
            container[index] if isinstance(container, list) else container.setdefault(index, {})
        )


def with_keys(document: Document, values: Mapping[str, Any]) -> Document:
    document = copy.deepcopy(document)
    for key, value in values.items():
        assign(document, key, value)
    return document


def has_key(document: Document, key: str) -> bool:
    section, _, name = key.partition(".")
    return isinstance(document.get(section), dict) and name in document[section]


def given_keys(document: Document) -> set[str]:
    """The dotted keys of its sections."""
    sections = {name: keys for name, keys in document.items() if isinstance(keys, dict)}
    return {f"{name}.{key}" for name, keys in sections.items() for key in keys}


def without_keys(document: Document, keys: Iterable[str]) -> Document:
    """Each key is at the top, or within a section."""
    document = copy.deepcopy(document)
    for key in keys:
        section, _, name = key.rpartition(".")
        (document.get(section, {}) if section else document).pop(name, None)
    return document
