"""The elements, the angles and the orbitals that a job in three dimensions needs."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...model.basis import Counts
from ...model.needs import Choice, Choices, Needs, OrbitalStep, Planning, rounded
from ...model.system import System
from .exact import checked_mmax
from .grid import grid_3d
from .keys import DEFAULTS
from .radial import MAX_L
from .refinement import higher_orders, more_angles

#: By level: the most that momentum times the points' mean distance may be, and the widest element.
_PHASE, _WIDEST = (1.25, 1.1, 0.95), (7.0, 6.0, 5.0)
#: Whole shells. What remains after each is a little above the ratio of helium's missing energies.
#: The least errors are about the correlation that each lacks, in a yield of one photon.
_SHELLS = [
    OrbitalStep([1], 1.0, is_crude=True),
    OrbitalStep([3, 1], 0.25, least_error=0.03),
    OrbitalStep([6, 3, 1], 0.6, least_error=0.004),
    OrbitalStep([10, 6, 3, 1], 0.8, least_error=0.002),
]
#: The same for a triplet or an excited state, whose orbitals are equally occupied in pairs.
_PAIRED_SHELLS = [
    OrbitalStep([2], 1.0),
    OrbitalStep([4, 2], 0.3),
    OrbitalStep([8, 4, 2], 0.6),
    OrbitalStep([12, 8, 4, 2], 0.8),
]
#: So are those of a probe's part. The levels start from the second of these on.
_PROBE_SHELLS = [OrbitalStep(size, 0.6) for size in ([4, 2], [6, 2], [10, 4], [12, 6, 2])]
#: An atom's interaction is complete for three shells with so many multipoles.
_USUAL_MULTIPOLES = 4
#: For `l_tolerance_for`. In linear light, the little that returns to the ion interferes.
_L_SHARE = 3e-5
#: The points in an element with which the dipole's own rates give the harmonics.
_ORDER_FOR_RATES = 11
#: The l that a single electron is taken to start with.
_L_OF_ONE = 1
#: Up to this lmax, leaving out a part of the basis or of the interaction saves no time.
_FEW_L = 7


def _orbital_steps(spin: str, is_excited: bool) -> list[OrbitalStep]:
    return _PAIRED_SHELLS if is_excited or spin == "triplet" else _SHELLS


def _probe_steps(spin: str) -> list[OrbitalStep]:
    return _PROBE_SHELLS


def orbitals_for(needs: Needs) -> Choice:
    steps = _orbital_steps(needs.spin, needs.is_excited)
    if steps is _PAIRED_SHELLS:  # Such a state has little correlation.
        return Choice(steps[1 + needs.level // 2].size, "for the initial state")
    if needs.only_probes and needs.level:
        return Choice(steps[3].size, "its energy places the lines, and costs little at rest")
    if needs.level:
        return Choice(steps[2].size, "for the initial state")
    if needs.fills_other_states or needs.both_electrons or needs.only_probes:
        return Choice(steps[2].size, "for the states that the light fills")
    return Choice(steps[1].size, "for the initial state")


def l_tolerance_for(needs: Needs, share: float) -> Choice:
    """``share`` is what one element may leave out, of the error that the aim allows."""
    tolerance = rounded(min(max(share * needs.aim * needs.faintest, 1e-22), 1e-7))
    return Choice(tolerance, "each element holds only the l that it needs")


def _choose(needs: Needs) -> Choices:
    given, choices = needs.given, {}
    counts = given.get("solver.orbitals") or orbitals_for(needs).value
    highest = 2 if "solver.norbs" in given else len(counts) - 1
    blocks = given["grid.lmax"] + 1 if isinstance(given.get("grid.lmax"), int) else None
    if needs.is_single:
        highest = _L_OF_ONE
    elif "solver.norbs" not in given:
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
    if needs.harmonics and needs.model["core"]:
        reason = "outside a core, the acceleration feels the error of every element"
        choices["grid.order"] = Choice(_ORDER_FOR_RATES, reason)
    lmax = min(math.ceil(needs.angular_momentum) + highest + needs.level // 2, MAX_L)
    if needs.has_probe and not needs.is_single:
        own = _PROBE_SHELLS[1 + needs.level].size[:blocks]
        choices["solver.probe_orbitals"] = Choice(own, "for the doubly excited states")
        lmax = max(lmax, 3)
    choices["grid.lmax"] = Choice(lmax, "the most that this light and these orbitals need")
    if given.get("grid.lmax", "auto") == "auto" and (lmax > _FEW_L or "grid.lmax" in given):
        choices["grid.l_tolerance"] = l_tolerance_for(needs, _L_SHARE)
    if needs.is_single:
        return choices
    multipoles = max(2 * highest, 2)
    choices["grid.multipoles"] = Choice(multipoles, "twice the highest l of the orbitals at rest")
    if needs.model["electrons"] > 2 and highest and multipoles < _USUAL_MULTIPOLES:
        reason = "for the exchange between a p shell and its freed electrons"
        choices["grid.multipoles"] = Choice(_USUAL_MULTIPOLES, reason)
    if needs.core_radius and needs.level < 2 and lmax > _FEW_L:
        reason = "from further out, the ion looks round"
        choices["grid.multipole_radius"] = Choice(needs.core_radius, reason)
    return choices


def _survey_grid(is_excited: bool, model: Mapping[str, Any]) -> dict[str, Any]:
    return {"grid.radius": 150 if is_excited else 70, "grid.width": 8, "grid.lmax": 3}


def _survey_orbitals(spin: str) -> dict[str, Any]:
    return {"solver.orbitals": list(DEFAULTS.size[spin]["orbitals"])}


def _fixed_edge(grid_keys: Mapping[str, Any]) -> float | None:
    return grid_keys["edges"][-1] if grid_keys.get("edges") else grid_keys.get("radius")


def _threshold_keys(extent: float, momentum: float, model: Mapping[str, Any]) -> dict[str, Any]:
    return {"grid.radius": float(math.ceil(2 * extent)), "grid.width": 6, "grid.lmax": 2}


def _threshold_steps(spin: str) -> list[OrbitalStep]:
    """What remains is in the ratio that helium has. Two shells hold nearly all of a triplet."""
    if spin == "triplet":
        return [OrbitalStep([2], 1.0), OrbitalStep([4, 2], 0.08)]
    return [OrbitalStep([3, 1], 1.0), OrbitalStep([6, 3, 1], 0.45)]


def _wall_at(system: System, grid_keys: Mapping[str, Any], edge: float) -> dict[str, Any]:
    """Given edges go on with elements like their last."""
    if not (edges := grid_keys.get("edges")):
        return {"grid.radius": float(math.ceil(edge))}
    count = math.ceil((edge - edges[-1]) / (edges[-1] - edges[-2]))
    return {"grid.edges": [*edges, *np.linspace(edges[-1], edge, count + 1)[1:].round(6).tolist()]}


def _enough_multipoles(system: System, counts: Counts) -> Iterator[dict[str, Any]]:
    grid = grid_3d(system)
    if not system.is_single and grid.multipoles < min(_USUAL_MULTIPOLES, 2 * grid.lmax):
        yield {"grid.multipoles": grid.multipoles + 2}


def _basis_for(system: System, size: list[int]) -> dict[str, Any]:
    grid, highest = grid_3d(system), len(size) - 1
    needed = {"lmax": highest, "multipoles": 2 * highest}
    if grid.mmax:
        needed["mmax"] = highest + 1
    return {f"grid.{key}": least for key, least in needed.items() if getattr(grid, key) < least}


def _coarser_exact(system: System, mmax: int | None) -> dict[str, Any]:
    own = checked_mmax(grid_3d(system), mmax)
    return {"solver.mmax": own - 1} if own else {}


def _seconds(system: System, counts: Counts) -> float:
    """A fit to measured runs: the evaluations in a unit of time, times the cost of one."""
    filled = 0.55 if grid_3d(system).l_tolerance else 1.0
    orbitals = sum(counts)
    evaluation = (2.2e-8 + 1.2e-9 * orbitals) * orbitals * system.geometry.size * filled
    return float((22 + 2 * orbitals) * (evaluation + 3e-7 * orbitals**2) + 1e-3)


def _room_for_returns(harmonics: bool, rescattering: bool) -> float | None:
    """Most returning electrons miss the ion, so a yield does not depend on them."""
    return 0.75 if harmonics or rescattering else None


PLANNING = Planning(
    survey_grid=_survey_grid,
    survey_orbitals=_survey_orbitals,
    threshold_keys=_threshold_keys,
    threshold_steps=_threshold_steps,
    fixed_edge=_fixed_edge,
    choose=_choose,
    seconds=_seconds,
    room_for_returns=_room_for_returns,
    wall_at=_wall_at,
    finer_bases=[more_angles, higher_orders, _enough_multipoles],
    orbital_steps=_orbital_steps,
    probe_steps=_probe_steps,
    basis_for=_basis_for,
    coarser_exact=_coarser_exact,
    double_ionization_limit=(
        "a few orbitals do not converge double ionisation in three dimensions, so accuracy "
        "cannot promise it. Compare it with the yield floor, and with more orbitals."
    ),
)
