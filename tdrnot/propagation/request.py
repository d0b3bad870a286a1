"""The arguments of a run, and their checks."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ..diagnostics.monitor import LAST_OCCUPATION
from ..model.electrons import ElectronState
from ..model.room import lifted, room_of
from ..model.run import Run
from ..model.state import require_state
from ..model.system import System
from ..observables import resolve
from ..observables.context import Observable
from ..pulses.base import Pulse
from ..pulses.field import Field, zero
from ..pulses.probe import ProbePulse
from ..support import checks as check
from ..support.checks import Reals
from .method import Method


@dataclass(frozen=True)
class Request:
    """The arguments as a user gives them. `Solver.propagate` explains each."""

    state: ElectronState
    field: Field | Pulse | None
    times: ArrayLike
    observe: Iterable[str | Observable]
    tolerance: float | None = None
    resume: Run | None = None
    probe: Pulse | Field | None = None
    #: The orbitals of the probe's part, under "norbs" or "orbitals".
    probe_size: Mapping[str, object] = dataclasses.field(default_factory=dict)
    last_occupation: float = LAST_OCCUPATION


@dataclass(frozen=True)
class Task:
    """The same once they are checked. The fields are bound to the run's times."""

    state: ElectronState
    field: Field | None
    times: Reals
    observables: list[Observable]
    tolerance: float
    resume: Run | None
    probe: ProbePulse | None
    probe_size: Mapping[str, object]
    last_occupation: float

    @property
    def start(self) -> float:
        return float(self.times[0])


def checked_tolerance(tolerance: float | None, default: float) -> float:
    return check.number("tolerance", default if tolerance is None else tolerance, 1e-14, 1e-2)


def _bound_field(given: Field | Pulse | None, system: System, times: Reals) -> Field | None:
    if given is None:
        return None
    if isinstance(given, Pulse):
        given = given.field(room_of(system).defaults.gauge)
    check.instance("field", given, Field)
    field = given.during(float(times[0]), float(times[-1]))
    for component in field.components:
        component.sample(times[:1])  # It refuses what is no real number.
    if field.across:
        system.geometry.require_x()
    return field


def _bound_probe(request: Request, system: System, times: Reals) -> ProbePulse | None:
    given, excited = request.probe, request.state.first_order
    if given is None and excited:  # What an earlier probe excited goes on in the dark.
        given = Field(electric=zero)
    if request.probe_size and given is None:
        raise ValueError("probe_orbitals and probe_norbs go with a probe")
    if request.resume is not None and (request.resume.probed is None) != (given is None):
        raise ValueError("resume must have had the same probe, or none as this call")
    if given is None:
        return None
    system.geometry.require_dipole()
    probe = ProbePulse(given, float(times[0]), float(times[-1]), excited.onset if excited else 0.0)
    if probe.field.across:
        system.geometry.require_x()
    return probe


def checked_task(request: Request, method: Method[Any]) -> Task:
    system, times = method.system, check.increasing("times", request.times)
    require_state(request.state)
    state = lifted(request.state, system.grid)
    state.require(system.grid, method.spin, electrons=system.active_electrons)
    if state.norm == 0:
        raise ValueError("state is zero everywhere: give one that can be normalised")
    return Task(
        state=state,
        field=_bound_field(request.field, system, times),
        times=times,
        observables=resolve(request.observe),
        tolerance=checked_tolerance(request.tolerance, method.default_tolerance),
        resume=request.resume,
        probe=_bound_probe(request, system, times),
        probe_size=request.probe_size,
        last_occupation=request.last_occupation,
    )
