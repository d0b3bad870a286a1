"""The compiled evaluation, on random complex orbitals, against plain NumPy."""

import pickle
import shutil
import threading
import time

import numpy as np
import pytest
from scipy.linalg import toeplitz

import tdrnot
from generated.triplet_12 import Solver
from support import (
    dense_action,
    dense_h,
    printed_equations,
    random_complex,
    random_state,
    random_system,
    small_helium,
)
from tdrnot.geometries.line import tables
from tdrnot.geometries.line.grid import SCHEMES
from tdrnot.model.factorization import mates
from tdrnot.model.orbitals import renormalized, with_frozen_phases
from tdrnot.propagation.orbital_integrator import DAMPING

SIZES = [("singlet", n) for n in (2, 4, 6, 10, 16)] + [("triplet", n) for n in (2, 6, 12)]


def state_rate(solver, state, form, drift, force):
    """∂ₜΨ from the kernel's rates, by the product rule."""
    kernel = solver.kernel(absorbing=True)
    kernel.damping = DAMPING
    if form == "matrix":  # In a basis that is neither natural nor orthonormal.
        random, count = np.random.default_rng(1), len(state.basis)
        change = np.eye(count) + 0.3 * random_complex(random, count, count) / np.sqrt(count)
        undo = np.linalg.inv(change)
        rows, matrix = change @ state.basis, undo.T @ state.matrix @ undo
        kernel.load(form, rows, matrix)
        kernel.evaluate(drift, force)
        moving, growing = kernel.rate()
        return moving.T @ matrix @ rows + rows.T @ growing @ rows + rows.T @ matrix @ moving
    if form == "pino":
        state = with_frozen_phases(state, solver.frozen_phases)
    rows, mate = renormalized(state), mates(len(state.basis), state.spin)
    kernel.load(form, rows, () if form == "pino" else np.angle(state.amplitudes))
    kernel.evaluate(drift, force)
    moving, turning = kernel.rate()
    numbers = (np.abs(rows) ** 2).sum(axis=1)
    weights = state.amplitudes / numbers
    growth = -(rows.conj() * moving).sum(axis=1).real / numbers
    growth = growth + (1j * turning.real if form == "parallel" else 0)
    return ((moving.T + rows.T * growth) * weights) @ rows[mate] + (rows.T * weights) @ moving[mate]


def check_projected_tdse(spin, norbs, points, scheme="numerov", **options):
    random = np.random.default_rng(points + norbs)
    system = random_system(random, points, scheme)
    solver = tdrnot.Solver(system, norbs, spin, **options)
    state = random_state(random, system.grid, spin, norbs)
    outside = np.eye(points) - state.basis.T @ state.basis.conj()
    action = dense_action(system, dense_h(system, 0.3, 0.2), state.to_wave_function().arrays[0])
    expected = -1j * (action - outside @ action @ outside.T)
    for form in ("pino", "parallel", "matrix"):
        error = state_rate(solver, state, form, 0.3, 0.2) - expected
        assert np.linalg.norm(error) < 1e-12 * np.linalg.norm(expected), form


@pytest.mark.parametrize("spin, norbs", SIZES)
def test_equals_the_printed_four_index_sums(spin, norbs):
    random = np.random.default_rng(norbs)
    system = random_system(random, 37, absorber=False)
    rows = renormalized(random_state(random, system.grid, spin, norbs))
    kernel = tdrnot.Solver(system, norbs, spin).kernel(absorbing=True)
    kernel.load("pino", rows)
    kernel.evaluate(0.3, 0.2)
    expected = printed_equations(system, dense_h(system, 0.3, 0.2), spin, rows)
    assert np.abs(1j * kernel.rate()[0] - expected).max() < 1e-12 * np.abs(expected).max()


@pytest.mark.parametrize("spin, norbs", [*SIZES, ("triplet", 64)])
def test_equals_the_projected_tdse_with_an_absorber(spin, norbs):
    check_projected_tdse(spin, norbs, 83)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("points", [3, 4, 9, 30])
