"""Run a job with an earlier version, which is taken from the repository's history."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tdrnot

from .harness import require, timed

_COMMITS = {"0.2": "791f801", "0.3": "f5c5959"}
_SCRIPT = """
import json, sys, tdrnot
assert not hasattr(tdrnot, "plan"), tdrnot.__file__
job = tdrnot.Job(json.load(sys.stdin))
for _ in range(2 if job.settings.solver.norbs == "auto" else 1):  # A first run compiles.
    tdrnot.run_job(job, "result.h5", checkpoint=1e9, force=True)
"""


@contextmanager
def _checked_out(version: str) -> Iterator[str]:
    """A folder in which Python imports that version."""
    command = ["git", "archive", _COMMITS[version], "codegen", "derivations", "tdrnot"]
    archive = subprocess.run(command, cwd=Path(__file__).parent.parent, capture_output=True)
    message = f"version {version} needs a git clone that holds {_COMMITS[version]}"
    require(archive.returncode == 0, message)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
        yield folder


def run_job(document: dict[str, Any]) -> tdrnot.Run:
    """With version 0.2. ``info["seconds"]`` leaves out start-up and compiling, as it does today."""
    with _checked_out("0.2") as folder:
        command = [sys.executable, "-W", "ignore", "-c", _SCRIPT]
        subprocess.run(command, input=json.dumps(document), text=True, cwd=folder, check=True)
        return tdrnot.load(Path(folder, "result.h5"))


def seconds_in_0_3(script: str) -> float:
    with _checked_out("0.3") as folder:
        subprocess.run([sys.executable, "-m", "compileall", "-q", "."], cwd=folder, check=True)
        command = [sys.executable, "-W", "ignore", "-c", script]
        return timed(lambda: subprocess.run(command, cwd=folder, check=True))[0]
