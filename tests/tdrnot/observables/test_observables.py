from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import fine_structure
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

import tdrnot
from support import dense_action, dense_h, distance, random_state, small_helium, solver_for
from tdrnot import observables
from tdrnot.pulses import Kick, Sin2

BOTH = pytest.mark.parametrize("norbs", [8, None])
GAUGES = pytest.mark.parametrize("gauge", ["velocity", "length"])
FINE = tdrnot.helium(tdrnot.Grid(141, 0.2, "fd12"))


def slope(values, t):
    """Fourth-order differences, at all times but two at either end."""
    return (8 * (values[3:-1] - values[1:-3]) - values[4:] + values[:-4]) / (12 * (t[1] - t[0]))


@BOTH
@GAUGES
def test_ehrenfest_continuity_and_work(norbs, gauge):
    solver, t = solver_for(FINE, norbs=norbs), np.linspace(0, 6, 121)
    names = ["velocity", "acceleration", "energy", "field", "density", "current"]
    run = solver.propagate(solver.ground_state(), Sin2(0.3, 0.8, 8).field(gauge), t, names)
    assert np.abs(run.velocity).max() > 0.1
    assert slope(run.dipole, t) == pytest.approx(run.velocity[2:-2], abs=1e-6)
    assert slope(run.velocity, t) == pytest.approx(run.acceleration[2:-2], abs=1e-5)
    assert slope(run.energy, t) == pytest.approx(-(run.field * run.velocity)[2:-2], abs=1e-5)
    divergence = (1j * FINE.grid.momentum(run.current)).real
    assert slope(run.density, t) == pytest.approx(-divergence[2:-2], abs=2e-5)


@BOTH
def test_stationary_state(norbs):
    solver = solver_for(small_helium(), norbs=norbs)
    ground, t = solver.ground_state(), np.linspace(0, 10, 6)
    run = solver.propagate(ground, None, t, ["energy", "autocorrelation"])
    assert run.energy == pytest.approx(ground.energy, abs=1e-7)
    assert run.autocorrelation == pytest.approx(np.exp(-1j * ground.energy * t), abs=1e-7)


@pytest.mark.parametrize("norbs", [16, None])
@GAUGES
def test_harmonic_potential_theorem(norbs, gauge):
    """The centre of mass moves classically, and the correlation does not change."""
    solver = solver_for(tdrnot.moshinsky(tdrnot.Grid(71, 0.2, "fd12")), norbs=norbs)
    t = np.linspace(0, 6, 13)
    run = solver.propagate(solver.ground_state(), Kick(0.5).field(gauge), t, ["entropy"])
    q = ((3**0.25 - 1) / (3**0.25 + 1)) ** 2
    assert run.dipole == pytest.approx(np.sin(t), abs=1e-6)
    assert run.entropy == pytest.approx(-np.log(1 - q) - q * np.log(q) / (1 - q), abs=1e-6)


@pytest.mark.parametrize("norbs", [4, None])
def test_thomas_reiche_kuhn_sum_rule(norbs):
    solver = solver_for(
        tdrnot.helium(tdrnot.Grid(121, 0.3, "fd8"), tdrnot.Absorber(10)), norbs=norbs
    )
    run = solver.propagate(solver.ground_state(), Kick(1e-3).field(), np.arange(401) / 10, ())
    spectrum = tdrnot.absorption_spectrum(run)
    below = spectrum.energy < 15
    strength = np.trapezoid(spectrum.values[below], spectrum.energy[below])
    assert strength / (2 * np.pi**2 * fine_structure) == pytest.approx(2, abs=2e-3)


def test_absorption_from_a_pulse_equals_that_from_a_kick():
    solver = tdrnot.Solver(small_helium(101, tdrnot.Absorber(12)), 2)
    ground, t = solver.ground_state(), np.arange(801) / 4
    kicked, pulsed = (
        tdrnot.absorption_spectrum(solver.propagate(ground, field, t, ["field"]))
        for field in (tdrnot.Field(lambda t: 1e-4), Sin2(1e-4, 1.2, 6).field())
    )
    band = (kicked.energy > 0.9) & (kicked.energy < 1.5)
    assert pulsed.values[band] == pytest.approx(kicked.values[band], rel=0.01)


