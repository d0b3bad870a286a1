"""The wave function of a single active electron."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..support.checks import Complexes, Reals
from .basis import Block, Counts
from .electrons import StoredArray
from .geometry import BaseGrid, Operator
from .natural_orbitals import UnpairedState


class OneElectronState(UnpairedState, stored_as=["function"]):
    """One electron. A solver or a result file makes it. A frozen core adds only to its energy.

    Attributes
    ----------
    grid
        Where it lives.
    energy, thresholds
        For a bound level: its energy with the core's, and its ionisation energy as a list of one.
    """

    electrons, spin = 1, "doublet"

    def __init__(self, grid: BaseGrid, basis: Complexes, filled: tuple[int, ...]) -> None:
        """``basis`` has a whole row for each of the ``filled`` blocks, whose numbers ascend."""
        self.grid, self.basis, self.filled = grid, basis, filled

    def __repr__(self) -> str:
        return f"<OneElectronState: norm={self.norm:.6g}>"

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.geometry.blocks([1] * (self.filled[-1] + 1))

    def rows(self, block: Block) -> Complexes:
        if block.number not in self.filled:
            return np.zeros((1, block.columns.stop - block.columns.start), complex)
        return self.basis[self.filled.index(block.number), None, block.columns]

    def natural_rows(self, block: Block) -> tuple[Complexes, Reals]:
        rows = self.rows(block)
        norms = np.linalg.norm(rows, axis=1)
        return rows[norms > 0] / norms[norms > 0, None], norms[norms > 0] ** 2

    def leading_occupations(self, count: int) -> Reals:
        return np.array([self.norm])

    def probability_within(self, inside: Reals) -> float:
        return float(self.weights @ inside)

    def like(self, basis: Complexes) -> Self:
        """Other numbers in the same blocks and the same frame."""
        return type(self)(self.grid, basis, self.filled).in_frame(self.frame)

    def applied(self, operator: Operator) -> Self:
        """An operator on it that keeps each block to itself."""
        basis = np.zeros_like(self.basis)
        for row, number in zip(basis, self.filled, strict=True):
            block = self.blocks[number]
            row[block.columns] = operator(self.rows(block), block)[0]
        return self.like(basis)

    def _kicked(self, momentum: complex) -> Self:
        return self.applied(lambda rows, block: self.geometry.boost(rows, block, momentum))

    def times(self, factor: complex) -> Self:
        return self.like(factor * self.basis)

    def plain_overlap(self, other: "OneElectronState") -> complex:
        return complex(sum(np.vdot(self.rows(block), other.rows(block)) for block in self.blocks))

    def to_stored(self) -> dict[str, StoredArray]:
        values = self.basis.reshape(-1, *self.geometry.shape) / np.sqrt(self.geometry.widths)
        return {
            "function": StoredArray(values, "bohr^-1/2"),
            "blocks": StoredArray(np.array(self.filled), "1"),
        }

    @classmethod
    def from_stored(
        cls, grid: BaseGrid, spin: str, arrays: Mapping[str, NDArray[Any]], counts: Counts
    ) -> Self:
        filled = tuple(map(int, arrays["blocks"]))
        basis = arrays["function"] * np.sqrt(grid.geometry.widths)
        return cls(grid, basis.reshape(len(filled), grid.geometry.size), filled)
