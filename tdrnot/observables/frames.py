"""The orbitals and the density in a plane. They are large, so only some rows keep them."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.basis import Block
from ..model.electrons import ElectronState
from ..model.natural_orbitals import UnpairedState
from ..model.representations import OrbitalState
from ..model.room import plane_density, room_of
from ..model.state import two_electrons
from ..model.system import System
from ..support import checks as check
from ..support.checks import Complexes, Reals
from .context import Context, Observable

DEFAULT_ORBITALS, MAX_ORBITALS = 4, 32
#: From the axis to the plane's edge.
PLANE_POINTS = 80


def _natural(state: ElectronState, block: Block) -> tuple[Complexes, Reals]:
    """A block's orbitals, and the electrons in each with one sign of m."""
    if isinstance(state, UnpairedState):
        rows, occupations = state.natural_rows(block)
        return rows, occupations / block.copies
    assert isinstance(state, OrbitalState)
    rows, amplitudes = state.part(block)
    return rows, 2 * np.abs(amplitudes) ** 2 / block.copies


def _orbitals(count: int, context: Context, state: ElectronState) -> dict[str, NDArray[Any]]:
    geometry = state.geometry
    if not isinstance(state, UnpairedState | OrbitalState):
        state = two_electrons(state).to_orbitals(min(4 * MAX_ORBITALS, geometry.size // 2 * 2))
    state = state.in_length_gauge()
    found = [
        (occupation, block, row)
        for block in state.blocks
        for row, occupation in zip(*_natural(state, block), strict=True)
    ]
    values = np.zeros((count, geometry.size), complex)
    occupations, blocks = np.zeros(count), np.zeros(count, int)
    for place, (occupation, block, row) in enumerate(sorted(found, key=lambda f: -f[0])[:count]):
        values[place, block.columns], occupations[place], blocks[place] = (
            row,
            occupation,
            block.number,
        )
    values = values.reshape(count, *geometry.shape) / np.sqrt(geometry.widths)
    return {
        "orbitals": values.astype(np.complex64),
        "orbital_occupations": occupations,
        "orbital_blocks": blocks,
    }


def orbital_frames(count: int = DEFAULT_ORBITALS, *, step: float | None = None) -> Observable:
    """The ``count`` most occupied natural orbitals in the length gauge, for `Run.frames`.

    ``step`` is the time between two frames. By default a run has a hundred.
    """
    check.integer("count", count, 1, MAX_ORBITALS)
    return Observable("orbitals", None, frame=partial(_orbitals, count), frame_step=_step(step))


def _step(step: float | None) -> float | None:
    return None if step is None else check.positive("step", step)


def check_plane(system: System) -> None:
    if room_of(system).figures.plane_density is None:
        raise ValueError("plane_density needs three dimensions: in 1D, observe density")


def usual_radius(system: System) -> float:
    return system.absorber.start if system.absorber else system.grid.edge


def _plane(radius: float | None, context: Context, state: ElectronState) -> dict[str, NDArray[Any]]:
    check_plane(context.system)
    found = plane_density(state, radius or usual_radius(context.system), PLANE_POINTS)
    return {"plane_density": found.in_plane().astype(np.float32), "plane_axis": found.z}


def plane_frames(radius: float | None = None, *, step: float | None = None) -> Observable:
    """The density in the plane of z and x, up to ``radius`` or the absorber, for `Run.frames`.

    ``step`` is as for `orbital_frames`.
    """
    limit = None if radius is None else check.positive("radius", radius)
    return Observable("plane_density", None, frame=partial(_plane, limit), frame_step=_step(step))
