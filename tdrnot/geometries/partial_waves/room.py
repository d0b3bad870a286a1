"""What the rooms of three-dimensional geometries have in common."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...model.distribution import PlaneDensity
from ...model.electrons import ElectronState
from ...model.geometry import Counts
from ...model.keys import Key
from ...model.needs import Choices, Needs
from ...model.room import Refinement, Room, Swing
from ...support.checks import PAIR_WIDTH, Complexes, Reals
from ...support.notices import Code, Hazard, Hazards
from . import choices, plane, resolution
from .radial import MAX_L, MAX_ORDER

GRID_KEYS = {
    "radius": Key("length"),
    "lmax": Key("count"),
    "l_tolerance": Key("number"),
    "width": Key("length"),
    "edges": Key("length", is_list=True),
    "order": Key("whole"),
    "multipoles": Key("whole"),
    "axial": Key("flag"),
    "mmax": Key("whole"),
}
SOLVER_KEYS = ("orbitals", "mmax", "probe_orbitals")


def _more_angles(grid: Any, counts: Counts) -> Iterator[dict[str, Any]]:
    lmax, tolerance = grid.lmax, grid.l_tolerance
    for _ in range(5):
        lmax = min(lmax + max(lmax // 3, 2), MAX_L)
        if tolerance:
            tolerance = max(tolerance / 30, 1e-24)
        yield {"grid.lmax": lmax, "grid.l_tolerance": tolerance}


def _higher_orders(grid: Any, counts: Counts) -> Iterator[dict[str, Any]]:
    for order in range(grid.order + 2, MAX_ORDER + 1, 2):
        yield {"grid.order": order}


def _more_shells(width: int, grid: Any, counts: Counts) -> Iterator[dict[str, Any]]:
    """A whole shell at a time: (3, 1) leads to (6, 3, 1), and (4, 2) to (8, 4, 2)."""
    orbitals = list(counts)
    while True:
        orbitals = [*orbitals, 0]
        highest = len(orbitals) - 1
        for m in range(len(orbitals)):
            in_shell = highest + 1 - m
            orbitals[m] += in_shell + -in_shell % width
        yield {
            "solver.orbitals": list(orbitals),
            "grid.lmax": max(grid.lmax, highest),
            "grid.multipoles": max(grid.multipoles, 2 * highest),
        }


def _more_for_the_probe(size: list[int], grid: Any, counts: Counts) -> Iterator[dict[str, Any]]:
    """Two pairs with m = 0, and one for each other |m|: (6, 2) leads to (10, 4) and (14, 6, 2)."""
    blocks = min(grid.lmax, grid.multipoles, grid.mmax or grid.lmax) + 1
    while True:
        is_next_due = size[-1] >= 4 and len(size) < blocks
        size = [size[0] + 4, *(count + 2 for count in size[1:]), *[2] * is_next_due]
        yield {"solver.probe_orbitals": size}


class AxialRoom(Room):
    usual_panels: tuple[str, ...] = ("plane_density",)

    def field_hazards(self, grid: Any, swing: Swing, harmonics: bool) -> Hazards:
        found = resolution.harmonic_hazards(grid, swing) if harmonics else {}
        if not grid.lmax and swing.fastest:
            text = "a photon changes l by one, so with lmax = 0 the light does nothing. Raise lmax."
            found[Code.LMAX] = Hazard(1.0, 0.0, text)
        return found

    def partial_waves(self, state: ElectronState) -> list[Complexes]:
        """The state's rows as [j, l, r], for each m."""
        return [state.grid.geometry.waves(state.rows(block), block) for block in state.blocks]

    def state_hazards(self, state: ElectronState, least: float) -> Hazards:
        parts = self.partial_waves(state)
        return resolution.state_hazards(state.grid.elements, state, least, parts)

    def weights_at_highest_l(self, state: ElectronState) -> Reals | None:
        if not state.grid.lmax:
            return None
        weights = np.zeros(len(state.geometry.coordinate))
        for waves in self.partial_waves(state):  # A probe's part has none until it is fed.
            weights += (np.abs(waves[:, -1]) ** 2).sum(axis=0)
        return weights

    def collected_hazard(self, grid: Any, share: float) -> Hazard:
        return resolution.collected_hazard(grid.lmax, share)

    def solver_defaults(self, spin: str) -> dict[str, Any]:
        orbitals = [3, 1] if spin == "singlet" else [4, 2]
        return {"gauge": "length", "tolerance": self.geometry_type.tolerance, "orbitals": orbitals}

    def survey_keys(self, spin: str, level: int, model: Mapping[str, Any]) -> dict[str, Any]:
        orbitals = self.solver_defaults(spin)["orbitals"]
        return {
            "grid.radius": 150 if level else 70,
            "grid.width": 8,
            "grid.lmax": 3,
            "solver.orbitals": orbitals,
        }

    def fixed_edge(self, grid_keys: Mapping[str, Any]) -> float | None:
        return grid_keys["edges"][-1] if grid_keys.get("edges") else grid_keys.get("radius")

    def fewest_orbitals(self, spin: str, pairs: int) -> dict[str, Any]:
        return {"orbitals": [pairs * PAIR_WIDTH[spin]]}

    def choose(self, needs: Needs) -> Choices:
        return choices.choose(needs)

    def seconds(self, grid: Any, counts: Counts) -> float:
        orbitals, filled = sum(counts), 0.55 if grid.l_tolerance else 1.0
        evaluation = (2.2e-8 + 1.2e-9 * orbitals) * orbitals * grid.geometry.size * filled
        return float((22 + 2 * orbitals) * (evaluation + 3e-7 * orbitals**2) + 1e-3)

    def refinements(self, spin: str) -> list[Refinement]:
        return [_more_angles, _higher_orders, partial(_more_shells, PAIR_WIDTH[spin])]

    def probe_refinement(self, size: Any) -> Refinement:
        return partial(_more_for_the_probe, size)

    def basis_text(self, grid: Any, counts: Counts) -> str:
        return f"orbitals {','.join(map(str, counts))}; lmax {grid.lmax}; order {grid.order}"

    def plane_density(self, state: ElectronState, limit: float | None, points: int) -> PlaneDensity:
        return plane.plane_density(state, limit, points)

    def orbital_maps(self, state: ElectronState, count: int) -> dict[str, PlaneDensity]:
        return plane.leading_orbitals(state, count)
