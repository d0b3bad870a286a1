"""Raise N_o, and an atom's basis, until the observables stop changing."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.labels import FIELDS, IONIZATION_COLUMNS
from ..model.refinement import COMPLETE, BasisRefinement
from ..model.room import room_of
from ..model.run import Run, driven_parts
from ..model.spectrum import PhotoelectronSpectrum
from ..observables import BY_NAME
from ..observables.directions import vector_of
from ..support import checks as check
from ..support.notices import PhysicsWarning
from .job import Job, JobLike, as_job
from .runner import run_job

_COMPARABLE = [
    *(set(BY_NAME) - {"truncation", "field"}),
    "populations",
    "probe_dipole",
    "photoelectrons",
    *IONIZATION_COLUMNS,
]
#: With a probe, its part has these too.
_OF_THE_PROBE = (*IONIZATION_COLUMNS, "ionization", "photoelectrons", "populations")


@dataclass(frozen=True)
class Rung:
    """One run of a convergence study. ``changes`` are the largest differences from the last."""

    norbs: int
    changes: dict[str, float]
    run: Run
    #: An atom's orbitals, lmax and order, and the orbitals of a probe's part, as text.
    basis: str = ""


@dataclass(frozen=True)
class Ladder:
    """A convergence study. Its ``rungs`` are the runs, from the smallest basis on."""

    rungs: list[Rung]
    #: Whether the last two runs each changed by less than the tolerance, or rank is full.
    converged: bool
    #: For an atom, the smallest basis that was seen to suffice.
    enough: Rung | None = None


def _values(run: Run, name: str) -> NDArray[Any]:
    if name in IONIZATION_COLUMNS:
        return run.ionization[:, IONIZATION_COLUMNS.index(name)]
    if name == "photoelectrons":
        return PhotoelectronSpectrum.of(run).values
    return np.asarray(vector_of(run, name))


def _difference(old: NDArray[Any], new: NDArray[Any], relative: bool) -> float:
    if old.shape != new.shape:  # The orbitals that the smaller run lacks are empty there.
        old = np.pad(old, ((0, 0), (0, new.shape[1] - old.shape[1])))
    change = float(np.abs(new - old).max())
    return change / max(float(np.abs(new).max()), 1e-300) if relative else change


def _change(below: Run, above: Run, name: str, relative: bool) -> float:
    """A probe may have any strength, so the change of what it causes is always relative."""
    changes = []
    if below.probed and above.probed and name in _OF_THE_PROBE:
        old, new = (_values(run, name) for run in (below.probed, above.probed))
        changes.append(_difference(old, new, relative=True))
    elif above.probed and name in ("dipole", "probe_dipole"):
        old, new = (_values(run, "probe_dipole") for run in (below, above))
        changes.append(_difference(old, new, relative=True))
    if not changes or (name != "probe_dipole" and driven_parts(above)[0] is above):
        changes.append(_difference(_values(below, name), _values(above, name), relative))
    return max(changes)


class _Study:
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
        if run.probed:
            key = run.final.geometry.counts.key
            size = ",".join(map(str, np.atleast_1d(run.probed.info[key])))
            basis = "; ".join(filter(None, [basis, f"probe_{key} {size}"]))
        self.rungs.append(Rung(run.info["norbs"], changes, run, basis))
        if self.report:
            self.report(self.rungs[-1])
        return self.rungs[-1]


def _enlarge_basis(
    study: _Study, job: Job, basis: BasisRefinement, tolerance: float, max_norbs: int
) -> Ladder:
    refinements = basis.in_turn(job.settings.solver.spin)
    if size := job.settings.solver.probe_orbitals:
        refinements.append(basis.of_probe(size))

    def add(job: Job, below: Rung | None) -> Rung:
        return study.add(job, below, basis.describe(job.system, job.counts))

    rung = add(job, None)
    for refinement in refinements:
        for values in refinement(job.system, job.counts):
            if values == COMPLETE:
                break
            larger = job.with_values(values)
            if _most_orbitals(larger, values) > max(max_norbs, rung.norbs):
                return Ladder(study.rungs, False)
            above = add(larger, rung)
            if max(above.changes.values()) <= tolerance:
                break
            job, rung = larger, above
        else:
            return Ladder(study.rungs, False)
    return Ladder(study.rungs, True, rung)


def _most_orbitals(job: Job, raised: Mapping[str, Any]) -> int:
    """N_o of the state, or of the probe's part if that is what was raised."""
    geometry, spin, counts = job.system.geometry, job.settings.solver.spin, job.counts
    if size := raised.get("solver.probe_orbitals"):
        counts = geometry.counts.checked(size, spin).counts
    return geometry.counts.norbs(counts, spin)


