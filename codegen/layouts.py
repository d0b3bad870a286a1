"""The geometries that the generator knows: each template folder with a geometry.toml is one.

A geometry in three dimensions gives only its one-body operator. It then joins families, whose
folders have a family.toml and all other templates. What a folder prints from `derivations` is in
its printing.py, which its templates know as ``printing``.
"""

import tomllib
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol, cast

from .lowering import BlockPair

TEMPLATES = Path(__file__).with_name("templates")


def printing_of(folder: str) -> ModuleType | None:
    """A template folder's printing.py, if it has one."""
    if not (TEMPLATES / folder / "printing.py").exists():
        return None
    return import_module(f"{__package__}.templates.{folder}.printing")


class Blocks(Protocol):
    """How a symmetry sorts the orbitals into blocks. ``orbitals`` are the counts of the user."""

    def spatial_orbitals(self, orbitals: tuple[int, ...]) -> int: ...

    def block_counts(self, orbitals: tuple[int, ...]) -> tuple[int, ...]:
        """The spatial orbitals of each block."""

    def block_pairs(self, count: int) -> list[BlockPair]:
        """How the interaction connects so many blocks."""

    def signed_block_pairs(self, count: int) -> list[BlockPair]:
        """The same for any number of electrons, if the geometry takes that."""


@dataclass(frozen=True)
class Layout:
    name: str
    #: What its kernels' names begin with.
    prefix: str
    #: "norbs" or "orbitals", and the same again if that alone, without a geometry, means this one.
    takes: str
    default_for: str
    #: The templates of its three kernels, beside the common ones.
    orbitals: str
    ion: str
    exact: str
    #: What the templates of the exact kernel are told.
    exact_variables: dict[str, Any] = field(hash=False)
    #: The template folder whose printing.py has its blocks.
    folder: str
    #: The templates for any number of electrons, or none if it takes only two.
    many_electrons: str = ""
    #: Likewise those of the exact kernel for three.
    exact_three: str = ""
    #: Those that the geometry itself adds to the ion's kernel, which includes the last of them.
    own_ion: str = ""

    @property
    def blocks(self) -> Blocks:
        return cast(Blocks, printing_of(self.folder))


def _read(file: Path) -> dict[str, Any]:
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _in_family(own: dict[str, Any], folder: str) -> Layout:
    family = _read(TEMPLATES / folder / "family.toml")
    name, shared = own["name"] + family["suffix"], f"{family['shared']} {own['operator']}"
    many_electrons = own.get("many_electrons", {}).get(folder)
    return Layout(
        name=name,
        prefix=f"{name}_",
        takes="orbitals",
        default_for="orbitals" if own["default_family"] == folder else "",
        orbitals=f"{shared} {family['orbitals']}",
        ion=f"{shared} {family['ion']}",
        exact=family["exact"],
        exact_variables=family["exact_variables"],
        folder=folder,
        many_electrons=f"{shared} {many_electrons}" if many_electrons else "",
        own_ion=own.get("ion", ""),
    )


@cache
def layouts() -> dict[str, Layout]:
    found = []
    for file in sorted(TEMPLATES.glob("*/geometry.toml")):
        own = _read(file)
        if "families" in own:
            found += [_in_family(own, folder) for folder in own["families"]]
        else:
            found.append(Layout(**own, folder=file.parent.name))
    return {layout.name: layout for layout in found}


def layout_for(name: str | None, given: str) -> Layout:
    """The named geometry, or the default one, which must take the size that was ``given``."""
    if name is None:
        return next(each for each in layouts().values() if each.default_for == given)
    if name not in layouts():
        raise ValueError(f"geometry must be one of {', '.join(layouts())}, not {name!r}")
    if (takes := layouts()[name].takes) != given:
        raise ValueError(f"the geometry {name!r} takes {takes}, not {given}")
    return layouts()[name]
