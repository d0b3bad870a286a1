"""Bound states by name, and yields that leave them out."""

import numpy as np
import pytest

import tdrnot
from tdrnot.model.room import room_of
from tdrnot.observables.ion_motion import IonMotion

#: It fills the line's first excited level, and frees a little with two photons.
RESONANT = {"shape": "sin2", "amplitude": 0.02, "frequency": 0.5336, "duration": 100}
LINE = {
    "grid": {"points": 201, "spacing": 0.4},
    "absorber": {"start": 25, "strength": 0.6},
    "solver": {"norbs": 12, "tolerance": 1e-6},
    "field": RESONANT,
    "times": {"end": 140, "step": 4},
    "observe": {"quantities": "ionization", "count": "freed", "radius": 6},
}
ATOM = {
    "system": {"model": "atom"},
    "grid": {"radius": 32, "width": 6, "lmax": 3},
    "absorber": {"start": 20, "strength": 1},
    "solver": {"tolerance": 1e-5},
    "field": {"shape": "sin2", "amplitude": 0.01, "frequency": 0.78, "duration": 40},
    "times": {"end": 44, "step": 4},
    "observe": {"quantities": "excitation"},
}


def run_of(job, **values):
    (run,) = tdrnot.run_job(tdrnot.Job(job).with_values(values)).values()
    return run


def energies(system, spin):
    ion = room_of(system).engines.ion(system)
    return {
        ion.state_name(label): energy
        for series in ion.outer_series(spin, 0.0)
        for label, energy in zip(series.labels, series.energies, strict=True)
    }


def test_heliums_states_lie_near_the_variational_ones():
    """From the threshold: 2 ¹S, 2 ¹P and 2 ³S, as in G. W. F. Drake's tables."""
    helium = tdrnot.atom(tdrnot.SphericalGrid(60, 2))
    singlet, triplet = energies(helium, "singlet"), energies(helium, "triplet")
    found = [singlet["1s2s"], singlet["1s2p"], triplet["1s2s"]]
    assert found == pytest.approx([-0.145974, -0.123843, -0.175229], abs=3e-3)
    assert singlet["1s3d"] == pytest.approx(-1 / 18, abs=1e-4) and "1s1s" not in triplet


def test_a_molecule_with_close_nuclei_has_the_atoms_states():
    grid = tdrnot.SpheroidalGrid(0.01, 40, 4, axial=False, mmax=1)
    found = energies(tdrnot.diatomic(grid), "singlet")
    atom = energies(tdrnot.atom(tdrnot.SphericalGrid(40, 4)), "singlet")
    for name, own in {"1σg2σg": "1s2s", "1σg1σu": "1s2p", "1σg1πu": "1s2p"}.items():
        assert found[name] == pytest.approx(atom[own], abs=2e-4)


def test_a_bound_state_past_the_radius_is_no_ionisation():
    run = run_of(LINE, **{"observe.populations": [1]})
    assert run.excitation["1"] == pytest.approx(run.populations[-1, 0], rel=0.02)
    # By now the absorber has all that is free.
    late = run_of(LINE, **{"times.end": 260, "observe.count": "radius"})
    assert run.ionization[-1, 1] == pytest.approx(late.absorbed[-1, 0], rel=0.04)
    assert late.ionization[-1, 1] > 3 * run.ionization[-1, 1]
    assert run.ionization.sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert run.ion_levels[-1].sum() == pytest.approx(run.ionization[-1, 1], rel=0.02)
    in_light = run.t < 100
    assert run.ionization[in_light] == pytest.approx(late.ionization[: in_light.sum()], abs=1e-7)


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_absorbed_electrons_that_end_up_bound_are_no_ionisation(gauge):
    """The light lies just below the threshold. The truth is a box that holds those states."""
    job = LINE | {
        "solver": {"norbs": 8, "tolerance": 1e-6, "gauge": gauge},
        "field": {"shape": "sin2", "amplitude": 0.004, "frequency": 0.73, "duration": 200},
        "times": {"end": 230, "step": 10},
    }
    wide = {"grid.points": 501, "absorber.start": 80, "observe.outer_radius": 0}
    truth, run = run_of(job, **wide), run_of(job)
    unfollowed = run_of(job, **{"observe.outer_radius": 0})
    miscounted = unfollowed.ionization[-1, 1] - truth.ionization[-1, 1]
    assert miscounted > 3 * truth.ionization[-1, 1]
    error = 0.1 * run.info["recaptured"]  # The manual's figure.
    assert run.ionization[-1, 1] == pytest.approx(truth.ionization[-1, 1], abs=error)
    assert run.excitation["5"] == pytest.approx(truth.excitation["5"], abs=error / 2)


def test_electrons_are_followed_through_an_absorber_that_is_wider_than_the_outer_box():
    job = LINE | {
        "solver": {"norbs": 8, "tolerance": 1e-6},
        "field": {"shape": "sin2", "amplitude": 0.004, "frequency": 0.73, "duration": 200},
        "times": {"end": 204, "step": 4},
        "absorber": {"start": 25, "strength": 2},
        "grid": {"points": 361, "spacing": 0.4},
    }
    within, beyond = (run_of(job, **{"observe.outer_radius": radius}) for radius in (70, 75))
    assert within.final.grid.edge > 70
    assert within.info["recaptured"] == pytest.approx(beyond.info["recaptured"], rel=0.01)
    assert within.info["recaptured"] > within.ionization[-1, 1]


