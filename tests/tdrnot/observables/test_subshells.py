"""Photoelectrons and yields beside the Koopmans levels of more than two electrons."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

import tdrnot
from many_cases import neutral
from tdrnot.observables import ionization, photoelectrons
from tdrnot.pulses import FlatTop, Sin2
from tdrnot.solvers.many import ManyElectrons
from tdrnot.solvers.options import Options, Orbitals

COLLECTED = [ionization(14), photoelectrons(1.8, 180, radius=14)]
TIMES = np.arange(0, 241, 2)


@cache
def neon(orbitals=(2, 1), lmax=3):
    system = neutral(10, "He", tdrnot.Absorber(22, 0.7), tdrnot.SphericalGrid(55, lmax))
    solver = tdrnot.Solver(system, orbitals=orbitals)
    return solver, solver.ground_state()


def lithium():
    system = tdrnot.helium(tdrnot.Grid(301, 0.35), tdrnot.Absorber(25), charge=3, electrons=3)
    return tdrnot.Solver(system, 8)


def held(spectrum):
    return np.trapezoid(spectrum.values, spectrum.energy)


@pytest.mark.parametrize("orbitals", [(2, 1), (4, 2)])
def test_neon_has_a_peak_for_each_subshell(orbitals):
    solver, ground = neon(orbitals)
    run = solver.propagate(ground, Sin2(0.01, 2.2, 60), TIMES, COLLECTED)
    spectrum = tdrnot.photoelectron_spectrum(run)
    assert list(spectrum.levels)[:2] == run.info["ion_levels"][:2] == ["2p", "2s"]
    assert 0.99 < run.info["level_share"] <= 1 and not run.warnings
    assert held(spectrum) == approx(run.ionization[-1, 1], rel=0.01)
    thresholds, betas = ground.thresholds[[0, 3]], []
    for level, threshold, whole in zip(
        spectrum.levels.values(), thresholds, run.ion_levels[-1], strict=False
    ):
        assert level.peaks()[0] == approx(2.2 - threshold, abs=0.02)
        assert held(level) == approx(whole, rel=0.01)
        betas.append(level.anisotropy()[level.values.argmax()])
    # An s shell gives a pure p wave. A p shell gives mostly a d wave, which alone has β = 1.
    assert betas[1] == approx(2, abs=2e-3) and 1 < betas[0] < 1.3


def test_two_electrons_as_determinants_have_the_spectrum_of_their_own_solver():
    system = tdrnot.atom(tdrnot.SphericalGrid(55, 3), tdrnot.Absorber(22, 0.7))
    pair, many = (tdrnot.Solver(system, orbitals=(3, 1)) for _ in range(2))
    many.method = many.stationary = ManyElectrons(system, "singlet", Orbitals([3, 1]), Options())
    spectra, ground = [], many.ground_state()
    # The level in the orbitals lies a little above the ion's true one, at -2.
    for solver, shift in ((many, ground.thresholds[0] + ground.energy + 2), (pair, 0.0)):
        observe = [photoelectrons(1.8, 180, radius=14, shift=shift)]
        run = solver.propagate(solver.ground_state(), Sin2(0.01, 1.4, 40), TIMES, observe)
        spectra.append(tdrnot.photoelectron_spectrum(run).levels["1s"].values)
    assert spectra[0] == approx(spectra[1], abs=0.03 * spectra[1].max())


def test_both_gauges_agree_while_an_infrared_field_is_on():
    solver = lithium()
    light, ground = Sin2(0.003, 1.6, 100) + Sin2(0.1, 0.1, 250), solver.ground_state()
    length, velocity = (
        solver.propagate(ground, light.field(gauge), np.arange(0, 301, 2), COLLECTED)
        for gauge in ("length", "velocity")
    )
    density = length.spectra["density"]
    for own, other in zip(density[1:3], velocity.spectra["density"][1:3], strict=True):
        assert other == approx(own, abs=0.02 * own.max())


def test_a_weak_infrared_field_makes_the_sidebands_that_it_makes_in_hydrogen():
    """At one energy of the electron they hardly depend on the atom, and hydrogen's are exact."""
    frequency, dressing = 0.2, FlatTop(0.08, 0.2, 30, 200)

    def sidebands(solver):
        ground = solver.ground_state()
        light = Sin2(0.002, 1 + ground.thresholds[0], 140, delay=30) + dressing
        run = solver.propagate(ground, light, np.arange(0, 261, 2), COLLECTED)
        spectrum = tdrnot.photoelectron_spectrum(run)
        forward = spectrum.levels.get("2p", spectrum).angular[0]
        peaks = (np.abs(spectrum.energy - 1 - k * frequency) < frequency / 2 for k in (-1, 0, 1))
        lower, line, upper = (forward[peak].sum() for peak in peaks)
        return np.array([lower, upper]) / line

    solver = neon(lmax=8)[0]
    hydrogen = tdrnot.atom(solver.system.grid, solver.system.absorber, charge=1, electrons=1)
    assert sidebands(solver) == approx(sidebands(tdrnot.Solver(hydrogen)), rel=0.04)


def test_a_resumed_run_does_not_depend_on_the_phases_of_the_levels(monkeypatch):
    solver, pulse, times = lithium(), Sin2(0.01, 1.6, 20), TIMES[:50]
    ground = solver.ground_state()
    whole = solver.propagate(ground, pulse, times, COLLECTED)
    part = solver.propagate(ground, pulse, times[:22], COLLECTED)
    levels = solver.method._ion_levels
    monkeypatch.setattr(
        solver.method, "_ion_levels", lambda _: levels(ground.times(1j).tagged(ground.tags))
    )
    resumed = solver.propagate(ground, pulse, times, COLLECTED, resume=part)
    density = whole.spectra["density"]
    assert resumed.spectra["density"] == approx(density, abs=1e-4 * density.max())


def test_a_level_can_be_moved_to_its_true_energy():
    solver, ground = neon()
    moved = photoelectrons(1.8, 180, radius=14, ion_energies={"2s": 0.9})
    run = solver.propagate(ground, Sin2(0.01, 2.2, 60), TIMES, [moved])
    spectrum = tdrnot.photoelectron_spectrum(run)
    assert spectrum.levels["2s"].peaks()[0] == approx(2.2 - ground.thresholds[0] - 0.9, abs=0.02)
    assert sum(level.values for level in spectrum.levels.values()) == approx(spectrum.values)


def test_strong_light_warns_that_the_ion_is_at_rest():
    solver, ground = neon(lmax=8)
    run = solver.propagate(ground, Sin2(0.7, 0.2, 150), TIMES[:80], COLLECTED)
    assert "ion-at-rest" in run.warning_codes
