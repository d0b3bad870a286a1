"""Where an atom's radial elements end, unless the user says so.

Helium's edges serve any gentle potential. They are drawn in for a heavy nucleus, put on the
potential's steps and corners, and halved where it has fine structure.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ...support.checks import Reals
from ..partial_waves.grid import default_edges

#: The potential at an array of radii.
Potential = Callable[[Reals], Reals]

#: The first element resolves a nucleus while its width times the charge is at most this.
_NUCLEUS = 3.0
#: Structure is sought within this radius, at this spacing.
_REACH, _MESH = 200.0, 0.004
#: The least change of slope that counts as a corner, and the most corners that get an edge.
_KINK, _MOST_CORNERS = 1e-2, 16
#: An element is halved, up to so many times, while its polynomials miss the potential by more.
_HALVINGS, _MISFIT = 4, 3e-3


def _charge(potential: Potential, r: Reals) -> float:
    """The limit of -rV at the origin, from the first two points."""
    first, second = -r[:2] * potential(r[:2])
    return float(first - r[0] * (second - first) / (r[1] - r[0]))


def _located(potential: Potential, low: float, high: float) -> float:
    """The place of the one step or corner between two radii."""
    for _ in range(10):
        r = np.linspace(low, high, 65)
        sharpest = int(np.abs(np.diff(r * potential(r), 2)).argmax()) + 1
        low, high = r[max(sharpest - 2, 0)], r[min(sharpest + 2, 64)]
    return round((low + high) / 2, 11)


def _corners(potential: Potential, first: float, last: float) -> list[float]:
    """The places at which the potential jumps or bends."""
    r = np.arange(first, min(last, _REACH), _MESH)
    if len(r) < 64:
        return []
    roughness = np.pad(np.abs(np.diff(r * potential(r), 4)), 2) / r
    found: list[float] = []
    for index in np.argsort(-roughness)[: 8 * _MOST_CORNERS]:
        if roughness[index] < _KINK * _MESH or len(found) == _MOST_CORNERS:
            break
        usual = np.median(roughness[max(index - 20, 0) : index + 21])
        is_new = all(abs(r[index] - corner) > 4 * _MESH for corner in found)
        if is_new and roughness[index] > 100 * usual and 4 < index < len(r) - 5:
            found.append(_located(potential, r[index - 3], r[index + 3]))
    return found


def _with_corners(edges: list[float], corners: list[float]) -> list[float]:
    """An edge that lies close to a corner moves there."""
    kept = [edges[0], edges[-1]]
    for before, edge, after in zip(edges, edges[1:], edges[2:], strict=False):
        near = 0.3 * min(edge - before, after - edge)
        if all(abs(edge - corner) > near for corner in corners):
            kept.append(edge)
    return sorted(kept + corners)


def _halved(edges: Reals, potential: Potential, order: int, first: float, last: float) -> Reals:
    nodes = chebyshev.chebpts1(3 * order)
    powers = chebyshev.chebvander(nodes, max(order - 1, 8))
    beyond_polynomials = np.eye(len(nodes)) - powers @ np.linalg.pinv(powers)
    for _ in range(_HALVINGS):
        inner = np.clip(edges[edges <= _REACH], first, last)
        r = inner[:-1, None] + np.diff(inner)[:, None] * (nodes + 1) / 2
        values = potential(r.ravel()).reshape(r.shape)
        misfit = np.abs((r * values) @ beyond_polynomials) / r.mean(axis=1, keepdims=True)
        rough = np.flatnonzero((misfit > _MISFIT * np.maximum(np.abs(values), 1)).any(axis=1))
        if not rough.size:
            break
        edges = np.union1d(edges, (edges[rough] + edges[rough + 1]) / 2)
    return edges


def fitted_edges(
    radius: float, width: float, order: int, r: Reals, potential: Potential
) -> tuple[float, ...]:
    """The edges for a potential. ``r`` are the points of the default ones."""
    edges = default_edges(radius, width)
    if len(r) < 2:
        return tuple(edges)
    if (charge := float(f"{_charge(potential, r):.3g}")) * edges[1] > _NUCLEUS:
        edges = default_edges(radius, width, min(charge, 1000))
    edges = _with_corners(edges, _corners(potential, r[0], r[-1]))
    return tuple(_halved(np.array(edges), potential, order, r[0], r[-1]).tolist())
