"""Spectra of the dipole are right at the default settings, or warn."""

import numpy as np
import pytest

import tdrnot
from support import codes_of, small_helium
from tdrnot.pulses import Custom, Gaussian, Kick, Sin2

BORON = {
    "system": {"model": "atom", "charge": 5},
    "grid": {"radius": 14, "lmax": 1, "width": 2},
    "absorber": {"start": 6, "strength": 6},
    "solver": {"orbitals": [1]},
    "field": {"shape": "kick", "amplitude": 1e-3},
    "times": {"end": 15},
}


def run_of(field, times, observe=("field",)):
    solver = tdrnot.Solver(small_helium(141, tdrnot.Absorber(14)), 2)
    return solver.propagate(solver.ground_state(), field, times, observe)


def section(run, energies):
    spectrum = tdrnot.absorption_spectrum(run)
    return np.interp(energies, spectrum.energy, spectrum.values)


def test_the_default_step_holds_an_ions_lines_and_the_panel_shows_them():
    """The 2 ¹P line of B³⁺ is at 205.6 eV."""
    run = tdrnot.run_job(tdrnot.Job(BORON))["tdrnot"]
    assert not codes_of(tdrnot.absorption_spectrum, run) and abs(section(run, 5.0)) < 1e-3
    x, y = tdrnot.plot(run, ["absorption"], units="lab").axes[0].lines[0].get_data()
    assert x[np.nanargmax(y)] == pytest.approx(205.6, abs=2)
    coarse = tdrnot.run_job(tdrnot.Job(BORON | {"times": {"end": 15, "step": 0.5}}))["tdrnot"]
    for make in (tdrnot.absorption_spectrum, tdrnot.response_spectrum):
        assert codes_of(make, coarse) == {"aliasing"}


def test_the_default_step_follows_carriers_and_harmonics():
    def step(observe=(), **pulse):
        field = {"shape": "sin2", "duration": 330} | pulse
        return tdrnot.Job({"field": field, "observe": {"quantities": list(observe)}}).times[1]

    assert step(frequency=1.5, amplitude=0.01) == step(frequency=0.057, amplitude=3) == 0.5
    assert step(frequency=7, amplitude=0.01) == 0.25
    assert step(["acceleration"], frequency=0.057, amplitude=4) == 0.25


def test_a_carrier_or_a_cutoff_beyond_the_spectrum_warns():
    fast = run_of(Sin2(1e-3, 2.4, 40).field(), np.arange(0, 161, 2))
    assert "aliasing" in codes_of(tdrnot.absorption_spectrum, fast)
    slow = run_of(Sin2(2.4, 0.1, 120).field(), np.arange(0, 121, 2), ["acceleration"])
    assert "aliasing" in codes_of(tdrnot.harmonic_spectrum, slow)


@pytest.mark.parametrize("gauge", ["length", "velocity"])
def test_a_pulse_between_two_recorded_times_acts_as_a_kick(gauge, tmp_path):
    times, energies = np.arange(301) / 2, [0.9, 1.2, 1.5]
    brief = Custom(electric=lambda t: 1e-3 * np.exp(-((t - 3.25) ** 2) / 0.002))
    tdrnot.save(run_of(brief.field(gauge), times), tmp_path / "a.h5")
    expected = section(run_of(Kick(1e-4, 3.25).field(gauge), times), energies)
    assert section(tdrnot.load(tmp_path / "a.h5"), energies) == pytest.approx(expected, rel=2e-3)


def test_a_run_that_ends_with_its_pulse_warns():
    field = Sin2(1e-3, 1.0, 20).field()
    assert codes_of(tdrnot.absorption_spectrum, run_of(field, np.arange(41) / 2)) == {"cut-short"}
    assert not codes_of(tdrnot.absorption_spectrum, run_of(field, np.arange(401) / 2))


def test_a_strong_pulse_does_not_mask_a_weak_one():
    probe, times = Gaussian(1e-5, 1.2, 8, delay=100), np.arange(801) / 2
    alone, dressed = (run_of(p.field(), times) for p in (probe, probe + Sin2(0.02, 0.057, 330)))
    assert section(dressed, [1.1, 1.3]) == pytest.approx(section(alone, [1.1, 1.3]), rel=0.02)
    assert np.isnan(section(dressed, [3.0, 5.0])).all()


def test_the_panel_shows_gain():
    t = np.arange(801) / 2
    dipole = 1e-3 * (np.sin(1.1 * t) - np.sin(0.5 * t))
    info, final = {"kicks": [[0, 1e-3]], "waveform": False}, run_of(None, [0]).final
    run = tdrnot.Run(t, {"dipole": dipole}, final, 400, info)
    (axes,) = tdrnot.plot(run, "absorption").axes
    assert axes.get_ylim()[0] < np.nanmin(tdrnot.absorption_spectrum(run).values) < -1


def test_peaks_of_photoelectrons_may_lie_close():
    energy = np.linspace(0, 3, 601)
    values = sum(
        size * np.exp(-(((energy - at) / 0.01) ** 2)) for at, size in ((1, 1), (1.05, 0.1))
    )
    shared = {"angles": None, "angular": None, "weights": None, "levels": {}}
    assert tdrnot.PhotoelectronSpectrum(energy, values, **shared).peaks() == pytest.approx(
        [1, 1.05]
    )
