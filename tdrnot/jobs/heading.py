"""The units that the text above a table gives to its columns."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from . import units

_BRACKETS = re.compile(r"[(\[{]\s*([^()\[\]{}]*(?:\{[^{}]*\}[^()\[\]{}]*)*?)\s*[)\]}]")
#: What stands in brackets without being a unit: V(x), or a component as in E(1) and E(z).
_ARGUMENT = re.compile(r"(?i)\d*|[xyzrt]")
_SUFFIX = re.compile(r"(?:\s*/\s*|_|\s+in\s+|\s*[,:]\s*|\s+)")
#: Units that are also everyday words or names. They count only where a unit is expected.
_AMBIGUOUS = re.compile(
    r"(?i)[a-z]|a0|as|am|us|um|em|es|is|ha|eh|pi|[a-z][sm](?<!fs)(?<!nm)(?<!ps)"
)


@dataclass(frozen=True)
class Mention:
    line: int
    unit: str
    #: Whether it follows a number, as in "an 800 nm pulse".
    of_a_number: bool


def _unit_of(cell: str, bare: bool) -> str:
    """The unit in "t (fs)", "t [fs]", "t/fs", "t_fs", "t in fs", "t fs" or, if ``bare``, "fs"."""
    inside = [word for word in _BRACKETS.findall(cell) if not _ARGUMENT.fullmatch(word)]
    if inside:  # Brackets hold a unit even if it is unknown.
        return str(next(filter(units.is_unit, inside), inside[-1]))
    if units.is_unit(cell):
        return cell if bare else ""
    for gap in _SUFFIX.finditer(cell):
        word = cell[gap.end() :].replace("_per_", "/").replace("_", "/")
        loose = not gap[0].strip() and _AMBIGUOUS.fullmatch(word)
        if gap.start() and units.is_unit(word) and not loose:
            return word
    return ""


def _splits(line: str) -> Iterator[list[str]]:
    """The ways to read a line as cells. A heading need not share its rows' separator."""
    for separator in ";\t|,":
        if separator in line:
            yield next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    yield re.split(r"\s{2,}", line.strip())
    yield re.findall(r'"[^"]*"|(?:\[[^]]*\]|\([^)]*\)|\S)+', line)
    joined = re.sub(r"\s+(?=[(\[])|\s*(/)\s*", r"\1", re.sub(r"\s+in\s+", "/", line))
    yield re.findall(r"(?:\[[^]]*\]|\([^)]*\)|\S)+", joined)
    yield re.split(r"(?<=[)\]])\s+(?![(\[])", line.strip())


def _placed(line: str, filled: Sequence[int], indexed: bool) -> list[str] | None:
    """One unit or an empty string for each column, if the line has a cell for each."""
    for cells in _splits(line):
        cells = [cell.strip().strip('"') for cell in cells]
        if cells and re.fullmatch(r"(?i)(units?|long name|columns?):?", cells[0]):
            cells = cells[1:]
        elif len(cells) > filled[-1] and not any(cells[filled[-1] + 1 :] + cells[: filled[0]]):
            cells = [cells[index] for index in filled]
        if indexed and len(cells) == len(filled) - 1:  # pandas gives its index no heading.
            cells = ["", *cells]
        if len(cells) == len(filled):
            bare = all(units.is_unit(cell) or not cell.strip("-") for cell in cells)
            if any(found := [_unit_of(cell, bare) for cell in cells]):
                return found
    return None


def _mentions(number: int, line: str) -> Iterator[Mention]:
    line = re.sub(r"(?i)atomic units?", "au", line)
    for match in re.finditer(r"[^\W\d_][\w/^.²⁻¹-]*", line):
        before, whole = line[: match.start()], match[0].rstrip(".-")
        counted = bool(re.search(r"\d\s*$", before))
        expected = counted or re.search(r"(?i)([(\[]|\b(in|of)\s|units?\s*[:=])\s*$", before)
        tails = [whole[gap.end() :] for gap in re.finditer("[/_-]", whole)]
        for word in (whole, *tails):
            if units.is_unit(word) and not (
                word == whole and _AMBIGUOUS.fullmatch(word) and not expected
            ):
                yield Mention(number, word, counted)
                break


def read(
    above: Sequence[tuple[int, str]], filled: Sequence[int], indexed: bool, kinds: Mapping[int, str]
) -> tuple[list[str], list[Mention]]:
    """Each column's unit or an empty string, and the units that were mentioned but not placed.

    ``kinds`` says what the columns in use must hold.
    """
    found, loose = [""] * len(filled), []
    for number, line in reversed(above):
        line = re.sub(r"^ *(#+|%|!|//) *", "", line)[:2000]
        placed = _placed(line, filled, indexed) or [""] * len(filled)
        mentions = list(_mentions(number, line))
        # A remark may happen to have as many words as there are columns.
        used = [(placed[column], kind) for column, kind in kinds.items() if placed[column]]
        misfit = any(units.is_unit(unit) and not units.is_unit(unit, kind) for unit, kind in used)
        if misfit or not used or (any(found) and not all(units.is_unit(unit) for unit, _ in used)):
            placed = [""] * len(filled)
        taken = [new for old, new in zip(found, placed, strict=True) if new and old in ("", new)]
        if any(mention.of_a_number and mention.unit in taken for mention in mentions):
            placed, taken = [""] * len(filled), []
        found = [old or new for old, new in zip(found, placed, strict=True)]
        loose += [
            m
            for m in mentions
            if not any(m.unit in unit.replace("/", "_") + unit for unit in taken)
        ]
    return found, loose
