"""Run a job with version 0.2, which is taken from the repository's history."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import tdrnot

from .harness import require

_COMMIT = "791f801"
_SCRIPT = """
import json, sys, tdrnot
assert not hasattr(tdrnot, "plan"), tdrnot.__file__
job = tdrnot.Job(json.load(sys.stdin))
for _ in range(2 if job.settings.solver.norbs == "auto" else 1):  # A first run compiles.
    tdrnot.run_job(job, "result.h5", checkpoint=1e9, force=True)
"""


def run_job(document: dict[str, Any]) -> tdrnot.Run:
    """``info["seconds"]`` leaves out start-up and compiling, as it does in this version."""
    command = ["git", "archive", _COMMIT, "codegen", "derivations", "tdrnot"]
    archive = subprocess.run(command, cwd=Path(__file__).parent.parent, capture_output=True)
    require(archive.returncode == 0, f"version 0.2 needs a git clone that holds {_COMMIT}")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
        command = [sys.executable, "-W", "ignore", "-c", _SCRIPT]
        subprocess.run(command, input=json.dumps(document), text=True, cwd=folder, check=True)
        return tdrnot.load(Path(folder, "result.h5"))
