"""Run a job, with checkpoints from which it can go on."""

import os
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import observables
from ..diagnostics.initial_state import binding_hazard
from ..legacy import editions
from ..model.electrons import ElectronState
from ..model.representations import OrbitalState
from ..model.room import exact_support, room_of
from ..model.run import Run
from ..observables.catalogue import EHRENFEST_ACCELERATION
from ..observables.yields import without_ion
from ..planning.plan import Plan
from ..propagation.assemble import propagate
from ..propagation.request import Request
from ..reading import units
from ..solvers.base import Propagator
from ..solvers.exact import ExactSolver
from ..solvers.solver import Solver
from ..storage import files, results
from ..support import checks as check
from ..support import notices
from ..support.errors import Interrupted, PropagationError
from ..support.progress import progress_bar
from .job import Job, JobLike, as_job

#: Seconds between checkpoints. It stretches so that writing takes at most 2% of the time.
#: An interval of 0 does not stretch: it writes whenever the solver reports.
CHECKPOINT_INTERVAL = 5.0


def _is_complete(run: Run, job: Job) -> bool:
    return bool(run.final_time >= job.times[-1])


def _probe_size(job: Job) -> dict[str, Any]:
    return {key.removeprefix("probe_"): value for key, value in job.probe_size.items()}


class _Runner:
    def __init__(
        self,
        job: Job,
        out: files.Writer | None,
        runs: dict[str, results.RunRecord],
        interval: float,
    ) -> None:
        self.job, self.out, self.runs, self.interval = job, out, runs, interval
        self.due = time.monotonic() + interval

    def solver(self, name: str) -> Propagator[Any]:
        section = self.job.settings.solver
        if name == "exact":
            return ExactSolver(self.job.system, section.spin, mmax=section.mmax)
        options = section.model_dump(
            exclude={"method", "gauge", "tolerance", "mmax", "probe_norbs", "probe_orbitals"}
        )
        if section.orbitals:
            del options["norbs"]
        return Solver(self.job.system, **options)

    @cached_property
    def levels(self) -> list[OrbitalState]:
        settings = self.job.settings
        start = [settings.initial.level] if settings.initial.state == "excited" else []
        highest = max([*start, *settings.observe.populations])
        return room_of(self.job.system).engines.levels(
            self.job.system, settings.solver.spin, highest + 1
        )

    @cached_property
    def own_warnings(self) -> list[str]:
        """The warnings that the solver cannot know of."""
        found = list(self.job.input_warnings)
        if highest := max(self.job.settings.observe.populations, default=0):
            hazard = binding_hazard(self.job.system, self.levels[highest], f"level {highest}")
            found += notices.messages({notices.Code.UNBOUND: hazard})
        return found

    def initial_state(
        self, solver: Propagator[Any], begun_with: ElectronState | None
    ) -> ElectronState:
        initial = self.job.settings.initial
        # A file does not hold the levels below, which the solver needs to settle the state again.
        keeps_own = begun_with is not None and self.job.edition < editions.FITTED
        if initial.state == "excited" and not keeps_own:
            return self.levels[initial.level]
        return self.job.stored_state or begun_with or solver.ground_state()

    def observed(self) -> list[str | observables.Observable]:
        section = self.job.settings.observe
        chosen: list[str | observables.Observable] = ["field"]
        special = {"ionization": observables.ionization(section.radius, levels=section.ion_levels)}
        if "photoelectrons" in self.job.quantities:
            special["photoelectrons"] = observables.photoelectrons(
                section.max_energy,
                section.energy_points,
                levels=section.ion_levels,
                radius=section.radius,
            )
        if self.job.edition < editions.WHOLE_FORCE:
            special["acceleration"] = EHRENFEST_ACCELERATION
        if self.job.edition < editions.FOLLOWS_ION:
            special |= {
                "autocorrelation": observables.Observable(
                    "autocorrelation", editions.overlap_in_gauge
                ),
                "ionization": without_ion(section.radius),
            }
        chosen += [special.get(name, name) for name in self.job.quantities]
        if section.populations:
            chosen.append(observables.populations([self.levels[k] for k in section.populations]))
        return chosen

    def request(self, initial: ElectronState, earlier: Run | None) -> Request:
        job = self.job
        return Request(
            state=initial,
            field=job.field,
            times=job.times,
            observe=self.observed(),
            tolerance=job.settings.solver.tolerance,
            resume=earlier,
            probe=job.probe,
            probe_size=_probe_size(job),
            last_occupation=job.last_occupation,
        )

    def keep(self, name: str, initial: ElectronState, run: Run) -> None:
        settings = self.job.settings
        carrier = next(filter(None, (pulse.carrier for pulse in settings.field)), None)
        run.info |= {"frequency": carrier, "radius": settings.observe.radius}
        if "quantities" in settings.observe.model_fields_set:
            run.info["asked_for"] = self.job.quantities
        if self.job.plan:
            run.info |= {"accuracy": settings.accuracy, "choices": self.job.plan.values}
        if settings.observe.populations:
            run.info["levels"] = settings.observe.populations
        if run.probed:
            run.probed.info |= {
                key: run.info[key] for key in ("radius", "levels") if key in run.info
            }
        run.info["complete"] = _is_complete(run, self.job)
        run.warnings += self.own_warnings
        self.runs[name] = results.RunRecord(run, initial)
        if self.out:
            began = time.monotonic()
            results.write(self.out, results.Result(self.job.record, self.runs))
            if self.interval:
                self.due = time.monotonic() + max(self.interval, 50 * (time.monotonic() - began))

    def finish(self, name: str, show_progress: bool) -> None:
        job, earlier = self.job, self.runs.get(name)
        if earlier and _is_complete(earlier.run, job):
            return
        notices.warn(self.own_warnings)
        solver = self.solver(name)
        initial = self.initial_state(solver, earlier.initial if earlier else None)
        label = f"N_o = {solver.settings['norbs']}" if name == "tdrnot" else name
        reached = earlier.run.final_time if earlier else job.times[0]
        with progress_bar(label, job.times[0], job.times[-1], show_progress, reached) as report:

            def progress(t: float, so_far: Callable[[], Run]) -> None:
                report(t)
                if self.out and time.monotonic() >= self.due:
                    self.keep(name, initial, so_far())

            request = self.request(initial, earlier.run if earlier else None)
            try:
                run = propagate(solver.method, solver.stationary, request, progress)
            except (PropagationError, Interrupted) as error:
                if error.run:
                    self.keep(name, initial, error.run)
                raise
        notices.warn(run.warnings)
        self.keep(name, initial, run)

    def finish_all(self, show_progress: bool) -> dict[str, Run]:
        try:
            for name in self.job.solvers:
                self.finish(name, show_progress)
        except Interrupted:
            raise
        except KeyboardInterrupt:  # Outside the time loop; the result is as far as the job got.
            raise Interrupted("interrupted") from None
        return {name: self.runs[name].run for name in self.job.solvers}


