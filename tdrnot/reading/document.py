"""A job file's TOML, read with tolerance for the slips that have only one meaning."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .text import FORTRAN_EXPONENT, NUMBER, read_text

MAX_BYTES = 10**6
_MAX_REPAIRS = 200
_ASSIGNMENT = re.compile(r"(\s*[\w.\"-]+\s*=\s*)(.*?)(\s*(?:#.*)?)")

Document = dict[str, Any]


def _repaired(line: str, at_top: bool) -> str:
    """The line as its writer meant it, or unchanged if that is not plain."""
    if re.match(r"\s*(;|%|!|//)", line) or (at_top and not re.search(r"=|^\s*\[", line)):
        return "# " + line  # Another language's comment, or a title.
    if not (match := _ASSIGNMENT.fullmatch(line)):
        return line
    key, value, comment = match.groups()
    if re.fullmatch(rf"{NUMBER}(\s*[^\d\s,.;\"'][^,;\"']*)?|[A-Za-z]\w*|-?(pi|π)(/\d+)?", value):
        return f'{key}"{value}"{comment}'  # 0,4 or 1.0D-3 or 800 nm or a bare word.
    if re.fullmatch(r'"[^"]*\\[^"]*"', value):  # A Windows path.
        return key + re.sub(r"\\+", "/", value) + comment
    return line if '"' in value else key + FORTRAN_EXPONENT.sub(r"\1e", value) + comment


def _parse(text: str) -> Document:
    lines = text.split("\n")
    for _ in range(_MAX_REPAIRS):
        try:
            return tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            problem = str(error).partition(" (at")[0]
            place = re.search(r"line (\d+)", str(error))
        index = int(place[1]) - 1 if place else len("\n".join(lines).rstrip().split("\n")) - 1
        at_top = all(not line.strip() or line.lstrip().startswith("#") for line in lines[:index])
        if (line := _repaired(lines[index], at_top)) == lines[index]:
            break
        lines[index] = line
    raise ValueError(
        f"line {index + 1}: cannot read {lines[index].strip()[:60]!r} ({problem.lower()}). Write "
        'key = value once, with text in "quotes", decimal points, and commas within [lists].'
    )


def as_plain(value: Any) -> Any:
    """NumPy's numbers and arrays, ranges and paths, as a job file would have them."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, tuple | range):
        return list(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def lower_keys(value: Any, depth: int = 0) -> Any:
    """The same document with its keys in lower case."""
    if depth > 20:
        raise ValueError("its keys or lists are nested too deeply for a job")
    value = as_plain(value)
    if isinstance(value, list):
        return [lower_keys(item, depth + 1) for item in value]
    if not isinstance(value, Mapping):
        return value
    result = {}
    for key, item in value.items():
        name = str(key).strip().lower()
        if name in result:
            raise ValueError(f"the key {name!r} is given twice, in different case: keep one")
        result[name] = lower_keys(item, depth + 1)
    return result


def read_document(path: Path) -> tuple[Document, str]:
    """The job's keys and values, and the file's text."""
    text = read_text(path, MAX_BYTES)
    try:
        return _parse(text), text
    except RecursionError:
        raise ValueError(f"{path}: its brackets are nested too deeply for a job file") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
