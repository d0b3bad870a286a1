"""Frames hold the state at their times, and a movie shows each."""

import numpy as np
import pytest
from PIL import Image
from pytest import approx

import tdrnot
from random_jobs.generator import SPACE
from tdrnot import cli

PULSE = {"shape": "sin2", "frequency": 0.9, "amplitude": 0.2, "duration": 12}
LINE = {"grid": {"points": 81}, "solver": {"norbs": 8}}
ATOM = {"system": {"model": "atom"}, "grid": SPACE}
JOBS = {
    "line": LINE | {"observe": {"quantities": ["orbitals", "density", "kohn_sham"]}},
    "exact": LINE | {"solver": {"method": "exact"}, "observe": {"quantities": ["orbitals"]}},
    "atom": ATOM,
    "turned": ATOM | {"field": PULSE | {"angle": 1}},
    "probed": ATOM | {"system": {"target": "H"}, "field": PULSE | {"probe": True}},
    "beryllium": ATOM | {"system": {"target": "Be"}, "solver": {"orbitals": [3, 1]}},
}


def job_of(name, **keys):
    usual = {"field": PULSE, "observe": {"quantities": ["orbitals", "plane_density"]}}
    job = tdrnot.Job(usual | JOBS[name])
    return job.with_values({"observe.frame_step": 4, "times.end": 12} | keys)


@pytest.mark.parametrize("name", JOBS)
def test_the_last_frame_is_the_last_state_and_each_is_shown(name, tmp_path):
    tdrnot.run_job(job_of(name, **{"observe.frame_orbitals": 12}), path := tmp_path / "r.h5")
    whole = tdrnot.load(path)
    run = whole.probed or whole
    geometry, frames = run.final.geometry, run.frames
    assert frames["t"].tolist() == [0, 4, 8, 12]
    copies = [geometry.sectors[block][1] for block in frames["orbital_blocks"][-1]]
    squares = np.abs(run.orbitals[-1].reshape(12, -1, len(geometry.coordinate))) ** 2
    density = (copies * frames["orbital_occupations"][-1]) @ squares.sum(axis=1)
    assert density == approx(run.final.density, abs=1e-5 * density.max())
    if "plane_density" in frames:
        expected = tdrnot.plane_density(run.final, 17, 80).in_plane()
        assert run.plane_density[-1] == approx(expected, abs=1e-6 * expected.max())
    assert whole.to_xarray().orbitals.shape == whole.orbitals.shape
    assert cli.main(["movie", str(path), "--out", str(tmp_path / "r.gif"), "--units", "lab"]) == 0
    with Image.open(tmp_path / "r.gif") as image:
        assert image.n_frames == 4


def test_a_longer_run_keeps_the_earlier_frames(tmp_path):
    tdrnot.run_job(job_of("line", **{"times.end": 6.2}), tmp_path / "r.h5")
    (resumed,), (whole,) = (
        tdrnot.resume(tmp_path / "r.h5", 12).values(),
        tdrnot.run_job(job_of("line")).values(),
    )
    assert resumed.frames["t"].tolist() == whole.frames["t"].tolist()
    assert np.abs(resumed.orbitals) == approx(np.abs(whole.orbitals), abs=1e-4)
    assert resumed.hartree_potential == approx(whole.hartree_potential, abs=1e-6)


def test_what_cannot_be_shown_is_refused(tmp_path):
    run = tdrnot.run_job(LINE | {"times": {"end": 1}})
    with pytest.raises(ValueError, match="add it to what the job observes"):
        tdrnot.movie(run, tmp_path / "r.gif")
    with pytest.raises(ValueError, match="format"):
        tdrnot.movie(run, tmp_path / "r.png")
    with pytest.raises(ValueError, match="needs three dimensions"):
        tdrnot.Job({"times": {"end": 1}, "observe": {"quantities": "plane_density"}})
    with pytest.raises(ValueError, match="frame_step: the result would take"):
        job_of("atom", **{"observe.frame_step": 0.5, "times.end": 1e5})
