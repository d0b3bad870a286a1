"""How honest the stated errors are, and what the checks cost against version 0.3."""

import json
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import tdrnot
from tdrnot.planning.case import AIMS
from tdrnot.verification.results import main_results

from . import released
from .accuracy_jobs import FRESH, TUNED, Document
from .accuracy_truths import true_errors, truth_of
from .harness import Row, fresh_python

_SCRIPT = """
import json, tdrnot
tdrnot.run_job(tdrnot.Job(json.loads({job!r})), {out!r}, force=True)
"""
_QUICK = "line triplet, 18 eV, spectrum"


def _timed_run(document: Document, rounds: int) -> tuple[float, float, tdrnot.Run]:
    """The whole program's seconds, and those with version 0.3. A first round may compile."""
    with tempfile.TemporaryDirectory() as folder:
        out = str(Path(folder, "result.h5"))
        script = _SCRIPT.format(job=json.dumps(document), out=out)
        before = min(released.seconds_in_0_3(script) for _ in range(rounds))
        now = min(fresh_python(script)[0] for _ in range(rounds))
        return now, before, tdrnot.load(out)


def judged(document: Document, rounds: int) -> dict[str, Any]:
    now, before, run = _timed_run(document, rounds)
    with warnings.catch_warnings(action="ignore", category=tdrnot.PhysicsWarning):
        results = main_results(run, document["observe"]["quantities"])
        true = true_errors(run, results, truth_of(document, float(run.t[-1])))
    return {
        "aim": AIMS[document["accuracy"]],
        "stated": list(run.info["relative_errors"].values()),
        "true": true,
        "warnings": run.warning_codes,
        "seconds": now,
        "seconds_in_0_3": before,
    }


def scores(name: str, jobs: dict[str, dict[str, Any]]) -> Iterator[Row]:
    """Each of a job's main results counts, and a job is silent if it gives no warning at all."""
    stated, true = (np.concatenate([job[k] for job in jobs.values()]) for k in ("stated", "true"))
    silent = [job for job in jobs.values() if max(job["true"]) > job["aim"] and not job["warnings"]]
    warned = np.mean([bool(job["warnings"]) for job in jobs.values()])
    costs = [job["seconds"] / job["seconds_in_0_3"] for job in jobs.values()]
    yield Row(f"{name}: aims missed in silence", len(silent), "jobs", at_most=0, details=jobs)
    yield Row(f"{name}: those that warn", float(100 * warned), "%", at_most=20)
    covered = float(100 * np.mean(true <= 2 * stated))
    yield Row(f"{name}: true error within twice the stated", covered, "%", at_least=95)
    yield Row(f"{name}: median of stated over true", float(np.median(stated / true)), at_most=5)
    yield Row(f"{name}: time over 0.3's", float(np.exp(np.log(costs).mean())), at_most=2)


def levels(quick: bool) -> Iterator[Row]:
    sets = {"one job": {_QUICK: TUNED[_QUICK]}} if quick else {"tuned": TUNED, "fresh": FRESH}
    for name, jobs in sets.items():
        found = {key: judged(document, 1 if quick else 2) for key, document in jobs.items()}
        yield from scores(name, found)
