"""The states of the outer electron around a molecule's ion."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.outer_electron import REACH, IonField, Series, outer_states
from ...support.checks import Reals
from .geometry import DiatomicGeometry, diatomic_geometry, eta
from .models import Diatomic
from .one_electron import LETTERS, cut

#: The states are sought on so many elements at most.
_MOST_ELEMENTS = 40


def _mixed_lmax(system: Diatomic) -> int:
    """The nuclei mix the l up to this one. The barrier keeps the higher ones away from them."""
    return 2 + math.ceil(2 * math.sqrt(system.grid.distance / 2 * max(*system.charges, 1)))


def _near_field(system: Diatomic, core: Any, m: int) -> IonField:
    """The matrices between all functions with this m. ``core`` is the ion's level as [l, point]."""
    geometry = diatomic_geometry(system.grid)
    block = geometry.blocks([0] * (m + 1))[m]
    units: Any = np.eye(geometry.size - block.columns.start)
    one_body = np.add(geometry.kinetic(units, block), system.in_potential(units, block)).real
    if system.is_single:
        return IonField(one_body)
    direct, exchange = np.zeros((2, *one_body.shape))
    for k in range(2 * system.grid.lmax + 1):
        moments = (core * geometry.multipole(core[None], k, 0, 0)[0].real).sum(axis=0)
        potential = geometry.elements.coulomb(k) @ moments
        turned = geometry.multipole(geometry.waves(units, block), k, m, m).real
        direct += (turned * potential).reshape(direct.shape)
        if k >= m:
            product = geometry.multipole(core[None], k, m, 0)[0].real
            coulomb = geometry.elements.coulomb(k, order=m)
            exchange += np.einsum("la,ab,Lb->laLb", product, coulomb, product).reshape(direct.shape)
    return IonField(one_body, (direct, exchange), None if m else core.ravel())


def _far_field(geometry: DiatomicGeometry, charge: float, l: int, m: int) -> IonField:
    """The matrices of one high l, which sees the ion as a charge shared by both foci."""
    elements = geometry.grid.elements
    weighted = elements.dense(elements.stiffness) / 2
    weighted += np.diag(elements.barrier(l, m) / 2 - charge * elements.u)
    root = np.sqrt(elements.u**2 - elements.a**2 * eta(l, m, 2)[-1, -1])
    return IonField(weighted / np.outer(root, root))


def _by_parity(system: Diatomic, field: IonField, m: int) -> Iterator[tuple[str, Any, IonField]]:
    """Each parity's name, which functions have it, and their own matrices."""
    ls = np.repeat(np.arange(m, system.grid.lmax + 1), system.grid.points)
    kinds = {"": ls >= 0} if system.is_polar else {"g": ls % 2 == 0, "u": ls % 2 == 1}
    for parity, kept in kinds.items():
        if kept.any():
            own = np.ix_(kept, kept)
            core = None if field.core is None or parity == "u" else field.core[kept]
            repulsion = field.repulsion and (field.repulsion[0][own], field.repulsion[1][own])
            yield parity, kept, IonField(field.one_body[own], repulsion, core)


def outer_series(system: Diatomic, core: Reals, spin: str, highest: float, m: int) -> list[Series]:
    """The series with this m, in the columns of its own block. ``core`` is the ion's level."""
    grid, lmax = system.grid, min(system.grid.lmax, _mixed_lmax(system))
    radius = min(REACH, grid.edges[: _MOST_ELEMENTS + 1][-1])
    near = Diatomic(cut(grid, radius, lmax), None, system.charges, system.electrons)
    points, found = near.grid.points, []
    letter = LETTERS[m] if m < len(LETTERS) else f"(m={m})"
    if m <= lmax:
        inner = core.reshape(-1, grid.points)[: lmax + 1, :points]
        field = _near_field(near, inner / np.linalg.norm(inner), m)
        for parity, kept, own in _by_parity(near, field, m):
            energies, functions = outer_states(own, spin, highest)
            waves = np.zeros((len(energies), len(kept)))
            waves[:, kept] = functions
            padding = (0, 0), (0, 0), (0, grid.points - points)
            rows = np.pad(waves.reshape(-1, lmax + 1 - m, points), padding)
            first = 2 if own.core is not None and spin == "triplet" else 1
            labels = [f"{first + k}{letter}{parity}" for k in range(len(energies))]
            columns = slice(0, (lmax + 1 - m) * grid.points)
            found.append(Series(columns, rows.reshape(-1, columns.stop), energies, labels))
    geometry, charge = diatomic_geometry(near.grid), sum(system.charges) - (system.electrons - 1)
    for l in range(max(lmax + 1, m), grid.lmax + 1):
        energies, functions = outer_states(_far_field(geometry, charge, l, m), spin, highest)
        if not len(energies):  # The barrier only rises from here on.
            break
        start = (l - m) * grid.points
        labels = [f"{l + 1 + k}{letter}(l={l})" for k in range(len(energies))]
        found.append(Series(slice(start, start + points), functions, energies, labels))
    return found
