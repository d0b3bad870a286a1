"""Every command and every panel either works on a result, or refuses by name."""

import traceback
from functools import partial
from pathlib import Path

import numpy as np

import tdrnot
from support import codes_of
from tdrnot import plots
from tdrnot.cli import commands
from tdrnot.cli.parser import build_parser
from tdrnot.planning.plan import Plan
from tdrnot.storage.export import QUANTITIES

PACKAGE = Path(tdrnot.__file__).parent


def works_or_refuses(call):
    """A refusal is a `ValueError` from one of our own raise statements, and from nothing deeper."""
    try:
        call()
    except ValueError as error:
        first = error
        while isinstance(first.__context__, ValueError):
            first = first.__context__
        place = traceback.extract_tb(first.__traceback__)[-1]
        if not (PACKAGE in Path(place.filename).parents and place.line.startswith("raise")):
            raise


def command(*words):
    options = build_parser().parse_args(list(map(str, words)))
    getattr(commands, options.command.replace("-", "_"))(options)


def panel(trial, name):
    (row, *_) = tdrnot.plot(trial.run, name).subfigs
    assert row.get_axes()[0].has_data() if row.get_axes() else row.subfigs


def on_the_result(trial):
    path, out = trial.path, trial.new_path
    calls = [partial(command, name, path) for name in ("summary", "resonances", "resume")]
    calls += [partial(command, "export", path, "--out", out(".csv")), trial.run.to_xarray]
    for quantity in QUANTITIES:
        for part in ([], ["--probed"]):
            words = "--quantity", quantity, *part, "--out", out(".csv")
            calls.append(partial(command, "export", path, *words))
    return calls + [partial(panel, trial, name) for name in plots.PANELS + plots.SPECIAL_PANELS]


def the_usual_figure(trial):
    """It never refuses."""
    command("plot", trial.path, "--out", trial.new_path(".png"))


def job_file(trial):
    (path := trial.new_path(".toml")).write_text(str(Plan({}, 0, 0, document=trial.job.document)))
    return path


def scan(trial):
    folder = trial.new_path("")
    words = "--vary", "field.1.delay=0,4", "--out", folder, "--workers", 1, "--quiet"
    command("scan", job_file(trial), *words)
    assert "failed" not in (folder / "scan.csv").read_text()
    tdrnot.plot(folder)
    assert tdrnot.load(folder).to_xarray().sizes["field.1.delay"] == 2
    command("summary", folder)
    for name in ("absorption", "spectrogram", "sidebands"):
        works_or_refuses(partial(tdrnot.plot, folder, name))


def converge(trial):
    """With so loose a tolerance, each setting is raised once."""
    if not trial.job.system.is_pair:
        most = trial.run.info.get("norbs", 8) + 4
    elif trial.case.is_line:
        most = max(trial.run.final.to_orbitals(32).norbs, 12)
    else:
        most = 10
    command("converge", job_file(trial), "--tolerance", 10, "--max-norbs", most)


def cross_section(trial):
    low, out = trial.case.binding, trial.new_path(".csv")
    words = "--low", 0.8 * low, "--high", low + 0.3, "--duration", 60, "--out", out
    warned = codes_of(command, "cross-section", job_file(trial), *words)
    is_ground = "initial" not in trial.job.document
    if is_ground and "negative-cross-section" not in warned:
        assert np.loadtxt(out, delimiter=",", skiprows=1)[:, 1].min() >= 0


def plan(trial):
    command("plan", job_file(trial))


#: These run the job again.
ON_THE_JOB = (scan, converge, cross_section, plan)
