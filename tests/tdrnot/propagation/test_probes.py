"""Weak light, to first order."""

import warnings

import numpy as np
import pytest

import tdrnot
from support import codes_of, small_helium, solver_for
from tdrnot import cli
from tdrnot.observables import photoelectrons
from tdrnot.pulses import Custom, Gaussian, Kick, Sin2

LINE = small_helium(81, tdrnot.Absorber(11, 0.7))
ATOM = tdrnot.atom(
    tdrnot.SphericalGrid(None, 2, edges=[0, 1, 3, 6, 10], order=6), tdrnot.Absorber(6)
)
INFRARED, TIMES = Sin2(0.3, 0.15, 40), np.arange(0, 45, 0.5)


def xuv(amplitude=1e-3):
    return Sin2(amplitude, 1.37, 15, delay=10.2)


def difference_of_exact_runs(system, spin, field, probe, times):
    exact = tdrnot.ExactSolver(system, spin)
    plus, minus = (
        exact.propagate(exact.ground_state(), (field + probe(size)).field("length"), times).dipole
        for size in (1e-3, -1e-3)
    )
    return (plus - minus) / 2


@pytest.mark.parametrize(
    "spin, norbs, gauge, error",
    [
        ("singlet", None, "length", 1e-5),
        ("triplet", None, "velocity", 5e-3),
        ("singlet", 16, "length", 2e-3),
        ("singlet", "auto", "velocity", 5e-3),
        ("triplet", 12, "length", 5e-3),
    ],
)
def test_it_is_the_difference_of_two_exact_runs(spin, norbs, gauge, error):
    truth = difference_of_exact_runs(LINE, spin, INFRARED, xuv, TIMES)
    solver = solver_for(LINE, spin, norbs)
    ground, field = solver.ground_state(), INFRARED.field(gauge)
    run = solver.propagate(ground, field, TIMES, probe=xuv(), tolerance=1e-7)
    assert run.probe_dipole == pytest.approx(truth, abs=error * np.abs(truth).max())
    alone = solver.propagate(ground, field, TIMES, tolerance=1e-7)
    assert run.dipole - run.probe_dipole == pytest.approx(alone.dipole, abs=2e-4)
    assert run.probe_field == pytest.approx([xuv().field("length").strength(t) for t in TIMES])


@pytest.mark.parametrize("size, error", [(None, 1e-4), ((6, 3, 1), 0.01)])
def test_an_atom_with_a_kick_as_well(size, error):
    def probe(amplitude):
        return Sin2(amplitude, 2.0, 3, delay=0.5) + Kick(amplitude / 2, 4.25)

    field, times = Sin2(0.2, 0.5, 6), np.arange(0, 6.1, 0.5)
    truth = difference_of_exact_runs(ATOM, "singlet", field, probe, times)
    solver = solver_for(ATOM, norbs=size)
    run = solver.propagate(solver.ground_state(), field.field("length"), times, probe=probe(1e-3))
    assert run.probe_dipole == pytest.approx(truth, abs=error * np.abs(truth).max())


def test_its_strength_plays_no_part_and_a_resting_state_costs_nothing():
    solver = tdrnot.Solver(LINE, 8)
    weak, faint = (
        solver.propagate(solver.ground_state(), None, TIMES, "ionization", probe=xuv(size))
        for size in (1e-3, 1e-9)
    )
    assert weak.info["evaluations"] == 0 and weak.norm == pytest.approx(1)
    assert 1e6 * faint.probe_dipole == pytest.approx(weak.probe_dipole, abs=1e-8)
    assert 1e12 * faint.probed.ionization[-1, 1] == pytest.approx(
        weak.probed.ionization[-1, 1], rel=1e-3
    )


def test_its_yields_and_spectra_are_those_of_weak_light():
    """The pulse is so long that electrons are absorbed while it feeds them."""
    system, pulse = small_helium(141, tdrnot.Absorber(15, 0.7)), Sin2(2e-3, 1.7, 60)
    times, observe = np.arange(0, 141, 4.0), ["ionization", photoelectrons(1.5, 150)]
    exact, solver = tdrnot.ExactSolver(system), tdrnot.Solver(system, 16)
    truth = exact.propagate(exact.ground_state(), pulse.field("length"), times, observe)
    ours = solver.propagate(solver.ground_state(), None, times, observe, probe=pulse).probed
    assert ours.ion_levels[-1, :2] == pytest.approx(truth.ion_levels[-1, :2], rel=0.01)
    spectra = [tdrnot.photoelectron_spectrum(run).values for run in (ours, truth)]
    assert spectra[0] == pytest.approx(spectra[1], abs=0.02 * spectra[1].max())


