import os
import pty
import subprocess
import sys

import numpy as np
import pytest

import tdrnot
from support import ROOT, python
from tdrnot import cli
from tdrnot.cli import values

EXAMPLES = ROOT / "examples"
SMALL = """
[grid]
points = 81
spacing = 0.5
[absorber]
start = 16
[solver]
norbs = 4
[field]
shape = "sin2"
frequency = 0.6
amplitude = 0.1
duration = 10
"""


def main(*arguments):
    return cli.main([str(argument) for argument in arguments])


@pytest.fixture(autouse=True)
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.toml").write_text(SMALL)


def test_quickstart_from_job_to_plot_and_table(tmp_path, capsys):
    assert main("run", EXAMPLES / "quickstart.toml", "--out", "q.h5") == 0
    log = capsys.readouterr().err
    assert "exact: 82.74 of 82.74 a.u. (100%)" in log and "\r" not in log
    ours, exact = tdrnot.load("q.h5"), tdrnot.load("q.h5", "exact")
    assert ours.dipole == pytest.approx(exact.dipole, abs=5e-3)
    assert main("plot", "q.h5") == main("summary", "q.h5") == main("export", "q.h5") == 0
    assert (tmp_path / "q.png").read_bytes().startswith(b"\x89PNG")
    assert "E = -2.238365779" in capsys.readouterr().out
    table = np.genfromtxt("q.csv", delimiter=",", names=True)
    assert np.array_equal(table["n3"], ours.occupations[:, 2])
    assert (
        main("export", "q.h5", "--solver", "exact", "--quantity", "density", "--out", "d.csv") == 0
    )
    assert np.array_equal(np.loadtxt("d.csv", delimiter=",", skiprows=1)[:, 1:], exact.density)


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.toml")))
def test_examples_start(name):
    shorter = ["--set", "times.end=4", "--set", "verify=false"]
    if name.endswith(("rabbitt", "focus")):  # Their own tests run them, with one electron.
        assert main("plan", EXAMPLES / f"{name}.toml", "--set", "system.model=tong-lin") == 0
        return
    if name == "argon_1200nm":
        shorter += ["--set", "solver.orbitals=[2, 1]"]
    elif not name.startswith(("helium", "h2", "hydrogen", "neon", "argon")):
        shorter += ["--set", "solver.norbs=12"]
    assert main("run", EXAMPLES / f"{name}.toml", *shorter) == 0
    assert tdrnot.load(f"{name}.h5").norm == pytest.approx(1, abs=1e-6)


def test_rabi_example_is_the_papers_run():
    from references import table

    assert main("run", EXAMPLES / "rabi.toml", "--set", "times.end=100") == 0
    run, expected = tdrnot.load("rabi.h5"), table("rabi_singlet_exact")[2]
    assert run.occupations[-1, 2] == pytest.approx(expected["n3"], abs=1e-5)
    assert run.populations[-1].sum() == pytest.approx(1, abs=2e-3) and run.populations[-1, 1] > 0.05


@pytest.mark.parametrize(
    "command, name",
    [
        (["run", "job.toml"], "job.h5"),
        (["plot", "job.h5"], "job.png"),
        (["export", "job.h5"], "job.csv"),
    ],
)
def test_nothing_is_overwritten_without_force(tmp_path, capsys, command, name):
    assert main("run", "job.toml") == 0
    (tmp_path / name).write_text("precious")
    assert main(*command) == 2 and "--force" in capsys.readouterr().err
    assert (tmp_path / name).read_text() == "precious"
    assert main(*command, "--force") == 0 and (tmp_path / name).read_bytes() != b"precious"


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["run", "missing.toml"], "cannot read missing.toml"),
        (["run", "job.toml", "--set", "solver.norb=4"], "did you mean 'norbs'"),
        (["run", "job.toml", "--set", "field.2.phase=1"], "from 1 to 1"),
        (["run", "job.toml", "--out", "job.toml", "--force"], "the job file itself"),
        (["resume", "job.toml"], "not an HDF5 result"),
        (["plot", "missing.h5"], "no result file"),
        (["plot", "."], "holds no scan"),
        (["converge", "job.toml", "--observe", "dipol"], "did you mean 'dipole'"),
        (["scan", "job.toml", "--vary", "grid.point=3,4", "--out", "s"], "did you mean 'points'"),
    ],
)
def test_bad_input_exits_with_2(tmp_path, capsys, arguments, words):
    assert main(*arguments) == 2
    assert words in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["job.toml"]


def test_version_help_warnings_and_cache():
    assert python("-m", "tdrnot", "--version").stdout == f"tdrnot {tdrnot.__version__}\n"
    assert "converge" in python("-m", "tdrnot", "--help").stdout
    assert python("-m", "tdrnot").returncode == 2
    assert (
        "tdrnot: warning: the last occupation" in python("-m", "tdrnot", "run", "job.toml").stderr
    )
    assert "singlet_4_" in python("-m", "tdrnot", "cache", "list").stdout
    cleared = python("-m", "tdrnot", "cache", "clear", env=os.environ | {"TDRNOT_CACHE": "empty"})
    assert cleared.stdout.startswith("Removed 0")


def test_bar_on_a_terminal():
    import termios

    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([sys.executable, "-m", "tdrnot", "run", "job.toml"], stderr=terminal, check=True)
    assert b"100%|" in os.read(reader, 10_000)


def test_converge_prints_the_ladder(capsys):
    assert main("converge", "job.toml", "--tolerance", "2e-3") == 0
    *ladder, verdict = capsys.readouterr().out.splitlines()[1:]
    changes = [float(line.split()[1]) for line in ladder[1:]]
    norbs = int(ladder[-1].split()[0])
    assert max(changes[-2:]) <= 2e-3 < changes[-3] and f"at N_o = {norbs}" in verdict
    both = tdrnot.Job.read("job.toml").with_values({"solver.norbs": norbs, "solver.method": "both"})
    ours, exact = tdrnot.run_job(both).values()
    assert ours.dipole == pytest.approx(exact.dipole, abs=2e-3)


def test_converge_says_when_it_does_not(capsys):
    arguments = ["--observe", "occupations", "double_ionization", "--relative", "--max-norbs", 8]
    assert main("converge", "job.toml", "--tolerance", "1e-9", *arguments) == 1
    assert "Did not settle" in capsys.readouterr().out


@pytest.mark.parametrize(
    "text, expected",
    [
        ("k=4,8", [4, 8]),
        ("k=400,800 nm", ["400 nm", "800 nm"]),
        ("k=1 eV, 2 eV", ["1 eV", "2 eV"]),
        ("k=singlet,triplet", ["singlet", "triplet"]),
        ("k=0:1:3", [0, 0.5, 1]),
        ("k=1e13:1e15:3:log W/cm2", ["1e+13 W/cm2", "1e+14 W/cm2", "1e+15 W/cm2"]),
        ("k=[-1, 1]; [-2, 2]", [[-1, 1], [-2, 2]]),
    ],
)
def test_values_to_vary(text, expected):
    assert values.variation(text) == ("k", expected)
