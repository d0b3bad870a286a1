"""How fast the freed electrons of a state in 1D move."""

import numpy as np

from ...model.distribution import Distribution, require_square, within
from ...model.electrons import ElectronState
from ...model.representations import OrbitalState
from ...model.run import Run, driven_parts, one_run
from ...model.spectrum import PhotoelectronSpectrum, Spectrum
from ...model.state import two_electrons
from ...model.system import DEFAULT_RADIUS
from ...support import checks as check
from ...support.checks import Complexes
from ...support.notices import Code, warn
from .grid import Grid, grid_of


class _Outgoing:
    """Project the part of a function beyond a radius on plane waves."""

    def __init__(self, state: ElectronState, radius: float) -> None:
        grid = grid_of(state)
        if 1.5 * check.positive("radius", radius) >= grid.edge:
            raise ValueError(f"radius must be below {grid.edge / 1.5:g}, two thirds of the box")
        if state.norm < 0.99:
            text = (
                f"{1 - state.norm:.1%} of the state was absorbed, and is missing from the "
                "momentum distribution: use a box that holds the electrons."
            )
            warn([Code.ABSORBED_MOMENTA.message(text)], stacklevel=3)
        rise = np.clip(2 * (np.abs(grid.x) / radius - 1), 0, 1)
        self.mask = np.sin(np.pi / 2 * rise) ** 2 * np.sqrt(grid.spacing / (2 * np.pi))
        if state.energy is not None and (beyond := state.weights @ rise) > 1e-6:
            text = (
                f"this stationary state reaches past the radius {radius:g} ({2 * beyond:.2g} "
                "electrons), and that part counts as freed: use a larger radius."
            )
            warn([Code.PAST_RADIUS.message(text)], stacklevel=3)
        self.size = 2 * grid.points
        self.momenta = 2 * np.pi * np.fft.fftfreq(self.size, grid.spacing)

    def __call__(self, rows: Complexes) -> Complexes:
        return np.fft.fft(rows * self.mask, self.size)


def photoelectron_spectrum(state: ElectronState | Run, radius: float = DEFAULT_RADIUS) -> Spectrum:
    """dN/dE of the freed electrons.

    Given a run that observed ``"photoelectrons"``, it returns the `PhotoelectronSpectrum` of all
    that left the box. Those of a probe are in ``run.probed``, and are returned if the probe was the
    only light.

    Given a state in 1D, it projects what lies beyond ``radius`` on plane
    waves. The mask rises smoothly from ``radius`` to 1.5 times that. Those energies are kinetic,
    so the ion's attraction at the electron's position raises them.
    """
    if not isinstance(state, ElectronState):
        return PhotoelectronSpectrum.of(driven_parts(one_run(state))[0])
    if not isinstance(state.grid, Grid):
        raise ValueError(
            "an atom's photoelectrons are collected as they leave: observe 'photoelectrons', and "
            "pass the run in place of its state"
        )
    project, grid = _Outgoing(state, radius), grid_of(state)
    state = state.in_length_gauge()
    density = state.electrons * (np.abs(project(state.rows(state.blocks[0]))) ** 2).sum(axis=0)
    forward = np.arange(1, grid.points)
    energies = grid.dispersion(project.momenta[: grid.points + 1])
    speed = (energies[2:] - energies[:-2]) / (2 * project.momenta[1])
    return Spectrum(
        energies[forward], (density[forward] + density[-forward]) / speed, windowed=False
    )


def momentum_distribution(
    state: ElectronState, radius: float = DEFAULT_RADIUS, limit: float | None = None
) -> Distribution:
    """|Ψ(p₁, p₂)|² of the part with both electrons beyond ``radius``, for |p| ≤ ``limit``."""
    state = two_electrons(state)
    project, state = _Outgoing(state, radius), state.in_length_gauge()
    order = np.argsort(project.momenta)
    kept = order[within(project.momenta[order], limit)]
    require_square(len(kept))
    first = project(state.rows(state.blocks[0]))[:, kept].T
    values: Complexes
    if isinstance(state, OrbitalState):
        values = first @ project(state.partners(state.blocks[0]))[:, kept]
    else:
        values = project(first)[:, kept]
    return Distribution(project.momenta[kept], np.abs(values) ** 2)
