"""What a molecule needs of its basis, beyond what an atom does."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...model.basis import Counts
from ...model.needs import Choice, Choices, Needs
from ...model.refinement import COMPLETE
from ...model.system import System
from ..partial_waves import choices as shared
from ..partial_waves.grid import grid_3d
from ..partial_waves.refinement import higher_orders, more_angles
from .grid import usual_multipoles


def charges_of(model: Mapping[str, Any]) -> Sequence[float]:
    """The key is shared with the 1D molecules, so it has no default of its own."""
    return (1.0, 1.0) if model["charges"] is None else model["charges"]


def resting_lmax(distance: float, charges: Sequence[float]) -> int:
    """It holds the lowest states to about 1e-4 hartree."""
    return math.ceil(2.7 * math.sqrt(distance / 2 * max(*charges, 1))) + 1


def _survey_grid(is_excited: bool, model: Mapping[str, Any]) -> dict[str, Any]:
    lmax = resting_lmax(model["distance"], charges_of(model))
    return shared.PLANNING.survey_grid(is_excited, model) | {"grid.lmax": lmax}


def _threshold_keys(extent: float, momentum: float, model: Mapping[str, Any]) -> dict[str, Any]:
    lmax = resting_lmax(model["distance"], charges_of(model)) + 2
    return shared.PLANNING.threshold_keys(extent, momentum, model) | {"grid.lmax": lmax}


def more_multipoles(system: System, counts: Counts) -> Iterator[dict[str, Any]]:
    grid = grid_3d(system)
    # No higher one joins two functions of the basis.
    complete = 0 if system.is_single else 2 * grid.lmax
    for below in range(grid.multipoles, grid.multipoles + 12, 2):
        yield COMPLETE if below >= complete else {"grid.multipoles": min(below + 2, complete)}


def _choose(needs: Needs) -> Choices:
    distance, charges = needs.model["distance"], charges_of(needs.model)
    # An electron that leaves one nucleus has angular momentum about the centre.
    turning = needs.angular_momentum + needs.momentum * distance / 2
    least = resting_lmax(distance, charges) + needs.level
    angular_momentum = max(turning + least / 3, least)
    choices = shared.PLANNING.choose(replace(needs, angular_momentum=angular_momentum))
    if needs.is_single:
        return choices
    stretched = usual_multipoles(distance * max(*charges, 1) ** 0.5)
    if needs.level < 2:  # Only high accuracy needs the last two.
        stretched -= 2
    if stretched > choices["grid.multipoles"].value:
        choices["grid.multipoles"] = Choice(stretched, "a bond of this length needs them")
    return choices


def _seconds(system: System, counts: Counts) -> float:
    """The factor over an atom is a fit to measured runs."""
    multipoles = grid_3d(system).multipoles
    return (1.1 + multipoles / 12) * shared.PLANNING.seconds(system, counts)


PLANNING = replace(
    shared.PLANNING,
    survey_grid=_survey_grid,
    threshold_keys=_threshold_keys,
    choose=_choose,
    seconds=_seconds,
    finer_bases=[more_angles, higher_orders, more_multipoles],
)
