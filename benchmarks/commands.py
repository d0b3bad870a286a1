"""The jobs in examples/ as they are, timed as whole commands. None of them may warn."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import tdrnot

from .atom_baseline import NumpyAtom
from .harness import Row, require, timed
from .studies import plateau_error

EXAMPLES = Path(__file__).parent.parent / "examples"
#: The exact solver gets steps as loose as its accuracy in these jobs allows.
_EXACT = ("solver.method=exact", "solver.norbs=8", "solver.tolerance=1e-6")
_BRIEF = ("times.end=4",)
#: At 4e14 W/cm², from Sato et al., Phys. Rev. A 94, 023405 (2016).
_PUBLISHED_YIELD = 3.03e-4
#: The relative error that the README states for these jobs.
_ALLOWED = 0.03


def command_seconds(*words: str | Path) -> float:
    command = [sys.executable, "-m", "tdrnot", *map(str, words)]
    return timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]


def run_example(
    name: str, quick: bool, *settings: str, grows: bool = False
) -> tuple[float, tdrnot.Run]:
    """A brief run compiles first. If the orbitals grow, that takes a whole one."""
    words = [word for each in (*settings, *(_BRIEF if quick else ())) for word in ("--set", each)]
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "result.h5")
        command = ["run", str(EXAMPLES / f"{name}.toml"), "--out", str(out), "--force", *words]
        command_seconds(*command, *(() if grows else ("--set", *_BRIEF)))
        seconds = command_seconds(*command)
        run = tdrnot.load(out)
    require(quick or not run.warnings, f"{name}.toml warns: {run.warnings}")
    return seconds, run


def six_cycles(quick: bool) -> Iterator[Row]:
    """NumPy has the job's basis and tolerance. Only its bare propagation is timed."""
    ours, run = run_example("helium_800nm", quick)
    error = run.ionization[-1, 1] / _PUBLISHED_YIELD - 1
    require(quick or abs(error) < _ALLOWED, f"the yield is off by {error:.1%}")
    yield Row("tdrnot run helium_800nm.toml", ours, "s", details={"error": error})

    job = tdrnot.Job.read(EXAMPLES / "helium_800nm.toml")
    assert job.field
    grid, absorber = job.system.grid, job.system.absorber
    assert isinstance(grid, tdrnot.SphericalGrid)
    system, force = tdrnot.atom(grid, absorber), job.field.strength
    ground = tdrnot.Solver(system, orbitals=job.counts).ground_state()
    baseline = NumpyAtom(system, job.counts, (ground.energy or 0) / 2)
    start = np.concatenate([ground.basis, ground.matrix], axis=None)
    end, tolerance = run.final_time, job.settings.solver.tolerance
    theirs, (vector, _) = timed(lambda: baseline.propagate(start, force, end, tolerance))
    absorbed = 1 - run.norm[-1], 1 - np.linalg.norm(baseline.parts(vector)[1]) ** 2
    require(abs(absorbed[0] - absorbed[1]) < 1e-5, f"the absorbed parts differ: {absorbed}")
    details = {"ours_s": ours, "baseline_s": theirs, "absorbed": absorbed}
    yield Row("that command, against NumPy", theirs / ours, at_least=8, details=details)


def one_dimension(quick: bool) -> Iterator[Row]:
    for name in ("harmonics", "knee"):
        (ours, run), (theirs, exact) = (
            run_example(name, quick, grows=True),
            run_example(name, quick, *_EXACT),
        )
        if name == "harmonics":
            error = plateau_error(run, exact)
        else:
            error = float(abs(run.ionization[-1, 2] / exact.ionization[-1, 2] - 1))
        require(quick or error < _ALLOWED, f"{name}.toml is off by {error:.1%}")
        details = {"ours_s": ours, "baseline_s": theirs, "error": error}
        yield Row(
            f"tdrnot run {name}.toml, against our exact solver", theirs / ours, details=details
        )


def transient_absorption(quick: bool) -> Iterator[Row]:
    """The manual's scan over thirteen delays, on two cores."""
    vary = ["--vary", "field.1.delay=0:360:13"]
    if quick:
        vary = ["--vary", "accuracy=draft", "--vary", "times.end=40"]
    with tempfile.TemporaryDirectory() as folder:
        job = EXAMPLES / "helium_transient.toml"
        seconds = command_seconds(
            "scan", job, *vary, "--workers", "2", "--out", Path(folder, "scan")
        )
    yield Row("tdrnot scan helium_transient.toml", seconds / 60, "min", at_most=30)
