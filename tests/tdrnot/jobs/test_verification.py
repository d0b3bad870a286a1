"""A job measures its errors, and refines the keys that it leaves open."""

import contextlib
import csv
import pickle

import numpy as np
import pytest

import tdrnot
from tdrnot import cli
from tdrnot.jobs import logbook
from tdrnot.model.comparison import CAUSES
from tdrnot.storage.summary import with_error

pytestmark = pytest.mark.filterwarnings("ignore::tdrnot.PhysicsWarning")

XUV = {"shape": "sin2", "frequency": "28 eV", "intensity": "1e12 W/cm2", "duration": "10 cycles"}
ASKED = {"quantities": ["ionization", "photoelectrons", "density", "autocorrelation"]}
LINE = {"accuracy": "draft", "field": XUV, "observe": ASKED}
YIELD = LINE | {"observe": {"quantities": "ionization"}}
GENEROUS = {
    "grid": {"points": 481, "spacing": 0.25},
    "absorber": {"start": 30, "strength": 0.5},
    "solver": {"norbs": 16, "tolerance": 1e-7},
    "times": {"end": 200, "step": 10},
    "field": XUV,
}
SMALL = {
    "verify": True,
    "grid": {"points": 121, "spacing": 0.4},
    "absorber": {"start": 12, "strength": 0.7},
    "solver": {"norbs": 8, "tolerance": 1e-5},
    "times": {"end": 90, "step": 2},
    "field": XUV,
    "observe": {"quantities": "ionization", "radius": 8, "count": "freed"},
}


def run_of(job, **values):
    (run,) = tdrnot.run_job(tdrnot.Job(job).with_values(values)).values()
    return run


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("verified") / "run.h5"
    tdrnot.run_job(LINE, path)
    return path


@pytest.fixture(scope="module")
def truth():
    observe = {"quantities": ASKED["quantities"][:2], "max_energy": 0.8, "energy_points": 160}
    return run_of(GENEROUS | {"observe": observe})


@pytest.fixture(scope="module")
def sound():
    return run_of(SMALL)


def test_the_truth_lies_within_twice_the_error(stored, truth):
    run = tdrnot.load(stored)
    error, off = run.errors["ionization"][1], abs(run.ionization[-1, 1] - truth.ionization[-1, 1])
    assert off < 2 * error < 0.2 * truth.ionization[-1, 1]
    budget = run.info["error_budget"]
    assert tuple(budget) == CAUSES and not run.warnings
    assert np.linalg.norm(list(budget.values())) == pytest.approx(error / run.ionization[-1, 1])
    ours, true = map(tdrnot.photoelectron_spectrum, (run, truth))
    off = np.abs(ours.values - np.interp(ours.energy, true.energy, true.values))
    assert off.sum() < 2 * ours.error.sum() < 0.2 * ours.values.sum()


def test_every_column_has_an_error_in_the_shape_of_its_row(stored):
    run = tdrnot.load(stored)
    for name in ("dipole", "ionization", "ion_levels", "density", "autocorrelation"):
        assert np.shape(run.errors[name]) == run.data[name][-1].shape and run.errors[name].any()
    assert list(run.errors["excitation"]) == list(run.excitation)
    assert tdrnot.response_spectrum(run).error.any()
    assert pickle.loads(pickle.dumps(run)).errors["dipole"] == run.errors["dipole"]


def test_nothing_is_measured_unless_it_is_asked_for(truth):
    assert truth.errors == {} and tdrnot.photoelectron_spectrum(truth).error is None
    assert run_of(YIELD | {"verify": False}).errors == {}
    unchecked, checked = (tdrnot.plan(YIELD | {"verify": flag}) for flag in (False, True))
    assert checked.seconds > 2 * unchecked.seconds and checked.values == unchecked.values


@pytest.mark.parametrize(
    "cause, values",
    [
        ("box", {"absorber.strength": 40, "grid.points": 71}),
        ("basis", {"grid.spacing": 1.0, "grid.points": 49}),
        ("end", {"times.end": 62}),
        ("orbitals", {"solver.norbs": 2}),
    ],
)
def test_the_budget_shows_the_key_that_is_too_coarse(cause, values, truth, sound):
    run = run_of(SMALL, **values)
    budgets = run.info["error_budget"], sound.info["error_budget"]
    assert budgets[0][cause] > 5 * budgets[1][cause] > 0
    assert abs(run.ionization[-1, 1] - truth.ionization[-1, 1]) < 2 * run.errors["ionization"][1]


