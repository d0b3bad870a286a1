"""Turn a job's settings into a system, through the room that has its model."""

import copy
from functools import partial
from typing import Any

from ..legacy.editions import CURRENT, FITTED
from ..model.description import measured_threshold
from ..model.electrons import ElectronState
from ..model.geometry import X, Z
from ..model.keys import ModelInput
from ..model.room import ROOMS, Room, lifted
from ..model.sampling import Profile, sampled
from ..model.system import Absorber, System, checked_electrons, frozen_electrons
from ..planning.matching import matching_correction
from ..pulses.interpolation import Interpolant
from ..solvers.growth import STEP_TOLERANCE
from ..support import checks as check
from ..support.checks import Reals
from ..verification.models import can_be_matched
from . import curves
from .inputs import Tables, under
from .schema import GridSection, Settings


def _rooms_of_model(settings: Settings) -> list[Room]:
    return [room for room in ROOMS.values() if settings.system.model in room.job_input.models]


def room_for(settings: Settings) -> Room:
    """Of the rooms that have the job's model, the one that its [grid] selects."""
    given = vars(settings.grid).items()
    rooms = [
        room for room in _rooms_of_model(settings) if room.job_input.selected_by.items() <= given
    ]
    return max(rooms, key=lambda room: len(room.job_input.selected_by))


def _select_by_light(settings: Settings, start: ElectronState | None) -> None:
    """Unless [grid] says otherwise, take the first room with all the axes that the job needs."""
    axes: set[complex] = set(start.geometry.axes) if start else {Z}
    if any(pulse.has_x for pulse in settings.field):
        axes.add(X)
    for room in _rooms_of_model(settings):
        if axes.issubset(room.geometry_type.axes):
            selecting = room.job_input.selected_by.items()
            unset = {key: value for key, value in selecting if getattr(settings.grid, key) is None}
            settings.grid = settings.grid.model_copy(update=unset)
            return


def _refuse_other_keys(settings: Settings, room: Room) -> None:
    for section in ("grid", "solver"):
        own = getattr(room.job_input, section)
        given = getattr(settings, section).model_fields_set - set(own)
        if settings.solver.norbs == "auto":
            given -= {"norbs"}
        for other in ROOMS.values():
            for key in sorted(given.intersection(getattr(other.job_input, section))):
                raise ValueError(
                    f"{section}.{key} belongs to {other.job_input.title}, and model = "
                    f'"{settings.system.model}" takes {", ".join(own)}: remove it, or change the '
                    "model"
                )


def _spin_and_size(settings: Settings, room: Room) -> dict[str, Any]:
    """The lowest spin that the electrons can have, and the usual orbitals of the job's spin."""
    with under("system"):
        electrons, core = checked_electrons(settings.system.electrons, settings.system.core)
    active, solver = electrons - frozen_electrons(core), settings.solver
    with under("solver.spin"):
        spin = check.spin_of(active, solver.spin if "spin" in solver.model_fields_set else None)
    size = room.defaults.size[spin] if electrons == 2 else {}
    if electrons > 2 and active > 1 and room.many:
        size = room.many.default_size(active, core, spin)
    return {"spin": spin, **copy.deepcopy(size)}


def complete(settings: Settings, start: ElectronState | None) -> None:
    """Refuse the keys of other geometries, and fill in the defaults that depend on this one."""
    room, solver = room_for(settings), settings.solver
    _refuse_other_keys(settings, room)
    _select_by_light(settings, start)
    defaults = {"gauge": room.defaults.gauge, "tolerance": room.defaults.tolerance}
    defaults |= _spin_and_size(settings, room)
    if solver.norbs == "auto":
        if solver.orbitals:
            raise ValueError('solver: give either orbitals or norbs = "auto", which chooses them')
        defaults |= {"tolerance": STEP_TOLERANCE, "orbitals": None}
    unset = {key: value for key, value in defaults.items() if key not in solver.model_fields_set}
    settings.solver = solver.model_copy(update=unset)


def _profile(
    settings: Settings,
    tables: Tables,
    edition: int,
    name: str,
    variable: str,
    points: Reals,
    may_have_pole: bool = False,
) -> Profile:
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
            if may_have_pole and edition >= FITTED:
                function = curves.central_potential(rows, plain)
            else:
                function = Interpolant(rows[:, 0], rows[:, 1], plain)
    return function if edition >= FITTED else sampled(name, function, variable, points)


def _system(
    settings: Settings, tables: Tables, edition: int, start: ElectronState | None, correction: float
) -> System:
    room, section = room_for(settings), settings.system
    arguments = {key: getattr(settings.grid, key) for key in room.job_input.grid}
    with under("grid"):
        given_keys = {key: value for key, value in arguments.items() if value is not None}
        grid = room.job_input.make_grid(given_keys, vars(section))
    if edition < FITTED or (start and lifted(start, grid).grid == grid):
        grid = grid.changed()  # With given edges.
    absorber = None
    if settings.absorber:
        with under("absorber"):
            absorber = Absorber(**vars(settings.absorber))
            absorber.on(grid)
    if any(pulse.has_x for pulse in settings.field):
        with under("field"):
            grid.geometry.require_x()
    values = {key: getattr(section, key) for key in room.job_input.models[section.model]}
    curve = partial(_profile, settings, tables, edition)
    with under("system"):
        given = ModelInput(
            section.model,
            values,
            section.model_fields_set,
            curve,
            partial(curve, may_have_pole=True),
            correction,
        )
        return room.job_input.make_system(grid, absorber, given)


def plain_system(
    settings: Settings, tables: Tables, edition: int, start: ElectronState | None
) -> System:
    """``start`` is the stored state. If it is on the default elements, they stay as they are."""
    return _system(settings, tables, edition, start, 0.0)


def matched_system(
    plain: System, settings: Settings, tables: Tables, start: ElectronState | None
) -> System:
    """With ``match_threshold``. The correction is found on a small grid, so all checks share it."""
    solver = settings.solver
    if not can_be_matched(plain, solver.spin):
        raise ValueError(
            "system.match_threshold needs a target with a name and its lowest spin, and a frozen "
            "core or more than two electrons: leave it out"
        )
    keys = room_for(settings).planning.survey_grid(False, vars(settings.system))
    grid = {key.removeprefix("grid."): v for key, v in keys.items()}
    small = settings.model_copy(update={"grid": GridSection(**grid), "absorber": None, "field": []})
    size = None if plain.is_single else getattr(solver, plain.geometry.counts.key)
    corrected = partial(_system, small, tables, CURRENT, None)
    measured = measured_threshold(plain, solver.spin) or 0.0
    height = matching_correction(corrected, solver.spin, size, measured)
    return _system(settings, tables, CURRENT, start, height)
