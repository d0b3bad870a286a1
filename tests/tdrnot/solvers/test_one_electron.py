"""The solver for a single active electron, against closed forms and against its own symmetries."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import tdrnot
from many_cases import SPHERE, ground_of
from references import H2_PLUS_ENERGY, HYDROGEN_POLARISABILITY, hydrogen_cross_section
from support import dense_h
from tdrnot.observables import ionization, photoelectrons, populations
from tdrnot.observables.directions import vector_of
from tdrnot.pulses import Sin2
from tdrnot.support.constants import FINE_STRUCTURE

ABSORBER = tdrnot.Absorber(25, 0.5)
COLLECTED = [ionization(22), photoelectrons(1.2, 120, radius=22)]


def hydrogen(absorber=ABSORBER, **keys):
    grid = tdrnot.SphericalGrid(50, 4, **keys)
    return tdrnot.Solver(tdrnot.atom(grid, absorber, charge=1, electrons=1))


def sodium(absorber=ABSORBER, **keys):
    grid = tdrnot.SphericalGrid(50, 4, **keys)
    return tdrnot.Solver(tdrnot.atom(grid, absorber, charge=11, electrons=11, core="Ne"))


def molecular_ion(**keys):
    grid = tdrnot.SpheroidalGrid(2, 50, 8, **keys)
    return tdrnot.Solver(tdrnot.diatomic(grid, ABSORBER, electrons=1))


def on_the_line():
    return tdrnot.Solver(tdrnot.helium(tdrnot.Grid(401, 0.25), ABSORBER, charge=1, electrons=1))


def test_the_levels_are_the_known_ones():
    solver = hydrogen()
    assert solver.ground_state().energy == approx(-0.5, abs=1e-10)
    assert solver.level("3d", m=-2).thresholds == approx([1 / 18], abs=1e-7)
    levels = tdrnot.ExactSolver(solver.system).eigenstates(3)
    assert [level.energy for level in levels] == approx([-0.5, -0.125, -0.125], abs=1e-9)
    assert molecular_ion().ground_state().energy == approx(H2_PLUS_ENERGY, abs=1e-9)
    assert molecular_ion().level("1 pi u").filled == (1,)


def test_lithium_outside_its_core_is_just_above_hartree_fock_theory():
    system = tdrnot.atom(SPHERE, charge=3, electrons=3, core="He")
    above = tdrnot.Solver(system).ground_state().energy - ground_of(3, None, (2,)).energy
    assert 0 < above < 1e-5


def test_hydrogen_has_its_static_polarisability():
    solver, peak, ramp = hydrogen(None), 2e-4, 400
    field = tdrnot.Field(electric=lambda t: peak * np.sin(np.pi * t / (2 * ramp)) ** 4)
    run = solver.propagate(solver.ground_state(), field, [0, ramp], (), tolerance=1e-9)
    # The ramp's curvature at its end adds the sum rule S(-4) = 319/12 times itself.
    dynamic = 319 / 12 * (np.pi / ramp) ** 2
    assert -run.dipole[-1] / peak - dynamic == approx(HYDROGEN_POLARISABILITY, abs=1e-4)


def test_the_line_follows_the_dense_exponential():
    system = tdrnot.helium(tdrnot.Grid(81, 0.4), tdrnot.Absorber(9), charge=1, electrons=1)
    solver = tdrnot.Solver(system)
    start = solver.level(1)
    run = solver.propagate(start, tdrnot.Field(electric=lambda t: 0.1), [0, 12], ())
    expected = expm(-12j * dense_h(system, force=0.1)) @ start.basis[0]
    assert run.final.basis[0] == approx(expected, abs=1e-6)


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_hydrogens_photoelectrons_follow_the_closed_form(gauge):
    solver, field = hydrogen(tdrnot.Absorber(25, 0.9)), Sin2(0.002, 1.0, 60).field(gauge)
    run = solver.propagate(solver.ground_state(), field, np.arange(0, 301, 2), COLLECTED)
    spectrum, t = tdrnot.photoelectron_spectrum(run), np.linspace(0, 60, 2001)
    frequencies, light = spectrum.energy + 0.5, Sin2(0.002, 1.0, 60).field("length").sample(t)
    power = np.abs(np.trapezoid(light * np.exp(1j * np.outer(frequencies, t)), t)) ** 2
    expected = hydrogen_cross_section(frequencies) * power / (4 * np.pi**2 * FINE_STRUCTURE)
    expected /= frequencies
    assert spectrum.values == approx(expected, abs=0.01 * expected.max())
    assert run.ionization[-1, 1] == approx(np.trapezoid(expected, frequencies), rel=3e-3)
    assert spectrum.anisotropy()[expected.argmax()] == approx(2, abs=1e-4)
    assert not run.ionization[:, 2].any() and not run.warnings and not spectrum.levels


@pytest.mark.parametrize(
    "make, frequency", [(on_the_line, 1.2), (molecular_ion, 1.6), (sodium, 0.7)]
)
def test_a_spectrum_holds_its_yield(make, frequency):
    solver = make()
    ground = solver.ground_state()
    run = solver.propagate(ground, Sin2(0.01, frequency, 60), np.arange(0, 261, 2), COLLECTED)
    spectrum = tdrnot.photoelectron_spectrum(run)
    held = np.trapezoid(spectrum.values, spectrum.energy)
    assert held == approx(run.ionization[-1, 1], rel=0.01)
    assert spectrum.peaks()[0] == approx(frequency - ground.thresholds[0], abs=0.015)


@pytest.mark.parametrize("make", [hydrogen, sodium])
def test_a_p_shell_does_not_notice_how_the_light_is_turned(make):
    def over_the_shell(solver, **light):
        pulse, times = Sin2(0.05, 0.6, 20, **light), np.arange(0, 41, 2)
        runs = [solver.propagate(solver.level("3p", m), pulse, times, ()) for m in (0, 1, -1)]
        return sum(vector_of(run, "dipole") for run in runs)

    plain = over_the_shell(make(None))
    turned = over_the_shell(make(None, axial=False, l_tolerance=1e-14), angle=0.8)
    assert turned == approx(plain * np.exp(0.8j), abs=1e-4 * np.abs(plain).max())


def test_outside_a_core_the_rates_are_the_dipoles_own():
    solver, times = sodium(None, axial=False), np.linspace(0, 12, 601)
    pulse, names = Sin2(0.1, 0.5, 12, ellipticity=0.5), ["velocity", "acceleration", "energy"]
    run = solver.propagate(solver.ground_state(), pulse, times, names, tolerance=1e-9)
    dipole, velocity, acceleration = (vector_of(run, k) for k in ("dipole", *names[:2]))
    for values, rate in ((dipole, velocity), (velocity, acceleration)):
        assert np.gradient(values, times)[1:-1] == approx(rate[1:-1], abs=2e-3 * abs(rate).max())
    assert run.energy[0] == approx(solver.ground_state().energy, abs=1e-9)


@pytest.mark.parametrize("make", [hydrogen, sodium])
def test_a_probe_equals_a_weak_pulse(make):
    solver, pulse, times = make(), Sin2(1e-3, 0.8, 20), np.arange(0, 101.0)
    ground, observe = solver.ground_state(), [ionization(24)]
    plain = solver.propagate(ground, pulse, times, observe, tolerance=1e-8)
    probed = solver.propagate(ground, None, times, observe, probe=pulse)
    assert probed.probe_dipole == approx(plain.dipole, abs=1e-3 * abs(plain.dipole).max())
    assert probed.probed.ionization[-1, 1] == approx(plain.ionization[-1, 1], rel=0.01)


def test_a_resonant_pulse_moves_the_population():
    """Its area is π, with hydrogen's dipole 128 √2 / 243 between 1s and 2p."""
    solver, duration = hydrogen(), 2000
    peak = 2 * np.pi / (128 * 2**0.5 / 243 * duration)
    levels = populations([solver.level("1s"), solver.level("2p"), solver.level("2p", 1)])
    pulse = Sin2(peak / 0.375, 0.375, duration)
    run = solver.propagate(solver.ground_state(), pulse, [0, duration], [levels])
    assert run.populations[-1] == approx([0, 1, 0], abs=0.02)


