"""The narrowest absorber that neither reflects the freed electrons nor lets them through."""

from typing import NamedTuple

import numpy as np

from ..observables.absorber import slab_scattering
from ..support.checks import Reals

_WIDTHS = np.array([4, 6, 8, 10, 12, 15, 18, 22, 27, 33, 40, 50, 65, 85, 110, 150.0])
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
    widths = _WIDTHS if width is None else np.array([width])
    back, through = slab_scattering(widths[:, None, None], _STRENGTHS[:, None], energies)
    excess = np.maximum(back.mean(axis=2) / reflected, through.mean(axis=2) / crossed)
    enough = np.flatnonzero(excess.min(axis=1) <= 1)
    row = enough[0] if enough.size else -1
    return Slab(float(widths[row]), float(_STRENGTHS[excess[row].argmin()]))
