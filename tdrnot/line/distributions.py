"""Where the two electrons of a state are, and how fast the freed ones move."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.orbital_state import OrbitalState
from ..model.spectrum import Spectrum
from ..model.state import State
from ..model.system import DEFAULT_RADIUS
from ..support import checks as check
from ..support import machine
from ..support.checks import Complexes, Reals
from ..support.errors import PhysicsWarning
from .grid import grid_of


@dataclass(frozen=True)
class Distribution:
    """A probability density of two electrons: ``values[i, j]`` is at (axis[i], axis[j])."""

    axis: Reals
    values: Reals


def _require_square(points: int) -> None:
    machine.require_memory(
        48 * points**2, f"a distribution on {points} × {points} points", "set a limit"
    )


def _within(axis: Reals, limit: float | None) -> NDArray[np.intp]:
    return np.flatnonzero(
        np.abs(axis) <= (np.inf if limit is None else check.positive("limit", limit))
    )


def pair_density(state: State, limit: float | None = None) -> Distribution:
    """|Ψ(x₁, x₂)|² for |x| ≤ ``limit``. Over the whole box it integrates to the norm."""
    kept = _within(grid_of(state).x, limit)
    _require_square(len(kept))
    values: Complexes
    if isinstance(state, OrbitalState):
        values = state.rows(state.blocks[0])[:, kept].T @ state.partners(state.blocks[0])[:, kept]
    else:
        values = state.rows(state.blocks[0])[np.ix_(kept, kept)]
    return Distribution(grid_of(state).x[kept], np.abs(values / grid_of(state).spacing) ** 2)


class _Outgoing:
    """Project the part of a function beyond a radius on plane waves."""

    def __init__(self, state: State, radius: float) -> None:
        grid = grid_of(state)
        if 1.5 * check.positive("radius", radius) >= grid.edge:
            raise ValueError(f"radius must be below {grid.edge / 1.5:g}, two thirds of the box")
        if state.norm < 0.99:
            warnings.warn(
                f"{1 - state.norm:.1%} of the state was absorbed, and is missing from the "
                "momentum distribution: use a box that holds the electrons",
                PhysicsWarning,
                stacklevel=3,
            )
        rise = np.clip(2 * (np.abs(grid.x) / radius - 1), 0, 1)
        self.mask = np.sin(np.pi / 2 * rise) ** 2 * np.sqrt(grid.spacing / (2 * np.pi))
        if state.energy is not None and (beyond := state.weights @ rise) > 1e-6:
            warnings.warn(
                f"this stationary state reaches past the radius {radius:g} ({2 * beyond:.2g} "
                "electrons), and that part counts as freed: use a larger radius",
                PhysicsWarning,
                stacklevel=3,
            )
        self.size = 2 * grid.points
        self.momenta = 2 * np.pi * np.fft.fftfreq(self.size, grid.spacing)

    def __call__(self, rows: Complexes) -> Complexes:
        return np.fft.fft(rows * self.mask, self.size)


def photoelectron_spectrum(state: State, radius: float = DEFAULT_RADIUS) -> Spectrum:
    """dN/dE of the electrons beyond ``radius``, in both directions, after the pulse.

    The mask rises smoothly from ``radius`` to 1.5 times that. Energies are kinetic, so the
    ion's attraction at the electron's position raises them.
    """
    project, grid = _Outgoing(state, radius), grid_of(state)
    state = state.in_length_gauge()
    density = 2 * (np.abs(project(state.rows(state.blocks[0]))) ** 2).sum(axis=0)
    forward = np.arange(1, grid.points)
    energies = grid.dispersion(project.momenta[: grid.points + 1])
    speed = (energies[2:] - energies[:-2]) / (2 * project.momenta[1])
    return Spectrum(energies[forward], (density[forward] + density[-forward]) / speed)


def momentum_distribution(
    state: State, radius: float = DEFAULT_RADIUS, limit: float | None = None
) -> Distribution:
    """|Ψ(p₁, p₂)|² of the part with both electrons beyond ``radius``, for |p| ≤ ``limit``."""
    project, state = _Outgoing(state, radius), state.in_length_gauge()
    order = np.argsort(project.momenta)
    kept = order[_within(project.momenta[order], limit)]
    _require_square(len(kept))
    first = project(state.rows(state.blocks[0]))[:, kept].T
    values: Complexes
    if isinstance(state, OrbitalState):
        values = first @ project(state.partners(state.blocks[0]))[:, kept]
    else:
        values = project(first)[:, kept]
    return Distribution(project.momenta[kept], np.abs(values) ** 2)
