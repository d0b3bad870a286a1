"""A scan's folder opens as data."""

import numpy as np
import pytest
from pytest import approx

import tdrnot
from tdrnot import cli
from tdrnot.scans import points

PULSE = {"shape": "sin2", "frequency": 1.2, "intensity": "1e13 W/cm2", "duration": "4 cycles"}
JOB = {
    "grid": {"points": 101},
    "absorber": {"start": 12},
    "solver": {"norbs": 4},
    "field": PULSE,
    "times": {"end": 70},
    "observe": {"quantities": ["ionization", "photoelectrons"], "energy_points": 40},
}
VARY = {"field.intensity": ["1e13 W/cm2", "2e17 W/m2", -1], "observe.max_energy": [1, "1.5 Ha"]}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return tdrnot.scan(JOB | {"verify": True}, VARY, tmp_path_factory.mktemp("scan"))


def test_a_folder_loads_as_the_scan_that_made_it(made):
    loaded = tdrnot.load(made)
    assert isinstance(loaded, tdrnot.Scan) and loaded.points == made.points
    assert loaded.rows[0] == made.rows[0] and len(loaded.failed) == 2
    assert loaded.axes["field.intensity"] == approx([2.849e-4, 5.699e-4, -1], rel=1e-3)
    assert loaded.axes["observe.max_energy"].tolist() == [1, 1.5]
    assert loaded.rows[2]["field.intensity (a.u.)"] == loaded.axes["field.intensity"][1]
    with pytest.raises(ValueError, match="no run by 'exact'"):
        tdrnot.load(made, "exact")


def test_a_dataset_stacks_the_yields_the_spectra_and_their_errors(made, tmp_path):
    data, run = tdrnot.load(made).to_xarray(), made.run(2)
    spectrum = tdrnot.photoelectron_spectrum(run)
    assert data.single_ionization.shape == (3, 2) and np.isnan(data.single_ionization[2]).all()
    assert data.single_ionization[1, 0] == run.ionization[-1, 1]
    assert data.single_ionization_error[1, 0] == run.errors["ionization"][1]
    own = data.isel({"field.intensity": 1, "observe.max_energy": 0})
    own = own.interp(photoelectron_energy=spectrum.energy[:-1])
    assert own.photoelectrons.values == approx(
        spectrum.values[:-1], abs=1e-3 * spectrum.values.max()
    )
    assert own.photoelectrons_error.sum() == approx(spectrum.error.sum(), rel=0.02)
    assert np.isnan(data.photoelectrons[0, 0, -1]) and data.photoelectrons[0, 1, -1] >= 0
    assert own.photoelectrons_by_angle.sum("angle").values == approx(own.photoelectrons, abs=1e-4)
    data.to_netcdf(tmp_path / "scan.nc", engine="scipy")


def test_the_summary_has_each_point_with_its_error(made, capsys):
    assert cli.main(["summary", str(made.__fspath__())]) == 0
    text = capsys.readouterr().out
    assert "4 of 6 points done" in text and text.count("Not done") == 2
    assert text.count("2e17 W/m2") == 2 and text.count("±") == 12


def test_a_stopped_scan_opens_with_what_is_done(tmp_path, monkeypatch):
    def one_and_stop(paths, workers):
        tdrnot.resume(next(iter(paths)))
        raise KeyboardInterrupt
        yield

    monkeypatch.setattr(points.pools, "locally", one_and_stop)
    with pytest.raises(KeyboardInterrupt):
        tdrnot.scan(JOB, {"field.duration": ["3 cycles", "4 cycles"]}, tmp_path, workers=2)
    loaded = tdrnot.load(tmp_path)
    assert [point.error for point in loaded.points] == [None, "unfinished"]
    assert loaded.axes["field.duration"] == approx(np.array([3, 4]) * 2 * np.pi / 1.2)
    assert loaded.to_xarray().norm.isnull().values.tolist() == [False, True]


def test_words_stay_words_and_cycles_of_several_lengths_stay_cycles(tmp_path):
    vary = {"solver.gauge": ["length"], "field.frequency": [1, 2], "field.duration": ["1 cycles"]}
    axes = tdrnot.scan(JOB | {"times": {"end": 1}}, vary, tmp_path).axes
    assert [axis.tolist() for axis in axes.values()] == [["length"], [1, 2], [1]]


def test_a_folder_with_no_scan_is_refused(tmp_path):
    (tmp_path / "scan.csv").write_text("a,b\n1,2\n")
    for call in (tdrnot.load, tdrnot.summary, tdrnot.sidebands):
        with pytest.raises(ValueError, match="holds no scan"):
            call(tmp_path)
