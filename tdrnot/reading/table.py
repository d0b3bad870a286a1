"""Two columns of numbers, from a file that a person, a spreadsheet or Fortran wrote."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..pulses.interpolation import first_disorder
from ..support.checks import Reals
from . import heading, quantities, units
from .text import AMBIGUOUS_COMMA, BARE_EXPONENT, NUMBER, read_text, to_number

MAX_BYTES = 50 * 10**6
MAX_ROWS = 10**6

_COMMENT = re.compile(r"(#|%|!|//).*")
_NUMBER = re.compile(NUMBER)
_WHOLE_CELL = re.compile(rf"(?!,){NUMBER}(?<!,)")
#: The order matters: "1,5;2,5" and "1,5 2,5" are two numbers with decimal commas.
_SEPARATORS = (";", "\t", "|", " ", ",")
#: A spreadsheet's error cell, such as #VALUE!, #N/A or ####. It does not start a comment.
_ERROR_CELL = re.compile(r"#(?=[A-ZÄÖÜ/0]+[!?]|N/A|NV\b|#+\s*[,;\t ]\s*[+-]?\.?\d[\d.,;\seE+-]*$)")
_BROKEN = re.compile(r"(?i)[+-]?(nan|inf(inity)?)|n/?a|null|none|err:\d+|\ufffd.*|\*+")
_DASH = re.compile(r"[-–—?]{1,3}")

#: Text, each with the number of its line.
_Lines = list[tuple[int, str]]
#: This is how pandas heads columns that have no names.
_UNNAMED_COLUMNS = re.compile(r"[,;\t]0[,;\t]1([,;\t]\d+)*\s*")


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
        if len(filled) > 1 and _are_numbers(cells, filled):
            return separator, filled
    return None


def _check_commas(rows: Sequence[tuple[int, list[str]]]) -> None:
    commas = [(number, cell) for number, cells in rows for cell in cells if "," in cell]
    points = any("." in cell for _, cells in rows for cell in cells)
    if commas and (points or all(AMBIGUOUS_COMMA.fullmatch(cell) for _, cell in commas)):
        raise ValueError(
            "line {}: the comma in {!r} may mark decimals or thousands. Write every number with "
            "a decimal point and no thousands separator.".format(*commas[0])
        )


def _uncommented(line: str) -> str:
    if "#" in line and (error := _ERROR_CELL.search(line)) and "#" not in line[: error.start()]:
        line = re.sub(r"[#!]", "\ufffd", line)
    return BARE_EXPONENT.sub(r"\1e", _COMMENT.sub("", line))


def _without_remarks(content: _Lines, columns: Sequence[int]) -> tuple[_Lines, _Lines]:
    """The lines with a zero for each cell that is not in use, and the words that stood there."""
    for separator in _SEPARATORS:
        last_rows = [_cells(line, separator) for _, line in content[-9:]]
        margin = min((_leading_blanks(cells) for cells in last_rows), default=0)
        used = [margin + column - 1 for column in columns]
        if 2 * sum(_are_numbers(cells, used) for cells in last_rows[-3:]) > len(last_rows[-3:]):
            break
    else:
        return content, []
    table = {
        n: cells for n, line in content if _are_numbers(cells := _cells(line, separator), used)
    }
    words = [
        (number, cell)
        for number, cells in table.items()
        for cell in cells
        if cell and not _NUMBER.fullmatch(cell)
    ]
    if separator == " ":  # A remark may have many words, and a lost cell would shift the others.
        numeric = {number: _numeric_width(cells, max(used)) for number, cells in table.items()}
        usual = min(Counter(numeric.values()).most_common(1)[0][0], min(numeric.values()) + 1)
        table = {number: cells for number, cells in table.items() if numeric[number] >= usual}
        width = min(usual + 1, max(map(len, table.values())))
    else:
        width = max(map(len, table.values()))
    if not words:
        return content, []

    def masked(cells: list[str]) -> str:
        kept = [f'"{cells[k]}"' if k in used else "0" for k in range(margin, width)]
        return separator.join([""] * margin + kept)

    return [(n, masked(table[n]) if n in table else line) for n, line in content], words


def _leading_blanks(cells: Sequence[str]) -> int:
    return next((index for index, cell in enumerate(cells) if cell), 0)


def _are_numbers(cells: Sequence[str], places: Sequence[int]) -> bool:
    return all(k < len(cells) and _WHOLE_CELL.fullmatch(cells[k]) for k in places)


def _numeric_width(cells: Sequence[str], last_used: int) -> int:
    """The count of cells before the first word that follows the columns in use."""
    later = range(last_used, len(cells))
    return next((k for k in later if not _NUMBER.fullmatch(cells[k])), len(cells))


def _is_damaged(line: str, separator: str, filled: Sequence[int], rows: int) -> bool:
    """Whether a line above the first sound row is a row too, and not a heading or a title."""
    cells = _cells(line, separator)
    numbers = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
    broken = [bool(_BROKEN.fullmatch(cell)) for cell in cells]
    if len(cells) == 1 and separator not in line.strip(" ") and numbers[0]:
        return to_number(cells[0]) != rows  # Fortran programs begin with the count of rows.
    if all(
        n or b or not c or _DASH.fullmatch(c)
        for n, b, c in zip(numbers, broken, cells, strict=True)
    ):
        return any(numbers) or any(broken)
    if len(cells) != filled[-1] + 1:
        return _are_numbers(cells, filled)  # A row with a remark.
    # With spaces between the cells, "Run 5" is a title, but "1O.0 0.5" is a row with a slip.
    first, *others = filled
    if numbers[first]:
        return True
    may_be_slip = separator != " " or bool(re.search(r"\d", cells[first]))
    return may_be_slip and all(numbers[column] for column in others)


@dataclass(frozen=True)
class Block:
    """The rows of numbers in a file, and the text around them."""

    cells: list[list[str]]
    line_numbers: list[int]
    #: Which cells of a row hold its columns, and whether the first is pandas' index.
    filled: list[int]
    indexed: bool
    #: The lines above the rows, and the words that stood in columns which are not in use.
    headings: _Lines
    remarks: _Lines

    def values(self, columns: Sequence[int]) -> Reals:
        """The columns count from 0."""
        if max(columns) >= len(self.filled):
            raise ValueError(
                f"there is no column {max(columns) + 1}: the table has {len(self.filled)}"
            )
        rows = [[cells[self.filled[column]] for column in columns] for cells in self.cells]
        _check_commas(list(zip(self.line_numbers, rows, strict=True)))
        return np.array([[to_number(cell) for cell in cells] for cells in rows])


@dataclass(frozen=True)
class _Columns:
    values: Reals
    line_numbers: list[int]
    units: list[str]
    unplaced: list[heading.Mention]
    unknown_words: _Lines


def lines_of(path: Path) -> list[str]:
    lines = read_text(path, MAX_BYTES).split("\n")
    if len(lines) > MAX_ROWS + 100:
        raise ValueError(f"{path}: it has more than the limit of {MAX_ROWS:,} rows: thin it out")
    return lines


def block_of(lines: Sequence[str], columns: Sequence[int] | None) -> Block:
    """``columns`` count from 1. If they are given, the others may hold anything."""
    content = [(n, _uncommented(line)) for n, line in enumerate(lines, start=1)]
    content = [(n, line) for n, line in content if line.strip(' \t,;|"')]
    content, remarks = _without_remarks(content, columns) if columns else (content, [])
    starts = (
        (index, layout)
        for index, (_, line) in enumerate(content)
        if (layout := _layout(line)) and not _UNNAMED_COLUMNS.fullmatch(line)
    )
    first, (separator, filled) = next(starts, (0, ("", [])))
    if not filled:
        # Words beside the numbers may be units, so they are not dropped as remarks.
        example = "line {} is {!r:.60}, and ".format(*content[-1]) if content else ""
        raise ValueError(
            f"{example}no row holds two numbers and nothing else. Part them by commas, "
            "semicolons, tabs or spaces, and start any remark with #, or name the two columns, as "
            "in columns = [1, 2]."
        )
    while first and not _layout(above := content[first - 1][1]):
        if not _is_damaged(above, separator, filled, len(content) - first):
            break
        first -= 1
    table = [_cells(line, separator) for _, line in content[first:]]
    # The layout of most rows counts, in case the first has lost a cell.
    shapes = Counter(tuple(i for i, cell in enumerate(cells) if cell) for cells in table[:9])
    usual = list(max(shapes, key=lambda shape: (shapes[shape], len(shape))))
    filled = usual if len(usual) > len(filled) else filled
    for (number, _), cells in zip(content[first:], table, strict=True):
        sound = len(cells) == filled[-1] + 1 and sum(map(bool, cells)) == len(filled)
        if not (sound and all(_NUMBER.fullmatch(cells[i]) for i in filled)):
            raise ValueError(
                f"line {number}: {lines[number - 1].strip()[:60]!r} is not {len(filled)} finite "
                "numbers like the other rows. Correct it, or delete it."
            )
    headings = [
        (n, line) for n, line in enumerate(lines[: content[first][0] - 1], 1) if line.strip()
    ]
    counts = len(filled) > 2 and all(row[filled[0]] == str(k) for k, row in enumerate(table))
    unnamed = re.compile(r'\s*("")?[,;\t]|\s\s|"?Unnamed')
    indexed = counts and any(unnamed.match(line) for _, line in headings[-2:])
    return Block(table, [n for n, _ in content[first:]], filled, indexed, headings, remarks)


def _columns(
    lines: Sequence[str], kinds: tuple[str, str], columns: Sequence[int] | None, has_units: bool
) -> _Columns:
    block = block_of(lines, columns)
    headings, filled, indexed = block.headings, block.filled, block.indexed
    if columns is None and len(filled) - indexed > 2:
        raise ValueError(
            f"line {block.line_numbers[0]} has {len(filled)} columns. Choose two, as in columns = "
            "[1, 2]; or, if its commas mark decimals, part the columns by semicolons."
        )
    picked = [column - 1 for column in columns or (1 + indexed, 2 + indexed)]
    values = block.values(picked)
    found, unplaced = heading.read(headings, filled, indexed, dict(zip(picked, kinds, strict=True)))
    names = heading.names(headings, filled, indexed, sorted(picked))
    for index, kind in zip(picked, kinds, strict=True):
        quantities.refuse_other_quantity(names[index], kind)
        if not found[index] and not has_units:
            found[index] = quantities.shared_unit(index, names, found, kind)
    used = {index: found[index] for index in picked}
    unplaced += [
        heading.Mention(n, word, False) for n, word in block.remarks if units.is_unit(word)
    ]
    unknown = list(heading.unknown_words(headings, filled, indexed, used))
    return _Columns(values, block.line_numbers, [found[k] for k in picked], unplaced, unknown)


def _refuse_guesses(table: _Columns, kinds: tuple[str, str]) -> None:
    """No word that may be a unit is passed over."""
    for mention in table.unplaced:
        fitting = [kind for kind in kinds if units.is_unit(mention.unit, kind)]
        harmless = units.is_atomic(mention.unit) and all(map(units.is_atomic, table.units))
        if not mention.of_a_number and not all(units.is_atomic(mention.unit, k) for k in fitting):
            harmless = False
        if all(table.units) and (mention.of_a_number or mention.unit in table.units):
            harmless = True
        if not harmless:
            raise ValueError(
                f"line {mention.line} mentions the unit {mention.unit!r}, but not plainly for one "
                'column. Say what both are in, as in units = ["fs", "V/nm"] or ["au", "au"]; '
                "if they are in the other order, add columns = [2, 1]."
            )
    for line, word in table.unknown_words:
        raise ValueError(
            f"line {line}: the word {word!r} in the heading is not known, and may be a unit. Say "
            'what both columns are in, as in units = ["Å", "eV"] or ["au", "au"].'
        )


def read_table(
    path: Path,
    kinds: tuple[str, str],
    columns: Sequence[int] | None = None,
    given_units: Sequence[str] | None = None,
) -> Reals:
    """Rows of (argument, value) in atomic units, in order of the argument."""
    lines = lines_of(path)
    if kinds[1] == "vector potential":
        kinds = kinds[0], units.TABULATED_POTENTIAL
    try:
        table = _columns(lines, kinds, columns, has_units=bool(given_units))
        values = table.values
        if not given_units:
            _refuse_guesses(table, kinds)
        for index, (kind, headed) in enumerate(zip(kinds, table.units, strict=True)):
            unit = given_units[index] if given_units else headed
            try:
                size = units.scale(unit, kind)
            except ValueError as error:
                raise ValueError(f"{error} The key units overrides a heading.") from None
            if units.is_unit(headed, kind) and not math.isclose(size, units.scale(headed, kind)):
                raise ValueError(f"its heading says {headed}, but units says {unit}: correct one")
            values[:, index] *= size
        if len(values) < 2:
            raise ValueError("it has only one row: give at least two")
        direction = np.sign(values[-1, 0] - values[0, 0])
        if (stuck := first_disorder(direction * values[:, 0])) is not None:
            raise ValueError(
                f"line {table.line_numbers[stuck]}: the first column repeats or turns back. Sort "
                "the rows, or choose the columns, as in columns = [2, 1]. A jump repeats it once."
            )
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
    return values if direction > 0 else values[::-1]
