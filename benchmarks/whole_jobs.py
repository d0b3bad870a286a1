"""Whole commands against version 0.3, with the numerical keys that its plan chose."""

import subprocess
import sys
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

import tdrnot

from . import released
from .harness import Row, require, timed
from .studies import plateau_error

_HERE = Path(__file__).parent
_FIVE = ("helium_yield", "h2_800nm", "helium_resonance", "helium_36ev", "helium_390nm")
#: A tenth of the aim of "normal", and of "draft".
_SAME, _SAME_IN_DRAFT = 0.003, 0.01
#: A command that takes longer than so many seconds is timed only once.
_LONG = 40
#: The share of compiled code is asked only of commands that take longer than so many seconds.
_SHORT = 10
#: The command itself, which also prints the seconds that it spent in the kernels' time loops.
_WITH_CLOCK = """
import sys, time
from tdrnot.cli import main
from tdrnot.pulses import stepping
plain, spent = stepping.step_kernel, 0.0
def clocked(*arguments):
    global spent
    spent -= time.perf_counter()
    plain(*arguments)
    spent += time.perf_counter()
for module in list(sys.modules.values()):
    if vars(module).get("step_kernel") is plain:
        module.step_kernel = clocked
status = main()
print(spent)
sys.exit(status)
"""


class Timing(NamedTuple):
    seconds: float
    run: tdrnot.Run
    #: The seconds in the kernels' time loops. They are not known for version 0.3.
    compiled: float | None


class Race:
    """The two versions, in a folder that holds version 0.3 and its examples."""

    def __init__(self, folder: Path, quick: bool) -> None:
        self.folder, self.quick = folder, quick

    def job(self, name: str) -> Path:
        own = _HERE / "jobs" / f"{name}.toml"
        return own if own.exists() else self.folder / "examples" / f"{name}.toml"

    def with_keys(self, name: str) -> Path:
        """The job with every key that version 0.3 chooses, and so without plan or checks."""
        if "accuracy" not in tomllib.loads(self.job(name).read_text()):
            return self.job(name)
        command = [sys.executable, "-m", "tdrnot", "plan", str(self.job(name))]
        lines = subprocess.check_output(command, cwd=self.folder, text=True).splitlines()
        path = self.folder / f"{name}.toml"
        path.write_text("\n".join(line for line in lines if not line.startswith("accuracy")))
        return path

    def time(self, job: Path, is_ours: bool, *settings: str, brief: bool = False) -> Timing:
        out = self.folder / "result.h5"
        if brief or self.quick:
            settings += ("times.end=4",)
        command = [sys.executable, *(("-c", _WITH_CLOCK) if is_ours else ("-m", "tdrnot"))]
        command += ["run", str(job), "--out", str(out), "--force"]
        command += [word for each in settings for word in ("--set", each)]
        folder = _HERE.parent if is_ours else self.folder
        seconds, answer = timed(
            lambda: subprocess.run(command, cwd=folder, capture_output=True, text=True)
        )
        require(answer.returncode == 0, f"{job.name} failed: {answer.stderr}")
        compiled = float(answer.stdout.split()[-1]) if is_ours else None
        return Timing(seconds, tdrnot.load(out), compiled)

    def both(self, job: Path, *our_settings: str) -> tuple[Timing, Timing]:
        """Ours and theirs, in turn. The first round compiles, or most of it if orbitals grow."""

        def one_round(brief: bool = False) -> tuple[Timing, Timing]:
            ours = self.time(job, True, *our_settings, brief=brief)
            return ours, self.time(job, False, brief=brief)

        one_round(brief=True)
        rounds = [one_round()]
        if not self.quick and rounds[0][0].seconds < _LONG:
            rounds += [one_round(), one_round()]
        ours, theirs = (min(side, key=lambda t: t.seconds) for side in zip(*rounds, strict=True))
        return ours, theirs


@contextmanager
def _race(quick: bool) -> Iterator[Race]:
    with released.checked_out() as folder:
        yield Race(Path(folder), quick)


def _difference(ours: tdrnot.Run, theirs: tdrnot.Run) -> float:
    """The largest relative one, among the numbers that the job is run for."""
    if ours.probed:
        new, old = (tdrnot.resonances(run)[0] for run in (ours, theirs))
        return max(abs(new.energy / old.energy - 1), abs(new.width / old.width - 1))
    if "acceleration" in ours.data:
        return plateau_error(ours, theirs)
    found = [abs(ours.ionization[-1, 1] / theirs.ionization[-1, 1] - 1)]
    if isinstance(ours.final.grid, tdrnot.Grid):
        found.append(abs(ours.ionization[-1, 2] / theirs.ionization[-1, 2] - 1))
    if ours.spectra:
        after, before = (tdrnot.photoelectron_spectrum(run).values for run in (ours, theirs))
        found.append(np.abs(after - before).max() / before.max())
    return float(max(found))


def _rows(
    name: str, timings: tuple[Timing, Timing], target: float, same: float | None
) -> Iterator[Row]:
    """``same`` is the difference that the results may have, or None in a quick trial."""
    ours, theirs = timings
    details = {"ours_s": ours.seconds, "baseline_s": theirs.seconds}
    if same is not None:
        details["difference"] = difference = _difference(ours.run, theirs.run)
        require(difference < same, f"the results of {name} differ by {difference:.2%}")
    gain = theirs.seconds / ours.seconds
    yield Row(f"{name}, against version 0.3", gain, at_least=target, details=details)
    assert ours.compiled is not None
    share, least = 100 * ours.compiled / ours.seconds, 80 if ours.seconds > _SHORT else None
    yield Row(f"{name}, share in compiled steps", share, "%", at_least=least)


def same_keys(quick: bool) -> Iterator[Row]:
    gains = []
    with _race(quick) as race:
        for name in _FIVE:
            ours, theirs = race.both(race.with_keys(name))
            gains.append(theirs.seconds / ours.seconds)
            yield from _rows(name, (ours, theirs), 1.6, None if quick else _SAME)
        yield Row("those five, on the geometric mean", geometric_mean(gains), at_least=2.2)
        for name in ("harmonics", "knee"):
            yield from _rows(name, race.both(race.job(name)), 1.4, None if quick else _SAME)


def with_checks(quick: bool) -> Iterator[Row]:
    """Each version makes its own plan. Only ours measures its errors."""
    with _race(quick) as race:
        for name in _FIVE:
            job = race.job(name)
            for is_ours in (True, False):
                race.time(job, is_ours, brief=True)
            ours, theirs = race.time(job, True), race.time(job, False)
            details = {
                "ours_s": ours.seconds,
                "baseline_s": theirs.seconds,
                "own_run_s": ours.run.info["seconds"],
                "warnings": ours.run.warning_codes,
            }
            yield Row(f"{name} with checks", ours.seconds, "s")
            cost = ours.seconds / theirs.seconds
            yield Row(f"{name} with checks, over 0.3 without", cost, at_most=1, details=details)


def circular_light(quick: bool) -> Iterator[Row]:
    """Each version makes its own plan for "draft", and neither measures its errors."""
    with _race(quick) as race:
        timings = race.both(race.job("helium_circular"), "verify=false")
        yield from _rows("helium_circular", timings, 8, None if quick else _SAME_IN_DRAFT)
