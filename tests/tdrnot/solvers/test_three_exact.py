"""The exact solver for three electrons, against a dense Hamiltonian."""

from functools import reduce
from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm, toeplitz

import tdrnot
from many_cases import lithium
from support import dense_h

pytestmark = pytest.mark.filterwarnings("ignore::tdrnot.PhysicsWarning")
POINTS = 7


def system(scheme="numerov"):
    potential, interaction = np.random.default_rng(0).normal(size=(2, POINTS))
    grid = tdrnot.Grid(POINTS, 0.7, scheme)
    return tdrnot.System(grid, potential, interaction, tdrnot.Absorber(1, 0.2), electrons=3)


def dense_hamiltonian(system, **options):
    h, one = dense_h(system, **options), np.eye(POINTS)
    whole = sum(reduce(np.kron, [h if k == axis else one for k in range(3)]) for axis in range(3))
    places, v = np.indices((POINTS,) * 3).reshape(3, -1), toeplitz(system.interaction)
    return whole + np.diag(sum(v[a, b] for a, b in combinations(places, 2)))


def sector(spin):
    """Antisymmetric in the first two, with a sum over cyclic orders of 3 or of 0."""
    unit = np.eye(POINTS**3).reshape(POINTS, POINTS, POINTS, -1)
    odd = (unit - unit.transpose(1, 0, 2, 3)) / 2
    cyclic = (odd + odd.transpose(1, 2, 0, 3) + odd.transpose(2, 0, 1, 3)) / 3
    values, vectors = np.linalg.eigh(
        (cyclic if spin == "quartet" else odd - cyclic).reshape(POINTS**3, -1)
    )
    return vectors[:, values > 0.5]


@pytest.mark.parametrize("spin", ["doublet", "quartet"])
def test_the_levels(spin):
    basis, solver = sector(spin), tdrnot.ExactSolver(system(), spin)
    expected = np.linalg.eigvalsh(basis.T @ dense_hamiltonian(system(), absorbing=False) @ basis)
    assert solver.engine.dimension == len(expected)
    assert [state.energy for state in solver.eigenstates(5)] == approx(expected[:5], abs=1e-10)


@pytest.mark.parametrize("scheme, name", [("numerov", "drift"), ("fd4", "force")])
def test_the_motion(scheme, name):
    solver = tdrnot.ExactSolver(system(scheme))
    key = {"drift": "vector_potential", "force": "electric"}[name]
    ground = solver.ground_state()
    final = solver.propagate(
        ground, tdrnot.Field(**{key: lambda t: 0.3}), [0, 2], tolerance=1e-10
    ).final
    expected = expm(-2j * dense_hamiltonian(solver.system, **{name: 0.3})) @ ground.values.ravel()
    assert final.values.ravel() == approx(expected, abs=1e-8)


def test_lithium_lies_just_below_its_orbitals_and_is_stored(tmp_path):
    solver, orbitals = (
        tdrnot.ExactSolver(lithium(45)),
        tdrnot.Solver(lithium(45), 12).ground_state(),
    )
    ground = solver.ground_state()
    assert 0 < orbitals.energy - ground.energy < 1e-4 and abs(ground.overlap(orbitals)) > 0.9999
    assert ground.occupations[:4] == approx(orbitals.occupations[:4], abs=1e-4)
    tdrnot.save(solver.propagate(orbitals, None, [0, 0.5]), tmp_path / "three.h5")
    assert abs(tdrnot.load(tmp_path / "three.h5").final.overlap(ground)) > 0.9999
