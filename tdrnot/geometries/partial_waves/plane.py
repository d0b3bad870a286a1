"""Densities in the ρ-z plane, which show all of them, as they do not depend on φ."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from ...model.distribution import PlaneDensity
from ...model.electrons import ElectronState
from ...model.figures import Figures
from ...model.natural_orbitals import UnpairedState
from ...model.representations import WaveFunction
from ...model.state import two_electrons
from ...support import checks as check
from ...support.checks import Complexes
from . import gaunt
from .geometry import AxialGeometry, axial_geometry

#: The parts of one function, each with its m. They are added at one azimuth.
Parts = list[tuple[int, Complexes]]


def on_plane(
    geometry: AxialGeometry, functions: Iterable[Parts], limit: float | None, points: int
) -> PlaneDensity:
    """Σ|χ|² over the functions. It is computed on a polar mesh, and interpolated."""
    from scipy.interpolate import RegularGridInterpolator

    grid = geometry.grid
    limit = min(grid.radius if limit is None else check.positive("limit", limit), grid.radius)
    check.integer("points", points, 2, 2000)
    r = min(1.5 * limit, grid.radius) * np.linspace(1e-3, 1, 3 * points) ** 2
    angles = np.linspace(0, np.pi, max(12 * grid.lmax, 180) + 1)
    theta = cache(lambda m: gaunt.harmonics(grid.lmax, m, np.cos(angles)).T)
    polar = np.zeros((len(angles), len(r)))
    for parts in functions:
        values = sum(theta(m) @ geometry.partial_waves(part, r) for m, part in parts)
        polar += np.abs(values) ** 2 / (2 * np.pi)
    rho = np.linspace(0, limit, points)
    z = np.linspace(-limit, limit, 2 * points - 1)
    angle, radius = geometry.from_plane(rho[:, None], z)
    places = angle, np.maximum(radius, r[0])
    lookup = RegularGridInterpolator((angles, r), polar, bounds_error=False, fill_value=0)
    return PlaneDensity(rho, z, lookup(places), geometry.nuclei)


def extent(geometry: AxialGeometry, rows: Iterable[Complexes]) -> float:
    """The radius that holds all but a thousandth of each function."""
    reach = sum(geometry.gather(np.abs(row) ** 2) for row in rows)
    limit = geometry.coordinate[np.flatnonzero(np.cumsum(np.flip(reach))[::-1] > 1e-3)[-1]]
    return float(limit + max(geometry.nuclei, default=0.0))


def plane_density(state: ElectronState, limit: float | None, points: int) -> PlaneDensity:
    if isinstance(state, WaveFunction):  # Its first orbitals hold all that a plot can show.
        counts = [min(40, len(state.rows(b)) // 2 * 2) for b in state.blocks]
        state = state.to_orbitals(counts)
    scale = np.sqrt(state.electrons)
    functions = ([(b.number, scale * row)] for b in state.blocks for row in state.rows(b))
    return on_plane(axial_geometry(state), functions, limit, points)


def _leading_of_unpaired(state: UnpairedState, count: int) -> dict[str, PlaneDensity]:
    geometry, leading = axial_geometry(state), state.leading_orbitals(count)
    limit = extent(geometry, [each.row for each in leading])
    return {
        f"{each.label}, |m| = {each.block}": on_plane(
            geometry, [[(each.block, each.row)]], limit, 120
        )
        for each in leading
    }


def leading_orbitals(state: ElectronState, count: int) -> dict[str, PlaneDensity]:
    """|φ|² of the most occupied orbitals, under the name of the occupation and |m|."""
    if isinstance(state, UnpairedState):
        return _leading_of_unpaired(state, count)
    cut = two_electrons(state).to_orbitals(
        [min(2 * count, len(state.rows(b)) // 2 * 2) or 1 for b in state.blocks]
    )
    ranked = [
        (-(abs(amplitude) ** 2) / block.copies, block.number, index, block.copies, row)
        for block in cut.blocks
        for index, (row, amplitude) in enumerate(zip(*cut.part(block), strict=True))
    ]
    found, place = {}, 1
    ranked = sorted(ranked, key=lambda item: item[:3])[:count]
    geometry = axial_geometry(state)
    limit = extent(geometry, [item[-1] for item in ranked])
    for _, m, _, copies, row in ranked:
        found[f"$n_{{{place}}}$, |m| = {m}"] = on_plane(geometry, [[(m, row)]], limit, 120)
        place += copies * 2 // check.PAIR_WIDTH[state.spin]
    return found


FIGURES = Figures(("plane_density",), plane_density=plane_density, orbital_maps=leading_orbitals)