def _with_probe_size(job: Job) -> Job:
    """The same with the orbitals of any probe's part as a key, which can then be raised."""
    if not job.is_probed or job.probe_size:
        return job
    geometry, spin = job.system.geometry, job.settings.solver.spin
    size = geometry.counts.size_of(geometry.counts.for_probe(job.counts, spin), spin).argument
    return job.with_values({f"solver.probe_{geometry.counts.key}": size})


def _raise_norbs(study: _Study, job: Job, counts: range, tolerance: float) -> Ladder:
    """A probe's part rises along, by whole pairs of spatial orbitals."""
    full = job.system.geometry.size // check.PAIR_WIDTH[job.settings.solver.spin] * 2
    rungs, probe_norbs = study.rungs, job.settings.solver.probe_norbs
    for norbs in sorted({min(count, full) for count in counts}):
        values = {"solver.norbs": norbs}
        if probe_norbs:
            values["solver.probe_norbs"] = min(probe_norbs, full, check.MAX_NORBS)
            probe_norbs += counts.step + counts.step % 4
        study.add(job.with_values(values), rungs[-1] if rungs else None)
        settled = [bool(r.changes) and max(r.changes.values()) <= tolerance for r in rungs[-2:]]
        if all(settled) or min(values.values()) == full:
            return Ladder(rungs, True)
    return Ladder(rungs, False)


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

    Two runs in a row must settle, because convergence in N_o often alternates. ``start``
    defaults to the job's N_o. With ``relative``, a change is divided by the observable's largest
    modulus. A vector counts with both of its components.
    ``report`` is called with each run's `Rung` as it is done. ``max_norbs`` defaults to 40.

    For an atom it raises lmax, then the radial order, and then the orbitals by whole shells, up to
    N_o = 60 by default. Each goes on until one more step changes less than ``tolerance``.

    The orbitals of a probe's part rise too. The changes of what a probe causes are always relative.
    """
    job = as_job(job)
    asked = [observe] if isinstance(observe, str) else observe
    names = [check.choice("observable", name, sorted(_COMPARABLE)) for name in asked]
    check.positive("tolerance", tolerance)
    if not names or ("populations" in names and not job.settings.observe.populations):
        raise ValueError("observe must name an observable, and populations need levels in the job")
    needed = {"ionization" if name in IONIZATION_COLUMNS else name for name in names}
    if "probe_dipole" in names and not job.is_probed:
        raise ValueError("probe_dipole needs a pulse with probe = true")
    quantities = sorted({"occupations", *needed} - {"populations", "probe_dipole"})
    job = job.with_values({"solver.method": "tdrnot", "observe.quantities": quantities}).planned()
    if job.settings.solver.norbs == "auto":
        raise ValueError(
            'converge raises a fixed count of orbitals: give one, or with norbs = "auto" scan over '
            "solver.occupation_tolerance"
        )
    job = _with_probe_size(job)
    study = _Study(names, relative, report)
    if basis := room_of(job.system).refinement:
        if start is not None or step != 2 or set(names).intersection(FIELDS):
            raise ValueError(
                "start, step, density and current belong to 1D: an atom starts from the job's "
                "orbitals, and its radial points change"
            )
        if job.stored_state:
            raise ValueError(
                "converge changes the grid, which a stored state fixes: put all pulses in one job, "
                "or scan over solver.orbitals"
            )
        return _enlarge_basis(study, job, basis, tolerance, 60 if max_norbs is None else max_norbs)
    max_norbs = 40 if max_norbs is None else max_norbs
    if check.integer("step", step, 2, 64) % 2:
        raise ValueError(f"step must be even, not {step}")
    first = int(job.settings.solver.norbs) if start is None else start
    check.integer("max_norbs", max_norbs, check.integer("start", first, 2, 128), check.MAX_NORBS)
    job = job.with_values({"observe.quantities": sorted({*quantities, "truncation"})})
    return _raise_norbs(study, job, range(first, max_norbs + 1, step), tolerance)
