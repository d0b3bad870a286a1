"""The standard three-dimensional systems."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.species import Species
from ...model.system import Absorber, System, checked_electrons
from ...support import checks as check
from ...support.checks import Reals
from .grid import SphericalGrid
from .species import SYMBOLS, species_of

#: That of the Gaussian which matches a neutral atom's threshold. It is about argon's own radius.
_CORRECTION_RADIUS = 2.0


class _TongLin(NamedTuple):
    """V = -(1 + a₁ exp(-a₂r) + a₃ r exp(-a₄r) + a₅ exp(-a₆r)) / r."""

    coefficients: tuple[float, float, float, float, float, float]
    #: The outer subshell, and its electrons.
    level: str
    electrons: int

    def __call__(self, r: Reals) -> Reals:
        a1, a2, a3, a4, a5, a6 = self.coefficients
        unscreened = a1 * np.exp(-a2 * r) + a3 * r * np.exp(-a4 * r) + a5 * np.exp(-a6 * r)
        return np.asarray(-(1 + unscreened) / r)


#: From table 1 of X. M. Tong and C. D. Lin, J. Phys. B 38, 2593 (2005).
TONG_LIN = {
    "He": _TongLin((1.231, 0.662, -1.325, 1.236, -0.231, 0.480), "1s", 2),
    "Ne": _TongLin((8.069, 2.148, -3.570, 1.986, 0.931, 0.602), "2p", 6),
    "Ar": _TongLin((16.039, 2.007, -25.543, 4.525, 0.961, 0.443), "3p", 6),
}


def _checked_grid(grid: SphericalGrid | None) -> SphericalGrid:
    grid = SphericalGrid() if grid is None else grid
    if not isinstance(grid, SphericalGrid):
        raise ValueError(
            f"grid must be a tdrnot.SphericalGrid, not {type(grid).__name__}: the one-dimensional "
            "model is tdrnot.helium"
        )
    return grid


def _nucleus(charge: float, electrons: int, correction: float) -> Callable[[Reals], Reals]:
    """An ion is smaller than its atom, in about the ratio of the charges that they leave."""
    if not correction:
        return lambda r: -charge / r
    radius = _CORRECTION_RADIUS / max(charge - electrons + 1, 1)
    return lambda r: -charge / r + correction * np.exp(-((r / radius) ** 2))


def atom(
    grid: SphericalGrid | None = None,
    absorber: Absorber | None = None,
    *,
    charge: float = 2.0,
    electrons: int = 2,
    core: str | None = None,
    correction: float = 0.0,
) -> System[SphericalGrid]:
    """Electrons around a fixed nucleus in three dimensions. By default it is helium.

    Hydrogen has ``charge=1, electrons=1``. Argon has ``charge=18, electrons=18, core="Ne"``, which
    leaves eight electrons active. ``correction`` is the height of a Gaussian that is added to the
    potential, as a job's ``match_threshold`` does. For another central potential, use
    ``System(grid, potential=...)``.
    """
    grid, nucleus = _checked_grid(grid), check.positive("charge", charge)
    count, name = checked_electrons(electrons, core)
    potential = _nucleus(nucleus, count, check.number("correction", correction))
    system = System(grid, potential, absorber=absorber, electrons=count, core=name)
    system.species, system.correction = species_of(nucleus, count, name), correction
    return system


def tong_lin(
    grid: SphericalGrid | None = None, absorber: Absorber | None = None, *, target: str
) -> System[SphericalGrid]:
    """One electron in Tong and Lin's model potential for ``"He"``, ``"Ne"`` or ``"Ar"``.

    Its ground state is the outer subshell, as the lower levels stand for the other electrons.
    """
    symbol = check.choice("target", str(target).strip().capitalize(), TONG_LIN)
    potential, charge = TONG_LIN[symbol], SYMBOLS.index(symbol) + 1
    system = System(_checked_grid(grid), potential, absorber=absorber, electrons=1)
    model = (
        f"It moves in Tong and Lin's model potential, as one of the {potential.electrons} in "
        f"{potential.level}. The results are for that one, and their errors leave out the model's."
    )
    measured = species_of(charge, charge, None).measured
    system.species = Species(symbol, measured, level=potential.level, model=model)
    return system
