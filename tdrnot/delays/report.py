"""Sidebands as a table for a file, and as text for a person."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..model.comparison import CAUSES
from ..reading import units
from ..storage.summary import aligned, with_error
from .sidebands import Sideband

#: By the angle as it was typed. None stands for all directions.
ByAngle = Mapping[str | None, Sequence[Sideband]]

_ATTOSECOND, _ELECTRONVOLT = units.scale("as", "time"), units.scale("eV", "energy")
_COLUMNS = ("order", "energy", "delay", "error", "phase", "contrast")


def rows(found: ByAngle) -> list[dict[str, Any]]:
    """In atomic units."""
    table = []
    for angle, own in found.items():
        direction = {} if angle is None else {"angle": units.quantity(angle, "angle")}
        table += [each.values | direction | {k: getattr(each, k) for k in _COLUMNS} for each in own]
    return table


def _printed(each: Sideband) -> dict[str, Any]:
    return {
        "order": each.order,
        "energy (eV)": f"{each.energy / _ELECTRONVOLT:.2f}",
        "delay (as)": with_error(each.delay / _ATTOSECOND, each.error / _ATTOSECOND),
        "phase (rad)": with_error(each.phase, 2 * each.frequency * each.error),
        "contrast": f"{each.contrast:.3f}",
        "largest error": max(each.error_budget, key=each.error_budget.__getitem__),
    }


def lines(found: ByAngle) -> list[str]:
    table, causes = [], set[str]()
    for angle, own in found.items():
        table += [
            each.values | ({"angle": angle} if angle else {}) | _printed(each) for each in own
        ]
        causes.update(*(each.error_budget for each in own))
    if causes.isdisjoint(CAUSES):
        return [*aligned(table), "The errors leave out the numerics: give the job an accuracy."]
    return aligned(table)
