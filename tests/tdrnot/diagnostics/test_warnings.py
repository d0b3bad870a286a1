"""Warnings have codes, and a resumed run gives those of an unbroken one."""

import re
from dataclasses import replace

import pytest

import tdrnot
from support import ROOT, small_helium
from tdrnot.pulses import Sin2
from tdrnot.support.notices import Code


def test_the_manual_explains_every_code():
    rows = re.findall(r"(?m)^\| `([a-z-]+)` \|.+\|.+\|$", (ROOT / "docs/warnings.md").read_text())
    assert sorted(rows) == sorted(Code)


def test_a_warning_and_its_run_have_the_same_code():
    solver = tdrnot.Solver(small_helium(), 4)
    with pytest.warns(tdrnot.PhysicsWarning) as caught:
        run = solver.propagate(solver.ground_state(), None, [0, 1])
    assert [each.message.code for each in caught] == run.warning_codes == ["few-orbitals"]
    assert type(run.warnings[0]) is str


@pytest.mark.parametrize("with_codes", [True, False])
def test_a_resumed_run_names_the_worst_value_of_all(with_codes):
    solver = tdrnot.Solver(small_helium(81, tdrnot.Absorber(10, 1)), 4)
    start, field = solver.ground_state(), Sin2(0.4, 0.6, 30).field()
    whole, first = (solver.propagate(start, field, range(0, end, 5)) for end in (91, 81))
    assert whole.info["worst"]["few-orbitals"] > 1.2 * whole.occupations[-3:, -1].max()
    if not with_codes:  # As version 0.2 wrote it.
        texts = [message.rpartition(" [")[0] for message in first.warnings]
        first = replace(first, warnings=texts, info={})
    resumed = solver.propagate(start, field, range(0, 91, 5), resume=first)
    assert resumed.warning_codes[0] == "few-orbitals" and resumed.warnings[0] == whole.warnings[0]
    assert resumed.warnings == whole.warnings or not with_codes


def test_a_bare_wavelength_reaches_the_table_of_a_scan(tmp_path):
    pulse = {"shape": "sin2", "wavelength": "800 nm", "amplitude": 0.01, "duration": 2}
    job = tdrnot.Job({"grid": {"points": 61}, "solver": {"norbs": 4}, "field": pulse})
    bare, sound = tdrnot.scan(job, {"field.wavelength": [400, "400 nm"]}, tmp_path).rows
    assert "[bare-wavelength]" in bare["warnings"] and "bohr" not in sound["warnings"]
