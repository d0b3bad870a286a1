"""Input that is valid, but does not say what its writer meant."""

import numpy as np
import pytest

import tdrnot
from support import codes_of

WAVE = {"shape": "sin2", "frequency": 0.5, "amplitude": 0.1, "duration": "10 cycles"}
ATOM = {"system": {"model": "atom"}, "grid": {"lmax": 2}}
T = np.linspace(0, 220, 441)
ENVELOPE = 0.05 * np.sin(np.pi * T / 220) ** 2
CIRCLE = np.c_[T, ENVELOPE * np.sin(0.3 * T), ENVELOPE * np.cos(0.3 * T)]


def codes(job):
    return [text.rpartition(" [")[2][:-1] for text in job.early_warnings]


def tabulated(folder, rows, heading="", key="electric", job=None, **keys):
    """Its second column is along z, and any third along x."""
    np.savetxt(folder / "f.dat", rows, delimiter=",", header=heading, encoding="utf-8")
    curve = {"table": "f.dat"} | keys.pop("curve", {})
    pulse = {"shape": "custom", key: curve | {"columns": [1, 2]}} | keys
    if rows.shape[1] > 2:
        pulse[f"{key}_x"] = curve | {"columns": [1, 3]}
    return tdrnot.Job(ATOM | {"field": pulse} | (job or {}), folder)


@pytest.mark.parametrize(
    "heading",
    [
        "t (au), Ez, Ex (V/Å)",
        "t, Ez [V/A\u030a], Ex",
        "t, E_z, E_x/(V/Å)",
        "t, Ez, Ex\nau, V/Å, ",
    ],
)
def test_two_components_share_a_unit_that_is_written_once(heading, tmp_path):
    job = tabulated(tmp_path, CIRCLE, heading)
    peaks = [np.abs(part.sample(job.times)).max() for part in job.field.components]
    assert peaks == pytest.approx([0.05 / 51.42] * 2, rel=0.01) and not job.early_warnings


def test_other_columns_do_not_and_ask_for_their_units(tmp_path):
    with pytest.raises(ValueError, match=r"no unit for column 2.*units ="):
        tabulated(tmp_path, CIRCLE, "t, pump, probe (V/Å)")
    job = tabulated(tmp_path, CIRCLE[:, :2], "t (au), E")
    assert np.abs(job.field.sample(job.times)).max() == pytest.approx(0.05, rel=0.01)


@pytest.mark.parametrize(
    "heading, key, meaning",
    [
        ("t, Az, Ax", "electric", "vector potential"),
        ("time, A_z(t), A_x(t)", "electric", "vector potential"),
        ("t, Ez, Ex", "vector_potential", "electric field"),
        ("t, envelope, phase", "electric", "envelope"),
        ("wavelength, Ez, Ex", "electric", "spectrum"),
        ("energy, amplitude, value", "electric", "spectrum"),
    ],
)
def test_a_heading_that_names_another_quantity_is_refused(heading, key, meaning, tmp_path):
    with pytest.raises(ValueError, match=f"the heading .* names .*{meaning}"):
        tabulated(tmp_path, CIRCLE, heading, key, curve={"units": ["au", "au"]})


@pytest.mark.parametrize("key", ["electric", "vector_potential"])
def test_a_spectrum_or_an_envelope_in_place_of_a_field_warns(key, tmp_path):
    spectrum, envelope = np.c_[690 + T, ENVELOPE], np.c_[T, ENVELOPE]
    assert "like a spectrum" in tabulated(tmp_path, spectrum, key=key).early_warnings[0]
    assert codes(tabulated(tmp_path, envelope, key=key, wavelength="400 nm")) == ["no-carrier"]
    assert not codes(tabulated(tmp_path, CIRCLE, key=key, frequency=0.3))
    formula = {"shape": "custom", key: "0.05 * sin(pi * t / 220)^2", "frequency": 0.2}
    assert codes(tdrnot.Job(ATOM | {"field": formula, "times": {"end": 220}})) == ["no-carrier"]


def test_half_a_cycle_says_so_by_its_frequency(tmp_path):
    hump = np.c_[T, ENVELOPE]
    assert codes(tabulated(tmp_path, hump)) == ["no-carrier"]
    assert not codes(tabulated(tmp_path, hump, frequency=np.pi / 220))


def test_a_component_of_mere_noise_ends_with_its_pulse(tmp_path):
    rows = np.c_[CIRCLE[:, :2], 1e-17 * np.cos(7 * T)]
    job = tabulated(tmp_path, rows, "t, Ez, Ex", job={"times": {"start": -10, "end": 300}})
    assert not job.early_warnings and job.field.across.strength(250) == 0
    with pytest.raises(ValueError, match="extend the table"):
        tabulated(tmp_path, rows * [1, 1, 1e14], job={"times": {"end": 300}})


def test_a_phase_that_looks_like_degrees_warns_and_stays_in_radians():
    bare, radians, degrees = (
        tdrnot.Job({"field": WAVE | {"phase": phase}}) for phase in (90, "90 rad", "90 deg")
    )
    assert codes(bare) == ["bare-phase"] and not codes(radians) and not codes(degrees)
    assert bare.field.drift(20 * np.pi) == pytest.approx(0.1 * np.sin(90))
    assert codes_of(tdrnot.pulses.Sin2, 0.1, 1, 9, phase=90) == {"bare-phase"}
    assert not codes_of(tdrnot.pulses.Sin2, 0.1, 1, 9, phase=3 * np.pi)
    assert not codes_of(tdrnot.Job, {"field": WAVE | {"phase": "90 rad"}})


def test_the_peak_field_of_circular_light_warns_with_the_intensity_that_has_it():
    pulse = {"shape": "sin2", "frequency": 0.5, "duration": "10 cycles", "ellipticity": 1}
    (text,) = tdrnot.Job(ATOM | {"field": pulse | {"peak_field": 0.1}}).early_warnings
    assert "peaks at 0.07071" in text and "set intensity = 0.02 " in text
    job = tdrnot.Job(ATOM | {"field": pulse | {"intensity": 0.02}})
    peak = np.abs(job.field.vector(lambda part: part.sample(job.times))).max()
    assert peak == pytest.approx(0.1, rel=1e-3) and not job.early_warnings


def test_angles_lengths_and_the_word_polarisation():
    job = tdrnot.Job(ATOM | {"field": WAVE | {"angle": "400 deg"}})
    assert job.settings.field[0].angle == pytest.approx(np.radians(40))
    assert tdrnot.quantity("1 A\u030a", "length") == tdrnot.quantity("1 angstrom", "length")
    with pytest.raises(ValueError, match="its angle and its ellipticity"):
        tdrnot.Job({"field": WAVE | {"polarization": "x"}})
