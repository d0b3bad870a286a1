"""A two-electron state as natural orbitals."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..support.checks import PAIR_WIDTH, Complexes, Reals, orbital_count
from .factorization import factorize, mates, paired_matrix
from .geometry import Block, Counts, Space, require_grid
from .state import State, by_block, checked, with_symmetry

if TYPE_CHECKING:
    from .wave_function import WaveFunction


class OrbitalState(State):
    """Ψ = Σ_k ξ_k φ_k(1) φ_k̄(2), where k̄ is k (singlet) or its partner (triplet).

    The constructor factorizes ``Σ coefficients[a, b] orbitals[a](1) orbitals[b](2)``. The given
    orbitals are rows, and need not be orthonormal.

    For an atom, both arguments are lists with one entry for each m ≥ 0. An orbital is then the
    array u[l, r] in φ = Σ_l u_l(r) Y_lm / r, and the terms of -m are the same as those of m.

    Attributes
    ----------
    amplitudes
        The ξ_k. Their squared moduli sum to the norm.
    orbital_energies
        ε_k of the spin orbitals, for a ground state, and else None.
    """

    amplitudes: Complexes
    orbital_energies: Reals | None = None
    #: The orthonormal orbitals, block after block, and how many each block has.
    basis: Complexes
    counts: Counts

    def __init__(self, grid: Space, spin: str, orbitals: Any, coefficients: Any) -> None:
        require_grid(grid)
        geometry, parts = grid.geometry, []
        given = by_block("orbitals", orbitals, geometry)
        matrices = by_block("coefficients", coefficients, geometry)
        if len(given) != len(matrices):
            raise ValueError("orbitals and coefficients must have the same number of blocks")
        counts = [len(np.atleast_2d(values)) for values in given]
        for block, count, values, matrix in zip(
            geometry.blocks(counts), counts, given, matrices, strict=True
        ):
            values = checked("orbitals", values, (count, *geometry.shape))
            rows = (values * np.sqrt(geometry.widths)).reshape(count, -1)
            matrix = with_symmetry(
                "coefficients", checked("coefficients", matrix, (count, count)), spin
            )
            if count < PAIR_WIDTH[spin]:
                raise ValueError("orbitals must hold at least two functions for a spin triplet")
            if rows[:, : block.columns.start].any():
                raise ValueError(
                    f"orbitals must be zero where block {block.number} has no functions"
                )
            parts.append(factorize(rows[:, block.columns], np.sqrt(block.copies) * matrix, spin))
        vars(self).update(vars(self.assembled(grid, spin, parts)))

    @classmethod
    def natural(
        cls, grid: Space, spin: str, basis: Complexes, amplitudes: Complexes, counts: Counts
    ) -> Self:
        """From orbitals that are natural ones already."""
        state = cls.__new__(cls)
        state.grid, state.spin, state.counts = grid, spin, counts
        state.basis, state.amplitudes = basis, amplitudes
        return state

    @classmethod
    def assembled(
        cls, grid: Space, spin: str, parts: Sequence[tuple[Complexes, Complexes]]
    ) -> Self:
        """From each block's natural orbitals and amplitudes."""
        counts = tuple(len(amplitudes) for _, amplitudes in parts)
        basis = np.zeros((sum(counts), grid.geometry.size), complex)
        for block, (rows, _) in zip(grid.geometry.blocks(counts), parts, strict=True):
            basis[block.rows, block.columns] = rows
        return cls.natural(grid, spin, basis, np.concatenate([part[1] for part in parts]), counts)

    def like(self, basis: Complexes, amplitudes: Complexes) -> Self:
        """Other natural orbitals in the same blocks."""
        return self.natural(self.grid, self.spin, basis, amplitudes, self.counts)

    def __repr__(self) -> str:
        return f"<OrbitalState: {self.spin}, norbs={self.norbs}, norm={self.norm:.6g}>"

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.geometry.blocks(self.counts)

    @property
    def norbs(self) -> int:
        """The number of spin orbitals."""
        return self.geometry.norbs(self.counts, self.spin)

    @property
    def orbitals(self) -> Complexes:
        """The values of the spatial natural orbitals φ_k, each normalised to one."""
        return self.basis.reshape(-1, *self.geometry.shape) / np.sqrt(self.geometry.widths)

    @cached_property
    def matrix(self) -> Complexes:
        """The coefficients between the natural orbitals."""
        return paired_matrix(self.amplitudes, self.spin)

    def part(self, block: Block) -> tuple[Complexes, Complexes]:
        """A block's natural orbitals and amplitudes."""
        return self.basis[block.rows, block.columns], self.amplitudes[block.rows]

    def rows(self, block: Block) -> Complexes:
        basis, amplitudes = self.part(block)
        return amplitudes[:, None] * basis

    def partners(self, block: Block) -> Complexes:
        """The e_j that go with `rows`."""
        basis = self.part(block)[0]
        return basis[mates(len(basis), self.spin)]

    def contracted(self, block: Block, functions: Complexes) -> Complexes:
        return (functions.conj() @ self.partners(block).T) @ self.rows(block)

    def pair_expectation(self, first: Reals, second: Reals) -> float:
        total, spread = 0.0, self.geometry.spread
        for block in self.blocks:
            rows, partners = self.rows(block), self.partners(block)
            left = (rows.conj() * spread(first, block)) @ rows.T
            total += (left * ((partners.conj() * spread(second, block)) @ partners.T)).sum().real
        return float(total)

    def boosted(self, momentum: float) -> Self:
        if not momentum:
            return self
        basis = self.basis.copy()
        for block in self.blocks:
            basis[block.rows, block.columns] = self.geometry.boost(
                self.part(block)[0], block, momentum
            )
        return self.like(basis, self.amplitudes)

    def singular_values(self, block: Block, count: int) -> Reals:
        return np.abs(self.amplitudes[block.rows][:count])

    def plain_overlap(self, other: State) -> complex:
        total = 0j
        for own, theirs in zip(self.blocks, other.blocks, strict=False):
            total += complex(np.vdot(self.rows(own), other.contracted(theirs, self.partners(own))))
        return total

    def to_wave_function(self) -> "WaveFunction":
        from .wave_function import WaveFunction

        WaveFunction.require_memory(self.blocks)
        arrays = tuple(self.rows(block).T @ self.partners(block) for block in self.blocks)
        return WaveFunction.scaled(self.grid, self.spin, arrays).in_frame(self.frame)

    def to_orbitals(self, norbs: int | Sequence[int]) -> "OrbitalState":
        counts = kept_counts(self, norbs)
        if len(counts) >= len(self.counts) and all(map(int.__ge__, counts, self.counts)):
            return self
        return truncated(self, [self.part(block) for block in self.blocks], counts)


