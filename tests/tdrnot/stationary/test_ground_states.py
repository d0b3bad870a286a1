import numpy as np
import pytest

import references
import tdrnot
from support import dense_action, dense_h, random_system, small_helium, solver_for
from tdrnot.reproduce import TABLE_1


@pytest.mark.parametrize("spin, norbs", references.HELIUM)
def test_helium_tables(spin, norbs):
    ground = solver_for(tdrnot.helium(), spin, norbs).ground_state()
    ours, finer = [ground.energy, *ground.occupations[::2]], references.HELIUM[spin, norbs]
    assert ours[: len(finer)] == pytest.approx(finer, abs=1e-8)
    assert ground.occupations.sum() == pytest.approx(2, abs=1e-12)
    assert np.all(np.diff(ground.occupations) <= 0)
    assert np.array_equal(ground.occupations[::2], ground.occupations[1::2])
    for index, printed in enumerate(TABLE_1.get((spin, norbs), "").split()):
        digits, _, exponent = printed.partition("e")
        last_digit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
        allowed = last_digit / 2 if spin == "singlet" else 5e-8 if index else 1.5e-7
        assert ours[index] == pytest.approx(float(printed), abs=allowed)


@pytest.mark.parametrize("norbs", references.LBNL)
def test_lbnl_energies(norbs):
    ground = tdrnot.Solver(tdrnot.helium(tdrnot.Grid(151, 0.2, "fd12")), norbs).ground_state()
    assert ground.energy == pytest.approx(references.LBNL[norbs], abs=1e-7)


@pytest.mark.parametrize("name", references.IDEA_LEVELS)
def test_idea_energies(name):
    grid, repulsion = tdrnot.Grid(241, 0.25, "fd12"), 0
    system = tdrnot.helium(grid, charge=2 if name == "He" else 3)
    if name == "H2":
        system, repulsion = tdrnot.molecule(grid, positions=[-0.8, 0.8]), 1 / np.hypot(1.6, 1)
    singlet, triplet, excited = np.array(references.IDEA_LEVELS[name]) - repulsion
    energies = [state.energy for state in tdrnot.ExactSolver(system).eigenstates(2)]
    assert energies == pytest.approx([singlet, excited], abs=1e-6)
    for norbs in (None, 16):
        assert solver_for(system, "triplet", norbs).ground_state().energy == pytest.approx(
            triplet, abs=1e-6
        )
    assert tdrnot.Solver(system, 24).ground_state().energy == pytest.approx(singlet, abs=1e-6)


def test_continuum_limit():
    ground = tdrnot.ExactSolver(tdrnot.helium(tdrnot.Grid(301, 0.1, "fd12"))).ground_state()
    assert ground.energy == pytest.approx(references.CONTINUUM, abs=1e-9)


@pytest.mark.parametrize("norbs", [16, None])
@pytest.mark.parametrize("coupling", [1.0, -0.3])
def test_moshinsky(norbs, coupling):
    system = tdrnot.moshinsky(tdrnot.Grid(101, 0.16, "fd12"), coupling=coupling)
    omega = np.sqrt(1 + 2 * coupling)
    q = ((np.sqrt(omega) - 1) / (np.sqrt(omega) + 1)) ** 2
    singlet, triplet = (solver_for(system, s, norbs).ground_state() for s in ("singlet", "triplet"))
    assert singlet.energy == pytest.approx((1 + omega) / 2, abs=1e-8)
    assert triplet.energy == pytest.approx((1 + 3 * omega) / 2, abs=1e-8)
    assert singlet.occupations[:10:2] == pytest.approx((1 - q) * q ** np.arange(5), rel=1e-5)


