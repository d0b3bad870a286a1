"""No corner, jump or brief feature of a field is lost, and no result depends on the gauge."""

import pickle

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.interpolate import interp1d

import tdrnot
from support import solver_for
from tdrnot.pulses import Custom, FlatTop, Gaussian, Kick, Sin2, Table
from tdrnot.reading import formula

TRAP = tdrnot.moshinsky(tdrnot.Grid(41, 0.3, "fd12"), coupling=0.2)
GAUGES = pytest.mark.parametrize("gauge", ["velocity", "length"])
STEPPERS = pytest.mark.parametrize(
    "norbs, integrator, tolerance",
    [(4, "explicit", 1e-8), (4, "implicit", 1e-8), (None, "", 1e-8), (None, "", 1e-6)],
)


def box(t, centre=2.27, width=0.1):
    return 0.05 / width * (abs(t - centre) < width / 2)


ROWS = np.linspace(0, 4, 4001)
#: Each pulse, and its dipole in the trap at t = 4 where the classical motion has a short formula.
BRIEF = {
    "sin2": Sin2(2, 1, 0.04, phase=1.5, delay=2.31),
    "gaussian": Gaussian(0.5, 1, 0.01, phase=1.5, delay=1.77),
    "flat top": FlatTop(0.2, 0.5, 1.499, phase=np.pi / 2),
    "box of E": Custom(electric=box),
    "box of A": Custom(lambda t: box(t, width=0.2)),
    "named": Custom(electric=lambda t: box(t, width=1e-4), corners=[2.27 - 5e-5, 2.27 + 5e-5]),
    "formula": Custom(electric=formula.parse("300 * exp(-(t - 2.123)^2 / 1e-8)", "t")),
    "table": Table(ROWS, electric=5 * np.exp(-(((ROWS - 2.2) / 0.005) ** 2))),
    "jump of E": Table([0, 1.3, 1.3, 1.32, 1.32, 4], electric=[0, 0, 2, 2, 0, 0]),
    "jump of A": Table([0, 1.3, 1.3, 4], [0, 0, 0.1, 0.1]),
}
SINC = np.sinc(0.05 / np.pi)
KNOWN = {
    "box of E": -0.1 * SINC * np.sin(1.73),
    "box of A": 0.5 * (np.sin(1.83) - np.sin(1.63)),
    "named": -0.1 * np.sin(1.73),
    "formula": -0.06 * np.sqrt(np.pi) * np.sin(4 - 2.123),
    "table": -0.05 * np.sqrt(np.pi) * np.sin(1.8) * np.exp(-(0.005**2) / 4),
    "jump of E": -8 * np.sin(0.01) * np.sin(2.69),
    "jump of A": 0.2 * np.sin(2.7),
}


def classical_dipole(name):
    if name in KNOWN:
        return KNOWN[name]
    pulse = BRIEF[name]
    drift, low, high = pulse.field().drift, pulse.delay, min(pulse.end, 4)
    return 2 * quad(lambda t: drift(t) * np.cos(4 - t), low, high, points=[1.499], limit=200)[0]


@STEPPERS
@GAUGES
@pytest.mark.parametrize("name", BRIEF)
def test_brief_features_move_the_trap_classically(name, gauge, norbs, integrator, tolerance):
    solver = solver_for(TRAP, norbs=norbs, integrator=integrator)
    field = BRIEF[name].field(gauge)
    run = solver.propagate(solver.ground_state(), field, [0, 4], (), tolerance=tolerance)
    expected = classical_dipole(name)
    assert abs(expected) > 5e-3 and run.dipole[-1] == pytest.approx(expected, abs=1e-5)


@STEPPERS
@pytest.mark.parametrize("width, corners", [(0.1, ()), (1e-3, (2.2695, 2.2705))])
def test_plain_function(width, corners, norbs, integrator, tolerance):
    solver = solver_for(TRAP, norbs=norbs, integrator=integrator)
    field = tdrnot.Field(electric=lambda t: box(t, width=width), corners=corners)
    run = solver.propagate(solver.ground_state(), field, [0, 4], (), tolerance=tolerance)
    assert run.dipole[-1] == pytest.approx(
        -0.2 / width * np.sin(width / 2) * np.sin(1.73), abs=1e-5
    )


@pytest.mark.parametrize("gauge", [None, "velocity", "length"])
def test_field_is_read_only_within_the_run(gauge):
    t, solver = np.linspace(1, 5, 81), tdrnot.Solver(TRAP, 2)
    potential = interp1d(t, 0.1 * np.sin((t - 1) / 2), "cubic")
    field = Custom(potential).field(gauge) if gauge else tdrnot.Field(potential)
    run = solver.propagate(solver.ground_state(), field, [1, 3, 5], ["field"])
    assert run.field == pytest.approx(-0.05 * np.cos([0, 1, 2]), abs=1e-6)


