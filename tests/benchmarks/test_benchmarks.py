"""The benchmarks still run, and their baselines still agree with the kernels. No time is judged."""

import json

from support import ROOT, python


def test_quick_trial(tmp_path):
    out = tmp_path / "report.json"
    groups = ["evaluation", "rabi", "many-evaluation", "one-electron"]
    answer = python("-m", "benchmarks", "--quick", "--only", *groups, "--json", out, cwd=ROOT)
    assert answer.returncode == 0, answer.stdout + answer.stderr
    report = json.loads(out.read_text())
    assert len(report["rows"]) == 12 and report["invalid"] == {}
