"""What a system is called, and what has been measured of it."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Species:
    #: As it is printed, such as "Ar" or "H₂⁺".
    name: str
    #: The measured ionisation energy of its ground state, in hartree.
    measured: float | None = None
    #: Those of its inner subshells, by their names.
    inner: Mapping[str, float] = dataclasses.field(default_factory=dict)
    #: Why the measured energy is not the one that a perfect run would have, if that is so.
    caveat: str = ""
    #: In a model potential: the level of the active electron, and what stands for the others.
    level: str | None = None
    model: str = ""


#: The keys of [system] that each name of a target stands for.
Targets = Mapping[str, Mapping[str, Any]]
