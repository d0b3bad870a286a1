"""Real time with more than two electrons, against truths that share nothing with it."""

import json
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import tdrnot
from many_cases import PULSES, SPHERE, ground_of, label, lithium, neutral, solver_of
from support import ROOT, codes_of
from tdrnot.observables import ionization, populations
from tdrnot.propagation.assemble import propagate
from tdrnot.propagation.request import Request
from tdrnot.solvers.many import ManyElectrons
from tdrnot.solvers.options import Options, Orbitals
from tdrnot.stationary.interface import Search

pytestmark = pytest.mark.filterwarnings("ignore::tdrnot.PhysicsWarning")

PULSE, TIMES = tdrnot.pulses.Sin2(0.25, 0.7, 12), np.linspace(0, 14, 15)
OBSERVE = ["energy", "density", "current", "velocity", "acceleration", "autocorrelation", "entropy"]


@pytest.mark.parametrize("row", PULSES, ids=label)
def test_the_pulses_of_an_independent_program(row):
    solver, size, frequency = (
        solver_of(row, tdrnot.Absorber(12, 0.5)),
        float(row["amplitude"]),
        float(row["frequency"]),
    )
    field = tdrnot.Field(
        electric=lambda t: size * np.sin(np.pi * t / 12) ** 2 * np.sin(frequency * t)
    )
    run = solver.propagate(solver.ground_state(), field, [0, 3, 6, 9, 12])
    assert run.dipole[1:] == approx(json.loads(row["dipole"]), abs=2e-6)
    assert run.norm[-1] == approx(float(row["norm"]), abs=1e-6)


#: From LBNL-AMO-MCTDHF 1.36, with all electrons in (3, 1), at t = 2, 5, 8 and 11.
LBNL = {
    4: (0.5, [0.012628, 0.117404, 0.006574, -0.094389]),
    3: (0.4, [0.010821, 0.062681, 0.029299, -0.013172]),
}


@pytest.mark.parametrize("charge", LBNL)
def test_the_dipoles_of_lbnl_in_both_gauges(charge):
    grid = tdrnot.SphericalGrid(edges=[0, 1, *range(4, 25, 4)], order=10, lmax=3, multipoles=6)
    solver = tdrnot.Solver(neutral(charge, grid=grid), orbitals=(3, 1))
    ground, (frequency, dipoles) = solver.ground_state(), LBNL[charge]
    for gauge in ("length", "velocity"):
        field = tdrnot.pulses.Sin2(-0.05, frequency, 12).field(gauge)
        assert solver.propagate(ground, field, [0, 2, 5, 8, 11]).dipole[1:] == approx(
            dipoles, abs=3e-5
        )


@pytest.mark.slow
@pytest.mark.parametrize("peak, published", [(1, 7.255e-4), (2, 3.102e-2)])
def test_the_published_yields_of_argon(peak, published):
    """Pathak, Sato and Ishikawa, J. Chem. Phys. 153, 034110 (2020), in 1e14 W/cm²."""
    values = {"field.constants.peak": 0.0533803 * peak**0.5}
    (run,) = tdrnot.run_job(tdrnot.Job.read(ROOT / "examples/argon_1200nm.toml", values)).values()
    assert run.ionization[-1, 1] == approx(published, rel=0.08)


def test_the_published_yield_of_argon_in_hartree_fock_theory():
    job = tdrnot.Job.read(ROOT / "examples/argon_1200nm.toml", {"solver.orbitals": [2, 1]})
    (run,) = tdrnot.run_job(job).values()
    assert run.ionization[-1, 1] == approx(4.487e-4, rel=0.05)
    assert np.isnan(run.ionization[:, 2]).all() and not run.warnings


