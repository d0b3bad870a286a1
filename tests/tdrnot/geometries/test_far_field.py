"""Far from the nuclei, a run may keep only the monopole of the interaction."""

import numpy as np
import pytest

import tdrnot
from blocks import random_blocks
from support import codes_of
from tdrnot.pulses import Sin2

#: It is a whole number of tiles on every CPU.
FIRST_FAR_POINT = 32
KINDS = [
    ("atom", True),
    ("atom", False),
    ("molecule", True),
    pytest.param("molecule", False, marks=pytest.mark.slow),
]


def solver_with(kind="atom", axial=True, lmax=5, **keys):
    if kind == "atom":
        grid = tdrnot.SphericalGrid(30, lmax, axial=axial, **keys)
        return tdrnot.Solver(tdrnot.atom(grid, tdrnot.Absorber(16, 1)), orbitals=(3, 1))
    grid = tdrnot.SpheroidalGrid(1.4, 30, lmax, axial=axial, **keys)
    return tdrnot.Solver(tdrnot.diatomic(grid, tdrnot.Absorber(16, 1)), orbitals=(3, 1))


def random_state(solver):
    return random_blocks(np.random.default_rng(1), solver.system.grid, "singlet", solver.counts)


def rates(solver, rows, matrix, first_far_point=None):
    kernel = solver.kernel(absorbing=True)
    if first_far_point is not None:
        kernel.keep_only_monopoles(first_far_point)
    kernel.load("matrix", rows, matrix)
    kernel.evaluate(0, 0.1)
    return np.concatenate(kernel.rate(), axis=None)


@pytest.mark.parametrize("kind, axial", KINDS)
def test_it_is_the_interaction_with_no_higher_multipoles(kind, axial):
    whole, plain = solver_with(kind, axial), solver_with(kind, axial, multipoles=0)
    state = random_state(whole)
    expected = rates(plain, state.basis, state.matrix)
    assert np.abs(rates(whole, state.basis, state.matrix, 0) - expected).max() < 1e-10
    assert np.abs(rates(whole, state.basis, state.matrix) - expected).max() > 1e-4


@pytest.mark.parametrize("axial", [True, False])
def test_it_changes_nothing_for_a_state_that_stays_within(axial):
    solver = solver_with(axial=axial)
    state = random_state(solver)
    rows = state.basis.reshape(len(state.basis), -1, solver.system.grid.points).copy()
    rows[..., FIRST_FAR_POINT:] = 0
    rows = rows.reshape(state.basis.shape)
    full, near = (rates(solver, rows, state.matrix, first) for first in (None, FIRST_FAR_POINT))
    assert np.abs(near - full).max() < 1e-12 * np.abs(full).max()


@pytest.mark.parametrize("kind, gauge", [("atom", "length"), ("molecule", "velocity")])
def test_a_run_keeps_its_yield_and_its_ground_state(kind, gauge):
    field, runs = Sin2(0.2, 0.5, 25).field(gauge), []
    for radius in (None, 10):
        solver = solver_with(kind, multipole_radius=radius)
        runs.append(solver.propagate(solver.ground_state(), field, [0, 20, 40], "ionization"))
    assert runs[1].ionization[-1, 1] == pytest.approx(runs[0].ionization[-1, 1], rel=1e-3)
    assert 0 < np.abs(runs[1].dipole - runs[0].dipole).max() < 1e-3
    assert "multipole-radius" not in runs[1].warning_codes


def test_a_radius_within_the_state_warns_or_is_refused():
    solver = solver_with(multipole_radius=2)
    assert "multipole-radius" in codes_of(solver.propagate, solver.ground_state(), None, [0, 0.5])
    with pytest.raises(ValueError, match="multipole_radius"):
        solver_with(multipole_radius=0.5)


def test_a_result_file_keeps_it(tmp_path):
    grid = {"radius": 12, "lmax": 2, "multipole_radius": "4 angstrom"}
    job = tdrnot.Job({"system": {"model": "atom"}, "grid": grid, "times": {"end": 0.5}})
    tdrnot.run_job(job, tmp_path / "far.h5")
    found = tdrnot.Job.from_result(tmp_path / "far.h5").system.grid
    assert found.multipole_radius == pytest.approx(7.559, abs=1e-3)


@pytest.mark.parametrize(
    "accuracy, light, is_chosen",
    [
        ("normal", {"wavelength": "800 nm", "intensity": "4e14 W/cm2"}, True),
        ("high", {"wavelength": "800 nm", "intensity": "4e14 W/cm2"}, False),
        ("normal", {"frequency": "70 eV", "intensity": "1e14 W/cm2"}, False),
    ],
)
def test_a_plan_takes_it_only_while_the_ion_stays_round(accuracy, light, is_chosen):
    job = {
        "accuracy": accuracy,
        "system": {"model": "atom"},
        "field": {"shape": "sin2", "duration": "4 cycles"} | light,
        "observe": {"quantities": "ionization"},
    }
    assert ("grid.multipole_radius" in tdrnot.Job(job).plan.values) == is_chosen
