"""A two-electron state as natural orbitals, and as a full wave function. Each gives the other."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..support import machine
from ..support.checks import PAIR_WIDTH, Complexes, Reals
from .basis import Block, Counts
from .electrons import StoredArray, WeakestOrbitals
from .factorization import factorize, leading_singular_values, mates, paired_matrix
from .geometry import BaseGrid, Operator, require_grid
from .rows import overlaps, padded, point_products, times_at_points, trimmed
from .state import State, checked, kept_counts, with_symmetry

#: A number of a normalised state is rounding noise below this.
_ROUNDING = 1e-14


class OrbitalState(State, stored_as=["orbitals"]):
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
    #: How many orbitals each block has.
    counts: Counts

    def __init__(self, grid: BaseGrid, spin: str, orbitals: Any, coefficients: Any) -> None:
        require_grid(grid)
        geometry, parts = grid.geometry, []
        given = geometry.to_blocks("orbitals", orbitals)
        matrices = geometry.to_blocks("coefficients", coefficients)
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
        cls, grid: BaseGrid, spin: str, basis: Complexes, amplitudes: Complexes, counts: Counts
    ) -> Self:
        """Make a state from orbitals that are natural ones already. Their rows may be short."""
        state = cls.__new__(cls)
        vars(state).update(grid=grid, spin=spin, counts=counts, amplitudes=amplitudes)
        vars(state)["short_basis"] = basis
        return state

    @classmethod
    def assembled(
        cls, grid: BaseGrid, spin: str, parts: Sequence[tuple[Complexes, Complexes]]
    ) -> Self:
        """Make a state from each block's natural orbitals and amplitudes."""
        counts = tuple(len(amplitudes) for _, amplitudes in parts)
        basis = np.zeros((sum(counts), grid.geometry.size), complex)
        for block, (rows, _) in zip(grid.geometry.blocks(counts), parts, strict=True):
            basis[block.rows, block.columns] = rows
        return cls.natural(grid, spin, basis, np.concatenate([part[1] for part in parts]), counts)

    def like(self, basis: Complexes, amplitudes: Complexes) -> Self:
        """Other natural orbitals in the same blocks."""
        return self.natural(self.grid, self.spin, basis, amplitudes, self.counts)

    def __setattr__(self, name: str, value: object) -> None:
        if name == "basis":
            vars(self).pop("short_basis", None)
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"<OrbitalState: {self.spin}, norbs={self.norbs}, norm={self.norm:.6g}>"

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.geometry.blocks(self.counts)

    @cached_property
    def basis(self) -> Complexes:
        """The orthonormal orbitals, block after block."""
        basis = padded(self.short_basis, self.geometry.size)
        self.short_basis = basis[:, : self.short_basis.shape[1]]  # They share their memory.
        return basis

    @cached_property
    def short_basis(self) -> Complexes:
        """The same, which may stop after any line from which on they are zero."""
        return self.basis

    def shortened(self) -> Self:
        """The same state, for many uses. It leaves out the lines that hold only rounding noise."""
        points, least = self.geometry.shape[-1], self.blocks[-1].columns.start + 1
        is_filled = np.abs(self.amplitudes[:, None] * self.short_basis) > _ROUNDING
        length = trimmed(is_filled, points, least).shape[1]
        return self.like(self.short_basis[:, :length].copy(), self.amplitudes).tagged(self.tags)

    @property
    def orbital_energies(self) -> Reals | None:
        return self.tags.orbital_energies

    @property
    def norbs(self) -> int:
        """The number of spin orbitals."""
        return self.geometry.counts.norbs(self.counts, self.spin)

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

    def short_part(self, block: Block) -> tuple[Complexes, Complexes]:
        return self.short_basis[block.rows, block.columns], self.amplitudes[block.rows]

    def rows(self, block: Block) -> Complexes:
        basis, amplitudes = self.part(block)
        return amplitudes[:, None] * basis

    def partners(self, block: Block) -> Complexes:
        """The e_j that go with `rows`."""
        basis = self.part(block)[0]
        return basis[mates(len(basis), self.spin)]

    def short_rows(self, block: Block) -> Complexes:
        basis, amplitudes = self.short_part(block)
        return amplitudes[:, None] * basis

    def contracted(self, block: Block, functions: Complexes) -> Complexes:
        length = block.columns.stop - block.columns.start
        return padded(self.short_contracted(block, functions), length)

    def short_contracted(self, block: Block, functions: Complexes) -> Complexes:
        basis, amplitudes = self.short_part(block)
        return (overlaps(functions, basis)[:, mates(len(basis), self.spin)] * amplitudes) @ basis

    @cached_property
    def weights(self) -> Reals:
        """The probability of finding the first electron at each point."""
        by_orbital = point_products(self.short_basis, self.short_basis, self.geometry.shape[-1])
        return np.asarray(np.abs(self.amplitudes) ** 2 @ by_orbital)

    def weights_given(self, second: Reals) -> Reals:
        found = np.zeros(len(second))
        for block in self.blocks:
            basis, amplitudes = self.short_part(block)
            partners = mates(len(basis), self.spin)
            of_second = overlaps(times_at_points(basis, second), basis)[partners][:, partners]
            paired = amplitudes.conj()[:, None] * of_second * amplitudes
            found += point_products(basis, paired @ basis, len(second)).sum(axis=0)
        return found

    def _kicked(self, momentum: complex) -> Self:
        basis = self.basis.copy()
        for block in self.blocks:
            basis[block.rows, block.columns] = self.geometry.boost(
                self.part(block)[0], block, momentum
            )
        return self.like(basis, self.amplitudes)

    def times(self, factor: complex) -> Self:
        turn = np.exp(0.5j * np.angle(factor))
        return self.like(turn * self.short_basis, abs(factor) * self.amplitudes).in_frame(
            self.frame
        )

    def singular_values(self, block: Block, count: int) -> Reals:
        return np.abs(self.amplitudes[block.rows][:count])

    def plain_overlap(self, other: State) -> complex:
        total = 0j
        for own, theirs in zip(self.blocks, other.blocks, strict=False):
            total += self.element_in_block(own, other, theirs)
        return total

    def element_in_block(
        self, own: Block, ket: State, theirs: Block, operator: Operator | None = None
    ) -> complex:
        """One block's share of ⟨operator self|ket⟩, for an operator on the first electron."""
        is_short = isinstance(ket, OrbitalState)
        basis, amplitudes = self.short_part(own) if is_short else self.part(own)
        first = operator(self.part(own)[0], own) if operator else basis
        partners = mates(len(basis), self.spin)
        if not isinstance(ket, OrbitalState):
            rows = ket.contracted(theirs, basis[partners])
            return complex(amplitudes.conj() @ np.vecdot(first, rows))
        orbitals, sizes = ket.short_part(theirs)
        of_second = overlaps(basis, orbitals)
        of_first = overlaps(first, orbitals) if operator else of_second
        of_second = of_second[partners][:, mates(len(orbitals), self.spin)]
        return complex(amplitudes.conj() @ (of_first * of_second) @ sizes)

    def to_wave_function(self) -> "WaveFunction":
        WaveFunction.require_memory(self.blocks)
        arrays = tuple(self.rows(block).T @ self.partners(block) for block in self.blocks)
        return WaveFunction.scaled(self.grid, self.spin, arrays).tagged(self.tags)

    def to_orbitals(self, norbs: int | Sequence[int]) -> "OrbitalState":
        counts = kept_counts(self, norbs)
        if len(counts) >= len(self.counts) and all(map(int.__ge__, counts, self.counts)):
            return self
        return _truncated(self, [self.part(block) for block in self.blocks], counts)

    def weakest_orbitals(self) -> WeakestOrbitals:
        spare = [b.columns.stop - b.columns.start - self.counts[b.number] for b in self.blocks]
        if max(spare) <= 1:  # They fill the grid.
            return WeakestOrbitals(0.0, 0.0)
        return WeakestOrbitals(self.weakest_share(), float(self.occupations[-1]))

    def weakest_share(self) -> float:
        """The share of the state in the last pair of each block."""
        return PAIR_WIDTH[self.spin] * sum(
            abs(self.amplitudes[b.rows][-1]) ** 2 for b in self.blocks
        )

    def to_stored(self) -> dict[str, StoredArray]:
        return {
            "orbitals": StoredArray(self.orbitals, "1 / sqrt(bohr)"),
            "amplitudes": StoredArray(self.amplitudes, "1"),
        }

    @classmethod
    def from_stored(
        cls, grid: BaseGrid, spin: str, arrays: Mapping[str, NDArray[Any]], counts: Counts
    ) -> Self:
        values = arrays["orbitals"]
        basis = (values * np.sqrt(grid.geometry.widths)).reshape(len(values), -1)
        return cls.natural(grid, spin, basis, arrays["amplitudes"], counts or (len(values),))


