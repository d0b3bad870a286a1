"""The Kohn-Sham potential, judged by the density that it gives to independent electrons."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import tdrnot
from support import codes_of, dense_operators, solver_for
from tdrnot.pulses import Sin2

GRID = tdrnot.Grid(161, 0.25, "fd8")
PULSE = Sin2(0.15, 0.55, 24)


def run_of(system, norbs, gauge="length", times=(0, 8, 16, 24)):
    solver = solver_for(system, norbs=norbs)
    observe = ["kohn_sham", "density"]
    return solver.propagate(solver.ground_state(), PULSE.field(gauge), times, observe)


def densities_in(potentials, times):
    """From the ground state of the first. The odd rows are the middles of the steps."""
    kinetic, field = dense_operators(GRID)[0], PULSE.field("length")
    orbital = np.linalg.eigh(kinetic + np.diag(potentials[0]))[1][:, 0]
    found, free = [orbital], expm(-2j * times[1] * kinetic)
    for t, potential in zip(times[1::2], potentials[1::2], strict=True):
        half = np.exp(-1j * times[1] * (potential + GRID.x * field.strength(t)))
        found.append(half * (free @ (half * found[-1])))
    return 2 * np.abs(found) ** 2 / GRID.spacing


@pytest.mark.parametrize(
    ("norbs", "gauge", "end", "allowed"),
    [(None, "length", 8, 1e-4), (12, "velocity", 8, 1e-4), (8, "length", 24, 0.01)],
)
def test_it_gives_the_density_back(norbs, gauge, end, allowed):
    """From t = 9 on, the density has deep minima, at which the potential has steep steps."""
    times = np.linspace(0, end, 100 * end + 1)
    run = run_of(tdrnot.helium(GRID), norbs, gauge, times)
    with_correlation, without = (
        np.abs(densities_in(potentials, times) - run.density[::2]).sum(axis=1) * GRID.spacing
        for potentials in (run.kohn_sham, run.kohn_sham - run.correlation_potential)
    )
    assert with_correlation[0] < 1e-7 and with_correlation.max() < allowed < without.max() / 20


def test_one_pair_of_orbitals_has_no_correlation():
    system = tdrnot.helium(GRID)
    run = run_of(system, 2)
    assert np.abs(run.correlation_potential[run.density > 1e-8]).max() < 1e-8
    interaction = 1 / np.sqrt((GRID.x[:, None] - GRID.x) ** 2 + 1)
    assert run.hartree_potential == approx(run.density @ interaction * GRID.spacing)
    assert run.kohn_sham[-1] == approx(system.potential + run.hartree_potential[-1] / 2, abs=1e-6)


def test_a_harmonic_trap_has_a_parabola_that_follows_its_density():
    """A field moves its Gaussian density rigidly (J. F. Dobson, PRL 73, 2244 (1994))."""
    run = run_of(tdrnot.moshinsky(GRID, frequency=0.5, coupling=0.375), None, times=[0, 17])
    stiffness, centre = (2 * 0.5 * 1 / (0.5 + 1)) ** 2, run.dipole[-1] / 2
    near = np.abs(GRID.x - centre) < 3
    expected = (stiffness - 0.25) / 2 * (GRID.x - centre) ** 2 + 0.25 / 2 * GRID.x**2
    assert abs(centre) > 0.3 and np.ptp((run.kohn_sham[-1] - expected)[near]) < 1e-4


def test_it_says_when_the_absorber_has_taken_density():
    system = tdrnot.helium(tdrnot.Grid(81), tdrnot.Absorber(6))
    assert "absorbed-density" in codes_of(run_of, system, 4, times=[0, 30])


@pytest.mark.parametrize(
    "keys",
    [
        {"solver": {"spin": "triplet"}},
        {"system": {"model": "atom"}},
        {"system": {"electrons": 3, "charge": 3}},
        {"field": {"shape": "kick", "amplitude": 0.1, "probe": True}},
    ],
)
def test_a_job_that_has_none_is_refused_at_once(keys):
    with pytest.raises(ValueError, match="kohn_sham needs"):
        tdrnot.Job({"observe": {"quantities": "kohn_sham"}, "times": {"end": 1}} | keys)
