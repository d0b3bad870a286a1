"""A state of any number of electrons, as the determinants of a few orbitals."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..determinants.minors import projected, spin_densities
from ..determinants.space import ActiveSpace
from ..support.checks import Complexes, Reals
from .basis import Block, Counts
from .electrons import StoredArray, WeakestOrbitals
from .geometry import BaseGrid
from .natural_orbitals import UnpairedState
from .rows import overlaps


class ManyElectronState(UnpairedState):
    """What a state has that the solver for any number of electrons can start from."""

    @cached_property
    @abstractmethod
    def _spin_densities(self) -> Complexes:
        """⟨a†_p a_q⟩ as [spin, p, q]."""

    @abstractmethod
    def coefficients_in(self, space: ActiveSpace, basis: Complexes) -> Complexes:
        """⟨I|Ψ⟩ for the determinants of these orbitals."""

    def rows(self, block: Block) -> Complexes:
        orbitals, occupations = self.natural_rows(block)
        return np.asarray(np.sqrt(occupations / self.electrons)[:, None] * orbitals)

    def leading_occupations(self, count: int) -> Reals:
        found = np.maximum(np.linalg.eigvalsh(self._spin_densities), 0)
        return -np.sort(-found, axis=None)[:count]


def natural_mixing(density: Complexes) -> tuple[Complexes, Reals]:
    """The rows that turn orbitals with this ⟨a†_p a_q⟩ into natural ones, and their occupations."""
    occupations, vectors = np.linalg.eigh(density)
    return vectors.T[::-1].conj(), np.maximum(occupations[::-1], 0)


class DeterminantState(ManyElectronState, stored_as=["determinants"]):
    """Ψ = Σ c_I |I⟩, over the determinants of orbitals that both spins share.

    A solver or a result file makes it. A frozen core is no part of it, but for its energy.

    Attributes
    ----------
    grid, spin, electrons
        Where it lives, the name of its spin, and the number of its active electrons.
    energy, thresholds
        For a ground state: its energy with the core's, and its ionisation energies from the lowest.
    """

    def __init__(
        self, grid: BaseGrid, space: ActiveSpace, basis: Complexes, coefficients: Complexes
    ) -> None:
        """The rows of ``basis`` are orthonormal within each block."""
        self.grid, self.space, self.basis, self.coefficients = grid, space, basis, coefficients
        self.spin, self.electrons, self.counts = space.spin, space.electrons, space.counts

    def __repr__(self) -> str:
        what = f"{self.electrons} electrons, {self.spin}, norbs={self.norbs}"
        return f"<DeterminantState: {what}, norm={self.norm:.6g}>"

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.geometry.blocks(self.counts)

    @property
    def norbs(self) -> int:
        """The number of spin orbitals."""
        return self.space.norbs

    @property
    def norm(self) -> float:
        return float(np.vdot(self.coefficients, self.coefficients).real)

    @cached_property
    def _spin_densities(self) -> Complexes:
        return spin_densities(self.space, self.coefficients)

    @cached_property
    def _natural(self) -> list[tuple[Complexes, Reals]]:
        summed, found = self._spin_densities.sum(axis=0), list[tuple[Complexes, Reals]]()
        for block in self.blocks:
            own = np.flatnonzero(np.array(self.space.m) == block.number)
            mixing, occupations = natural_mixing(block.copies * summed[np.ix_(own, own)])
            found.append((mixing @ self.basis[block.rows, block.columns], occupations))
        return found

    def natural_rows(self, block: Block) -> tuple[Complexes, Reals]:
        return self._natural[block.number]

    @cached_property
    def natural_basis(self) -> Complexes:
        basis = np.zeros_like(self.basis)
        for block in self.blocks:
            basis[block.rows, block.columns] = self.natural_rows(block)[0]
        return basis

    @property
    def orbitals(self) -> Complexes:
        """The values of the spatial natural orbitals, block after block, each normalised to one."""
        return self.natural_basis.reshape(-1, *self.geometry.shape) / np.sqrt(self.geometry.widths)

    def leading_occupations(self, count: int) -> Reals:
        return super().leading_occupations(min(count, self.norbs))

    @cached_property
    def occupations(self) -> Reals:
        """n_1, n_2, ... of the spin orbitals, in descending order. They sum to electrons · norm."""
        return self.leading_occupations(self.norbs)

    def weakest_orbitals(self) -> WeakestOrbitals | None:
        """Whole shells of many electrons are never empty, so only their rise is a sign."""
        if self.counts == (self.geometry.size,) or not self.norm:
            return None
        least = min(self.natural_rows(block)[1][-1] / block.copies for block in self.blocks)
        occupation = float(least / (2 * self.norm))
        return WeakestOrbitals(occupation, occupation, counts_from_start=True)

    def _kicked(self, momentum: complex) -> Self:
        basis = np.zeros_like(self.basis)
        for block in self.blocks:
            own = block.rows, block.columns
            basis[own] = self.geometry.boost(self.basis[own], block, momentum)
        return type(self)(self.grid, self.space, basis, self.coefficients)

    def times(self, factor: complex) -> Self:
        state = type(self)(self.grid, self.space, self.basis, factor * self.coefficients)
        return state.in_frame(self.frame)

    def coefficients_in(self, space: ActiveSpace, basis: Complexes) -> Complexes:
        return projected(space, self.space, overlaps(basis, self.basis), self.coefficients)

    def plain_overlap(self, other: ManyElectronState) -> complex:
        return complex(np.vdot(self.coefficients, other.coefficients_in(self.space, self.basis)))

    def probability_within(self, inside: Reals) -> float:
        within = self.coefficients_in(self.space, self.geometry.spread(inside) * self.basis)
        return float(np.vdot(self.coefficients, within).real)

    def to_stored(self) -> dict[str, StoredArray]:
        values = self.basis.reshape(-1, *self.geometry.shape) / np.sqrt(self.geometry.widths)
        return {
            "determinants": StoredArray(self.coefficients, "1"),
            "active_orbitals": StoredArray(values, "bohr^-1/2"),
            "electrons": StoredArray(np.array([self.electrons]), "1"),
        }

    @classmethod
    def from_stored(
        cls, grid: BaseGrid, spin: str, arrays: Mapping[str, NDArray[Any]], counts: Counts
    ) -> Self:
        space = ActiveSpace(int(arrays["electrons"][0]), spin, counts)
        basis = (arrays["active_orbitals"] * np.sqrt(grid.geometry.widths)).reshape(sum(counts), -1)
        return cls(grid, space, basis, arrays["determinants"].reshape(space.size))
