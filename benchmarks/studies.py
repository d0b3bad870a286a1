"""Growing orbitals, and following what leaves."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import tdrnot

from . import atoms
from .harness import AccuracyError, Row, fastest, helium, require


def plateau_error(run: tdrnot.Run, exact: tdrnot.Run) -> float:
    """The mean factor between the two harmonic spectra up to order 60, less one."""
    ours, truth = tdrnot.harmonic_spectrum(run), tdrnot.harmonic_spectrum(exact)
    order = truth.energy / exact.info["frequency"]
    plateau = (order > 1) & (order < 60)
    return float(10 ** np.abs(np.log10(ours.values / truth.values))[plateau].mean() - 1)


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
