"""Plain, dense NumPy versions of the physics, and small helpers."""

import csv
import subprocess
import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from scipy.linalg import toeplitz

import tdrnot

ROOT = Path(__file__).parent.parent


def table(name):
    with (ROOT / "tests/data" / name).open() as file:
        return list(csv.DictReader(file))


def solver_for(system, spin="singlet", norbs=None, **options):
    if norbs is None:
        return tdrnot.ExactSolver(system, spin)
    if isinstance(norbs, tuple):
        return tdrnot.Solver(system, orbitals=norbs, spin=spin, **options)
    return tdrnot.Solver(system, norbs, spin, **options)


def small_helium(points=61, absorber=None):
    return tdrnot.helium(tdrnot.Grid(points, 0.5), absorber)


def codes_of(call, *arguments, **options):
    """The codes of the warnings that a call gives."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tdrnot.PhysicsWarning)
        call(*arguments, **options)
    return {each.message.code for each in caught if each.category is tdrnot.PhysicsWarning}


def distance(first, second):
    pairs = zip(first.to_wave_function().arrays, second.to_wave_function().arrays, strict=True)
    return np.linalg.norm([np.linalg.norm(a - b) for a, b in pairs])


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def dense_operators(grid):
    """T and p as matrices, from their definitions and not from the package's stencils."""
    n, dx = grid.points, grid.spacing
    if grid.scheme == "numerov":
        one, up, down = np.eye(n), np.eye(n, k=1), np.eye(n, k=-1)
        second = (up + down - 2 * one) / dx**2
        kinetic = -0.5 * np.linalg.solve(one + dx**2 * second / 12, second)
        # The compact momentum of a much wider grid, restricted to the box.
        one, up, down = np.eye(n + 60), np.eye(n + 60, k=1), np.eye(n + 60, k=-1)
        wide = np.linalg.solve((up + down + 4 * one) / 6, (up - down) / (2 * dx))
        return kinetic, -1j * wide[30:-30, 30:-30]
    reach = int(grid.scheme[2:]) // 2
    offsets = np.arange(-reach, reach + 1)
    weights = []
    for offset in offsets:  # The Lagrange polynomials' Taylor coefficients.
        others = offsets[offsets != offset]
        weights.append(np.poly(others)[::-1] / np.prod(offset - others))
    first, second = (
        sum(w[order] * np.eye(n, k=k) for k, w in zip(offsets, weights, strict=True))
        for order in (1, 2)
    )
    return -second / dx**2, -1j * first / dx


def dense_h(system, drift=0.0, force=0.0, absorbing=True):
    kinetic, momentum = dense_operators(system.grid)
    local = system.potential + force * system.grid.x - 1j * absorbing * system.absorption
    return kinetic + drift * momentum + np.diag(local)


def dense_action(system, h, psi):
    return h @ psi + psi @ h.T + toeplitz(system.interaction) * psi


def random_system(random, points, scheme="numerov", absorber=True):
    grid = tdrnot.Grid(points, 0.5, scheme)
    return tdrnot.System(
        grid,
        random.normal(size=points),
        random.normal(size=points),
        tdrnot.Absorber(0.3 * grid.edge, 0.7) if absorber else None,
    )


def random_complex(random, *shape):
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def random_state(random, grid, spin, norbs):
    count, sign = (norbs // 2, 1) if spin == "singlet" else (norbs, -1)
    orbitals = np.linalg.qr(random_complex(random, grid.points, count))[0].T / np.sqrt(grid.spacing)
    matrix = random_complex(random, count, count)
    matrix = matrix + sign * matrix.T
    return tdrnot.OrbitalState(grid, spin, orbitals, matrix / np.linalg.norm(matrix))


def printed_equations(system, h, spin, rows):
    """i∂ₜ|ñ⟩ from the four-index sums of the paper's Eqs. (24) and (33) to (38), as printed."""
    if spin == "singlet":
        rows = np.repeat(rows, 2, axis=0)
    count = len(rows)
    spins = np.arange(count) % 2 * (spin == "singlet")
    same = spins[:, None] == spins
    n = (np.abs(rows) ** 2).sum(axis=1)
    phase = np.where((np.arange(count) < 2) | (spin == "triplet"), 1, -1)
    gamma = np.zeros((count,) * 4)
    for i, k in product(range(count), repeat=2):
        gamma[i, i ^ 1, k, k ^ 1] = (
            (-1) ** (i + k) * phase[i] * phase[k] / (2 * np.sqrt(n[i] * n[k]))
        )
    density = np.einsum("lx,jx,lj->ljx", rows.conj(), rows, same)
    w = density @ toeplitz(system.interaction)
    v = np.einsum("acx,bdx->abcd", density, w)
    result = rows @ h.T + 2 * np.einsum("kjnl,ljx,kx->nx", gamma, w, rows)
    for m, k in product(range(count), repeat=2):
        outgoing = np.einsum("plj,jpl", gamma[:, :, m], v[k])
        if k == m:
            coefficient = -np.einsum("jkl,klj", gamma[m], v[:, :, m]).real / n[m]
        elif k == m ^ 1:
            coefficient = -(same[k, m] * rows[k].conj() @ h @ rows[m] + 2 * outgoing) / n[m]
        else:
            coefficient = (
                2 * (np.einsum("jpl,plj", gamma[k], v[:, :, m]) - outgoing) / (n[k] - n[m])
            )
        result[m] += coefficient * rows[k]
    return result[::2] if spin == "singlet" else result