def test_a_given_key_stays_and_the_warning_says_what_to_set():
    job = YIELD | {"accuracy": "normal", "solver": {"norbs": 2}}
    with pytest.warns(tdrnot.PhysicsWarning, match="from the orbitals. Set solver.norbs = 4"):
        run = run_of(job)
    assert run.info["norbs"] == 2 and "aim-missed" in run.warning_codes


def test_a_poor_estimate_is_refined(monkeypatch, tmp_path, truth):
    monkeypatch.setattr("tdrnot.geometries.line.choices._CORE_PHASE", (9, 9, 9))
    monkeypatch.setattr("tdrnot.geometries.line.choices._PHASE", (1.6, 1.6, 1.6))
    job = tdrnot.Job(YIELD)
    run = tdrnot.run_job(job, tmp_path / "run.h5")["tdrnot"]
    assert run.final.grid.spacing < job.system.grid.spacing
    assert run.ionization[-1, 1] == pytest.approx(truth.ionization[-1, 1], rel=0.1)
    assert tdrnot.Job.from_result(tmp_path / "run.h5").system.grid == run.final.grid
    assert "refined, as the error of the basis was" in tdrnot.summary(tmp_path / "run.h5")


def test_orbitals_are_not_raised_while_another_error_dwarfs_theirs():
    keys = {"accuracy": "normal", "field.intensity": "1.5e15 W/cm2", "grid.spacing": 1.5}
    run = run_of(YIELD, **keys)
    budget = run.info["error_budget"]
    assert run.info["norbs"] == 12 and budget["basis"] / 2 > budget["orbitals"] > 0.015
    assert "aim-missed" in run.warning_codes


@pytest.mark.parametrize("stopped_run", [2, 4, 5])
def test_a_resumed_job_repeats_no_run_and_ends_with_the_same_errors(stopped_run, sound, tmp_path):
    labels, stops = [], [stopped_run]

    @contextlib.contextmanager
    def bar(label, start, end, *_):
        def report(t):
            if t > end - 20 and len(labels) - 1 in stops:
                stops.clear()
                raise KeyboardInterrupt

        labels.append(label)
        yield report

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(logbook, "progress_bar", bar)
        with pytest.raises(tdrnot.Interrupted):
            tdrnot.run_job(SMALL, tmp_path / "run.h5")
        assert "unfinished" in tdrnot.summary(tmp_path / "run.h5")
        resumed = tdrnot.resume(tmp_path / "run.h5")["tdrnot"]
    assert labels[stopped_run] == labels[stopped_run + 1] and len(labels) == 8
    assert resumed.errors["ionization"] == pytest.approx(sound.errors["ionization"], rel=0.05)


def test_a_long_ion_step_is_checked_with_a_shorter_one(sound):
    run = run_of(SMALL, **{"observe.ion_step": 4, "times.step": 4})
    assert run.info["error_budget"]["steps"] > 3 * sound.info["error_budget"]["steps"]


def test_a_yield_that_stands_still_in_n_o_has_its_error_all_the_same():
    """From N_o = 8 to 12 it moves by under 1%. With these keys, the exact solver frees 0.01310."""
    pulse = {"wavelength": "800 nm", "intensity": "3e14 W/cm2", "duration": "2 cycles"}
    job = {
        "verify": True,
        "grid": {"points": 301, "spacing": 0.42},
        "absorber": {"start": 50, "strength": 1.2},
        "solver": {"norbs": 12, "tolerance": 3e-5},
        "times": {"end": 260, "step": 4},
        "field": {"shape": "sin2"} | pulse,
        "observe": {"quantities": "ionization", "count": "freed", "outer_radius": 0, "ion_step": 4},
    }
    run = run_of(job)
    assert 0.03 < 1 - run.ionization[-1, 1] / 0.01310 < 2 * run.info["error_budget"]["orbitals"]


def test_the_box_is_checked_up_to_the_end_that_was_settled(monkeypatch):
    monkeypatch.setattr("tdrnot.planning.rules.time_to_leave", lambda *_: 1.0)
    job = tdrnot.Job(YIELD).with_values({"field.duration": "4 cycles"})
    run = tdrnot.run_job(job)["tdrnot"]
    (box,) = (pair for pair in run.comparisons if pair.cause == "box")
    assert box.first.t[-1] == box.second.t[-1] == run.t[-1] > job.times[-1]


def test_an_extended_run_is_measured_again(tmp_path):
    short = tdrnot.Job(SMALL).with_values({"times.end": 62})
    before = tdrnot.run_job(short, tmp_path / "run.h5")["tdrnot"].info["error_budget"]
    after = tdrnot.resume(tmp_path / "run.h5", 90)["tdrnot"].info["error_budget"]
    assert after["end"] < before["end"] / 5


