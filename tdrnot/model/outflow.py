"""What a geometry supplies to follow the ion that stays, and the electron that leaves."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.interface import IonKernel
from ..support.checks import Complexes, Reals
from .basis import Block
from .geometry import BaseGrid
from .outer_electron import Series
from .system import Absorber, System


@dataclass(frozen=True)
class Level:
    """A level of the ion. ``rows`` has its function in each block where it has one.

    A block in which it has several holds them as rows.
    """

    label: str
    energy: float
    rows: dict[int, Complexes]


class Detector(ABC):
    """Outgoing waves in the absorber, for each direction and energy."""

    energies: Reals
    #: Of each direction's angle to z, and their weights in a sum over all.
    cosines: Reals
    weights: Reals
    #: The momentum of each energy.
    momenta: Reals
    #: For each energy, the share of the amplitude that crosses the absorber and reaches the wall.
    leak: Reals

    @property
    def directions(self) -> Any:
        """Each direction's part in the plane of the light, as z + ix."""
        return self.cosines

    def arranged(self, density: Reals) -> dict[str, Reals]:
        """What a run keeps of spectra that are [level, direction, energy]."""
        return {"cosines": self.cosines, "weights": self.weights, "density": density}

    @abstractmethod
    def project(self, functions: Complexes, block: Block, boost: Any = 0.0) -> Complexes:
        """⟨wave|function⟩ as [function, direction, energy], with waves normalised in energy.

        The functions are zero outside the absorber. They are first given the momentum ``boost``.
        """


class IonEngine(ABC):
    """The compiled motion of one electron in a system's h."""

    system: System
    module: ModuleType
    #: Whether it needs implicit steps.
    stiff: bool
    #: The most that a spectrum's energies may be on this grid.
    highest_energy: float

    @abstractmethod
    def kernel(self, rows: int, is_alone: bool = False) -> IonKernel:
        """Working memory for up to so many functions. They may be a whole state, and no ion."""

    @abstractmethod
    def levels(self, count: int) -> list[Level]:
        """The lowest ones, or as many as the grid holds."""

    @cached_property
    def lowest(self) -> Level:
        return self.levels(1)[0]

    @property
    def core_energy(self) -> float:
        """That of a frozen core, which the levels' energies leave out."""
        return 0.0

    def off_core(self, rows: Complexes, block: Block) -> Complexes:
        """The rows without their parts in a frozen core."""
        return rows

    @abstractmethod
    def outer_series(self, spin: str, highest: float, block: int = 0) -> list[Series]:
        """The states of a second electron around the lowest level, up to this energy.

        In a system of one electron they are its own, and only those may be of another ``block``.
        """

    @abstractmethod
    def continued(self, edge: float, absorber: Absorber, momentum: float) -> tuple[System, System]:
        """The system in a box that goes on to ``edge``, and the same as an outer electron sees it.

        ``momentum`` is the most that the light gives to an electron out there.
        """

    @abstractmethod
    def places_of(self, smaller: BaseGrid) -> NDArray[np.intp]:
        """Where a row of a grid that this one continues lies within this one's rows."""

    def state_name(self, outer: str) -> str:
        """The name of the whole state, from the label that `outer_series` gave it."""
        return outer if self.system.is_single else self.lowest.label + outer

    @abstractmethod
    def detector_bytes(self, energies: int) -> int:
        """Roughly the memory of a spectrum with so many energies."""

    @abstractmethod
    def detector(self, energies: Reals) -> Detector: ...
