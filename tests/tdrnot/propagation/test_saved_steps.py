"""Stops that force no steps, and wide steps where only stability limits them."""

import numpy as np
import pytest

import tdrnot
from support import distance, small_helium
from tdrnot.propagation.schedule import intervals, segments
from tdrnot.pulses import Kick, Sin2

SYSTEM = small_helium(61, tdrnot.Absorber(8))
PULSE = Sin2(0.3, 0.5, 12) + Kick(0.1, delay=3.33)


@pytest.mark.parametrize(
    "spin, gauge, options",
    [
        ("singlet", "length", {}),
        ("singlet", "velocity", {"form": "matrix"}),
        ("triplet", "velocity", {"convention": "parallel"}),
    ],
)
def test_recording_forces_no_steps(spin, gauge, options):
    solver = tdrnot.Solver(SYSTEM, 4, spin, **options)
    arguments, times = (solver.ground_state(), PULSE.field(gauge)), np.arange(301) / 20
    fine, coarse = (solver.propagate(*arguments, t, "autocorrelation") for t in (times, [0, 15]))
    landed = solver.propagate(*arguments, times, "autocorrelation", tolerance=1e-12)
    assert landed.info["steps"] >= 300 > 2 * fine.info["steps"]
    assert fine.info["evaluations"] < 1.15 * coarse.info["evaluations"]
    for name, values in landed.data.items():
        assert fine.data[name] == pytest.approx(values, abs=1e-7), name


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_recording_forces_no_implicit_steps_either(gauge):
    system = tdrnot.atom(tdrnot.SphericalGrid(16, 3, order=7), tdrnot.Absorber(9))
    solver, times = tdrnot.Solver(system, orbitals=(3, 1)), np.arange(301) / 50
    arguments = solver.ground_state(), Sin2(0.05, 0.5, 12).field(gauge), times
    passing, landed = (solver.propagate(*arguments, tolerance=each) for each in (1e-5, 1e-8))
    assert landed.info["steps"] >= 300 > 2 * passing.info["steps"]
    assert passing.dipole == pytest.approx(landed.dipole, abs=1e-5)
    assert solver.propagate(*arguments, "acceleration", tolerance=1e-5).info["steps"] >= 300


def test_wide_steps_serve_only_a_loose_tolerance():
    free, plain = (tdrnot.Solver(SYSTEM, 4, integrator=name) for name in ("auto", "explicit"))
    arguments = free.ground_state(), Sin2(0.05, 0.2, 40).field(), np.arange(0, 41, 0.5)
    truth = plain.propagate(*arguments)
    assert distance(free.propagate(*arguments).final, truth.final) < 1e-13
    wide, narrow = (solver.propagate(*arguments, tolerance=1e-6) for solver in (free, plain))
    assert wide.info["evaluations"] < 0.8 * narrow.info["evaluations"]
    assert wide.dipole == pytest.approx(truth.dipole, abs=1e-5)


def test_segments_end_at_kicks_and_at_their_limits():
    stream = list(intervals(0.0, np.array([0, 1, 2, 3, 4, 10.0]), {1.5}, 3))
    assert [interval.end for interval in stream if not interval.is_recorded] == [1.5, 7]
    ends = [[interval.end for interval in segment] for segment in segments(stream, {1.5}, 5, 2)]
    assert ends == [[1, 1.5], [2, 3], [4, 7], [10]]
