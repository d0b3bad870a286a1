"""The standard pulses, which kernels evaluate themselves, and how long each stays too weak."""

import numpy as np
import pytest

import tdrnot
from support import distance, small_helium
from tdrnot.pulses import Custom, FlatTop, Gaussian, Kick, Sin2, stepping

PULSES = {
    "sin2": Sin2(0.3, 0.6, 6, phase=0.4, delay=1.1),
    "gaussian": Gaussian(0.3, 0.9, 1.0, phase=-1),
    "flat top": FlatTop(0.3, 0.7, ramp=2, duration=6.5, phase=2),
    "sum": Sin2(0.3, 0.6, 5) + Kick(0.1, delay=2.2) + Gaussian(0.1, 2, 0.5, delay=3),
}


@pytest.mark.parametrize("gauge", ["length", "velocity"])
@pytest.mark.parametrize("name", PULSES)
def test_the_kernel_sees_pythons_field_without_calling_it(name, gauge, monkeypatch):
    solver, field = tdrnot.Solver(small_helium(41), 4), PULSES[name].field(gauge)
    arguments = solver.ground_state(), field, [0, 4, 9]
    with monkeypatch.context() as patch:
        patch.delattr(stepping.FieldPiece, "__call__")
        compiled = solver.propagate(*arguments)
    monkeypatch.setattr("tdrnot.pulses.base.tabulated", lambda carriers, gauge: None)
    field = PULSES[name].field(gauge)
    assert field.carriers is None
    called = solver.propagate(arguments[0], field, arguments[2])
    assert np.abs(called.dipole).max() > 0.01
    assert distance(compiled.final, called.final) < 1e-7


def test_a_sum_with_a_users_own_pulse_is_left_to_python():
    own = Custom(lambda t: 0.1 * np.sin(t))
    assert (PULSES["sin2"] + own).field("length", 0, 5).carriers is None
    assert (PULSES["sin2"] + own).quiet_until(1e-3) == -np.inf


@pytest.mark.parametrize("area", [1e-6, 1e-3])
@pytest.mark.parametrize("pulse", [Sin2(1, 0.1, 300, delay=7), Gaussian(0.5, 1.5, 20)])
def test_the_quiet_time_is_safe_and_not_far_too_short(pulse, area):
    until, field = pulse.quiet_until(area), pulse.field("length")
    times = np.linspace(0, pulse.end, 20001)
    swept = np.cumsum(np.abs([field.strength(t) for t in times])) * times[1]
    latest = times[swept < area].max()
    assert latest - 0.03 * pulse.end < until <= latest
