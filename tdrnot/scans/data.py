"""A scan as data: its points, its axes as numbers, and its runs."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..jobs import accuracy, schema
from ..jobs.keys import assign, with_keys
from ..model.run import Run
from ..reading import units
from ..reading.document import Document
from ..storage import results
from . import dataset, table
from .table import Point, Row


def _setting(settings: Any, place: str) -> Any:
    for part in place.split("."):
        if isinstance(settings, list | tuple):
            settings = settings[int(part) - 1]
        else:
            settings = settings.get(part) if isinstance(settings, dict) else getattr(settings, part)
    return settings


def _number(key: str, point: Point, document: Document | None) -> float | None:
    """In atomic units, as the point's job reads it. It is None for a word or a list."""
    with suppress(ValueError):
        return units.quantity(point.values[key], schema.kind_of(key))
    if document is None:
        return None
    with suppress(ValueError, AttributeError):  # Cycles are those of a pulse.
        document = with_keys(document, point.values)
        place = assign(document, key, point.values[key])[0]
        found = _setting(accuracy.open_settings(document), place)
        return found if isinstance(found, float) else None
    return None


@dataclass(frozen=True)
class Scan:
    """What `tdrnot.scan` returns, and `tdrnot.load` for a folder.

    Attributes
    ----------
    points
        Each has its ``values`` as they were typed, its file's ``path``, and any ``error``.
    rows
        The table of their last values, with one row for each point and solver.
    """

    points: list[Point]
    rows: list[Row]

    @property
    def failed(self) -> list[Point]:
        """The points that have no complete result."""
        return [point for point in self.points if point.error]

    def __fspath__(self) -> str:
        """It stands for its folder, as in `tdrnot.plot`."""
        return os.fspath(next(point.path.parent for point in self.points if point.path))

    def __repr__(self) -> str:
        done, keys = len(self.points) - len(self.failed), ", ".join(self.points[0].values)
        return f"<Scan over {keys}: {done} of {len(self.points)} points are done>"

    @cached_property
    def numbers(self) -> dict[str, list[float]]:
        """For each key that takes numbers, that of each point in atomic units."""
        paths = (point.path for point in self.points if point.path and point.path.exists())
        record = results.read(path).job if (path := next(paths, None)) else None
        found = {}
        for key in self.points[0].values:
            own = [
                _number(key, point, record.document if record else None) for point in self.points
            ]
            pairs = zip(own, self.points, strict=True)
            if all(number is not None or not point.path for number, point in pairs):
                found[key] = [math.nan if number is None else number for number in own]
        return found

    def _axis(self, key: str) -> dataset.Axis:
        typed = [str(point.values[key]) for point in self.points]
        place_of = {value: place for place, value in enumerate(dict.fromkeys(typed))}
        places = [place_of[value] for value in typed]
        if key not in self.numbers:
            return dataset.Axis(np.array(list(place_of)), places, "")
        numbers = np.array(self.numbers[key])
        values = numbers[np.unique(places, return_index=True)[1]]
        if np.array_equal(values[places], numbers, equal_nan=True):
            return dataset.Axis(values, places, "atomic units")
        # The length of a cycle changes with another key.
        return dataset.Axis(np.array([units.split(each)[0] for each in place_of]), places, "cycles")

    @property
    def axes(self) -> dict[str, Any]:
        """Each key's values in the order given: numbers in atomic units, and else text."""
        return {key: self._axis(key).values for key in self.points[0].values}

    def of_solver(self, solver: str | None) -> "Scan":
        if solver is None:
            return self
        known = dict.fromkeys(row["solver"] for row in self.rows if row["solver"])
        if solver not in known:
            raise ValueError(f"the scan has no run by {solver!r}, only by {', '.join(known)}")
        return Scan(self.points, [row for row in self.rows if row["solver"] in (solver, "")])

    def _done_rows(self) -> list[Row | None]:
        """For each point, that of its first solver."""
        by_file = {row["file"]: row for row in reversed(self.rows) if row["status"] == table.DONE}
        return [by_file.get(point.path.name) if point.path else None for point in self.points]

    def run(self, index: int) -> Run:
        """The run of the point with this place in ``points``."""
        point = self.points[index]
        if point.error or not point.path:
            raise ValueError(f"the point {point.values} has no result: {point.error}")
        solver = next((row["solver"] for row in self.rows if row["file"] == point.path.name), None)
        return results.load_run(point.path, solver)

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` of the last values, the spectra and their errors over the axes.

        What a point lacks is NaN. It needs that package.
        """
        axes = {key: self._axis(key) for key in self.points[0].values}
        return dataset.stacked(axes, self._done_rows(), self.run)


def as_scan(scan: object) -> Scan:
    """A scan, or the one in a folder."""
    if isinstance(scan, Scan):
        return scan
    if not isinstance(scan, str | os.PathLike):
        raise ValueError(f"scan must be a tdrnot.Scan or its folder, not {type(scan).__name__}")
    if not Path(scan).is_dir():
        raise ValueError(f"{scan} is no folder: name that of a scan, which `tdrnot scan` makes")
    return Scan(*table.read(Path(scan)))
