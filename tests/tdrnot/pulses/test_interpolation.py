import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from tdrnot.pulses.interpolation import Interpolant

SMOOTH = {
    "wave": np.sin,
    "soft core": lambda x: -2 / np.hypot(x, 1),
    "pulse": lambda x: np.exp(-(x**2) / 9) * np.cos(2 * x),
    "cubic": lambda x: x**3,
}
AXES = {
    "fine": np.linspace(-10, 10, 401),
    "coarse": np.linspace(-10, 10, 50),
    "stretched": np.sinh(np.linspace(-3, 3, 120)),
    "random": np.sort(np.random.default_rng(0).uniform(-10, 10, 600)),
}


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("name", SMOOTH)
def test_smooth_rows_keep_the_splines_accuracy(name, axis):
    x, function = AXES[axis], SMOOTH[name]
    points = np.linspace(x[0], x[-1], 5001)
    spline = np.abs(CubicSpline(x, function(x))(points) - function(points)).max()
    error = np.abs(Interpolant(x, function(x))(points) - function(points)).max()
    assert error < 3 * spline + 1e-9 * np.abs(function(x)).max()


@pytest.mark.parametrize(
    "rows",
    [
        [(-8, 0), (-1.001, 0), (-1, -2), (1, -2), (1.001, 0), (8, 0)],
        [(-8, 0), (-1, 0), (-1, -2), (1, -2), (1, 0), (8, 0)],
        [(0, 0), (1, 0), (2, -2), (3, -2), (4, 0), (5, 0)],
        [(0, 0), (1, 1), (9, 1), (10, 0)],
        [(0, 0), (0.01, 1), (50, 1.2)],
        [(x, x / 10 + (x > 0)) for x in np.linspace(-5, 5, 40)],
        [(x, abs(x)) for x in np.linspace(-5, 5, 11)],
    ],
)
def test_no_structure_is_invented(rows):
    x, y = np.array(rows, float).T
    points = np.linspace(x[0], x[-1], 4000)
    values, after = Interpolant(x, y)(points), np.clip(np.searchsorted(x, points), 1, len(x) - 1)
    assert np.all(values <= np.maximum(y[after - 1], y[after]) + 1e-12)
    assert np.all(values >= np.minimum(y[after - 1], y[after]) - 1e-12)


def test_a_far_row_or_a_gap_adds_no_pulse():
    t = np.linspace(0, 20, 201)
    pulse = np.sin(np.pi * t / 10)
    for x, y in ((np.r_[t, 200], np.r_[pulse, 0]), (np.r_[t, t + 200], np.r_[pulse, -pulse])):
        curve = Interpolant(x, y)
        assert np.abs(curve(np.linspace(20, 200, 99))).max() < 1e-14
        assert curve(t[:-1] + 0.05) == pytest.approx(np.sin(np.pi * (t[:-1] + 0.05) / 10), abs=1e-7)


def test_a_jump_spares_its_smooth_neighbours():
    x = np.linspace(-5, 5, 100)
    points = np.r_[-4:-0.06:50j, 0.06:4:50j]
    assert Interpolant(x, np.sin(x) + (x > 0))(points) == pytest.approx(
        np.sin(points) + (points > 0), abs=1e-5
    )
    step = Interpolant(np.array([-1.0, 0, 0, 1]), np.array([0.0, 0, 2, 2]))
    assert list(step(np.array([-0.1, 0, 0.1]))) == [0, 1, 2]
