import numpy as np
import pytest
from scipy.integrate import quad

import tdrnot
from tdrnot.pulses import Custom, FlatTop, Gaussian, Kick, Sin2, Table

T = np.linspace(-1, 31, 641)
PULSES = {
    "sin2": Sin2(0.2, 0.7, 20, phase=0.4, delay=3),
    "gaussian": Gaussian(0.2, 0.9, 4, phase=1.0, delay=-10),
    "flat top": FlatTop(0.2, 0.7, 5, 22, 3, delay=2),
    "abrupt": FlatTop(0.2, 0.7, 0, 17, phase=1.0, delay=2),
    "kicks": Kick(0.1) + Kick(-0.3, delay=7.3),
    "sum": Sin2(0.2, 0.7, 20) + Sin2(0.1, 1.4, 10, delay=12) + Kick(0.05, delay=-4),
    "A(t)": Custom(lambda t: 0.1 * np.cos(0.5 * t)),
    "E(t)": Custom(electric=lambda t: 0.1 * np.cos(0.5 * t)),
    "A table": Table(T, 0.1 * np.cos(0.5 * T)),
    "E table": Table(T, electric=0.1 * np.cos(0.5 * T)),
}


@pytest.mark.parametrize("name", PULSES)
def test_both_gauges_describe_one_field(name):
    velocity, length = (PULSES[name].field(gauge, 0, 30) for gauge in ("velocity", "length"))
    for t in (1.0, 8.5, 20.5, 30.0):
        corners = [corner for corner in (2, 3, 7, 12, 18, 19, 20, 21, 22, 23, 24) if corner < t]
        integral = quad(length.electric, 0, t, points=corners, limit=500, epsabs=1e-8)[0]
        steps = sum(size for time, size in length.kicks if time < t)
        assert velocity.drift(t) == pytest.approx(steps - integral, abs=1e-7)


@pytest.mark.parametrize("name", ["kicks", "abrupt", "A table"])
def test_both_gauges_give_one_motion(name):
    solver = tdrnot.Solver(tdrnot.helium(tdrnot.Grid(241, 0.3, "fd12")), 2)
    ground, t = solver.ground_state(), np.linspace(0, 20, 6)
    velocity, length = (
        solver.propagate(ground, PULSES[name].field(gauge, 0, 20), t)
        for gauge in ("velocity", "length")
    )
    assert np.abs(length.dipole).max() > 0.1
    assert velocity.dipole == pytest.approx(length.dipole, abs=2e-5)


def test_shapes():
    assert Sin2(2, 1, 10, phase=np.pi / 2, delay=1).field().drift(6) == pytest.approx(2)
    half = Gaussian(1, 1e-9, 4, phase=np.pi / 2).field().drift(14 + 2) ** 2
    assert half == pytest.approx(0.5)
    flat = FlatTop(2, 1, ramp=4).field()
    assert [flat.drift(1), flat.drift(99)] == pytest.approx([0.5 * np.sin(1), 2 * np.sin(99)])


def test_bad_pulses():
    with pytest.raises(ValueError, match="hold both ramps"):
        FlatTop(1, 1, 6, 10)
    with pytest.raises(ValueError, match="table covers t = -1 to 31"):
        PULSES["A table"].field("velocity", 0, 40)
    with pytest.raises(ValueError, match="needs `end`"):
        PULSES["E(t)"].field().drift(1)


@pytest.mark.parametrize("kind", ["electric", "vector_potential"])
def test_a_table_at_rest_has_no_field_beyond_its_rows(kind):
    t = np.linspace(2, 12, 201)
    table = Table(t, **{kind: np.sin(np.pi * (t - 2) / 10) ** 2})
    field = table.field("velocity", 0, 50)
    assert field.strength(1) == field.strength(40) == field.drift(1) == 0
    assert field.drift(40) == pytest.approx(-5 if kind == "electric" else 0, abs=1e-6)