def test_a_stored_run_resumes_with_its_photoelectrons(tmp_path):
    solver, pulse, times = hydrogen(), Sin2(0.01, 0.7, 30), np.arange(0, 121, 2)
    start = solver.level("2p", 1)
    whole = solver.propagate(start, pulse, times, COLLECTED)
    tdrnot.save(solver.propagate(start, pulse, times[:25], COLLECTED), tmp_path / "part.h5")
    again = pickle.loads(pickle.dumps(solver))
    resumed = again.propagate(
        start, pulse, times, COLLECTED, resume=tdrnot.load(tmp_path / "part.h5")
    )
    assert resumed.spectra["density"] == approx(whole.spectra["density"], rel=1e-3, abs=1e-12)
    assert resumed.ionization == approx(whole.ionization, rel=1e-4)
    assert "photoelectrons" in resumed.to_xarray()


def test_what_one_electron_lacks_is_refused():
    solver, pair = hydrogen(), tdrnot.Solver(tdrnot.helium(), 8)
    ground, kick = solver.ground_state(), Sin2(0.01, 1, 5)
    calls = {
        "leave out norbs and orbitals": lambda: tdrnot.Solver(solver.system, orbitals=(3, 1)),
        "cannot be a singlet": lambda: tdrnot.Solver(solver.system, spin="singlet"),
        "named 2d. The lowest are: 1s, 2s, 2p": lambda: solver.level("2d"),
        "named 2p. The lowest are: 3s, 3p": lambda: sodium().level("2p"),
        r"has \|m\| = 0 or 1, not 2": lambda: solver.level("2p", 2),
        "needs one active electron": lambda: pair.level("1s"),
        "leave out probe_orbitals": lambda: solver.propagate(
            ground, None, [0, 1], probe=kick, probe_orbitals=(2,)
        ),
        "length gauge": lambda: sodium().propagate(
            sodium().ground_state(), kick.field("velocity"), [0, 1]
        ),
    }
    for text, call in calls.items():
        with pytest.raises(ValueError, match=text):
            call()
