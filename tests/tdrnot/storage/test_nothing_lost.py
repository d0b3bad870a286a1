"""Other writers, other readers and users' own names leave results whole."""

import csv
import errno
import fcntl
import os
import shutil
import tracemalloc

import h5py
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import tdrnot
from tdrnot import cli, plots
from tdrnot.storage import files

JOB = {"grid": {"points": 41}, "solver": {"norbs": 4}, "times": {"end": 2}}


@pytest.fixture(autouse=True)
def result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tdrnot.run_job(tdrnot.Job(JOB), "o.h5")["tdrnot"]


def test_a_second_writer_is_refused(tmp_path, result):
    with files.Writer(tmp_path / "o.h5", force=True):
        for attempt in (
            lambda: tdrnot.run_job(tdrnot.Job(JOB), "o.h5", force=True),
            lambda: tdrnot.resume("o.h5", 3),
            lambda: tdrnot.save(result, "o.h5", force=True),
        ):
            with pytest.raises(ValueError, match="another process is writing"):
                attempt()
        assert tdrnot.load("o.h5").final_time == 2
    assert tdrnot.resume("o.h5", 3)["tdrnot"].final_time == 3 and os.listdir() == ["o.h5"]


def test_without_locks_both_results_are_kept(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(524, "Unknown error")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with files.Writer(tmp_path / "x.txt", force=True) as first:
        first.write(b"early")
        files.write_atomically(tmp_path / "x.txt", b"second", force=True)
        with pytest.raises(OSError, match="another process replaced"):
            first.write(b"first")
    assert sorted(path.read_bytes() for path in tmp_path.glob("*x*")) == [b"first", b"second"]


def test_mode_is_kept_and_leftovers_go(tmp_path):
    os.chmod("o.h5", 0o640)
    for name in (".o.h5.4194000.part", ".o.h5.bak.12.part"):
        (tmp_path / name).write_text("x")
    tdrnot.run_job(tdrnot.Job(JOB), "o.h5", force=True)
    assert os.stat("o.h5").st_mode & 0o777 == 0o640
    assert sorted(os.listdir()) == [".o.h5.bak.12.part", "o.h5"]


@pytest.mark.parametrize(
    "command",
    [
        "export o.h5 --out o.h5",
        "export o.h5 --out link.png",
        "export other.h5 --out o.h5",
        "plot o.h5 --out link.png",
        "run j.toml --out v.dat",
        "run j.toml --out o.h5",
        "run j.toml --out loop.h5",
    ],
)
def test_no_output_replaces_an_input(tmp_path, command):
    os.symlink("o.h5", "link.png")
    os.symlink("loop.h5", "loop.h5")
    shutil.copy("o.h5", "other.h5")
    (tmp_path / "v.dat").write_text("0 0\n1 0\n")
    job = 'grid.points = 41\ninitial = {state = "stored", file = "o.h5"}\n'
    (tmp_path / "j.toml").write_text(job + 'field = {shape = "custom", electric.table = "v.dat"}')
    before = [(tmp_path / name).read_bytes() for name in ("o.h5", "v.dat")]
    assert cli.main([*command.split(), "--force"]) == 2
    assert [(tmp_path / name).read_bytes() for name in ("o.h5", "v.dat")] == before


def test_an_open_file_or_a_read_error_is_no_damage(monkeypatch):
    with h5py.File("o.h5"):
        assert tdrnot.load("o.h5").final_time == 2
    opener, failures = h5py.File, [1]

    def flaky(*arguments, **options):
        if failures and failures.pop():
            raise OSError(errno.EIO, "Input/output error")
        return opener(*arguments, **options)

    monkeypatch.setattr(h5py, "File", flaky)
    assert tdrnot.load("o.h5").final_time == 2
    failures += [1] * 3
    with pytest.raises(OSError, match="may be sound"):
        tdrnot.load("o.h5")


def test_any_name_of_an_observable_is_stored_and_exported(result):
    names = ["dx/dt", "/", ".", "", "50%", "=1+1", 'a,"b"', "dx"]
    result.data |= {name: np.full(5, float(k)) for k, name in enumerate(names)}
    tdrnot.save(result, "n.h5")
    loaded = tdrnot.load("n.h5")
    assert [loaded.data[name][0] for name in names] == list(range(8))
    tdrnot.export_csv(loaded, "n.csv")
    with open("n.csv") as file:
        assert next(csv.reader(file))[-8:] == [*names[:5], "'=1+1", *names[6:]]


def test_a_name_stored_as_a_path_opens():
    with h5py.File("o.h5", "r+") as file:
        file["runs/tdrnot/observables/dx/dt"] = np.ones(5)
    assert list(tdrnot.load("o.h5").data["dx/dt"]) == [1] * 5


def test_a_stored_table_keeps_the_curve_that_it_began_with(tmp_path):
    rows = np.array([[0, 0], [0.5, 0.02], [1, 0.03], [1.1, 0], [9, 0]])
    np.savetxt("e.dat", rows)
    field = {"field": {"shape": "custom", "electric": {"table": "e.dat"}}}
    assert tdrnot.run_job(tdrnot.Job(JOB | field), "t.h5")["tdrnot"].field[-1] == 0
    with h5py.File("t.h5", "r+") as file:
        del file["job/tables/field.1.electric"].attrs["plain_spline"]
    assert tdrnot.resume("t.h5", 3)["tdrnot"].field[-1] == pytest.approx(CubicSpline(*rows.T)(3))


def test_names_stay_text_in_plots_and_commands(capsys):
    names = ["_ref", "run_$I_$phase"]
    for name in names:
        shutil.copy("o.h5", f"{name}.h5")
    figure = tdrnot.plot([f"{name}.h5" for name in names], ["dipole"])
    figure.savefig("x.png")
    shown = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert [text.partition(",")[0].replace("\\", "") for text in shown] == names
    assert tdrnot.results.resume_command("a b; rm x") == "`tdrnot resume 'a b; rm x'`"


def test_plotting_and_exporting_a_density_take_little_memory(result):
    t = np.linspace(0, 1, 100_000)
    run = tdrnot.Run(t, {"density": np.ones((len(t), 41))}, result.final, 1.0)
    tracemalloc.start()
    plots.plot(run, ["density"])
    tdrnot.export_csv(
        tdrnot.Run(t[:9000], {"density": run.density[:9000]}, run.final, 1.0), "d.csv", "density"
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < run.density.nbytes / 2
