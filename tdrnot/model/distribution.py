"""Where the two electrons of a state are."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..support import checks as check
from ..support import machine
from ..support.checks import Reals
from .electrons import ElectronState
from .representations import OrbitalState
from .state import two_electrons


@dataclass(frozen=True)
class Distribution:
    """A probability density of two electrons: ``values[i, j]`` is at (axis[i], axis[j])."""

    axis: Reals
    values: Reals


@dataclass(frozen=True)
class PlaneDensity:
    """A density in space: ``values[i, j]`` is at (rho[i], z[j]), as a mean over the azimuth."""

    rho: Reals
    z: Reals
    values: Reals
    #: The z of a molecule's nuclei.
    nuclei: tuple[float, ...] = ()
    #: Without the axial symmetry: the density in the plane y = 0, for x from -rho[-1] to rho[-1].
    cut: Reals | None = None

    def in_plane(self) -> Reals:
        """The cut if there is one, and else the mean on both sides of the axis."""
        return np.r_[self.values[:0:-1], self.values] if self.cut is None else self.cut


def require_square(points: int) -> None:
    machine.require_memory(
        48 * points**2, f"a distribution on {points} × {points} points", "set a limit"
    )


def within(axis: Reals, limit: float | None) -> NDArray[np.intp]:
    return np.flatnonzero(
        np.abs(axis) <= (np.inf if limit is None else check.positive("limit", limit))
    )


def pair_density(state: ElectronState, limit: float | None = None) -> Distribution:
    """|Ψ(x₁, x₂)|² for |x| ≤ ``limit``; for an atom, the density in (r₁, r₂) over all angles.

    Over the whole box it integrates to the norm.
    """
    state = two_electrons(state)
    geometry = state.geometry
    kept = within(geometry.coordinate, limit)
    require_square(len(kept))
    values: Reals
    if isinstance(state, OrbitalState):
        values = np.zeros((len(kept), len(kept)))
        for block in state.blocks:
            shape = (len(state.rows(block)), -1, len(geometry.coordinate))
            rows, partners = (
                f(block).reshape(shape)[..., kept] for f in (state.rows, state.partners)
            )
            for first in rows.transpose(1, 2, 0):
                values += sum(np.abs(first @ second) ** 2 for second in partners.transpose(1, 0, 2))
    else:
        values = state.to_wave_function().probabilities[np.ix_(kept, kept)]
    widths = geometry.widths[kept]
    return Distribution(geometry.coordinate[kept], values / widths / widths[:, None])
