"""A field as a few impulses between each two recorded times, however brief its features are.

Impulse j of an interval is ∫ E L_j dt, where L_j is the Lagrange polynomial of Gauss node j. So
they integrate E times any smooth function, such as exp(iωt) up to the highest recorded frequency.
"""

from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ..support.checks import Reals
from .field import Field
from .survey import LONGEST_STEP

_GAUSS, _ = legendre.leggauss(6)
#: The impulses' places within an interval, from 0 to 1.
NODES = (_GAUSS + 1) / 2
#: The Legendre coefficients of each L_j, as [degree, j].
_LAGRANGE = np.linalg.inv(legendre.legvander(_GAUSS, len(_GAUSS) - 1))
_POINTS, _WEIGHTS = legendre.leggauss(8)
_BATCH = 20_000


def _pieces(field: Field, times: Reals) -> Reals:
    """The edges of pieces on which the field is smooth."""
    first, last = float(times[0]), float(times[-1])
    cuts = np.union1d(times, field.stops(first, last))
    ends = np.r_[0, np.ceil(np.diff(cuts) / LONGEST_STEP - 1e-9).clip(1).cumsum()]
    return np.interp(np.arange(ends[-1] + 1), ends, cuts)


def _of_batch(field: Field, times: Reals) -> Reals:
    edges = _pieces(field, times)
    halves = np.diff(edges)[:, None] / 2
    t = edges[:-1, None] + halves * (_POINTS + 1)
    weighted = halves * _WEIGHTS * field.sample(t.ravel()).reshape(t.shape)
    interval = np.searchsorted(times, edges[:-1], "right") - 1
    widths = np.diff(times)[interval, None]
    x = 2 * (t - times[interval, None]) / widths - 1
    found = np.zeros((len(times) - 1, len(NODES)))
    if field.gauge == "length":
        shapes = legendre.legval(x, _LAGRANGE)
    else:  # E = -dA/dt, by parts.
        shapes = legendre.legval(x, legendre.legder(_LAGRANGE)) * 2 / widths
        potential = field.sample(times)
        found += np.outer(potential[:-1], legendre.legval(-1, _LAGRANGE))
        found -= np.outer(potential[1:], legendre.legval(1, _LAGRANGE))
    np.add.at(found, interval, (shapes * weighted).sum(axis=2).T)
    return found


def impulses(field: Field, times: Reals) -> Reals:
    """The terms of ∫E dt by Gauss's rule, as [interval, node]. Kicks are not among them."""
    found: list[Reals] = [np.zeros((0, len(NODES)))]
    if len(times) > 1:
        size = int(np.clip(_BATCH * LONGEST_STEP / np.diff(times).max(), 1, _BATCH))
        found += [
            _of_batch(field, times[at : at + size + 1]) for at in range(0, len(times) - 1, size)
        ]
    return np.concatenate(found)


def impulse_vectors(field: Field, times: Reals) -> Any:
    """The impulses of both components, as z + ix."""
    return field.vector(lambda part: impulses(part, times))
