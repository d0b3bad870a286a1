"""Real atoms, against other programs, solvable models and measurements."""

import csv

import numpy as np
import pytest

import references
import tdrnot
from support import ROOT, distance, solver_for
from tdrnot import observables
from tdrnot.pulses import Kick, Sin2

EDGES = [0, 0.7, 2, 4, 7, 10, 14, 18, 22, 26, 30]
MEGABARN, EV = 28.002852, 27.211386


@pytest.mark.parametrize("spin, orbitals", references.ATOM)
@pytest.mark.parametrize("method", ["imaginary_time", "newton"])
def test_ground_states_on_the_default_grid(spin, orbitals, method):
    solver = solver_for(tdrnot.atom(tdrnot.SphericalGrid(30, 3)), spin, orbitals)
    ground, expected = solver.ground_state(method), references.ATOM[spin, orbitals]
    assert [ground.energy, *ground.occupations[::2]][: len(expected)] == pytest.approx(
        expected, abs=1e-8
    )
    assert len(ground.occupations) == solver.norbs and ground.occupations.sum() == pytest.approx(2)
    pairs = ground.orbital_energies[::2] + ground.orbital_energies[1::2]
    assert pairs == pytest.approx(ground.energy, abs=1e-5)


@pytest.mark.parametrize("lmax", [0, 1, 2])
def test_exact_limits(lmax):
    grid = tdrnot.SphericalGrid(
        None, lmax, edges=[0, 0.5, 1.5, 3, 5, 8, 12, 17], multipoles=2 * lmax
    )
    ground = tdrnot.ExactSolver(tdrnot.atom(grid), mmax=lmax).ground_state()
    assert ground.energy == pytest.approx(references.ATOM_LIMITS[lmax], abs=1e-6)


def test_exact_excited_states():
    states = tdrnot.ExactSolver(tdrnot.atom(tdrnot.SphericalGrid(28, 2))).eigenstates(3)
    assert [state.energy for state in states] == pytest.approx(references.HELIUM_LEVELS, abs=1e-3)
    assert abs(states[1].overlap(states[2])) < 1e-8


def pulse_rows(spin, name):
    with open(references.DATA / "atom_pulses.csv") as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if (row.pop("spin"), row.pop("orbitals")) == (spin, name)
        ]
    return {key: np.array([float(row[key]) for row in rows]) for key in rows[0]}


@pytest.mark.parametrize(
    "spin, name, count",
    [
        *(("singlet", name, 6) for name in ("1", "3 1", "6 3 1")),
        ("triplet", "4 2", 6),
        ("triplet", "exact mmax 1", 2),
        *(
            pytest.param(spin, "exact mmax 1", 6, marks=pytest.mark.slow)
            for spin in ("singlet", "triplet")
        ),
    ],
)
def test_pulse_table(spin, name, count):
    expected = pulse_rows(spin, name)
    system = tdrnot.atom(tdrnot.SphericalGrid(edges=EDGES, lmax=5), tdrnot.Absorber(18, 0.5))
    if name.startswith("exact"):
        solver = tdrnot.ExactSolver(system, spin, mmax=1)
    else:
        solver = solver_for(system, spin, tuple(map(int, name.split())))
    size, omega, ground = expected["amplitude"][0], expected["omega"][0], solver.ground_state()
    field = tdrnot.Field(lambda t: size * np.sin(np.pi * t / 20) ** 2 * np.sin(omega * t))
    run = solver.propagate(ground, field, expected["t"][:count])
    assert ground.energy == pytest.approx(expected["ground_energy"][0], abs=1e-8)
    for key, values in (("dipole", run.dipole), ("norm", run.norm), ("n1", run.occupations[:, 0])):
        assert values == pytest.approx(expected[key][:count], abs=1e-5)
    assert not any("lmax" in message or "radial" in message for message in run.warnings)


