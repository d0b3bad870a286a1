"""Shared code asks a geometry's parts for what it needs, and never which geometry it has.

That question has many disguises: a name, a class, a flag, a key that only one geometry takes, or
the number of an array's axes. Each rule here has examples that it must catch.
"""

import ast
import dataclasses
import re
import tomllib

import pytest

import tdrnot
from codegen.layouts import TEMPLATES, layouts
from support import ROOT
from tdrnot.model.room import ROOMS

FOLDERS = {path.parent.name for path in TEMPLATES.glob("*/*.toml")}
NAMES = FOLDERS | set(ROOMS) | set(layouts())
CLASSES = {
    kind.__name__
    for room in ROOMS.values()
    for kind in (*room.grid_type.__mro__, *room.geometry_type.__mro__)
    if kind.__module__.startswith("tdrnot.geometries")
}
GRID_FIELDS = {f.name for room in ROOMS.values() for f in dataclasses.fields(room.grid_type)}
OWN_KEYS = {key for r in ROOMS.values() for key in (*r.job_input.grid, *r.job_input.solver)}
#: The derivations that only some geometries print.
OWN_DERIVATIONS = {"angular", "blocks", "mirror", "spheroidal"}

#: An expression that is a geometry, a grid, a room, a layout or a part of one.
OF_A_GEOMETRY = re.compile(r"(\b(geometry|geometry_type|grid|room|layout)|room_of\(.*\))(\.\w+)*$")
FLAG = re.compile(r"(has|is|can|needs|takes|uses)_\w+|\w+_(is|are|has)_\w+")
#: This is computed from a system's own potential, so it differs within one geometry.
OF_THE_POTENTIAL = {"is_polar"}
#: These tell geometries apart. They may be passed on or printed, but not compared with a constant.
LABELS = {"kind", "KIND", "name", "prefix", "key", "coordinate_name", "title", "folder", "takes"}

#: These may know a geometry: its own room, old releases, the exports, and the paper's own figures.
EXEMPT = [
    ROOT / "tdrnot" / name for name in ("geometries", "legacy", "__init__.py", "reproduce.py")
]
SOURCES = [*(ROOT / "tdrnot").rglob("*.py"), *(ROOT / "codegen").glob("*.py")]
SHARED = [path for path in SOURCES if not any(map(path.is_relative_to, EXEMPT))]


def is_geometry(node):
    return bool(OF_A_GEOMETRY.search(ast.unparse(node)))


def constants(nodes):
    return {
        each.value
        for node in nodes
        for each in (node, *getattr(node, "elts", ()))
        if isinstance(each, ast.Constant) and each.value is not None
    }


def by_name(node):
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return node.value.strip("_") in NAMES or node.value == "_xz"
    return isinstance(node, ast.Name) and node.id in CLASSES


def by_import(node):
    if not isinstance(node, ast.ImportFrom):
        return False
    names = {*(node.module or "").split("."), *(alias.name for alias in node.names)}
    return bool(
        names & {"geometries", "templates"} or ("derivations" in names and names & OWN_DERIVATIONS)
    )


def by_inspection(node):
    is_call = isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args
    if not is_call or node.func.id not in ("isinstance", "hasattr", "getattr"):
        return False
    if node.func.id == "getattr" and not constants(node.args[1:]):
        return False  # It reads the keys that a part has named.
    return is_geometry(node.args[0]) and "BaseGrid" not in ast.unparse(node.args[-1])


def by_attribute(node):
    """A flag, or a field that only some grids have."""
    if not isinstance(node, ast.Attribute) or not is_geometry(node.value):
        return False
    is_of_grid = ast.unparse(node.value).endswith("grid") and node.attr in GRID_FIELDS
    return is_of_grid or (FLAG.fullmatch(node.attr) and node.attr not in OF_THE_POTENTIAL)


