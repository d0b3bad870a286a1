"""What a short job computes itself, so as not to import SciPy, is what SciPy gives."""

import numpy as np
import pytest
from scipy import constants, linalg, special

from tdrnot.geometries.partial_waves import coulomb, radial
from tdrnot.support import constants as ours


@pytest.mark.parametrize(
    "value, name",
    [
        (ours.BOHR_RADIUS, "Bohr radius"),
        (ours.ATOMIC_TIME, "atomic unit of time"),
        (ours.ATOMIC_FIELD, "atomic unit of electric field"),
        (ours.HARTREE_IN_EV, "Hartree energy in eV"),
        (ours.PERMITTIVITY, "vacuum electric permittivity"),
        (ours.SPEED_OF_LIGHT, "speed of light in vacuum"),
        (ours.FINE_STRUCTURE, "fine-structure constant"),
    ],
)
def test_constants(value, name):
    """An older SciPy has CODATA 2018, which differs in the ninth digit."""
    assert value == pytest.approx(constants.value(name), rel=3e-9, abs=0)


@pytest.mark.parametrize("lmax", [0, 7, 120])
def test_coulomb_phases(lmax):
    eta = -np.geomspace(0.01, 100, 30)
    expected = special.loggamma(np.arange(lmax + 1)[:, None] + 1 + 1j * eta).imag
    assert coulomb.phase_shifts(lmax, eta) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("points", [3, 40])
def test_band_solve(points):
    random = np.random.default_rng(0)
    lower, sources = random.uniform(-1, 1, (3, points)), random.normal(size=(points, 2))
    lower[0] += 6
    expected = linalg.solveh_banded(lower, sources, lower=True)
    assert radial.solve_band(lower, sources) == pytest.approx(expected, abs=1e-13)
