"""An atom's kernels and its exact solver, against literal sums of Gaunt coefficients."""

import pickle
import runpy
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.linalg import block_diag
from sympy.physics.wigner import gaunt

import codegen
import tdrnot
from blocks import check_rates, random_blocks
from support import python
from tdrnot.geometries.atom.hamiltonian import Remainder


@cache
def element(l, m, order, other, source):
    """⟨l m|√(4π / (2 order + 1)) Y_order,μ|other source⟩."""
    if abs(m) > l or abs(source) > other or abs(m - source) > order:
        return 0.0
    value = gaunt(l, order, other, -m, m - source, source)
    return (-1) ** m * float(value) * np.sqrt(4 * np.pi / (2 * order + 1))


def angular(lmax, order, m, source):
    ls = range(lmax + 1)
    return np.array([[element(l, m, order, k, source) for k in ls] for l in ls])


def one_body(system, m, drift, force):
    grid, elements = system.grid, system.geometry.elements
    l, cosine = np.arange(grid.lmax + 1), angular(grid.lmax, 1, m, m)
    radial = elements.dense(elements.stiffness) / 2 + np.diag(
        system.potential - 1j * system.absorption
    )
    h = np.kron(np.eye(len(l)), radial) + np.kron(np.diag(l * (l + 1) / 2), np.diag(grid.r**-2.0))
    barrier = np.tril(cosine) * -l[:, None] + np.triu(cosine) * l
    slope = np.kron(cosine, elements.dense(elements.derivative)) + np.kron(
        barrier, np.diag(1 / grid.r)
    )
    return h - 1j * drift * slope + force * np.kron(cosine, np.diag(grid.r))


def literal_action(state, system, drift, force, top):
    """HΨ for every signed m, with no use of the symmetry between m and -m."""
    lmax, points, size = system.grid.lmax, system.grid.points, system.geometry.size
    psi = {}
    for m, array in enumerate(state.to_wave_function().arrays):
        psi[m] = psi[-m] = np.pad(array, (m * points, 0)) / np.sqrt(2 if m else 1)
    result = {}
    for m in range(-top, top + 1):
        h, own = one_body(system, m, drift, force), psi.get(m, np.zeros((size, size)))
        result[m] = h @ own + own @ h.T
        for source, order in product(psi, range(system.grid.multipoles + 1)):
            g, waves = (
                angular(lmax, order, m, source),
                psi[source].reshape(system.geometry.shape * 2),
            )
            turned = np.einsum("ac,bd,cxdy->axby", g, g, waves, optimize=True)
            result[m] += (turned * system.geometry.elements.coulomb(order)[:, None]).reshape(
                size, size
            )
    return [np.sqrt(2 if m else 1) * result[m] for m in range(top + 1)]


def random_case(seed, spin, counts, **grid):
    random = np.random.default_rng(seed)
    grid = tdrnot.SphericalGrid(**{"edges": [0, 1, 2.5, 5], "order": 5, "lmax": 4} | grid)
    system = tdrnot.System(grid, random.normal(size=grid.points), absorber=tdrnot.Absorber(2, 0.7))
    return system, random_blocks(random, grid, spin, counts)


def check_projected_tdse(spin, counts, threads=1, **grid):
    system, state = random_case(len(counts), spin, counts, **grid)
    solver = tdrnot.Solver(system, orbitals=counts, spin=spin, threads=threads)
    actions = literal_action(state, system, 0.3, 0.2, len(counts) - 1)
    check_rates(solver, state, actions)


@pytest.mark.parametrize(
    "spin, counts", [("singlet", (1,)), ("singlet", (3, 1)), ("triplet", (4, 2))]
)
def test_equals_the_projected_tdse(spin, counts):
    check_projected_tdse(spin, counts)


@pytest.mark.parametrize(
    "grid",
    [
        {"lmax": 2, "multipoles": 0},
        {"lmax": 3, "multipoles": 1, "order": 9},
        {"lmax": 2, "multipoles": 7, "order": 20, "edges": [0, 5]},
        {"lmax": 6, "multipoles": 12, "order": 3},
        {"lmax": 9, "multipoles": 3, "order": 10, "edges": [0, 2, 5]},
    ],
    ids=str,
)
def test_any_basis(grid):
    check_projected_tdse("singlet", (6, 3, 1), **grid)


