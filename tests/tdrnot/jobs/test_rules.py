"""The physical estimates that a plan starts from."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import tdrnot
from tdrnot.observables.surroundings import parabolic_distance, rydberg_reach
from tdrnot.planning import light, rules
from tdrnot.planning.target import Target

HYDROGEN = Target(0.5, 2.0, 1.5, 8.3, 11.0, 1.0, False, 1.0, False)
FREQUENCY = 0.057


def examined(amplitude, frequency, cycles=12):
    end = cycles * 2 * np.pi / frequency
    field = tdrnot.pulses.Sin2(amplitude, frequency, end).field("length").during(0, end)
    return light.examine(field, 0, end, HYDROGEN)


INFRARED, ULTRAVIOLET = examined(1.5, FREQUENCY), examined(0.001, 1.0)


def test_the_counting_radius_holds_the_initial_state():
    wide = Target(0.03, 0.5, 0.4, 31.2, 45.0, 0.0, False, 0.6, False)
    assert rules.counting_radius(HYDROGEN) == 10 and rules.counting_radius(wide) == 32


def test_the_tunnel_ends_where_the_field_has_paid_the_binding():
    exit_point = rules.tunnel_exit(HYDROGEN, INFRARED)
    assert exit_point * 1.5 * FREQUENCY == pytest.approx(0.5, rel=0.02)


def test_no_classical_electron_returns_from_beyond_the_furthest_return():
    born, phase = np.linspace(0.01, np.pi / 2, 300)[:, None], np.linspace(0, 2 * np.pi, 900)
    radius = 1.5 / FREQUENCY
    x = radius * (np.cos(born + phase) - np.cos(born) + phase * np.sin(born))
    is_away = np.cumsum(x > 1e-9, axis=1) == 0
    furthest = np.abs(x[~is_away.all(axis=1)] * is_away[~is_away.all(axis=1)]).max()
    assert furthest < rules.furthest_return(INFRARED) < 1.1 * furthest


@pytest.mark.parametrize("shell", [2, 3, 5])
def test_a_shell_lies_within_its_extent(shell):
    from scipy.special import eval_genlaguerre

    r = np.linspace(0, 200, 20001)
    density = (r * np.exp(-r / shell) * eval_genlaguerre(shell - 1, 1, 2 * r / shell)) ** 2
    assert 1e-3 < density[r > rules.shell_extent(HYDROGEN, shell)].sum() / density.sum() < 0.03


def test_keldyshs_parameter_parts_photons_from_tunnelling():
    assert rules.is_multiphoton(HYDROGEN, examined(0.5, 2 * FREQUENCY))
    assert not rules.is_multiphoton(HYDROGEN, INFRARED)
    assert not rules.is_multiphoton(HYDROGEN, ULTRAVIOLET)


def test_the_dressing_distance_suits_heliums_sidebands():
    """Against second-order theory, order 22 at 800 nm is off by so much from these distances."""
    for attoseconds, measured in ((25, 17), (7, 38), (4, 59)):
        phase = 2 * FREQUENCY * attoseconds / 24.19
        assert rules.dressing_distance(0.84, FREQUENCY, phase) == pytest.approx(measured, rel=0.2)


def test_only_light_that_outlasts_the_echo_needs_a_quiet_absorber():
    assert 2 * rules.allowed_echo(0.03, 400, 60) < 0.03 / 4
    assert rules.allowed_echo(0.03, 20, 60) == 0.03


def test_flights_agree_with_newtons_law():
    def motion(t, y):
        return [y[1], -1 / y[0] ** 2]

    for energy in (0.0, 0.2):
        start = [0.01, math.sqrt(2 * (energy + 100))]
        distance = solve_ivp(motion, (0, 90), start, rtol=1e-10, atol=1e-12).y[0, -1]
        getting_going = 8 / math.sqrt(HYDROGEN.binding)
        waited = rules.time_to_leave(HYDROGEN, distance, energy) - getting_going
        assert waited == pytest.approx(90, rel=0.01)
        assert energy or parabolic_distance(1, 90) == pytest.approx(distance, rel=0.01)
    assert rydberg_reach(1, 600, 20) == math.ceil(parabolic_distance(1, 400) + 20)


def test_the_outflow_takes_a_dozen_steps_within_the_pulse():
    assert rules.outflow_step(ULTRAVIOLET) == pytest.approx(2 * np.pi, rel=0.15)


def test_the_highest_momentum_is_that_of_the_photon_or_of_the_return():
    assert rules.highest_momentum(HYDROGEN, ULTRAVIOLET, False) == pytest.approx(1.1, abs=0.05)
    returning = math.sqrt(2 * 3.17 * 1.5**2 / 4)
    assert returning < rules.highest_momentum(HYDROGEN, INFRARED, True) < 1.1 * returning


def test_one_photon_adds_one_to_l_and_many_add_a_few():
    assert rules.photons_absorbed(HYDROGEN, ULTRAVIOLET) == pytest.approx(1, abs=0.01)
    assert rules.photons_absorbed(HYDROGEN, INFRARED) == 10


def test_the_tolerance_follows_the_amplitude():
    faint, strong = (rules.step_tolerance(0.03, p, False) for p in (1e-8, 1e-4))
    assert strong == pytest.approx(100 * faint) and faint < 0.03 * 1e-4