def test_both_solvers_get_errors():
    runs = tdrnot.run_job(tdrnot.Job(SMALL).with_values({"solver.method": "both"}))
    ours, exact = (run.info["error_budget"] for run in runs.values())
    assert exact["orbitals"] == 0 < ours["orbitals"] and exact["box"] > 0
    off = abs(runs["tdrnot"].ionization[-1, 1] / runs["exact"].ionization[-1, 1] - 1)
    assert off < 2 * ours["orbitals"]


def test_a_stored_start_says_what_it_could_not_measure(stored):
    run = run_of(YIELD | {"initial": {"state": "stored", "file": str(stored)}})
    assert "basis" not in run.info["error_budget"] and "basis not measured" in tdrnot.summary(run)


def test_a_probes_absorption_and_lines_have_errors():
    probe = {"shape": "gaussian", "amplitude": 1e-6, "frequency": 0.55, "fwhm": 4, "probe": True}
    job = SMALL | {"field": probe, "times": {"end": 250, "step": 1}, "observe": {}}
    run = run_of(job, **{"solver.norbs": 4, "solver.probe_norbs": 8})
    fine = {key: value for key, value in job.items() if key != "verify"}
    exact = run_of(fine | {"solver": {"method": "exact", "tolerance": 1e-6}})
    ours, true = map(tdrnot.absorption_spectrum, (run, exact))
    assert np.nansum(np.abs(ours.values - true.values)) < 2 * np.nansum(ours.error)
    line, true_line = (tdrnot.resonances(each)[0] for each in (run, exact))
    assert line.energy_error / 10 < abs(line.energy - true_line.energy) < 2 * line.energy_error


def test_the_entropy_that_the_absorber_takes_counts_in_its_error():
    strong = {"field.intensity": "2e15 W/cm2", "observe.quantities": "entropy", "times.step": 30}
    run = run_of(SMALL, **strong)
    holding = {"verify": False, "grid.points": 401, "absorber.start": 75, "solver.norbs": 16}
    off = abs(run.entropy[-1] - run_of(SMALL, **strong, **holding).entropy[-1])
    assert 0.3 * run.entropy[-1] < off < 2 * run.errors["entropy"]


def test_errors_are_printed_exported_and_drawn(stored, tmp_path):
    run = tdrnot.load(stored)
    printed = with_error(run.ionization[-1, 1], run.errors["ionization"][1])
    assert f"yield: {printed}" in tdrnot.summary(stored) and "corrected:" in tdrnot.summary(stored)
    for quantity, column, error in (
        (None, "single_ionization_error", run.errors["ionization"][1]),
        ("photoelectrons", "total_error", tdrnot.photoelectron_spectrum(run).error[-1]),
    ):
        tdrnot.export_csv(run, tmp_path / "a.csv", quantity, force=True)
        rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
        assert float(rows[-1][column]) == error
    figure = tdrnot.plot(run, ["ionization", "photoelectrons", "excitation"])
    assert all(axes.collections for axes in figure.axes)
    assert run.to_xarray()["ionization_error"].shape == (3,)


def test_a_scan_has_error_bars(tmp_path):
    scan = tdrnot.scan(SMALL, {"field.frequency": ["28 eV", "32 eV"]}, tmp_path, workers=1)
    errors = [row["single_ionization_error"] for row in scan.rows]
    (bars,) = tdrnot.plot(scan, "single_ionization").axes[0].containers
    assert [np.ptp(bar[:, 1]) / 2 for bar in bars[2][0].get_segments()] == pytest.approx(errors)


def test_the_command_prints_the_yield_with_its_error(stored, capsys):
    assert cli.main(["resume", str(stored)]) == 0
    assert " ± " in capsys.readouterr().out


@pytest.mark.parametrize(
    "value, error, text",
    [
        (7.412e-3, 1.96e-4, "(7.41 ± 0.20)e-3"),
        (7.412e-3, 2.1e-4, "(7.4 ± 0.3)e-3"),
        (0.99781, 3e-4, "0.9978 ± 0.0003"),
        (-2e-7, 5e-5, "(-0 ± 5)e-5"),
        (1.5, 0.0, "1.5 ± 0"),
    ],
)
def test_a_value_has_the_digits_of_its_error(value, error, text):
    assert with_error(value, error) == text


# Real atoms and molecules.


def helium(pulse, quantities="ionization", **more):
    job = {"accuracy": "normal", "system": {"model": "atom"}, "field": {"shape": "sin2"} | pulse}
    return job | {"observe": {"quantities": quantities}} | more


def assert_covered(run, true, uncertainty):
    found, error = run.ionization[-1, 1], run.errors["ionization"][1]
    assert abs(found - true) < 2 * np.hypot(error, uncertainty * true) and error < 0.03 * found
    assert not run.warnings


