"""Whole shells of active orbitals. Only with those does an atom keep its spherical symmetry."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...model.basis import Counts
from ...model.determinant_state import DeterminantState
from ...model.needs import OrbitalStep
from ...model.system import System, frozen_electrons
from ...support.checks import SPINS
from ...support.notices import Code, Hazard, Hazards
from ..partial_waves.grid import PartialWaveGrid, grid_3d
from .core import SHELL_ORDER, closed_shells

#: An orbital with a lower occupation has no shape to speak of.
_EMPTY = 1e-9
#: An orbital with a higher occupation belongs to a filled shell.
_FILLED = 0.5
#: Orbitals with more than this weight in one l, beyond a whole number, begin a shell of that l.
_STRAY_WEIGHT = 0.2
#: The least errors of Hartree-Fock theory and of a few more shells. They are about those of neon's
#: and argon's cross sections, against the measured ones.
_OF_HARTREE_FOCK, _OF_CORRELATED = 0.12, 0.05
#: A result's error over its change from the step before.
_REMAINING = 0.6
#: The next shells of more electrons than this have hundreds of thousands of determinants.
_MOST_CORRELATED = 8


def counts_of(shells: Iterable[int]) -> list[int]:
    """The orbitals for each |m| of shells with these l."""
    by_l = np.bincount(list(shells))
    return list(map(int, np.cumsum(by_l[::-1])[::-1]))


def default_size(electrons: int, core: str | None, spin: str) -> dict[str, Any]:
    """The fewest shells that hold the electrons, which is Hartree-Fock theory if they fill."""
    shells: list[int] = []
    for l in SHELL_ORDER[len(closed_shells(frozen_electrons(core))) :]:
        if 2 * sum(2 * each + 1 for each in shells) < electrons + SPINS.index(spin):
            shells.append(l)
    return {"orbitals": counts_of(shells)}


def _with_next_shells(orbitals: list[int]) -> list[int]:
    """One more shell of each l, and one of the next: (2, 1) leads to (5, 3, 1)."""
    return [count + len(orbitals) + 1 - m for m, count in enumerate([*orbitals, 0])]


def orbital_steps(electrons: int, core: str | None, spin: str) -> list[OrbitalStep]:
    """Sets of whole shells that are known to improve on each other."""
    filled = default_size(electrons, core, spin)["orbitals"]
    hartree_fock = OrbitalStep(filled, 1.0, _OF_HARTREE_FOCK)
    if electrons > _MOST_CORRELATED:
        return [hartree_fock]
    if filled == [1]:  # Its own p shell lies so close that it must be there, and costs little.
        sizes, hartree_fock = [[3, 1], [6, 3, 1]], hartree_fock._replace(is_crude=True)
    elif filled == [2, 1] and core == "He":  # Argon's (4, 2) is a saddle, as its 3d lies lower.
        sizes = [[4, 2], [5, 3, 1]]
    else:
        sizes = [_with_next_shells(filled)]
    return [hartree_fock, *(OrbitalStep(size, _REMAINING, _OF_CORRELATED) for size in sizes)]


def more_shells(system: System, counts: Counts) -> Iterator[dict[str, Any]]:
    grid, orbitals = grid_3d(system), list(counts)
    while True:
        highest, orbitals = len(orbitals), _with_next_shells(orbitals)
        yield {
            "solver.orbitals": orbitals,
            "grid.lmax": max(grid.lmax, highest),
            "grid.multipoles": max(grid.multipoles, 2 * highest),
        }


def multipole_hazards(ground: DeterminantState, grid: PartialWaveGrid) -> Hazards:
    """Light takes an electron from l to l + 1. Its exchange with that shell goes up to 2l + 1."""
    filled = [
        block.number
        for block in ground.blocks
        if ground.natural_rows(block)[1][0] > _FILLED * block.copies
    ]
    needed = min(2 * max(filled, default=0) + 1, 2 * grid.lmax)
    text = (
        f"multipoles = {grid.multipoles} leaves out a large part of the repulsion of the "
        f"filled shells. Raise multipoles to at least {needed + 1}, or leave it out."
    )
    return {Code.MULTIPOLES: Hazard(needed - grid.multipoles, 0, text)}


def sphere_hazards(ground: DeterminantState) -> Hazards:
    lines, points = ground.geometry.shape
    shells = np.zeros(lines, int)
    for block in ground.blocks:
        orbitals, occupations = ground.natural_rows(block)
        waves = orbitals[occupations > _EMPTY].reshape(-1, lines - block.number, points)
        begun = np.ceil((np.abs(waves) ** 2).sum(axis=(0, 2)) - _STRAY_WEIGHT).astype(int)
        shells[block.number :] = np.maximum(shells[block.number :], begun)
    whole = counts_of(np.repeat(np.arange(lines), shells))
    held = [*ground.counts, *[0] * len(whole)]
    missing = sum(max(needed - count, 0) for needed, count in zip(whole, held, strict=False))
    text = (
        f"the lowest state with the orbitals {ground.counts} is not spherical, as they hold only a "
        f"part of a shell. Its whole shells are orbitals = {tuple(whole)}."
    )
    return {Code.NOT_SPHERICAL: Hazard(missing, 0, text)}
