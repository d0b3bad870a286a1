"""Each room imports only what its docstring allows, and shares no name with an underscore."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from support import ROOT

PACKAGE = ROOT / "tdrnot"
FOLDERS = {path.parent.name: path.parent for path in PACKAGE.glob("*/**/__init__.py")}
ROOMS = sorted(FOLDERS)
GEOMETRIES = {name for name, folder in FOLDERS.items() if "geometries" in folder.parts}


def allowed(room):
    text = ast.get_docstring(ast.parse((FOLDERS[room] / "__init__.py").read_text()))
    return set(re.findall(r"\w+", re.search(r"(?s)May import: (.*)\.", text)[1])) - {"nothing"}


def imports(path):
    """The dotted names that a module imports, anywhere in it."""
    tree, package = ast.parse(path.read_text()), ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def rooms_used(path):
    ours = [name.split(".")[1:] for name in imports(path) if name.startswith("tdrnot.")]
    return {parts[1] if parts[0] == "geometries" else parts[0] for parts in ours} - {"_version"}


@pytest.mark.parametrize("room", ROOMS)
def test_a_room_imports_what_it_says(room):
    used = set().union(*map(rooms_used, FOLDERS[room].glob("*.py")))
    assert used - {room} == allowed(room)


def test_no_room_leads_back_to_itself():
    placed = {"reproduce"}
    for _ in ROOMS:
        placed |= {room for room in ROOMS if allowed(room) <= placed}
    assert placed >= set(ROOMS)


def module_file(name):
    """The file that holds a dotted name, if it is ours."""
    parts = name.split(".")
    while parts:
        place = ROOT.joinpath(*parts)
        for file in (place.with_suffix(".py"), place / "__init__.py"):
            if file.exists():
                return file
        parts.pop()
    return None


def test_no_module_leads_back_to_itself():
    files = [f for top in ("tdrnot", "codegen", "derivations") for f in (ROOT / top).rglob("*.py")]
    graph = {file: set(map(module_file, imports(file))) - {None, file} for file in files}
    assert len(list(TopologicalSorter(graph).static_order())) == len(files)


def test_an_underscore_means_this_module_only():
    for path in PACKAGE.rglob("*.py"):
        text = path.read_text()
        own = set(re.findall(r"(?:def |self\.|^ *)(_\w+)", text, re.MULTILINE))
        used = {n.attr for n in ast.walk(ast.parse(text)) if isinstance(n, ast.Attribute)}
        used |= {name.rpartition(".")[2] for name in imports(path)}
        assert {name for name in used if re.match("_[a-zA-Z]", name)} <= own | {
            "_asdict",
            "_fields",
            "_replace",
        }, path


def test_the_time_loop_knows_only_the_base_of_the_states():
    """So a state of more electrons needs no change there."""
    two_electrons = re.compile(r"\.model\.(state|representations|factorization|orbitals)\.")
    files = "propagation/drive propagation/integrator propagation/start observables/recording"
    for name in [*files.split(), "storage/states", "storage/results", "diagnostics/monitor"]:
        assert not any(map(two_electrons.search, imports(PACKAGE / f"{name}.py"))), name
