"""What a system is called, and what has been measured of it."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

_SUPERSCRIPTS = str.maketrans("0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻")


@dataclass(frozen=True)
class Species:
    """Its energies are in hartree."""

    #: As it is printed, such as "Ar" or "H₂⁺ at 2 bohr".
    name: str
    #: The measured ionisation energy of its ground state.
    measured: float | None = None
    #: Why that is not the one which a perfect run would have, if that is so.
    caveat: str = ""
    #: The measured ones of its active inner subshells, by their names.
    inner: Mapping[str, float] = dataclasses.field(default_factory=dict)
    #: For each core that it could have: about the energy that takes an electron out of that.
    core_edges: Mapping[str, float] = dataclasses.field(default_factory=dict)
    #: In a model potential: the level of the active electron, and what stands for the others.
    level: str | None = None
    model: str = ""


class NamedTarget(NamedTuple):
    #: The first is the usual one. Any may be typed, in any case.
    spellings: tuple[str, ...]
    #: For each value of ``model`` that it can have, the further keys of [system]. The first is its
    #: default.
    models: Mapping[str, Mapping[str, Any]]


class Nuclei(NamedTuple):
    """Those of a molecule, in their commonest isotopes."""

    #: Between them at rest.
    distance: float
    reduced_mass: float


class Bond(NamedTuple):
    """What a geometry knows of a molecule's axis."""

    #: The key of [system] that gives its length.
    key: str
    #: It takes a system, and gives None for one with no name.
    nuclei: Callable[[Any], Nuclei | None]


def charge_sign(charge: int) -> str:
    """As in "2+", for an ion's name."""
    count = str(abs(charge)) if abs(charge) > 1 else ""
    return count + ("+" if charge > 0 else "-") if charge else ""


def raised(text: str) -> str:
    return text.translate(_SUPERSCRIPTS)
