"""H₂ and HeH⁺ against independent programs, and against the atom that they turn into."""

import pickle
from itertools import groupby

import numpy as np
import pytest

import tdrnot
from support import codes_of, distance, table
from tdrnot import Absorber, Solver, SpheroidalGrid, diatomic, pulses
from tdrnot.model.room import room_of


def solver_of(row, **grid):
    charges = list(map(float, row["charges"].split()))
    system = diatomic(SpheroidalGrid(float(row["distance"]), 26, **grid), charges=charges)
    return Solver(system, orbitals=list(map(int, row["orbitals"].split())), spin=row["spin"])


@pytest.mark.parametrize("row", table("molecule_states.csv"), ids=lambda row: row["energy"])
def test_ground_states(row):
    state = solver_of(row, lmax=12, multipoles=12).ground_state()
    found = state.energy, state.dipole, state.occupations[0]
    assert found == pytest.approx([float(row[key]) for key in ("energy", "dipole", "n1")], abs=1e-6)


ALONG = [row for row in table("vector_pulses.csv") if row["angle"] == row["ellipticity"] == "0"]


@pytest.mark.parametrize("rows", [list(rows) for _, rows in groupby(ALONG, lambda r: r["omega"])])
def test_pulses_along_the_axis(rows):
    solver = solver_of(rows[0], lmax=9, multipoles=6)
    size, omega = float(rows[0]["amplitude"]), float(rows[0]["omega"])
    field = tdrnot.Field(electric=lambda t: size * np.sin(np.pi * t / 16) ** 2 * np.sin(omega * t))
    times = [float(row["t"]) for row in rows]
    run = solver.propagate(solver.ground_state(), field, times, ["dipole", "occupations"])
    assert run.dipole == pytest.approx([float(row["dipole"]) for row in rows], abs=5e-5)
    assert run.occupations[:, 0] == pytest.approx([float(row["n1"]) for row in rows], abs=5e-5)


@pytest.mark.parametrize("gauge, lmax", [("length", 9), ("velocity", 9), ("length", "auto")])
def test_lbnl(gauge, lmax):
    """LBNL-AMO-MCTDHF 1.36. The velocity and the force must be the dipole's derivatives."""
    solver = Solver(diatomic(SpheroidalGrid(1.4, 30, lmax)), orbitals=(3, 1))
    pulse = pulses.Custom(lambda t: -0.08 * np.sin(np.pi * t / 20) ** 2 * np.sin(0.6 * (t - 10)))
    times, observe = np.linspace(0, 20, 201), ["dipole", "velocity", "acceleration"]
    run = solver.propagate(solver.ground_state(), pulse.field(gauge, 0, 20), times, observe)
    assert run.dipole[50::50] == pytest.approx([-0.022659, 0.087098, -0.214552, 0.287526], abs=5e-5)
    assert np.gradient(run.dipole, times)[1:-1] == pytest.approx(run.velocity[1:-1], abs=3e-4)
    assert np.gradient(run.velocity, times)[1:-1] == pytest.approx(run.acceleration[1:-1], abs=3e-4)


def test_a_broken_bond_converges_with_its_nearly_empty_orbitals():
    """Two atoms attract each other with 6.5 / R⁶ + 124 / R⁸ + ..., in all by 8.8e-6 hartree."""
    system = diatomic(SpheroidalGrid(10, 20, 14, multipoles=14, width=6))
    state = Solver(system, orbitals=(6, 3, 1)).ground_state(max_steps=4000)
    assert state.energy + system.nuclear_repulsion + 1 == pytest.approx(-8.8e-6, abs=1e-6)


def test_the_ion_has_the_levels_of_h2_plus():
    system = diatomic(SpheroidalGrid(2.0, 30, 12))
    levels = room_of(system).engines.ion(system).levels(4)
    assert [level.label for level in levels] == ["1σg", "1σu", "1πu", "2σg"]
    assert levels[0].energy == pytest.approx(-1.1026342145, abs=1e-8)  # Madsen and Peek.
    unequal = diatomic(SpheroidalGrid(1.46, 30, 12), charges=(2, 1))
    assert [each.label for each in room_of(unequal).engines.ion(unequal).levels(3)] == [
        "1σ",
        "2σ",
        "1π",
    ]


def _ionised(system, gauge="length"):
    solver, pulse = Solver(system, orbitals=(3, 1)), pulses.Sin2(0.03, 1.6, 25)
    observe = ["dipole", "ionization", tdrnot.observables.photoelectrons(2.0, 100, levels=1)]
    run = solver.propagate(
        solver.ground_state(), pulse.field(gauge), np.r_[0:14, 20:81:10], observe
    )
    return run, tdrnot.photoelectron_spectrum(run)


@pytest.mark.filterwarnings("ignore::tdrnot.PhysicsWarning")
@pytest.mark.parametrize(
    "apart, charges, gauge",
    [(1.0, (0, 2), "velocity"), pytest.param(0.004, (1, 1), "length", marks=pytest.mark.slow)],
)
def test_one_nucleus_is_the_atom(apart, charges, gauge):
    absorber = Absorber(16, 1.8)  # A weaker one leaves an echo of the wall, which differs.
    atom, expected = _ionised(tdrnot.atom(tdrnot.SphericalGrid(32, 4), absorber))
    grid = SpheroidalGrid(apart, 32, 8, multipoles=8)
    run, found = _ionised(diatomic(grid, absorber, charges=charges), gauge)
    shift = apart * (charges[1] - charges[0]) / 2
    # Later the absorber acts, which is not centred on the nucleus.
    assert run.dipole[:14] - shift == pytest.approx(atom.dipole[:14], abs=2e-5)
    assert run.ionization[-1, 1] == pytest.approx(atom.ionization[-1, 1], rel=3e-3)
    assert found.values == pytest.approx(expected.values, abs=0.01 * expected.values.max())
    peak = expected.values.argmax()
    assert found.anisotropy(2)[peak] == pytest.approx(expected.anisotropy(2)[peak], abs=0.02)


