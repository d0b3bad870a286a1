"""A state as one outer electron beside each level of its ion: the Dyson orbitals ⟨level|Ψ⟩."""

from collections.abc import Callable
from typing import NamedTuple

from ..support.checks import Complexes
from .electrons import ElectronState
from .system import System


class Channel(NamedTuple):
    """One state of the ion, together with those that a symmetry makes equal to it."""

    #: The number of its level, and the block of the electron that goes with it.
    level: int
    block: int
    energy: float


class IonLevels(NamedTuple):
    """The levels of an ion that is taken to be at rest."""

    #: Each is named after the subshell that has lost an electron. A single electron leaves none.
    labels: list[str]
    #: Those of the lowest level come first.
    channels: list[Channel]
    #: A whole row for each channel, in the state's gauge. Its square counts electrons.
    dyson_orbitals: Callable[[ElectronState], Complexes]
    #: Makes the system of one electron in about the field of the lowest level.
    outer_system: Callable[[], System]
