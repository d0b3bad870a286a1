"""An absorber may take electrons too early, reflect them, or let them through."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.electrons import ElectronState
from ..model.system import System
from ..support.checks import Reals
from ..support.notices import Code, Hazard, Hazards

#: The electrons that come back with the most energy go this many quiver radii out.
_EXCURSION = 1.15
_SLABS = 200
#: The electrons' speed is taken within this distance before the absorber.
_ENTRANCE = 4.0
#: The amplitude that may come back to a run that collects no photoelectrons.
_ECHO = 0.15


def quiver_hazard(system: System, quiver_radius: float) -> Hazard:
    assert system.absorber
    return Hazard(
        _EXCURSION * quiver_radius,
        system.absorber.start,
        "the quiver motion carries electrons {value:.3g} bohr out, and reaches the absorber: those "
        f"that would come back to the ion are lost. Start it at {2 * quiver_radius:.0f} or beyond.",
    )


def scattering(system: System, energies: Reals) -> tuple[Reals, Reals]:
    assert system.absorber
    return slab_scattering(
        system.grid.edge - system.absorber.start, system.absorber.strength, energies
    )


def slab_scattering(width: Any, strength: Any, energies: Reals) -> tuple[Reals, Reals]:
    """The amplitudes that the absorber reflects, and that reach the wall, for free electrons.

    The wave that only goes outwards is followed from the wall inwards, through slabs of constant Γ.
    The arguments broadcast.
    """
    thickness = width / _SLABS
    depths = (np.arange(_SLABS) + 0.5)[::-1] / _SLABS
    waves = np.array([np.sqrt(2 * (energies + 1j * strength * depth**2)) for depth in depths])
    slope = 1j * waves[0]  # u′/u
    for k in waves:
        tangent = np.tan(k * thickness)
        slope = (slope + k * tangent) / (1 - slope * tangent / k)
    free = 1j * np.sqrt(2 * energies)
    return np.abs((free - slope) / (free + slope)), np.exp(-thickness * waves.imag.sum(axis=0))


def collecting_distance(start: float, edge: float) -> float:
    """Nearly all that an absorber takes, it has taken by here."""
    return start + 0.7 * (edge - start)


def flight_time(distance: float, pull: float, energy: float = 0.0) -> float:
    """The time that an electron takes from the ion to where the Coulomb tail is -pull."""
    shares = (np.arange(100) + 0.5) / 100
    speeds = np.sqrt(2 * (energy + pull / shares) + 1e-30)
    return float(distance * np.mean(1 / speeds))


def echo_hazards(
    reflected: float, returned: float, limits: tuple[float, float], what: str
) -> Hazards:
    """Judge the amplitudes that come back from the absorber, and from the wall behind it."""
    effect = f", which puts ripples of about {{value:.0%}} on {what}."
    return {
        Code.ABSORBER_REFLECTS: Hazard(
            2 * reflected,
            2 * limits[0],
            f"slow electrons bounce off the absorber{effect} Use a wider or weaker absorber.",
        ),
        Code.ABSORBER_TRANSMITS: Hazard(
            2 * returned,
            2 * limits[1],
            f"fast electrons cross the absorber and return from the wall{effect} Use a wider or "
            "stronger absorber.",
        ),
    }


class AbsorberFlux:
    """What enters the absorber. The flux over the density there is the electrons' speed."""

    def __init__(self, system: System, at_rest: ElectronState | None, totals: ArrayLike) -> None:
        """``totals`` are those of the run so far, or zero."""
        assert system.absorber
        self.system, start = system, system.absorber.start
        distance = system.geometry.distance
        length = max(min(_ENTRANCE, start), 1e-9)
        self.entrance = ((start - length < distance) & (distance <= start)) / length
        #: The flux of the initial state, which is that of its tail.
        self.idle_flux = self.flux(at_rest) if at_rest else 0.0
        #: The integrals over time of 1, of the flux, and of the flux times itself and the density.
        #: So Rydberg states, which linger there with no flux, count for little.
        #: The last is that of the density at the wall.
        earlier = np.asarray(totals)
        if earlier.size == 4:  # Up to version 0.3 the last was not kept: all may have got there.
            earlier = np.append(earlier, earlier[1])
        self.totals = np.zeros(5) + earlier
        length = max(min(_ENTRANCE, (system.grid.edge - start) / 4), 1e-9)
        self.wall = (distance > system.grid.edge - length) / length
        #: The probability that is in the entrance and the absorber at present.
        self.under_way, self.outer = 0.0, 1.0 * (distance > start - length)

    def flux(self, state: ElectronState) -> float:
        """The rate at which one electron is absorbed."""
        return state.loss_rate(self.system) / state.electrons

    def count(self, state: ElectronState, elapsed: float) -> None:
        flux, density = self.flux(state), state.weights @ self.entrance
        at_wall = state.weights @ self.wall
        self.totals += elapsed * np.array([1, flux, flux**2, flux * density, at_wall])
        self.under_way = float(state.weights @ self.outer)

    def hazards(self, unit: float) -> Hazards:
        """``unit`` is the whole probability, beside which the flux may be mere noise."""
        duration, flux, squared, density, at_wall = self.totals
        if not (density > 0 and flux > max(100 * self.idle_flux * duration, 1e-12 * unit)):
            return {}
        if self.under_way > 0.3 * flux:  # The density is still ahead of the flux.
            return {}
        assert self.system.absorber
        energy = max((squared / density) ** 2 / 2, self.system.pull(self.system.absorber.start))
        (reflected,), (crossed,) = scattering(self.system, np.array([energy]))
        # A brief packet's flux lags behind its density, so that it seems faster than it is.
        arrived = np.sqrt(2 * energy) * at_wall / flux
        returned = min(crossed**2, arrived) if self.wall.any() else crossed**2
        return echo_hazards(reflected, returned, (_ECHO, _ECHO), "any spectrum of this run")
