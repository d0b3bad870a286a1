"""Raise N_o until the observables stop changing."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.run import Run
from ..observables import BY_NAME
from ..storage.export import IONIZATION_COLUMNS
from ..support import checks as check
from ..support.errors import PhysicsWarning
from .job import Job
from .runner import run_job

_COMPARABLE = [*(set(BY_NAME) - {"truncation", "field"}), "populations", *IONIZATION_COLUMNS]


@dataclass(frozen=True)
class Rung:
    """One N_o. ``changes`` are the largest differences from the rung below, over all times."""

    norbs: int
    changes: dict[str, float]
    run: Run


@dataclass(frozen=True)
class Ladder:
    rungs: list[Rung]
    #: Whether the last two rungs each changed by less than the tolerance, or rank is full.
    converged: bool


def _values(run: Run, name: str) -> NDArray[Any]:
    if name in IONIZATION_COLUMNS:
        return run.ionization[:, IONIZATION_COLUMNS.index(name)]
    return run.data[name]


def _change(below: Run, above: Run, name: str, relative: bool) -> float:
    old, new = _values(below, name), _values(above, name)
    if name == "occupations":  # The orbitals that the lower rung lacks are empty there.
        old = np.pad(old, ((0, 0), (0, new.shape[1] - old.shape[1])))
    change = float(np.abs(new - old).max())
    return change / max(float(np.abs(new).max()), 1e-300) if relative else change


def converge(
    job: Job | str | os.PathLike[str],
    observe: Sequence[str] = ("dipole",),
    tolerance: float = 1e-3,
    *,
    relative: bool = False,
    start: int | None = None,
    step: int = 2,
    max_norbs: int = 40,
    report: Callable[[Rung], object] | None = None,
) -> Ladder:
    """Run a job with N_o = start, start + step, ... until ``observe`` settle to ``tolerance``.

    Two rungs in a row must settle, because convergence in N_o often alternates. ``start``
    defaults to the job's N_o. With ``relative``, a change is divided by the observable's largest
    modulus. ``report`` is called with each rung as it is done.
    """
    job = job if isinstance(job, Job) else Job.read(job)
    asked = [observe] if isinstance(observe, str) else observe
    names = [check.choice("observable", name, sorted(_COMPARABLE)) for name in asked]
    check.positive("tolerance", tolerance)
    if not names or ("populations" in names and not job.settings.observe.populations):
        raise ValueError("observe must name an observable, and populations need levels in the job")
    if check.integer("step", step, 2, 64) % 2:
        raise ValueError(f"step must be even, not {step}")
    first = job.settings.solver.norbs if start is None else start
    check.integer("max_norbs", max_norbs, check.integer("start", first, 2, 128), check.MAX_NORBS)
    needed = {"ionization" if name in IONIZATION_COLUMNS else name for name in names}
    quantities = sorted({"occupations", "truncation", *needed} - {"populations"})
    full = job.system.geometry.size // check.PAIR_WIDTH[job.settings.solver.spin] * 2
    rungs: list[Rung] = []
    for norbs in sorted({min(count, full) for count in range(first, max_norbs + 1, step)}):
        values = {
            "solver.method": "tdrnot",
            "solver.norbs": norbs,
            "observe.quantities": quantities,
        }
        with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
            run = run_job(job.with_values(values))["tdrnot"]
        changes = {name: _change(rungs[-1].run, run, name, relative) for name in names if rungs}
        rungs.append(Rung(norbs, changes, run))
        if report:
            report(rungs[-1])
        settled = [bool(r.changes) and max(r.changes.values()) <= tolerance for r in rungs[-2:]]
        if all(settled) or norbs == full:
            return Ladder(rungs, True)
    return Ladder(rungs, False)
