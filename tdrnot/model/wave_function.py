"""A two-electron state as a full wave function."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..support import machine
from ..support.checks import Complexes, Reals
from .factorization import factorize, leading_singular_values
from .geometry import Block, Space, require_grid
from .orbital_state import OrbitalState, kept_counts, truncated
from .state import State, by_block, checked, with_symmetry


class WaveFunction(State):
    """A full wave function, from its ``values`` on the grid.

    On a line they are Ψ(x₁, x₂), with ⟨Ψ|Ψ⟩ = Σ|values|² spacing². For an atom they are a list with
    one array for each m ≥ 0. Its element [l₁ - m, r₁, l₂ - m, r₂] is r₁r₂ times the coefficient of
    Y_l₁m(1) Y*_l₂m(2) in Ψ, and that of -m is the same.
    """

    #: One symmetric or antisymmetric matrix for each block.
    arrays: tuple[Complexes, ...]

    def __init__(self, grid: Space, spin: str, values: Any) -> None:
        require_grid(grid)
        self.grid, self.spin = grid, spin
        given, arrays = by_block("values", values, grid.geometry), []
        for block, array in zip(grid.geometry.blocks([0] * len(given)), given, strict=True):
            shape, scale = self._layout(block)
            matrix = checked("values", array, shape).reshape(len(scale), -1)
            arrays.append(with_symmetry("values", matrix, spin) * scale[:, None] * scale)
        self.arrays = tuple(arrays)

    @classmethod
    def scaled(cls, grid: Space, spin: str, arrays: Sequence[Complexes]) -> Self:
        state = cls.__new__(cls)
        state.grid, state.spin, state.arrays = grid, spin, tuple(arrays)
        return state

    @staticmethod
    def require_memory(blocks: Sequence[Block]) -> None:
        size = sum(32 * (block.columns.stop - block.columns.start) ** 2 for block in blocks)
        machine.require_memory(size, "this state's full wave function", "keep it as orbitals")

    def _layout(self, block: Block) -> tuple[tuple[int, ...], Reals]:
        """The shape of a block's values, and their factor for each electron."""
        geometry = self.geometry
        scale = geometry.spread(np.sqrt(geometry.widths * np.sqrt(block.copies)), block)
        return 2 * scale.reshape(-1, *geometry.shape[1:]).shape, scale

    def __repr__(self) -> str:
        return (
            f"<WaveFunction: {self.spin}, {self.geometry.shape[-1]} points, norm={self.norm:.6g}>"
        )

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.geometry.blocks([0] * len(self.arrays))

    @property
    def values(self) -> Any:
        """Ψ(x₁, x₂), in the form that the constructor takes."""
        found = []
        for block, array in zip(self.blocks, self.arrays, strict=True):
            shape, scale = self._layout(block)
            found.append((array / scale[:, None] / scale).reshape(shape))
        return found if self.geometry.has_blocks else found[0]

    def rows(self, block: Block) -> Complexes:
        array = self.arrays[block.number]
        return array if self.spin == "singlet" else -array

    def contracted(self, block: Block, functions: Complexes) -> Complexes:
        return functions.conj() @ self.arrays[block.number].T

    @cached_property
    def probabilities(self) -> Reals:
        """Of finding the electrons at each pair of points."""
        gather = self.geometry.gather
        return sum(gather(gather(a.real**2 + a.imag**2).T) for a in self.arrays)  # type: ignore[return-value]

    def pair_expectation(self, first: Reals, second: Reals) -> float:
        return float(first @ self.probabilities @ second)

    def boosted(self, momentum: float) -> Self:
        if not momentum:
            return self
        boost, pairs = self.geometry.boost, zip(self.blocks, self.arrays, strict=True)
        arrays = [boost(boost(array.T, b, momentum).T, b, momentum) for b, array in pairs]
        return self.scaled(self.grid, self.spin, arrays)

    def singular_values(self, block: Block, count: int) -> Reals:
        return leading_singular_values(self.arrays[block.number], count)

    def plain_overlap(self, other: State) -> complex:
        if isinstance(other, WaveFunction):
            return complex(sum(map(np.vdot, self.arrays, other.arrays)))
        return other.plain_overlap(self).conjugate()

    def to_wave_function(self) -> "WaveFunction":
        return self

    def to_orbitals(self, norbs: int | Sequence[int]) -> OrbitalState:
        counts, parts = kept_counts(self, norbs), []
        for array, count in zip(self.arrays, counts, strict=False):
            left, values, _ = np.linalg.svd(array)
            # Cut only between distinct values: within a degenerate set, pairs are not yet formed.
            floor = max(values[max(count, 1) - 1] * (1 - 1e-3), 1e-14 * values[0])
            basis = left[:, : max(count, 2, np.count_nonzero(values > floor))].T
            parts.append(factorize(basis, basis.conj() @ array @ basis.conj().T, self.spin))
        return truncated(self, parts, counts)
