"""A molecule's kernels and its exact solver, against integrals over the angles as they stand."""

import runpy

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.special import erf

import tdrnot
from blocks import check_rates, random_blocks
from literal import ETA, WEIGHTS, Literal, theta
from support import python


def random_case(spin, counts, charges=(1.3, 0.6), **keys):
    keys = {"distance": 1.7, "edges": [0, 1, 2.5, 5], "order": 5, "lmax": 4, "multipoles": 4} | keys
    system = tdrnot.diatomic(
        tdrnot.SpheroidalGrid(**keys), tdrnot.Absorber(2, 0.7), charges=charges
    )
    return system, random_blocks(np.random.default_rng(0), system.grid, spin, counts)


@pytest.mark.parametrize(
    "spin, counts, keys",
    [
        ("singlet", (1,), {"lmax": 0}),
        ("singlet", (3, 1), {"order": 9, "charges": (1, 1)}),
        ("singlet", (6, 3, 1), {"lmax": 7, "multipoles": 12, "order": 3, "distance": 8}),
        ("triplet", (2,), {"lmax": 3, "multipoles": 1, "order": 12, "edges": [0, 5]}),
    ],
    ids=str,
)
def test_equals_the_projected_tdse(spin, counts, keys):
    system, state = random_case(spin, counts, **keys)
    solver = tdrnot.Solver(system, orbitals=counts, spin=spin, threads=len(counts))
    check_rates(solver, state, Literal(system).action(state, len(counts) - 1))


@pytest.mark.parametrize("spin, counts", [("singlet", (3, 1)), ("triplet", (2,))])
def test_exact_hamiltonian_operators_and_truncation_residual(spin, counts):
    system, state = random_case(spin, counts, lmax=3)
    literal, geometry = Literal(system), system.geometry
    actions = literal.action(state, 3)
    h = tdrnot.ExactSolver(system, spin, mmax=len(counts) - 1).engine.hamiltonian
    vector = h.vector(state.to_wave_function().arrays)
    found = h.blocks(h.energies * vector + h.remainder(2)(vector, 0.3, 0.2, True))
    outside = [np.eye(geometry.size) for _ in actions]
    for block, array in zip(state.blocks, found, strict=True):
        m, kept, rows = block.number, (block.columns, block.columns), state.rows(block)
        assert array == pytest.approx(actions[m][kept], abs=1e-9)
        outside[m] = outside[m] - state.basis[block.rows].T @ state.basis[block.rows].conj()
        moved = geometry.kinetic(rows, block) + system.in_potential(rows, block)
        moved += 0.3 * geometry.momentum(rows, block) + 0.2 * geometry.position(rows, block)
        moved -= 1j * geometry.spread(system.absorption, block) * rows
        assert moved == pytest.approx(rows @ literal.one_body(m, 0.3, 0.2)[kept].T, abs=1e-9)
    missing = block_diag(*(q @ action @ q.T for q, action in zip(outside, actions, strict=True)))
    solver = tdrnot.Solver(system, orbitals=counts, spin=spin)
    run = solver.propagate(state, None, [0], "truncation")
    assert run.truncation[0] == pytest.approx(np.linalg.norm(missing))


@pytest.mark.parametrize("order", [0, 1])
def test_poisson_gives_the_potential_of_a_gaussian_off_the_centre(order):
    """The wall is close, so its condition matters. Order 1 is the Gaussian's derivative in x."""
    elements = tdrnot.SpheroidalGrid(3, edges=[0, 1, 2, 3, 4, 5.5], order=12).elements
    eta = ETA[:, None]
    rho, z = elements.r * np.sqrt(1 - eta**2), elements.u * eta
    d = np.hypot(rho, z - 0.5)
    density, exact = np.exp(-(d**2)) / np.pi**1.5, erf(d) / d
    if order:
        density, exact = -2 * rho * density, rho / d**2 * (2 * np.pi * density - exact)
    charges = density * elements.root_metric(ETA) ** 2 * elements.measure * WEIGHTS[:, None]
    found = sum(
        np.outer(theta(k, order), elements.coulomb(k, order=order) @ (theta(k, order) @ charges))
        * 2
        * np.pi
        / (k + 0.5)
        for k in range(order, 24)
    )
    assert np.abs(found - exact).max() < 1e-7


def test_the_command_writes_a_molecules_solver(tmp_path):
    arguments = ["--geometry", "diatomic", "--orbitals", "3,1", "--spin", "singlet"]
    answer = python("-m", "codegen", *arguments, cwd=tmp_path)
    assert answer.stdout == "Wrote generated/diatomic_singlet_3_1\n"
    solver = runpy.run_path(str(tmp_path / "generated/diatomic_singlet_3_1/__init__.py"))["Solver"]
    system = tdrnot.diatomic(tdrnot.SpheroidalGrid(1.4, 20, 6))
    assert solver(system).ground_state().energy == pytest.approx(-1.884355556, abs=1e-7)
    with pytest.raises(ValueError, match="diatomic"):
        solver(tdrnot.atom())
