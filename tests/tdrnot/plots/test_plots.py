import re

import numpy as np
import pytest
import xarray

import tdrnot
from tdrnot import cli, plots
from tdrnot.cli import parser

JOB = {
    "grid": {"points": 81, "spacing": 0.5},
    "absorber": {"start": 16},
    "solver": {"norbs": 4, "method": "both"},
    "field": {"shape": "sin2", "frequency": 0.6, "amplitude": 0.1, "duration": 10},
    "observe": {"quantities": list(tdrnot.observables.BY_NAME), "populations": [2, 0]},
}


@pytest.fixture(scope="module")
def runs():
    return tdrnot.run_job(tdrnot.Job(JOB))


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


@pytest.mark.parametrize("units", ["atomic", "lab"])
def test_every_panel_has_data_and_units(runs, tmp_path, units):
    assert set(parser._PANELS.split()) == set(plots.PANELS)
    assert tuple(parser._SPECIAL_PANELS.split()) == plots.SPECIAL_PANELS
    figure = tdrnot.plot(list(runs.values()), [*plots.PANELS, "ion_levels"], units=units)
    plots.save_figure(figure, tmp_path / "all.png", force=False, dpi=20)
    for row in figure.subfigs:
        labels = [row.axes[0].get_xlabel(), row.axes[0].get_ylabel(), row.axes[-1].get_ylabel()]
        assert row.axes[0].has_data() and all(re.search(r" \(.+\)$", label) for label in labels)


def test_laboratory_units(runs):
    run = runs["tdrnot"]
    dipole, energy = tdrnot.plot(run, ["dipole", "energy"], units="lab").axes
    assert (dipole.get_xlabel(), energy.get_ylabel()) == ("t (fs)", "energy (eV)")
    expected = np.c_[run.t * 0.0241888433, run.dipole * 0.0529177211]
    assert dipole.lines[0].get_xydata() == pytest.approx(expected)
    assert energy.lines[0].get_ydata() == pytest.approx(run.energy * 27.211386)


def test_labels_name_levels_and_occupations(runs):
    populations, orbitals, numbers = tdrnot.plot(
        runs["tdrnot"], ["populations", "orbitals", "occupations"]
    ).axes
    assert (
        legend(populations)[:2] == ["level 2", "level 0"]
        and populations.lines[1].get_ydata()[0] > 0.99
    )
    assert legend(orbitals) == legend(numbers) == ["$n_{1}$", "$n_{3}$", "$N_o$ = 4"]


def test_many_curves_stay_apart(runs):
    for axes in tdrnot.plot([*runs.values()] * 6, ["dipole", "ionization"]).axes:
        assert len({line.get_color() for line in axes.lines}) == len(axes.lines) >= 12
        assert len({line.get_label() for line in axes.lines}) == len(axes.lines)


def test_a_scan_in_mixed_units_is_drawn_in_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = ["field.2.delay,solver,status,dipole", "2 fs,tdrnot,done,2", "500 as,tdrnot,done,1"]
    (tmp_path / "scan.csv").write_text("\n".join(rows))
    (axes,) = plots.plot_scan(["."], units="lab").axes
    assert axes.get_xlabel() == "field.2.delay (fs)"
    assert axes.lines[0].get_xydata() == pytest.approx(
        np.array([[0.5, 0.0529177], [2, 0.1058354]]), abs=1e-6
    )
    assert cli.main(["plot", ".", "--units", "lab", "--out", "x.png"]) == 0


def test_to_xarray(runs):
    run = runs["tdrnot"]
    data = run.to_xarray()
    assert data.density.dims == ("t", "x") and data.dipole.attrs["units"] == data.x.attrs["units"]
    assert data.density.integrate("x").values == pytest.approx(2 * run.norm, abs=1e-6)
    assert data.populations.sel(level=0, t=0) > 0.99 and data.attrs["norbs"] == 4
    assert np.array_equal(data.occupations.sel(orbital=3), run.occupations[:, 2])


def test_a_complex_observable_goes_to_netcdf(runs, tmp_path):
    run = runs["tdrnot"]
    run.to_xarray().to_netcdf(tmp_path / "run.nc")
    with xarray.open_dataset(tmp_path / "run.nc") as stored:
        joined = stored.autocorrelation_real + 1j * stored.autocorrelation_imag
        assert np.array_equal(joined, run.autocorrelation)
    assert run.to_xarray().sel(t=1).autocorrelation == run.autocorrelation[2]