@pytest.mark.parametrize("norbs", [None, 8])
@pytest.mark.parametrize("rows", [10, 30, 70])
def test_it_resumes_from_a_file_before_during_and_after(norbs, rows, tmp_path):
    solver = solver_for(LINE, norbs=norbs)
    arguments = solver.ground_state(), INFRARED.field()
    whole = solver.propagate(*arguments, TIMES, "ionization", probe=xuv())
    tdrnot.save(
        solver.propagate(*arguments, TIMES[:rows], "ionization", probe=xuv()), tmp_path / "a.h5"
    )
    earlier = tdrnot.load(tmp_path / "a.h5")
    run = solver.propagate(*arguments, TIMES, "ionization", probe=xuv(), resume=earlier)
    assert run.probe_dipole == pytest.approx(whole.probe_dipole, abs=1e-8)
    assert run.probed.ionization == pytest.approx(whole.probed.ionization, rel=1e-3, abs=1e-12)
    with pytest.raises(ValueError, match="same probe"):
        solver.propagate(*arguments, TIMES, "ionization", resume=earlier)


@pytest.mark.parametrize(
    "field, probe, code",
    [
        (None, xuv(0.5), "strong-probe"),
        (None, Kick(1e-3), "broad-probe"),
        (Sin2(0.3, 1.0, 10).field(), Sin2(1e-3, 1.37, 10, delay=30), "unprobed-ions"),
    ],
)
def test_warnings(field, probe, code):
    solver = tdrnot.Solver(LINE, 8)
    assert code in codes_of(solver.propagate, solver.ground_state(), field, TIMES, probe=probe)
    sound = codes_of(
        solver.propagate, solver.ground_state(), None, TIMES, probe=Gaussian(1e-3, 1.4, 6)
    )
    assert code not in sound


@pytest.mark.parametrize(
    "options, advice",
    [
        ({"probe": 0.1}, "pulse"),
        ({"probe_norbs": 8}, "go with a probe"),
        ({"probe": xuv(), "probe_orbitals": (4, 2)}, "probe_norbs"),
        ({"probe": xuv(), "probe_norbs": 7}, "probe_norbs.*even"),
        ({"probe": xuv(), "probe_norbs": "auto"}, "probe_norbs.*whole number"),
    ],
)
def test_bad_arguments(options, advice):
    solver = tdrnot.Solver(LINE, 8)
    with pytest.raises(ValueError, match=advice):
        solver.propagate(solver.ground_state(), None, [0, 1], **options)


def ringing(lines, noise=1e-4, step=0.5):
    """The dipole after a kick of -1, with a continuum that dies as a power of the time."""
    t = np.arange(0, 900, step)
    dipole = np.cos(0.9 * t) / (1 + t) ** 1.5 + noise * np.random.default_rng(0).normal(size=len(t))
    for energy, width, q, strength in lines:
        residue = strength * (q - 1j) ** 2
        dipole += 2 * (-1j * residue * np.exp(-1j * (energy - 0.5j * width) * t)).real
    dipole[0] = 0
    return tdrnot.Run(t, {"dipole": dipole}, None, t[-1], {"kicks": [[0, -1]], "waveform": False})


def test_resonances_are_found_with_their_errors_and_no_others():
    lines = [(1.3, 4e-3, -2.5, 1e-3), (1.36, 1e-3, 0.7, 2e-3)]
    found = tdrnot.resonances(ringing(lines))
    assert len(found) == 2 and not tdrnot.resonances(ringing([]))
    for line, (energy, width, q, _) in zip(found, lines, strict=True):
        assert abs(line.energy - energy) < 5 * line.energy_error < 1e-4
        assert line.width == pytest.approx(width, rel=0.02) and line.q == pytest.approx(q, rel=0.03)


@pytest.mark.slow
def test_the_cross_section_is_that_of_a_kick_and_has_the_fano_line():
    """The line is at 1.3563 in a large box: see `references`."""
    system = tdrnot.helium(tdrnot.Grid(201), tdrnot.Absorber(18, 0.5))
    found = tdrnot.cross_section(tdrnot.Solver(system, 16), 0.85, 1.5, duration=400)
    exact = tdrnot.ExactSolver(system)
    kicked = exact.propagate(
        exact.ground_state(), Kick(1e-4).field(), np.arange(0, 300, 0.25), (), tolerance=1e-7
    )
    truth, energies = tdrnot.absorption_spectrum(kicked), [0.9, 1.0, 1.1, 1.2]
    ours = np.interp(energies, found.energy, found.values)
    assert ours == pytest.approx(np.interp(energies, truth.energy, truth.values), rel=0.02)
    assert len(found.runs) == 2 and found.lines[0].energy == pytest.approx(1.3563, abs=1e-3)


