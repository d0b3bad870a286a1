"""Two-electron states: as natural orbitals, or as a wave function on the grid.

Members with a leading underscore serve the solvers and the observables. They carry a factor
√spacing for each coordinate, so that integrals are plain sums.
"""

import copy
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import EXCHANGE, PAIR_WIDTH, Complexes, Reals
from .factorization import factorize, leading_singular_values, mates, paired_matrix
from .grid import Grid


class Frame(NamedTuple):
    """The field that a state was left in. Results follow from it, whichever gauge was used."""

    #: The kinetic momentum is p + drift.
    drift: float = 0.0
    #: The vector potential that has already acted as a kick; see `Field.onset`.
    onset: float = 0.0


class State(ABC):
    """The spatial state of two electrons in one spin sector.

    Attributes
    ----------
    energy
        The eigenvalue, for a stationary state that a solver found, and else None.
    """

    grid: Grid
    spin: str
    energy: float | None = None
    frame: Frame = Frame()

    @property
    @abstractmethod
    def _rows(self) -> Complexes:
        """Functions χ_j with Ψ = Σ_j |χ_j, e_j⟩ for some orthonormal e_j."""

    @abstractmethod
    def _pair_expectation(self, first: Reals, second: Reals) -> float:
        """⟨Ψ|first(x₁) second(x₂)|Ψ⟩."""

    @abstractmethod
    def _multiplied(self, phase: Complexes) -> Self:
        """phase(x₁) phase(x₂) Ψ, for a function of modulus one."""

    @abstractmethod
    def _leading_occupations(self, count: int) -> Reals: ...

    @abstractmethod
    def to_wave_function(self) -> "WaveFunction":
        """The state as Ψ(x₁, x₂), an array of points × points."""

    @abstractmethod
    def to_orbitals(self, norbs: int) -> "OrbitalState":
        """The closest state with at most ``norbs`` spin orbitals, scaled to the same norm."""

    def _in_frame(self, frame: Frame) -> Self:
        """The same numbers, read in another frame."""
        if frame == self.frame:
            return self
        state = copy.copy(self)
        state.frame = frame
        return state

    def _boosted(self, momentum: float) -> Self:
        """exp(i momentum (x₁ + x₂)) Ψ."""
        return self._multiplied(np.exp(1j * momentum * self.grid.x)) if momentum else self

    def _in_length_gauge(self) -> Self:
        return self._boosted(self.frame.drift)._in_frame(Frame(0.0, self.frame.onset))

    @cached_property
    def _weights(self) -> Reals:
        """The probability of finding the first electron at each point."""
        parts = np.ascontiguousarray(self._rows).view(float)
        return np.einsum("jx,jx->x", parts, parts).reshape(-1, 2).sum(axis=1)

    @property
    def norm(self) -> float:
        """⟨Ψ|Ψ⟩."""
        return float(self._weights.sum())

    @property
    def dipole(self) -> float:
        """⟨Ψ|x₁ + x₂|Ψ⟩, not divided by the norm."""
        return float(2 * self._weights @ self.grid.x)

    @property
    def density(self) -> Reals:
        """The electron density, whose integral is 2 · norm."""
        return 2 * self._weights / self.grid.spacing

    @cached_property
    def occupations(self) -> Reals:
        """n_1, n_2, ... of the spin orbitals: descending, equal in pairs, with sum 2 · norm."""
        return self._leading_occupations(2 * self.grid.points)

    def _occupations_of(self, singular_values: Reals) -> Reals:
        width = PAIR_WIDTH[self.spin]
        return np.repeat(width * singular_values[width - 1 :: width] ** 2, 2)

    def overlap(self, other: "State") -> complex:
        """⟨self|other⟩, with both states in one gauge."""
        other._require(self.grid, self.spin, "other")
        other = other._boosted(other.frame.drift - self.frame.drift)._in_frame(self.frame)
        if isinstance(self, OrbitalState):
            basis = self._basis.conj()
            if isinstance(other, OrbitalState):
                shared = basis @ other._basis.T
                matrix = shared @ other._matrix @ shared.T
            else:
                matrix = basis @ other._rows.T @ basis.T
            return complex(np.vdot(self._matrix, matrix))
        if isinstance(other, OrbitalState):
            return other.overlap(self).conjugate()
        return complex(np.vdot(self._rows, other._rows))

    def _require(self, grid: Grid, spin: str, name: str = "state") -> None:
        if self.grid != grid:
            raise ValueError(
                f"{name} is on another grid, {self.grid}, than {grid}: compute it on this one"
            )
        if self.spin != spin:
            raise ValueError(
                f"{name} is a spin {self.spin}, where a {spin} is needed: use the same spin"
            )


def _checked(name: str, values: ArrayLike, shape: tuple[int, int], spin: str | None) -> Complexes:
    """A finite array of that shape and, given a spin, of its exchange symmetry."""
    array = np.array(values, complex)
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite numbers in the shape {shape}, not {array.shape}")
    if spin is None:
        return array
    mirror = EXCHANGE[check.choice("spin", spin, EXCHANGE)] * array.T
    if np.abs(array - mirror).max() > 1e-8 * np.abs(array).max():
        symmetry = "symmetric" if spin == "singlet" else "antisymmetric"
        raise ValueError(f"{name} must be {symmetry} for a spin {spin}: make it so, or change spin")
    return (array + mirror) / 2


