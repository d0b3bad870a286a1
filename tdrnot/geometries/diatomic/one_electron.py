"""The lowest states of one electron between the nuclei."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...support.checks import Reals
from .geometry import diatomic_geometry, eta
from .grid import SpheroidalGrid

#: The name of each |m|.
LETTERS = "σπδφγ"


class Orbital(NamedTuple):
    energy: float
    #: "g" or "u" for equal charges, and else nothing.
    parity: str
    #: As [l - m, point].
    waves: Reals


def bound_lmax(distance: float, charges: tuple[float, float]) -> int:
    """Beyond it, the lowest level holds less than about 1e-12."""
    return 5 + math.ceil(4 * math.sqrt(distance / 2 * max(charges)))


def cut(grid: SpheroidalGrid, radius: float, lmax: int) -> SpheroidalGrid:
    edges = grid.edges[: np.searchsorted(grid.edges, radius) + 1]
    return replace(grid, edges=edges, lmax=min(lmax, grid.lmax), l_tolerance=None)


def _matrices(grid: SpheroidalGrid, charges: tuple[float, float], m: int) -> tuple[Any, Any]:
    """J h and J on f, which runs through the points and then through the l."""
    from scipy import sparse

    elements, (first, second), ls = grid.elements, charges, range(m, grid.lmax + 1)
    same_l, same_point = sparse.identity(len(ls)), sparse.identity(grid.points)
    local = [elements.barrier(l, m) / 2 - (first + second) * elements.u for l in ls]
    h = sparse.kron(same_l, sparse.csr_array(elements.dense(elements.stiffness) / 2))
    h += sparse.diags(np.ravel(local))
    h += sparse.kron((first - second) * elements.a * eta(grid.lmax, m), same_point)
    overlap = sparse.kron(same_l, sparse.diags(elements.u**2))
    overlap -= sparse.kron(elements.a**2 * eta(grid.lmax, m, 2), same_point)
    return h.tocsr(), overlap.tocsr()


def _lowest(h: Any, overlap: Any, count: int, floor: float) -> tuple[Reals, Reals]:
    from scipy.linalg import eigh
    from scipy.sparse.linalg import eigsh

    size = h.shape[0]
    if size < 4 * count + 60:
        return eigh(h.toarray(), overlap.toarray(), subset_by_index=(0, min(count, size) - 1))
    start = np.random.default_rng(0).uniform(size=size)
    return eigsh(h, count, overlap, floor, v0=start, ncv=2 * count + 40, tol=1e-13)


@lru_cache(32)  # A run asks several times, and its checks ask again.
def _lowest_on(
    small: SpheroidalGrid, charges: tuple[float, float], m: int, count: int
) -> list[Orbital]:
    h, overlap = _matrices(small, charges, m)
    ls = np.repeat(np.arange(m, small.lmax + 1), small.points)
    kinds = {"g": ls % 2 == 0, "u": ls % 2 == 1} if charges[0] == charges[1] else {"": ls >= 0}
    # Neither the united atom nor an atom in the other's whole pull lies higher.
    floor = -min(sum(charges) ** 2, max(charges) ** 2 + 4 * max(charges) / small.distance) / 2 - 0.1
    found = []
    for parity, kept in kinds.items():
        if not kept.any():
            continue
        energies, vectors = _lowest(h[kept][:, kept], overlap[kept][:, kept], count, floor)
        plain = np.zeros((len(energies), len(ls)))
        plain[:, kept] = vectors.T
        metric = diatomic_geometry(small).metric(m)
        waves = metric.orthonormal(plain.reshape(len(plain), -1, small.points))
        pairs = zip(energies.tolist(), waves, strict=True)
        found += [Orbital(energy, parity, each) for energy, each in pairs]
    return sorted(found, key=lambda orbital: orbital.energy)[:count]


def lowest_orbitals(
    grid: SpheroidalGrid, charges: tuple[float, float], m: int, count: int, radius: float
) -> list[Orbital]:
    """The lowest with this m, as they are in a box of about this radius."""
    small = cut(grid, radius, bound_lmax(grid.distance, charges) + m + count // 2)
    padding = (0, grid.lmax - small.lmax), (0, grid.points - small.points)
    found = _lowest_on(small, tuple(charges), m, count)
    return [orbital._replace(waves=np.pad(orbital.waves, padding)) for orbital in found]