def kept_counts(state: State, norbs: int | Sequence[int]) -> Counts:
    """The counts that ``to_orbitals`` was asked for. A number goes to the largest occupations."""
    geometry, width = state.geometry, PAIR_WIDTH[state.spin]
    most = 4 * geometry.size * len(geometry.sectors) + 128
    if not geometry.has_blocks or isinstance(norbs, Sequence):
        return geometry.counts(norbs, state.spin, most)
    left = orbital_count(norbs, state.spin, most, most) // width
    shares = []
    for block in state.blocks:
        values = state.singular_values(block, left * width)[::width]
        shares += [(-(value**2) / block.copies, block.number, block.copies) for value in values]
    counts = [0] * len(state.blocks)
    for _, number, copies in sorted(shares):
        if copies <= left:
            counts[number], left = counts[number] + width, left - copies
    return tuple(np.trim_zeros(counts, "b"))


def truncated(
    state: State, parts: Sequence[tuple[Complexes, Complexes]], counts: Counts
) -> OrbitalState:
    """The first natural orbitals of each block, with the norm and the frame of ``state``."""
    kept = [
        (rows[:n], amplitudes[:n]) for (rows, amplitudes), n in zip(parts, counts, strict=False)
    ]
    cut = OrbitalState.assembled(state.grid, state.spin, kept)
    size = np.linalg.norm(cut.amplitudes)
    return cut.like(
        cut.basis, cut.amplitudes * (np.sqrt(state.norm) / size if size else 1)
    ).in_frame(state.frame)