def test_harmonic_spectrum_of_a_known_signal():
    t = np.linspace(0, 400, 2001)
    signal = np.sin(0.3 * t) + 0.1 * np.sin(0.9 * t)
    spectrum = tdrnot.harmonic_spectrum(tdrnot.Run(t, {"acceleration": signal}, None, 400))
    assert spectrum.peaks() == pytest.approx([0.3, 0.9], abs=1e-4)
    assert np.interp([0.3, 0.9], spectrum.energy, spectrum.values) == pytest.approx(
        [1e4, 1e2], rel=0.01
    )
    with pytest.raises(ValueError, match="evenly spaced"):
        tdrnot.harmonic_spectrum(replace(spectrum.run, t=t**2))
    with pytest.raises(ValueError, match="needs 'acceleration'"):
        tdrnot.harmonic_spectrum(replace(spectrum.run, data={}))


@pytest.mark.parametrize("norbs", [2, None])
@pytest.mark.parametrize("absorber", [None, tdrnot.Absorber(8, 1)])
def test_independent_electrons_ionise_independently(norbs, absorber):
    grid, pulse = tdrnot.Grid(81, 0.5), Sin2(0.8, 0.7, 18).field()
    system = tdrnot.System(grid, lambda x: -1 / np.sqrt(x**2 + 1), 0, absorber)
    still, t = dense_h(system), np.linspace(0, 24, 481)
    moving, outside = dense_h(system, 1) - still, np.abs(grid.x) > 5
    orbital = np.linalg.eigh(still.real)[1][:, 0] + 0j
    weights = np.abs(
        solve_ivp(
            lambda t, u: -1j * (still + pulse.drift(t) * moving) @ u,
            (0, 24), orbital, "DOP853", t, rtol=1e-10, atol=1e-12,
        ).y
    ) ** 2  # fmt: skip
    bound = weights[~outside].sum(axis=0)[-1]
    solver = solver_for(system, norbs=norbs)
    run = solver.propagate(solver.ground_state(), pulse, t, [observables.ionization(5)])
    assert (1 - bound) ** 2 > 0.01
    expected = [bound**2, 2 * bound * (1 - bound), (1 - bound) ** 2]
    assert run.ionization[-1] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("norbs", [2, None])
def test_photoelectron_peaks_conserve_energy(norbs):
    """A short-range well, so that the freed electrons' energy is all kinetic."""
    system = tdrnot.System(tdrnot.Grid(401, 0.6), lambda x: -np.exp(-(x**2) / 2), 0)
    solver = solver_for(system, norbs=norbs)
    ground = solver.ground_state()
    final = solver.propagate(ground, Sin2(0.1, 1.3, 70).field(), [0, 80], ()).final
    excess = 1.3 + ground.energy / 2
    spectrum = tdrnot.photoelectron_spectrum(final, radius=6)
    assert spectrum.peaks()[0] == pytest.approx(excess, abs=0.02)
    freed = 1 - abs(ground.overlap(final))  # For each electron.
    assert np.trapezoid(spectrum.values, spectrum.energy) == pytest.approx(2 * freed, rel=0.01)
    both = tdrnot.momentum_distribution(final, radius=6)
    peak = both.axis[list(np.unravel_index(both.values.argmax(), both.values.shape))]
    assert np.abs(peak) == pytest.approx([np.sqrt(2 * excess)] * 2, abs=0.03)
    assert both.values.sum() * (both.axis[1] - both.axis[0]) ** 2 == pytest.approx(
        freed**2, rel=0.02
    )


