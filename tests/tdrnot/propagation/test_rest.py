"""A stationary state takes no steps before the light matters."""

import numpy as np
import pytest

import tdrnot
from support import distance, small_helium, solver_for
from tdrnot.pulses import Gaussian

PULSE, TIMES = Gaussian(0.1, 0.8, 3, delay=30), np.arange(0, 53.0)


def with_and_without_rest(monkeypatch, solver, state, field, observe="autocorrelation"):
    resting = solver.propagate(state, field, TIMES, observe)
    monkeypatch.setattr("tdrnot.propagation.assemble.rest_of", lambda *arguments: None)
    return resting, solver.propagate(state, field, TIMES, observe)


@pytest.mark.parametrize(
    "spin, norbs, gauge",
    [("singlet", 4, "length"), ("triplet", 4, "velocity")],
)
def test_it_is_the_same_run_for_fewer_steps(spin, norbs, gauge, monkeypatch):
    solver = solver_for(small_helium(), spin, norbs)
    resting, stepped = with_and_without_rest(
        monkeypatch, solver, solver.ground_state(), PULSE.field(gauge)
    )
    assert resting.info["evaluations"] < 0.7 * stepped.info["evaluations"]
    assert distance(resting.final, stepped.final) < 1e-6
    for name, values in stepped.data.items():
        assert resting.data[name] == pytest.approx(values, abs=1e-6), name


def test_a_state_that_moves_or_is_absorbed_is_stepped(monkeypatch):
    solver = tdrnot.Solver(small_helium(), 4)
    lossy = tdrnot.Solver(small_helium(absorber=tdrnot.Absorber(3)), 4)
    for own, state in ((solver, solver.ground_state().boosted(0.1)), (lossy, lossy.ground_state())):
        with monkeypatch.context() as patch:
            resting, stepped = with_and_without_rest(patch, own, state, PULSE.field())
        assert resting.info["evaluations"] == stepped.info["evaluations"]


def test_a_run_resumes_from_within_the_rest():
    solver, field = tdrnot.Solver(small_helium(), 4), PULSE.field("length")
    ground = solver.ground_state()
    first = solver.propagate(ground, field, TIMES[:10])
    whole, resumed = (solver.propagate(ground, field, TIMES, resume=run) for run in (None, first))
    assert first.info["evaluations"] == 0
    assert distance(resumed.final, whole.final) < 1e-6
