"""Notice when the spacing is too coarse for a field or for a stationary state."""

import numpy as np

from ...model.electrons import ElectronState
from ...model.room import Swing
from ...model.system import System
from ...support.notices import Hazard
from .grid import Grid


def field_hazard(grid: Grid, swing: Swing) -> Hazard:
    finest = np.pi / 2 / max(swing.fastest, 1e-9)  # Four points to a wavelength.
    text = (
        "the spacing {value:g} is too coarse: this field gives momenta up to "
        f"{swing.fastest:.3g} a.u. Use a spacing below {finest:.2g}."
    )
    return Hazard(grid.spacing, finest, text)


def energy_hazard(grid: Grid, system: System, state: ElectronState) -> Hazard:
    """To first order: the stencil's error, and that of summing the potential at the points."""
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
    return Hazard(
        float(error),
        max(2e-3, 1e-3 * abs(state.energy or 0), 1e-3 * kinetic),
        f"the spacing {grid.spacing:g} does not resolve this state: its energy is off by about "
        "{value:.1g} hartree. Halve the spacing.",
    )