SYSTEMS = {
    "stretched H2": lambda: tdrnot.molecule(tdrnot.Grid(121), positions=[-6, 6]),
    "off centre": lambda: tdrnot.molecule(tdrnot.Grid(121), positions=[7, 9], charges=[2, 1]),
    "weakly bound": lambda: tdrnot.helium(tdrnot.Grid(151), charge=1.1),
    "no interaction": lambda: tdrnot.System(tdrnot.Grid(61), lambda x: x**2 / 2, 0),
    "attraction": lambda: tdrnot.System(
        tdrnot.Grid(61), lambda x: x**2 / 8, lambda r: -np.exp(-r * r / 2)
    ),
    "steep wall": lambda: tdrnot.System(
        tdrnot.Grid(61), lambda x: x**4, lambda r: 1 / np.hypot(r, 1)
    ),
}


@pytest.mark.parametrize("spin, norbs", [("singlet", 24), ("triplet", 16)])
@pytest.mark.parametrize("name", SYSTEMS)
def test_any_system_without_a_guess(name, spin, norbs):
    system = SYSTEMS[name]()
    ours, exact = (solver_for(system, spin, n).ground_state() for n in (norbs, None))
    # The minimum lies between the exact energy and that of the truncated exact state.
    cut = exact.to_orbitals(norbs).to_wave_function().arrays[0]
    ceiling = np.vdot(cut, dense_action(system, dense_h(system), cut)).real
    assert exact.energy - 1e-10 <= ours.energy <= ceiling + 1e-10


def test_most_orbitals():
    ground = tdrnot.Solver(tdrnot.helium(tdrnot.Grid(201)), 64, "triplet").ground_state()
    assert ground.energy == pytest.approx(references.HELIUM["triplet", None][0], abs=1e-8)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
@pytest.mark.parametrize("norbs", [2, 4, 6, 8, 10, 12])
def test_newton_reaches_the_same_state(spin, norbs):
    solver = tdrnot.Solver(tdrnot.helium(), norbs, spin)
    flowed, newton = solver.ground_state(), solver.ground_state(method="newton")
    assert newton.energy == pytest.approx(flowed.energy, abs=1e-8)
    assert newton.occupations == pytest.approx(flowed.occupations, abs=1e-8)
    assert newton.overlap(flowed) == pytest.approx(1, abs=1e-8)


def test_newton_with_other_signs():
    solver = tdrnot.Solver(tdrnot.moshinsky(tdrnot.Grid(61, 0.25)), 8)
    assert solver.ground_state("newton").energy == pytest.approx(
        solver.ground_state().energy, abs=1e-8
    )


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_compiled_jacobian_is_the_derivative_of_the_compiled_residual(spin):
    random = np.random.default_rng(0)
    kernel = tdrnot.Solver(small_helium(), 8, spin).kernel(False)
    numbers, interaction = np.array([0.4, 0.3, 0.2, 0.1]), random.normal(size=(4, 4))
    elements = random.normal(size=4), interaction + interaction.T
    jacobian = kernel.newton(numbers, *elements)[1]
    for j in range(1, 4):
        step = 1e-6 * (np.eye(4)[j] - np.eye(4)[0])
        above, below = (kernel.newton(numbers + sign * step, *elements)[0] for sign in (1, -1))
        assert jacobian[:, j - 1] == pytest.approx((above - below) / 2e-6, abs=1e-7)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_orbital_energies_meet_the_criterion(spin):
    ground = tdrnot.Solver(tdrnot.helium(), 6, spin).ground_state()
    first, second = ground.orbital_energies[::2], ground.orbital_energies[1::2]
    assert first + second == pytest.approx([ground.energy] * 3, abs=1e-6)
    assert (abs(first[0] - second[0]) > 0.5) == (spin == "triplet")
    assert np.abs(ground.orbitals.imag).max() < 1e-6


@pytest.mark.parametrize("method", ["imaginary_time", "newton"])
def test_no_convergence_is_an_error_that_keeps_the_state(method):
    with pytest.raises(tdrnot.ConvergenceError, match="Raise max_steps") as caught:
        tdrnot.Solver(tdrnot.helium(), 4).ground_state(method, max_steps=8)
    assert caught.value.state.energy == pytest.approx(-2.2366, abs=0.05)


