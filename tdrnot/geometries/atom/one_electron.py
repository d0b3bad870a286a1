"""The lowest states of one electron in a central potential, at a cost linear in the points."""

from typing import Any

import numpy as np

from ...support.checks import Reals
from ..partial_waves.radial import FEW_POINTS, Elements, dense_from_band

#: Up to so many points the whole band is reduced. That is quadratic, and deaf to signals.
_DIRECT = 1500


def _band(elements: Elements, potential: Reals, l: int) -> Reals:
    band = elements.diagonals(elements.stiffness / 2).T.copy()
    band[elements.span] += potential + l * (l + 1) / (2 * elements.r**2)
    return band


def _factor(lower: Reals, energy: float) -> Any:
    """The Cholesky factor of h - energy, or None if a level lies below that energy."""
    from scipy.linalg import LinAlgError, cholesky_banded

    try:
        return cholesky_banded(np.vstack([lower[0] - energy, lower[1:]]), lower=True)
    except LinAlgError:
        return None


def _by_lanczos(lower: Reals, floor: float, count: int) -> Reals:
    """Bisect for an energy just below the lowest level, and iterate with the inverse there."""
    from scipy.linalg import cho_solve_banded
    from scipy.sparse.linalg import LinearOperator, eigsh

    below, above = floor, lower[0].min()
    while above - below > 1e-4 * (abs(below) + 1):
        middle = (below + above) / 2
        if _factor(lower, middle) is None:
            above = middle
        else:
            below = middle
    factor, points = _factor(lower, below), lower.shape[1]
    inverse = LinearOperator((points, points), lambda u: cho_solve_banded((factor, True), u))
    found = eigsh(inverse, count, v0=np.ones(points), ncv=2 * count + 60, tol=1e-12)[0]
    return np.asarray(np.sort(below + 1 / found))


def lowest_energies(elements: Elements, potential: Reals, l: int, count: int) -> Reals:
    lower = _band(elements, potential, l)[elements.span :]
    count = min(count, len(potential))
    if len(potential) <= FEW_POINTS:
        return np.asarray(np.linalg.eigvalsh(dense_from_band(lower))[:count])
    if len(potential) > _DIRECT:
        return _by_lanczos(lower, potential.min(), count)
    from scipy.linalg import eig_banded

    wanted = {"select": "i", "select_range": (0, count - 1)}
    return np.asarray(eig_banded(lower, lower=True, eigvals_only=True, **wanted))


def _inner(elements: Elements, potential: Reals, shells: int) -> Elements:
    """The elements that so many shells fill, around the deepest well, with a charge of one."""
    if len(potential) <= _DIRECT:
        return elements
    reach = elements.r[potential.argmin()] + 4 * shells**2 + 100
    edges = elements.edges[: np.searchsorted(elements.edges, reach) + 1]
    return Elements(tuple(edges), elements.span + 1)


def radial_states(elements: Elements, potential: Reals, l: int, count: int) -> tuple[Reals, Reals]:
    """The lowest energies and functions with this l."""
    if len(potential) <= FEW_POINTS:
        lower = _band(elements, potential, l)[elements.span :]
        energies, columns = np.linalg.eigh(dense_from_band(lower))
        return energies[:count], columns.T[:count]
    from scipy.linalg import solve_banded

    inner, span = _inner(elements, potential, l + count), elements.span
    within = potential[: len(inner.r)]
    energies = lowest_energies(inner, within, l, count)
    band = _band(inner, within, l)
    functions = np.random.default_rng(0).uniform(size=(len(energies), len(within)))
    for energy, function in zip(energies, functions, strict=True):
        shifted = band.copy()
        shifted[span] -= energy - 1e-9
        for _ in range(3):  # Inverse iteration.
            function[:] = solve_banded((span, span), shifted, function)
            function /= np.linalg.norm(function)
    return energies, np.pad(functions, ((0, 0), (0, len(potential) - len(within))))
