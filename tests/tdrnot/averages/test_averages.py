"""Whole jobs with [average], against laws and against sums that the test makes itself."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import exp1

import tdrnot
from support import codes_of
from tdrnot import cli
from tdrnot.scans import points

XUV = {"shape": "sin2", "frequency": 1.2, "intensity": 1e-4, "duration": "8 cycles"}
#: One electron on the line, which is bound by 0.67.
LINE = {
    "system": {"electrons": 1, "charge": 1},
    "grid": {"points": 241},
    "absorber": {"start": 24},
    "field": XUV,
    "times": {"end": 160, "step": 2},
    "observe": {"quantities": ["ionization"], "count": "freed", "radius": 14},
}
SPECTRUM = {"quantities": ["ionization", "photoelectrons"], "energy_points": 60, "max_energy": 1.5}
MOLECULE = {
    "system": {"target": "H2+"},
    "grid": {"radius": 28, "lmax": 5},
    "absorber": {"start": 12, "strength": 1},
    "field": XUV | {"frequency": 1.8, "intensity": 1e-6},
    "times": {"end": 70, "step": 1},
    "observe": SPECTRUM,
}


def run_of(job, out=None, **keys):
    job = tdrnot.Job(job).with_values({k.replace("__", "."): v for k, v in keys.items()})
    return tdrnot.run_job(job, out)["tdrnot"]


def yield_of(run):
    return run.ionization[-1, 1]


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Starting a process takes longer than these samples do."""

    def one_by_one(paths, workers):
        for path in paths:
            tdrnot.resume(path)
            yield path, None

    monkeypatch.setattr(points.pools, "locally", one_by_one)


def test_a_thin_focus_gives_the_closed_form_for_one_photon():
    """P = 1 - exp(-aI) has the integral Ein(aI₀)."""
    job = LINE | {
        "field": XUV | {"frequency": 0.85, "duration": 3000},
        "times": {"end": 3100, "step": 4},
    }
    strength = 0.03 / 1e-4 * yield_of(run_of(job))
    run = run_of(job | {"average": {"focus": "thin"}}, field__intensity=0.03)
    assert 1 < strength < 10 and run.info["units"] == "πw₀²/2"
    assert yield_of(run) == approx(np.euler_gamma + math.log(strength) + exp1(strength), rel=0.02)
    assert 0 < run.errors["ionization"][1] < 0.01 * yield_of(run) and np.isnan(run.ionization[0, 0])


def test_a_whole_focus_grows_as_its_volume_and_a_scan_shares_the_samples(tmp_path):
    """Past saturation, the volume is 2/9 (I/I_s)^(3/2) [1 + 4.5 I_s/I]."""
    pulse = {"shape": "gaussian", "frequency": 0.19, "intensity": 1, "fwhm": 90}
    job = LINE | {"field": pulse, "times": {"step": 4}, "average": {"focus": "gaussian"}}
    job |= {"observe": {"quantities": "ionization", "radius": 20}}
    scan = tdrnot.scan(job, {"field.intensity": [0.003, 0.3, 0.6]}, tmp_path)
    data = tdrnot.load(tmp_path).to_xarray()
    weak, strong, strongest = data.single_ionization.values
    assert math.log2(strongest / strong) == approx(1.5, abs=0.04) and weak < 1 < strong
    assert (data.single_ionization_error < 0.011 * data.single_ionization).all()
    files = [set(scan.run(k).info["samples"]["file"]) for k in range(3)]
    assert files[0] == files[2] == {f"samples/{p.name}" for p in tmp_path.glob("samples/*.h5")}


def test_a_yield_of_low_order_needs_a_gas_that_ends():
    with pytest.raises(ValueError, match=r"order 1\.00 .* Set length"):
        run_of(LINE | {"average": {"focus": "gaussian"}})
    bounded = run_of(LINE | {"average": {"focus": "gaussian", "length": 3}})
    assert yield_of(bounded) == approx(3 / 2 * yield_of(run_of(LINE)), rel=3e-3)


@pytest.mark.parametrize("second_colour", [[], [XUV | {"frequency": 0.8, "intensity": 3e-3}]])
def test_the_phase_is_averaged_as_by_hand(second_colour):
    """A second harmonic follows with twice the phase, and keeps its asymmetry."""
    pulse = {"shape": "sin2", "frequency": 0.4, "intensity": 4e-3, "duration": "2 cycles"}
    job = LINE | {"field": [pulse, *second_colour], "observe": SPECTRUM}
    run, singles = run_of(job | {"average": {"cep": True}}), []
    for phase in 0.3 + np.arange(12) * np.pi / 6:
        keys = {f"field__{k}__phase": k * phase % math.tau for k in range(1, len(job["field"]) + 1)}
        singles.append(run_of(job, **keys))
    assert run.ionization[-1] == approx(np.mean([s.ionization[-1] for s in singles], 0), abs=1e-4)
    mean = np.mean([tdrnot.photoelectron_spectrum(each).angular for each in singles], axis=0)
    assert tdrnot.photoelectron_spectrum(run).angular == approx(mean, abs=3e-3 * mean.max())
    assert (np.abs(mean[0] - mean[1]).max() > 0.05 * mean.max()) == bool(second_colour)


