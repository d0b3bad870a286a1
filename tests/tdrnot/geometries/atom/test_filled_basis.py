"""Elements that hold only the l that they need."""

import pickle

import numpy as np
import pytest

import tdrnot
from support import codes_of, distance
from tdrnot.observables import photoelectrons
from tdrnot.pulses import Sin2

PULSE, TIMES = Sin2(0.6, 0.3, 20), np.arange(0, 25, 4.0)


def solver_with(l_tolerance, lmax=15, order=9, **options):
    grid = tdrnot.SphericalGrid(30, lmax, order=order, l_tolerance=l_tolerance)
    options = options or {"orbitals": (3, 1)}
    return tdrnot.Solver(tdrnot.atom(grid, tdrnot.Absorber(12, 1)), **options)


@pytest.mark.parametrize(
    "gauge, options",
    [
        ("length", {}),
        ("velocity", {"order": 7}),
        ("length", {"orbitals": (3, 1), "form": "matrix", "threads": 3, "order": 6}),
        ("length", {"norbs": "auto", "max_norbs": 16}),
    ],
)
def test_it_is_the_full_basis_for_less_work(gauge, options, monkeypatch):
    monkeypatch.setattr("tdrnot.support.machine.usable_cores", lambda: 3)
    observe = ["ionization", photoelectrons(2, 20)]
    full, cut = (
        solver.propagate(solver.ground_state(), PULSE.field(gauge), TIMES, observe)
        for solver in (solver_with(None, **options), solver_with(1e-12, **options))
    )
    assert full.info["full_evaluations"] == full.info["evaluations"]
    assert cut.info["full_evaluations"] < 0.85 * cut.info["evaluations"]
    assert cut.dipole == pytest.approx(full.dipole, abs=3e-6)
    assert cut.ionization == pytest.approx(full.ionization, rel=2e-3, abs=1e-7)
    spectra = [tdrnot.photoelectron_spectrum(run).values for run in (full, cut)]
    assert spectra[1] == pytest.approx(spectra[0], abs=1e-3 * spectra[0].max())


def test_the_basis_shrinks_again_and_resumes():
    solver, field = solver_with(1e-9), PULSE.field("length")
    ground, times = solver.ground_state(), [0, 10, 20, 150, 160]
    whole = solver.propagate(ground, field, times)
    parts = [None]
    for rows in (2, 3, 4, 5):
        parts.append(solver.propagate(ground, field, times[:rows], resume=parts[-1]))
    assert distance(parts[-1].final, whole.final) < 2e-4
    work = np.diff(
        [[run.info["full_evaluations"], run.info["evaluations"]] for run in parts[1:]], axis=0
    )
    shares = work[:, 0] / work[:, 1]
    assert shares[-1] < shares[0]


def test_a_low_ceiling_warns():
    solver = solver_with(1e-12, lmax=2)
    assert "lmax" in codes_of(solver.propagate, solver.ground_state(), PULSE.field("length"), TIMES)


def test_auto_is_kept_by_jobs_files_and_pickles(tmp_path):
    grid = {"radius": 12, "lmax": "auto"}
    job = tdrnot.Job({"system": {"model": "atom"}, "grid": grid, "times": {"end": 0.5}})
    tdrnot.run_job(job, tmp_path / "auto.h5")
    for found in (
        tdrnot.load(tmp_path / "auto.h5").final.grid,
        pickle.loads(pickle.dumps(job.system.grid)),
    ):
        assert (found.lmax, found.l_tolerance) == (64, 1e-12)
    with pytest.raises(ValueError, match="l_tolerance"):
        tdrnot.SphericalGrid(lmax="auto", l_tolerance=0.1)
