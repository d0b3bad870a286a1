"""Version 0.3, which is taken from the repository's history."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .harness import require, timed

_COMMIT = "f5c5959"


@contextmanager
def checked_out() -> Iterator[str]:
    """A folder in which Python imports that version. It also holds its examples."""
    command = ["git", "archive", _COMMIT, "codegen", "derivations", "tdrnot", "examples"]
    archive = subprocess.run(command, cwd=Path(__file__).parent.parent, capture_output=True)
    require(archive.returncode == 0, f"version 0.3 needs a git clone that holds {_COMMIT}")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", "."], cwd=folder, check=True)
        yield folder


def seconds_in_0_3(script: str) -> float:
    with checked_out() as folder:
        command = [sys.executable, "-W", "ignore", "-c", script]
        return timed(lambda: subprocess.run(command, cwd=folder, check=True))[0]