JOB = """
accuracy = "draft"
verify = false
[[field]]
shape = "gaussian"
frequency = 1.4
amplitude = 1e-3
fwhm = 6
probe = true
[[field]]
shape = "sin2"
frequency = 0.1
amplitude = 0.1
duration = 60
[observe]
quantities = ["ionization", "photoelectrons"]
"""


@pytest.mark.slow
def test_a_job_from_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.toml").write_text(JOB)
    for command in (
        "run job.toml --quiet",
        "resume job.h5 --until 500 --quiet",
        "resonances job.h5",
        "plot job.h5 --show probe_dipole absorption photoelectrons ion_levels",
        "export job.h5 --out series.csv",
        "export job.h5 --quantity absorption --out absorption.csv",
        "export job.h5 --quantity photoelectrons --probed --out electrons.csv",
        "scan job.toml --vary field.1.delay=0,10 --out delays --quiet",
        "plot delays --show absorption spectrogram",
        "cross-section job.toml --low 1.2 --high 1.5 --duration 200 --out section.csv",
    ):
        assert cli.main(command.split()) == 0, command
    assert "probed_single_ionization" in (tmp_path / "series.csv").read_text().partition("\n")[0]
    assert "36.9" in capsys.readouterr().out  # The doubly excited state, in eV.


def test_accuracy_says_when_a_pulse_should_be_a_probe():
    pulse = {"shape": "sin2", "frequency": "60 eV", "intensity": "1e11 W/cm2", "duration": 40}
    job = tdrnot.Job({"accuracy": "draft", "system": {"model": "atom"}, "field": pulse})
    assert any("[use-probe]" in text for text in job.early_warnings)
    assert not job.with_values({"field.probe": True}).early_warnings


@pytest.mark.slow
def test_heliums_resonances():
    """With a fixed nucleus: 60.153 eV, 37.4 meV and q = -2.81, and sp23+ at 63.665 eV."""
    probe = Custom(electric=lambda t: 1e-3 * np.exp(-((t - 18) ** 2) / 24.5) * np.cos(2.2 * t))
    system = tdrnot.atom(tdrnot.SphericalGrid(56, 3), tdrnot.Absorber(28, 0.7))
    solver = tdrnot.Solver(system, orbitals=(6, 3, 1))
    run = solver.propagate(solver.ground_state(), None, np.arange(0, 800, 0.5), (), probe=probe)
    first, *others = tdrnot.resonances(run)
    electronvolt = tdrnot.quantity("1 eV", "energy")
    assert first.energy / electronvolt == pytest.approx(60.153, abs=0.05)
    assert first.width / electronvolt == pytest.approx(0.0374, rel=0.1)
    assert first.q == pytest.approx(-2.81, rel=0.15)
    energies = np.array([line.energy for line in others]) / electronvolt
    assert np.abs(energies - 63.665).min() < 0.06  # The faint sp23- line comes before it.


@pytest.mark.parametrize("observe", ["ionization", photoelectrons(0.3, 60)])
def test_its_warnings_do_not_depend_on_its_strength(observe):
    """The line is past the spectrum's end, and too fast for this absorber."""
    solver = tdrnot.Solver(small_helium(81, tdrnot.Absorber(11, 0.3)), 8)
    weak, faint = (
        solver.propagate(
            solver.ground_state(), None, np.arange(0, 121, 4), observe, probe=Sin2(size, 2.0, 20)
        )
        for size in (1e-3, 1e-12)
    )
    assert "absorber-transmits" in weak.warning_codes
    assert faint.warning_codes == weak.warning_codes


@pytest.mark.parametrize("kept_apart", [True, False])
def test_a_resumed_run_keeps_the_warnings_of_each_part_apart(kept_apart):
    solver = tdrnot.Solver(LINE, 4)
    arguments = solver.ground_state(), Sin2(0.02, 0.5, 12).field("length")
    light = {"probe": Sin2(1e-3, 1.3, 8), "probe_norbs": 4}
    whole, begun = (solver.propagate(*arguments, np.arange(end), **light) for end in (31, 30))
    if not kept_apart:  # As version 0.3 wrote it.
        del begun.info["worst_messages"], begun.probed.info["worst_messages"]
    resumed = solver.propagate(*arguments, np.arange(31), resume=begun, **light)
    assert whole.warning_codes.count("few-orbitals") == 2 and resumed.warnings == whole.warnings
    assert "probe_norbs" in whole.warnings[-1]


