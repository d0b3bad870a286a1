"""The geometries that the generator knows: each template folder with a geometry.toml is one."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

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


@cache
def layouts() -> dict[str, Layout]:
    files = sorted(TEMPLATES.glob("*/geometry.toml"))
    found = [Layout(**tomllib.loads(file.read_text(encoding="utf-8"))) for file in files]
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