def _truncated(
    state: State, parts: Sequence[tuple[Complexes, Complexes]], counts: Counts
) -> OrbitalState:
    """The first natural orbitals of each block, with the norm of ``state``."""
    kept = [
        (rows[:n], amplitudes[:n]) for (rows, amplitudes), n in zip(parts, counts, strict=False)
    ]
    cut = OrbitalState.assembled(state.grid, state.spin, kept)
    size = np.linalg.norm(cut.amplitudes)
    amplitudes = cut.amplitudes * (np.sqrt(state.norm) / size if size else 1)
    return cut.like(cut.basis, amplitudes).tagged(state.tags.after_change())


class WaveFunction(State, stored_as=["values", "values_0"]):
    """A full wave function, from its ``values`` on the grid.

    In 1D they are Ψ(x₁, x₂), with ⟨Ψ|Ψ⟩ = Σ|values|² spacing². For an atom they are a list with
    one array for each m ≥ 0. Its element [l₁ - m, r₁, l₂ - m, r₂] is r₁r₂ times the coefficient of
    Y_l₁m(1) Y*_l₂m(2) in Ψ, and that of -m is the same.
    """

    #: One symmetric or antisymmetric matrix for each block.
    arrays: tuple[Complexes, ...]

    def __init__(self, grid: BaseGrid, spin: str, values: Any) -> None:
        require_grid(grid)
        self.grid, self.spin = grid, spin
        given, arrays = grid.geometry.to_blocks("values", values), []
        for block, array in zip(grid.geometry.blocks([0] * len(given)), given, strict=True):
            shape, scale = self._layout(block)
            matrix = checked("values", array, shape).reshape(len(scale), -1)
            arrays.append(with_symmetry("values", matrix, spin) * scale[:, None] * scale)
        self.arrays = tuple(arrays)

    @classmethod
    def scaled(cls, grid: BaseGrid, spin: str, arrays: Sequence[Complexes]) -> Self:
        state = cls.__new__(cls)
        vars(state).update(grid=grid, spin=spin, arrays=tuple(arrays))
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

    def block_values(self) -> list[Complexes]:
        found = []
        for block, array in zip(self.blocks, self.arrays, strict=True):
            shape, scale = self._layout(block)
            found.append((array / scale[:, None] / scale).reshape(shape))
        return found

    @property
    def values(self) -> Any:
        """Ψ(x₁, x₂), in the form that the constructor takes."""
        return self.geometry.from_blocks(self.block_values())

    def rows(self, block: Block) -> Complexes:
        array = self.arrays[block.number]
        return array if self.spin == "singlet" else -array

    def contracted(self, block: Block, functions: Complexes) -> Complexes:
        return functions.conj() @ self.arrays[block.number].T

    @cached_property
    def probabilities(self) -> Reals:
        """The probability of finding the electrons at each pair of points."""
        gather = self.geometry.gather
        return sum(gather(gather(a.real**2 + a.imag**2).T) for a in self.arrays)  # type: ignore[return-value]

    def weights_given(self, second: Reals) -> Reals:
        return np.asarray(self.probabilities @ second)

    def _kicked(self, momentum: complex) -> Self:
        boost, pairs = self.geometry.boost, zip(self.blocks, self.arrays, strict=True)
        arrays = [boost(boost(array.T, b, momentum).T, b, momentum) for b, array in pairs]
        return self.scaled(self.grid, self.spin, arrays)

    def times(self, factor: complex) -> Self:
        arrays = [factor * array for array in self.arrays]
        return self.scaled(self.grid, self.spin, arrays).in_frame(self.frame)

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
        return _truncated(self, parts, counts)

    def to_stored(self) -> dict[str, StoredArray]:
        if self.grid.format_version == 1:  # That version has no blocks.
            return {"values": StoredArray(self.values, "1 / bohr")}
        by_block = enumerate(self.block_values())
        return {f"values_{number}": StoredArray(values, "1 / bohr") for number, values in by_block}

    @classmethod
    def from_stored(
        cls, grid: BaseGrid, spin: str, arrays: Mapping[str, NDArray[Any]], counts: Counts
    ) -> Self:
        if "values" in arrays:
            return cls(grid, spin, arrays["values"])
        return cls(grid, spin, [arrays[f"values_{number}"] for number in range(len(counts))])
