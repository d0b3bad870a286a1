"""Every output has the part that a probe excited."""

import csv
import re

import numpy as np
import pytest

import tdrnot

PROBE = {"shape": "sin2", "frequency": 1.2, "amplitude": 1e-5, "duration": 15, "probe": True}
PUMP = {"shape": "sin2", "frequency": 1.0, "amplitude": 0.02, "duration": 15}
JOB = {
    "grid": {"points": 81, "spacing": 0.5},
    "absorber": {"start": 11, "strength": 1},
    "solver": {"probe_norbs": 8, "tolerance": 1e-5},
    "times": {"end": 50, "step": 2},
    "observe": {"quantities": ["ionization", "photoelectrons"], "energy_points": 40},
}


@pytest.fixture(scope="module")
def runs():
    lights = {"": [PROBE], "probed_": [PUMP, PROBE]}
    return {key: tdrnot.run_job(JOB | {"field": light})["tdrnot"] for key, light in lights.items()}


@pytest.mark.parametrize("prefix", ["", "probed_"])
def test_its_spectrum_stands_alone_or_beside_that_of_the_field(runs, prefix, tmp_path):
    run = runs[prefix]
    true = tdrnot.photoelectron_spectrum(run.probed).values
    tdrnot.export_csv(run, tmp_path / "a.csv", "photoelectrons")
    with (tmp_path / "a.csv").open() as file:
        exported = [float(row[f"{prefix}total"]) for row in csv.DictReader(file)]
    assert true.max() > 1e-11 and np.array_equal(exported, true)
    assert np.array_equal(run.to_xarray()[f"{prefix}photoelectrons"], true)
    assert np.array_equal(run.to_xarray().probed_ionization, run.probed.ionization)
    assert np.array_equal(tdrnot.photoelectron_spectrum(run).values, true) == (not prefix)


def test_the_summary_has_the_floor_of_each_part_that_saw_light(runs):
    for prefix, run in runs.items():
        floors = dict(re.findall(r"(\w*yield_floor) +([^:]+):", tdrnot.summary(run)))
        own = float(floors["probed_yield_floor"])
        assert own == pytest.approx(run.probed.info["yield_floor"], rel=0.05, abs=0)
        assert ("yield_floor" in floors) == bool(prefix)
