"""What the planner is told of a job."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..model.needs import Choices
from ..model.room import Room
from ..pulses import Pulse
from ..verification.variations import PlannedJob


@dataclass(frozen=True)
class PlanRequest:
    """A job with `accuracy`, before its numerical keys are chosen."""

    room: Room
    #: Its checked keys, and those that it gives, by dotted name.
    settings: Any
    given: Mapping[str, Any]
    #: The sum of the ordinary pulses, and that of the probes.
    field: Pulse | None
    probe: Pulse | None
    #: Whether it starts from a stored state in which a probe has excited something.
    continues_probe: bool
    start: float
    #: Makes the `Job` with these further keys, or the one that has only them and the system.
    build: Callable[[Mapping[str, Any]], PlannedJob]
    build_bare: Callable[[Mapping[str, Any]], PlannedJob]
    #: The distance to the wall, if the given keys fix it.
    edge: float | None
    #: The core, if that was left open. The settings have it already.
    core: Choices