@pytest.mark.parametrize("spin, sign", [("singlet", 1), ("triplet", -1)])
@pytest.mark.parametrize("points, scheme", [(2, "fd2"), (7, "fd12"), (38, "numerov"), (39, "fd6")])
def test_exact_eigenstates_against_dense_diagonalisation(spin, sign, points, scheme):
    system = random_system(np.random.default_rng(points), points, scheme)
    h, units = dense_h(system, absorbing=False).real, np.eye(points**2).reshape(-1, points, points)
    matrix = [dense_action(system, h, unit) + 1e3 * (unit - sign * unit.T) for unit in units]
    count = 6 if points > 2 else 1
    expected = np.linalg.eigvalsh(np.reshape(matrix, (points**2, -1)))[:count]
    states = tdrnot.ExactSolver(system, spin).eigenstates(count)
    assert [state.energy for state in states] == pytest.approx(expected, abs=1e-9)


def test_exact_eigenstates_keep_degenerate_levels():
    system = tdrnot.moshinsky(tdrnot.Grid(81, 0.2, "fd12"), coupling=0)
    energies = [state.energy for state in tdrnot.ExactSolver(system).eigenstates(9)]
    assert energies == pytest.approx([1, 2, 3, 3, 4, 4, 5, 5, 5], abs=1e-6)


def two_wells(seed):
    random = np.random.default_rng(seed)
    places = random.uniform(3, 8) * np.array([-1, 1])
    return tdrnot.molecule(tdrnot.Grid(96), positions=places, charges=random.uniform(0.8, 2.2, 2))


@pytest.mark.parametrize("seed", range(12))
def test_lopsided_wells_never_lie_above_the_cut_exact_state(seed):
    system, spin = two_wells(seed), "triplet" if seed % 4 == 3 else "singlet"
    exact = tdrnot.ExactSolver(system, spin).ground_state()
    for norbs in (2, 4, 8):
        cut = exact.to_orbitals(norbs).to_wave_function().arrays[0]
        ceiling = np.vdot(cut, dense_action(system, dense_h(system), cut)).real
        solver = tdrnot.Solver(system, norbs, spin)
        energies = [solver.ground_state(method).energy for method in ("imaginary_time", "newton")]
        assert exact.energy - 1e-10 <= min(energies) and max(energies) <= ceiling + 1e-10


def test_hard_ground_states():
    """The energies are from direct minimisation by an independent program."""
    grid = tdrnot.Grid(128, 0.4)
    lopsided = tdrnot.Solver(tdrnot.molecule(grid, positions=[-6, 6], charges=[2, 1.2]), 4)
    assert lopsided.ground_state().energy < -2.4947
    stretched = tdrnot.Solver(tdrnot.molecule(grid, positions=[-6, 6]), 8, "triplet")
    assert stretched.ground_state("newton").energy == pytest.approx(-1.422609, abs=1e-6)
    attracting = tdrnot.System(
        tdrnot.Grid(129, 0.45, "fd10"),
        lambda x: -2.02 / np.hypot(x - 3.5, 0.45) - 2.02 / np.hypot(x + 3.5, 0.45),
        lambda r: -0.19 / np.hypot(r, 1.02),
    )
    assert tdrnot.Solver(attracting, 4).ground_state().energy == pytest.approx(
        -6.66386961, abs=1e-8
    )


def test_newton_steps_alone_find_heliums_occupations(monkeypatch):
    monkeypatch.setattr("tdrnot.stationary.imaginary_time.Flow.relax", None)
    ground = tdrnot.Solver(tdrnot.helium(), 6).ground_state("newton")
    assert ground.energy == pytest.approx(references.HELIUM["singlet", 6][0], abs=1e-8)


def test_no_member_of_a_degenerate_level_is_skipped():
    def wells(x):
        return sum(-3 * np.exp(-((x - centre) ** 2) / 2) for centre in (-20, 0, 20))

    system = tdrnot.System(tdrnot.Grid(151, 0.4), wells, lambda r: np.exp(-(r**2)))
    lowest = np.linalg.eigvalsh(dense_h(system).real)[0]
    energies = [state.energy for state in tdrnot.ExactSolver(system).eigenstates(3)]
    assert energies == pytest.approx([2 * lowest] * 3, abs=1e-9)
