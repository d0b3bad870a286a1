import numpy as np
import pytest

import tdrnot
from support import (
    dense_operators,
    distance,
    random_complex,
    random_state,
    small_helium,
    solver_for,
)
from tdrnot.geometries.line.grid import SCHEMES

GRID = tdrnot.Grid(21, 0.3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_grid_operators(scheme):
    grid = tdrnot.Grid(20, 0.3, scheme)
    kinetic, momentum = dense_operators(grid)
    assert grid.kinetic(np.eye(20)) == pytest.approx(kinetic.T, abs=1e-11)
    assert grid.momentum(np.eye(20)) == pytest.approx(momentum.T, abs=1e-11)
    assert momentum == pytest.approx(momentum.conj().T, abs=1e-11)
    assert grid.x[10] == 0 and grid.edge == -grid.x[0]
    assert 0.9 < np.linalg.eigvalsh(kinetic)[-1] / grid.largest_kinetic_energy <= 1


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
@pytest.mark.parametrize("seed", range(20))
def test_round_trip_with_equal_and_empty_pairs(spin, seed):
    random = np.random.default_rng(seed)
    sizes = (
        np.sort(random.choice([0, 1e-12, 1e-6, 0.5, 0.5 + 1e-10, 1], size=4))[::-1] + np.eye(4)[0]
    )
    matrix = np.kron(np.diag(sizes), [[1]] if spin == "singlet" else [[0, 1], [-1, 0]])
    basis = np.linalg.qr(random_complex(random, 21, len(matrix)))[0]
    values = basis @ matrix @ basis.T / np.linalg.norm(matrix) / GRID.spacing
    whole = tdrnot.WaveFunction(GRID, spin, values)
    state, expected = whole.to_orbitals(8), np.repeat(sizes**2 / (sizes**2).sum(), 2)
    overlaps = state.orbitals.conj() @ state.orbitals.T * GRID.spacing
    assert overlaps == pytest.approx(np.eye(len(matrix)), abs=1e-13)
    assert state.occupations == pytest.approx(expected, abs=1e-13)
    assert whole.occupations[:8] == pytest.approx(expected, abs=1e-13)
    assert distance(state, whole) < 1e-11
    for norbs in (2, 4, 6):  # Cutting through equal pairs still keeps the most weight.
        kept = abs(whole.to_orbitals(norbs).overlap(whole)) ** 2
        assert kept == pytest.approx(expected[:norbs].sum() / 2, abs=1e-9)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_both_representations_agree(spin):
    random = np.random.default_rng(0)
    first, second = (random_state(random, GRID, spin, n) for n in (6, 4))
    whole, other = first.to_wave_function(), second.to_wave_function()
    expected = np.vdot(whole.values, other.values) * GRID.spacing**2
    for bra in (first, whole):
        assert bra.norm == pytest.approx(1) and bra.density.sum() * GRID.spacing == pytest.approx(2)
        assert [bra.overlap(second), bra.overlap(other)] == pytest.approx([expected] * 2)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_recorded_occupations_are_the_leading_ones(spin):
    solver = tdrnot.ExactSolver(tdrnot.helium(tdrnot.Grid(201)), spin)
    run = solver.propagate(solver.ground_state(), tdrnot.Field(lambda t: 1.0), [0, 3])
    assert run.occupations[-1] == pytest.approx(run.final.occupations[:16], rel=1e-6)


def test_truncating_a_start_warns():
    ground = tdrnot.ExactSolver(small_helium()).ground_state()
    with pytest.warns(tdrnot.PhysicsWarning, match=r"leaves out 0\.9"):
        tdrnot.Solver(small_helium(), 2).propagate(ground, None, [0])


@pytest.mark.parametrize("norbs", [None, 8])
def test_a_kick_keeps_the_gauge_and_the_ion_that_a_run_left(norbs):
    solver = solver_for(small_helium(81, tdrnot.Absorber(11, 0.7)), norbs=norbs)
    pulse = tdrnot.pulses.Sin2(0.3, 1.0, 10) + tdrnot.pulses.Kick(0.3, 20)
    final = solver.propagate(solver.ground_state(), pulse.field(), [0, 22], "ionization").final
    plain, kicked = (
        solver.propagate(state, None, [0, 1], ["velocity", "ionization"])
        for state in (final, final.boosted(0.01))
    )
    assert kicked.velocity[0] - plain.velocity[0] == pytest.approx(0.02 * final.norm, rel=0.02)
    assert final.norm < 0.999 and kicked.ionization[0] == pytest.approx(plain.ionization[0])


def test_a_copy_keeps_what_still_holds():
    solver = tdrnot.Solver(small_helium(41, tdrnot.Absorber(6)), 4)
    ground = solver.ground_state()
    whole = ground.to_wave_function()
    assert whole.energy == ground.energy and whole.is_stationary_in(solver.system)
    assert ground.to_orbitals(2).energy is None and ground.boosted(0.1).origin is None
    assert ground.replace(energy=1.0).energy == 1 and ground.energy < 0

    probe = {"probe": tdrnot.pulses.Sin2(1e-3, 2, 2), "probe_norbs": 4}
    observe = [tdrnot.observables.ionization(4)]
    final = solver.propagate(ground, tdrnot.pulses.Sin2(1, 1, 6), [0, 8], observe, **probe).final
    direct, converted = (
        solver.propagate(start, None, [8, 9], observe)
        for start in (final, final.to_wave_function().to_orbitals(4))
    )
    assert direct.absorbed[0].sum() > 1e-3 and abs(direct.probe_dipole[-1]) > 1e-6
    assert converted.ionization == pytest.approx(direct.ionization, abs=1e-7)
    assert converted.probe_dipole == pytest.approx(direct.probe_dipole, rel=1e-5)