def random_pulse(random, start):
    """Parts that are on at the start, leave a vector potential behind, or kick in between."""
    size, phase = random.uniform(0.05, 0.2, 4), random.uniform(0, 6)
    return (
        Gaussian(size[0], 1.1, 2, phase=phase, delay=start - random.uniform(0, 8))
        + Kick(size[1], start + random.uniform(-1, 3))
        + FlatTop(size[2], 0.8, 0.7, 2.5, 0, phase=phase, delay=start + random.uniform(-1, 1))
        + Custom(electric=lambda t: size[3] * np.exp(-((t - start - 1) ** 2)))
    )


@pytest.mark.parametrize("seed", range(6))
def test_every_result_is_the_same_in_both_gauges(seed):
    random = np.random.default_rng(seed)
    start, spin = random.uniform(-9, 9), ("singlet", "triplet")[seed % 2]
    system = tdrnot.helium(tdrnot.Grid(161, 0.25, "fd12"), tdrnot.Absorber(12))
    solver = solver_for(system, spin, 6 if seed < 4 else None)
    ground, pulse, t = solver.ground_state(), random_pulse(random, start), start + np.arange(9) / 2
    observe = [*set(tdrnot.observables.BY_NAME), tdrnot.observables.populations([ground])]
    runs = [solver.propagate(ground, pulse.field(g), t, observe) for g in ("velocity", "length")]
    velocity, length = runs
    assert abs(velocity.final.frame.drift) > 0.01
    for name, values in length.data.items():
        assert velocity.data[name] == pytest.approx(values, abs=2e-5), name
    assert np.array(velocity.info["kicks"]) == pytest.approx(np.array(length.info["kicks"]))
    assert abs(velocity.final.overlap(length.final)) == pytest.approx(length.norm[-1], abs=1e-7)
    for make in (tdrnot.photoelectron_spectrum, tdrnot.momentum_distribution):
        first, second = (make(run.final.to_orbitals(6), 2).values for run in runs)
        assert np.abs(first - second).max() < 1e-3 * second.max()
    # A later run goes on from either state alike: in the same pulse, or in none.
    for field in (pulse.field("velocity"), pulse.field("length"), None):
        first, second = (solver.propagate(run.final, field, t[-1] + np.arange(2.0)) for run in runs)
        assert first.dipole == pytest.approx(second.dipole, abs=2e-5)


@GAUGES
def test_a_run_in_two_parts_gets_no_second_kick(gauge):
    solver, field = tdrnot.Solver(TRAP, 4), (Sin2(0.3, 0.9, 6) + Kick(0.1, 1)).field(gauge)
    whole = solver.propagate(solver.ground_state(), field, [0, 2, 5])
    half = solver.propagate(solver.ground_state(), field, [0, 2])
    assert solver.propagate(half.final, field, [2, 5]).dipole == pytest.approx(whole.dipole[1:])


@GAUGES
def test_kicked_free_electrons_have_the_kicks_momentum(gauge, tmp_path):
    grid = tdrnot.Grid(301, 0.4)
    packets = [np.exp(-((grid.x - x) ** 2) / 64) / (32 * np.pi) ** 0.25 for x in (-30, 30)]
    state = tdrnot.OrbitalState(grid, "singlet", packets, np.array([[0, 1], [1, 0]]) / 2**0.5)
    run = tdrnot.Solver(tdrnot.System(grid, 0, 0), 4).propagate(
        state, Kick(-1).field(gauge), [0, 1]
    )
    tdrnot.save(run, tmp_path / "run.h5")
    final = tdrnot.load(tmp_path / "run.h5").final
    both, spectrum = tdrnot.momentum_distribution(final), tdrnot.photoelectron_spectrum(final)
    assert both.axis @ both.values.sum(axis=1) / both.values.sum() == pytest.approx(-1, abs=1e-3)
    assert np.trapezoid(spectrum.values, spectrum.energy) == pytest.approx(2, abs=1e-2)


def test_fields_observables_and_jobs_pickle():
    pulse = Sin2(0.1, 0.5, 4) + BRIEF["table"] + BRIEF["formula"] + Kick(0.1, 1)
    for gauge in ("velocity", "length"):
        field = pulse.field(gauge, 0, 4)
        copy = pickle.loads(pickle.dumps(field))
        assert (copy.drift(3), copy.strength(3)) == (field.drift(3), field.strength(3))
    ground = tdrnot.Solver(TRAP, 2).ground_state()
    watched = [*tdrnot.observables.BY_NAME.values(), tdrnot.observables.populations([ground])]
    assert [o.name for o in pickle.loads(pickle.dumps(watched))] == [o.name for o in watched]
    job = tdrnot.Job({"field": {"shape": "custom", "electric": "t"}, "times": {"end": 2}})
    assert pickle.loads(pickle.dumps(job)).field.drift(2) == pytest.approx(-2)
