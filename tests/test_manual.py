"""The code in the README and the manual runs. Blocks marked as slow are only parsed."""

import contextlib
import re
import shlex
import sys
import tomllib
import types

import pytest

import tdrnot
from support import ROOT
from tdrnot import cli
from tdrnot.cli.parser import build_parser

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)^(<!-- slow -->\n)?```(\w+)\n(.*?)^```")


@contextlib.contextmanager
def no_cluster(**_):
    """Stands in for SLURM. With no address, the scan runs on this machine."""
    yield types.SimpleNamespace(adapt=lambda **_: None, scheduler_address=None)


def run_commands(code, slow):
    for words in (shlex.split(line, comments=True) for line in code.splitlines()):
        assert all((ROOT / word).exists() for word in words if word.startswith("examples/"))
        if words[:1] == ["tdrnot"] and slow:
            build_parser().parse_args(words[1:])
        elif words[:1] == ["tdrnot"]:
            assert cli.main(words[1:]) == 0, words


@pytest.mark.parametrize("page", [p for p in PAGES if "```" in p.read_text()], ids=lambda p: p.stem)
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(
        sys.modules, "dask_jobqueue", types.SimpleNamespace(SLURMCluster=no_cluster)
    )
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    names = {}
    for slow, language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            run_commands(code, slow)
        elif language == "toml":
            assert tomllib.loads(code)


def test_the_reference_lists_every_public_name():
    listed = set(re.findall(r"::: tdrnot\.(\w+)", (ROOT / "docs/api.md").read_text()))
    assert set(tdrnot.__all__) - listed == {"__version__"}
