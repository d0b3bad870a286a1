"""What each release offered and wrote still works. Its own code made the fixtures."""

import importlib
import inspect
import json
import pickle
import pkgutil
import runpy
import shutil

import numpy as np
import pytest

import tdrnot
from references import DATA
from support import distance, small_helium, solver_for
from tdrnot.cli.parser import build_parser

VERSIONS = ("0_1", "0_2", "0_3")
RELEASES = {v: json.loads((DATA / f"version_{v}.json").read_text()) for v in VERSIONS}


@pytest.mark.parametrize("version", RELEASES)
def test_every_name_keeps_its_module_and_its_arguments(version):
    for name, arguments in RELEASES[version]["names"].items():
        found = pkgutil.resolve_name(name)
        if arguments is not None:
            now = inspect.signature(found).parameters
            in_order = [key for key in now if now[key].kind < now[key].KEYWORD_ONLY]
            assert set(arguments) <= set(now), name
            assert all(old == new for old, new in zip(arguments, in_order, strict=False)), name


@pytest.mark.parametrize("version", RELEASES)
def test_an_old_path_leads_to_the_public_object_itself(version):
    """An inner function of the same name may have other defaults, or skip the checks."""
    for path in RELEASES[version]["names"]:
        name = path.partition(":")[2]
        for package in (tdrnot, tdrnot.pulses, tdrnot.observables):
            if name in package.__all__:
                assert pkgutil.resolve_name(path) is getattr(package, name), path


@pytest.mark.parametrize("version", RELEASES)
def test_every_flag_is_kept(version):
    commands = build_parser()._subparsers._group_actions[0].choices
    for command, flags in RELEASES[version]["flags"].items():
        assert set(flags) <= set(commands[command]._option_string_actions)


def test_moved_modules_are_attributes_too():
    assert tdrnot.solver.Solver is tdrnot.Solver and tdrnot.state.State is tdrnot.State
    assert tdrnot.model.wave_function.WaveFunction is tdrnot.WaveFunction
    assert tdrnot.sphere.grid.SphericalGrid is tdrnot.SphericalGrid
    assert tdrnot.line.grid is importlib.import_module("tdrnot.geometries.line.grid")
    assert not hasattr(tdrnot.spheroid, "nothing") and not hasattr(tdrnot.sphere.plane, "nothing")
    with pytest.raises(ImportError):
        from tdrnot.grid import Solver  # noqa: F401


def test_pickles_load_and_run():
    old = pickle.loads((DATA / "version_0_1.pickle").read_bytes())
    solver, ground, field = old["solver"], old["ground"], old["pulse"].field("length")
    run = solver.propagate(ground, field, [0, 1, 2], [old["energy"]])
    for name, values in old["run"].data.items():
        assert run.data[name] == pytest.approx(values, abs=1e-7)
    assert (
        solver.propagate(ground, field, [0, 1, 2, 3], "energy", resume=old["run"]).final_time == 3
    )
    assert distance(old["exact"].ground_state(), old["whole"]) < 1e-8
    assert old["field"].drift(2) == np.sin(2) + 0.5 and old["error"].state.norbs == 4
    assert tdrnot.run_job(old["job"])["tdrnot"].norm == pytest.approx(1)


def test_a_generated_folder_of_interface_1_runs(tmp_path):
    shutil.unpack_archive(DATA / "interface_1.zip", tmp_path)
    system, field = small_helium(41, tdrnot.Absorber(6)), tdrnot.pulses.Sin2(0.3, 0.6, 8).field()
    old = runpy.run_path(str(tmp_path / "singlet_4/__init__.py"))["Solver"]
    observe = ["energy", "truncation", tdrnot.observables.ionization(4)]
    for options in ({}, {"integrator": "implicit", "form": "matrix"}):
        first, second = (
            solver.propagate(solver.ground_state("newton"), field, [0, 4, 8], observe)
            for solver in (old(system, **options), tdrnot.Solver(system, 4))
        )
        assert distance(first.final, second.final) < 1e-6
        assert first.truncation == pytest.approx(second.truncation, abs=1e-6)


def test_csv_columns_and_the_names_of_a_scans_points(tmp_path):
    tdrnot.export_csv(tdrnot.load(DATA / "version_1.h5"), tmp_path / "old.csv")
    assert (tmp_path / "old.csv").read_text().partition("\n")[
        0
    ] == "t,norm,dipole,field,n1,n3,autocorrelation_real,autocorrelation_imag"
    assert tdrnot.Job({"grid": {"points": 21}, "times": {"end": 1}}).digest == "88f7607cc5f4"


