"""A spectrum in each form that people save gives the chirped pulse that it was made from."""

import math

import numpy as np
import pytest
from pytest import approx

import tdrnot

FS, NM = tdrnot.quantity("1 fs", "time"), tdrnot.quantity("1 nm", "frequency")
OMEGA, RATE, GDD = NM / 800, 2 * math.log(2) / (8 * FS) ** 2, 30 * FS**2
WAVELENGTHS = np.linspace(560, 1400, 600)
OMEGAS = NM / WAVELENGTHS
POWER = np.exp(-((OMEGAS - OMEGA) ** 2) / (2 * RATE))
PER_NM = 6e4 * POWER * (OMEGAS / OMEGA) ** 2
#: A measured phase has any offset and any slope.
PHASE = GDD / 2 * (OMEGAS - OMEGA) ** 2 + 1.1 + 9 * FS * OMEGAS
WRAPPED = np.angle(np.exp(1j * PHASE))
FIELD = np.sqrt(POWER) * np.exp(-1j * PHASE)
T = np.linspace(-60, 60, 3001) * FS


def rows(*columns, separator="\t"):
    return "".join(
        separator.join(f"{x:.9g}" for x in row) + "\n" for row in zip(*columns, strict=True)
    )


def job_of(folder, text, spectrum=None, **keys):
    (folder / "s.txt").write_text(text)
    pulse = {"shape": "spectrum", "peak_field": 0.01, "centre": 0} | keys
    table = {"table": "s.txt"} | spectrum if spectrum else "s.txt"
    return tdrnot.Job({"field": pulse | {"spectrum": table}, "solver": {"gauge": "length"}}, folder)


def chirped(gdd=GDD):
    """The standard pulse, with a peak of 0.01 and the phase 0 there once it is stretched."""
    stretch = 1 + 2j * RATE * gdd
    size, phase = 0.01 * abs(stretch) ** 0.5, np.angle(stretch) / 2
    pulse = tdrnot.pulses.Gaussian(size / OMEGA, OMEGA, 8 * FS, phase=phase, delay=-28 * FS)
    return pulse.with_electric_envelope().chirped(gdd).field("length").sample(T)


OCEAN = (
    "Data from laser.txt Node\n\nDate: Tue Mar 05 10:12:44 CET 2019\nBoxcar width: 0\n"
    "XAxis mode: Wavelengths\nNumber of Pixels in Spectrum: 600\n>>>>>Begin Spectral Data<<<<<\n"
)
THORLABS = "#Thorlabs FTS\n[SpectrumHeader]\n#Date;20190305\n#XAxisUnit;nm_air\n[Data]\n"
WITH_PHASE = {
    "nm": (
        "Wavelength (nm),Intensity (a.u.),Phase (rad)\n"
        + rows(WAVELENGTHS, PER_NM, WRAPPED, separator=","),
        None,
    ),
    "THz": (
        "f [THz]\tS\tphase [deg]\n" + rows(299792.458 / WAVELENGTHS, POWER, np.degrees(PHASE)),
        None,
    ),
    "rad/fs": ("# omega (rad/fs)  amplitude  phi\n" + rows(OMEGAS * FS, POWER**0.5, PHASE), None),
    "Origin": (
        "Energy\tCounts\tPhase\neV\t\trad\n" + rows(OMEGAS * 27.211386246, POWER, PHASE),
        None,
    ),
    "cm-1": (rows(1e7 / WAVELENGTHS, POWER, PHASE), {"units": "cm-1"}),
    "FROG": (
        rows(WAVELENGTHS, POWER, WRAPPED, FIELD.real, FIELD.imag),
        {"units": "nm"},
    ),
    "by name": ("phase\tS (per THz)\tλ (nm)\n" + rows(PHASE, POWER, WAVELENGTHS), None),
    "overruled": (
        "E (eV),Signal,Phase\n-,-,-\n"
        + rows(OMEGAS * 27.211386246, POWER**0.5, PHASE, separator=","),
        {"units": ["eV", "amplitude"]},
    ),
    "chosen": (
        rows(PHASE, POWER, WAVELENGTHS / 1e3, PER_NM),
        {"columns": [3, 4, 1], "units": ["µm"]},
    ),
}
WITHOUT_PHASE = {
    "Ocean": OCEAN + rows(WAVELENGTHS, PER_NM).replace(".", ",") + ">>>>>End Spectral Data<<<<<\n",
    "Thorlabs": THORLABS + rows(WAVELENGTHS, PER_NM, separator=";") + "[EndOfFile]\n",
    "dBm": "Wave ;Level\n[nm] ;[dBm]\n"
    + rows(WAVELENGTHS, 10 * np.log10(PER_NM) - 70, separator=";"),
}


