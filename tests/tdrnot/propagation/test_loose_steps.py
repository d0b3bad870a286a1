"""What makes loose tolerances cheap must leave the motion as it is."""

import numpy as np
import pytest

import tdrnot
from support import small_helium, solver_for
from tdrnot.propagation.orbital_integrator import DAMPING
from tdrnot.pulses import Sin2

ATOM = tdrnot.atom(tdrnot.SphericalGrid(17, 4, order=8), tdrnot.Absorber(9))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    "system, size", [(small_helium(67), 8), (small_helium(65), 12), (ATOM, (3, 1))]
)
def test_the_mean_field_in_single_precision(system, size, threads, monkeypatch):
    monkeypatch.setattr("tdrnot.support.machine.usable_cores", lambda: threads)
    solver = solver_for(system, norbs=size, threads=threads)
    state, kernel = solver.ground_state().boosted(0.7), solver.kernel(absorbing=True)
    kernel.damping = DAMPING
    double = kernel.action(state.basis, state.matrix)[1]
    kernel.use_single_precision(True)
    single = kernel.action(state.basis, state.matrix)[1]
    assert 1e-10 < np.linalg.norm(single - double) / np.linalg.norm(double) < 3e-6


def test_only_loose_runs_take_single_precision():
    def dipole(precision, tolerance):
        solver = tdrnot.Solver(small_helium(), 8, precision=precision)
        field = Sin2(0.3, 0.5, 10).field()
        return solver.propagate(solver.ground_state(), field, [0, 9], tolerance=tolerance).dipole[1]

    assert dipole("auto", 1e-6) == dipole("double", 1e-6)
    assert 0 < abs(dipole("auto", 1e-5) - dipole("double", 1e-5)) < 1e-5


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4])
def test_weak_orbitals_neither_limit_nor_break_loose_steps(tolerance):
    """With only h implicit, they take over 60 evaluations for each a.u., and blow up at 1e-3."""
    solver, field = tdrnot.Solver(ATOM, orbitals=(6, 3, 1)), Sin2(0.8, 0.1, 60).field("length")
    ground = solver.ground_state()
    tight, loose = (
        solver.propagate(ground, field, [0, 20, 40], tolerance=each) for each in (1e-6, tolerance)
    )
    assert loose.info["evaluations"] < 45 * 40
    assert loose.dipole == pytest.approx(tight.dipole, abs=5e-5)
    assert loose.norm == pytest.approx(tight.norm, abs=5e-5)
