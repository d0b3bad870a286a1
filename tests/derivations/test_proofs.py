from dataclasses import replace

import pytest
import sympy as sp

from derivations import __main__ as command
from derivations import angular, matrix_form, truncation
from derivations import symbols as s
from derivations.model import reduced
from derivations.motion import derive
from derivations.proofs import PROOFS, faults
from support import ROOT, python
from tdrnot.observables import probe


@pytest.mark.parametrize("proof", PROOFS, ids=lambda proof: proof.name)
def test_proof_holds_and_its_negative_control_fails(proof):
    assert proof.holds()
    assert proof.control_fails()


def test_reduction_is_exact():
    a, b = sp.symbols("a b")
    assert reduced((a**2 - b**2) / (a - b) - a - b) == 0
    assert reduced((a**2 - b**2) / (a * (a - b))) == 1 + b / a
    assert reduced(1 / (a - b) - 1 / (a - b + sp.Rational(1, 10**30))) != 0


def test_absorber_terms_of_the_singlet():
    equations = derive("singlet")
    term = equations.diagonal - s.without_absorber(equations.diagonal)
    assert term == -sp.I * s.Gamma(s.n, s.n) / s.occupation(s.n)


def test_command_prints_a_line_per_proof_and_writes_latex(tmp_path):
    out = tmp_path / "equations.tex"
    answer = python("-m", "derivations", "alpha", "matrix_form", "--latex", out, cwd=ROOT)
    assert answer.returncode == 0
    first, second = answer.stdout.splitlines()
    assert first.startswith("proved") and "(C10)" in first and "N_o: 2, 4, 6" in first
    assert "N_o: any" in second
    text = out.read_text()
    assert r"\mathcal B_{nk} &=" in text and r"\Gamma_{n' k'}" in text
    assert text.count("{") == text.count("}") and text.isascii()


@pytest.mark.parametrize("residual, verdict", [(1, "FAILED  "), (0, "negative control passes")])
def test_command_fails_on_a_false_or_empty_proof(monkeypatch, capsys, residual, verdict):
    broken = replace(PROOFS[0], residuals=lambda model: [sp.Integer(residual)])
    monkeypatch.setattr(command, "PROOFS", [broken])
    assert command.main([]) == 1
    assert verdict in capsys.readouterr().out


def test_derivations_import_nothing_else_of_ours():
    check = "import sys, derivations.__main__; print({'tdrnot', 'codegen'} & set(sys.modules))"
    assert python("-c", check, cwd=ROOT).stdout.strip() == "set()"


def test_every_proof_is_in_the_docs():
    page = (ROOT / "docs/equations.md").read_text()
    assert [proof.name for proof in PROOFS if f"`{proof.name}`" not in page] == []


def test_a_mean_field_that_is_no_sum_over_pairs_fails_for_any_count():
    (proof,) = (proof for proof in PROOFS if proof.name == "projected_tdse")
    wrong = replace(faults.MEAN_FIELD, change=lambda value, _: value * s.phase(s.k))
    assert replace(proof, mutations=(wrong,), counts=(None,)).control_fails()


def test_the_recorded_residual_uses_the_derived_weights():
    assert probe.TRUNCATION_WEIGHTS == truncation.weights() == (1, -2, 1)


@pytest.mark.parametrize("index", range(6))
def test_a_definition_that_is_right_only_for_orthonormal_orbitals_fails(index, monkeypatch):
    (proof,) = (proof for proof in PROOFS if proof.name == "matrix_form")
    definitions = list(matrix_form._DEFINITIONS)
    product, name = definitions[index]
    definitions[index] = product, name * matrix_form.S
    monkeypatch.setattr(matrix_form, "_DEFINITIONS", definitions)
    monkeypatch.setattr(matrix_form, "derive", matrix_form.derive.__wrapped__)
    assert not proof.holds()


def test_a_sign_that_is_wrong_only_at_high_l_fails():
    (proof,) = (proof for proof in PROOFS if proof.name == "elements_across")
    sign = sp.Piecewise((1, angular.l < 9), (-1, True))
    with replace(faults.SINE[0], change=lambda value, _: sign * value).planted(1):
        assert not proof.holds()
