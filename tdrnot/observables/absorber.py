"""An absorber may take electrons too early, reflect them, or let them through."""

import numpy as np

from ..model.system import System
from ..support.checks import Reals
from ..support.notices import Code, Hazard, Hazards

#: The electrons that come back with the most energy go this many quiver radii out.
_EXCURSION = 1.15
_SLABS = 200


def quiver_hazard(system: System, quiver_radius: float) -> Hazard:
    assert system.absorber
    return Hazard(
        _EXCURSION * quiver_radius,
        system.absorber.start,
        "the quiver motion carries electrons {value:.3g} bohr out, and reaches the absorber: those "
        f"that would come back to the ion are lost. Start it at {2 * quiver_radius:.0f} or beyond.",
    )


def scattering(system: System, energies: Reals) -> tuple[Reals, Reals]:
    """The amplitudes that the absorber reflects, and that reach the wall, for free electrons.

    The wave that only goes outwards is followed from the wall inwards, through slabs of constant Γ.
    """
    assert system.absorber
    thickness = (system.grid.edge - system.absorber.start) / _SLABS
    depths = (np.arange(_SLABS) + 0.5)[::-1] / _SLABS
    waves = np.sqrt(2 * (energies + 1j * system.absorber.strength * depths[:, None] ** 2))
    slope = 1j * waves[0]  # u′/u
    for k in waves:
        tangent = np.tan(k * thickness)
        slope = (slope + k * tangent) / (1 - slope * tangent / k)
    free = 1j * np.sqrt(2 * energies)
    return np.abs((free - slope) / (free + slope)), np.exp(-thickness * waves.imag.sum(axis=0))


def echo_hazards(reflected: float, returned: float, limit: float, what: str) -> Hazards:
    """For amplitudes that come back from the absorber itself, and from the wall behind it."""
    effect = f", which puts ripples of about {{value:.0%}} on {what}."
    return {
        Code.ABSORBER_REFLECTS: Hazard(
            2 * reflected,
            2 * limit,
            f"slow electrons bounce off the absorber{effect} Use a wider or weaker absorber.",
        ),
        Code.ABSORBER_TRANSMITS: Hazard(
            2 * returned,
            2 * limit,
            f"fast electrons cross the absorber and return from the wall{effect} Use a wider or "
            "stronger absorber.",
        ),
    }
