"""Notice when the spacing is too coarse for a field or for a stationary state."""

import numpy as np

from ...model.basis_checks import BasisChecks
from ...model.electrons import ElectronState
from ...model.quiver import Quiver
from ...model.system import System
from ...support.notices import Code, Hazard, Hazards
from .grid import grid_of


def _in_field(system: System, quiver: Quiver, harmonics: bool) -> Hazards:
    finest = np.pi / 2 / max(quiver.fastest, 1e-9)  # Four points to a wavelength.
    text = (
        "the spacing {value:g} is too coarse: this field gives momenta up to "
        f"{quiver.fastest:.3g} a.u. Use a spacing below {finest:.2g}."
    )
    return {Code.SPACING: Hazard(grid_of(system).spacing, finest, text)}


def _at_rest(system: System, state: ElectronState) -> Hazards:
    """The first-order error of the energy, from the stencil and from sampling the potential."""
    grid = grid_of(system)
    waves = np.fft.fft(state.rows(state.blocks[0]), norm="ortho")
    momenta = 2 * np.pi * np.fft.fftfreq(grid.points, grid.spacing)
    shares = (np.abs(waves) ** 2).sum(axis=0)
    error = state.electrons * abs(shares @ (momenta**2 / 2 - grid.dispersion(momenta)))
    if system.finer_potential is not None:
        shifted = np.fft.ifft(waves * np.exp(0.5j * grid.spacing * momenta), norm="ortho")
        between = (np.abs(shifted[:, :-1]) ** 2).sum(axis=0)
        shift = between @ system.finer_potential - state.weights @ system.potential
        error += state.electrons * abs(shift) / 2
    kinetic = shares @ momenta**2
    hazard = Hazard(
        float(error),
        max(2e-3, 1e-3 * abs(state.energy or 0), 1e-3 * kinetic),
        f"the spacing {grid.spacing:g} does not resolve this state: its energy is off by about "
        "{value:.1g} hartree. Halve the spacing.",
    )
    return {Code.UNRESOLVED_STATE: hazard}


CHECKS = BasisChecks(_at_rest, _in_field)
