"""Notice when an atom's elements do not resolve its potential."""

import numpy as np

from ...model.electrons import ElectronState
from ...model.system import System
from ...support.checks import Reals
from ...support.notices import Code, Hazard, Hazards
from ..partial_waves.grid import grid_3d
from ..partial_waves.radial import Elements
from .one_electron import lowest_energies

#: The lowest level is checked on so many elements, against the same ones cut in four.
_CHECKED = 24


def _checked_edges(elements: Elements) -> Reals:
    """A very fine grid needs more elements to hold the lowest level."""
    return elements.edges[: max(_CHECKED, int(np.searchsorted(elements.edges, 10.0))) + 1]


def finer_elements(elements: Elements) -> Elements:
    edges = _checked_edges(elements)
    places = np.arange(len(edges))
    quarters = np.interp(np.arange(4 * places[-1] + 1) / 4, places, edges)
    return Elements(tuple(quarters), elements.span + 1)


def _roughness(elements: Elements, potential: Reals, weights: Reals) -> float:
    """The finest polynomial of rV in each inner element, averaged with the electron's weights."""
    products = elements.split(elements.r * potential)[1:-1]
    finest = np.abs(products @ (1 / elements.top)) / (elements.span + 1)
    shares = elements.split(weights / elements.r)[1:-1].sum(axis=1)
    return float(finest @ shares)


def at_rest(system: System, state: ElectronState) -> Hazards:
    """How far two electrons in the lowest level are from their energy on finer elements."""
    elements = grid_3d(system).elements
    inner = Elements(tuple(_checked_edges(elements)), elements.span + 1)
    finer, potential = finer_elements(elements), system.finer_potential
    unknown = 0.0
    if potential is None:  # Only its values are known. Between them, rV is smooth.
        from scipy.interpolate import CubicSpline

        potential = CubicSpline(elements.r, elements.r * system.potential)(finer.r) / finer.r
        unknown = _roughness(elements, system.potential, state.weights)
    (own,) = lowest_energies(inner, system.potential[: len(inner.r)], 0, 1)
    (better,) = lowest_energies(finer, potential, 0, 1)
    hazard = Hazard(
        2 * max(abs(own - better), unknown),
        max(1e-3, 1e-5 * abs(better)),
        "the radial elements do not resolve this potential: the energy is off by about "
        "{value:.1g} hartree. Give the potential as a function and leave edges out, or put edges "
        "closer to the nucleus and on each step of the potential.",
    )
    return {Code.UNRESOLVED_STATE: hazard}
