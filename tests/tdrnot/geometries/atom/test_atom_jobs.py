import shutil

import h5py
import numpy as np
import pytest

import tdrnot
from references import DATA
from support import ROOT, distance
from tdrnot import cli, plots

ATOM = tdrnot.atom(tdrnot.SphericalGrid(10, 1))
JOB = {
    "system": {"model": "atom"},
    "grid": {"edges": [0, 1.5, 5, 10], "order": 6, "lmax": 2},
    "absorber": {"start": 6},
    "solver": {"method": "both", "mmax": 1},
    "field": {"shape": "sin2", "frequency": 1.2, "amplitude": 0.1, "duration": 4},
    "observe": {"quantities": ["occupations", "density", "ionization"], "radius": 5},
}


def job(**sections):
    return tdrnot.Job(JOB | sections)


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: tdrnot.Solver(ATOM, orbitals=(3, 2), spin="triplet"), "must be even"),
        (lambda: tdrnot.Solver(ATOM, orbitals=(6, 3, 1)), "above lmax = 1"),
        (lambda: tdrnot.Solver(ATOM, orbitals=(3, 0)), "each count"),
        (lambda: tdrnot.Solver(ATOM, orbitals=(100,)), "grid holds"),
        (lambda: tdrnot.Solver(ATOM, orbitals=3), "count for each"),
        (lambda: tdrnot.Solver(ATOM, 10), r"orbitals = \(6, 3, 1\)"),
        (lambda: tdrnot.Solver(ATOM), "exactly one"),
        (lambda: tdrnot.Solver(tdrnot.helium(), orbitals=(3, 1)), "in 1D, give norbs"),
        (lambda: tdrnot.ExactSolver(ATOM, mmax=2), "mmax"),
        (lambda: tdrnot.ExactSolver(tdrnot.helium(), mmax=0), "belongs to an atom"),
        (lambda: tdrnot.ExactSolver(tdrnot.atom(tdrnot.SphericalGrid(400, 70))), "GB of memory"),
        (lambda: tdrnot.SphericalGrid(edges=[0, 2, 1]), "edges must increase"),
        (lambda: tdrnot.SphericalGrid(edges=[1, 2]), "start at 0"),
        (lambda: tdrnot.SphericalGrid(5, edges=[0, 5]), "not both"),
        (lambda: tdrnot.SphericalGrid(1e12), "points"),
        (lambda: tdrnot.SphericalGrid(lmax=-1), "lmax"),
        (lambda: tdrnot.SphericalGrid(order=2), "order"),
        (lambda: tdrnot.System(ATOM.grid, 0, lambda r: r), "always 1/r"),
        (lambda: tdrnot.System(tdrnot.Grid(), 0), "needs an interaction"),
        (lambda: tdrnot.helium(ATOM.grid), "tdrnot.atom"),
        (lambda: tdrnot.atom(tdrnot.Grid()), "tdrnot.helium"),
        (lambda: job(grid={"spacing": 0.3}), "grid.spacing belongs to the 1D models"),
        (lambda: job(solver={"norbs": 8}), "solver.norbs belongs to the 1D models"),
        (lambda: job(system={"model": "atom", "softening": 1}), "does not apply"),
        (lambda: job(system={}), 'belongs to model = "atom"'),
    ],
)
def test_nonsense_is_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_state_of_the_other_geometry_is_refused():
    atom, line = tdrnot.Solver(ATOM, orbitals=(1,)), tdrnot.Solver(tdrnot.helium(), 2)
    for solver, other in ((atom, line), (line, atom)):
        with pytest.raises(ValueError, match="another grid"):
            solver.propagate(other.ground_state(), None, [0, 1])
    with pytest.raises(ValueError, match="one-dimensional"):
        tdrnot.momentum_distribution(atom.ground_state(), 3)
    with pytest.raises(ValueError, match="needs an atom"):
        tdrnot.plane_density(line.ground_state())


def check_same(path, expected):
    for name, fresh in expected.items():
        run = tdrnot.load(path, name)
        assert run.info["complete"] and distance(run.final, fresh.final) < 1e-5
        for key, values in fresh.data.items():
            assert run.data[key] == pytest.approx(values, abs=1e-5), key