def test_lbnl_dipoles():
    grid = tdrnot.SphericalGrid(edges=np.arange(9) * 3, order=10, lmax=3, multipoles=6)
    solver = tdrnot.Solver(tdrnot.atom(grid), orbitals=(3, 1))
    ground, field = solver.ground_state(), Sin2(-0.1, 1, 20).field("length")
    assert ground.energy == pytest.approx(references.LBNL_ATOM_ENERGY, abs=1e-8)
    run = solver.propagate(ground, field, [0, *references.LBNL_ATOM_DIPOLES])
    assert run.dipole[1:] == pytest.approx(list(references.LBNL_ATOM_DIPOLES.values()), abs=1e-5)


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_hookes_atom(gauge):
    # A classical dipole needs an interaction that is the same about any centre: more multipoles.
    grid = tdrnot.SphericalGrid(edges=[0, 2, 4, 7, 11], lmax=9, multipoles=8)
    system = tdrnot.System(grid, lambda r: r**2 / 8)
    solvers = [tdrnot.Solver(system, orbitals=counts) for counts in ((1,), (3, 1), (6, 3, 1))]
    grounds, t = [solver.ground_state() for solver in solvers], np.linspace(0, 8, 9)
    above = np.array([ground.energy for ground in grounds]) - 2
    assert np.all(above > 0) and np.all(above[1:] < above[:-1] / 3) and above[-1] < 1.1e-3
    run = solvers[2].propagate(grounds[2], Kick(0.2).field(gauge), t, "entropy")
    assert run.dipole == pytest.approx(0.8 * np.sin(t / 2), abs=1e-5)
    assert np.ptp(run.entropy) < 1e-5


def slope(values, t):
    return (8 * (values[3:-1] - values[1:-3]) - values[4:] + values[:-4]) / (12 * (t[1] - t[0]))


def test_gauges_agree_and_obey_ehrenfest():
    system = tdrnot.atom(tdrnot.SphericalGrid(14, 8, width=2))
    solver, t = tdrnot.Solver(system, orbitals=(3, 1)), np.linspace(0, 4, 101)
    ground, pulse = solver.ground_state(), Sin2(0.2, 0.8, 6)
    names = ["velocity", "acceleration", "energy", "field", "density", "current", "autocorrelation"]
    names.append(observables.populations([ground]))
    velocity, length = (
        solver.propagate(ground, pulse.field(g), t, names) for g in ("velocity", "length")
    )
    for name, values in length.data.items():
        assert velocity.data[name] == pytest.approx(values, abs=2e-5), name
    assert np.abs(length.velocity).max() > 0.1 and length.energy[0] == pytest.approx(ground.energy)
    assert slope(length.dipole, t) == pytest.approx(length.velocity[2:-2], abs=1e-5)
    assert slope(length.velocity, t) == pytest.approx(length.acceleration[2:-2], abs=1e-4)
    assert slope(length.energy, t) == pytest.approx(
        -(length.field * length.velocity)[2:-2], abs=1e-5
    )
    r, weights = system.grid.r, system.grid.weights
    moment = length.density @ (weights * r**2)
    assert slope(moment, t) == pytest.approx((length.current @ (2 * weights * r))[2:-2], abs=1e-5)


@pytest.mark.parametrize("spin, orbitals, lmax", [("singlet", (2,), 0), ("triplet", (4, 2), 1)])
@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_at_full_rank_the_solvers_agree(spin, orbitals, lmax, gauge):
    system = tdrnot.atom(
        tdrnot.SphericalGrid(edges=[0, 3], order=4, lmax=lmax), tdrnot.Absorber(1.5, 0.2)
    )
    ours, exact = solver_for(system, spin, orbitals), tdrnot.ExactSolver(system, spin)
    start = exact.eigenstates(2)[1]
    assert ours.ground_state().energy == pytest.approx(exact.ground_state().energy, abs=1e-9)
    names = [
        *set(observables.BY_NAME) - {"ionization", "occupations", "photoelectrons", "ion_levels"},
        observables.ionization(1),
    ]
    field, t = (Sin2(0.5, 1.0, 6) + Kick(0.2, 1)).field(gauge), np.linspace(0, 5, 11)
    first, second = (s.propagate(start, field, t, names, tolerance=1e-10) for s in (ours, exact))
    assert distance(first.final, second.final) < 1e-7
    for name, values in second.data.items():
        assert first.data[name] == pytest.approx(values, abs=3e-7), name
    assert first.final.occupations == pytest.approx(second.final.occupations, abs=1e-8)
    pairs = [tdrnot.pair_density(run.final).values for run in (first, second)]
    assert pairs[0] == pytest.approx(pairs[1], abs=1e-7)


