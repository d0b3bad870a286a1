"""Whole studies at the accuracy that they need, growing orbitals, and following what leaves."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import tdrnot
from tdrnot.support.checks import Reals

from . import atoms, released
from .harness import AccuracyError, Row, fastest, helium, require

_EXAMPLES = Path(__file__).parent.parent / "examples"
_EXACT = {"solver.method": "exact", "solver.norbs": 8, "solver.tolerance": 1e-6}
#: Each study's orbitals grow to the N_o that its accuracy needs, with steps that are no finer.
_HARMONICS = {"solver.max_norbs": 16, "solver.tolerance": 1e-5}
_KNEE = {"solver.max_norbs": 32, "solver.tolerance": 1e-4, "solver.occupation_tolerance": 2e-6}


def _study(name: str, quick: bool, values: dict[str, Any], old: bool = False) -> tdrnot.Run:
    brief = {"times.end": 4, "grid.points": 121, "absorber.start": 12} if quick else {}
    job = tdrnot.Job.read(_EXAMPLES / f"{name}.toml").with_values(brief | values)
    return released.run_job(job.document) if old else next(iter(tdrnot.run_job(job).values()))


def _contenders(
    name: str, quick: bool, ours: dict[str, Any], fixed: int, shared: dict[str, Any]
) -> list[Callable[[], tdrnot.Run]]:
    """Growing orbitals, a fixed count, growing orbitals in version 0.2, and the exact solver."""
    run, count = partial(_study, name, quick), shared | {"solver.norbs": fixed}
    return [
        partial(run, shared | ours),
        partial(run, count),
        partial(run, shared | ours, old=True),
        partial(run, shared | _EXACT),
    ]


def _rows(name: str, seconds: Reals, errors: list[float], fixed: int) -> Iterator[Row]:
    baselines = f"N_o = {fixed}", "version 0.2", "our exact solver"
    for k, baseline in enumerate(baselines, 1):
        details = {"ours_s": seconds[0], "error": errors[0]}
        details |= {"baseline_s": seconds[k], "baseline_error": errors[k]}
        target = 1.4 if k == 2 else None
        yield Row(
            f"{name}, against {baseline}", seconds[k] / seconds[0], "×", target, None, details
        )


def plateau_error(run: tdrnot.Run, exact: tdrnot.Run) -> float:
    """The mean factor between the two harmonic spectra up to order 60, less one."""
    ours, truth = tdrnot.harmonic_spectrum(run), tdrnot.harmonic_spectrum(exact)
    order = truth.energy / exact.info["frequency"]
    plateau = (order > 1) & (order < 60)
    return float(10 ** np.abs(np.log10(ours.values / truth.values))[plateau].mean() - 1)


def harmonics(quick: bool) -> Iterator[Row]:
    """The plateau must be right to 3.5% on average."""
    calls = _contenders("harmonics", quick, _HARMONICS, 16, {})
    runs = [call() for call in calls]
    seconds = np.array([run.info["seconds"] for run in runs])
    for _ in range(0 if quick else 2):
        seconds[:3] = np.minimum(seconds[:3], [call().info["seconds"] for call in calls[:3]])
    errors = [plateau_error(run, runs[-1]) for run in runs]
    require(quick or errors[0] < 0.035, f"the plateau is off by {errors[0]:.1%}")
    yield from _rows("harmonics study", seconds, errors, 16)


def knee(quick: bool) -> Iterator[Row]:
    """Three of the study's intensities. Double ionisation must be right to 13% at each."""
    seconds, yields, fixed = np.zeros(4), [], 16 if quick else 32
    for intensity in (3.783e14,) if quick else (3.783e14, 8.66e14, 1.983e15):
        at = {"field.intensity": f"{intensity} W/cm2"}
        calls = _contenders("knee", quick, _KNEE, fixed, at)
        calls[0]()  # The others compile before their clock starts, and growing orbitals on the way.
        runs = [call() for call in calls]
        seconds += [run.info["seconds"] for run in runs]
        yields.append([run.ionization[-1, 2] for run in runs])
    found = np.array(yields)
    errors = np.abs(found / found[:, -1:] - 1).max(axis=0).tolist()
    require(quick or errors[0] < 0.13, f"double ionisation is off by {errors[0]:.0%}")
    yield from _rows("knee study", seconds, errors, fixed)


