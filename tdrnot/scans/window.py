"""Give the points of a scan one window for their absorption.

A line's height is in proportion to the window's length. If that followed the delay, the scan would
show transient absorption that is not there.
"""

from collections.abc import Collection, Sequence
from pathlib import Path

from ..model.run import Run
from ..observables.spectra import ringing_time
from ..storage import files, results

#: Windows that differ by less than this share are alike.
_ALIKE = 2e-3


def _own_time(run: Run, varies_delay: bool) -> float | None:
    """None if it has no absorption, or if the scan does not move its light against its end."""
    if "average" in run.info or (run.probed is None and not varies_delay):
        return None
    try:
        return ringing_time(run)
    except ValueError:
        return None


def share_window(paths: Sequence[Path], varied: Collection[str]) -> None:
    """Note the shortest of their times in each finished point. A scan over the times keeps them."""
    keys = [key.strip().lower() for key in varied]
    if any(key.startswith("times.") for key in keys):
        return
    varies_delay, noted = any(key.endswith((".delay", ".centre", ".shift")) for key in keys), {}
    own: list[float] = []
    for path in paths:
        runs = [record.run for record in results.read(path).runs.values()]
        own += filter(None, (_own_time(run, varies_delay) for run in runs))
        noted[path] = runs[0].info.get("ringing_time")
    shared = min(own) if own and max(own) > (1 + _ALIKE) * min(own) else None
    for path in paths:
        if noted[path] != shared:
            _note(path, shared)


def _note(path: Path, time: float | None) -> None:
    with files.Writer(path, force=True) as writer:
        result = results.read(path)
        for record in result.runs.values():
            record.run.info.pop("ringing_time", None)
            if time is not None:
                record.run.info["ringing_time"] = time
        results.write(writer, result)