def test_a_longer_ion_step_leaves_the_yields_alone(monkeypatch):
    updates, advanced = [], IonMotion.advanced

    def counted(self, ion, step):
        updates.append(step.end - step.start)
        return advanced(self, ion, step)

    often = run_of(LINE)
    monkeypatch.setattr(IonMotion, "advanced", counted)
    seldom = run_of(LINE, **{"observe.ion_step": 4})
    assert updates == [4] * 35
    assert seldom.ionization[-1, 1] == pytest.approx(often.ionization[-1, 1], rel=0.01)
    with pytest.raises(ValueError, match=r"observe\.ion_step"):
        run_of(LINE, **{"observe.ion_step": 5})


def test_what_a_kick_leaves_bound_does_not_depend_on_its_time():
    at_once, later = (
        run_of(
            LINE | {"field": {"shape": "kick", "amplitude": 0.01, "delay": t}}, **{"times.end": end}
        )
        for t, end in ((0, 60), (8, 68))
    )
    assert later.ionization[-1, 1] == pytest.approx(at_once.ionization[-1, 1], rel=0.01)
    assert later.excitation["higher"] == pytest.approx(at_once.excitation["higher"], rel=0.1)


def test_the_count_goes_on_through_a_resume(tmp_path):
    whole = run_of(LINE)
    tdrnot.run_job(tdrnot.Job(LINE).with_values({"times.end": 120}), tmp_path / "run.h5")
    resumed = tdrnot.resume(tmp_path / "run.h5", 140)["tdrnot"]
    assert resumed.ionization == pytest.approx(whole.ionization, rel=1e-3, abs=1e-9)
    assert tdrnot.load(tmp_path / "run.h5").excitation == resumed.excitation


def test_names_serve_as_levels():
    run = run_of(ATOM, **{"observe.populations": ["1s2p", 2]})
    assert run.populations[-1, 0] == run.populations[-1, 1]
    assert run.excitation["1s2p"] == pytest.approx(run.populations[-1, 0], rel=0.05)


def test_light_along_x_fills_the_same_states():
    along_z, along_x = run_of(ATOM), run_of(ATOM, **{"field.angle": "90 deg"})
    assert along_x.excitation == pytest.approx(along_z.excitation, rel=0.01, abs=1e-8)


@pytest.mark.parametrize(
    "name, advice", [("1s2d", "no bound singlet state .* 1s2s, 1s2p"), ("two", "name of a state")]
)
def test_an_unknown_name_is_refused(name, advice):
    with pytest.raises(ValueError, match=advice):
        tdrnot.Job(ATOM | {"initial": {"state": "excited", "level": name}})


def test_a_run_that_ends_in_the_light_has_no_excitation():
    run = run_of(LINE, **{"times.end": 20})
    assert run.info["count"] == "radius"
    with pytest.raises(AttributeError, match="until its light is over"):
        _ = run.excitation


def test_a_threshold_moves_the_photoelectrons():
    job = LINE | {
        "solver": {"norbs": 8, "tolerance": 1e-5},
        "field": {"shape": "sin2", "amplitude": 0.002, "frequency": 1.2, "duration": 60},
        "observe": {"quantities": "photoelectrons", "max_energy": 1, "energy_points": 100},
    }
    plain, moved = run_of(job), run_of(job, **{"observe.threshold": 0.8})
    centres = [
        np.average(spectrum.energy, weights=spectrum.values)
        for spectrum in map(tdrnot.photoelectron_spectrum, (plain, moved))
    ]
    assert moved.info["energy_shift"] == pytest.approx(0.7548 - 0.8, abs=2e-4)
    assert centres[1] - centres[0] == pytest.approx(moved.info["energy_shift"], rel=0.01)


@pytest.mark.filterwarnings("ignore::tdrnot.PhysicsWarning")
def test_followed_electrons_go_on_in_a_grid_with_every_m(tmp_path):
    grid = {"edges": [0, 1, 3, 6, 9, 13, 17], "order": 7, "lmax": 3}
    job = {
        "system": {"model": "atom"},
        "absorber": {"start": 9, "strength": 0.8},
        "solver": {"orbitals": [1]},
        "field": {"shape": "sin2", "amplitude": 0.05, "frequency": 0.9, "duration": 25},
        "observe": {"quantities": ["ionization"], "count": "freed", "radius": 8},
        "times": {"end": 40},
    }
    tdrnot.run_job(job | {"grid": grid}, first := tmp_path / "first.h5")
    job["initial"] = {"state": "stored", "file": first}
    axial, general = (
        tdrnot.run_job(job | {"grid": grid | {"axial": axial}})["tdrnot"] for axial in (True, False)
    )
    assert axial.excited[-1, 1] > 1e-3
    assert general.ionization[-1] == pytest.approx(axial.ionization[-1], abs=1e-7)