def growth(quick: bool) -> Iterator[Row]:
    """The baseline is the least fixed N_o whose dipole is as good, at the same tolerance."""
    system, field = helium(301), tdrnot.pulses.Sin2(1.0, 0.2, 100).field()
    times = np.arange(0, 5 if quick else 101, 2.0)

    def prepared(solver: Any) -> Any:
        return partial(solver.propagate, solver.ground_state(), field, times, (), tolerance=1e-6)

    truth, ours = (
        prepared(tdrnot.ExactSolver(system))().dipole,
        prepared(tdrnot.Solver(system, "auto")),
    )
    error = np.abs(ours().dipole - truth).max() / np.abs(truth).max()
    yield Row("error of the dipole with growing orbitals", 100 * error, "%", at_most=0.2)
    for norbs in (16, 24, 32, 48):
        fixed = prepared(tdrnot.Solver(system, norbs))
        if (theirs := np.abs(fixed().dipole - truth).max() / np.abs(truth).max()) <= error:
            seconds = fastest(ours, fixed, rounds=0 if quick else 5)
            details = {"ours_s": seconds[0], "baseline_s": seconds[1], "baseline_error": theirs}
            name = f"growing orbitals, against N_o = {norbs}"
            yield Row(name, seconds[1] / seconds[0], at_least=1.5, details=details)
            return
    raise AccuracyError("no fixed count was as accurate")


def outflow(quick: bool) -> Iterator[Row]:
    """What the ion and the photoelectrons add to a run, and what the small box saves."""
    sin2 = tdrnot.pulses.Sin2
    line, atom = (
        tdrnot.Solver(helium(401), 16),
        tdrnot.Solver(atoms.helium(7), orbitals=atoms.ORBITALS),
    )
    for name, solver, field in (
        ("line", line, sin2(0.6, 0.2, 100).field()),
        ("atom", atom, sin2(0.05, 1.47, 60).field("length")),
    ):
        times = np.linspace(0, 2 if quick else 100, 3 if quick else 21)
        run = partial(solver.propagate, solver.ground_state(), field, times)
        calls = [partial(run, observe) for observe in ((), "ionization", "photoelectrons")]
        plain, *others = fastest(*calls, rounds=0 if quick else 5)
        for quantity, seconds in zip(("ionization", "photoelectrons"), others, strict=True):
            yield Row(
                f"time that {quantity} adds, {name}", 100 * (seconds / plain - 1), "%", at_most=25
            )
    # The large box must hold the first electrons, of speed 0.84, until the last have left.
    duration = 10 if quick else 1200
    field, times = sin2(0.01, 1.1, duration).field(), np.array([0.0, duration + 60])
    boxes = helium(281), tdrnot.helium(tdrnot.Grid(int(5 * (duration + 60))))
    calls = [
        partial((box := tdrnot.Solver(system, 8)).propagate, box.ground_state(), field, times, what)
        for system, what in zip(boxes, ("photoelectrons", ()), strict=True)
    ]
    turns = [[call() for call in calls] for _ in range(1 if quick else 2)]
    runs = turns[0]
    small, large = (
        tdrnot.photoelectron_spectrum(runs[0]),
        tdrnot.photoelectron_spectrum(runs[1].final),
    )
    if not quick:
        peaks = small.peaks()[0], large.peaks()[0]
        require(abs(peaks[0] - peaks[1]) < 5e-3, f"the peaks differ: {peaks}")
    ours, theirs = np.min([[run.info["seconds"] for run in turn] for turn in turns], axis=0)
    details = {"ours_s": ours, "baseline_s": theirs}
    yield Row(
        "spectrum from a small box, against a large one",
        theirs / ours,
        at_least=10,
        details=details,
    )
