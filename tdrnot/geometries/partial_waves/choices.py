"""The elements, the angles and the orbitals that a job in three dimensions needs."""

import math
from collections.abc import Mapping
from typing import Any

from ...model.basis import Counts
from ...model.needs import Choice, Choices, Needs, Planning, rounded
from ...model.system import System
from ...support.checks import PAIR_WIDTH
from .grid import grid_3d
from .keys import DEFAULTS
from .radial import MAX_L

#: By level: the most that momentum times the points' mean distance may be, and the widest element.
_PHASE, _WIDEST = (1.25, 1.1, 0.95), (7.0, 6.0, 5.0)
#: By level: the orbitals of a probe's part, which are occupied in equal pairs.
_PROBE_ORBITALS = [6, 2], [10, 4], [12, 6, 2]
#: Whole shells, and the error of a one-photon yield with each, over the initial state's
#: correlation.
_SHELLS = {
    "singlet": (([3, 1], 1.8), ([6, 3, 1], 0.4), ([10, 6, 3, 1], 0.12)),
    "triplet": (([2], 12.0), ([4, 2], 2.0), ([8, 4, 2], 0.5)),
}


def orbitals_for(needs: Needs) -> Choice:
    weight = needs.correlation * needs.sensitivity * (2 if needs.harmonics else 1)
    if needs.freed > 0.05 and needs.spin == "singlet":
        # The ion and the atom need orbitals of their own.
        weight = max(weight, 0.025)
    if needs.has_probe:  # Lines are placed by the initial state's energy, which is free at rest.
        weight = max(weight, 0.08 if needs.only_probes else 0.03)
    if needs.both_electrons:
        weight = max(weight, 0.1)
    shells = _SHELLS[needs.spin]
    counts = next((each for each, error in shells if error * weight <= needs.aim), shells[-1][0])
    if needs.least_pairs > 1:  # Such a state's orbitals are equally occupied in pairs.
        counts = [count + count % 2 for count in counts]
    return Choice(counts, f"{needs.correlation:.2%} of the initial state is correlation")


def _choose(needs: Needs) -> Choices:
    given, choices = needs.given, {}
    if "solver.norbs" not in given:
        choices["solver.orbitals"] = orbitals_for(needs)
    counts = given.get("solver.orbitals") or orbitals_for(needs).value
    highest = 2 if "solver.norbs" in given else len(counts) - 1
    blocks = given["grid.lmax"] + 1 if isinstance(given.get("grid.lmax"), int) else None
    if "solver.orbitals" in choices:
        choices["solver.orbitals"] = Choice(counts[:blocks], orbitals_for(needs).reason)
    if "grid.edges" not in given:
        distance = _PHASE[needs.level] / max(needs.momentum, 1e-9)
        width = min(distance * (given.get("grid.order", 9) - 1), _WIDEST[needs.level])
        choices["grid.radius"] = Choice(
            float(math.ceil(needs.edge)), "the absorber needs this much room"
        )
        choices["grid.width"] = Choice(
            float(f"{width:.2g}"), f"for momenta up to {needs.momentum:.2g}"
        )
    lmax = min(math.ceil(needs.angular_momentum) + highest + needs.level // 2, MAX_L)
    if needs.has_probe:
        own = _PROBE_ORBITALS[needs.level][:blocks]
        choices["solver.probe_orbitals"] = Choice(own, "for the doubly excited states")
        lmax = max(lmax, 3)
    choices["grid.lmax"] = Choice(lmax, "the most that this light and these orbitals need")
    if given.get("grid.lmax", "auto") == "auto" and (lmax > 7 or "grid.lmax" in given):
        tolerance = rounded(min(max(3e-5 * needs.aim * needs.faintest, 1e-22), 1e-7))
        choices["grid.l_tolerance"] = Choice(
            tolerance, "each element holds only the l that it needs"
        )
    multipoles = max(2 * highest, 2)
    choices["grid.multipoles"] = Choice(multipoles, "twice the highest l of the orbitals at rest")
    return choices


def _survey_keys(spin: str, level: int, model: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "grid.radius": 150 if level else 70,
        "grid.width": 8,
        "grid.lmax": 3,
        "solver.orbitals": list(DEFAULTS.size[spin]["orbitals"]),
    }


def _fixed_edge(grid_keys: Mapping[str, Any]) -> float | None:
    return grid_keys["edges"][-1] if grid_keys.get("edges") else grid_keys.get("radius")


def _fewest_orbitals(spin: str, pairs: int) -> dict[str, Any]:
    return {"orbitals": [pairs * PAIR_WIDTH[spin]]}


def _seconds(system: System, counts: Counts) -> float:
    """A fit to measured runs: the evaluations in a unit of time, times the cost of one."""
    filled = 0.55 if grid_3d(system).l_tolerance else 1.0
    orbitals = sum(counts)
    evaluation = (2.2e-8 + 1.2e-9 * orbitals) * orbitals * system.geometry.size * filled
    return float((22 + 2 * orbitals) * (evaluation + 3e-7 * orbitals**2) + 1e-3)


def _room_for_returns(harmonics: bool, rescattering: bool) -> float | None:
    """Most returning electrons miss the ion, so a yield does not depend on them."""
    return 1.0 if harmonics or rescattering else None


PLANNING = Planning(
    _survey_keys,
    _fixed_edge,
    _fewest_orbitals,
    _choose,
    _seconds,
    _room_for_returns,
    double_ionization_limit=(
        "a few orbitals do not converge double ionisation in three dimensions, so accuracy "
        "cannot promise it. Compare it with the yield floor, and with more orbitals."
    ),
)
