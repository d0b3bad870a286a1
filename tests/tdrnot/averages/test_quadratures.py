"""The rules of the averages, on functions whose integrals are known."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import exp1

import tdrnot
from tdrnot.averages import focus, rules
from tdrnot.averages.quadrature import Quadrature
from tdrnot.averages.tally import Tally
from tdrnot.averages.vibration import ground_vibration


def over_a_focus(shape, function, peak, lowest):
    nodes = np.array(focus.first_nodes([lowest, math.log10(peak)]))
    yields = function(10**nodes)[:, None]
    own = Quadrature(Tally([], yields, 0 * yields, yields[:, 0]), {}, shape, nodes, nodes[-1])
    return own.values[0], own.errors["focus"][0]


def over_the_beam(function, peak, reach):
    """Over the radius and the length, with no volume of equal intensity."""

    def in_a_plane(z):
        widening = 1 + z**2
        own = quad(lambda r: 2 * r * function(peak / widening * np.exp(-2 * r**2)), 0, 6, epsabs=0)[
            0
        ]
        return 2 * widening * own

    return quad(in_a_plane, 0, reach, epsabs=0, limit=200)[0]


@pytest.mark.parametrize(("order", "length"), [(2, math.inf), (7, math.inf), (1, 3), (4, 0.5)])
@pytest.mark.parametrize("peak", [0.3, 41])
def test_a_focus_is_the_integral_over_the_beam(order, length, peak):
    def saturating(intensity):
        return -np.expm1(-(intensity**order))

    found, error = over_a_focus(focus.Focus(False, length), saturating, peak, -2)
    true = over_the_beam(saturating, peak, length / 2)
    assert abs(found - true) < 2 * error < 0.2 * true


@pytest.mark.parametrize("peak", [1e-3, 1, 300])
def test_a_thin_focus_has_the_closed_form_of_one_photon(peak):
    found, error = over_a_focus(focus.Focus(True), lambda x: -np.expm1(-x), peak, -5)
    assert found == approx(np.euler_gamma + math.log(peak) + exp1(peak), rel=1e-3, abs=error)


def test_a_trace_of_one_photon_does_not_keep_a_focus_from_ending():
    nodes = np.arange(-2, 0.1, 0.25)
    yields = (1e-3 * 10 ** (7 * nodes) + 1e-10 * 10**nodes)[:, None]
    arguments = Tally([], yields, 0 * yields, yields[:, 0]), {}, focus.Focus(False), nodes, 0.0
    assert not Quadrature(*arguments).falls_off and (own := Quadrature(*arguments, 3e-3)).falls_off
    assert own.values[0] == approx(over_the_beam(lambda x: 1e-3 * x**7, 1, math.inf), rel=1e-3)


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_the_angles_average_powers_of_the_cosine(is_symmetric):
    nodes, weights, coarse = rules.angles(is_symmetric, 0)
    assert [weights @ np.cos(nodes) ** k for k in (0, 2, 4)] == approx([1, 1 / 3, 1 / 5])
    assert coarse @ np.cos(nodes) ** 2 == approx(1 / 3) and len(nodes) == 5 - 2 * is_symmetric
    finer = rules.angles(is_symmetric, 1)
    assert finer.nodes[::2] == approx(nodes) and finer.coarse[::2] == approx(weights)


def test_the_rule_of_a_gaussian_is_hermites():
    x = np.linspace(-9, 9, 400)
    nodes, weights, coarse = rules.distribution(x, np.exp(-(x**2) / 2) / 55.56, 0)
    assert nodes == approx([-(3**0.5), 0, 3**0.5, -1, 1], abs=1e-9)
    assert weights == approx([1 / 6, 2 / 3, 1 / 6, 0, 0]) and coarse == approx([0, 0, 0, 0.5, 0.5])


def test_finer_rules_follow_a_line_that_moves_by_many_of_its_widths():
    x = np.linspace(-9, 9, 400)
    nodes, weights, coarse = rules.distribution(x, np.exp(-(x**2) / 2), 4)
    line = np.exp(-((nodes - 1) ** 2) / (2 * 0.2**2))
    true = 0.2 / math.hypot(1, 0.2) * math.exp(-0.5 / 1.04)
    assert (weights @ line, coarse @ line) == approx((true, true), rel=1e-3)


def vibration_of(target, **keys):
    pulse = {"shape": "sin2", "frequency": 2, "amplitude": 0.01, "duration": 9}
    job = {"system": {"target": target}, "field": pulse, "average": {"vibration": 0} | keys}
    job |= {"observe": {"quantities": "ionization"}, "absorber": {"start": 20}}
    points, probabilities = ground_vibration(tdrnot.Job(job))
    mean = points @ probabilities
    return mean, math.sqrt((points - mean) ** 2 @ probabilities)


def morse(rest, wavenumber, depth, mass):
    """The mean and the width of the ground state, to first order in the anharmonicity."""
    omega = tdrnot.quantity(f"{wavenumber} cm-1", "energy")
    steepness, variance = omega * math.sqrt(mass / (2 * depth)), 1 / (2 * mass * omega)
    return rest + 1.5 * steepness * variance, math.sqrt(variance)


def test_the_ground_vibration_is_that_of_the_spectroscopic_constants():
    """H₂⁺ has its minimum of 0.1026 hartree at 1.997 bohr, and ω = 2322 cm⁻¹."""
    light, heavy = vibration_of("H2+"), vibration_of("H2+", reduced_mass="1.007 amu")
    assert light == approx(morse(1.997, 2322, 0.1026, 918.08), abs=0.012)
    assert heavy[1] == approx(light[1] / 2**0.25, rel=0.01)


@pytest.mark.slow
def test_so_is_that_of_two_electrons():
    """H₂ has its minimum of 0.1745 hartree at 1.401 bohr, and ω = 4401 cm⁻¹."""
    assert vibration_of("H2") == approx(morse(1.401, 4401, 0.1745, 918.08), abs=0.008)
