"""The default elements hold the system, and any basis that does not says so."""

import pickle
import tracemalloc

import numpy as np
import pytest

import tdrnot
from support import codes_of, solver_for
from tdrnot.geometries.atom.one_electron import radial_states
from tdrnot.geometries.partial_waves import gaunt

GRID = tdrnot.SphericalGrid(20, 2)


def ground(system):
    return tdrnot.Solver(system, orbitals=(1,)).ground_state()


def job(potential, folder="."):
    system = {"model": "atom", "potential": potential}
    document = {"system": system, "grid": {"radius": 20, "lmax": 2}, "times": {"end": 1}}
    return tdrnot.Job(document, folder)


@pytest.mark.parametrize("charge", [6, 7, 10, 26, 92])
def test_heavy_ions_follow_the_expansion_in_one_over_z(charge):
    """The Hartree-Fock series is that of J. Linderberg, Phys. Rev. 121, 816 (1961)."""
    expected = -(charge**2) + 5 * charge / 8 - 0.111003 - 0.001055 / charge
    for system in (tdrnot.atom(GRID, charge=charge), job(f"-{charge} / r").system):
        assert ground(system).energy == pytest.approx(expected, abs=5e-5)
        assert not codes_of(ground, system)


def test_gentle_potentials_and_given_edges_keep_their_grid():
    copied, given = pickle.loads(pickle.dumps(GRID)), tdrnot.SphericalGrid(edges=GRID.edges, lmax=2)
    for potential in (lambda r: -2 / r, lambda r: r**2 / 8, lambda r: -2 * np.exp(-r / 3) / r):
        assert tdrnot.System(GRID, potential).grid is GRID
    assert tdrnot.atom(given, charge=26).grid == GRID != tdrnot.atom(copied, charge=26).grid


@pytest.mark.parametrize(
    "formula",
    [
        "-2 / r + step(r - 2)",
        "-2 / r + step(r - 1.5)",
        "-2 / r - 0.3 * step(r - 2.2) * step(2.9 - r)",
        "-2 / r + max(r - 1.1, 0)",
        "-2 / r - 3 * exp(-(r - 2.3)^2 / 0.01)",
    ],
)
def test_steps_corners_and_shells_are_resolved(formula):
    fitted = job(formula)
    fine = fitted.with_values({"grid": {"edges": [k / 10 for k in range(121)], "lmax": 1}})
    assert ground(fitted.system).energy == pytest.approx(ground(fine.system).energy, abs=2e-5)
    assert not codes_of(ground, fitted.system)


def test_a_step_on_an_edge_gives_the_square_wells_level():
    """In a well of radius 1, k = 3π/4 belongs to the depth k² and the energy -k²/2."""
    depth = (3 * np.pi / 4) ** 2
    grid = tdrnot.SphericalGrid(edges=[0, 1, 3, 6, 10], lmax=0, order=12)
    system = tdrnot.System(grid, lambda r: -depth * (r < 1))
    energies, _ = radial_states(system.geometry.elements, system.potential, 0, 1)
    assert energies[0] == pytest.approx(-depth / 2, abs=1e-8)


@pytest.mark.parametrize("first_row", [[], [[0, -1e6]]])
@pytest.mark.parametrize("formula", ["-2 / r", "-(2 + 8 * exp(-3 * r)) / r", "r^2 / 8 - 1"])
def test_a_table_with_a_nucleus_is_the_formula(tmp_path, formula, first_row):
    r = np.linspace(0.01, 40, 1000)
    values = tdrnot.jobs.formula.parse(formula, "r")(r)
    extra = first_row if values[0] < -9 else []
    np.savetxt(tmp_path / "v.dat", [*extra, *zip(r, values, strict=True)])
    tabulated = ground(job({"table": "v.dat"}, tmp_path).system)
    assert tabulated.energy == pytest.approx(ground(job(formula).system).energy, abs=1e-4)


@pytest.mark.parametrize(
    "system, norbs",
    [
        (tdrnot.System(GRID, -26 / GRID.r), (1,)),
        (tdrnot.System(GRID, -2 / GRID.r + (GRID.r > 2)), (1,)),
        (tdrnot.atom(tdrnot.SphericalGrid(edges=[0, 5, 10], lmax=0)), None),
        (tdrnot.helium(tdrnot.Grid(61), softening=0.2), 4),
        (tdrnot.helium(tdrnot.Grid(61, 0.8), charge=10), None),
        (tdrnot.System(tdrnot.Grid(61), lambda x: -2.0 * (abs(x) < 0.85), 0), 2),
    ],
)
def test_a_ground_state_that_is_not_resolved_says_so(system, norbs):
    solver = solver_for(system, norbs=norbs)
    assert codes_of(solver.ground_state) == {"unresolved-state"}
    assert "unresolved-state" in solver.propagate(solver.ground_state(), None, [0]).warning_codes


def test_a_job_of_version_0_2_keeps_its_elements():
    new = job("-26 / r")
    record = tdrnot.storage.results.JobRecord({}, "", {}, None, 1)
    old = tdrnot.Job(new.document, _inputs=record)
    assert old.system.grid == GRID != new.system.grid and old.digest != new.digest


@pytest.mark.parametrize("grid", [{"radius": 20_000}, {"radius": 60, "width": 0.05}])
def test_levels_on_very_many_points(grid):
    system = tdrnot.atom(tdrnot.SphericalGrid(lmax=1, **grid))
    energies, functions = radial_states(system.geometry.elements, system.potential, 1, 3)
    assert energies == pytest.approx(-2 / np.array([2, 3, 4]) ** 2, abs=1e-7)
    assert functions**2 @ system.grid.r == pytest.approx([2.5, 6.25, 11.5], rel=1e-5)


def test_the_truncation_residual_takes_memory_in_proportion():
    peaks, residuals = [], []
    for radius in (152, 600):
        solver = tdrnot.Solver(tdrnot.atom(tdrnot.SphericalGrid(radius, 2)), orbitals=(1,))
        start = solver.ground_state()
        tracemalloc.start()
        residuals.append(solver.propagate(start, None, [0], ["truncation"]).truncation[0])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 5 * peaks[0] and residuals[1] == pytest.approx(residuals[0])


@pytest.mark.parametrize("lmax, m", [(90, 85), (348, 170), (348, 340)])
def test_harmonics_of_high_m_are_orthonormal(lmax, m):
    cosines, weights = np.polynomial.legendre.leggauss(lmax + 1)
    theta = gaunt.harmonics(lmax, m, cosines)
    assert (theta * weights) @ theta.T == pytest.approx(np.eye(lmax + 1 - m), abs=1e-9)
