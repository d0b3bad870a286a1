"""The ways in which a job's keys can be made finer. `converge` and the checks share them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol

from ..model.refinement import Refinement
from ..model.room import room_of
from ..model.run import Run
from ..model.system import System
from ..observables.absorber import collecting_distance
from ..observables.outflow import DEFAULT_STEP
from ..observables.surroundings import MAX_RADIUS, Extent
from ..support.checks import Reals

#: Values by dotted key.
Keys = dict[str, Any]

#: The factors on the absorber's distance, its width and its strength. With the last two it reflects
#: a third as much, and lets less through.
_FURTHER, _WIDER, _WEAKER = 1.45, 1.5, 0.8
#: The factors on the radius of a box with no absorber, and on that of the absorbed electrons' box.
_LARGER, _LARGER_OUTSIDE = 1.4, 1.3
_TIGHTER, _LEAST_TOLERANCE = 10, 1e-13
#: A later end waits this much longer after the light, and for so many atomic units at least.
_LONGER, _LEAST_WAIT = 0.6, 30.0
#: A finer grid may move the wall by this share.
_SAME_DISTANCE = 0.02


class PlannedJob(Protocol):
    """What is read of a `Job` whose keys are all chosen."""

    system: System
    times: Reals
    settings: Any
    stored_state: Any
    photons: list[list[float]]

    @property
    def counts(self) -> tuple[int, ...]: ...

    @property
    def quantities(self) -> list[str]: ...

    @property
    def dark_from(self) -> float: ...

    @property
    def outer_extent(self) -> Extent | None: ...

    @property
    def is_probed(self) -> bool: ...

    @property
    def probe_size(self) -> dict[str, Any]: ...

    @property
    def follows_ion(self) -> bool: ...

    def varied(self, keys: Keys) -> "PlannedJob": ...


#: Returns the keys that make a job finer in one respect, or none if it is as fine as it can be.
Variation = Callable[[PlannedJob], Keys]


def shorter_steps(run: Run, job: PlannedJob) -> Keys:
    """In faint light, the job's run may have taken a tighter tolerance than the job has."""
    tolerance = min(job.settings.solver.tolerance, run.info["tolerance"]) / _TIGHTER
    return {"solver.tolerance": float(f"{tolerance:.3g}")} if tolerance >= _LEAST_TOLERANCE else {}


def more_ion_steps(job: PlannedJob) -> Keys:
    """The default has no error that could matter."""
    step = min(job.settings.observe.ion_step, job.settings.times.step)
    return {"observe.ion_step": max(step / 2, DEFAULT_STEP)} if step > DEFAULT_STEP else {}


def _wall_at(job: PlannedJob, edge: float) -> Keys:
    return room_of(job.system).planning.wall_at(job.system, vars(job.settings.grid), edge)


def wider_absorber(job: PlannedJob) -> Keys:
    absorber, edge = job.system.absorber, job.system.grid.edge
    if absorber is None:
        return {}
    keys = {"absorber.strength": float(f"{_WEAKER * absorber.strength:.3g}")}
    if job.stored_state:  # It fixes the grid.
        return keys
    return keys | _wall_at(job, absorber.start + _WIDER * (edge - absorber.start))


def further_absorber(job: PlannedJob) -> Keys:
    """Without an absorber, it is the wall that moves."""
    absorber, edge = job.system.absorber, job.system.grid.edge
    if job.stored_state:
        return {}
    if absorber is None:
        return _wall_at(job, _LARGER * edge)
    start = float(math.ceil(_FURTHER * absorber.start + 1))
    keys = {"absorber.start": start} | _wall_at(job, edge + start - absorber.start)
    if extent := job.outer_extent:
        radius = max(_LARGER_OUTSIDE * extent.radius, edge + 2 * (start - absorber.start))
        keys["observe.outer_radius"] = min(float(math.ceil(radius)), MAX_RADIUS)
    return keys


LARGER_BOX: list[Variation] = [wider_absorber, further_absorber]


def combined(job: PlannedJob, chosen: Sequence[Variation]) -> Keys:
    """Each is applied to what those before it have made of the job."""
    keys: Keys = {}
    for variation in chosen:
        keys |= variation(job.varied(keys) if keys else job)
    return keys


def _collecting_distance(job: PlannedJob) -> float:
    assert job.system.absorber
    return collecting_distance(job.system.absorber.start, job.system.grid.edge)


def later_arrival(job: PlannedJob, other: PlannedJob) -> Keys:
    """The end by which the other job's absorber has the same share of the photoelectrons."""
    if "photoelectrons" not in job.quantities:
        return {}
    waited = max(job.times[-1] - job.dark_from, 0.0)
    further = _collecting_distance(other) / _collecting_distance(job) - 1
    delay = math.ceil(further * waited) if further > _SAME_DISTANCE else 0
    return {"times.end": float(job.times[-1] + delay)} if delay else {}


def later_end(job: PlannedJob) -> Keys:
    """There is none while the light is on, as the results are then those of that moment."""
    end = float(job.times[-1])
    if job.dark_from > end:
        return {}
    longer = max(_LONGER * (end - job.dark_from), _LEAST_WAIT)
    return {"times.end": float(math.ceil(end + longer))}


def _first_of(refinement: Refinement, job: PlannedJob) -> Keys:
    keys = next(refinement(job.system, job.counts), {})
    return {key: value for key, value in keys.items() if value is not None}


def finer_bases(job: PlannedJob) -> list[Variation]:
    if job.stored_state:
        return []
    return [partial(_first_of, each) for each in room_of(job.system).planning.finer_bases]
