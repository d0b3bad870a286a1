"""What the two kinds of two-electron state have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..legacy.modules import moved_from
from ..support import checks as check
from ..support.checks import EXCHANGE, PAIR_WIDTH, Complexes, Reals
from .basis import Block, Counts
from .electrons import ElectronState
from .rows import padded


class State(ElectronState):
    """The spatial state of two electrons in one spin sector.

    Attributes
    ----------
    grid, spin
        Where it lives, and ``"singlet"`` or ``"triplet"``.
    energy
        The eigenvalue, for a stationary state that a solver found, and else None.
    """

    electrons = 2

    @abstractmethod
    def rows(self, block: Block) -> Complexes:
        """Functions χ_j with Ψ = Σ_j |χ_j, e_j⟩ in this block, for some orthonormal e_j."""

    @abstractmethod
    def contracted(self, block: Block, functions: Complexes) -> Complexes:
        """For each function f, what is left of the first electron in ⟨f|₂Ψ⟩."""

    def short_contracted(self, block: Block, functions: Complexes) -> Complexes:
        """The same for short rows, as `model.rows` has them."""
        return self.contracted(block, padded(functions, block.columns.stop - block.columns.start))

    @abstractmethod
    def weights_given(self, second: Reals) -> Reals:
        """The first electron's `weights`, if the second counts with these values at the points."""

    def pair_expectation(self, first: Reals, second: Reals) -> float:
        """⟨Ψ|first(1) second(2)|Ψ⟩, for values at the points."""
        return float(first @ self.weights_given(second))

    @abstractmethod
    def singular_values(self, block: Block, count: int) -> Reals:
        """The largest |ξ_k| of a block."""

    @abstractmethod
    def to_wave_function(self) -> Any:
        """The state as a `WaveFunction`, whose size is the square of the grid's."""

    @abstractmethod
    def to_orbitals(self, norbs: int | Sequence[int]) -> Any:
        """The closest `OrbitalState` with at most ``norbs`` spin orbitals, scaled to the same norm.

        For an atom, ``norbs`` may also be a count of spatial orbitals for each |m|.
        """

    def leading_occupations(self, count: int) -> Reals:
        """They are equal in pairs."""
        width, found = PAIR_WIDTH[self.spin], []
        for block in self.blocks:
            values = self.singular_values(block, -(-count // (2 * block.copies)) * width)
            numbers = width / block.copies * values[width - 1 :: width] ** 2
            found.append(np.repeat(numbers, 2 * block.copies))
        return -np.sort(-np.concatenate(found))[:count]


def require_state(state: object) -> None:
    if not isinstance(state, ElectronState):
        raise ValueError(
            f"state must be a tdrnot.State, such as run.final, not {type(state).__name__}"
        )


def two_electrons(state: ElectronState) -> State:
    """The same state, for a quantity that is defined for two electrons only."""
    require_state(state)
    if not isinstance(state, State):
        kind = "two outside a frozen core" if state.electrons == 2 else state.electrons
        raise ValueError(f"this needs a state of two electrons, not of {kind}")
    return state


__getattr__ = moved_from(__name__)


def checked(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Complexes:
    array = np.array(values, complex)
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite numbers in the shape {shape}, not {array.shape}")
    return array


def with_symmetry(name: str, matrix: Complexes, spin: str) -> Complexes:
    """The matrix, which must have the exchange symmetry of the spin."""
    mirror = EXCHANGE[check.choice("spin", spin, EXCHANGE)] * matrix.T
    if np.abs(matrix - mirror).max() > 1e-8 * np.abs(matrix).max():
        symmetry = "symmetric" if spin == "singlet" else "antisymmetric"
        raise ValueError(f"{name} must be {symmetry} for a spin {spin}: make it so, or change spin")
    return (matrix + mirror) / 2


def kept_counts(state: State, norbs: int | Sequence[int]) -> Counts:
    """The counts that ``to_orbitals`` was asked for. A number goes to the largest occupations."""
    geometry, width = state.geometry, PAIR_WIDTH[state.spin]
    most = 4 * geometry.size * len(geometry.sectors) + 128
    if isinstance(norbs, Sequence):
        return geometry.counts.checked(norbs, state.spin, most).counts
    if fixed := geometry.counts.of_norbs(norbs, state.spin, most):
        return fixed
    left = check.orbital_count(norbs, state.spin, most, most) // width
    shares = []
    for block in state.blocks:
        values = state.singular_values(block, left * width)[::width]
        shares += [(-(value**2) / block.copies, block.number, block.copies) for value in values]
    counts = [0] * len(state.blocks)
    for _, number, copies in sorted(shares):
        if copies <= left:
            counts[number], left = counts[number] + width, left - copies
    return tuple(np.trim_zeros(counts, "b"))
