"""The table of a scan: the last values of each point, with a row for each solver."""

import ast
import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..storage import export, results

TABLE = "scan.csv"
DONE, UNFINISHED, _FAILED = "done", "unfinished", "failed: "
#: These are text, whatever they look like.
TEXT_COLUMNS = ("solver", "status", "file", "warnings")
#: Of a cell. Anything longer is no number and no short list.
_LONGEST_VALUE = 2000

Row = dict[str, Any]


@dataclass(frozen=True)
class Point:
    """One combination of values. ``error`` says why it has no complete result."""

    values: dict[str, Any]
    path: Path | None
    error: str | None = None


def rows_of(point: Point) -> list[Row]:
    file = point.path.name if point.path else ""
    if point.error or not point.path:
        return [point.values | {"solver": "", "status": f"{_FAILED}{point.error}", "file": file}]
    result, rows = results.read(point.path), []
    if not result.is_complete:
        return [point.values | {"solver": "", "status": UNFINISHED, "file": file}]
    for name, record in result.runs.items():
        run = record.run
        row = point.values | {"solver": name, "status": DONE, "file": file}
        values, errors = export.last_row(run)
        row |= {name: values[name] for name in export.columns(run)}
        row |= {"seconds": run.info["seconds"], "warnings": " ".join(run.warnings)}
        if "nuclear_repulsion" in run.info and record.initial and record.initial.energy is not None:
            row["total_energy"] = record.initial.energy + run.info["nuclear_repulsion"]
        rows.append(row | export.floors(run) | export.with_errors(values, errors))
    return rows


def _value(cell: str) -> Any:
    """A number or a list as it was before it was written, and else the text."""
    text = export.as_typed(cell)
    if text in ("nan", "inf"):
        return float(text)
    try:
        return ast.literal_eval(text) if len(text) < _LONGEST_VALUE else text
    except (ValueError, SyntaxError, TypeError, RecursionError):
        return text


def _stored_rows(folder: Path) -> list[Row]:
    try:
        with (folder / TABLE).open(encoding="utf-8-sig", newline="") as file:
            lines = list(csv.DictReader(file))
    except (OSError, UnicodeError, csv.Error):
        lines = []
    if not lines or not {"solver", "status"} <= lines[0].keys():
        raise ValueError(
            f"{folder} is a folder that holds no scan, as it lacks a scan's own {TABLE}: run "
            "`tdrnot scan` first, or name a result file"
        )
    return [
        {
            key: export.as_typed(cell or "") if key in TEXT_COLUMNS else _value(cell)
            for key, cell in line.items()
            if key and (cell or key in TEXT_COLUMNS)
        }
        for line in lines
    ]


def read(folder: Path) -> tuple[list[Point], list[Row]]:
    """Points that were unfinished when the table was written may be done by now."""
    points, rows = list[Point](), list[Row]()
    for row in _stored_rows(folder):
        keys = list(row)[: list(row).index("solver")]
        path = folder / Path(row["file"]).name if row.get("file") else None
        point, own = Point({key: row[key] for key in keys}, path), [row]
        if row["status"] == UNFINISHED and path and path.exists():
            own = rows_of(point)
        if own[0]["status"] != DONE:
            point = Point(point.values, path, own[0]["status"].removeprefix(_FAILED))
        rows += own
        if point not in points[-1:]:
            points.append(point)
    return points, rows
