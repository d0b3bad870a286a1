"""What a geometry supplies, as a record of narrow parts. Shared code asks the part that it needs.

docs/architecture.md says how to add a geometry.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from .basis_checks import BasisChecks
from .distribution import PlaneDensity
from .electrons import ElectronState
from .engines import Engines, ExactSupport
from .figures import Figures
from .geometry import BaseGrid, Geometry, OnGrid, bind
from .keys import JobInput
from .kohn_sham import KohnSham
from .many_engine import ExactManyEngine, ManySupport
from .needs import Planning
from .refinement import BasisRefinement
from .species import Bond
from .state import State, require_state
from .system import System


@dataclass(frozen=True)
class SolverDefaults:
    gauge: str
    #: A time step's error, which leaves the dipole right to about 1e-7.
    tolerance: float
    #: For each spin, a job's keys that say how many orbitals there are.
    size: Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Symmetry:
    """One that only the light breaks. Stationary states are found with it, which is cheaper."""

    #: The same system on the grid that has the symmetry.
    system: Callable[[System], System]
    #: Takes a state from that grid to the given one. Any other state stays as it is.
    lift: Callable[[ElectronState, BaseGrid], ElectronState]


@dataclass(frozen=True)
class Room:
    #: The `BaseGrid.kind` of its grids.
    kind: str
    grid_type: type[BaseGrid]
    geometry_type: type[Geometry]
    engines: Engines
    defaults: SolverDefaults
    checks: BasisChecks
    job_input: JobInput
    planning: Planning
    figures: Figures
    # A geometry may lack any of these.
    exact: ExactSupport | None = None
    symmetry: Symmetry | None = None
    refinement: BasisRefinement | None = None
    many: ManySupport | None = None
    bond: Bond | None = None
    kohn_sham: Callable[[System, State], KohnSham] | None = None


#: By `Room.kind`. The first holds a job's default model.
ROOMS: dict[str, Room] = {}


def register(room: Room) -> None:
    ROOMS[room.kind] = room
    bind(room.kind, room.geometry_type)


def room_of(holder: OnGrid) -> Room:
    return ROOMS[holder.grid.kind]


def exact_support(system: System) -> ExactSupport:
    exact = room_of(system).exact
    if exact is None:
        raise ValueError(
            "the exact solver needs light along z and an axial grid: use TDRNOT with axial=False, "
            "and check it with more orbitals"
        )
    return exact


def many_support(system: System) -> ManySupport:
    many = room_of(system).many
    if many is None:
        raise ValueError(
            "more than two electrons, or a frozen core, need light along z and an axial grid: "
            "leave out angle, ellipticity and axial"
        )
    return many


def exact_many_support(
    system: System, mmax: int | None
) -> Callable[[System, str], ExactManyEngine]:
    """What makes the engine, once it is known to fit."""
    exact = many_support(system).exact
    if exact is None:
        raise ValueError(
            "in three dimensions the exact solver takes two electrons and no frozen core: use "
            "TDRNOT, and check it with more orbitals"
        )
    exact.require(system, mmax)
    return exact.engine


def without_light(system: System) -> System:
    """The system with any symmetry that only light breaks."""
    symmetry = room_of(system).symmetry
    return symmetry.system(system) if symmetry else system


def lifted(state: ElectronState, grid: BaseGrid) -> ElectronState:
    """The state on this grid, if it is on the same one with more symmetry. Else it is unchanged."""
    symmetry = ROOMS[grid.kind].symmetry
    return symmetry.lift(state, grid) if symmetry else state


def plane_density(
    state: ElectronState, limit: float | None = None, points: int = 200
) -> PlaneDensity:
    """The electron density n(ρ, z), with ``points`` values of ρ from 0 to ``limit``.

    Its integral with 2πρ over the whole box is electrons · norm.
    """
    require_state(state)
    density = room_of(state).figures.plane_density
    if density is None:
        raise ValueError(f"this needs an atom or a molecule in three dimensions, not {state.grid}")
    return density(state, limit, points)
