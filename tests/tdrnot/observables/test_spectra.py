"""Spectra of the dipole are right at the default settings, or warn."""

import numpy as np
import pytest

import tdrnot
from support import codes_of, small_helium, solver_for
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


@pytest.mark.parametrize("delay", [0, 120])
def test_the_window_does_not_fall_during_the_pulse(delay):
    """So far above the lines, the real part of α is a hundred times the imaginary one."""
    times, energies = np.arange(0, 130 + delay, 0.25), [2.2, 2.4]
    truth = section(run_of(Kick(1e-4).field(), np.arange(0, 200, 0.25)), energies)
    run = run_of(Gaussian(1e-4, 2.3, 8, delay=delay).field("length"), times)
    assert section(run, energies) == pytest.approx(truth, rel=0.02)


@pytest.mark.parametrize(
    "xuv",
    [
        Kick(1e-4, 60),
        Custom(electric=lambda t: 4e-4 * np.exp(-10 * (t - 60) ** 2)),
        Gaussian(3e-5, 0.75, 5, delay=40),
    ],
)
def test_a_faint_pulse_has_its_own_band_and_window_beside_an_infrared_pulse(xuv):
    times, energies = np.arange(1001) / 2, [0.548, 0.9, 1.1]
    alone, *dressed = (
        section(run_of(light.field("length"), times), energies)
        for light in (xuv, *(xuv + Sin2(0.03, 0.057, 330, delay=d) for d in (0, 150)))
    )
    assert dressed[0] == pytest.approx(alone, rel=0.05) and alone[0] > 5
    assert dressed[1] == pytest.approx(dressed[0], rel=0.05)


def test_a_given_duration_makes_runs_of_any_length_alike():
    short, long = (run_of(Kick(1e-4).field(), np.arange(0, end, 0.5)) for end in (100.1, 300))
    cut = tdrnot.absorption_spectrum(long, duration=100)
    assert cut.values.max() == pytest.approx(
        tdrnot.absorption_spectrum(short).values.max(), rel=0.01
    )
    with pytest.raises(ValueError, match="duration must be from 1 to 100"):
        tdrnot.absorption_spectrum(short, duration=101)


@pytest.mark.parametrize("norbs", [8, (3, 1)])
def test_a_faint_kick_is_not_drowned_by_loose_steps_or_single_precision(norbs):
    system = small_helium(81, tdrnot.Absorber(11))
    if norbs != 8:
        system = tdrnot.atom(tdrnot.SphericalGrid(20, 2), tdrnot.Absorber(10))
    solver, times = solver_for(system, norbs=norbs), np.arange(0, 40, 0.5)
    ground = solver.ground_state(tolerance=1e-11)  # The default leaves a dipole of up to 4e-10.
    sound, faint, lost = (
        solver.propagate(ground, Kick(k).field("length"), times, tolerance=tolerance)
        for k, tolerance in ((1e-3, 1e-7), (1e-7, 1e-4), (1e-10, 1e-4))
    )
    assert 1e4 * faint.dipole == pytest.approx(sound.dipole, abs=3e-3 * sound.dipole.max())
    for make in (tdrnot.absorption_spectrum, tdrnot.response_spectrum):
        assert "faint-light" in codes_of(make, lost) - codes_of(make, faint)


def test_the_absorption_of_a_continued_run_warns():
    solver, times = tdrnot.Solver(small_helium(141, tdrnot.Absorber(14)), 2), np.arange(260) / 2
    first = solver.propagate(solver.ground_state(), Kick(1e-3).field("length"), times)
    second = solver.propagate(first.final, Kick(1e-3, 5).field("length"), times)
    assert codes_of(tdrnot.absorption_spectrum, second) == {"earlier-light"}


def test_a_band_that_straddles_the_highest_frequency_warns():
    run = run_of(Gaussian(1e-4, 3.0, 8).field("length"), np.arange(0, 130.0))
    assert "aliasing" in codes_of(tdrnot.absorption_spectrum, run)
