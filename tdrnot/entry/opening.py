"""Open a result file, or the folder of a scan."""

import os
from collections.abc import Mapping
from typing import Any

from ..model.run import Run
from ..storage import results
from ..storage.summary import summary_of_runs


def _is_folder(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and os.path.isdir(path)


def load(path: str | os.PathLike[str], solver: str | None = None) -> Any:
    """The `Run` in a result file, or the `Scan` in a folder.

    Of two solvers, ``solver`` chooses "tdrnot" or "exact". By default a file gives its first run,
    and a scan has the rows of both.
    """
    if not _is_folder(path):
        return results.load_run(path, solver)
    from ..scans.data import as_scan  # It needs pydantic, and a single result does not.

    return as_scan(path).of_solver(solver)


def summary(path: Run | Mapping[str, Run] | str | os.PathLike[str]) -> str:
    """What a result holds, how far it got and its last values. It may be a file, runs or a scan."""
    if not _is_folder(path):
        return summary_of_runs(path)
    from ..scans.data import as_scan
    from ..scans.summary import summary_of_scan

    return summary_of_scan(as_scan(path))
