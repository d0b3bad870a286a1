"""The examples of an experiment, as whole commands on two cores."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import tdrnot

from .commands import EXAMPLES, command_seconds
from .harness import Row, require

_DELAYS, _INTENSITIES = "field.2.centre=-0.5:0.5:4 fs", "field.intensity=6e13:1e15:9:log W/cm2"
#: Helium's delays in as, from second-order theory for one electron, and how far ours may be off.
_SECOND_ORDER, _ALLOWED = {18: -98.0, 20: -66.7, 22: -49.6}, 5.0


@contextmanager
def _scanned(name: str, vary: str, quick: bool) -> Iterator[tuple[float, Path]]:
    """The minutes that it took, and its folder."""
    job = EXAMPLES / f"{name}.toml"
    command_seconds("cache", "build", job)
    brief = ["--vary", "system.model=tong-lin", "--vary", "verify=false"] if quick else []
    with tempfile.TemporaryDirectory() as folder:
        words = "--vary", vary, *brief, "--workers", "2", "--out", folder
        yield command_seconds("scan", job, *words) / 60, Path(folder)


def scans(quick: bool) -> Iterator[Row]:
    with _scanned("helium_rabbitt", _DELAYS, quick) as (minutes, folder):
        attosecond = tdrnot.quantity("1 as", "time")
        delays = {each.order: each.delay / attosecond for each in tdrnot.sidebands(folder)}
    worst = max(abs(delays[order] - delay) for order, delay in _SECOND_ORDER.items())
    require(worst < _ALLOWED, f"helium's delays are {delays}")
    yield Row("tdrnot scan helium_rabbitt.toml", minutes, "min", at_most=10, details={"as": delays})
    for name, vary in (("neon_rabbitt", _DELAYS), ("argon_focus", _INTENSITIES)):
        with _scanned(name, vary, quick) as (minutes, _):
            yield Row(f"tdrnot scan {name}.toml", minutes, "min")
