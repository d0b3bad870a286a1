"""States with every m: how they follow from axial ones, and how they are shown."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...model.basis import Block
from ...model.distribution import PlaneDensity
from ...model.electrons import ElectronState
from ...model.geometry import BaseGrid
from ...model.one_electron_state import OneElectronState
from ...model.representations import OrbitalState
from ...model.state import two_electrons
from ...model.system import System
from ...support.checks import PAIR_WIDTH, Complexes
from ..partial_waves import plane
from ..partial_waves.grid import grid_3d
from .geometry import NonAxialGeometry, azimuthal, non_axial_geometry

#: An exact state keeps at most so many orbitals with m = 0, and half of that for each further |m|.
_MOST = 40


def with_symmetry(system: System) -> System:
    found = copy.copy(system)
    found.grid = grid_3d(system).symmetric
    return found


def with_every_m(state: ElectronState, grid: BaseGrid) -> OrbitalState:
    """The terms of ±m are those of cos mφ and of sin mφ, which each have half of the weight."""
    geometry, state = cast(NonAxialGeometry, grid.geometry), two_electrons(state)
    if not isinstance(state, OrbitalState):
        counts = [min(_MOST >> b.number, len(state.rows(b))) // 2 * 2 for b in state.blocks]
        cut = state.to_orbitals(list(filter(None, counts)))
    else:
        cut = state
    if len(cut.blocks) > geometry.mmax + 1:
        cut = cut.to_orbitals(cut.counts[: geometry.mmax + 1])
    parts = []
    for block in geometry.blocks([0] * min(len(cut.blocks), 2)):
        sizes = [cut.part(own)[1] / own.copies**0.5 for own in cut.blocks[block.number :]]
        amplitudes, first = np.concatenate(sizes), cut.blocks[block.number].rows.start
        rows = np.zeros((len(amplitudes), geometry.size - block.columns.start), complex)
        sheets = geometry.sheets(rows, block)
        for own, (_, sheet) in zip(cut.blocks[block.number :], sheets, strict=False):
            sheet[own.rows.start - first : own.rows.stop - first] = cut.part(own)[0]
        width = PAIR_WIDTH[state.spin]
        order = np.argsort(-np.repeat(np.abs(amplitudes[::width]), width), kind="stable")
        parts.append((rows[order], amplitudes[order]))
    excited = state.first_order
    if excited:
        excited = excited._replace(state=with_every_m(excited.state, grid))
    found = OrbitalState.assembled(grid, state.spin, parts).tagged(state.tags)
    return found.replace(
        orbital_energies=cut.orbital_energies,
        symmetric=state,
        carried=_lifted_ion(state, geometry),
        first_order=excited,
    )


def one_with_every_m(state: OneElectronState, grid: BaseGrid) -> OneElectronState:
    """exp(imφ) is cos mφ + i sin mφ. Results are the means over the two signs of m."""
    geometry, (m,) = cast(NonAxialGeometry, grid.geometry), state.filled
    if m > geometry.mmax:
        raise ValueError(f"the state has |m| = {m}, above the grid's mmax: raise that")
    factors = np.array([1, 1j]) / 2**0.5 if m else np.ones(1)
    basis = np.zeros((len(factors), geometry.size), complex)
    basis[:, slice(*geometry.starts[m:][:2])] = factors[:, None] * state.rows(state.blocks[m])
    excited = state.first_order
    if excited:
        excited = excited._replace(state=one_with_every_m(cast(Any, excited.state), grid))
    found = OneElectronState(grid, basis, tuple(range(len(factors)))).tagged(state.tags)
    return found.replace(symmetric=state, first_order=excited)


def _lifted_ion(state: ElectronState, geometry: NonAxialGeometry) -> dict[str, Any] | None:
    """The same for the functions of the ion that a run left; see `observables.ion`."""
    if state.carried is None:
        return None
    found = {k: v for k, v in state.carried.items() if not k.startswith(("rows_", "waves_"))}
    for block in geometry.blocks([0, 0]):
        parts = []
        for own in geometry.by_m[block.number :]:
            if (given := state.carried.get(f"rows_{own.number}")) is not None:
                rows = np.zeros((len(given), geometry.size), complex)
                rows[:, slice(*geometry.starts[own.number :][:2])] = given / own.copies**0.5
                parts.append(rows[:, block.columns])
        if parts:
            rows = found[f"rows_{block.number}"] = np.vstack(parts)
            found[f"waves_{block.number}"] = rows[:, :0]
    return found


def _density(
    geometry: NonAxialGeometry,
    rows: list[tuple[Block, Complexes]],
    limit: float | None,
    points: int,
) -> PlaneDensity:
    def parts(block: Block, row: Complexes) -> plane.Parts:
        return [
            (b.number, sheet[0]) for b, sheet in geometry.sheets(row[None], block) if sheet.any()
        ]

    def at_azimuth(phi: float) -> Iterator[plane.Parts]:
        sizes = np.sqrt(2 * np.pi) * azimuthal(0, range(geometry.mmax + 1), np.array([phi]))
        for block, row in rows:
            if block.number == 0:  # The odd ones vanish in this plane.
                yield [(m, sizes[m] * part) for m, part in parts(block, row)]

    apart = ([part] for block, row in rows for part in parts(block, row))
    mean = plane.on_plane(geometry.axial, apart, limit, points)
    if all(block.number for block, _ in rows):
        return mean
    near, far = (plane.on_plane(geometry.axial, at_azimuth(p), limit, points) for p in (0, np.pi))
    return replace(mean, cut=np.r_[far.values[:0:-1], near.values])


def plane_density(state: ElectronState, limit: float | None, points: int) -> PlaneDensity:
    rows = [
        (block, np.sqrt(state.electrons) * row)
        for block in state.blocks
        for row in state.rows(block)
    ]
    return _density(non_axial_geometry(state), rows, limit, points)


def leading_orbitals(given: ElectronState, count: int) -> dict[str, PlaneDensity]:
    """|φ|² of the most occupied orbitals, under the name of the occupation and the block."""
    if isinstance(given, OneElectronState):
        return {r"$\psi$": plane_density(given, None, 120)}
    state = cast(OrbitalState, given)  # This geometry has no exact solver.
    geometry, found = non_axial_geometry(state), {}
    rows = [(block, row) for block in state.blocks for row in state.part(block)[0]]
    chosen = [rows[k] for k in np.argsort(-np.abs(state.amplitudes), kind="stable")[:count]]
    limit = plane.extent(geometry.axial, [row for _, row in chosen])
    for index, (block, row) in enumerate(chosen):
        place = 1 + index * 2 // PAIR_WIDTH[state.spin]
        title = f"$n_{{{place}}}$, {'odd, mean about z' if block.number else 'even'}"
        found[title] = _density(geometry, [(block, row)], limit, 120)
    return found