def prepared(job: Job) -> tuple[Propagator[Any], ElectronState]:
    """A job's first solver, and its initial state."""
    runner = _Runner(job, None, {}, 0)
    solver = runner.solver(job.solvers[0])
    return solver, runner.initial_state(solver, None)


def plan(job: JobLike) -> Plan:
    """The keys that a job's `accuracy` chooses, and its cost, without running the job."""
    job = as_job(job)
    if job.plan is None:
        raise ValueError(
            'a plan needs accuracy = "draft", "normal" or "high" at the top of the job'
        )
    return job.plan


def build_kernels(job: Job) -> None:
    """Put every kernel that the job will need into the cache."""
    runner = _Runner(job, None, {}, 0)
    for name in job.solvers:
        solver = runner.solver(name)
        if isinstance(solver, Solver):
            solver.build_kernels(
                _probe_size(job) if job.is_probed else None, job.stored_first_order
            )
    if job.follows_ion:
        room_of(job.system).engines.ion(job.system).kernel(1)
    if job.settings.initial.state == "excited" or job.settings.observe.populations:
        symmetry = room_of(job.system).symmetry
        at_rest = symmetry.system(job.system) if symmetry else job.system
        exact_support(at_rest).engine(at_rest, job.settings.solver.spin, None)


def run_job(
    job: JobLike,
    out: str | os.PathLike[str] | None = None,
    *,
    force: bool = False,
    checkpoint: float = CHECKPOINT_INTERVAL,
    progress: bool = False,
) -> dict[str, Run]:
    """Run a job, its keys or its file. Returns the runs by solver: "tdrnot", "exact" or both.

    The result ``out`` is written at once, every ``checkpoint`` seconds, and when the run ends or
    is interrupted. An existing file is replaced only with ``force``.
    """
    check.number("checkpoint", checkpoint, least=0)
    job = as_job(job)
    if out is None:
        return _Runner(job, None, {}, checkpoint).finish_all(progress)
    files.refuse_input(Path(out), job.input_files, "a file that the job reads")
    with files.Writer(Path(out), force) as writer:
        results.write(writer, results.Result(job.record, {}))
        return _Runner(job, writer, {}, checkpoint).finish_all(progress)


def resume(
    path: str | os.PathLike[str],
    until: float | str | None = None,
    *,
    checkpoint: float = CHECKPOINT_INTERVAL,
    progress: bool = False,
) -> dict[str, Run]:
    """Finish the job in a result. ``until`` extends it to a later end, such as 500 or "12 fs"."""
    check.number("checkpoint", checkpoint, least=0)
    job = Job.from_result(path)
    if until is None and not os.access(Path(path).parent, os.W_OK):  # It may be complete already.
        stored = results.read(path).runs
        if all(name in stored and _is_complete(stored[name].run, job) for name in job.solvers):
            return {name: stored[name].run for name in job.solvers}
    with files.Writer(Path(path), force=True) as writer:
        runs = results.read(path).runs
        if until is not None:
            units.split(until)
            # The default start and step must not change with the end.
            kept = {f"times.{key}": getattr(job.settings.times, key) for key in ("start", "step")}
            planned, job = job.times[-1], job.with_values(kept | {"times.end": until})
            if job.times[-1] < planned:
                raise ValueError(f"until must not be earlier than the job's end, t = {planned:g}")
            for record in runs.values():
                record.run.info["complete"] = _is_complete(record.run, job)
            results.write(writer, results.Result(job.record, runs))
        return _Runner(job, writer, runs, checkpoint).finish_all(progress)
