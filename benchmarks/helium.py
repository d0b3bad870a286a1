"""Real helium's resonance, against the exact solver."""

from collections.abc import Iterator
from pathlib import Path

import tdrnot

from .harness import Row, require

_EXAMPLES = Path(__file__).parent.parent / "examples"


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