class OrbitalState(State):
    """Ψ = Σ_k ξ_k φ_k(x₁) φ_k̄(x₂), where k̄ is k (singlet) or its partner (triplet).

    The constructor factorizes Σ coefficients[a, b] orbitals[a](x₁) orbitals[b](x₂). The given
    orbitals are rows, and need not be orthonormal.

    Attributes
    ----------
    amplitudes
        The ξ_k.
    orbital_energies
        ε_k of the spin orbitals, for a ground state, and else None.
    """

    amplitudes: Complexes
    orbital_energies: Reals | None = None
    _basis: Complexes

    def __init__(self, grid: Grid, spin: str, orbitals: ArrayLike, coefficients: ArrayLike) -> None:
        check.instance("grid", grid, Grid)
        count = len(np.atleast_2d(orbitals))
        basis = _checked("orbitals", orbitals, (count, grid.points), None) * np.sqrt(grid.spacing)
        matrix = _checked("coefficients", coefficients, (count, count), spin)
        if count < PAIR_WIDTH[spin]:
            raise ValueError("orbitals must hold at least two functions for a spin triplet")
        self.grid, self.spin = grid, spin
        self._basis, self.amplitudes = factorize(basis, matrix, spin)

    @classmethod
    def _natural(cls, grid: Grid, spin: str, basis: Complexes, amplitudes: Complexes) -> Self:
        state = cls.__new__(cls)
        state.grid, state.spin, state._basis, state.amplitudes = grid, spin, basis, amplitudes
        return state

    def __repr__(self) -> str:
        return f"<OrbitalState: {self.spin}, norbs={self.norbs}, norm={self.norm:.6g}>"

    @property
    def norbs(self) -> int:
        """The number of spin orbitals."""
        return 2 * len(self.amplitudes) // PAIR_WIDTH[self.spin]

    @property
    def orbitals(self) -> Complexes:
        """The spatial natural orbitals φ_k(x) as rows, each normalised to one."""
        return self._basis / np.sqrt(self.grid.spacing)

    @property
    def _matrix(self) -> Complexes:
        return paired_matrix(self.amplitudes, self.spin)

    @property
    def _rows(self) -> Complexes:
        return self.amplitudes[:, None] * self._basis

    @property
    def _partners(self) -> Complexes:
        """The e_j that go with `_rows`."""
        return self._basis[mates(len(self._basis), self.spin)]

    def _pair_expectation(self, first: Reals, second: Reals) -> float:
        rows, partners = self._rows, self._partners
        left, right = (rows.conj() * first) @ rows.T, (partners.conj() * second) @ partners.T
        return float((left * right).sum().real)

    def _multiplied(self, phase: Complexes) -> Self:
        return self._natural(self.grid, self.spin, self._basis * phase, self.amplitudes)

    def _leading_occupations(self, count: int) -> Reals:
        return self._occupations_of(np.abs(self.amplitudes))[:count]

    def to_wave_function(self) -> "WaveFunction":
        whole = WaveFunction._scaled(self.grid, self.spin, self._rows.T @ self._partners)
        return whole._in_frame(self.frame)

    def to_orbitals(self, norbs: int) -> "OrbitalState":
        count = check.orbital_count(norbs, self.spin, self.grid.points, 2 * self.grid.points + 128)
        if count >= len(self._basis):
            return self
        return _truncated(self, self._basis[:count], self.amplitudes[:count])


def _truncated(state: State, basis: Complexes, amplitudes: Complexes) -> OrbitalState:
    kept = np.linalg.norm(amplitudes)
    scale = np.sqrt(state.norm) / kept if kept else 1
    cut = OrbitalState._natural(state.grid, state.spin, basis, scale * amplitudes)
    return cut._in_frame(state.frame)


class WaveFunction(State):
    """Ψ(x₁, x₂), from its ``values`` on the grid, with ⟨Ψ|Ψ⟩ = Σ|values|² spacing²."""

    _array: Complexes

    def __init__(self, grid: Grid, spin: str, values: ArrayLike) -> None:
        check.instance("grid", grid, Grid)
        self.grid, self.spin = grid, spin
        self._array = _checked("values", values, (grid.points, grid.points), spin) * grid.spacing

    @classmethod
    def _scaled(cls, grid: Grid, spin: str, array: Complexes) -> Self:
        state = cls.__new__(cls)
        state.grid, state.spin, state._array = grid, spin, array
        return state

    def __repr__(self) -> str:
        return f"<WaveFunction: {self.spin}, {self.grid.points} points, norm={self.norm:.6g}>"

    @property
    def values(self) -> Complexes:
        """Ψ(x₁, x₂)."""
        return self._array / self.grid.spacing

    @property
    def _rows(self) -> Complexes:
        return self._array if self.spin == "singlet" else -self._array

    def _pair_expectation(self, first: Reals, second: Reals) -> float:
        return float(first @ self._probabilities @ second)

    @cached_property
    def _probabilities(self) -> Reals:
        return self._array.real**2 + self._array.imag**2

    def _multiplied(self, phase: Complexes) -> Self:
        return self._scaled(self.grid, self.spin, phase[:, None] * self._array * phase)

    def _leading_occupations(self, count: int) -> Reals:
        spatial = (count + 1) // 2 * PAIR_WIDTH[self.spin]
        return self._occupations_of(leading_singular_values(self._array, spatial))[:count]

    def to_wave_function(self) -> "WaveFunction":
        return self

    def to_orbitals(self, norbs: int) -> OrbitalState:
        count = check.orbital_count(norbs, self.spin, self.grid.points, 2 * self.grid.points + 128)
        left, values, _ = np.linalg.svd(self._array)
        # Cut only between distinct values: within a degenerate set, pairs are not yet formed.
        floor = max(values[count - 1] * (1 - 1e-3), 1e-14 * values[0])
        basis = left[:, : max(count, np.count_nonzero(values > floor))].T
        matrix = basis.conj() @ self._array @ basis.conj().T
        basis, amplitudes = factorize(basis, matrix, self.spin)
        return _truncated(self, basis[:count], amplitudes[:count])
