import os
import runpy
from dataclasses import replace

import numpy as np
import pytest

import codegen
import tdrnot
from codegen import tableaux
from derivations import motion
from support import ROOT, distance, python, small_helium


def sources(folder):
    return {file.name: file.read_text() for file in folder.iterdir() if file.is_file()}


def test_committed_specimen_is_current_and_the_output_deterministic(tmp_path):
    # Another CPU's BLAS rounds differently, and must not change a digit.
    environment = os.environ | {"PYTHONHASHSEED": "123", "OPENBLAS_CORETYPE": "Nehalem"}
    answer = python(
        "-m", "codegen", "--norbs", 12, "--spin", "triplet", cwd=tmp_path, env=environment
    )
    assert answer.returncode == 0, answer.stderr
    stale = "run `python -m codegen --norbs 12 --spin triplet`"
    assert sources(tmp_path / "generated/triplet_12") == sources(ROOT / "generated/triplet_12"), (
        stale
    )


def test_large_counts_get_loops(tmp_path):
    small, large = (
        sum(
            map(
                len,
                sources(codegen.generate(codegen.Spec(n, "triplet"), tmp_path / str(n))).values(),
            )
        )
        for n in (4, 64)
    )
    assert large < 1.01 * small


@pytest.mark.parametrize(
    "norbs, spin, word",
    [
        (7, "singlet", "even"),
        (0, "singlet", "between"),
        (10**6, "triplet", "128"),
        (4, "up", "spin"),
    ],
)
def test_bad_arguments(tmp_path, norbs, spin, word):
    answer = python("-m", "codegen", "--norbs", norbs, "--spin", spin, "--out", tmp_path / "out")
    assert answer.returncode == 2 and word in answer.stderr and "Traceback" not in answer.stderr
    assert not (tmp_path / "out").exists()


def test_altering_a_derived_coefficient_alters_the_compiled_result(tmp_path, monkeypatch):
    system, field = small_helium(), tdrnot.Field(electric=lambda t: 0.1)
    honest = tdrnot.Solver(system, 4)
    ground, derive = honest.ground_state(), motion.derive
    monkeypatch.setattr(
        motion, "derive", lambda *key: replace(derive(*key), diagonal=derive(*key).diagonal * 2)
    )
    folder = codegen.generate(codegen.Spec(4, "singlet"), tmp_path)
    altered = runpy.run_path(str(folder / "__init__.py"))["Solver"](system)
    right, wrong = (solver.propagate(ground, field, [0, 2]).final for solver in (honest, altered))
    assert distance(right, wrong) > 0.1


def test_additive_tableau_meets_the_coupled_order_conditions():
    tables = tableaux.additive()
    b, c = tables["ARK_WEIGHTS"], tables["ARK_NODES"]
    both = tables["ARK_EXPLICIT"], tables["ARK_IMPLICIT"]
    assert [b @ c**k for k in range(5)] == pytest.approx(1 / np.arange(1, 6), abs=1e-14)
    assert [tables["ARK_ERROR"] @ c**k for k in range(4)] == pytest.approx([0] * 4, abs=1e-14)
    for first in both:
        assert first.sum(axis=1) == pytest.approx(c, abs=1e-14)
        for second in both:
            assert b @ first @ second @ c**2 == pytest.approx(1 / 60, abs=1e-14)
            assert b @ first @ second @ first @ c == pytest.approx(1 / 120, abs=1e-14)


def test_additive_sums_make_the_step_of_the_tableau():
    pair, sums = tableaux.additive(), tableaux.additive_sums()["ARK_SUMS"]
    stiff, mild = -0.4 - 30j, 0.3j  # Δt times the two parts of a linear f.
    matrix = np.eye(8) - stiff * pair["ARK_IMPLICIT"] - mild * pair["ARK_EXPLICIT"]
    stages = np.linalg.solve(matrix, np.ones(8))
    slopes = (stiff + mild) * stages
    found = sums @ np.r_[slopes, stiff, stages[1:], 1]
    assert found[1:8] == pytest.approx((1 - stiff * 2 / 9) * stages[1:], abs=1e-12)
    assert found[8:] == pytest.approx(
        [1 + pair["ARK_WEIGHTS"] @ slopes, pair["ARK_ERROR"] @ slopes], abs=1e-12
    )
    assert sums[2:8, 8].tolist() == [-2 / 9] * 6  # Only exact sums give this to the last bit.
    # Rows that are summed in one pass take their terms from the first of them.
    assert (sums[4] != 0).tolist() == (np.arange(17) % 8 < 4).tolist()
    assert not sums[9, sums[8] == 0].any()


