"""The spacing, the points and the orbitals that a job in 1D needs."""

import math
from collections.abc import Mapping
from typing import Any

from ...model.basis import Counts
from ...model.needs import Choice, Choices, Needs, Planning
from ...model.system import System
from ...support.checks import positive
from .grid import grid_of

#: By level: the most that a momentum times the spacing may be, for freed and for bound electrons.
_PHASE, _CORE_PHASE = (1.0, 0.8, 0.6), (0.33, 0.26, 0.2)
#: By level: N_o for yields, for harmonics, and once a good part is ionised.
_NORBS, _HARMONIC_NORBS, _IONISED_NORBS = (6, 8, 12), (12, 16, 24), (12, 16, 24)
#: By level: N_o of a probe's part.
_PROBE_NORBS = (12, 16, 24)
#: By level: the occupation at which orbitals are added, for double ionisation.
_OCCUPATION_TOLERANCE = (1e-5, 2e-6, 5e-7)


def _spacing(needs: Needs) -> Choice:
    # Harmonics interfere, so they also need the phase that an electron gathers on its whole way.
    finer = 0.55 if needs.harmonics else 1.0
    phase = finer * _PHASE[needs.level]
    options = [
        (
            phase / max(needs.momentum, 1e-9),
            f"for momenta up to {needs.momentum:.2g}",
        ),
        (finer * _CORE_PHASE[needs.level] / needs.core_momentum, "for the bound electrons"),
        (2.6 / max(needs.detected_momentum, 1e-9), "for the highest energy of the spectrum"),
    ]
    spacing, reason = min(options)
    return Choice(float(f"{spacing:.2g}"), reason)


def _orbitals(needs: Needs) -> Choices:
    if needs.both_electrons:
        tolerance = _OCCUPATION_TOLERANCE[needs.level]
        return {
            "solver.norbs": Choice("auto", "two free electrons need ever more orbitals"),
            "solver.occupation_tolerance": Choice(tolerance, "for double ionisation"),
            "solver.max_norbs": Choice(128, "the most that a 1D solver takes"),
        }
    norbs, reason = _NORBS[needs.level], "for the initial state's correlation"
    if needs.correlation > 0.02 or needs.least_pairs > 1:
        norbs += 4
    if needs.harmonics:
        norbs, reason = _HARMONIC_NORBS[needs.level], "for the plateau of the harmonics"
    if needs.freed > 0.02:
        norbs, reason = max(norbs, _IONISED_NORBS[needs.level]), "much of the target is ionised"
    if needs.spin == "triplet":  # Each of its pairs has two orbitals.
        norbs = 2 * math.ceil(norbs / 3)
    return {"solver.norbs": Choice(norbs, reason)}


def _choose(needs: Needs) -> Choices:
    choices = {"grid.spacing": _spacing(needs)}
    if "grid.points" in needs.given:  # They must reach the wall.
        least = float(f"{needs.edge / (needs.given['grid.points'] // 2 or 1) * 1.005:.3g}")
        if least > choices["grid.spacing"].value:
            choices["grid.spacing"] = Choice(least, "the given points must span the box")
    spacing = positive(
        "grid.spacing", needs.given.get("grid.spacing", choices["grid.spacing"].value)
    )
    points = 2 * math.ceil(needs.edge / spacing) + 1
    choices["grid.points"] = Choice(points, f"the absorber must end at {needs.edge:.3g}")
    if "solver.norbs" not in needs.given or (
        needs.given["solver.norbs"] == "auto" and needs.both_electrons
    ):
        choices |= _orbitals(needs)
    if needs.has_probe:
        norbs = _PROBE_NORBS[needs.level]
        choices["solver.probe_norbs"] = Choice(norbs, "for the doubly excited states")
    return choices


def _survey_keys(spin: str, level: int, model: Mapping[str, Any]) -> dict[str, Any]:
    return {"grid.points": 601 if level else 401, "grid.spacing": 0.25, "solver.norbs": 8}


def _fixed_edge(grid_keys: Mapping[str, Any]) -> float | None:
    if "points" in grid_keys and "spacing" in grid_keys:
        return float(grid_keys["points"] // 2 * grid_keys["spacing"])
    return None


def _fewest_orbitals(spin: str, pairs: int) -> dict[str, Any]:
    return {"norbs": 4 * pairs}


def _seconds(system: System, counts: Counts) -> float:
    """A fit to measured runs. The mean field takes one convolution for each pair of orbitals."""
    grid = grid_of(system)
    evaluations = min(20 / grid.spacing, 100)
    return 4e-9 * evaluations * grid.points * (counts[0] + 2) ** 2 + 3e-4


def _room_for_returns(harmonics: bool, rescattering: bool) -> float:
    """No electron can miss the ion, and they come back many times. So even a yield needs room."""
    return 2.0 if harmonics else 1.3


PLANNING = Planning(
    _survey_keys, _fixed_edge, _fewest_orbitals, _choose, _seconds, _room_for_returns
)
