"""The full wave function of three electrons in 1D."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...determinants.space import DOWN, UP_HALF, ActiveSpace, Indices
from ...model.basis import Block, Counts
from ...model.determinant_state import DeterminantState, ManyElectronState, natural_mixing
from ...model.electrons import StoredArray
from ...model.geometry import BaseGrid
from ...support.checks import Complexes, Reals


def pairs_of(points: int) -> tuple[Indices, Indices]:
    """The points i < j of each row."""
    second, first = np.tril_indices(points, -1)
    return first, second


def unpacked(rows: NDArray[Any]) -> NDArray[Any]:
    """Ψ as [i, j, k]."""
    points = rows.shape[1]
    (first, second), whole = pairs_of(points), np.zeros((points,) * 3, rows.dtype)
    whole[first, second] = rows / np.sqrt(2)
    return np.asarray(whole - whole.transpose(1, 0, 2))


def packed(whole: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.sqrt(2) * whole[pairs_of(len(whole))])


def with_spin(whole: NDArray[Any], spin: str) -> NDArray[Any]:
    """A quartet is antisymmetric in all three electrons, and a doublet is what is left."""
    quartet = (whole + whole.transpose(1, 2, 0) + whole.transpose(2, 0, 1)) / 3
    return np.asarray(quartet if spin == "quartet" else whole - quartet)


def on_each_axis(matrix: NDArray[Any], whole: NDArray[Any]) -> NDArray[Any]:
    for _ in range(3):
        whole = np.tensordot(whole, matrix, (0, 1))
    return whole


def _orbitals_of(space: ActiveSpace) -> tuple[Indices, ...]:
    """Each determinant's first, second and third orbital."""
    determinants, (up, down) = space.determinants(), map(space.strings, space.by_spin)
    ups = up.orbitals[up.numbers_of(determinants & UP_HALF)]
    return tuple(np.hstack([ups, down.orbitals[down.numbers_of(determinants >> DOWN)]]).T)


def _orderings(spin: str) -> int:
    """How many orders of its electrons with the spin up a determinant stands for."""
    return 6 if spin == "quartet" else 2


class ThreeElectronWave(ManyElectronState, stored_as=["three_electrons"]):
    """Ψ(x₁, x₂, x₃). The first two electrons have the spin up, and in a quartet the third too."""

    electrons = 3

    def __init__(self, grid: BaseGrid, spin: str, array: Complexes) -> None:
        """``array`` has a row along x₃ for each x₁ < x₂. Its squares sum to the norm."""
        self.grid, self.spin, self.array = grid, spin, array

    def __repr__(self) -> str:
        return f"<ThreeElectronWave: {self.spin}, norm={self.norm:.6g}>"

    @classmethod
    def of(cls, state: ManyElectronState) -> "ThreeElectronWave":
        if isinstance(state, ThreeElectronWave):
            return state
        assert isinstance(state, DeterminantState)
        whole = np.zeros(state.counts * 3, complex)
        whole[_orbitals_of(state.space)] = state.coefficients
        whole = with_spin(whole - whole.transpose(1, 0, 2), state.spin)
        whole *= np.sqrt(_orderings(state.spin)) / 2
        return cls(state.grid, state.spin, packed(on_each_axis(state.basis.T, whole)))

    @property
    def values(self) -> Complexes:
        """Ψ at the points."""
        return np.asarray(unpacked(self.array) / self.geometry.widths[0] ** 1.5)

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.geometry.blocks([self.geometry.size])

    @cached_property
    def weights(self) -> Reals:
        points, squares = self.geometry.size, self.array.real**2 + self.array.imag**2
        of_pairs = sum(np.bincount(at, squares.sum(axis=1), points) for at in pairs_of(points))
        return np.asarray((of_pairs + squares.sum(axis=0)) / 3)

    @cached_property
    def _spin_densities(self) -> Complexes:
        third = self.array.conj().T @ self.array
        if self.spin == "quartet":
            return np.array([3 * third, 0 * third])
        first = unpacked(self.array).reshape(len(third), -1)
        return np.array([2 * first.conj() @ first.T, third])

    @cached_property
    def _natural(self) -> tuple[Complexes, Reals]:
        return natural_mixing(self._spin_densities.sum(axis=0))

    def natural_rows(self, block: Block) -> tuple[Complexes, Reals]:
        return self._natural

    def _times_each(self, values: NDArray[Any]) -> Complexes:
        first, second = pairs_of(len(values))
        return np.asarray((values[first] * values[second])[:, None] * self.array * values)

    def _kicked(self, momentum: complex) -> Self:
        phases = np.exp(1j * momentum * self.geometry.coordinate)
        return type(self)(self.grid, self.spin, self._times_each(phases))

    def times(self, factor: complex) -> Self:
        return type(self)(self.grid, self.spin, factor * self.array).in_frame(self.frame)

    def coefficients_in(self, space: ActiveSpace, basis: Complexes) -> Complexes:
        whole = on_each_axis(basis.conj(), unpacked(self.array))
        return np.asarray(np.sqrt(_orderings(self.spin)) * whole[_orbitals_of(space)])

    def plain_overlap(self, other: ManyElectronState) -> complex:
        if isinstance(other, ThreeElectronWave):
            return complex(np.vdot(self.array, other.array))
        return other.plain_overlap(self).conjugate()

    def probability_within(self, inside: Reals) -> float:
        return float(np.vdot(self.array, self._times_each(inside)).real)

    def to_stored(self) -> dict[str, StoredArray]:
        return {"three_electrons": StoredArray(self.array, "1")}

    @classmethod
    def from_stored(
        cls, grid: BaseGrid, spin: str, arrays: Mapping[str, NDArray[Any]], counts: Counts
    ) -> Self:
        return cls(grid, spin, arrays["three_electrons"])
