import os
import signal
import threading

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import references
import tdrnot
from support import (
    dense_action,
    dense_h,
    distance,
    random_state,
    random_system,
    small_helium,
    solver_for,
)
from tdrnot.geometries.line.grid import SCHEMES

FIELD = tdrnot.Field(vector_potential=lambda t: 0.4 * np.sin(0.5 * t))
ABSORBING = small_helium(absorber=tdrnot.Absorber(6, 1.0))


@pytest.mark.parametrize("norbs", [12, None])
@pytest.mark.parametrize("spin, amplitude", [("singlet", 1.0), ("triplet", 0.3)])
def test_pulse_tables(spin, amplitude, norbs):
    expected = references.table(f"pulse_{spin}_{norbs or 'exact'}")
    solver = solver_for(tdrnot.helium(absorber=tdrnot.Absorber(40, 0.5)), spin, norbs)
    field = tdrnot.Field(lambda t: amplitude * np.sin(np.pi * t / 100) ** 2 * np.sin(0.2 * t))
    run = solver.propagate(solver.ground_state(), field, expected["t"], observe=["occupations"])
    assert run.occupations.shape == (21, norbs or 16)
    assert run.dipole == pytest.approx(expected["dipole"], abs=1e-3)
    assert run.norm == pytest.approx(expected["norm"], abs=1e-4)
    for k in range(0, 12, 2):
        assert run.occupations[:, k] == pytest.approx(expected[f"n{k + 1}"], abs=1e-4)


@pytest.mark.parametrize("norbs", [24, None])
def test_idea_dipoles(norbs):
    def electric(t):
        rise = np.pi / 20 * np.sin(np.pi * t / 10) * np.sin(0.5 * t)
        return 0.2 * (rise + 0.5 * np.sin(np.pi * t / 20) ** 2 * np.cos(0.5 * t))

    solver = solver_for(tdrnot.helium(tdrnot.Grid(151, 0.2, "fd12")), norbs=norbs)
    ground = solver.ground_state()
    assert ground.energy == pytest.approx(references.IDEA_ENERGY, abs=1e-6)
    run = solver.propagate(ground, tdrnot.Field(electric=electric), [0, 10, 20])
    assert run.dipole[1:] == pytest.approx(list(references.IDEA_DIPOLES.values()), abs=5e-5)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("spin, gauge", [("singlet", "vector_potential"), ("triplet", "electric")])
def test_exact_solver_against_a_dense_integration(scheme, spin, gauge):
    random = np.random.default_rng(3)
    system = random_system(random, 13, scheme)
    start = random_state(random, system.grid, spin, 8).to_wave_function()
    still = dense_h(system)
    coupling = dense_h(system, **{"drift" if gauge == "vector_potential" else "force": 1}) - still

    def rate(t, y):
        return -1j * dense_action(system, still + np.cos(t) * coupling, y.reshape(13, 13)).ravel()

    expected = solve_ivp(rate, (1, 2), start.values.ravel(), "DOP853", rtol=1e-12, atol=1e-13).y[
        :, -1
    ]
    field = tdrnot.Field(**{gauge: np.cos})
    run = tdrnot.ExactSolver(system, spin).propagate(start, field, [1, 2], tolerance=1e-11)
    assert np.abs(run.final.values.ravel() - expected).max() < 1e-9


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
@pytest.mark.parametrize(
    "options",
    [{}, {"convention": "parallel"}, {"form": "natural"}, {"integrator": "implicit"}],
    ids=str,
)
def test_conventions_forms_and_integrators_give_one_wave_function(spin, options):
    reference = tdrnot.Solver(ABSORBING, 6, spin, form="matrix")
    ground, times = reference.ground_state(), np.linspace(0, 12, 7)
    expected = reference.propagate(ground, FIELD, times, tolerance=1e-12)
    run = tdrnot.Solver(ABSORBING, 6, spin, **options).propagate(
        ground, FIELD, times, tolerance=1e-10
    )
    assert expected.norm[-1] < 0.995 and run.info["time_in_matrix_form"] < 6
    assert distance(run.final, expected.final) < 1e-7


