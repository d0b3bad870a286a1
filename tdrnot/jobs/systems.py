"""Turn a job's settings into a system, through the room that has its model."""

from dataclasses import replace
from functools import partial
from typing import Any

from ..legacy.editions import FITTED
from ..model.electrons import ElectronState
from ..model.keys import ModelInput
from ..model.room import ROOMS, Room
from ..model.system import Absorber, System, sampled
from ..pulses.interpolation import Interpolant
from ..solvers.growth import STEP_TOLERANCE
from ..support import checks as check
from ..support.checks import Reals
from . import curves
from .assemble import Tables, under
from .schema import Settings


def room_for(settings: Settings) -> Room:
    rooms = [room for room in ROOMS.values() if settings.system.model in room.keys.models]
    has_x = settings.grid.axial is False
    return next((room for room in rooms if room.geometry_type.has_x == has_x), rooms[0])


def _refuse_other_keys(settings: Settings, room: Room) -> None:
    for section in ("grid", "solver"):
        own = getattr(room.keys, section)
        given = getattr(settings, section).model_fields_set - set(own)
        if settings.solver.norbs == "auto":
            given -= {"norbs"}
        for other in ROOMS.values():
            for key in sorted(given.intersection(getattr(other.keys, section))):
                raise ValueError(
                    f"{section}.{key} belongs to {other.keys.title}, and model = "
                    f'"{settings.system.model}" takes {", ".join(own)}: remove it, or change the '
                    "model"
                )


def complete(settings: Settings, start: ElectronState | None) -> None:
    """Refuse the keys of other geometries, and fill in the defaults that depend on this one."""
    room, solver = room_for(settings), settings.solver
    _refuse_other_keys(settings, room)
    has_x = any(pulse.has_x for pulse in settings.field) or (start and start.geometry.has_x)
    if has_x and "axial" in room.keys.grid and settings.grid.axial is None:
        settings.grid = settings.grid.model_copy(update={"axial": False})
    defaults = room.solver_defaults(solver.spin)
    if solver.norbs == "auto":
        if solver.orbitals:
            raise ValueError('solver: give either orbitals or norbs = "auto", which chooses them')
        defaults |= {"tolerance": STEP_TOLERANCE, "orbitals": None}
    unset = {key: value for key, value in defaults.items() if key not in solver.model_fields_set}
    settings.solver = solver.model_copy(update=unset)


def _profile(
    settings: Settings, tables: Tables, edition: int, name: str, variable: str, points: Reals
) -> Any:
    """A curve of [system] as a function. A table must cover the points."""
    curve = getattr(settings.system, name)
    with under(f".{name}"):
        if curve is None:
            raise ValueError('a custom model needs it: give a formula, or { table = "FILE" }')
        if curve.formula is not None:
            is_given = name in settings.system.model_fields_set
            constants = settings.system.constants if is_given else {}
            function = curves.parsed(curve.formula, variable, constants, edition)
        else:
            rows, plain = tables(f"system.{name}", curve, ("length", "energy"))
            with under(curve.table):
                check.covers(rows[:, 0], points[0], points[-1], variable, "the grid")
            may_have_pole = points[0] > 0  # The points of a radius leave out the origin.
            if may_have_pole and edition >= FITTED:
                function = curves.central_potential(rows, plain)
            else:
                function = Interpolant(rows[:, 0], rows[:, 1], plain)
    return function if edition >= FITTED else sampled(name, function, variable, points)


def system(settings: Settings, tables: Tables, edition: int, start: ElectronState | None) -> System:
    """``start`` is the stored state. If it is on the default elements, they stay as they are."""
    room, section = room_for(settings), settings.system
    arguments = {key: getattr(settings.grid, key) for key in room.keys.grid}
    with under("grid"):
        grid = room.grid({k: v for k, v in arguments.items() if v is not None}, vars(section))
    if edition < FITTED or (start and room.lifted(start, grid).grid == grid):
        grid = replace(grid)  # With given edges.
    absorber = None
    if settings.absorber:
        with under("absorber"):
            absorber = Absorber(**vars(settings.absorber))
            absorber.on(grid)
    if any(pulse.has_x for pulse in settings.field):
        with under("field"):
            grid.geometry.require_x()
    values = {key: getattr(section, key) for key in room.keys.models[section.model]}
    curve = partial(_profile, settings, tables, edition)
    with under("system"):
        given = ModelInput(section.model, values, section.model_fields_set, curve)
        return room.system(grid, absorber, given)