def test_a_long_probe_is_too_strong_although_its_electrons_leave():
    solver = tdrnot.Solver(LINE, 8)
    run = solver.propagate(solver.ground_state(), None, [0, 600], probe=Sin2(0.025, 1.0, 600))
    assert run.probed.info["peak_norm"] < 0.03 and "strong-probe" in run.warning_codes


@pytest.mark.parametrize("method", ["tdrnot", "exact"])
@pytest.mark.parametrize("pause, keeps_pulses", [(15, True), (42, True), (42, False)])
def test_a_stored_start_goes_on_with_the_probes_part(method, pause, keeps_pulses, tmp_path):
    wave = {"shape": "sin2", "frequency": 1.0, "amplitude": 1e-3, "duration": 20, "probe": True}
    kick = {"shape": "kick", "amplitude": 1e-4, "delay": 3, "probe": True}
    infrared = {"shape": "sin2", "frequency": 0.15, "amplitude": 0.1, "duration": 40}
    job = {
        "grid": {"points": 81, "spacing": 0.5},
        "absorber": {"start": 11, "strength": 0.7},
        "solver": {"method": method, "tolerance": 1e-7},
        "field": [wave, kick, infrared],
        "observe": {"quantities": "ionization"},
    }
    whole = tdrnot.run_job(tdrnot.Job(job | {"times": {"end": 60}}))[method]
    tdrnot.run_job(tdrnot.Job(job | {"times": {"end": pause}}), tmp_path / "first.h5")
    job |= {
        "initial": {"state": "stored", "file": "first.h5"},
        "times": {"start": pause, "end": 50},
    }
    if not keeps_pulses:
        del job["field"]
    tdrnot.run_job(tdrnot.Job(job, tmp_path), tmp_path / "second.h5")
    (tmp_path / "first.h5").unlink()
    run = tdrnot.resume(tmp_path / "second.h5", 60)[method]
    assert run.probe_dipole == pytest.approx(whole.probe_dipole[2 * pause :], abs=2e-7)
    assert run.probed.ionization[-1] == pytest.approx(whole.probed.ionization[-1], rel=2e-3)
    assert "early-pulse" not in run.warning_codes


def test_the_yields_of_a_continued_probe_say_what_they_lack():
    solver = tdrnot.Solver(LINE, 8)
    first = solver.propagate(solver.ground_state(), None, [0, 50], probe=xuv())
    assert "earlier-losses" in codes_of(solver.propagate, first.final, None, [50, 51], "ionization")


def test_a_probe_that_begins_before_the_run_warns():
    solver, early = tdrnot.Solver(LINE, 8), Sin2(1e-9, 0.9, 30, delay=-15)
    assert "early-pulse" in codes_of(
        solver.propagate, solver.ground_state(), None, [0, 2], probe=early
    )
    pulse = {"shape": "sin2", "frequency": 1, "amplitude": 1e-9, "duration": 9, "probe": True}
    (text,) = tdrnot.Job({"field": pulse, "times": {"start": 4.5}}).early_warnings
    assert text.startswith("50.0% of the probe")


def test_a_probe_far_above_the_lines_is_not_too_broad():
    solver, fast = tdrnot.Solver(LINE, 8), Gaussian(1e-3, 4.0, 20)
    run = solver.propagate(solver.ground_state(), None, [0, 140], probe=fast, tolerance=1e-4)
    assert "broad-probe" not in run.warning_codes


def test_light_needs_more_than_s_waves():
    solver = tdrnot.Solver(tdrnot.atom(tdrnot.SphericalGrid(10, 0)), orbitals=(1,))
    with pytest.raises(ValueError, match="lmax = 1 at least"):
        solver.propagate(solver.ground_state(), None, [0, 1], probe=xuv())
    assert "lmax" in codes_of(solver.propagate, solver.ground_state(), INFRARED.field(), [0, 1])


def test_a_finer_step_finds_the_same_lines():
    lines = [(1.3, 4e-3, -2.5, 1e-3), (1.32, 1e-3, 0.7, 2e-3)]
    usual, fine = (tdrnot.resonances(ringing(lines, 1e-6, step)) for step in (0.5, 0.02))
    assert [line.width for line in fine] == pytest.approx([4e-3, 1e-3], rel=1e-3)
    assert [line.q for line in fine] == pytest.approx([line.q for line in usual], rel=1e-3)


