"""Sideband delays against second-order theory, and against the phases that the light was given."""

import csv

import numpy as np
import pytest
from pytest import approx

import tdrnot
from support import ROOT
from tdrnot import cli
from tdrnot.planning import planner

ATTOSECOND, OMEGA = tdrnot.quantity("1 as", "time"), tdrnot.quantity("800 nm", "frequency")
#: In as, at 800 nm and over all directions. They are from second-order theory for one electron in
#: Tong and Lin's potential; see tests/data/README.md.
HELIUM = {18: -98.0, 20: -66.7, 22: -49.6}
EXAMPLE = ROOT / "examples/helium_rabbitt.toml"
DELAYS = {"field.2.centre": [f"{x:.4f} fs" for x in np.linspace(-0.5, 0.5, 4)]}
MODEL = {"system.model": "tong-lin"}


def model_scan(folder, vary=DELAYS, **keys):
    values = MODEL | {"verify": False} | {k.replace("_", "."): v for k, v in keys.items()}
    return tdrnot.scan(tdrnot.Job.read(EXAMPLE, values), vary, folder)


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    return model_scan(tmp_path_factory.mktemp("helium"), verify=True)


def assert_heliums(found):
    assert {each.order: each.delay / ATTOSECOND for each in found} == approx(HELIUM, abs=5)
    for each in found:
        assert abs(each.delay - HELIUM[each.order] * ATTOSECOND) < 2 * each.error < 10 * ATTOSECOND
        assert each.phase == approx(2 * OMEGA * each.delay) and 0.8 < each.contrast < 1
        assert each.energy == approx(each.order * OMEGA - 0.9037, abs=1e-3)


def test_the_model_of_helium_has_the_delays_of_second_order_theory(scan):
    assert_heliums(found := tdrnot.sidebands(scan))
    assert {"box", "basis", "steps", "end", "fit", "window", "bandwidth"} == found[
        0
    ].error_budget.keys()


@pytest.mark.slow
def test_so_has_helium_from_the_example(tmp_path):
    assert len(EXAMPLE.read_text().splitlines()) < 20
    assert_heliums(tdrnot.sidebands(tdrnot.scan(EXAMPLE, DELAYS, tmp_path)))


def test_the_phase_jumps_near_the_node_of_the_d_wave(scan):
    """S. Heuser et al., Phys. Rev. A 94, 063409 (2016) found the delay to fall beyond 50°."""
    along, behind, across = (tdrnot.sidebands(scan, angle=a)[1] for a in (0, "pi", "85 deg"))
    assert along.phase == approx(behind.phase, abs=0.01) and across.phase < along.phase - 2


def test_an_attochirp_adds_its_group_delay(scan, tmp_path):
    """The scan moves the train, so τ runs the other way, and the other envelope is off centre."""
    vary = {"field.1.centre": [40, 58, 77]}
    chirped = model_scan(tmp_path, vary, field_1_gdd="1e4 as2", field_2_centre=0)
    found = tdrnot.sidebands(chirped)
    changes = [a.delay - b.delay for a, b in zip(found, tdrnot.sidebands(scan), strict=True)]
    assert changes[2] - changes[0] == approx(1e4 * ATTOSECOND**2 * 4 * OMEGA, rel=0.03)
    assert abs(changes[1]) < found[1].error_budget["bandwidth"] < 3 * abs(changes[1])


def test_a_scan_of_the_infrareds_phase_gives_the_same_with_a_probe(tmp_path):
    vary = {"field.2.phase": [0, "60 deg", "120 deg"]}
    found = tdrnot.sidebands(model_scan(tmp_path, vary, field_2_centre=0, field_1_probe=True))
    assert {each.order: each.delay / ATTOSECOND for each in found} == approx(HELIUM, abs=5)


def test_a_weak_infrared_is_planned_for_like_a_strong_one():
    plans = [tdrnot.Job.read(EXAMPLE, MODEL | {"field.2.intensity": i}).plan for i in (3e-6, 1e-8)]
    assert plans[1].values["absorber.start"] > 0.7 * plans[0].values["absorber.start"]


def test_the_command_prints_writes_and_draws(scan, tmp_path, capsys):
    out, folder = tmp_path / "s.csv", scan.__fspath__()
    assert cli.main(["sidebands", folder, "--angle", "0", "30 deg", "--out", str(out)]) == 0
    assert "delay (as)" in capsys.readouterr().out and out.with_suffix(".png").exists()
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert float(rows[4]["delay"]) == tdrnot.sidebands(folder, angle="30 deg")[1].delay
    assert cli.main(["sidebands", folder, "--out", f"{folder}/scan.csv", "--force"]) == 2
    assert tdrnot.plot(scan).subfigs[0].subfigs


def test_what_gives_no_sideband_is_refused(scan, tmp_path):
    with pytest.raises(ValueError, match="three finished delays"):
        tdrnot.sidebands(tdrnot.Scan(scan.points[:2], scan.rows[:2]))
    with pytest.raises(ValueError, match="no level '2s'"):
        tdrnot.sidebands(scan, level="2s")
    with pytest.raises(ValueError, match="30 deg"):
        tdrnot.sidebands(scan, angle=30)
    short = {"times_end": 1, "times_start": 0}
    with pytest.raises(ValueError, match="scan over the delay"):
        tdrnot.sidebands(model_scan(tmp_path / "a", {"field.2.intensity": [1e-6]}, **short))
    with pytest.raises(ValueError, match="misses the harmonics"):
        tdrnot.sidebands(model_scan(tmp_path / "b", {"field.2.centre": [600, 618, 637]}))


def test_a_harmonics_peak_is_a_p_wave_and_the_peaks_hold_all(scan, tmp_path):
    spectrum = tdrnot.photoelectron_spectrum(run := scan.run(1))
    peaks = tdrnot.photoelectron_peaks(spectrum)
    total = np.trapezoid(spectrum.values, spectrum.energy)
    assert sum(peak.probability for peak in peaks) == approx(total)
    strongest = max(peaks, key=lambda peak: peak.probability)
    assert strongest.energy == approx(17 * OMEGA - 0.9037, abs=1e-3)
    assert strongest.beta[2] == approx(2, abs=0.05) and 0 < strongest.beta_error[2] < 0.01
    shape = 3 / (4 * np.pi) * np.cos(strongest.angles) ** 2
    assert strongest.values / strongest.probability == approx(shape, abs=0.01)
    (given,) = tdrnot.photoelectron_peaks(run, [(strongest.low, strongest.high)])
    assert given.beta == strongest.beta and 0 < given.error < 0.03 * given.probability
    tdrnot.export_csv(run, tmp_path / "peaks.csv", "peaks")
    rows = list(csv.DictReader((tmp_path / "peaks.csv").read_text().splitlines()))
    assert [float(row["beta_2"]) for row in rows] == [peak.beta[2] for peak in peaks]
    assert [axes.name for axes in tdrnot.plot(run, "polar").get_axes()] == ["polar"] * 4


def test_a_kick_is_not_taken_for_an_infrared_field():
    pulse = {"shape": "sin2", "frequency": 1.2, "amplitude": 0.02, "duration": 30}
    job = {"accuracy": "draft", "observe": {"quantities": "photoelectrons"}}
    own = tdrnot.Job(job | {"field": [pulse, {"shape": "kick", "amplitude": 0.003}]})
    assert planner.first_case(own._request()).light.low_frequency is None
