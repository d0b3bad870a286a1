"""Each command, as a thin layer over the library. Heavy modules are imported on use."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tdrnot

from ..kernels import cache as kernel_cache
from ..model.description import heading
from ..model.room import ROOMS
from ..storage import files
from ..support.errors import Interrupted
from ..support.notices import Code, warn

if TYPE_CHECKING:
    from ..jobs.converge import Rung


def _print_table(rows: Sequence[Mapping[str, Any]]) -> None:
    from ..storage.summary import aligned

    print("\n".join(aligned(rows)))


def _one_run(path: Path, solver: str | None = None) -> tdrnot.Run:
    from ..storage.results import load_run

    return load_run(path, solver)


@contextmanager
def _resumable(path: Path) -> Iterator[None]:
    try:
        yield
    except (Interrupted, tdrnot.PropagationError) as error:
        error.add_note(f"The results so far are in {path}.")
        if isinstance(error, Interrupted):
            from ..storage.results import resume_command

            error.add_note(f"{resume_command(path)} goes on from there.")
        raise


def _job(options: Namespace) -> "tdrnot.Job":
    from .values import assignment

    return tdrnot.Job.read(options.job, dict(map(assignment, options.set)))


def _print_verdicts(runs: Mapping[str, tdrnot.Run]) -> None:
    from ..storage.summary import verdict

    for solver, own in runs.items():
        for line in verdict(own):
            print(f"{solver}, {line}" if len(runs) > 1 else line)


def plan(options: Namespace) -> None:
    job = _job(options)
    print(tdrnot.plan(job), end="")
    warn(job.early_warnings)


def run(options: Namespace) -> None:
    job, out = _job(options), options.out or Path(f"{options.job.stem}.h5")
    files.refuse_input(out, [options.job], "the job file itself")
    is_planned = job.plan and not job.settings.average  # Each sample has a plan of its own.
    if job.plan and is_planned:
        print(job.plan.brief(), flush=True)
    warn(job.early_warnings)
    with _resumable(out):
        runs = tdrnot.run_job(
            job, out, force=options.force, checkpoint=options.checkpoint, progress=not options.quiet
        )
    if job.plan and is_planned:
        chosen = next(iter(runs.values())).info["choices"]
        refined = {key: value for key, value in chosen.items() if job.plan.values.get(key) != value}
        if refined:
            print(f"The checks refined {', '.join(f'{k} = {v}' for k, v in refined.items())}.")
    else:
        print("\n".join(heading(next(iter(runs.values())).info)))
    _print_verdicts(runs)
    print(f"Wrote {out}")


def resume(options: Namespace) -> None:
    with _resumable(options.result):
        runs = tdrnot.resume(
            options.result, options.until, checkpoint=options.checkpoint, progress=not options.quiet
        )
    _print_verdicts(runs)
    print(f"{options.result} is complete")


def plot(options: Namespace) -> None:
    from .. import plots

    first = Path(os.path.abspath(options.results[0]))
    out = options.out or Path(f"{first.name if first.is_dir() else first.stem}.png")
    files.refuse_input(out, options.results, "a result to plot")
    files.refuse_existing(out, options.force)
    figure = plots.plot(options.results, options.show, units=options.units)
    plots.save_figure(figure, out, options.force)
    print(f"Wrote {out}")


def movie(options: Namespace) -> None:
    out = options.out or Path(f"{options.result.stem}.gif")
    settings = {key: getattr(options, key) for key in ("units", "fps", "force")}
    tdrnot.movie(_one_run(options.result, options.solver), out, options.show, **settings)
    print(f"Wrote {out}")


def summary(options: Namespace) -> None:
    print(tdrnot.summary(options.result))


def export(options: Namespace) -> None:
    out = options.out or Path(f"{options.result.stem}.csv")
    files.refuse_input(out, [options.result], "the result itself")
    loaded = _one_run(options.result, options.solver)
    if options.probed:
        if loaded.probed is None:
            raise ValueError(f"{options.result} has no probe: leave out --probed")
        if options.quantity != "absorption":  # That is the probe's already.
            loaded = loaded.probed
    tdrnot.export_csv(loaded, out, options.quantity, force=options.force)
    print(f"Wrote {out} ({loaded.info.get('solver')})")


def _print_lines(lines: Sequence[tdrnot.Resonance]) -> None:
    electronvolt, rows = tdrnot.quantity("1 eV", "energy"), []
    for line in lines:
        width, error = (1e3 * value / electronvolt for value in (line.width, line.width_error))
        energy = line.energy / electronvolt
        spread = line.energy_error / electronvolt
        row = {"energy (eV)": f"{energy:.4f} ± {spread:.4f}"}
        row["width (meV)"] = f"{width:.2f} ± {error:.2f}"
        row["q"] = f"{line.q:.2f} ± {line.q_error:.2f}" if width > 2 * error + 0.01 else "-"
        rows.append(row)
    if rows:
        _print_table(rows)
    else:
        print("No line is resolved.")


def resonances(options: Namespace) -> None:
    _print_lines(tdrnot.resonances(_one_run(options.result)))


def cross_section(options: Namespace) -> None:
    from .. import plots
    from ..jobs.cross_section import cross_section_of
    from ..reading.units import direction
    from ..storage.export import write_columns

    out = options.out or Path(f"{options.job.stem}.csv")
    for path in (out, out.with_suffix(".png")):
        files.refuse_input(path, [options.job], "the job file itself")
        files.refuse_existing(path, options.force)
    low, high = (tdrnot.quantity(text, "frequency") for text in (options.low, options.high))
    duration = tdrnot.quantity(options.duration, "time")
    angle = "average" if options.angle == "average" else direction(options.angle)
    found = cross_section_of(options.job, low, high, duration, angle)
    write_columns(out, {"energy": found.energy, "cross_section": found.values}, options.force)
    plots.save_figure(plots.plot_cross_section(found), out.with_suffix(".png"), options.force)
    print("\n".join(heading(found.runs[0].info)))
    _print_lines(found.lines)
    print(f"Wrote {out} and {out.with_suffix('.png')}")


def sidebands(options: Namespace) -> None:
    from .. import plots
    from ..delays import report
    from ..scans.table import TABLE
    from ..storage.export import write_rows

    out = options.out or Path(f"{Path(os.path.abspath(options.scan)).name}_sidebands.csv")
    files.refuse_input(out, [options.scan / TABLE], "the scan's own table")
    for path in (out, out.with_suffix(".png")):
        files.refuse_existing(path, options.force)
        files.refuse_result(path)
    found = {
        angle: tdrnot.sidebands(options.scan, angle=angle, level=options.level)
        for angle in options.angle
    }
    write_rows(out, report.rows(found), options.force)
    figure = plots.plot_sidebands(options.scan, angle=options.angle[0], level=options.level)
    plots.save_figure(figure, out.with_suffix(".png"), options.force)
    print("\n".join(report.lines(found)))
    print(f"Wrote {out} and {out.with_suffix('.png')}")


def converge(options: Namespace) -> int:
    names = [*(f"change of {name}" for name in options.observe), "last occupation", "error bound"]
    names = ["N_o", *names, "seconds"]

    def report(rung: "Rung") -> None:
        if not rung.changes:
            print("  ".join(names))
        changes = [f"{rung.changes[n]:.2e}" if rung.changes else "-" for n in options.observe]
        bound = f"{rung.run.error_bound[-1]:.2e}" if "error_bound" in rung.run.data else "-"
        checks = [f"{rung.run.occupations[:, -1].max():.2e}", bound]
        cells = [str(rung.norbs), *changes, *checks, f"{rung.run.info['seconds']:.1f}"]
        print("  ".join([*map(str.rjust, cells, map(len, names)), rung.basis]).rstrip(), flush=True)

    keys = ("relative", "start", "step", "max_norbs")
    settings = {key: getattr(options, key) for key in keys}
    ladder = tdrnot.converge(
        options.job, options.observe, options.tolerance, report=report, **settings
    )
    last = ladder.enough or ladder.rungs[-1]
    warn(last.run.warnings)
    reached = f"N_o = {last.norbs} ({last.basis})" if last.basis else f"N_o = {last.norbs}"
    if ladder.refined:
        print(f"The job needs {', '.join(f'{k} = {v}' for k, v in ladder.refined.items())}.")
    if ladder.converged:
        print(f"Settled to {options.tolerance:g} at {reached}.")
    else:
        print(
            f"Did not settle to {options.tolerance:g} by {reached}. "
            "Raise --max-norbs, start from a larger box or basis, or use the exact solver."
        )
    return 0 if ladder.converged else 1


def scan(options: Namespace) -> int:
    from ..scans.table import TABLE
    from .values import variation

    vary = dict(map(variation, options.vary))
    if len(vary) < len(options.vary):
        raise ValueError("--vary names one key twice: give all its values in one list")
    result = tdrnot.scan(
        options.job,
        vary,
        options.out,
        workers=options.workers,
        scheduler=options.scheduler,
        progress=not options.quiet,
    )
    for point in result.failed:
        print(f"tdrnot: the point {point.values} failed: {point.error}", file=sys.stderr)
    if warned := sum(bool(row.get("warnings")) for row in result.rows):
        text = f"{warned} run(s) gave warnings: see the table's column of that name."
        warn([Code.SCAN_POINTS.message(text)])
    done = len(result.points) - len(result.failed)
    print(f"Wrote {options.out / TABLE}: {done} of {len(result.points)} points are done")
    return 1 if result.failed else 0


def reproduce(options: Namespace) -> None:
    from ..reproduce import reproduce as compute

    settings = {"duration": options.duration, "force": options.force}
    for rows in compute(options.part, options.out, progress=not options.quiet, **settings).values():
        _print_table(rows)
        print()
    print(f"Wrote {options.out}")


def _build_kernels(options: Namespace) -> None:
    from ..jobs.runner import build_kernels

    # A kernel serves every grid of its geometry. Each size goes to the first that takes it.
    sizes = {"norbs": options.norbs, "orbitals": [text.split(",") for text in options.orbitals]}
    with_ion = {"absorber": {"start": 20}, "observe": {"quantities": "ionization"}}
    documents = []
    for room in ROOMS.values():
        for key in sizes.keys() & room.job_input.solver:
            for size in sizes.pop(key):
                solver = {"solver": {key: size, "spin": options.spin}}
                documents.append({**room.job_input.sample, **with_ion, **solver})
        if options.exact and room.exact:
            documents.append({**room.job_input.exact_sample, "solver": {"method": "exact"}})
    documents = [document | {"times": {"end": 1}} for document in documents]
    if not (options.jobs or documents):
        raise ValueError("say what to build: job files, --norbs, --orbitals or --exact")
    for job in [*map(tdrnot.Job.read, options.jobs), *map(tdrnot.Job, documents)]:
        build_kernels(job)


def cache(options: Namespace) -> None:
    folder = kernel_cache.directory()
    if options.action == "build":
        _build_kernels(options)
    elif options.jobs or options.norbs or options.orbitals or options.exact:
        raise ValueError("jobs, --norbs, --orbitals and --exact go with `tdrnot cache build`")
    if options.action == "clear":
        print(f"Removed {kernel_cache.clear()} kernel(s) from {folder}")
        return
    entries = kernel_cache.entries()
    print(f"{len(entries)} kernel(s) in {folder}")
    if entries:
        _print_table(
            [{"key": e.key, "kB": e.size // 1000, "compiler": e.compiler} for e in entries]
        )
