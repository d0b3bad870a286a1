"""Quadratures that can be refined. Each comes with a coarser one, which shows its error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..support.checks import Reals


class Rule(NamedTuple):
    nodes: Reals
    #: Each sums to one. A node that only one of the two rules has is weightless in the other.
    weights: Reals
    coarse: Reals


#: The rule of each level of refinement, from 0 on.
Ladder = Callable[[int], Rule]

_FIRST_PHASES = 4
#: The intervals from 0 to π. Four are exact for the angles of one photon's electrons.
_FIRST_ANGLES = 4
#: The nodes of Gauss's rules for the bond length. Each is the coarser one of the next.
_BOND_NODES = (2, 3, 5)
#: After those, so many even intervals at first span where its probability is over this share.
_FIRST_BOND_INTERVALS, _UNLIKELY = 16, 1e-4
MOST_LEVELS = 6


def _on_every_other(weights: Reals, count: int) -> Reals:
    spread = np.zeros(count)
    spread[::2] = weights
    return spread


def phases(period: float, level: int) -> Rule:
    """The trapezoid rule, which is the best for a periodic function."""
    count = _FIRST_PHASES * 2**level
    nodes = period * np.arange(count) / count
    return Rule(nodes, np.full(count, 1 / count), _on_every_other(np.array(2 / count), count))


def _over_the_sphere(intervals: int) -> Reals:
    """Clenshaw and Curtis's weights for evenly spaced angles, which are exact for cos(nθ)."""
    orders = np.arange(intervals + 1)
    means = np.zeros(intervals + 1)
    means[::2] = 1 / (1 - orders[::2] ** 2)
    return np.linalg.solve(np.cos(np.outer(orders, np.pi * orders / intervals)), means)


def angles(is_symmetric: bool, level: int) -> Rule:
    """Between the light and an axis that points anywhere. If its ends are alike, half suffice."""
    intervals = _FIRST_ANGLES * 2**level
    nodes = np.linspace(0, np.pi, intervals + 1)
    coarse = _on_every_other(_over_the_sphere(intervals // 2), intervals + 1)
    both = np.array([_over_the_sphere(intervals), coarse])
    if is_symmetric:
        half = intervals // 2
        nodes, both = nodes[: half + 1], both[:, : half + 1] * np.r_[np.full(half, 2), 1]
    return Rule(nodes, *both)


def _gauss(points: Reals, probabilities: Reals, count: int) -> tuple[Reals, Reals]:
    """The nodes are the eigenvalues of x among the orthogonal polynomials (Golub and Welsch)."""
    scaled = 2 * (points - points[0]) / np.ptp(points) - 1
    polynomials = np.polynomial.legendre.legvander(scaled, count - 1)
    basis = np.linalg.qr(np.sqrt(probabilities)[:, None] * polynomials)[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (points[:, None] * basis))
    return nodes, vectors[0] ** 2


def _evenly(points: Reals, probabilities: Reals, intervals: int) -> Rule:
    likely = points[probabilities > _UNLIKELY * probabilities.max()]
    nodes = np.linspace(likely[0], likely[-1], intervals + 1)
    weights = np.interp(nodes, points, probabilities)
    coarse = _on_every_other(weights[::2], len(nodes))
    return Rule(nodes, weights / weights.sum(), coarse / coarse.sum())


def distribution(points: Reals, probabilities: Reals, level: int) -> Rule:
    """Gauss's rule suits a yield. A narrow line that moves with the variable needs even steps."""
    if (beyond := level + 1 - len(_BOND_NODES)) >= 0:
        return _evenly(points, probabilities, _FIRST_BOND_INTERVALS * 2**beyond)
    coarse, fine = (_gauss(points, probabilities, _BOND_NODES[level + k]) for k in (0, 1))
    nodes = np.r_[fine[0], coarse[0]]
    return Rule(nodes, np.r_[fine[1], 0 * coarse[1]], np.r_[0 * fine[1], coarse[1]])