def test_every_scheme(scheme, points):
    check_projected_tdse("singlet", 6, points, scheme)


@pytest.mark.parametrize("threads", [2, 3])
def test_threads(monkeypatch, threads):
    monkeypatch.setattr("tdrnot.support.machine.usable_cores", lambda: threads)
    check_projected_tdse("triplet", 12, 601, threads=threads)
    check_projected_tdse("triplet", 12, 15, threads=threads)


@pytest.mark.parametrize("scheme, points", [("numerov", 1283), ("numerov", 1330), ("fd12", 1290)])
def test_windows_of_a_long_grid_join(scheme, points):
    check_projected_tdse("singlet", 6, points, scheme)


@pytest.mark.parametrize("compiler, lanes", [("cc", 2), ("clang", 8)])
def test_other_compilers_and_vector_widths(monkeypatch, compiler, lanes):
    monkeypatch.setenv("CC", compiler if shutil.which(compiler) else "cc")
    monkeypatch.setenv("TDRNOT_CFLAGS", f"-DLANES={lanes}")
    assert lanes == tdrnot.Solver(small_helium(), 10).engine.module.VECTOR_LANES
    check_projected_tdse("singlet", 10, 81)


def test_convolution_for_any_number_of_points():
    random, radices = np.random.default_rng(0), set()
    for points in [*range(3, 140), 401, 512, 513, 1001, 1500]:
        system = random_system(random, points)
        solver = tdrnot.Solver(system, 6)
        rows, matrix = random_complex(random, 3, points), random_complex(random, 3, 3)
        expected = rows.conj() @ (toeplitz(system.interaction) * (rows.T @ matrix @ rows)).T
        for plan in (
            solver.engine.convolution,
            tables.convolution(system.interaction, (8, 2, 4, 8, 3)),
        ):
            fields = solver.engine.kernel(False, 1, plan).action(rows, matrix)[1]
            assert np.abs(fields - expected).max() < 1e-13 * np.abs(expected).max(), points
        radices.update(solver.engine.convolution.radices)
    assert radices == {2, 3, 4, 5, 8}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_band_solver(scheme):
    random = np.random.default_rng(0)
    system = random_system(random, 29, scheme)
    kernel, rows = tdrnot.Solver(system, 10).kernel(True), random_complex(random, 5, 29)
    kernel.factor(system.potential, 0.1)
    expected = np.linalg.solve(np.eye(29) + 0.1 * dense_h(system), rows.T).T
    assert np.abs(kernel.solve(rows) - expected).max() < 1e-13


def test_evaluation_releases_the_gil():
    """With thread switching put off, the other thread can run only if the kernel lets go."""
    import sys

    random = np.random.default_rng(0)
    system = random_system(random, 20_000)
    kernel = tdrnot.Solver(system, 16).kernel(True)
    kernel.load("pino", random_complex(random, 8, 20_000))
    go, ran = threading.Event(), []
    other = threading.Thread(target=lambda: (go.wait(), ran.append(True)))
    interval = sys.getswitchinterval()
    other.start()
    sys.setswitchinterval(1000)
    try:
        go.set()
        deadline = time.monotonic() + 20
        while not ran and time.monotonic() < deadline:
            kernel.evaluate()
        assert ran
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_generated_solver_is_the_one_made_on_demand():
    system = small_helium()
    solver = pickle.loads(pickle.dumps(Solver(system, convention="parallel")))
    assert isinstance(solver, Solver) and solver.convention == "parallel"
    expected = tdrnot.Solver(system, 12, "triplet").ground_state().energy
    assert solver.ground_state().energy == pytest.approx(expected, abs=1e-13)
    with pytest.raises(ValueError, match="norbs is fixed"):
        Solver(system, norbs=8)


def test_generated_solver_of_another_version_is_refused(monkeypatch):
    monkeypatch.setattr(Solver, "INTERFACE", 0)
    with pytest.raises(tdrnot.BuildError, match="python -m codegen --norbs 12"):
        Solver(small_helium())
