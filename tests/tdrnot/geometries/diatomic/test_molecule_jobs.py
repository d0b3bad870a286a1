"""Jobs with molecules, and with light that is not along z."""

import shutil

import h5py
import numpy as np
import pytest

import tdrnot
from references import DATA
from support import distance
from tdrnot import cli
from tdrnot.kernels import cache

PULSE = {"shape": "sin2", "frequency": 1.3, "amplitude": 0.1, "duration": 4}
TURNED = {"field.angle": "40 deg", "field.ellipticity": 0.5}
JOB = tdrnot.Job(
    {
        "system": {"model": "diatomic", "distance": 1.46, "charges": [2, 1]},
        "grid": {"edges": [0, 1, 3, 6, 9], "order": 5, "lmax": 3},
        "absorber": {"start": 6},
        "field": PULSE,
        "observe": {"quantities": ["ionization", "energy"], "radius": 5},
    }
)


def result(values, path=None):
    return tdrnot.run_job(JOB.with_values(values), path)["tdrnot"]


def test_version_3_opens_whole_and_resumes(tmp_path):
    path = shutil.copyfile(DATA / "version_3.h5", tmp_path / "old.h5")
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 3
    stored = tdrnot.load(path)
    assert stored.final.counts == (4, 1) and stored.final.grid.distance == 1.46
    fresh = tdrnot.run_job(tdrnot.Job.from_result(path).with_values({"times.end": 4}))["tdrnot"]
    run = tdrnot.resume(path, 4)["tdrnot"]
    assert distance(run.final, fresh.final) < 1e-4
    for name, values in fresh.data.items():
        assert run.data[name] == pytest.approx(values, abs=1e-5), name


def test_a_scan_over_the_distance_and_the_angle(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    vary = {"system.distance": [1.46, 2], "field.angle": ["0 deg", "90 deg"]}
    scan = tdrnot.scan(JOB, vary, "scan", workers=1)
    ground = tdrnot.Solver(JOB.system, orbitals=(3, 1)).ground_state()
    assert scan.rows[1]["total_energy"] == pytest.approx(ground.energy + 2 / 1.46)
    assert abs(scan.rows[1]["dipole_x"]) > 1e-3 and scan.rows[2]["total_energy"] > -2.96
    for command in (
        "plot scan --show total_energy dipole_x",
        f"plot {scan.points[1].path} --show dipole orbitals plane_density --out one.png",
        f"summary {scan.points[1].path}",
    ):
        assert cli.main(command.split()) == 0
    assert any(entry.key.startswith("diatomic_xz_singlet") for entry in cache.entries())


def test_formulas_and_tables_with_two_components_are_the_pulse(tmp_path):
    t = np.linspace(0, 4, 201)
    vector = 0.1 * np.sin(np.pi * t / 4) ** 2 * (np.sin(t - 2) + 1j * np.cos(t - 2)) / np.sqrt(2)
    np.savetxt(tmp_path / "a.txt", np.c_[t, vector.real, vector.imag])
    envelope = "0.1 / sqrt(2) * sin(pi * t / 4)^2"
    formulas = [f"{envelope} * {wave}(t - 2)" for wave in ("sin", "cos")]
    tables = [{"table": str(tmp_path / "a.txt"), "columns": [1, k]} for k in (2, 3)]
    expected = result({"field.frequency": 1, "field.ellipticity": 1})
    for z, x in (formulas, tables):
        custom = {"shape": "custom", "vector_potential": z, "vector_potential_x": x}
        run = result({"field": [custom], "times.end": 4})
        assert distance(run.final, expected.final) < 1e-4


def test_a_stored_axial_state_goes_on_in_light_along_x(tmp_path):
    result({}, tmp_path / "first.h5")
    start = {"initial.state": "stored", "initial.file": str(tmp_path / "first.h5")}
    along, turned = result(start), result(start | TURNED)
    for name in ("ionization", "ion_levels", "absorbed", "energy"):
        assert turned.data[name][0] == pytest.approx(along.data[name][0], abs=1e-10), name


def test_converge_sees_light_along_x():
    job = JOB.with_values({"field.angle": "90 deg", "system.charges": [1, 1], "grid.mmax": 1})
    ladder = tdrnot.converge(job, tolerance=1e-4, max_norbs=10)
    assert max(rung.run.final.grid.mmax or 0 for rung in ladder.rungs) > 1
    assert max(rung.changes.get("dipole", 0) for rung in ladder.rungs) > 1e-4


@pytest.mark.slow
def test_a_probe_is_the_weak_pulse():
    probe = result({"field.probe": True, "field.amplitude": 1e-3})
    plain = result({"field.amplitude": 1e-3, "solver.tolerance": 1e-8})
    change = plain.dipole - plain.dipole[0]
    assert probe.probe_dipole == pytest.approx(change, abs=0.05 * np.abs(change).max())


@pytest.mark.slow
@pytest.mark.filterwarnings("error::tdrnot.PhysicsWarning")
def test_with_accuracy_a_round_pulse_frees_the_mean_of_two_linear_ones():
    xuv = {"shape": "sin2", "frequency": "25 eV", "intensity": "1e12 W/cm2", "duration": 35}
    document = {"accuracy": "draft", "verify": False, "system": {"model": "diatomic"}}
    document["observe"] = {"quantities": ["ionization", "photoelectrons"]}
    along, across, circular = (
        tdrnot.run_job(tdrnot.Job(document | {"field": xuv | keys}))["tdrnot"].ionization[-1, 1]
        for keys in ({}, {"angle": "90 deg"}, {"ellipticity": 1})
    )
    assert across > 1.2 * along and circular == pytest.approx((along + across) / 2, rel=0.01)


def test_an_angle_without_its_unit_is_refused():
    with pytest.raises(ValueError, match='"45 deg"'):
        JOB.with_values({"field.angle": 45})
