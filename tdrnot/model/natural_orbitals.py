"""What the states of one electron and of more than two share: they list their natural orbitals."""

from abc import abstractmethod
from typing import NamedTuple

from ..support.checks import Complexes, Reals
from .basis import Block
from .electrons import ElectronState


class NaturalOrbital(NamedTuple):
    """A spatial one, with its place in the order of occupations."""

    place: int
    block: int
    row: Complexes

    @property
    def label(self) -> str:
        return rf"$\varphi_{{{self.place}}}$"


class UnpairedState(ElectronState):
    """A state that lacks the pairing structure of two electrons."""

    @property
    def format_version(self) -> int:
        return 4

    @abstractmethod
    def natural_rows(self, block: Block) -> tuple[Complexes, Reals]:
        """A block's natural orbitals and their occupations, summed over the spins and ±m."""

    @abstractmethod
    def probability_within(self, inside: Reals) -> float:
        """That all electrons are at the points where ``inside`` is 1."""

    def leading_orbitals(self, count: int) -> list[NaturalOrbital]:
        """One with +m stands for that with -m too."""
        found = [
            (float(occupation) / block.copies, block.number, row)
            for block in self.blocks
            for row, occupation in zip(*self.natural_rows(block), strict=True)
        ]
        found.sort(key=lambda each: -each[0])
        return [NaturalOrbital(place, *each[1:]) for place, each in enumerate(found[:count], 1)]
