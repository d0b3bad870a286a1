"""`converge` with a probe, and on a basis that is complete in one respect."""

import numpy as np
import pytest

import tdrnot

PROBE = {"shape": "gaussian", "amplitude": 1e-9, "frequency": 1.4, "fwhm": 6, "probe": True}


def test_a_probes_orbitals_rise_and_its_strength_plays_no_part():
    job = {
        "grid": {"points": 81, "spacing": 0.5},
        "absorber": {"start": 11},
        "solver": {"probe_norbs": 8, "tolerance": 1e-6},
        "times": {"end": 100},
        "field": PROBE,
    }
    ladder = tdrnot.converge(job, "dipole", 0.05, step=4, max_norbs=16)
    assert [rung.basis for rung in ladder.rungs] == [f"probe_norbs {n}" for n in (8, 12, 16)]
    assert ladder.rungs[1].changes["dipole"] > 0.01
    exact = tdrnot.run_job(job | {"solver": {"method": "exact", "tolerance": 1e-6}})["exact"]
    size = np.abs(exact.probe_dipole).max()
    assert ladder.rungs[-1].run.probe_dipole == pytest.approx(exact.probe_dipole, abs=0.01 * size)


def test_an_atoms_probe_is_raised_last():
    job = {
        "system": {"model": "atom"},
        "grid": {"edges": [0, 1, 3, 6, 10], "order": 6, "lmax": 2},
        "solver": {"orbitals": [1], "probe_orbitals": [6, 2], "tolerance": 1e-4},
        "field": PROBE | {"fwhm": 0.4},
    }
    ladder = tdrnot.converge(job, "probe_dipole", 0.5)
    assert ladder.converged and ladder.enough.basis.endswith("probe_orbitals 6,2")
    assert ladder.rungs[-1].run.probed.info["orbitals"] == [10, 4]


def test_complete_multipoles_are_no_failure():
    job = {
        "system": {"model": "diatomic"},
        "grid": {"radius": 10, "lmax": 3},
        "field": {"shape": "sin2", "amplitude": 0.01, "frequency": 0.7, "duration": 3},
    }
    ladder = tdrnot.converge(job, "dipole", 3e-3)
    assert ladder.converged and ladder.rungs[-1].basis.startswith("orbitals 6,3,1")


def test_an_absorber_that_reflects_is_widened():
    job = {
        "grid": {"points": 71, "spacing": 0.4},
        "absorber": {"start": 10, "strength": 5},
        "solver": {"tolerance": 1e-5},
        "field": {"shape": "sin2", "amplitude": 0.005, "frequency": 0.95, "duration": 150},
        "times": {"end": 200, "step": 20},
        "observe": {"radius": 8},
    }
    ladder = tdrnot.converge(job, "single_ionization", 0.02, relative=True, step=4)
    wide = job | {"grid": {"points": 301, "spacing": 0.4}, "absorber": {"start": 25}}
    true = tdrnot.run_job(wide | {"observe": {"quantities": "ionization", "radius": 8}})["tdrnot"]
    first, *_, last = (rung.run.ionization[-1, 1] / true.ionization[-1, 1] for rung in ladder.rungs)
    assert ladder.converged and "absorber.start" in ladder.refined
    assert abs(last - 1) < 0.02 < abs(first - 1) / 3