def test_momenta_have_their_sign_and_missing_density_warns():
    grid = tdrnot.Grid(201, 0.4)
    packets = [np.exp(-((grid.x - x) ** 2) / 16 + 1j * p * grid.x) for x, p in ((20, 1), (25, 2))]
    state = tdrnot.OrbitalState(grid, "triplet", packets, [[0, 0.01], [-0.01, 0]])
    with pytest.warns(tdrnot.PhysicsWarning, match="absorbed"):
        both = tdrnot.momentum_distribution(state, 5, limit=3)
    peak = both.axis[list(np.unravel_index(both.values.argmax(), both.values.shape))]
    assert sorted(peak) == pytest.approx([1, 2], abs=0.03)


@pytest.mark.parametrize("spin, norbs", [("singlet", 24), ("triplet", 12)])
def test_at_full_rank_the_solvers_agree_on_everything(spin, norbs):
    system = small_helium(12, tdrnot.Absorber(2, 0.2))
    levels = tdrnot.ExactSolver(system, spin).eigenstates(3)
    names = [*set(observables.BY_NAME) - {"ionization"}, observables.ionization(1)]
    names.append(observables.populations(levels))
    field, t = Sin2(0.5, 1.0, 6).field(), np.linspace(0, 5, 11)
    ours, exact = (
        solver.propagate(levels[1], field, t, names, tolerance=1e-11)
        for solver in (
            tdrnot.Solver(system, norbs, spin),
            tdrnot.ExactSolver(system, spin, occupations=norbs),
        )
    )
    assert exact.populations[0] == pytest.approx([0, 1, 0], abs=1e-12)
    for name, values in exact.data.items():
        floor = 2e-7 if name in ("truncation", "error_bound") else 1e-9  # √(rounding error)
        assert ours.data[name] == pytest.approx(values, abs=floor), name
    assert tdrnot.pair_density(ours.final).values.sum() / 4 == pytest.approx(ours.norm[-1])
    for make in (tdrnot.pair_density, tdrnot.momentum_distribution, tdrnot.photoelectron_spectrum):
        assert make(ours.final, 1.0).values == pytest.approx(
            make(exact.final, 1.0).values, abs=1e-9
        )


def test_populations_do_not_depend_on_the_gauge():
    solver = tdrnot.Solver(FINE, 8)
    watched = observables.populations(tdrnot.ExactSolver(FINE).eigenstates(2))
    ground, pulse = solver.ground_state(), Sin2(0.3, 0.5, 20)
    velocity, length = (
        solver.propagate(ground, pulse.field(gauge), [0, 7], watched).populations[-1]
        for gauge in ("velocity", "length")
    )
    assert velocity[1] > 1e-3 and velocity == pytest.approx(length, abs=1e-5)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_truncation_residual_is_its_definition(spin):
    system = small_helium()
    state = random_state(np.random.default_rng(0), system.grid, spin, 6)
    outside = np.eye(61) - state.basis.T @ state.basis.conj()
    action = dense_action(system, dense_h(system), state.to_wave_function().arrays[0])
    run = tdrnot.Solver(system, 6, spin).propagate(state, None, [0], ["truncation"])
    assert run.truncation[0] == pytest.approx(np.linalg.norm(outside @ action @ outside.T))


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
@pytest.mark.parametrize("norbs", [4, 8, 12])
def test_integrated_residual_bounds_the_error(spin, norbs):
    system, field = small_helium(absorber=tdrnot.Absorber(8)), Sin2(0.5, 0.5, 20).field()
    solver = tdrnot.Solver(system, norbs, spin)
    ground = solver.ground_state()
    for end in (0.02, 2, 20):
        run = solver.propagate(ground, field, np.linspace(0, end, 81), ["truncation"])
        exact = tdrnot.ExactSolver(system, spin).propagate(ground, field, [0, end], ())
        assert (
            1 <= run.error_bound[-1] / distance(run.final, exact.final) < (1.1 if end < 1 else 50)
        )


def test_a_bound_state_past_the_radius_warns():
    system = tdrnot.molecule(tdrnot.Grid(160, 0.4), tdrnot.Absorber(22), positions=[-10, 10])
    solver = tdrnot.Solver(system, 4)
    ground = solver.ground_state()
    near, far = (
        solver.propagate(ground, None, [0, 1], observables.ionization(r)) for r in (10, 21)
    )
    assert "larger radius" in near.warnings[0] and not any("radius" in w for w in far.warnings)
    with pytest.warns(tdrnot.PhysicsWarning, match="larger radius"):
        tdrnot.photoelectron_spectrum(ground)


