"""The narrowest absorber that neither reflects the freed electrons nor lets them through."""

from bisect import bisect_left
from functools import cache
from typing import NamedTuple

import numpy as np

from ..observables.absorber import slab_scattering
from ..support.checks import Reals

_WIDTHS = [4, 6, 8, 10, 12, 15, 18, 22, 27, 33, 40, 50, 65, 85, 110, 150.0]
_STRENGTHS = np.array([float(f"{s:.2g}") for s in np.geomspace(0.01, 60, 40)])


class Slab(NamedTuple):
    """An absorber, wherever it starts."""

    width: float
    strength: float


def absorber_for(
    energies: Reals, reflected: float, crossed: float, width: float | None = None
) -> Slab:
    """The mean amplitudes of these energies must stay below the two limits.

    Given a ``width``, or if none is enough, it has the strength that comes closest.
    """

    @cache
    def best(width: float) -> tuple[float, Slab]:
        back, through = slab_scattering(width, _STRENGTHS[:, None], energies)
        excess = np.maximum(back.mean(axis=1) / reflected, through.mean(axis=1) / crossed)
        return float(excess.min()), Slab(width, float(_STRENGTHS[excess.argmin()]))

    if width is None:
        width = _WIDTHS[bisect_left(_WIDTHS[:-1], True, key=lambda each: best(each)[0] <= 1)]
    return best(float(width))[1]
