"""What can be raised in three dimensions: the angles, the radial order and the orbitals."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from ...model.basis import Counts
from ...model.refinement import BasisRefinement, Refinement
from ...model.system import System
from ...support.checks import PAIR_WIDTH
from .grid import grid_3d
from .radial import MAX_L, MAX_ORDER


def more_angles(system: System, counts: Counts) -> Iterator[dict[str, Any]]:
    grid = grid_3d(system)
    lmax, tolerance = grid.lmax, grid.l_tolerance
    for count in range(1, 6):
        lmax = min(lmax + max(lmax // 3, 2), MAX_L)
        if tolerance:
            tolerance = max(float(f"{tolerance / 30:.15g}"), 1e-24)
        keys = {"grid.lmax": lmax, "grid.l_tolerance": tolerance}
        if grid.multipole_radius:
            keys["grid.multipole_radius"] = grid.multipole_radius * 2**count
        yield keys


def higher_orders(system: System, counts: Counts) -> Iterator[dict[str, Any]]:
    for order in range(grid_3d(system).order + 2, MAX_ORDER + 1, 2):
        yield {"grid.order": order}


def _more_shells(width: int, system: System, counts: Counts) -> Iterator[dict[str, Any]]:
    """A whole shell at a time: (3, 1) leads to (6, 3, 1), and (4, 2) to (8, 4, 2)."""
    grid, orbitals = grid_3d(system), list(counts)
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


def _more_for_the_probe(
    size: list[int], system: System, counts: Counts
) -> Iterator[dict[str, Any]]:
    """Two pairs with m = 0, and one for each other |m|: (6, 2) leads to (10, 4) and (14, 6, 2)."""
    grid = grid_3d(system)
    blocks = min(grid.lmax, grid.multipoles, grid.mmax or grid.lmax) + 1
    while True:
        needs_next_m = size[-1] >= 4 and len(size) < blocks
        size = [size[0] + 4, *(count + 2 for count in size[1:])]
        if needs_next_m:
            size.append(2)
        yield {"solver.probe_orbitals": size}


def _in_turn(spin: str) -> list[Refinement]:
    return [more_angles, higher_orders, partial(_more_shells, PAIR_WIDTH[spin])]


def _of_probe(size: list[int]) -> Refinement:
    return partial(_more_for_the_probe, size)


def _describe(system: System, counts: Counts) -> str:
    grid = grid_3d(system)
    return f"orbitals {','.join(map(str, counts))}; lmax {grid.lmax}; order {grid.order}"


REFINEMENT = BasisRefinement(_in_turn, _of_probe, _describe)