def test_wide_tableau_has_order_4_and_its_stated_reach():
    c, b, error = (tableaux.wide()[f"WIDE_{name}"] for name in ("NODES", "WEIGHTS", "ERROR"))
    a = np.diag(c[1:], -1)
    trees = np.array([c**0, c, c**2, a @ c, c**3, c * (a @ c), a @ c**2, a @ a @ c])
    assert trees @ b == pytest.approx(1 / np.array([1, 2, 3, 6, 4, 8, 12, 24]), abs=1e-14)
    assert (trees @ error)[[0, 1, 2, 3, 7]] == pytest.approx([0, 0, 0, 0, 1 / 240], abs=1e-14)
    powers = [b @ np.linalg.matrix_power(a, k).sum(axis=1) for k in range(8)]
    growth = np.polynomial.Polynomial([1, *powers])
    assert np.abs(growth(1j * np.linspace(0, 48**0.5, 2000))).max() < 1 + 1e-10
    assert abs(growth(7j)) > 1


def rooted_trees(stages, order):
    """Order, elementary weights and density of each tree, for a matrix of stages."""
    trees = []

    def forests(size, first):
        if not size:
            yield []
        for index in range(first, len(trees)):
            if trees[index][0] <= size:
                yield from (
                    [trees[index], *rest] for rest in forests(size - trees[index][0], index)
                )

    for size in range(1, order + 1):
        for forest in list(forests(size - 1, 0)):
            weights = np.prod([np.ones(len(stages)), *(stages @ t[1] for t in forest)], axis=0)
            trees.append((size, weights, size * np.prod([t[2] for t in forest])))
    return trees


@pytest.mark.parametrize("method, order, count", [("DOP", 6, 37), ("WIDE", 3, 4)])
def test_interpolants_have_their_order_and_end_at_the_step(method, order, count):
    tables = tableaux.tables(implicit=True)
    weights, dense = tables[f"{method}_WEIGHTS"], tables[f"{method}_DENSE"]
    inner = tables["DOP_STAGES"] if method == "DOP" else np.diag(tables["WIDE_NODES"][1:], -1)
    trees = rooted_trees(np.pad(np.vstack([inner, weights]), ((0, 0), (0, 1))), order)
    assert len(trees) == count and dense.sum(axis=0) == pytest.approx([*weights, 0], abs=1e-11)
    for size, elementary, density in trees:
        assert dense @ elementary == pytest.approx(np.eye(order)[size - 1] / density, abs=1e-11)


def test_additive_interpolant_has_order_3_and_stays_bounded_for_stiff_modes():
    pair, dense = tableaux.additive(), tableaux.dense()["ARK_DENSE"]
    assert dense.sum(axis=0) == pytest.approx(pair["ARK_WEIGHTS"], abs=1e-11)
    for stages in (pair["ARK_EXPLICIT"], pair["ARK_IMPLICIT"]):
        for size, elementary, density in rooted_trees(stages, 3):
            assert dense @ elementary == pytest.approx(np.eye(4)[size - 1] / density, abs=1e-11)
    weights = np.linspace(0, 1, 11)[:, None] ** np.arange(1, 5) @ dense
    for stiff in -1j * np.geomspace(1, 1e6, 25):
        slopes = stiff * np.linalg.solve(np.eye(8) - stiff * pair["ARK_IMPLICIT"], np.ones(8))
        assert np.abs(1 + weights @ slopes).max() < 3