@pytest.mark.filterwarnings("ignore::tdrnot.PhysicsWarning")
def test_at_full_rank_the_solvers_agree():
    system = diatomic(SpheroidalGrid(2, lmax=1, edges=[0, 3], order=4), charges=(2, 1))
    exact, field = tdrnot.ExactSolver(system), pulses.Sin2(0.3, 1.0, 6).field("velocity")
    start, solver = exact.ground_state(), Solver(system, orbitals=(4, 2))
    assert solver.ground_state().energy == pytest.approx(start.energy, abs=1e-10)
    runs = [each.propagate(start, field, [0, 5], tolerance=1e-10) for each in (exact, solver)]
    overlap = runs[0].final.overlap(runs[1].final)
    assert distance(runs[0].final.times(overlap / abs(overlap)), runs[1].final) < 1e-6


def test_polarisability():
    """6.389, by Raj, Hamaguchi and Witek (2018). The field is turned on slowly."""
    solver = Solver(diatomic(SpheroidalGrid(1.4, 22, 6)), orbitals=(6, 3, 1))
    field = tdrnot.Field(
        electric=lambda t: 1e-3 * np.sin(np.pi / 2 * np.sin(np.pi * t / 300) ** 2) ** 2
    )
    run = solver.propagate(solver.ground_state(), field, [0, 150], "dipole")
    assert -run.dipole[-1] / 1e-3 == pytest.approx(6.389, rel=0.005)


@pytest.mark.filterwarnings("ignore::tdrnot.PhysicsWarning")
@pytest.mark.parametrize(
    "apart, lost",
    [(4, 0.119), *(pytest.param(*p, marks=pytest.mark.slow) for p in [(1.4, 2.43e-4), (7, 0.084)])],
)
def test_enhanced_ionisation(apart, lost):
    solver = Solver(diatomic(SpheroidalGrid(apart, 40, 24), Absorber(22, 0.7)), orbitals=(2,))
    size, omega = np.sqrt(1e14 / 3.50945e16), 0.056954

    def electric(t):
        return size * np.sin(omega * t / 6) ** 2 * np.sin(omega * t) * (omega * t < 6 * np.pi)

    field = tdrnot.Field(electric=electric)
    run = solver.propagate(solver.ground_state(), field, [0, 380], "norm", tolerance=1e-5)
    assert 1 - run.norm[-1] == pytest.approx(lost, rel=0.03)


@pytest.mark.parametrize(
    "keys, charges, codes",
    [
        ({"distance": 0.2}, (1, 1), set()),
        ({"distance": 10}, (1, 1), set()),
        ({"distance": 3, "multipoles": 20}, (7, 1), set()),
        ({"distance": 3}, (7, 1), {"multipoles"}),
        ({"distance": 4, "multipoles": 2}, (1, 1), {"multipoles"}),
        ({"distance": 6, "lmax": 2}, (1, 1), {"unresolved-state"}),
        ({"distance": 1.4, "edges": [0, 10, 20], "order": 5}, (1, 1), {"unresolved-state"}),
    ],
    ids=str,
)
def test_a_basis_that_is_too_small_warns(keys, charges, codes):
    solver = Solver(diatomic(SpheroidalGrid(**keys), charges=charges), orbitals=(2,))
    assert codes_of(solver.ground_state) == codes


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: SpheroidalGrid(0), "distance"),
        (lambda: SpheroidalGrid(float("nan")), "distance"),
        (lambda: diatomic(SpheroidalGrid(2), charges=(1, 1, 1)), "two numbers"),
        (lambda: diatomic(SpheroidalGrid(2), charges=(0, 0)), "both be zero"),
        (lambda: diatomic(SpheroidalGrid(2), charges=(1, -1)), "charges"),
        (lambda: diatomic(tdrnot.SphericalGrid()), "SpheroidalGrid"),
        (lambda: tdrnot.atom(SpheroidalGrid(2)), "SphericalGrid"),
        (lambda: tdrnot.System(SpheroidalGrid(2), lambda s: s**2), "diatomic"),
        (lambda: tdrnot.Job({"system": {"model": "diatomic", "charge": 2}}), "charge does not"),
        (lambda: tdrnot.Job({"system": {"model": "atom", "distance": 2}}), "distance does not"),
        (lambda: tdrnot.Job({"system": {"model": "diatomic"}, "grid": {"spacing": 1}}), "spacing"),
    ],
)
def test_nonsense_is_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_a_state_knows_which_nuclei_it_rests_in():
    system = pickle.loads(pickle.dumps(diatomic(SpheroidalGrid(1.46, 15, 6), charges=(2, 1))))
    state = Solver(system, orbitals=(1,)).ground_state()
    assert state.is_stationary_in(system)
    assert not state.is_stationary_in(diatomic(system.grid, charges=(1, 2)))
    found = tdrnot.plane_density(state, 8, 400)
    weighted = np.trapezoid(2 * np.pi * found.rho[:, None] * found.values, found.rho, axis=0)
    assert np.trapezoid(weighted, found.z) == pytest.approx(2, abs=2e-3)
    assert np.trapezoid(weighted * found.z, found.z) == pytest.approx(state.dipole, abs=2e-3)
