"""The NumPy operators of each geometry equal those of its kernel, which are printed from proofs.

Dipoles, kicks, changes of gauge and a probe's source use the NumPy ones.
"""

import numpy as np
import pytest
from scipy.linalg import expm

import tdrnot
from blocks import random_blocks
from support import random_state
from tdrnot.propagation.orbital_integrator import DAMPING


def atom(axial):
    return tdrnot.atom(tdrnot.SphericalGrid(edges=[0, 1, 4], order=5, lmax=3, axial=axial))


def molecule(axial):
    grid = tdrnot.SpheroidalGrid(1.7, edges=[0, 1, 4], order=5, lmax=3, axial=axial)
    return tdrnot.diatomic(grid, charges=(1.3, 0.6))


SYSTEMS = {
    "line": tdrnot.helium(tdrnot.Grid(21)),
    "atom": atom(True),
    "atom_xz": atom(False),
    "diatomic": molecule(True),
    "diatomic_xz": molecule(False),
}


@pytest.fixture(params=SYSTEMS)
def case(request):
    system, random = SYSTEMS[request.param], np.random.default_rng(0)
    if request.param == "line":
        return tdrnot.Solver(system, 4), random_state(random, system.grid, "singlet", 4)
    solver = tdrnot.Solver(system, orbitals=(3, 1))
    return solver, random_blocks(random, system.grid, "singlet", solver.counts)


def rates(solver, state, drift, force):
    """∂ₜΨ of each block, for Ψ = Φᵀ C Φ."""
    kernel = solver.kernel(absorbing=False)
    kernel.damping = DAMPING
    kernel.load("matrix", state.basis, state.matrix)
    kernel.drift_x, kernel.force_x = drift.imag, force.imag
    kernel.evaluate(drift.real, force.real)
    of_orbitals, of_matrix = kernel.rate()
    for _, rows, columns, _ in state.blocks:
        orbitals = state.basis[rows, columns]
        half = of_orbitals[rows, columns].T @ state.matrix[rows, rows] @ orbitals
        yield half + half.T + orbitals.T @ of_matrix[rows, rows] @ orbitals


@pytest.mark.parametrize("gauge", ["velocity", "length"])
def test_position_and_momentum_are_the_kernels(case, gauge):
    """The light adds -i (A·p + E·r) Ψ, for each electron, to the rate of any state."""
    solver, state = case
    geometry, dark = state.geometry, list(rates(solver, state, 0, 0))
    for axis in geometry.axes:
        if gauge == "velocity":
            operator, driven = geometry.momentum_along, rates(solver, state, axis, 0)
        else:
            operator, driven = geometry.position_along, rates(solver, state, 0, axis)
        for block, with_light, without in zip(state.blocks, driven, dark, strict=True):
            half = operator(axis, state.rows(block), block).T @ state.partners(block)
            error = 1j * (with_light - without) - (half + half.T)
            assert np.linalg.norm(error) < 1e-10 * np.linalg.norm(half)


def test_the_one_body_hamiltonian_is_the_kernels(case):
    solver, state = case
    printed = solver.kernel(absorbing=False).action(state.basis, state.matrix)[0]
    for block in state.blocks:
        rows = state.part(block)[0]
        written = state.geometry.kinetic(rows, block) + solver.system.in_potential(rows, block)
        error = np.linalg.norm(printed[block.rows, block.columns] - written)
        assert error < 1e-12 * np.linalg.norm(written)


def test_a_boost_is_the_exponential_of_that_position(case):
    _, state = case
    geometry = state.geometry
    momentum = 0.4 * sum(geometry.axes)
    for block in state.blocks:
        rows = state.part(block)[0]
        position = geometry.position_along(momentum, np.eye(rows.shape[1], dtype=complex), block)
        assert geometry.boost(rows, block, momentum) == pytest.approx(
            rows @ expm(1j * position), abs=1e-11
        )
