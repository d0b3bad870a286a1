"""The plots that a geometry has of its own. Any of them may be absent."""

from collections.abc import Callable
from dataclasses import dataclass

from .distribution import Distribution, PlaneDensity
from .electrons import ElectronState
from .spectrum import Spectrum


@dataclass(frozen=True)
class Figures:
    #: The panels that a plot shows beside the recorded ones, unless it is told which.
    usual_panels: tuple[str, ...] = ()
    #: Of the electrons that are on the grid beyond a radius: dN/dE, and the momenta up to a limit.
    spectrum_in_box: Callable[[ElectronState, float], Spectrum] | None = None
    momenta: Callable[[ElectronState, float, float | None], Distribution] | None = None
    #: The density up to a limit, with so many points.
    plane_density: Callable[[ElectronState, float | None, int], PlaneDensity] | None = None
    #: So many leading orbitals by their titles. Without it, curves show them.
    orbital_maps: Callable[[ElectronState, int], dict[str, PlaneDensity]] | None = None