def test_molecules_at_random_have_the_mean_cross_section_and_only_a_beta_2():
    along, across = (yield_of(run_of(MOLECULE, field__angle=angle)) for angle in (0, "90 deg"))
    run = run_of(MOLECULE | {"average": {"alignment": "random"}}, field__angle="20 deg")
    assert yield_of(run) == approx(along / 3 + 2 * across / 3, rel=1e-3) and across > 3 * along
    spectrum = tdrnot.photoelectron_spectrum(run)
    peak = max(tdrnot.photoelectron_peaks(spectrum), key=lambda each: each.probability)
    assert spectrum.resolved is None and peak.probability == approx(yield_of(run), rel=0.1)
    assert 0.5 < peak.beta[2] < 2 and max(abs(peak.beta[k]) for k in (1, 3, 4, 6)) < 2e-3


def test_the_vibration_is_averaged_as_by_hand():
    from tdrnot.averages.vibration import ground_vibration

    job = MOLECULE | {"observe": {"quantities": "ionization"}}
    run = run_of(averaged := job | {"average": {"vibration": 0}})
    points, probabilities = (each[4::9] for each in ground_vibration(tdrnot.Job(averaged)))
    singles = [yield_of(run_of(job, system__distance=distance)) for distance in points]
    assert yield_of(run) == approx(np.average(singles, weights=probabilities), rel=0.01)
    assert abs(yield_of(run) / yield_of(run_of(job)) - 1) > 0.05


def test_a_probes_electrons_and_their_measured_errors_go_through_two_averages(tmp_path):
    job = LINE | {"verify": True, "field": XUV | {"probe": True}, "observe": SPECTRUM}
    single = run_of(job).probed
    run_of(job | {"average": {"focus": "thin", "cep": True}}, tmp_path / "a.h5")
    run = tdrnot.load(tmp_path / "a.h5")
    assert yield_of(run.probed) == approx(yield_of(single), rel=1e-3)
    assert (
        single.errors["ionization"][1] < run.probed.errors["ionization"][1] < 0.2 * yield_of(single)
    )
    ours, theirs = (tdrnot.photoelectron_spectrum(each) for each in (run, single))
    assert ours.values == approx(theirs.values, abs=2e-3 * theirs.values.max())
    assert ours.error.sum() == approx(theirs.error.sum(), rel=0.3)
    assert run.info["error_budget"].keys() == {
        "box",
        "basis",
        "steps",
        "end",
        "orbitals",
        "average",
    }


def test_a_stopped_average_resumes_and_every_command_reads_it(tmp_path, monkeypatch, capsys):
    job, path = LINE | {"observe": SPECTRUM, "average": {"focus": "thin"}}, tmp_path / "a.h5"
    finish = points.pools.locally

    def stopping(paths, workers):
        yield next(finish(paths, workers))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(tdrnot.Interrupted):
        patch.setattr(points.pools, "locally", stopping)
        run_of(job, path)
    assert "unfinished" in tdrnot.summary(path)
    monkeypatch.chdir(tmp_path)
    for words in ("resume --quiet", "summary", "plot", "export", "export --quantity peaks --force"):
        assert cli.main([*words.split(), "a.h5"]) == 0
    assert "Averaged over a thin focus" in capsys.readouterr().out
    assert yield_of(tdrnot.load(path)) == approx(yield_of(run_of(job)), rel=1e-6)
    assert tdrnot.load(path).to_xarray().photoelectrons_error.max() > 0
    for words in ("plot --show plane_density --force", "resonances", "resume --until 900"):
        assert cli.main([words.split()[0], "a.h5", *words.split()[1:]]) == 2
    with pytest.raises(ValueError, match="needs a single run"):
        tdrnot.Job(LINE | {"initial": {"state": "stored", "file": path}})


def test_the_warnings_of_the_samples_that_matter_are_passed_on():
    job = LINE | {"average": {"focus": "thin"}}
    assert codes_of(run_of, job) == set()
    single = codes_of(run_of, LINE, absorber__start=46)
    assert single and codes_of(run_of, job, absorber__start=46) == single


@pytest.mark.parametrize(
    ("job", "average", "complaint"),
    [
        (LINE, {}, "give focus"),
        (LINE | {"observe": {"quantities": "acceleration"}}, {"cep": True}, "phase matching"),
        (LINE | {"observe": {"quantities": "entropy"}}, {"cep": True}, "do not observe"),
        (LINE | {"observe": {}}, {"cep": True}, "say what to average"),
        (LINE | {"field": {"shape": "kick", "amplitude": 1}}, {"cep": True}, "have a phase"),
        (LINE, {"focus": "thin", "length": 1}, "needs focus"),
        (LINE, {"alignment": "random"}, "needs a molecule"),
        (LINE, {"vibration": 0}, "needs a molecule"),
        (MOLECULE, {"focus": "gaussian"}, "Set length"),
        (MOLECULE, {"vibration": 1}, "only the ground"),
        (MOLECULE | {"system": {"target": "H2+", "distance": 4}}, {"vibration": 0}, "remove sys"),
        (MOLECULE | {"field": XUV | {"ellipticity": 0.1}}, {"alignment": "random"}, "linear light"),
        (MOLECULE | {"field": [XUV, XUV | {"angle": 1}]}, {"alignment": "random"}, "linear light"),
    ],
)
def test_what_has_no_average_is_refused_at_once(job, average, complaint):
    with pytest.raises(ValueError, match=complaint):
        tdrnot.Job(job | {"average": average})
