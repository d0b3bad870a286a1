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


XUV = {"shape": "sin2", "frequency": 1.5, "amplitude": 0.01, "duration": 12}
ATOM = {
    "system": {"model": "atom"},
    "grid": {"radius": 18, "lmax": 2, "order": 6},
    "absorber": {"start": 11, "strength": 1.5},
    "solver": {"orbitals": [1], "tolerance": 1e-4},
    "field": XUV,
    "times": {"end": 30, "step": 1},
    "observe": {"quantities": ["ionization", "photoelectrons"], "energy_points": 30},
}
LINE = JOB | {"solver": {"norbs": 4, "probe_norbs": 4}, "field": XUV | {"probe": True}}


def shown(figure):
    return [row.axes[0].get_ylabel().partition(" (")[0] for row in figure.subfigs]


def test_a_figure_leads_with_what_the_job_asked_for():
    figure = tdrnot.plot(tdrnot.run_job(ATOM))
    assert shown(figure) == ["photoelectrons", "angle to z", "ionisation", "±ρ"]
    assert figure._repr_png_().startswith(b"\x89PNG")
    density, bar = (axes.get_window_extent() for axes in figure.subfigs[-1].axes)
    assert 0 < bar.x0 - density.x1 < 0.1 * density.width


@pytest.mark.parametrize(
    "keys, panels",
    [
        ({"observe": {}}, ["cross section", "probe's dipole"]),
        ({"observe": {"quantities": "ionization"}}, ["ionisation", "probe's dipole"]),
        (
            {
                "field": JOB["field"],
                "solver": {},
                "observe": {"quantities": ["acceleration", "entropy"]},
            },
            ["|acceleration(ω)|²", "entropy", "dipole"],
        ),
    ],
)
def test_the_usual_panels_of_other_jobs(keys, panels):
    assert shown(tdrnot.plot(tdrnot.run_job(LINE | {"times": {"step": 0.25}} | keys))) == panels


def test_a_scan_of_a_probe_shows_the_probes_yields(tmp_path):
    job = LINE | {"observe": {"quantities": "ionization"}, "times": {"end": 30}}
    scan = tdrnot.scan(job, {"field.frequency": [1.0, 1.2]}, tmp_path, workers=1)
    single, _ = tdrnot.plot(scan).axes
    assert single.lines[0].get_ydata().tolist() == [
        r["probed_single_ionization"] for r in scan.rows
    ]
    assert legend(single)[-1] == "yield floor"


def test_an_atoms_maps_do_not_depend_on_the_angle_of_the_light(tmp_path):
    job = ATOM | {"times": {"end": 30}, "field": XUV | {"amplitude": 1e-3}}
    scan = tdrnot.scan(job, {"field.angle": ["0 deg", "50 deg", "90 deg"]}, tmp_path, workers=1)
    for row in tdrnot.plot(scan, ["absorption", "spectrogram"]).subfigs:
        first, *others = row.axes[0].collections[0].get_array().T.data
        assert np.array(others) == pytest.approx(np.array([first] * 2), abs=0.02 * first.max())
