"""Put a job with `accuracy` into the terms of the planner."""

from collections.abc import Callable, Mapping
from typing import Any, NoReturn

from ..legacy import editions
from ..model.electrons import ElectronState
from ..model.needs import Choices
from ..model.room import Room
from ..planning.model import core_for
from ..planning.request import PlanRequest
from ..reading.document import Document
from ..verification.models import MATCH
from . import assemble, light, schema, systems, timing
from .inputs import Tables, under
from .keys import has_key, with_keys

_SECTIONS = ("grid", "absorber", "solver", "times", "observe")


def open_settings(document: Document) -> schema.Settings:
    """The checked keys, of which [absorber] may still lack its start."""
    lacks_start = isinstance(document.get("absorber"), dict) and not has_key(
        document, "absorber.start"
    )
    return schema.validate(with_keys(document, {"absorber.start": 0}) if lacks_start else document)


def grid_keys(state: ElectronState | None, room: Room) -> dict[str, Any]:
    """A stored state fixes the grid. A symmetry that it has stays open, as light may break it."""
    if state is None:
        return {}
    found = {}
    for key, value in state.grid.as_dict().items():
        is_open = value is None or value is True
        if key in room.job_input.grid and not is_open:
            found[f"grid.{key}"] = list(value) if isinstance(value, tuple) else value
    return found


def _core_choice(document: Document, tables: Tables, stored_state: ElectronState | None) -> Choices:
    """It comes before all others, as it says how many electrons there are to plan for."""
    settings = open_settings(document)
    if has_key(document, "system.core") or not (settings.accuracy and settings.system.core):
        return {}
    alone = schema.validate({"system": document["system"]})
    system = systems.plain_system(alone, _no_tables, editions.CURRENT, None)
    active = stored_state.electrons if stored_state else None
    photon = light.highest(light.photon_energies(settings, tables))
    return {"system.core": core_for(system, photon, active)}


def _no_tables(*arguments: Any) -> NoReturn:
    raise ValueError("a target with a name reads no table")


def _with_choices(document: Document, choices: Choices) -> Document:
    return with_keys(document, {key: choice.value for key, choice in choices.items()})


def with_core(document: Document) -> Document:
    """With the core that its `accuracy` chooses, if it leaves that to its target."""
    return _with_choices(document, _core_choice(document, _no_tables, None))


def request(
    document: Document,
    tables: Tables,
    stored_state: ElectronState | None,
    make_job: Callable[[Document], Any],
) -> PlanRequest:
    core = _core_choice(document, tables, stored_state)
    document = _with_choices(document, core)
    settings = open_settings(document)
    given = {
        f"{name}.{key}": getattr(getattr(settings, name), key)
        for name in _SECTIONS
        for key in document.get(name) or {}
    }
    if has_key(document, MATCH):
        given[MATCH] = settings.system.match_threshold
    systems.complete(settings, stored_state)
    room = systems.room_for(settings)
    given = grid_keys(stored_state, room) | given
    if room.job_input.check_model:
        with under("system"):
            room.job_input.check_model(vars(settings.system))
    pulses = list(light.pulses_of(settings, tables, editions.CURRENT).values())
    start = given.get("times.start", timing.early_start(settings.times, pulses))
    plain = {
        key: value
        for key, value in document.items()
        if key not in ("accuracy", "verify", "average")
    }
    bare = {"system": document.get("system", {}), "solver": {"spin": settings.solver.spin}}

    field, probe = assemble.field_and_probe(settings, pulses)

    def build(values: Mapping[str, Any]) -> Any:
        return make_job(with_keys(plain, values))

    def build_bare(values: Mapping[str, Any]) -> Any:
        return make_job(with_keys(bare | {"times": {"end": 1}}, values))

    grid = {key.removeprefix("grid."): v for key, v in given.items() if key.startswith("grid.")}
    return PlanRequest(
        room=room,
        settings=settings,
        given=given,
        field=field,
        probe=probe,
        continues_probe=bool(stored_state and stored_state.first_order),
        start=start,
        build=build,
        build_bare=build_bare,
        edge=room.planning.fixed_edge(grid),
        core=core,
    )