def test_a_job_resumes_exports_and_plots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    whole = tdrnot.run_job(job())
    assert job().field.gauge == "length" and whole["tdrnot"].info["orbitals"] == [3, 1]
    assert whole["tdrnot"].dipole == pytest.approx(whole["exact"].dipole, abs=2e-3)
    tdrnot.run_job(job(times={"end": 2}), "a.h5")
    tdrnot.resume("a.h5", 4)
    check_same("a.h5", whole)
    assert cli.main(["export", "a.h5", "--quantity", "density"]) == 0
    assert (tmp_path / "a.csv").read_text().startswith("t,r=") and "lmax 2" in tdrnot.summary(
        "a.h5"
    )
    figure = tdrnot.plot("a.h5", ["orbitals", "plane_density", "density", "pair_density"])
    plots.save_figure(figure, tmp_path / "a.png", False, 20)
    assert figure.subfigs[1].axes[0].get_xlabel() == "z (a.u.)"
    assert whole["exact"].to_xarray().density.dims == ("t", "r")
    start = job(initial={"state": "stored", "file": "a.h5", "solver": "exact"}, solver={})
    assert tdrnot.run_job(start, "b.h5")["tdrnot"].dipole[0] == pytest.approx(
        whole["exact"].dipole[-1], abs=2e-3
    )


def test_version_2_opens_whole_and_resumes(tmp_path):
    path = shutil.copyfile(DATA / "version_2.h5", tmp_path / "old.h5")
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 2
    assert tdrnot.load(path).final.counts == (3, 1) and not tdrnot.load(path).info["complete"]
    fresh = tdrnot.run_job(tdrnot.Job.from_result(path))
    tdrnot.resume(path)
    check_same(path, fresh)


def test_a_potential_by_formula_and_an_excited_start():
    hooke = {"model": "atom", "potential": "r^2 / 8"}
    sections = {
        "initial": {"state": "excited"},
        "observe": {"quantities": "energy", "populations": [0, 1]},
    }
    run = tdrnot.run_job(
        job(system=hooke, solver={"orbitals": [6, 3, 1]}, field=[], times={"end": 1}, **sections)
    )["tdrnot"]
    assert run.energy[0] == pytest.approx(2.5, abs=0.01)
    assert run.populations[-1] == pytest.approx([0, 1], abs=0.01)


def test_converge_raises_lmax_and_the_order_and_scans_work(tmp_path):
    coarse = job(solver={"orbitals": [1]}, grid=JOB["grid"] | {"lmax": 1, "order": 4})
    ladder = tdrnot.converge(coarse, tolerance=3e-4, max_norbs=28)
    first, enough = ladder.rungs[0].run, (ladder.enough or ladder.rungs[-1]).run
    assert enough.final.grid.lmax > 1 and enough.final.grid.order > 4 and enough.final.norbs > 2
    assert np.abs(first.dipole - enough.dipole).max() > 3e-3
    scan = tdrnot.scan(coarse, {"grid.lmax": [1, 3]}, tmp_path)
    assert scan.rows[0]["dipole"] == pytest.approx(first.dipole[-1]) != scan.rows[1]["dipole"]


def infrared(lmax, gauge="length", quantities=("acceleration",), **field):
    """U_p/ω is 10 for the default field."""
    pulse = {"shape": "custom", "vector_potential": "2 * sin(0.1 * t)"} | field
    return job(
        grid=JOB["grid"] | {"lmax": lmax},
        solver={"orbitals": [1], "gauge": gauge},
        field=pulse,
        times={"end": 200},
        observe={"quantities": list(quantities)},
    )


@pytest.mark.parametrize("gauge, least", [("length", 40), ("velocity", 30)])
def test_too_few_angles_for_harmonics_warn_before_the_run(gauge, least):
    message = infrared(least - 1, gauge).early_warnings[0]
    assert message.startswith(f"the harmonics need lmax = {least} or more")
    assert "[harmonic-lmax]" not in " ".join(infrared(least, gauge).early_warnings)


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_yields_and_static_fields_need_no_angles_for_harmonics(gauge):
    assert not infrared(2, gauge, ["occupations"]).early_warnings
    assert not infrared(2, gauge, vector_potential="0.02 * t").early_warnings


def test_the_harmonics_example_has_enough_angles_and_the_yield_example_has_not():
    harmonics, yields = (
        tdrnot.Job.read(ROOT / "examples" / f"helium_{name}.toml")
        for name in ("harmonics", "800nm")
    )
    assert not harmonics.early_warnings and not yields.early_warnings
    assert yields.with_values({"observe.quantities": ["acceleration"]}).early_warnings
    [message] = harmonics.with_values({"grid.width": 4}).early_warnings
    assert "false plateau" in message and message.endswith("[harmonic-elements]")
