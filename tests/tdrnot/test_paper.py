"""The paper's figures: short versions, and under `slow` the full ones."""

import csv

import numpy as np
import pytest

import references
import tdrnot
from support import small_helium, solver_for
from tdrnot import cli, reproduce

HELIUM = tdrnot.helium(absorber=tdrnot.Absorber(40, 0.5))


def read(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def check_rabi(folder):
    ours, exact = read(folder / "rabi_16.csv"), read(folder / "rabi_exact.csv")
    expected = references.table("rabi_singlet_exact")
    expected = expected[expected["t"] <= ours["t"][-1]]
    for first, second in ((ours, exact), (ours[::25], expected), (exact[::25], expected)):
        assert np.array_equal(first["t"], second["t"])
        for name in ("n1", "n3"):
            assert first[name] == pytest.approx(second[name], abs=1e-3)
        assert first["n5"] == pytest.approx(second["n5"], rel=0.03)
        # Later, the weakest orbitals move chaotically; see test_full_rabi_n7_on_average.
        deviation = np.abs(first["n7"] / second["n7"] - 1)
        assert deviation[first["t"] <= 600].max() < 0.03 and np.sqrt(np.mean(deviation**2)) < 0.01


def test_table_command(tmp_path, capsys):
    assert cli.main(["reproduce", "table1", "--out", str(tmp_path)]) == 0
    assert "-2.238368" in capsys.readouterr().out
    rows = list(csv.DictReader((tmp_path / "table1.csv").read_text().splitlines()))
    assert len(rows) == 34
    assert all(abs(float(row["ours"]) - float(row["paper"])) < 5e-7 for row in rows)
    assert cli.main(["reproduce", "all", "--out", str(tmp_path)]) == 2


def test_short_rabi(tmp_path):
    reproduce.reproduce("rabi", tmp_path, duration=100)
    check_rabi(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(reproduce.OUTPUTS["rabi"])


def test_short_response(tmp_path):
    reproduce.reproduce("response", tmp_path, duration=30)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(reproduce.OUTPUTS["response"])
    for spin in ("singlet", "triplet"):
        ours = read(tmp_path / f"response_{spin}_dipole.csv")
        expected = references.table(f"response_{spin}_start")
        for name in expected.dtype.names:
            # The reference's exact column carries a time-step error of 2e-7.
            allowed = 3e-7 if name == "exact" else 3e-8
            assert ours[name] == pytest.approx(expected[name], abs=allowed)


@pytest.mark.parametrize(
    "spin, norbs", [("singlet", 2), ("singlet", 4), ("singlet", 6), ("triplet", 2)]
)
def test_cheap_response_peaks(spin, norbs):
    spectrum = tdrnot.linear_response(tdrnot.Solver(HELIUM, norbs, spin))
    for line in reproduce.LINES[spin]:
        expected = references.PEAKS[spin, line][norbs // 2 - 1]
        assert reproduce.line_position(spectrum, spin, line) == pytest.approx(expected, abs=5e-4)


def test_exact_response_peaks_at_an_excitation_energy():
    solver = solver_for(small_helium(41))
    ground, excited = solver.eigenstates(2)
    peak = tdrnot.linear_response(solver, duration=200).peaks()[0]
    assert peak == pytest.approx(excited.energy - ground.energy, abs=1e-4)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_bare_ground_state_stands_still(spin):
    solver = tdrnot.Solver(HELIUM, 4, spin)
    ground = solver.ground_state()
    run = tdrnot.propagate_bare(solver, ground, tdrnot.Field(lambda t: 0.0), [0, 20])
    assert run.occupations[-1] == pytest.approx(ground.occupations, abs=1e-7)
    assert run.dipole == pytest.approx([0, 0], abs=1e-6)


def test_bare_dipole_starts_as_the_kick_demands():
    """Each of two electrons sets off with the velocity A, whatever holds them."""
    for spin in ("singlet", "triplet"):
        solver, field = tdrnot.Solver(HELIUM, 4, spin), tdrnot.Field(lambda t: 0.01)
        run = tdrnot.propagate_bare(solver, solver.ground_state(), field, [0, 0.01])
        assert np.diff(run.dipole) == pytest.approx(2e-4, rel=2e-3)


def test_bare_triplet_breaks_the_pairs():
    solver, field = tdrnot.Solver(HELIUM, 4, "triplet"), tdrnot.Field(lambda t: 0.05)
    ground, t = solver.ground_state(), np.arange(50.0)
    bare = tdrnot.propagate_bare(solver, ground, field, t).occupations
    assert abs(bare[0, 0] - bare[0, 1]) < 1e-14 and np.abs(bare[:, 0] - bare[:, 1]).max() > 1e-4


def test_bare_triplet_has_a_spurious_peak():
    """The exact triplet has no line between the first ionisation threshold, 0.33, and 0.9."""
    solver = tdrnot.Solver(HELIUM, 2, "triplet")
    full, bare = (tdrnot.linear_response(solver, bare=frozen) for frozen in (False, True))
    assert full.peaks(0.35, 0.9).size == 0 and bare.peaks(0.35, 0.9).size == 2


@pytest.mark.slow
def test_full_response(tmp_path):
    rows = reproduce.reproduce("response", tmp_path)["response"]
    for (spin, line), expected in references.PEAKS.items():
        found = [row["ours"] for row in rows if (row["spin"], row["line"]) == (spin, line)]
        positions = [None if text == "none" else float(text) for text in found]
        assert positions == pytest.approx(expected, abs=5e-4)


@pytest.fixture(scope="module")
def full_rabi(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rabi")
    reproduce.reproduce("rabi", folder)
    return folder


@pytest.mark.slow
def test_full_rabi(full_rabi):
    check_rabi(full_rabi)


@pytest.mark.slow
@pytest.mark.parametrize("against", ["reference", "exact solver"])
def test_full_rabi_n7_on_average(full_rabi, against):
    """The weakest orbitals are chaotic, so only an average over time can be asked of n₇."""
    ours, exact = (read(full_rabi / f"rabi_{name}.csv")["n7"] for name in (16, "exact"))
    if against == "reference":
        ours, exact = ours[::25], references.table("rabi_singlet_exact")["n7"]
    assert np.sqrt(np.mean((ours / exact - 1) ** 2)) < 0.015