def test_lines_that_a_long_step_folds_back_are_left_out():
    solver, probe = tdrnot.Solver(LINE, 16), Gaussian(1e-3, 1.4, 6)
    run = solver.propagate(
        solver.ground_state(), None, np.arange(0, 400, 2.5), probe=probe, tolerance=1e-5
    )
    with pytest.warns(tdrnot.PhysicsWarning, match="aliasing"):
        assert not [line for line in tdrnot.resonances(run) if line.energy > 1]


def test_spectra_of_the_dipole_take_the_probes_response_or_refuse():
    solver = tdrnot.Solver(LINE, 8)
    weak, faint = (
        solver.propagate(solver.ground_state(), None, TIMES, "acceleration", probe=xuv(size))
        for size in (1e-3, 1e-18)
    )
    power = [tdrnot.response_spectrum(run).values for run in (weak, faint)]
    assert 1e30 * power[1] == pytest.approx(power[0], abs=1e-4 * power[0].max())
    with pytest.raises(ValueError, match="makes no harmonics"):
        tdrnot.harmonic_spectrum(weak)
    for make in (tdrnot.absorption_spectrum, tdrnot.response_spectrum, tdrnot.resonances):
        with pytest.raises(ValueError, match="whole run"):
            make(weak.probed)


def test_a_bound_line_has_its_strength_and_no_negative_lobes():
    """A trap has one line, with both electrons' oscillator strength: ∫σ dω = 4π²/c."""
    trap = tdrnot.moshinsky(tdrnot.Grid(61, 0.3), tdrnot.Absorber(6))
    found = tdrnot.cross_section(tdrnot.Solver(trap, 8), 0.7, 1.3, duration=100, probe_norbs=8)
    assert np.trapezoid(found.values, found.energy) == pytest.approx(0.2881, rel=0.04)
    assert found.values.min() >= 0


def test_two_bands_of_a_cross_section_meet_without_a_step():
    """At its band's end a probe's spectrum is steep, which must not shift the window's mean."""
    solver = tdrnot.ExactSolver(tdrnot.helium(tdrnot.Grid(121, 0.4), tdrnot.Absorber(10, 0.8)))
    below, above = (
        tdrnot.cross_section(solver, low, high, duration=120)
        for low, high in ((0.8, 1.0), (1.0, 1.05))
    )
    assert below.values[-1] == pytest.approx(above.values[0], rel=0.01)


def test_a_cross_section_far_above_the_lines_is_right_or_warns():
    """The values are the exact solver's on this grid."""
    system = tdrnot.helium(tdrnot.Grid(161, 0.3), tdrnot.Absorber(10, 2.0))
    few, enough = tdrnot.Solver(system, 8), tdrnot.Solver(system, 16)
    codes = codes_of(tdrnot.cross_section, few, 3, 5, duration=60)
    assert codes == {"forms-differ", "negative-cross-section"}
    with warnings.catch_warnings(action="error"):
        found = tdrnot.cross_section(enough, 3, 5, duration=100)
    assert found.values[[0, -1]] == pytest.approx([5.41e-4, 3.3e-5], rel=0.04)


def test_its_absorption_ends_where_the_orbitals_no_longer_hold_it():
    """The side lobes of this pulse have under 5% of its peak."""
    solver, times = tdrnot.Solver(LINE, 8), np.arange(0, 100, 0.5)
    run = solver.propagate(solver.ground_state(), None, times, probe=Sin2(1e-3, 1.5, 30))
    found = tdrnot.absorption_spectrum(run)
    known = np.isfinite(found.values)
    assert found.energy[known][[0, -1]] == pytest.approx([1.13, 1.88], abs=0.02)
    assert found.values[known].min() > 0


@pytest.mark.parametrize("delay", [np.nextafter(6, 7), np.nextafter(6, 5), 6 + 1e-14])
def test_a_probe_may_begin_a_rounding_error_from_a_recorded_time(delay):
    solver = tdrnot.Solver(LINE, 4)
    exact, rounded = (
        solver.propagate(solver.ground_state(), None, range(12), probe=Sin2(1e-3, 1, 4, delay=t))
        for t in (6.0, float(delay))
    )
    assert rounded.probed.norm == pytest.approx(exact.probed.norm, rel=1e-4)
