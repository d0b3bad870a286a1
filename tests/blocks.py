"""Random states in three dimensions, and the rates that a kernel gives them."""

import numpy as np

import tdrnot
from support import random_complex
from tdrnot.model.factorization import mates
from tdrnot.model.orbitals import renormalized, with_frozen_phases
from tdrnot.propagation.orbital_integrator import DAMPING


def random_blocks(random, grid, spin, counts):
    orbitals, matrices = [], []
    for block, count in zip(grid.geometry.blocks(counts), counts, strict=True):
        orbitals.append(random_complex(random, count, *grid.geometry.shape) / grid.points)
        orbitals[-1][:, : block.columns.start // grid.points] = 0
        matrix = random_complex(random, count, count)
        matrices.append(matrix + (matrix.T if spin == "singlet" else -matrix.T))
    return tdrnot.OrbitalState(grid, spin, orbitals, matrices)


def kernel_rates(solver, state, form):
    """∂ₜΨ of each block, by the product rule."""
    kernel = solver.kernel(absorbing=True)
    kernel.damping = DAMPING
    state = with_frozen_phases(state, solver.frozen_phases) if form == "pino" else state
    rows = state.basis if form == "matrix" else renormalized(state)
    kernel.load(
        form,
        rows,
        {"matrix": state.matrix, "pino": (), "parallel": np.angle(state.amplitudes)}[form],
    )
    if not state.grid.axial:
        kernel.drift_x, kernel.force_x = -0.25, 0.15
    kernel.evaluate(0.3, 0.2)
    (moving, growing), matrix = kernel.rate(), state.matrix
    if form != "matrix":
        numbers = (np.abs(rows) ** 2).sum(axis=1)
        matrix = np.diag(state.amplitudes / numbers)[:, mates(len(rows), state.spin)]
        rate = -(rows.conj() * moving).sum(axis=1).real / numbers
        growing = (rate + (1j * growing.real if form == "parallel" else 0))[:, None] * matrix
    for k in (block.rows for block in state.blocks):
        yield moving[k].T @ matrix[k, k] @ rows[k] + rows[k].T @ (
            growing[k, k] @ rows[k] + matrix[k, k] @ moving[k]
        )


def check_rates(solver, state, actions):
    """``actions`` are HΨ of each block, with a drift of 0.3 - 0.25i and a force of 0.2 + 0.15i.

    The imaginary parts are along x, and are left out on an axial grid.
    """
    for form in ("pino", "parallel", "matrix"):
        for block, action, rate in zip(
            state.blocks, actions, kernel_rates(solver, state, form), strict=True
        ):
            outside = (
                np.eye(len(action)) - state.basis[block.rows].T @ state.basis[block.rows].conj()
            )
            expected = -1j * (action - outside @ action @ outside.T)
            assert np.linalg.norm(rate - expected) < 1e-11 * np.linalg.norm(expected), form