@pytest.mark.parametrize("form", ["natural", "matrix"])
def test_conventions_put_the_phase_where_they_say(form):
    for convention in ("pino", "parallel"):
        solver = tdrnot.Solver(small_helium(), 4, convention=convention, form=form)
        ground = solver.ground_state()
        final, turn = solver.propagate(ground, None, [0, 7]).final, np.exp(-3.5j * ground.energy)
        in_orbitals, in_amplitudes = (turn, 1) if convention == "pino" else (1, turn**2)
        assert final.orbitals == pytest.approx(in_orbitals * ground.orbitals, abs=1e-6)
        assert final.amplitudes == pytest.approx(in_amplitudes * ground.amplitudes, abs=1e-6)


@pytest.mark.parametrize("norbs, integrator", [(6, "explicit"), (6, "implicit"), (None, "")])
def test_error_follows_the_tolerance(norbs, integrator):
    solver = solver_for(ABSORBING, norbs=norbs, integrator=integrator)
    ground = solver.ground_state()
    *runs, best = (
        solver.propagate(ground, FIELD, [0, 10], tolerance=t) for t in (1e-6, 1e-9, 1e-13)
    )
    for run in runs:
        assert distance(run.final, best.final) < run.info["steps"] * run.info["tolerance"]


@pytest.mark.parametrize(
    "integrator, order, counts", [("explicit", 8, (20, 40)), ("implicit", 5, (80, 160))]
)
def test_order_of_convergence(integrator, order, counts, monkeypatch):
    """With a loose tolerance, landing on closely spaced times fixes the step."""
    monkeypatch.setattr("tdrnot.propagation.orbital_integrator._STOPS", 1)
    solver = tdrnot.Solver(ABSORBING, 4, integrator=integrator, form="matrix", precision="double")
    ground = solver.ground_state()
    best = solver.propagate(ground, FIELD, [0, 4], tolerance=1e-14).final
    coarse, fine = (
        distance(
            solver.propagate(ground, FIELD, np.linspace(0, 4, n + 1), tolerance=1e-2).final, best
        )
        for n in counts
    )
    assert np.log2(coarse / fine) > order - 0.5


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
@pytest.mark.parametrize("gauge", ["velocity", "length"])
def test_exact_solver_takes_cheaper_steps_of_order_4_at_a_loose_tolerance(spin, gauge):
    solver, field = (
        tdrnot.ExactSolver(ABSORBING, spin),
        tdrnot.pulses.Sin2(0.3, 0.5, 20).field(gauge),
    )
    ground = solver.ground_state()
    best, usual, loose = (
        solver.propagate(ground, field, [0, 20], (), tolerance=t) for t in (1e-13, 1e-8, 1e-4)
    )
    assert loose.info["evaluations"] < 0.7 * usual.info["evaluations"]
    assert distance(loose.final, best.final) < loose.info["steps"] * 1e-4
    coarse, fine = (
        solver.propagate(ground, field, np.linspace(0, 20, n + 1), (), tolerance=1e-2).final
        for n in (200, 400)
    )
    assert np.log2(distance(coarse, best.final) / distance(fine, best.final)) == pytest.approx(
        4, abs=0.2
    )


def test_fine_grids_do_not_multiply_the_steps():
    work = []
    for spacing in (0.1, 0.025):
        solver = tdrnot.Solver(tdrnot.helium(tdrnot.Grid(round(40 / spacing) + 1, spacing)), 4)
        field = tdrnot.Field(electric=lambda t: 0.05 * np.sin(0.5 * t))
        work.append(solver.propagate(solver.ground_state(), field, [0, 5]).info["evaluations"])
    assert work[1] < 1.5 * work[0]


@pytest.mark.parametrize("norbs", [6, None])
def test_gauges_agree_as_the_grid_is_refined(norbs):
    pulse, gaps = tdrnot.pulses.Sin2(0.4, 0.6, 10), []
    for spacing in (0.5, 0.25):
        solver = solver_for(
            tdrnot.helium(tdrnot.Grid(round(36 / spacing) + 1, spacing)), norbs=norbs
        )
        ground, times = solver.ground_state(), np.linspace(0, 10, 11)
        velocity, length = (
            solver.propagate(ground, pulse.field(g), times) for g in ("velocity", "length")
        )
        gaps.append(np.abs(velocity.dipole - length.dipole).max())
    assert gaps[1] < min(gaps[0] / 10, 2e-4)