def test_peaks_ignore_gaps_in_a_spectrum():
    energy = np.linspace(0, 2, 801)
    values = np.where(
        energy < 1.5, np.exp(-(((energy - 0.7) / 0.02) ** 2)) + energy**9 / 99, np.nan
    )
    assert tdrnot.Spectrum(energy, values).peaks() == pytest.approx([0.7], abs=1e-4)


def test_a_delayed_kick_gives_the_same_absorption():
    solver = tdrnot.Solver(small_helium(101, tdrnot.Absorber(12)), 2)
    ground, t = solver.ground_state(), np.arange(801) / 4
    prompt, delayed = (
        tdrnot.absorption_spectrum(solver.propagate(ground, Kick(1e-4, delay).field(), t, ()))
        for delay in (0, 1.5)
    )
    band = (prompt.energy > 0.9) & (prompt.energy < 1.5)
    assert delayed.values[band] == pytest.approx(prompt.values[band], rel=0.01)


@pytest.mark.parametrize("momenta", [(1, 2), (-1, 2), (-1, -2)])
def test_photoelectrons_count_in_either_direction(momenta):
    grid = tdrnot.Grid(401, 0.3, "fd12")
    packets = [np.exp(-((grid.x - 20 * p) ** 2) / 36 + 1j * p * grid.x) for p in momenta]
    packets = np.array(packets) / (18 * np.pi) ** 0.25
    state = tdrnot.OrbitalState(grid, "singlet", packets, np.array([[0, 1], [1, 0]]) / 2**0.5)
    spectrum = tdrnot.photoelectron_spectrum(state, 4)
    moments = [np.trapezoid(spectrum.energy**k * spectrum.values, spectrum.energy) for k in (0, 1)]
    assert moments == pytest.approx([2, 2.5 + 1 / 36], rel=2e-3)


@BOTH
def test_the_recorded_loss_rates_are_the_norms(norbs):
    solver, t = solver_for(small_helium(61, tdrnot.Absorber(5)), norbs=norbs), np.arange(161) / 20
    run = solver.propagate(solver.ground_state(), Kick(1.5).field(), t, observables.ionization(4))
    assert slope(run.norm, t) == pytest.approx(-run.regions[2:-2, 3:].sum(axis=1), abs=1e-6)
    assert run.norm[-1] < 0.9 and run.ionization.sum(axis=1) == pytest.approx(1, abs=1e-6)


def heh(**keys):
    grid = tdrnot.SpheroidalGrid(
        1.46, None, 4, edges=[0, 0.5, 1.5, 3, 6, 9, 12, 15, 19], order=7, **keys
    )
    return tdrnot.diatomic(grid, charges=(2, 1))


@pytest.mark.parametrize(
    "system, norbs, angle",
    [
        (heh(), (3, 1), 0),
        (heh(axial=False), (3, 1), 1),
        (tdrnot.molecule(tdrnot.Grid(61, 0.4), positions=[-1, 0.9], charges=[2, 1]), 8, 0),
        (tdrnot.molecule(tdrnot.Grid(61, 0.4), positions=[-1, 0.9], charges=[2, 1]), None, 0),
    ],
)
def test_a_polar_molecule_accelerates_as_its_velocity_changes_and_not_at_rest(system, norbs, angle):
    solver, times = solver_for(system, norbs=norbs), np.arange(0, 10, 0.125)
    field = tdrnot.pulses.Sin2(0.1, 0.5, 10, angle=angle).field("length")
    run = solver.propagate(solver.ground_state(), field, times, ["velocity", "acceleration"])
    assert abs(run.acceleration[0]) < 1e-7
    for suffix in ("", "_x") if angle else ("",):
        rate = CubicSpline(times, run.data[f"velocity{suffix}"])(times, 1)
        assert run.data[f"acceleration{suffix}"] == pytest.approx(rate, abs=5e-3 * rate.max())
