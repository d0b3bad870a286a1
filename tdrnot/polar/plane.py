"""Densities in the ρ-z plane, which show all of them, as they do not depend on φ."""

import numpy as np

from ..model.distribution import PlaneDensity
from ..model.representations import OrbitalState
from ..model.state import State
from ..support import checks as check
from ..support.checks import Complexes
from . import gaunt
from .geometry import Axial


def _axial(state: State) -> Axial:
    if not isinstance(state.geometry, Axial):
        raise ValueError(f"this needs a grid in three dimensions, not {state.grid}")
    return state.geometry


def _in_plane(
    state: State, rows: list[tuple[int, Complexes]], limit: float | None, points: int
) -> PlaneDensity:
    """Σ|χ|² over functions with a given m. It is computed on a polar mesh, and interpolated."""
    from scipy.interpolate import RegularGridInterpolator

    geometry, grid = _axial(state), state.grid
    limit = min(grid.radius if limit is None else check.positive("limit", limit), grid.radius)
    check.integer("points", points, 2, 2000)
    r = min(1.5 * limit, grid.radius) * np.linspace(1e-3, 1, 3 * points) ** 2
    angles = np.linspace(0, np.pi, max(12 * grid.lmax, 180) + 1)
    polar = np.zeros((len(angles), len(r)))
    for m, functions in rows:
        theta = gaunt.harmonics(grid.lmax, m, np.cos(angles)).T
        for function in functions:
            polar += np.abs(theta @ geometry.partial_waves(function, r)) ** 2 / (2 * np.pi)
    rho, z = np.linspace(0, limit, points), np.linspace(-limit, limit, 2 * points - 1)
    angle, radius = geometry.from_plane(rho[:, None], z)
    places = angle, np.maximum(radius, r[0])
    lookup = RegularGridInterpolator((angles, r), polar, bounds_error=False, fill_value=0)
    return PlaneDensity(rho, z, lookup(places), geometry.nuclei)


def plane_density(state: State, limit: float | None = None, points: int = 200) -> PlaneDensity:
    """The electron density n(ρ, z), with ``points`` values of ρ from 0 to ``limit``.

    Its integral with 2πρ over the whole box is 2 · norm.
    """
    _axial(state)
    if not isinstance(state, OrbitalState):  # Its first orbitals hold all that a plot can show.
        state = state.to_orbitals([min(40, len(state.rows(b)) // 2 * 2) for b in state.blocks])
    rows = [(block.number, np.sqrt(2) * state.rows(block)) for block in state.blocks]
    return _in_plane(state, rows, limit, points)


def leading_orbitals(state: State, count: int) -> dict[str, PlaneDensity]:
    """|φ|² of the most occupied orbitals, under the name of the occupation and |m|."""
    cut = state.to_orbitals(
        [min(2 * count, len(state.rows(b)) // 2 * 2) or 1 for b in state.blocks]
    )
    ranked = [
        (-(abs(amplitude) ** 2) / block.copies, block.number, index, block.copies, row)
        for block in cut.blocks
        for index, (row, amplitude) in enumerate(zip(*cut.part(block), strict=True))
    ]
    found, place = {}, 1
    ranked = sorted(ranked, key=lambda item: item[:3])[:count]
    # Far enough to hold all but a thousandth of each.
    reach = sum(state.geometry.gather(np.abs(item[-1]) ** 2) for item in ranked)
    limit = state.geometry.coordinate[np.flatnonzero(np.cumsum(np.flip(reach))[::-1] > 1e-3)[-1]]
    limit = min(limit + max(_axial(state).nuclei, default=0.0), state.grid.radius)
    for _, m, _, copies, row in ranked:
        found[f"$n_{{{place}}}$, |m| = {m}"] = _in_plane(cut, [(m, row[None])], limit, 120)
        place += copies * 2 // check.PAIR_WIDTH[state.spin]
    return found