def wave_packets(grid, count):
    return np.linalg.qr((np.exp(-(grid.x**2) / 2) * grid.x ** np.arange(count)[:, None]).T)[0].T


@pytest.mark.parametrize("spin, norbs", [("singlet", 24), ("triplet", 12)])
@pytest.mark.parametrize("weights", [[1], [1, 1], [1, -1, 1j], [1, 1e-9]], ids=str)
def test_empty_and_degenerate_orbitals(spin, norbs, weights):
    """At full rank the answer is known. The start is where the paper's equations are singular."""
    system = small_helium(12, tdrnot.Absorber(1.5, 0.3))
    matrix = np.kron(np.diag(weights), [[1]] if spin == "singlet" else [[0, 1], [-1, 0]])
    start = tdrnot.OrbitalState(system.grid, spin, wave_packets(system.grid, len(matrix)), matrix)
    ours, exact = (
        solver_for(system, spin, n).propagate(start, FIELD, [0, 3, 6]) for n in (norbs, None)
    )
    assert distance(ours.final, exact.final) < 1e-6


@pytest.mark.parametrize("spin, norbs", [("singlet", 16), ("triplet", 12)])
@pytest.mark.parametrize("integrator", ["explicit", "implicit"])
def test_empty_orbitals_fill_correctly(spin, norbs, integrator):
    system = small_helium()
    start = tdrnot.Solver(system, 2, spin).ground_state()
    solver = tdrnot.Solver(system, norbs, spin, integrator=integrator)
    run = solver.propagate(start, FIELD, np.linspace(0, 4, 41), ["occupations", "truncation"])
    exact = tdrnot.ExactSolver(system, spin).propagate(start, FIELD, [0, 4])
    assert run.occupations[0, 2] == 0 and run.occupations[-1, 2] > 1e-3
    best = distance(exact.final.to_orbitals(norbs), exact.final)
    assert distance(run.final, exact.final) < min(run.error_bound[-1], 3 * best)
    assert run.info["evaluations"] < 10_000


def test_true_crossing():
    """Without interaction, an absorber that drains one pair takes it through the other."""
    grid = tdrnot.Grid(61, 0.5)
    system = tdrnot.System(
        grid, lambda x: 0.1 * (np.abs(x) - 10) ** 2 * (x > 0), 0, tdrnot.Absorber(9, 1)
    )
    orbitals = [np.exp(-((grid.x - centre) ** 2) / 4) / (2 * np.pi) ** 0.25 for centre in (10, -3)]
    start = tdrnot.OrbitalState(grid, "singlet", orbitals, np.diag([0.8, 0.6]))
    times = np.linspace(0, 8, 33)
    ours, exact = (solver_for(system, norbs=n).propagate(start, None, times) for n in (4, None))
    assert np.abs(ours.occupations[:, 0] - ours.occupations[:, 2]).min() < 0.02
    assert distance(ours.final, exact.final) < 1e-6
    assert ours.info["time_in_matrix_form"] > 0


def test_natural_form_stops_at_a_degeneracy():
    system = small_helium()
    start = tdrnot.OrbitalState(system.grid, "singlet", wave_packets(system.grid, 2), np.eye(2))
    with pytest.raises(tdrnot.PropagationError, match="form='auto'"):
        tdrnot.Solver(system, 4, form="natural").propagate(start, FIELD, [0, 1])