@pytest.mark.parametrize("spin, size", [("singlet", 8), ("triplet", 8), ("singlet", [3, 1])])
def test_two_electrons_move_as_in_their_own_solver(spin, size):
    absorber = tdrnot.Absorber(6, 0.8)
    system = (
        tdrnot.helium(tdrnot.Grid(61, 0.5), absorber)
        if size == 8
        else tdrnot.atom(SPHERE, absorber)
    )
    key, observe = system.geometry.counts.key, [*OBSERVE, "occupations", ionization(5)]
    own = tdrnot.Solver(system, spin=spin, **{key: size // 2 if spin == "triplet" else size})
    method = ManyElectrons(system, spin, Orbitals(size), Options())
    ground = method.ground_state(Search("imaginary_time", 1e-10, 5000))
    ours = propagate(method, method, Request(ground, PULSE, TIMES, observe, 1e-8))
    theirs = own.propagate(own.ground_state(), PULSE, TIMES, observe, tolerance=1e-8)
    assert theirs.norm[-1] < 1 - 1e-4
    for name in ("norm", "dipole", "occupations", "regions", *OBSERVE):
        assert ours.data[name] == approx(theirs.data[name], abs=2e-6), name


@pytest.mark.parametrize("spin, gauge", [("doublet", "velocity"), ("quartet", "length")])
def test_full_rank_is_the_exact_solution(spin, gauge):
    grid = tdrnot.Grid(5 if spin == "quartet" else 6, 1.0, "fd4")
    keys = {"positions": [-1, 0.6], "charges": [2, 1], "electrons": 3}
    system = tdrnot.molecule(grid, tdrnot.Absorber(1.5, 0.05), **keys)
    runs, observe = [], [*OBSERVE, "occupations", ionization(1.2)]
    for solver in (tdrnot.Solver(system, 2 * grid.points, spin), tdrnot.ExactSolver(system, spin)):
        runs.append(
            solver.propagate(
                solver.ground_state(), PULSE.field(gauge), TIMES, observe, tolerance=1e-10
            )
        )
    for name, values in runs[1].data.items():
        assert runs[0].data[name] == approx(values, abs=1e-7, nan_ok=True), name
    assert abs(runs[0].final.overlap(runs[1].final)) == approx(runs[1].norm[-1], abs=1e-8)


def test_more_orbitals_approach_the_exact_solution():
    system = lithium(45, tdrnot.Absorber(7, 0.8))
    exact = tdrnot.ExactSolver(system)
    ground = exact.ground_state()
    truth = exact.propagate(ground, PULSE, TIMES, (), tolerance=1e-6).dipole
    errors = [
        np.abs(tdrnot.Solver(system, n).propagate(ground, PULSE, TIMES).dipole - truth).max()
        for n in (4, 8, 12)
    ]
    assert errors[0] > 3 * errors[1] > 9 * errors[2] and errors[2] < 0.01 * np.abs(truth).max()


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_the_dipole_in_a_harmonic_trap_is_classical(gauge):
    system = tdrnot.moshinsky(tdrnot.Grid(81, 0.2, "fd12"), coupling=0.4, electrons=4)
    solver, strength = tdrnot.Solver(system, 8), PULSE.field("length").strength
    run = solver.propagate(solver.ground_state(), PULSE.field(gauge), TIMES)
    x = solve_ivp(
        lambda t, y: [y[1], -y[0] - strength(t)],
        (0, 14),
        [0, 0],
        t_eval=TIMES,
        rtol=1e-10,
        atol=1e-12,
    ).y[0]
    assert run.dipole == approx(4 * x, abs=2e-6) and np.abs(x).max() > 0.3
    assert np.ptp(run.occupations, axis=0).max() < 1e-6


@pytest.mark.parametrize("case", [(4, None, (3, 1)), (18, "Ne", (2, 1)), (12, "Ne", (2, 1))])
def test_an_atom_gains_the_work_of_the_field_and_its_rates_are_those_of_its_dipole(case):
    solver, ground = tdrnot.Solver(neutral(*case[:2]), orbitals=case[2]), ground_of(*case)
    times, observe = (
        np.linspace(0, 4, 201),
        ["energy", "velocity", "acceleration", "field", "autocorrelation"],
    )
    run = solver.propagate(ground, tdrnot.pulses.Sin2(0.02, 1.0, 6), times, observe, tolerance=1e-8)

    def slope(values):
        return (values[:-4] - 8 * values[1:-3] + 8 * values[3:-1] - values[4:]) / (12 * 0.02)

    rates = {
        "dipole": run.velocity,
        "velocity": run.acceleration,
        "energy": -run.field * run.velocity,
    }
    for name, rate in rates.items():
        assert slope(run.data[name]) == approx(rate[2:-2], abs=2e-3 * np.abs(rate).max()), name
    assert run.energy[0] == approx(ground.energy, abs=1e-10) and run.norm == approx(1, abs=1e-13)
    assert run.autocorrelation[1] == approx(np.exp(-0.02j * ground.energy), abs=1e-7)


def test_the_polarisability_of_argon_from_a_kick():
    """Hartree-Fock theory gives 10.77. A slow ramp follows the field."""
    solver = tdrnot.Solver(neutral(18, "Ne"), orbitals=(2, 1))
    ramp = tdrnot.Field(electric=lambda t: 1e-4 * (t / 100 - np.sin(np.pi * t / 50) / (2 * np.pi)))
    run = solver.propagate(ground_of(18, "Ne", (2, 1)), ramp, [0, 100])
    assert -run.dipole[-1] / 1e-4 == approx(10.77, abs=0.02)


def test_the_absorption_of_neon():
    """Hartree-Fock theory with a frozen core, in Mb at 30, 40, 60 and 100 eV."""
    grid = tdrnot.SphericalGrid(edges=[*SPHERE.edges[:7], *range(7, 42, 2)], lmax=3)
    solver = tdrnot.Solver(neutral(10, "He", tdrnot.Absorber(12, 1.0), grid), orbitals=(2, 1))
    pulse = tdrnot.pulses.Gaussian(1e-3, 2.0, 1.0)
    run = solver.propagate(solver.ground_state(), pulse, np.arange(0, 80, 0.2), ["field"])
    spectrum = tdrnot.absorption_spectrum(run)
    found = 28.0029 * np.interp(
        np.array([30, 40, 60, 100]) / 27.2114, spectrum.energy, spectrum.values
    )
    assert found == approx([8.54, 9.26, 7.65, 4.06], rel=0.03)


def test_an_adaptive_lmax_changes_nothing():
    solvers = []
    for tolerance in (None, 1e-13):
        grid = SPHERE.changed(lmax=12, l_tolerance=tolerance)
        solvers.append(tdrnot.Solver(neutral(12, "Ne", tdrnot.Absorber(12), grid), orbitals=(2, 1)))
    ground = solvers[0].ground_state()
    plain, adaptive = (each.propagate(ground, PULSE, TIMES[::2]) for each in solvers)
    assert adaptive.dipole == approx(plain.dipole, abs=1e-5)
    assert adaptive.info["full_evaluations"] < 0.9 * adaptive.info["evaluations"]


def test_single_precision_and_the_integrators_change_nothing():
    system, ground = neutral(4, absorber=tdrnot.Absorber(12)), ground_of(4, None, (3, 1))
    solvers = (tdrnot.Solver(system, orbitals=(3, 1), precision=k) for k in ("auto", "double"))
    single, double = (each.propagate(ground, PULSE, TIMES, tolerance=1e-5) for each in solvers)
    assert 1e-10 < np.abs(single.dipole - double.dipole).max() < 1e-5
    on_line = [tdrnot.Solver(lithium(), 8, integrator=kind) for kind in ("explicit", "implicit")]
    first, second = (each.propagate(each.ground_state(), PULSE, TIMES).dipole for each in on_line)
    assert first == approx(second, abs=1e-6)


def test_a_state_of_fewer_orbitals_is_filled_up():
    small, large = tdrnot.Solver(lithium(), 4), tdrnot.Solver(lithium(), 8)
    kicked = small.ground_state().boosted(0.1)
    run = large.propagate(
        kicked, None, [0, 5], ["energy", "occupations", "entropy", populations([kicked])]
    )
    assert run.energy[1] == approx(run.energy[0], abs=1e-6) and run.populations[0, 0] == approx(1)
    assert run.entropy[0] == approx(0, abs=1e-12) and run.occupations[1, 3] > 1e-3
    assert "start-cut" in codes_of(small.propagate, run.final, None, [5, 6])


def test_the_yield_counts_what_is_beyond_the_radius_and_what_was_absorbed():
    system = lithium(45, tdrnot.Absorber(8, 0.8))
    solver = tdrnot.Solver(system, 8)
    run = solver.propagate(solver.ground_state(), PULSE, TIMES, [ionization(7)])
    inside = np.abs(system.grid.x) <= 7
    values = tdrnot.ExactSolver(system).method.adopt(run.final).values
    within = (np.abs(values[np.ix_(inside, inside, inside)]) ** 2).sum() * 0.5**3
    assert run.ionization[-1, :2] == approx([within, 1 - within], abs=1e-12)
    assert 1 - within > 1.5 * (1 - run.norm[-1]) > 1e-3


def test_hartree_fock_theory_warns_once_much_is_ionised():
    solver = tdrnot.Solver(lithium(45, tdrnot.Absorber(7, 0.8)), 4)
    calls = [
        (solver.propagate, solver.ground_state(), tdrnot.pulses.Sin2(a, 0.5, 30), [0, 50])
        for a in (0.02, 0.5)
    ]
    assert ["few-orbitals" in codes_of(*call) for call in calls] == [False, True]


def test_a_kick_with_a_core_is_the_limit_of_a_brief_pulse():
    solver, ground = tdrnot.Solver(neutral(18, "Ne"), orbitals=(2, 1)), ground_of(18, "Ne", (2, 1))
    kick = tdrnot.Field(electric=lambda t: 0.0, kicks=[(0.5, 0.01)])
    brief = tdrnot.Field(electric=lambda t: -10.0 * (abs(t - 0.5) < 5e-4), corners=[0.4995, 0.5005])
    first, second = (solver.propagate(ground, field, [0, 1, 2]).dipole for field in (kick, brief))
    assert first == approx(second, abs=1e-6) and first[1] > 0.02
    assert tdrnot.linear_response(solver, ground, duration=4).values.max() > 0


def test_a_solver_and_its_state_are_pickled():
    solver = tdrnot.Solver(lithium(), 8)
    ground = solver.ground_state()
    other, copied = pickle.loads(pickle.dumps((solver, ground)))
    assert other.propagate(copied, PULSE, TIMES).dipole == approx(
        solver.propagate(ground, PULSE, TIMES).dipole
    )
