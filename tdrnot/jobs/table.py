"""Two columns of numbers, from a file that a person, a spreadsheet or Fortran wrote."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._checks import Reals
from . import units
from .text import AMBIGUOUS_COMMA, NUMBER, read_text, to_number

MAX_BYTES = 50 * 10**6
MAX_ROWS = 10**6

_COMMENT = re.compile(r"(#|%|!|//).*")
_NUMBER = re.compile(NUMBER)
#: The order matters: "1,5;2,5" and "1,5 2,5" are two numbers with decimal commas.
_SEPARATORS = (";", "\t", "|", " ", ",")
#: A unit in a heading: "t (fs)", "t [fs]", "t/fs", "t_fs" or "t in fs".
_HEADING_UNIT = re.compile(r"[(\[]\s*([^)\]]+?)\s*[)\]]\s*$|^\w+?\s*(?:/|_|\sin\s)\s*(\S+)$")


def _cells(line: str, separator: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line.strip()], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split() if separator == " " else line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _layout(line: str) -> tuple[str, list[int]] | None:
    """If the line is a row of numbers, its separator and the cells that hold them."""
    for separator in _SEPARATORS:
        cells = _cells(line, separator)
        filled = [index for index, cell in enumerate(cells) if cell]
        if len(filled) > 1 and all(re.fullmatch(rf"(?!,){NUMBER}(?<!,)", cells[i]) for i in filled):
            return separator, filled
    return None


def _heading_units(above: Sequence[str], separator: str, count: int) -> list[str]:
    """The unit that each column's heading names, or an empty string."""
    for line in reversed(above[-3:]):
        line = line.lstrip("#%!/ ")
        if separator == " ":  # Keep a unit with its name.
            line = re.sub(r"\s+(?=[(\[])|\s*(/)\s*", r"\1", line)
        headings = [cell for cell in _cells(line, separator) if cell]
        matches = [_HEADING_UNIT.search(heading) for heading in headings]
        words = [m[1] or m[2] if m else h for m, h in zip(matches, headings, strict=True)]
        # A bare heading counts only in a row of units, since "m" or "s" can be a name.
        all_units = all(map(units.is_unit, words))
        found = []
        for word, match in zip(words, matches, strict=True):
            # Brackets hold a unit, even an unknown one, unless they hold the variable of V(x).
            bracketed = match and match[1] and word.lower() not in ("x", "r", "t")
            found.append(
                word if bracketed or (units.is_unit(word) and (match or all_units)) else ""
            )
        if len(found) == count and any(found):
            return found
    return [""] * count


def _check_commas(rows: Sequence[tuple[int, list[str]]]) -> None:
    commas = [(number, cell) for number, cells in rows for cell in cells if "," in cell]
    points = any("." in cell for _, cells in rows for cell in cells)
    if commas and (points or all(AMBIGUOUS_COMMA.fullmatch(cell) for _, cell in commas)):
        raise ValueError(
            "line {}: the comma in {!r} may mark decimals or thousands. Write every number with "
            "a decimal point and no thousands separator.".format(*commas[0])
        )


def _rows(
    lines: Sequence[str], columns: Sequence[int] | None
) -> tuple[Reals, list[int], list[str]]:
    """The two columns' values, their line numbers, and the units in their headings."""
    content = [(n, _COMMENT.sub("", line)) for n, line in enumerate(lines, start=1)]
    content = [(n, line) for n, line in content if line.strip(' \t,;|"')]
    starts = (
        (index, layout) for index, (_, line) in enumerate(content) if (layout := _layout(line))
    )
    first, (separator, filled) = next(starts, (0, ("", [])))
    if not filled:
        # Words beside the numbers may be units, so they are not dropped as remarks.
        example = "line {} is {!r:.60}, and ".format(*content[-1]) if content else ""
        raise ValueError(
            f"{example}no row holds two numbers and nothing else. Part them by commas, "
            "semicolons, tabs or spaces, and start any remark with #."
        )
    if columns is None and len(filled) > 2:
        raise ValueError(
            f"line {content[first][0]} has {len(filled)} columns. Choose two, as in columns = "
            "[1, 2]; or, if its commas mark decimals, part the columns by semicolons."
        )
    picked = [column - 1 for column in columns or (1, 2)]
    if max(picked) >= len(filled):
        raise ValueError(f"there is no column {max(picked) + 1}: the table has {len(filled)}")
    headings = _heading_units(
        [line for line in lines[: content[first][0] - 1] if line.strip()], separator, len(filled)
    )
    # A line just above that opens with a number and has as many cells is a damaged row.
    while first and len(cells := _cells(content[first - 1][1], separator)) == filled[-1] + 1:
        if not _NUMBER.fullmatch(cells[filled[0]]):
            break
        first -= 1
    rows = []
    for number, line in content[first:]:
        cells = _cells(line, separator)
        if len(cells) != filled[-1] + 1 or not all(_NUMBER.fullmatch(cells[i]) for i in filled):
            raise ValueError(
                f"line {number}: {line.strip()[:60]!r} is not {len(filled)} finite numbers like "
                "the other rows. Correct it, or start it with #."
            )
        rows.append((number, [cells[filled[index]] for index in picked]))
    _check_commas(rows)
    values = np.array([[to_number(cell) for cell in cells] for _, cells in rows])
    return values, [number for number, _ in rows], [headings[index] for index in picked]


def read_table(
    path: Path,
    kinds: tuple[str, str],
    columns: Sequence[int] | None = None,
    given_units: Sequence[str] | None = None,
) -> Reals:
    """Rows of (argument, value) in atomic units, with the argument increasing."""
    lines = read_text(path, MAX_BYTES).split("\n")
    try:
        if len(lines) > MAX_ROWS + 100:
            raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows: thin it out")
        values, numbers, headed = _rows(lines, columns)
        for index, (kind, heading) in enumerate(zip(kinds, headed, strict=True)):
            unit = given_units[index] if given_units else heading
            if units.is_unit(heading) and units.scale(unit, kind) != units.scale(heading, kind):
                raise ValueError(f"its heading says {heading}, but units says {unit}: correct one")
            values[:, index] *= units.scale(unit, kind)
        if len(values) < 2:
            raise ValueError("it has only one row: give at least two")
        steps = np.diff(values[:, 0]) * np.sign(values[-1, 0] - values[0, 0])
        if (stuck := np.flatnonzero(steps <= 0)).size:
            raise ValueError(
                f"line {numbers[stuck[0] + 1]}: the first column repeats or turns back. Sort the "
                "rows, or choose the columns, as in columns = [2, 1]."
            )
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
    return values if values[0, 0] < values[-1, 0] else values[::-1]
