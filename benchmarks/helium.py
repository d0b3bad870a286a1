"""Real helium at 800 nm, against version 0.2, and its resonances."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import tdrnot
from tdrnot.support.checks import Reals

from . import released
from .harness import Row, require

_EXAMPLES = Path(__file__).parent.parent / "examples"
#: The cheapest box for the yield. What the absorber has taken by the end is the yield.
_YIELD = {
    "field.constants.i": 8e14,
    "grid.radius": 28,
    "grid.width": 5,
    "absorber.start": 14,
    "absorber.strength": 1.5,
    "observe.quantities": [],
    "times.step": 5,
}


def harmonic_strengths(run: tdrnot.Run, quiver_momentum: float) -> Reals:
    """Of each odd harmonic up to the cutoff."""
    spectrum, frequency = tdrnot.harmonic_spectrum(run), run.info["frequency"]
    cutoff = 3.17 * quiver_momentum**2 / 4 + 0.9
    odd = np.arange(1, cutoff / frequency, 2)
    return np.asarray((np.abs(spectrum.energy / frequency - odd[:, None]) < 1) @ spectrum.values)


def _three_runs(
    name: str,
    shared: dict[str, Any],
    old: dict[str, Any],
    new: dict[str, Any],
    truth: dict[str, Any],
) -> list[tdrnot.Run]:
    job = tdrnot.Job.read(_EXAMPLES / f"{name}.toml", shared)
    ours = [tdrnot.run_job(job.with_values(values))["tdrnot"] for values in (new, truth)]
    return [released.run_job(job.with_values(old).document), *ours]


def _row(name: str, runs: list[tdrnot.Run], errors: list[float], target: float) -> Row:
    theirs, ours = (run.info["seconds"] for run in runs[:2])
    details = {
        "ours_s": ours,
        "baseline_s": theirs,
        "baseline_error": errors[0],
        "error": errors[1],
    }
    return Row(
        f"helium's {name}, against version 0.2", theirs / ours, at_least=target, details=details
    )


def yield_at_800_nm(quick: bool) -> Iterator[Row]:
    runs = _three_runs(
        "helium_800nm",
        _YIELD | ({"times.end": 10} if quick else {}),
        old={"grid.lmax": 14, "solver.tolerance": 1e-4},
        new={"grid.lmax": 14, "solver.tolerance": 1e-3, "grid.l_tolerance": 3e-8},
        truth={"grid.lmax": 30, "grid.radius": 36, "grid.width": 4, "grid.l_tolerance": 1e-11},
    )
    errors = [abs((1 - run.norm[-1]) / (1 - runs[2].norm[-1]) - 1) for run in runs[:2]]
    require(quick or max(errors) < 0.01, f"the yields are off by {errors}")
    yield _row("yield", runs, errors, 2)


def harmonics_at_800_nm(quick: bool) -> Iterator[Row]:
    """Three cycles, with the errors taken against a finer basis."""
    pulse = "sqrt(I / 3.5094455e16) * sin(w * t) * sin(w * t / 6)^2"
    runs = _three_runs(
        "helium_harmonics",
        {"field.electric": pulse, "times.end": 10 if quick else "3 cycles"},
        old={"grid.lmax": 48, "solver.tolerance": 1e-5},
        new={"grid.lmax": 46, "solver.tolerance": 1e-5, "grid.l_tolerance": 1e-10},
        truth={"grid.lmax": 60, "solver.tolerance": 3e-6, "grid.l_tolerance": 1e-13},
    )
    strengths = [harmonic_strengths(run, runs[2].info["quiver_momentum"]) for run in runs]
    errors = [float(np.abs(each / strengths[2] - 1).mean()) for each in strengths[:2]]
    require(quick or max(errors) < 0.03, f"the plateaus are off by {errors}")
    yield _row("harmonics", runs, errors, 2.5)


def resonance(quick: bool) -> Iterator[Row]:
    """The 2s2p line, and the exact solver's time for the start of the same run."""
    job = tdrnot.Job.read(
        _EXAMPLES / "helium_resonance.toml", {"accuracy": "draft"} if quick else {}
    )
    runs = tdrnot.run_job(job)
    line = tdrnot.resonances(runs["tdrnot"])[0]
    error = line.energy / tdrnot.quantity("1 eV", "energy") - 60.153
    require(quick or abs(error) < 0.03, f"the line is off by {error:.2f} eV")
    exact, span = tdrnot.ExactSolver(job.system, mmax=1), 0.5 if quick else 4.0
    assert runs["tdrnot"].probed
    ringing = runs["tdrnot"].probed.final
    theirs = exact.propagate(ringing, None, [0, span], (), tolerance=job.settings.solver.tolerance)
    gain = theirs.info["seconds"] / span * job.times[-1] / runs["tdrnot"].info["seconds"]
    yield Row(
        "helium's 2s2p line, against our exact solver with mmax = 1",
        gain,
        details={"error_eV": error},
    )