@pytest.mark.parametrize("form", WITH_PHASE)
def test_a_chirped_pulse_equals_the_pulse_from_its_spectrum(form, tmp_path):
    job = job_of(tmp_path, *WITH_PHASE[form])
    assert job.field.sample(T) == approx(chirped(), abs=2e-6) and job.input_warnings == []
    assert job.photons == [[approx(OMEGA)]]


@pytest.mark.parametrize("form", WITHOUT_PHASE)
def test_a_spectrometers_file_gives_the_shortest_pulse(form, tmp_path):
    assert job_of(tmp_path, WITHOUT_PHASE[form]).field.sample(T) == approx(chirped(0), abs=2e-6)


def test_gdd_compresses_a_measured_pulse(tmp_path):
    job = job_of(tmp_path, *WITH_PHASE["nm"], gdd="-30 fs2", phase=-np.arctan(2 * RATE * GDD) / 2)
    gain = abs(1 + 2j * RATE * GDD) ** 0.5
    assert job.field.sample(T) == approx(gain * chirped(0), abs=4e-6)


def test_a_result_holds_its_spectrum(tmp_path):
    job = job_of(tmp_path, *WITH_PHASE["nm"]).with_values({"times.start": 0, "times.end": 1})
    tdrnot.run_job(job, tmp_path / "r.h5")
    (tmp_path / "s.txt").unlink()
    assert tdrnot.Job.from_result(tmp_path / "r.h5").field.strength(0.0) == approx(-0.01)
    assert tdrnot.load(tmp_path / "r.h5").info["frequency"] == approx(OMEGA)


def test_a_background_is_noticed_and_can_be_taken_off(tmp_path):
    noise = 600 * (1 + 0.05 * np.random.default_rng(1).normal(size=len(POWER)))
    text = OCEAN + rows(WAVELENGTHS, PER_NM + noise)
    (warning,) = job_of(tmp_path, text).input_warnings
    assert "background" in warning and warning.endswith("[rough-spectrum]")
    cleaned = job_of(tmp_path, text, {"background": 0.0115})
    assert cleaned.input_warnings == [] and np.ptp(cleaned.times) < 80 * FS
    assert cleaned.field.sample(T) == approx(chirped(0), abs=5e-4)
    assert "outside" in job_of(tmp_path, *WITH_PHASE["nm"], duration="12 fs").input_warnings[0]


@pytest.mark.parametrize(
    ("text", "spectrum", "complaint"),
    [
        (rows(WAVELENGTHS, POWER), None, "no unit is given"),
        ("t (fs),E\n" + rows(WAVELENGTHS, POWER, separator=","), None, "names a time"),
        ("nm\tI\n" + rows(WAVELENGTHS, np.log10(POWER)), {"units": "nm"}, "no intensity"),
        ("x (nm)\tphase\n" + rows(WAVELENGTHS, PHASE), None, "no intensity"),
        ("x (nm)\tI\n" + rows(WAVELENGTHS, POWER), {"units": "eV"}, "heading says nm"),
        ("x (nm)\tsample\tdark\n" + rows(WAVELENGTHS, POWER, POWER), None, "Choose the axis"),
        (rows(np.roll(WAVELENGTHS, 9), POWER), {"units": "nm"}, "turns back"),
        (rows([700, 800, 900], [0, 1, 0]), {"units": "nm"}, "at least 8 rows"),
        (OCEAN.replace("Wavelengths", "Pixels") + rows(WAVELENGTHS, POWER), None, "no unit"),
    ],
    ids=range(9),
)
def test_the_reader_does_not_guess(text, spectrum, complaint, tmp_path):
    with pytest.raises(ValueError, match=complaint):
        job_of(tmp_path, text, spectrum)
