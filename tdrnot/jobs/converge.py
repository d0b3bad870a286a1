"""Raise N_o, and an atom's basis, until the observables stop changing."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.labels import FIELDS
from ..model.room import Refinement, room_of
from ..model.run import Run
from ..model.spectrum import PhotoelectronSpectrum
from ..observables import BY_NAME
from ..observables.directions import vector_of
from ..storage.export import IONIZATION_COLUMNS
from ..support import checks as check
from ..support.errors import PhysicsWarning
from .job import Job, JobLike, as_job
from .runner import run_job

_COMPARABLE = [
    *(set(BY_NAME) - {"truncation", "field"}),
    "populations",
    "probe_dipole",
    "photoelectrons",
    *IONIZATION_COLUMNS,
]


@dataclass(frozen=True)
class Rung:
    """One N_o. ``changes`` are the largest differences from the rung below, over all times."""

    norbs: int
    changes: dict[str, float]
    run: Run
    #: An atom's orbitals, lmax and order, as text.
    basis: str = ""


@dataclass(frozen=True)
class Ladder:
    rungs: list[Rung]
    #: Whether the last two rungs each changed by less than the tolerance, or rank is full.
    converged: bool
    #: For an atom, the smallest basis that was seen to suffice.
    enough: Rung | None = None


def _values(run: Run, name: str) -> NDArray[Any]:
    if run.probed and name in (*IONIZATION_COLUMNS, "ionization", "photoelectrons"):
        run = run.probed
    if name in IONIZATION_COLUMNS:
        return run.ionization[:, IONIZATION_COLUMNS.index(name)]
    if name == "photoelectrons":
        return PhotoelectronSpectrum.of(run).values
    return np.asarray(vector_of(run, name))


def _change(below: Run, above: Run, name: str, relative: bool) -> float:
    old, new = _values(below, name), _values(above, name)
    if name == "occupations":  # The orbitals that the lower rung lacks are empty there.
        old = np.pad(old, ((0, 0), (0, new.shape[1] - old.shape[1])))
    change = float(np.abs(new - old).max())
    return change / max(float(np.abs(new).max()), 1e-300) if relative else change


class _Climber:
    def __init__(
        self, names: list[str], relative: bool, report: Callable[[Rung], object] | None
    ) -> None:
        self.names, self.relative, self.report, self.rungs = names, relative, report, list[Rung]()

    def add(self, job: Job, below: Rung | None, basis: str = "") -> Rung:
        with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
            run = run_job(job)["tdrnot"]
        changes = {
            name: _change(below.run, run, name, self.relative) for name in self.names if below
        }
        self.rungs.append(Rung(run.info["norbs"], changes, run, basis))
        if self.report:
            self.report(self.rungs[-1])
        return self.rungs[-1]


def _climb_basis(
    climber: _Climber, job: Job, refinements: list[Refinement], tolerance: float, max_norbs: int
) -> Ladder:
    def add(job: Job, below: Rung | None) -> Rung:
        return climber.add(job, below, room_of(job.system).basis_text(job.system.grid, job.counts))

    rung = add(job, None)
    for refinement in refinements:
        for values in refinement(job.system.grid, job.counts):
            larger = job.with_values(values)
            norbs = larger.system.geometry.norbs(larger.counts, job.settings.solver.spin)
            if norbs > max(max_norbs, rung.norbs):
                return Ladder(climber.rungs, False)
            above = add(larger, rung)
            if max(above.changes.values()) <= tolerance:
                break
            job, rung = larger, above
        else:
            return Ladder(climber.rungs, False)
    return Ladder(climber.rungs, True, rung)


def converge(
    job: JobLike,
    observe: Sequence[str] = ("dipole",),
    tolerance: float = 1e-3,
    *,
    relative: bool = False,
    start: int | None = None,
    step: int = 2,
    max_norbs: int | None = None,
    report: Callable[[Rung], object] | None = None,
) -> Ladder:
    """Run a job with N_o = start, start + step, ... until ``observe`` settle to ``tolerance``.

    Two rungs in a row must settle, because convergence in N_o often alternates. ``start``
    defaults to the job's N_o. With ``relative``, a change is divided by the observable's largest
    modulus. A vector counts with both of its components.
    ``report`` is called with each rung as it is done. ``max_norbs`` defaults to 40.

    For an atom it raises lmax, then the radial order, and then the orbitals by whole shells, up to
    N_o = 60 by default. Each goes on until one more step changes less than ``tolerance``.
    """
    job = as_job(job)
    asked = [observe] if isinstance(observe, str) else observe
    names = [check.choice("observable", name, sorted(_COMPARABLE)) for name in asked]
    check.positive("tolerance", tolerance)
    if not names or ("populations" in names and not job.settings.observe.populations):
        raise ValueError("observe must name an observable, and populations need levels in the job")
    needed = {"ionization" if name in IONIZATION_COLUMNS else name for name in names}
    if "probe_dipole" in names and not job.probe:
        raise ValueError("probe_dipole needs a pulse with probe = true")
    quantities = sorted({"occupations", *needed} - {"populations", "probe_dipole"})
    job = job.with_values({"solver.method": "tdrnot", "observe.quantities": quantities}).planned()
    if job.settings.solver.norbs == "auto":
        raise ValueError(
            'converge raises a fixed count of orbitals: give one, or with norbs = "auto" scan over '
            "solver.occupation_tolerance"
        )
    climber = _Climber(names, relative, report)
    if ladders := room_of(job.system).refinements(job.settings.solver.spin):
        if start is not None or step != 2 or set(names).intersection(FIELDS):
            raise ValueError(
                "start, step, density and current belong to a line: an atom starts from the job's "
                "orbitals, and its radial points change"
            )
        return _climb_basis(
            climber, job, ladders, tolerance, 60 if max_norbs is None else max_norbs
        )
    max_norbs = 40 if max_norbs is None else max_norbs
    if check.integer("step", step, 2, 64) % 2:
        raise ValueError(f"step must be even, not {step}")
    first = int(job.settings.solver.norbs) if start is None else start
    check.integer("max_norbs", max_norbs, check.integer("start", first, 2, 128), check.MAX_NORBS)
    job = job.with_values({"observe.quantities": sorted({*quantities, "truncation"})})
    full = job.system.geometry.size // check.PAIR_WIDTH[job.settings.solver.spin] * 2
    rungs = climber.rungs
    for norbs in sorted({min(count, full) for count in range(first, max_norbs + 1, step)}):
        climber.add(job.with_values({"solver.norbs": norbs}), rungs[-1] if rungs else None)
        settled = [bool(r.changes) and max(r.changes.values()) <= tolerance for r in rungs[-2:]]
        if all(settled) or norbs == full:
            return Ladder(rungs, True)
    return Ladder(rungs, False)
