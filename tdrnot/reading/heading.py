"""The units that the text above a table gives to its columns."""

import csv
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from . import units, vocabulary

_BRACKETS = re.compile(r"[(\[{]\s*([^()\[\]{}]*(?:\{[^{}]*\}[^()\[\]{}]*)*?)\s*[)\]}]")
#: What stands in brackets without being a unit: V(x), or a component as in E(1) and E(z).
_ARGUMENT = re.compile(r"(?i)\d*|[xyzrt]")
_SUFFIX = re.compile(r"(?:\s*/\s*|_|\s+in\s+|\s*[,:]\s*|\s+)")
#: Units that are also everyday words or names. They count only where a unit is expected.
_AMBIGUOUS = re.compile(
    r"(?i)[a-z]|a0|as|am|us|um|em|es|is|ha|eh|pi|[a-z][sm](?<!fs)(?<!nm)(?<!ps)"
)
#: A factor beside a unit, as in "E x1000 (V/m)".
_FACTOR = re.compile(r"(?i)[x×*/]\s*\d\S*|10\^\S*|\de[+-]?\d+|\d*00+")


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


def _by_column(line: str, filled: Sequence[int], indexed: bool) -> Iterator[list[str]]:
    """The ways to read a line that give one cell for each column."""
    for cells in _splits(line):
        cells = [cell.strip().strip('"') for cell in cells]
        if cells and re.fullmatch(r"(?i)(units?|long name|columns?):?", cells[0]):
            cells = cells[1:]
        elif len(cells) > filled[-1] and not any(cells[filled[-1] + 1 :] + cells[: filled[0]]):
            cells = [cells[index] for index in filled]
        if indexed and len(cells) == len(filled) - 1:  # pandas gives its index no heading.
            cells = ["", *cells]
        if len(cells) == len(filled):
            yield cells


def _units_of(cells: Sequence[str]) -> list[str]:
    bare = all(units.is_unit(cell) or not cell.strip("-") for cell in cells)
    return [_unit_of(cell, bare) for cell in cells]


def _cells_of(line: str, filled: Sequence[int], indexed: bool) -> list[str]:
    """The reading that finds units, or else the first. A remark has only empty cells."""
    readings = list(_by_column(line, filled, indexed))
    with_units = [cells for cells in readings if any(_units_of(cells))]
    return (with_units + readings + [[""] * len(filled)])[0]


def _text_of(line: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"^ *(#+|%|!|//) *", "", line)[:2000])


def _unknown_in(cell: str, unit: str) -> str:
    """A word of a column's cell that is neither a known name nor its unit."""
    if not unit:
        return vocabulary.first_unknown(cell)
    if _BRACKETS.search(cell) and unit in cell:  # Brackets say that the rest is the name.
        factor = _FACTOR.search(_BRACKETS.sub(" ", cell))
        return factor[0] if factor else ""
    for gap in _SUFFIX.finditer(cell):
        if cell[gap.end() :].replace("_per_", "/").replace("_", "/") == unit:
            return vocabulary.first_unknown(cell[: gap.start()])
    return ""


def _names_columns(line: str, cells: Sequence[str]) -> bool:
    """Whether the line is a heading, and not a remark that happens to have as many words."""
    starts = [re.split(r"[\W_]", cell)[0] for cell in cells]
    if vocabulary.is_name(starts[0]):
        return True
    has_sentence = any(len(_BRACKETS.sub("", cell).split()) > 2 for cell in cells)
    has_marks = re.search(r"[,;\t|_/]", line.strip())
    is_row_of_units = any(map(units.is_unit, cells))
    return all(cells) and bool(has_marks) and not (has_sentence or is_row_of_units)


def _heading(
    above: Sequence[tuple[int, str]], filled: Sequence[int], indexed: bool, used: Sequence[int]
) -> list[tuple[int, list[str]]]:
    """The number and the cells of the last line that names the columns, and of those below it."""
    lines = [(number, _text_of(line)) for number, line in above]
    cells = [(number, _cells_of(line, filled, indexed)) for number, line in lines]
    for first in reversed(range(len(lines))):
        if _names_columns(lines[first][1], [cells[first][1][column] for column in used]):
            return cells[first:]
    return []


def names(
    above: Sequence[tuple[int, str]], filled: Sequence[int], indexed: bool, used: Sequence[int]
) -> list[str]:
    """The names of all columns. They are empty without a heading."""
    found = _heading(above, filled, indexed, used)
    return found[0][1] if found else [""] * len(filled)


def labels(above: Sequence[tuple[int, str]], filled: Sequence[int], indexed: bool) -> list[str]:
    """What stands over each column, whatever its words. A row of units joins the one above it."""
    rows = [_cells_of(_text_of(line), filled, indexed) for _, line in above[-2:]]
    if len(rows) == 2 and any(units.is_unit(c.strip("()[] ")) or c == "-" for c in rows[1]):
        return [f"{name} {unit.strip('-')}".strip() for name, unit in zip(*rows, strict=True)]
    return rows[-1] if rows else [""] * len(filled)


def unit_in(label: str) -> str:
    return _unit_of(label, bare=True)


def unknown_words(
    above: Sequence[tuple[int, str]], filled: Sequence[int], indexed: bool, used: Mapping[int, str]
) -> Iterator[tuple[int, str]]:
    """The line and the word, for each word over a column in use that might be a unit.

    ``used`` has the unit that was found for each column in use.
    """
    rows = [(n, _text_of(line)) for n, line in above]
    for number, line in rows:
        if (foreign := vocabulary.FOREIGN_UNIT.search(line)) and not all(used.values()):
            yield number, foreign[0]
    for number, cells in _heading(above, filled, indexed, sorted(used)):
        for column, found in used.items():
            unit = _units_of(cells)[column]
            if (unit or not found) and (word := _unknown_in(cells[column], unit)):
                yield number, word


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
        line = _text_of(line)
        cells = _cells_of(line, filled, indexed)
        placed = _units_of(cells)
        mentions = list(_mentions(number, line))
        # A remark may happen to have as many words as there are columns.
        used = [(placed[column], kind) for column, kind in kinds.items() if placed[column]]
        misfit = any(units.is_unit(unit) and not units.is_unit(unit, kind) for unit, kind in used)
        # The unit of a column that is not in use may be meant for its neighbour too.
        is_shared = _names_columns(line, [cells[column] for column in sorted(kinds)]) and any(
            units.is_unit(unit, kind) for unit in placed for kind in kinds.values()
        )
        has_other_words = not all(units.is_unit(unit) for unit, _ in used)
        is_remark = misfit or (any(found) and has_other_words)
        if is_remark or not (used or is_shared):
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