def by_comparison(node):
    if not isinstance(node, ast.Compare):
        return False
    sides = [node.left, *node.comparators]
    given = constants(sides)
    if isinstance(node.ops[0], ast.In | ast.NotIn) and constants([node.left]) & OWN_KEYS:
        return ast.unparse(sides[-1]) != "panels"  # "orbitals" is also a panel of every geometry.
    for side in sides:
        text = ast.unparse(side)
        is_label = (
            isinstance(side, ast.Attribute) and side.attr in LABELS and is_geometry(side.value)
        )
        is_count = re.fullmatch(r"len\(.*(geometry\.\w+|\.shape|\.angles)\)", text)
        is_class = re.fullmatch(r"type\(.*\)", text) and is_geometry(side.args[0])
        if is_class or (given and (is_label or is_count)):
            return True
    return False


RULES = by_name, by_import, by_inspection, by_attribute, by_comparison


def questions(source):
    found = [node for node in ast.walk(ast.parse(source)) if any(rule(node) for rule in RULES)]
    return [f"{node.lineno}: {ast.unparse(node)}" for node in found]


@pytest.mark.parametrize(
    "source",
    [
        'name.removeprefix("line_")',
        'kind.endswith("_xz")',
        "isinstance(space, SphericalGrid)",
        "from ..geometries.atom import room",
        "from derivations import mirror",
        "from derivations.spheroidal import metric",
        'hasattr(system.grid, "lmax")',
        'getattr(state.grid, "axial", True)',
        "settings.grid.axial is False",
        "state.geometry.has_x",
        "room.geometry_type.has_x",
        "spec.layout.has_mirror",
        "case.room.planning.rescattering_is_strong",
        "room_of(system).engines.is_radial",
        '"orbitals" in self._size',
        '"axial" in room.job_input.grid',
        'geometry.counts.key == "norbs"',
        'run.final.geometry.coordinate_name in ("r", "s")',
        "len(geometry.shape) == 1",
        "type(state.grid) is kind",
        "len(system.geometry.axes) > 1",
    ],
)
def test_the_rules_catch_a_disguised_question(source):
    assert questions(source)


def test_shared_code_asks_none():
    found = {str(path.relative_to(ROOT)): questions(path.read_text()) for path in SHARED}
    assert len(found) > 100
    assert {path: lines for path, lines in found.items() if lines} == {}


def test_shared_templates_ask_none():
    for path in TEMPLATES.glob("common/*"):
        for condition in re.findall(r"{%-? (?:el)?if (.*?)-?%}", path.read_text()):
            assert not questions(condition) and "geometry" not in condition, path


def flags(part):
    """The names of the booleans in a record and in the records that it holds."""
    for name in (name for name in dir(part) if not name.startswith("_")):
        value = getattr(part, name)
        if isinstance(value, bool):
            yield name
        elif type(value).__module__.startswith(("tdrnot.", "codegen.")) and name not in PLAIN:
            yield from flags(value)


#: A grid is plain data, and the others lead back to the geometry.
PLAIN = {"grid", "basis", "axial", "elements", "layout"}


def test_no_part_offers_a_flag():
    """A flag says what a geometry is like, and so invites shared code to branch on it."""
    grids = [tdrnot.Grid(), tdrnot.SphericalGrid(5, 1), tdrnot.SpheroidalGrid(1, 5, 1)]
    grids += [grid.changed(axial=False) for grid in grids[1:]]
    assert {grid.kind for grid in grids} == set(ROOMS)
    for part in [*ROOMS.values(), *layouts().values(), *(grid.geometry for grid in grids)]:
        assert list(flags(part)) == [], part
    for path in TEMPLATES.glob("*/*.toml"):
        assert not any(isinstance(v, bool) for v in tomllib.loads(path.read_text()).values()), path
    room = next(iter(ROOMS.values()))
    planted = dataclasses.replace(room, figures=dataclasses.replace(room.figures, momenta=True))
    assert list(flags(planted)) == ["momenta"]