def test_states_convert_both_ways():
    system = tdrnot.atom(tdrnot.SphericalGrid(10, 2))
    ground = tdrnot.Solver(system, orbitals=(6, 3, 1)).ground_state()
    whole = tdrnot.WaveFunction(system.grid, "singlet", ground.to_wave_function().values)
    assert whole.overlap(ground) == pytest.approx(1) and whole.density == pytest.approx(
        ground.density
    )
    assert (
        whole.to_orbitals(10).counts == (3, 1)
        and distance(whole.to_orbitals((6, 3, 1)), ground) < 1e-10
    )
    assert abs(ground.to_orbitals((3, 1)).overlap(whole)) ** 2 == pytest.approx(
        ground.occupations[:10].sum() / 2
    )
    plane = tdrnot.plane_density(whole, 6, 300)
    count = np.trapezoid(np.trapezoid(plane.values, plane.z) * 2 * np.pi * plane.rho, plane.rho)
    assert count == pytest.approx(2, abs=2e-3)
    small, exact = ground.to_orbitals((1,)), tdrnot.ExactSolver(system, mmax=1)
    filled, full = (
        s.propagate(small, None, [0, 0.5]) for s in (solver_for(system, norbs=(3, 1)), exact)
    )
    assert filled.occupations[-1, 4] > 1e-4 and abs(filled.final.overlap(full.final)) > 0.999
    with pytest.warns(tdrnot.PhysicsWarning, match="mmax = 0 leaves out"):
        tdrnot.ExactSolver(system, mmax=0).propagate(ground, None, [0])


def test_polarisability_first_line_and_cross_sections():
    run = tdrnot.run_job(ROOT / "examples/helium_cross_section.toml")["tdrnot"]
    spectrum, levels = tdrnot.absorption_spectrum(run), references.HELIUM_LEVELS
    assert spectrum.peaks(0.7, 0.82)[0] == pytest.approx(levels[2] - levels[0], abs=1e-3)
    measured = references.CROSS_SECTIONS
    found = np.interp(np.array(list(measured)) / EV, spectrum.energy, spectrum.values)
    assert MEGABARN * found == pytest.approx(list(measured.values()), rel=0.03)
    # The kick is E = -0.001 δ(t), so the dipole's integral is 0.001 α(0).
    fade = np.cos(np.pi * run.t / (2 * run.t[-1])) ** 2
    area = np.trapezoid(fade * run.dipole, run.t) + 2e-3 * run.t[1] ** 2 / 12  # Euler-Maclaurin.
    assert area / 1e-3 == pytest.approx(references.POLARISABILITY, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("intensity", references.YIELDS_800_NM)
def test_published_yields(intensity):
    from examples.helium import yield_job

    run = tdrnot.run_job(yield_job(intensity))["tdrnot"]
    assert 1 - run.ionization[-1, 0] == pytest.approx(references.YIELDS_800_NM[intensity], rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("gauge, warned, settled", [("length", 19, 38), ("velocity", 14, 29)])
def test_the_warning_tells_wrong_harmonics_from_settled_ones(gauge, warned, settled):
    values = {"solver.orbitals": [1], "solver.gauge": gauge, "solver.tolerance": 1e-7}
    values |= {"field.constants.i": 2e14, "grid.radius": 56, "absorber.start": 36}
    job = tdrnot.Job.read(ROOT / "examples" / "helium_harmonics.toml").with_values(values)
    runs = [
        tdrnot.run_job(job.with_values({"grid.lmax": lmax}))["tdrnot"]
        for lmax in (warned, settled, 55)
    ]
    warns = [any("the harmonics need" in message for message in run.warnings) for run in runs]
    assert warns == [True, False, False]
    poor, good, truth = map(tdrnot.harmonic_spectrum, runs)
    plateau = (truth.energy > 0.92) & (truth.energy < 2.6)

    def factor(spectrum):
        return np.exp(np.abs(np.log(spectrum.values / truth.values))[plateau].mean())

    assert factor(poor) > 1.5 and factor(good) < 1.05


@pytest.mark.parametrize(
    "grid, pulse, words",
    [
        ({"lmax": 3}, Sin2(1.5, 0.2, 40), "lmax = 3 is too low"),
        ({"lmax": 3}, Sin2(2.0, 0.2, 63), "the harmonics need lmax"),
        ({"lmax": 4, "width": 9, "order": 6}, Sin2(0.1, 3, 10), "radial elements are too few"),
    ],
)
def test_a_basis_that_is_too_small_warns(grid, pulse, words):
    solver = tdrnot.Solver(
        tdrnot.atom(tdrnot.SphericalGrid(30, **grid), tdrnot.Absorber(20)), orbitals=(1,)
    )
    field, times = pulse.field("length"), [0, pulse.end]
    run = solver.propagate(solver.ground_state(), field, times, iter(["acceleration"]))
    assert any(words in message for message in run.warnings)
