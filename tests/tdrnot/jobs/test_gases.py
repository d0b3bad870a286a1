"""`accuracy` and cross sections for one electron and for many, against independent results."""

import json

import numpy as np
import pytest
from pytest import approx

import tdrnot
from references import ARGON_YIELDS, HARTREE_FOCK_CROSS_SECTIONS, hydrogen_cross_section
from support import codes_of
from tdrnot.jobs import logbook
from tdrnot.jobs.cross_section import cross_section_of
from tdrnot.jobs.keys import with_keys
from tdrnot.support.constants import HARTREE_IN_EV
from tdrnot.verification.models import numerical_aim
from tdrnot.verification.study import Study

MEGABARN = 28.00285
SPEED_OF_LIGHT = 1 / tdrnot.support.constants.FINE_STRUCTURE


def planned(target, light, quantities="ionization", accuracy="draft", **keys):
    job = {"accuracy": accuracy, "system": {"target": target}, "field": [{"shape": "sin2"} | light]}
    dotted = {key.replace("__", "."): value for key, value in keys.items()}
    return with_keys(job | {"observe": {"quantities": quantities}}, dotted)


def run_of(job, path=None):
    (run,) = tdrnot.run_job(job, path).values()
    return run


def weak(photon, duration=60):
    return {"frequency": photon, "peak_field": 1e-3, "duration": duration}


def pathaks(intensity, accuracy):
    """Three cycles of 1200 nm with the envelope on the field, counted beyond 20 bohr."""
    constants = {"peak": np.sqrt(intensity / 3.50945e16), "w": 0.0379695}
    light = {"shape": "custom", "electric": "peak * sin(w * t) * sin(w * t / 6)^2"}
    light |= {"wavelength": "1200 nm", "constants": constants}
    return planned("Ar", light, accuracy=accuracy, times__end="3 cycles", observe__radius=20)


def spectrum_of(folder, text, low, high):
    (path := folder / "job.toml").write_text(text)
    return cross_section_of(path, low, high, 400, 0.0)


@pytest.mark.parametrize(
    "intensity, accuracy, share",
    [
        (1e14, "draft", 0.15),
        pytest.param(2e14, "draft", 0.15, marks=pytest.mark.slow),
        pytest.param(1e14, "normal", 0.1, marks=pytest.mark.slow),
        pytest.param(2e14, "normal", 0.1, marks=pytest.mark.slow),
    ],
)
def test_argons_yield_is_the_published_one_within_its_stated_error(
    intensity, accuracy, share, tmp_path
):
    run = run_of(pathaks(intensity, accuracy), path := tmp_path / "argon.h5")
    found, error = run.ionization[-1, 1], run.errors["ionization"][1]
    assert found == approx(ARGON_YIELDS[intensity], rel=share) and not run.warnings
    assert abs(found - ARGON_YIELDS[intensity]) < error < 0.3 * found
    text = tdrnot.summary(path)
    assert text.startswith("Ar: 8 active electrons outside a frozen Ne core")
    assert ("match_threshold = false" in text) == (accuracy == "draft")
    assert "spin-orbit splitting; the core's motion; the ion after it is made" in text


def test_hydrogens_cross_section_follows_the_closed_form(tmp_path):
    spectrum = spectrum_of(tmp_path, 'accuracy = "normal"\nsystem.target = "H"', 0.6, 3.5)
    assert spectrum.values == approx(hydrogen_cross_section(spectrum.energy), rel=0.01)


@pytest.mark.parametrize("target", HARTREE_FOCK_CROSS_SECTIONS)
def test_hartree_fock_theory_has_the_cross_sections_of_an_independent_program(target, tmp_path):
    text = (
        f'accuracy = "normal"\nsystem = {{target = {json.dumps(target)}, match_threshold = false}}'
    )
    spectrum = spectrum_of(tmp_path, text + "\nsolver.orbitals = [2, 1]", 0.68, 3.9)
    photons, expected = np.transpose(list(HARTREE_FOCK_CROSS_SECTIONS[target].items()))
    found = np.interp(photons / HARTREE_IN_EV, spectrum.energy, spectrum.values)
    assert MEGABARN * found == approx(expected, rel=0.05)


def test_hydrogens_yield_by_one_photon_is_within_its_stated_error():
    job = tdrnot.Job(planned("H", weak(0.9, 100), accuracy="normal"))
    run, t = run_of(job), np.linspace(0, 100, 2001)
    field, photons = job.field.sample(t), np.linspace(0.6, 1.4, 400)
    power = np.abs(np.exp(1j * np.outer(photons, t)) @ field * t[1]) ** 2
    flux = SPEED_OF_LIGHT * power / (4 * np.pi**2 * photons)
    truth = np.trapezoid(flux * hydrogen_cross_section(photons), photons)
    found, error = run.ionization[-1, 1], run.errors["ionization"][1]
    assert abs(found - truth) < error < 0.03 * truth and not run.warnings