def test_pickles_of_version_0_2_load_and_run():
    old = pickle.loads((DATA / "version_0_2.pickle").read_bytes())
    solver, ground, earlier = old["solver"], old["ground"], old["run"]
    for field in (old["field"], old["pulse"].field("length")):
        run = solver.propagate(ground, field, [0, 1, 2], old["observe"])
        for name in ("dipole", "norm", "energy"):
            assert run.data[name] == pytest.approx(earlier.data[name], abs=1e-6)
    resumed = solver.propagate(ground, field, [0, 1, 2, 3], old["observe"], resume=earlier)
    assert resumed.ionization[:3] == pytest.approx(earlier.ionization)
    assert old["whole"].overlap(old["exact"].ground_state()) == pytest.approx(1, abs=0.01)
    assert np.isfinite(old["spectrum"].anisotropy()).all() and old["plane"].values.shape == (3, 5)
    assert old["job"].field.strength(1) == old["job_field"].strength(1) == 0.3 * np.sin(1.2)
    assert old["settings"].grid.lmax == 2 and not old["scan"].failed
    assert old["auto"].settings["norbs"] == "auto" and old["spec"].name == "atom_singlet_3_1"


def test_a_point_of_version_0_2_is_recognised_and_goes_on(tmp_path):
    """The values are those of the same resume in version 0.2."""
    path = shutil.copy(DATA / "version_0_2.h5", tmp_path / "point.h5")
    assert tdrnot.Job(tdrnot.Job.from_result(path).document).digest == "a4073f559cc9"
    run = tdrnot.resume(path, 4)["tdrnot"]
    assert run.dipole[-1] == pytest.approx(-0.0445277, abs=1e-6)
    assert run.ionization[-1] == pytest.approx([0.9773219, 0.0226715, 8.346e-6], rel=2e-3)


@pytest.mark.parametrize("name", [pytest.param("singlet_4", marks=pytest.mark.slow), "atom"])
def test_a_generated_folder_of_version_0_2_runs(name, tmp_path):
    shutil.unpack_archive(DATA / "version_0_2.zip", tmp_path)
    (folder,) = tmp_path.glob(f"{name}*")
    old = runpy.run_path(str(folder / "__init__.py"))["Solver"]
    system = tdrnot.atom(tdrnot.SphericalGrid(12, 3)) if old.ORBITALS else small_helium(41)
    field = tdrnot.pulses.Sin2(0.3, 0.6, 4).field("length")
    first, second = (
        solver.propagate(solver.ground_state(), field, [0, 2, 4])
        for solver in (old(system), solver_for(system, norbs=old.ORBITALS or 4))
    )
    assert distance(first.final, second.final) < 1e-6


@pytest.mark.parametrize("version", VERSIONS)
def test_pickled_observables_measure_what_todays_do(version):
    old = pickle.loads((DATA / f"observables_{version}.pickle").read_bytes())
    grid = tdrnot.SphericalGrid(16, 2, order=6, axial=False)
    solver = tdrnot.Solver(tdrnot.atom(grid, tdrnot.Absorber(11)), orbitals=(3, 1))
    field = tdrnot.pulses.Sin2(0.1, 1, 4, angle=1).field("length")
    today = [*tdrnot.observables.BY_NAME, tdrnot.observables.photoelectrons(1, 10, radius=5)]
    ours, theirs = (
        solver.propagate(solver.ground_state(), field, [0, 1, 2], observe)
        for observe in (today, old.values())
    )
    assert {"dipole_x", "velocity_x", "acceleration_x"} <= set(theirs.data)
    for name in theirs.data.keys() - {"norbs"}:
        assert theirs.data[name] == pytest.approx(ours.data[name], abs=1e-6), name


@pytest.fixture
def of_0_3():
    return pickle.loads((DATA / "version_0_3.pickle").read_bytes())


