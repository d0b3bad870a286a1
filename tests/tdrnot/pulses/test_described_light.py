"""Trains, centres, chirps and envelopes on E, each against its closed form."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import cumulative_simpson

import tdrnot
from support import small_helium
from tdrnot import pulses

OMEGA = 0.5
SIN2 = {"shape": "sin2", "frequency": OMEGA, "peak_field": 0.01, "duration": "4 cycles"}
TRAIN = SIN2 | {"shape": "train", "frequency": 0.1, "orders": [7, 9, 11]}


def job_of(*fields, **keys):
    return tdrnot.Job({"grid": {"points": 41}, "field": list(fields)} | keys)


def electric(pulse, t):
    field = pulse.field("length", t[0], t[-1])
    return field.vector(lambda part: part.sample(t))


def field_of(keys, t, **more):
    return electric(job_of(keys, **more).pulses["field.1"], t)


def codes(job):
    return [text.rpartition("[")[2][:-1] for text in job.input_warnings]


def test_a_train_is_its_harmonics_with_their_crests_at_the_centre():
    t, period = np.linspace(-130, 150, 2801), 2 * np.pi / 0.1
    keys = TRAIN | {"peak_field": [0.01, 0.02, 0.03], "phase": [0, "90 deg", 0], "centre": 10}
    envelope = np.cos(np.pi * np.clip((t - 10) / (4 * period), -0.5, 0.5)) ** 2
    waves = zip((0.7, 0.9, 1.1), (0.01, 0.02, 0.03), (0, np.pi / 2, 0), strict=True)
    potential = sum(e / w * envelope * np.sin(w * (t - 10) + phase) for w, e, phase in waves)
    assert job_of(keys).field.sample(t) == approx(potential, abs=1e-14)
    own = pulses.train(0.01, 0.1, [7, 9, 11], 4 * period)
    assert electric(own, t) == approx(field_of(TRAIN, t), abs=1e-14)


def test_a_trains_highest_harmonic_sets_the_step_and_the_core():
    assert job_of(TRAIN | {"orders": [81]}).settings.times.step == 0.25
    light = {"shape": "train", "wavelength": "800 nm", "intensity": 1e-6, "duration": "1 cycles"}
    cores = [
        tdrnot.Job(
            {"accuracy": "draft", "system": {"target": "Li"}, "field": light | {"orders": [order]}}
        ).system.core
        for order in (5, 45)
    ]
    assert cores == ["He", None]


@pytest.mark.parametrize(
    "keys",
    [
        SIN2,
        SIN2 | {"gdd": "300 au", "envelope_of": "electric"},
        SIN2 | {"envelope_of": "electric"},
        TRAIN,
        {"shape": "gaussian", "frequency": OMEGA, "amplitude": 0.01, "fwhm": 20},
        {"shape": "flat_top", "frequency": 4, "amplitude": 0.01, "ramp": 10, "duration": 50},
        {"shape": "custom", "electric": "0.01 * exp(-(t - 40)^2 / 200) * cos(t)"},
    ],
)
def test_centre_and_shift_place_the_peak_of_any_shape(keys):
    t = np.linspace(-500, 500, 50_001)
    squares = field_of(keys | {"centre": -20, "shift": 50}, t, times={"end": 9}) ** 2
    assert t @ squares / squares.sum() == approx(30, abs=0.02)


def test_one_key_moves_several_pulses():
    job = job_of(SIN2, SIN2 | {"delay": 7}, {"shape": "kick", "amplitude": 0.1, "centre": 3})
    moved = job.with_values({"field.2+3.shift": 5})
    assert [pulse.begin for pulse in moved.pulses.values()] == [0, 12, 8]


@pytest.mark.parametrize("gdd", [400, -1500])
def test_a_chirped_gaussian_has_its_closed_form(gdd):
    t, rate = np.linspace(-600, 600, 6001), 2 * math.log(2) / 20**2
    keys = {"shape": "gaussian", "frequency": OMEGA, "amplitude": 1e-3, "fwhm": 20, "phase": 0.3}
    stretch = 1 + 2j * rate * gdd
    wave = np.exp(-rate * t**2 / stretch + 1j * (OMEGA * t + 0.3)) / np.sqrt(stretch)
    found = job_of(keys | {"gdd": f"{gdd} au", "centre": 0}).field.sample(t)
    assert found == approx(1e-3 * wave.imag, abs=1e-7 * np.abs(wave).max())
    early, late = (
        np.count_nonzero(np.diff(np.sign(found[at]))) for at in np.s_[2300:3000, 3000:3700]
    )
    assert (late > early) == (gdd > 0)


def test_a_chirp_gives_a_whole_train_one_parabola():
    t = np.linspace(-1500, 1500, 30_000)
    plain, chirped = (
        np.fft.rfft(field_of(TRAIN | {"centre": 0, "gdd": gdd}, t)) for gdd in (0, "0.1 fs2")
    )
    omega, gdd = 2 * np.pi * np.fft.rfftfreq(len(t), t[1] - t[0]), 0.1 * 41.341373**2
    expected = plain * np.exp(-0.5j * gdd * (omega - 0.9) ** 2)
    assert chirped == approx(expected, abs=3e-4 * np.abs(plain).max())


def test_the_envelope_may_be_that_of_the_electric_field():
    """The pulse of Sato et al., E₀ sin(ωt) sin²(πt/T)."""
    length = 8 * np.pi / OMEGA
    t, keys = np.linspace(0, length, 999), SIN2 | {"envelope_of": "electric", "phase": "90 deg"}
    expected = 0.01 * np.sin(OMEGA * t) * np.sin(np.pi * t / length) ** 2
    assert field_of(keys, t) == approx(expected, abs=1e-12) and codes(job_of(keys)) == []
    assert codes(job_of(keys | {"duration": "2.5 cycles", "phase": 0})) == ["net-area"]


@pytest.mark.parametrize(
    "pulse",
    [
        pulses.Sin2(0.1, OMEGA, 2 * np.pi / OMEGA, delay=3).with_electric_envelope(),
        pulses.FlatTop(0.1, OMEGA, 13, 41.7, 0.3, phase=1).with_electric_envelope(),
        pulses.FlatTop(0.1, OMEGA, 0).with_electric_envelope(),
        pulses.Sin2(0.1, OMEGA, 30, angle=0.4, ellipticity=0.5, delay=200).chirped(-60),
    ],
)
def test_both_gauges_have_one_field(pulse):
    t = np.linspace(0, 450, 450_001)
    potential = pulse.field("velocity", 0, 450).vector(lambda part: part.sample(t[::500]))
    values = electric(pulse, t)
    along, across = (cumulative_simpson(v, x=t, initial=0) for v in (values.real, values.imag))
    integral = along + 1j * across
    assert potential == approx(-integral[::500], abs=2e-6) and np.abs(potential).max() > 0.05


def test_a_slight_chirp_keeps_the_polarisation():
    t, pulse = np.linspace(0, 90, 500), pulses.Gaussian(0.1, OMEGA, 12, angle=2, ellipticity=-0.6)
    assert electric(pulse.chirped(1e-9), t) == approx(electric(pulse, t), abs=1e-5)


def test_a_run_sees_the_same_chirp_in_both_gauges():
    solver = tdrnot.Solver(small_helium(81, tdrnot.Absorber(12)), 4)
    pulse = pulses.Gaussian(0.02, OMEGA, 8).with_electric_envelope().chirped(30)
    times = np.linspace(pulse.begin, pulse.end, 40)
    first, second = (
        solver.propagate(solver.ground_state(), pulse.field(gauge), times).dipole
        for gauge in pulses.GAUGES
    )
    assert first == approx(second, abs=0.01 * np.abs(first).max())


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        (SIN2 | {"centre": 0, "delay": 0}, "not both"),
        (SIN2 | {"intensity": [1e-4, 1e-5]}, "a list only for"),
        (SIN2 | {"chirp": 3}, "gdd ="),
        (SIN2 | {"gdd": "3 fs"}, "not a unit of dispersion"),
        (SIN2 | {"gdd": "1 ps2"}, "too far"),
        (TRAIN | {"peak_field": [1, 2]}, "one for each"),
        (TRAIN | {"phase": [1, 2]}, "one for each"),
        (TRAIN | {"orders": [7, 7]}, "different harmonics"),
        (TRAIN | {"orders": None}, "give orders"),
        ({"shape": "flat_top", "frequency": 1, "amplitude": 1, "ramp": 1, "centre": 0}, "endless"),
        ({"shape": "custom", "electric": "sin(t)", "centre": 0}, "with shift"),
        ({"shape": "spectrum", "peak_field": 1}, "give spectrum"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, complaint):
    with pytest.raises(ValueError, match=complaint):
        job_of(keys)