def test_an_infrared_yield_leaves_out_the_rydberg_states():
    """With (3, 1), a box of 145 bohr and lmax 24 in the velocity gauge holds all that is bound."""
    pulse = {"wavelength": "800 nm", "intensity": "4e14 W/cm2", "duration": "4 cycles"}
    run = run_of(helium(pulse, verify=False, solver={"orbitals": [3, 1]}))
    assert run.ionization[-1, 1] == pytest.approx(1.886e-4, rel=0.03)
    assert sum(run.excitation.values()) == pytest.approx(2.39e-5, rel=0.15)


@pytest.mark.slow
def test_a_long_pulse_has_no_echo():
    """The fluence times the 6.05 Mb of Samson et al., J. Phys. B 27, 887 (1994)."""
    pulse = {"frequency": "28 eV", "intensity": "1e11 W/cm2", "duration": "10 fs"}
    assert_covered(run_of(helium(pulse)), 5.06e-4, 0.01)


@pytest.fixture(scope="module")
def on_the_1s2p_line():
    pulse = {"frequency": "21.2 eV", "intensity": "2e14 W/cm2", "duration": "30 cycles"}
    return run_of(helium(pulse))


@pytest.mark.slow
def test_resonant_light_fills_1s2p_and_frees_little(on_the_1s2p_line):
    """Counted beyond 40 bohr long after the pulse, with the orbitals (10, 6, 3, 1)."""
    run = on_the_1s2p_line
    assert run.ionization[-1, 1] == pytest.approx(4.36e-3, rel=0.03)
    assert max(run.excitation, key=run.excitation.get) == "1s2p"


@pytest.mark.slow
@pytest.mark.xfail(reason="the yield beats, so the checks state 5.5% and warn with aim-missed")
def test_and_its_stated_error_is_within_the_aim(on_the_1s2p_line):
    assert_covered(on_the_1s2p_line, 4.36e-3, 0.01)


@pytest.mark.slow
def test_a_molecules_yield_settles():
    """As a probe with the orbitals (10, 6, 3, 1), until t = 220."""
    pulse = {"frequency": "55 eV", "intensity": "1e13 W/cm2", "duration": "10 cycles"}
    system = {"model": "diatomic", "distance": 1.46, "charges": [2, 1]}
    assert_covered(run_of(helium(pulse, system=system)), 3.53e-4, 0.01)


@pytest.mark.slow
def test_a_narrow_line_lies_at_the_true_threshold():
    """First-order theory, with the variational binding energy of 0.903724 hartree."""
    pulse = {"frequency": "40 eV", "intensity": "1e11 W/cm2", "duration": "10 fs"}
    spectrum = tdrnot.photoelectron_spectrum(run_of(helium(pulse, "photoelectrons")))
    omega, length = tdrnot.quantity("40 eV", "frequency"), tdrnot.quantity("10 fs", "time")
    t, photon = np.linspace(0, length, 8001), spectrum.energy + 0.903724
    potential = np.sin(np.pi * t / length) ** 2 * np.sin(omega * (t - length / 2))
    shape = np.abs(np.exp(1j * photon[:, None] * t) @ potential) ** 2 / photon**0.9
    assert np.abs(spectrum.values / spectrum.values.sum() - shape / shape.sum()).sum() < 0.02
    peak = spectrum.values.argmax()
    assert abs(spectrum.anisotropy()[peak] - 2) < 0.01 > spectrum.anisotropy_error()[peak]


@pytest.mark.slow
def test_a_sideband_has_its_delay():
    """Second-order theory for one electron in Tong and Lin's potential gives -49.6 as."""
    omega, order, signal = tdrnot.quantity("800 nm", "frequency"), 22, []
    length, phases = 10 * np.pi / omega, np.arange(3) * np.pi / 3
    weak = {"shape": "sin2", "intensity": "1e11 W/cm2"}
    harmonics = [
        weak | {"frequency": k * omega, "duration": 0.75 * length, "delay": length / 8}
        for k in (order - 1, order + 1)
    ]
    for phase in phases:
        field = [weak | {"frequency": omega, "duration": length, "phase": -phase}, *harmonics]
        job = helium({}, "photoelectrons", accuracy="draft", verify=False, field=field)
        spectrum = tdrnot.photoelectron_spectrum(run_of(job))
        band = np.exp(-(((spectrum.energy - order * omega + 0.9) / (0.35 * omega)) ** 8))
        signal.append(band @ spectrum.values)
    delay = -np.angle(np.dot(signal, np.exp(-2j * phases))) / (2 * omega)
    assert delay / tdrnot.quantity("1 as", "time") == pytest.approx(-49.6, abs=4)
