"""Enlarge the box, and raise N_o and an atom's basis, until the observables stop changing."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.labels import FIELDS, IONIZATION_COLUMNS
from ..model.refinement import COMPLETE, BasisRefinement
from ..model.room import many_support, room_of
from ..model.run import Run, driven_parts
from ..model.spectrum import PhotoelectronSpectrum
from ..observables import BY_NAME
from ..observables.directions import vector_of
from ..support import checks as check
from ..support.notices import PhysicsWarning
from ..verification import variations
from . import timing
from .job import Job, JobLike, as_job
from .runner import run_single

_COMPARABLE = [
    *(set(BY_NAME) - {"truncation", "field"}),
    "populations",
    "probe_dipole",
    "photoelectrons",
    *IONIZATION_COLUMNS,
]
#: The box is enlarged so many times at most, which makes it four times as large.
_MOST_ENLARGEMENTS = 4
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
    #: The keys that it had to change for the box and the steps, and the runs that showed those to
    #: suffice. Only a run whose keys were taken over is among the ``rungs``.
    refined: dict[str, Any] = field(default_factory=dict)
    checks: list[Rung] = field(default_factory=list)


def _common_rows(below: Run, above: Run, name: str) -> tuple[NDArray[Any], NDArray[Any]]:
    """A larger box has more points, and its run may go on for longer."""
    old, new = _values(below, name), _values(above, name)
    if name in FIELDS:
        margin = (new.shape[1] - old.shape[1]) // 2
        new = new[:, margin : margin + old.shape[1]]
    if len(old) < len(new):  # Its last row may be a shorter step on.
        return old[:-1], new[: len(old) - 1]
    return old, new


def _values(run: Run, name: str) -> NDArray[Any]:
    if name in IONIZATION_COLUMNS:
        return run.ionization[:, IONIZATION_COLUMNS.index(name)]
    if name == "photoelectrons":
        return PhotoelectronSpectrum.of(run).values
    return np.asarray(vector_of(run, name))


def _difference(old: NDArray[Any], new: NDArray[Any], relative: bool) -> float:
    if old.shape != new.shape:  # The orbitals that the smaller run lacks are empty there.
        old = np.pad(old, ((0, 0), (0, new.shape[1] - old.shape[1])))
    change = float(np.nanmax(np.abs(new - old)))  # Many electrons have no double ionisation.
    return change / max(float(np.nanmax(np.abs(new))), 1e-300) if relative else change


def _change(below: Run, above: Run, name: str, relative: bool) -> float:
    """A probe may have any strength, so the change of what it causes is always relative."""
    changes = []
    if below.probed and above.probed and name in _OF_THE_PROBE:
        old, new = _common_rows(below.probed, above.probed, name)
        changes.append(_difference(old, new, relative=True))
    elif above.probed and name in ("dipole", "probe_dipole"):
        old, new = _common_rows(below, above, "probe_dipole")
        changes.append(_difference(old, new, relative=True))
    if not changes or (name != "probe_dipole" and driven_parts(above)[0] is above):
        changes.append(_difference(*_common_rows(below, above, name), relative))
    return max(changes)


def _single(job: Job) -> Job:
    if job.settings.average:
        raise ValueError("converge takes a single run: remove [average], and converge its peak")
    return job


class _Study:
    def __init__(
        self, names: list[str], relative: bool, report: Callable[[Rung], object] | None
    ) -> None:
        self.names, self.relative, self.report, self.rungs = names, relative, report, list[Rung]()
        self._runs: dict[str, Run] = {}

    def compared(self, job: Job, below: Rung | None, basis: str = "") -> Rung:
        if job.digest not in self._runs:
            with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
                self._runs[job.digest] = run_single(job)["tdrnot"]
        run = self._runs[job.digest]
        changes = {
            name: _change(below.run, run, name, self.relative) for name in self.names if below
        }
        if run.probed and not job.system.is_single:
            key = run.final.geometry.counts.key
            size = ",".join(map(str, np.atleast_1d(run.probed.info[key])))
            basis = "; ".join(filter(None, [basis, f"probe_{key} {size}"]))
        return Rung(run.info["norbs"], changes, run, basis)

    def keep(self, rung: Rung) -> Rung:
        self.rungs.append(rung)
        if self.report:
            self.report(rung)
        return rung

    def add(self, job: Job, below: Rung | None, basis: str = "") -> Rung:
        """A ladder that starts from the last run does not list that again."""
        rung = self.compared(job, below, basis)
        if self.rungs and rung.run is self.rungs[-1].run:
            return rung
        return self.keep(rung)


def _finer(job: Job, chosen: Sequence[variations.Variation]) -> tuple[Job, dict[str, Any]]:
    keys = variations.combined(job, chosen)
    keys |= variations.later_arrival(job, job.with_values(keys))
    return job.with_values(keys), keys


def _settle_box(study: _Study, job: Job, tolerance: float, first: str) -> tuple[Job, Ladder]:
    """Make the checks that `verify` makes of the steps and the box, and keep what is needed."""
    rung, refined, checks = study.add(job, None, first), dict[str, Any](), []
    for chosen in ([partial(variations.shorter_steps, rung.run)], variations.LARGER_BOX):
        for _ in range(_MOST_ENLARGEMENTS):
            finer, keys = _finer(job, chosen)
            text = ", ".join(f"{key} {value}" for key, value in keys.items() if key != "grid.edges")
            above = study.compared(finer, rung, text)
            if max(above.changes.values()) <= tolerance:
                checks.append(above)
                break
            job, rung, refined = finer, study.keep(above), refined | keys
        else:
            return job, Ladder(study.rungs, False, None, refined, checks)
    return job, Ladder(study.rungs, True, None, refined, checks)


def _if_it_fits(job: Job, values: Mapping[str, Any]) -> Job | None:
    """Determinants soon outgrow the memory. The ladder then ends with what it has."""
    try:
        return job.with_values(values)
    except ValueError:
        if job.system.is_pair:
            raise
        return None


def _enlarge_basis(
    study: _Study, job: Job, basis: BasisRefinement, tolerance: float, max_norbs: int
) -> Ladder:
    if job.system.is_pair:
        refinements = basis.in_turn(job.settings.solver.spin)
    else:  # A pair's orbitals are the last to be raised. More have other shells, and one has none.
        refinements = basis.in_turn("singlet")[:-1]
        if not job.system.is_single:
            refinements += filter(None, [many_support(job.system).more_orbitals])
    if size := job.settings.solver.probe_orbitals:
        refinements.append(basis.of_probe(size))

    def add(job: Job, below: Rung | None) -> Rung:
        return study.add(job, below, basis.describe(job.system, job.counts))

    rung = add(job, None)
    for refinement in refinements:
        for values in refinement(job.system, job.counts):
            if values == COMPLETE:
                break
            larger = _if_it_fits(job, values)
            if not larger or _most_orbitals(larger, values) > max(max_norbs, rung.norbs):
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
    if size := raised.get("solver.probe_orbitals"):
        return job.system.geometry.counts.checked(size, job.settings.solver.spin).norbs
    return job.norbs


def _with_probe_size(job: Job) -> Job:
    """The same with the orbitals of any probe's part as a key, which can then be raised."""
    if not job.is_probed or job.probe_size or job.system.is_single:
        return job
    geometry, spin = job.system.geometry, job.settings.solver.spin
    size = geometry.counts.size_of(geometry.counts.for_probe(job.counts, spin), spin).argument
    return job.with_values({f"solver.probe_{geometry.counts.key}": size})