def test_objects_keep_the_attributes_of_version_0_3(of_0_3):
    objects = of_0_3 | {"system": of_0_3["solver"].system}
    for kind, names in RELEASES["0_3"]["attributes"].items():
        assert [name for name in names if not hasattr(objects[kind], name)] == [], kind
    growing, solver = of_0_3["growing"], of_0_3["solver"]
    assert (growing.norbs, growing.orbitals, growing.settings["norbs"]) == (8, None, "auto")
    assert growing.with_counts((6,)).norbs == 12 and solver.with_counts((6,)) is solver
    assert (solver.norbs, solver.orbitals, solver.counts) == (10, (3, 1), (4, 1))


def test_what_version_0_3_let_a_program_assign(of_0_3):
    solver, state = of_0_3["fixed"], of_0_3["level"]
    state.energy = -1.7
    assert state.energy == -1.7 and state.is_stationary_in(solver.system)
    ground = solver.ground_state()
    assert "few-orbitals" in solver.propagate(ground, None, [0, 1]).warning_codes
    solver.last_occupation = 0.5
    assert "few-orbitals" not in solver.propagate(ground, None, [0, 1]).warning_codes


def test_pickles_of_version_0_3_load_and_run(of_0_3):
    old = of_0_3
    solver, ground, earlier = old["solver"], old["ground"], old["run"]
    assert ground.is_stationary_in(solver.system) and ground.symmetric.grid.axial
    assert ground.energy == pytest.approx(solver.ground_state().energy, abs=1e-8)
    field = old["pulse"].field("length")
    run = solver.propagate(ground, field, [0, 1, 2], old["observe"])
    for name in ("dipole", "dipole_x", "norm", "energy"):
        assert run.data[name] == pytest.approx(earlier.data[name], abs=1e-6)
    resumed = solver.propagate(ground, field, [0, 1, 2, 3], old["observe"], resume=earlier)
    assert resumed.ionization[:3] == pytest.approx(earlier.ionization)

    fixed, light = old["fixed"], {"probe": old["probe"], "probe_norbs": 4}
    whole = fixed.propagate(fixed.ground_state(), None, [0, 1, 2, 3], **light)
    assert whole.probe_dipole[:3] == pytest.approx(old["probed"].probe_dipole, rel=1e-4)
    later = fixed.propagate(old["probed"].final, None, [2, 3])
    assert later.probe_dipole[-1] == pytest.approx(whole.probe_dipole[-1], rel=1e-4)

    assert abs(old["level"].overlap(old["exact"].eigenstates(2)[1])) == pytest.approx(1, abs=1e-3)
    assert old["harmonics"].stokes.shape[0] == 4 and len(old["section"].runs) == 2
    assert old["job"].plan.values == old["plan"].values and old["plane"].cut.shape == (5, 5)
    assert old["spec"].name == "diatomic_xz_singlet_3_1" and old["spec"].counts == (4, 1)


def test_a_probed_point_of_version_0_3_is_recognised_and_goes_on(tmp_path):
    """The values are those of the same resume in version 0.3."""
    path = shutil.copy(DATA / "version_0_3.h5", tmp_path / "point.h5")
    assert tdrnot.Job(tdrnot.Job.from_result(path).document).digest == "aa1402ae9f9e"
    run = tdrnot.resume(path, 4)["tdrnot"]
    assert run.dipole[-1] == pytest.approx(0.0416741, abs=1e-6)
    assert run.probe_dipole[-1] == pytest.approx(3.69095e-4, rel=1e-4)


@pytest.mark.parametrize(
    "name", ["atom", *(pytest.param(name, marks=pytest.mark.slow) for name in ("sing", "diat"))]
)
def test_a_generated_folder_of_version_0_3_runs(name, tmp_path, of_0_3):
    shutil.unpack_archive(DATA / "version_0_3.zip", tmp_path)
    (folder,) = tmp_path.glob(f"{name}*")
    old = runpy.run_path(str(folder / "__init__.py"))["Solver"]
    system, pulse = {
        "atom": (tdrnot.atom(tdrnot.SphericalGrid(12, 3)), tdrnot.pulses.Sin2(0.3, 0.6, 4)),
        "sing": (small_helium(41), tdrnot.pulses.Sin2(0.3, 0.6, 4)),
        "diat": (of_0_3["solver"].system, of_0_3["pulse"]),
    }[name]
    first, second = (
        solver.propagate(solver.ground_state(), pulse, [0, 2, 4])
        for solver in (old(system), solver_for(system, norbs=old.ORBITALS or 4))
    )
    assert first.info["kernel"].startswith("generated")
    assert distance(first.final, second.final) < 1e-6