def test_what_one_electron_frees_and_excites_equals_that_in_a_box_that_holds_all():
    light = {"frequency": 0.114, "peak_field": 0.04, "duration": "4 cycles"}
    job = tdrnot.Job(planned("H", light, ["ionization", "excitation"], "normal"))
    run = run_of(job)
    solver = tdrnot.Solver(tdrnot.atom(tdrnot.SphericalGrid(300, 14), charge=1, electrons=1))
    pulse = tdrnot.pulses.Sin2(0.04 / 0.114, 0.114, 8 * np.pi / 0.114)
    final = solver.propagate(solver.ground_state(), pulse, [0, 8 * np.pi / 0.114]).final
    shells = [
        sum(abs(solver.level(f"{n}{l}").overlap(final)) ** 2 for l in "spdfghi"[:n])
        for n in range(1, 9)
    ]
    excited = sum(shells[1:]) + shells[-1] * 8**3 / (2 * 8.5**2)  # The rest falls as 1 / n³.
    assert run.ionization[-1, 1] == approx(1 - shells[0] - excited, rel=0.03)
    assert sum(run.excitation.values()) == approx(excited, rel=0.03)


def test_neons_photoelectrons_lie_at_the_measured_thresholds():
    run = run_of(planned("Ne", weak("65 eV", 80), "photoelectrons"))
    spectrum = tdrnot.photoelectron_spectrum(run)
    for name, threshold in (("2p", 21.56), ("2s", 48.48)):
        level = spectrum.levels[name]
        assert level.energy[level.values.argmax()] * HARTREE_IN_EV == approx(
            65 - threshold, abs=0.4
        )
    assert 0 < spectrum.error.max() < 0.3 * spectrum.values.max() and not run.warnings


@pytest.mark.parametrize(
    "target, photon, accuracy, expected",
    [
        ("Ar", "30 eV", "draft", ("Ne", [2, 1], True)),
        ("Ar", "30 eV", "normal", ("Ne", [5, 3, 1], False)),
        ("Li", "8 eV", "draft", ("He", None, True)),
        ("Li", "70 eV", "draft", ("none", [2], True)),
    ],
)
def test_the_plan_chooses_the_core_the_orbitals_and_the_threshold(
    target, photon, accuracy, expected
):
    plan = tdrnot.plan(planned(target, weak(photon), accuracy=accuracy))
    keys = ("system.core", "solver.orbitals", "system.match_threshold")
    assert tuple(plan.values.get(key) for key in keys) == expected
    assert str(plan).startswith(f"# {target}: ") and "measured" in str(plan).splitlines()[0]


def test_a_key_turns_the_matching_off_and_the_error_then_counts_it():
    light = {"frequency": 0.06, "peak_field": 0.004, "duration": "3 cycles"}
    matched = run_of(planned("Na", light))
    plain = run_of(planned("Na", light, system__match_threshold=False))
    assert "correction" in matched.info and "correction" not in plain.info
    difference = abs(plain.ionization[-1, 1] - matched.ionization[-1, 1])
    assert plain.errors["ionization"][1] >= difference > 0


def test_light_that_reaches_a_given_core_warns():
    job = planned("Na", weak("36 eV"), system__core="Ne")
    assert "frozen-core" in codes_of(tdrnot.run_job, job)


def test_a_finished_run_of_fast_light_goes_on_with_its_own_larger_box(tmp_path):
    light = {"frequency": 18.0, "peak_field": 1.0, "duration": 3}
    keys = {"observe__count": "freed", "observe__outer_radius": 70, "observe__radius": 3}
    job = planned("Be3+", light, **keys, times__end=8, grid__radius=14, absorber__start=7)
    first = run_of(job, path := tmp_path / "ion.h5")
    (longer,) = tdrnot.resume(path, until=21.3).values()
    assert longer.ionization[-1, 1] == approx(first.ionization[-1, 1], rel=1e-3)


def test_a_packet_that_never_reaches_the_wall_gives_no_warning():
    system = tdrnot.atom(
        tdrnot.SphericalGrid(110, 2, width=3), tdrnot.Absorber(25, 0.5), charge=1, electrons=1
    )
    assert codes_of(tdrnot.cross_section, tdrnot.Solver(system), 2, 3.5, duration=100) == set()
    system = tdrnot.atom(
        tdrnot.SphericalGrid(33, 2, width=3), tdrnot.Absorber(25, 0.2), charge=1, electrons=1
    )
    assert "absorber-transmits" in codes_of(
        tdrnot.cross_section, tdrnot.Solver(system), 2, 3.5, duration=100
    )


def test_one_electron_has_no_orbitals_to_converge_but_its_basis():
    job = {"system": {"target": "H"}, "field": [{"shape": "sin2"} | weak(0.9, 20)]}
    ladder = tdrnot.converge(job | {"grid": {"lmax": 2}, "times": {"end": 25}}, ["dipole"], 0.01)
    assert ladder.converged and len(ladder.rungs) > 1


def test_a_checkpoint_can_be_written_between_any_two_checks(tmp_path, monkeypatch):
    """One electron's checks are compared with its own run."""
    job = planned("H", weak(0.9, 20))
    monkeypatch.setattr(Study, "_is_too_large", lambda *_: True)
    monkeypatch.setattr(logbook, "_WRITING_TIMES", 1)
    (run,) = tdrnot.run_job(job, path := tmp_path / "h.h5", checkpoint=1e-6).values()
    assert tdrnot.load(path).errors["ionization"] == approx(run.errors["ionization"])


def test_only_the_harmonics_of_many_electrons_have_a_wider_aim():
    light = {"wavelength": "800 nm", "intensity": "1e14 W/cm2", "duration": "2 cycles"}
    cases = ("Ar", "acceleration"), ("Ar", "ionization"), ("H", "acceleration")
    jobs = (tdrnot.Job(planned(target, light, asked)) for target, asked in cases)
    assert [numerical_aim(job, 0.1) for job in jobs] == approx([0.18, 0.1, 0.1])