@pytest.mark.parametrize("spin, norbs", [("singlet", 24), ("triplet", 12)])
@pytest.mark.parametrize("strength", [3, 300])
def test_heavy_absorption(spin, norbs, strength):
    system = small_helium(12, tdrnot.Absorber(0, strength))
    ground = tdrnot.ExactSolver(system, spin).ground_state()
    ours, exact = (
        solver_for(system, spin, n).propagate(ground, FIELD, [0, 5, 10]) for n in (norbs, None)
    )
    assert exact.norm[-1] < 1e-3
    assert distance(ours.final, exact.final) < 1e-5 * np.sqrt(exact.norm[-1])


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_strong_pulse_empties_the_box(spin):
    solver = tdrnot.Solver(small_helium(101, tdrnot.Absorber(10, 1)), 8, spin)
    field = tdrnot.Field(electric=lambda t: 0.5 * np.sin(0.1 * t))
    run = solver.propagate(solver.ground_state(), field, np.linspace(0, 150, 16))
    assert run.norm[-1] < 1e-6 and np.all(np.diff(run.norm) < 0)
    assert run.occupations.sum(axis=1) == pytest.approx(2 * run.norm, rel=1e-10)
    assert run.info["evaluations"] < 50_000


@pytest.mark.parametrize("norbs", [4, None])
def test_complete_absorption_ends_at_zero(norbs):
    solver = solver_for(small_helium(4, tdrnot.Absorber(0, 100)), "triplet", norbs)
    run = solver.propagate(solver.ground_state(), None, [0, 400], ["entropy", "energy"])
    assert 0 <= run.norm[-1] < 1e-200


@pytest.mark.parametrize("norbs", [4, None])
@pytest.mark.parametrize(
    "late, cause",
    [
        (lambda t: np.nan, "not finite"),
        (lambda t: 1e200, "collapsed"),
        (lambda t: 1 / 0, "ZeroDivision"),
    ],
)
def test_breakdown_names_time_and_cause_and_keeps_the_rows(norbs, late, cause):
    solver, started = solver_for(small_helium(), norbs=norbs), []
    field = tdrnot.Field(electric=lambda t: late(t) if started and t > 7.5 else 0.0)
    with pytest.raises(tdrnot.PropagationError, match=cause) as caught:
        solver.propagate(
            solver.ground_state(), field, np.arange(11), progress=lambda t, _: started.append(t)
        )
    run = caught.value.run
    assert 7 <= caught.value.time <= 7.5 and "t = 7" in str(caught.value)
    assert list(run.t) == [*range(8)] and run.norm == pytest.approx(1) and run.final_time == 7


@pytest.mark.parametrize("norbs", [4, None])
def test_ctrl_c_reaches_the_compiled_loop(norbs):
    """One segment of millions of steps, with no Python callback to notice the signal."""
    system = tdrnot.System(tdrnot.Grid(101, 0.001), 0, 0)
    start = random_state(np.random.default_rng(0), system.grid, "singlet", 4)
    solver = solver_for(system, norbs=norbs, integrator="explicit")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            solver.propagate(start, None, [0, 5], tolerance=1e-2)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert list(caught.value.run.t) == [0] and caught.value.run.info["steps"] > 0


def test_resume_in_memory():
    solver = tdrnot.Solver(ABSORBING, 6)
    ground, times = solver.ground_state(), np.arange(11.0)
    whole = solver.propagate(ground, FIELD, times, "autocorrelation")
    half = solver.propagate(ground, FIELD, times[:5], "autocorrelation")
    joined = solver.propagate(ground, FIELD, times, "autocorrelation", resume=half)
    assert joined.autocorrelation == pytest.approx(whole.autocorrelation, abs=1e-7)
    with pytest.raises(ValueError, match="other times"):
        solver.propagate(ground, FIELD, times / 2, "autocorrelation", resume=half)


def test_physics_warnings():
    def warned(system, norbs, amplitude, duration):
        solver, field = (
            tdrnot.Solver(system, norbs),
            tdrnot.Field(lambda t: amplitude * np.sin(0.5 * t)),
        )
        return " ".join(solver.propagate(solver.ground_state(), field, [0, duration]).warnings)

    assert warned(ABSORBING, 8, 0.01, 5) == ""
    with pytest.warns(tdrnot.PhysicsWarning, match="edge of the box"):
        warned(small_helium(), 16, 0.4, 15)
    assert "too coarse" in warned(ABSORBING, 8, 2, 4)
    assert "N_o is probably too small" in warned(ABSORBING, 4, 0.01, 1)
