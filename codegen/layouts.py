"""The geometries that the generator knows: each template folder with a geometry.toml is one.

A geometry in three dimensions gives only its one-body operator. It then joins families, whose
folders have a family.toml and all other templates.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

TEMPLATES = Path(__file__).with_name("templates")


@dataclass(frozen=True)
class Layout:
    name: str
    #: What its kernels' names begin with.
    prefix: str
    #: "norbs" or "orbitals", and whether it is meant if that is given without a geometry.
    takes: str
    is_default: bool
    #: The templates of its three kernels, beside the common ones.
    orbitals: str
    ion: str
    exact: str
    exact_is_implicit: bool
    #: Whether its two blocks are those of the mirror y → -y, in place of one for each |m|.
    has_mirror: bool = False


def _read(file: Path) -> dict[str, Any]:
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _in_family(own: dict[str, Any], folder: str) -> Layout:
    family = _read(TEMPLATES / folder / "family.toml")
    name, shared = own["name"] + family["suffix"], f"{family['shared']} {own['operator']}"
    return Layout(
        name=name,
        prefix=f"{name}_",
        takes="orbitals",
        is_default=own["default_family"] == folder,
        orbitals=f"{shared} {family['orbitals']}",
        ion=f"{shared} {family['ion']}",
        exact=family["exact"],
        exact_is_implicit=True,
        has_mirror=family["has_mirror"],
    )


@cache
def layouts() -> dict[str, Layout]:
    found = []
    for own in map(_read, sorted(TEMPLATES.glob("*/geometry.toml"))):
        if "families" in own:
            found += [_in_family(own, folder) for folder in own["families"]]
        else:
            found.append(Layout(**own))
    return {layout.name: layout for layout in found}


def layout_for(name: str | None, given: str) -> Layout:
    """The named geometry, or the default one, which must take the size that was ``given``."""
    if name is None:
        return next(each for each in layouts().values() if each.is_default and each.takes == given)
    if name not in layouts():
        raise ValueError(f"geometry must be one of {', '.join(layouts())}, not {name!r}")
    if (takes := layouts()[name].takes) != given:
        raise ValueError(f"the geometry {name!r} takes {takes}, not {given}")
    return layouts()[name]
