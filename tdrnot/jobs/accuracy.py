"""Put a job with `accuracy` into the terms of the planner."""

from collections.abc import Callable, Mapping
from typing import Any

from ..legacy import editions
from ..model.electrons import ElectronState
from ..model.room import Room
from ..planning.planner import PlanRequest
from ..reading.document import Document
from . import assemble, schema, systems, timing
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


def request(
    document: Document,
    tables: assemble.Tables,
    stored_state: ElectronState | None,
    make_job: Callable[[Document], Any],
) -> PlanRequest:
    settings = open_settings(document)
    given = {
        f"{name}.{key}": getattr(getattr(settings, name), key)
        for name in _SECTIONS
        for key in document.get(name) or {}
    }
    systems.complete(settings, stored_state)
    if settings.system.electrons != 2:
        raise ValueError(
            "accuracy needs two electrons and no frozen core: leave it out, give the grid and the "
            "orbitals, and check them with `tdrnot converge`"
        )
    room = systems.room_for(settings)
    given = grid_keys(stored_state, room) | given
    if room.job_input.check_model:
        with assemble.under("system"):
            room.job_input.check_model(vars(settings.system))
    pulses = list(assemble.pulses_of(settings, tables, editions.CURRENT).values())
    start = given.get("times.start", timing.early_start(settings.times, pulses))
    plain = {key: value for key, value in document.items() if key not in ("accuracy", "verify")}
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
    )
