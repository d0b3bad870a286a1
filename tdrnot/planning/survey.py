"""A first look at a job's target, alone on a small grid."""

import warnings
from collections.abc import Mapping
from typing import Any

from ..determinants.space import ActiveSpace
from ..model.description import heading, target_info
from ..model.electrons import ElectronState
from ..model.needs import Choices
from ..observables.levels import find_levels
from ..support.notices import PhysicsWarning
from ..verification.models import MATCH, usable_steps
from ..verification.variations import PlannedJob
from . import matching, target
from .case import AIMS, Case
from .model import model_choices
from .request import PlanRequest


def ground_state(job: PlannedJob, size: Any) -> ElectronState:
    return matching.ground_state(job.system, job.settings.solver.spin, size)


def _bare_job(request: PlanRequest, keys: Mapping[str, Any]) -> PlannedJob:
    settings, planning = request.settings, request.room.planning
    is_excited = settings.initial.state == "excited" and bool(settings.initial.level)
    return request.build_bare(planning.survey_grid(is_excited, vars(settings.system)) | dict(keys))


def plain_job(request: PlanRequest) -> PlannedJob:
    """With no correction of its threshold."""
    return _bare_job(request, {MATCH: False} if MATCH in request.given else {})


def _plain_threshold(request: PlanRequest, size: Any) -> float:
    return matching.first_threshold(ground_state(plain_job(request), size))


def model_of(request: PlanRequest) -> Choices:
    """See `Case.model_choices`."""
    settings = request.settings
    if settings.system.electrons == 2:
        return {}
    return request.core | model_choices(
        plain_job(request).system,
        settings.solver.spin,
        list(AIMS).index(settings.accuracy),
        request.given,
        lambda size: _plain_threshold(request, size),
    )


def _cheapest(request: PlanRequest, model: Choices) -> tuple[PlannedJob, Any]:
    """With the fewest orbitals that give a fair picture, and their size."""
    spin = request.settings.solver.spin
    if request.settings.system.electrons == 2:
        keys = request.room.planning.survey_orbitals(spin)
        return _bare_job(request, keys), next(iter(keys.values()))
    system, keys = plain_job(request).system, {}
    if size := usable_steps(system, spin)[0].size:
        keys[f"solver.{system.geometry.counts.key}"] = size
    if MATCH in model:  # The job's own threshold will be near the measured one in either case.
        keys[MATCH] = True
    return _bare_job(request, keys), size


def target_of(request: PlanRequest, model: Choices) -> target.Target:
    (job, size), initial = _cheapest(request, model), request.settings.initial
    system, spin = job.system, job.settings.solver.spin
    has_levels = system.is_single or (system.is_pair and bool(initial.level))
    is_excited = initial.state == "excited" and has_levels
    with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
        if is_excited:
            state = find_levels([initial.level], system, spin)[initial.level]
        else:
            state = ground_state(job, size)
    return target.survey(system, state, state.energy or 0.0, is_excited)


def heading_of(request: PlanRequest, case: Case, job: PlannedJob) -> list[str]:
    """A pair's ionisation energy is that of the survey's orbitals, and any other the job's own."""
    system, solver, state = job.system, job.settings.solver, job.settings.initial.state
    info = target_info(system, solver.spin, state == "ground")
    if not case.target.is_confined and state != "stored":
        info["threshold"] = case.target.binding
    if not (system.is_pair or system.is_single):
        info["determinants"] = ActiveSpace(system.active_electrons, solver.spin, job.counts).size
        if "threshold" in info and not system.correction:
            size = getattr(solver, system.geometry.counts.key)
            info["threshold"] = _plain_threshold(request, size)
    return heading(info)