def test_threads(monkeypatch):
    monkeypatch.setattr("tdrnot.support.machine.usable_cores", lambda: 3)
    check_projected_tdse("singlet", (3, 1), 3, order=9)


def test_narrow_vectors(monkeypatch):
    monkeypatch.setenv("TDRNOT_CFLAGS", "-DLANES=2 -O1")
    check_projected_tdse("singlet", (3, 1), order=9)


@pytest.mark.slow
def test_the_largest_promised_counts():
    check_projected_tdse("singlet", (20, 10, 6, 3), lmax=5, multipoles=6)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("order, lmax", [(3, 2), (9, 10), (10, 7), (17, 3)])
def test_implicit_solve(order, lmax, threads):
    system, state = random_case(0, "singlet", (6, 3, 1), order=order, lmax=lmax)
    kernel = tdrnot.Solver(system, orbitals=(6, 3, 1), threads=threads).kernel(absorbing=True)
    kernel.factor(system.potential, 0.1)
    matrix = np.eye(system.geometry.size) + 0.1 * one_body(system, 0, 0, 0)
    assert (
        np.abs(kernel.solve(state.basis) - np.linalg.solve(matrix, state.basis.T).T).max() < 1e-12
    )


@pytest.mark.parametrize("spin, counts", [("singlet", (6, 3, 1)), ("triplet", (4, 2))])
def test_exact_hamiltonian_operators_and_truncation_residual(spin, counts):
    system, state = random_case(1, spin, counts, lmax=3)
    actions, points = literal_action(state, system, 0.3, 0.2, 3), system.grid.points
    h = tdrnot.ExactSolver(system, spin, mmax=len(counts) - 1).engine.hamiltonian
    vector = h.vector(state.to_wave_function().arrays)
    found = h.blocks(h.energies * vector + Remainder(h, 2)(vector, 0.3, 0.2, True))
    for m, block in enumerate(found):
        assert block == pytest.approx(actions[m][m * points :, m * points :], abs=1e-10)
    outside = [np.eye(len(actions[0]))] * 4
    for block in state.blocks:
        rows, geometry = state.rows(block), system.geometry
        outside[block.number] = (
            outside[3] - state.basis[block.rows].T @ state.basis[block.rows].conj()
        )
        moved = (
            geometry.kinetic(rows, block)
            + 0.3 * geometry.momentum(rows, block)
            + 0.2 * geometry.position(rows, block)
        )
        moved += geometry.spread(system.potential - 1j * system.absorption, block) * rows
        dense = one_body(system, block.number, 0.3, 0.2)[block.columns, block.columns]
        assert moved == pytest.approx(rows @ dense.T, abs=1e-10)
    missing = block_diag(*(q @ action @ q.T for q, action in zip(outside, actions, strict=True)))
    run = tdrnot.Solver(system, orbitals=counts, spin=spin).propagate(
        state, None, [0], "truncation"
    )
    assert run.truncation[0] == pytest.approx(np.linalg.norm(missing))


def test_the_command_writes_an_atoms_solver(tmp_path):
    answer = python("-m", "codegen", "--orbitals", "3,1", "--spin", "singlet", cwd=tmp_path)
    assert answer.stdout == "Wrote generated/atom_singlet_3_1\n"
    generated = runpy.run_path(str(tmp_path / "generated/atom_singlet_3_1/__init__.py"))["Solver"]
    solver = generated(tdrnot.atom(tdrnot.SphericalGrid(17, 2)))
    assert solver.norbs == 10 and solver.ground_state().energy == pytest.approx(
        -2.897673561, abs=1e-8
    )
    assert pickle.loads(pickle.dumps(tdrnot.Solver(solver.system, orbitals=[3, 1]))).orbitals == (
        3,
        1,
    )
    with pytest.raises(ValueError, match="in 1D"):
        generated(tdrnot.helium())
    with pytest.raises(ValueError, match="even"):
        codegen.Spec.atom((3, 2), "triplet")