def _full_rank(job: Job) -> int:
    width = check.PAIR_WIDTH[job.settings.solver.spin] if job.system.is_pair else 1
    return job.system.geometry.size // width * 2


def _with_norbs(job: Job, norbs: int, probe_norbs: int | None = None) -> Job:
    values = {"solver.norbs": min(norbs, _full_rank(job))}
    if probe_norbs := probe_norbs or job.settings.solver.probe_norbs:
        values["solver.probe_norbs"] = min(probe_norbs, _full_rank(job), check.MAX_NORBS)
    return job.with_values(values)


def _raise_norbs(study: _Study, job: Job, counts: range, tolerance: float) -> Ladder:
    """A probe's part rises along, by whole pairs of spatial orbitals."""
    full, probe_norbs = _full_rank(job), job.settings.solver.probe_norbs
    rungs: list[Rung] = []
    for norbs in sorted({min(count, full) for count in counts}):
        if rungs and not _if_it_fits(job, {"solver.norbs": norbs}):
            break
        rungs.append(study.add(_with_norbs(job, norbs, probe_norbs), rungs[-1] if rungs else None))
        settled = [bool(r.changes) and max(r.changes.values()) <= tolerance for r in rungs[-2:]]
        if all(settled) or min(norbs, probe_norbs or full) == full:
            return Ladder(study.rungs, True)
        if probe_norbs:
            probe_norbs = min(probe_norbs + counts.step + counts.step % 4, full)
    return Ladder(study.rungs, False)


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

    It first shortens the steps, and enlarges the box and its absorber, for as long as that changes
    them by more. Two N_o in a row must settle, because their convergence often alternates.
    ``start`` defaults to the job's N_o. With ``relative``, a change is divided by the observable's
    largest modulus. A vector counts with both of its components.
    ``report`` is called with each run's `Rung` as it is done. ``max_norbs`` defaults to 40.

    For an atom it raises lmax, then the radial order, and then the orbitals by whole shells, up to
    N_o = 60 by default. Each goes on until one more step changes less than ``tolerance``.

    The orbitals of a probe's part rise too. The changes of what a probe causes are always relative.
    """
    job = _single(as_job(job))
    asked = [observe] if isinstance(observe, str) else observe
    names = [check.choice("observable", name, sorted(_COMPARABLE)) for name in asked]
    check.positive("tolerance", tolerance)
    if not names or ("populations" in names and not job.settings.observe.populations):
        raise ValueError("observe must name an observable, and populations need levels in the job")
    needed = {"ionization" if name in IONIZATION_COLUMNS else name for name in names}
    if "double_ionization" in names and job.system.active_electrons != 2:
        raise ValueError("double_ionization needs two active electrons: observe single_ionization")
    if "probe_dipole" in names and not job.is_probed:
        raise ValueError("probe_dipole needs a pulse with probe = true")
    quantities = sorted({"occupations", *needed} - {"populations", "probe_dipole"})
    values = {"solver.method": "tdrnot", "observe.quantities": quantities, "verify": False}
    job = job.with_values(values).planned()
    job = job.with_values(timing.as_keys(job.times, job.settings.times))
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
        job, box = _settle_box(study, job, tolerance, basis.describe(job.system, job.counts))
        found = _enlarge_basis(study, job, basis, tolerance, 60 if max_norbs is None else max_norbs)
        return replace(box, converged=box.converged and found.converged, enough=found.enough)
    if job.system.is_single:  # It has no orbitals to raise.
        return _settle_box(study, job, tolerance, "")[1]
    max_norbs = 40 if max_norbs is None else max_norbs
    if check.integer("step", step, 2, 64) % 2:
        raise ValueError(f"step must be even, not {step}")
    first = int(job.settings.solver.norbs) if start is None else start
    check.integer("max_norbs", max_norbs, check.integer("start", first, 2, 128), check.MAX_NORBS)
    bound = ["truncation"] if job.system.is_pair else []
    values = {"observe.quantities": sorted({*quantities, *bound})}
    job, box = _settle_box(study, _with_norbs(job.with_values(values), first), tolerance, "")
    found = _raise_norbs(study, job, range(first, max_norbs + 1, step), tolerance)
    return replace(box, converged=box.converged and found.converged)
