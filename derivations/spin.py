"""Sum out the spin: what one pair of spin orbitals leaves in the spatial wave function."""

from dataclasses import dataclass
from functools import cache

import sympy as sp
from sympy import Expr, Matrix

from .pairing import state_coefficient
from .symbols import occupation, partner, phase

SPINS = ("singlet", "triplet")
UP, DOWN = 0, 1

#: ⟨σ₁σ₂|spin function⟩, Eqs. (17) and (21).
SPIN_FUNCTION = {
    "singlet": Matrix([[0, 1], [-1, 0]]) / sp.sqrt(2),
    "triplet": Matrix([[1, 0], [0, 0]]),
}


def factorize(spin: str, index: int) -> tuple[int, int]:
    """The spatial orbital and the spin of a spin orbital, Eqs. (18), (19) and (22)."""
    return divmod(index, 2) if spin == "singlet" else (index, UP)


@dataclass(frozen=True)
class Sector:
    """A spin sector, whose spatial state is Ψ = Σ_k ξ_k |k, k̄⟩ over the spatial orbitals."""

    spin: str
    #: Spatial orbitals in one pair of spin orbitals.
    width: int
    #: Ψ(x₂, x₁) / Ψ(x₁, x₂).
    exchange: int
    #: ξ_k / (η_k √n_k).
    weight: Expr

    def count(self, norbs: int) -> int:
        """The number of spatial orbitals that carry N_o spin orbitals."""
        return norbs // 2 * self.width

    def mate(self, index: Expr | int) -> Expr:
        """k̄: the spatial part of the partner of k."""
        return sp.sympify(index) if self.width == 1 else partner(index)

    def root(self, index: Expr) -> Expr:
        """√n_k, which partners share."""
        return sp.sqrt(occupation(index.args[0] if isinstance(index, partner) else index))

    def amplitude(self, index: Expr) -> Expr:
        """ξ_k."""
        if isinstance(index, partner):
            return self.exchange * self.amplitude(partner(index))
        return self.weight * phase(index) * self.root(index)

    def orientation(self, index: int) -> int:
        """η_k / e^{iφ_k}."""
        return self.exchange if index % self.width else 1

    def frozen_phase(self, index: int) -> int:
        """η_k in the PINO convention, with the constant phases of Eq. (31)."""
        return self.orientation(index) * (-1 if self.spin == "singlet" and index > 0 else 1)


@cache
def sector(spin: str) -> Sector:
    """Project one determinant of Eq. (13) on the spin function, and read off what is left."""
    (first, first_spin), (second, second_spin) = factorize(spin, 0), factorize(spin, 1)
    zero, one = sp.S.Zero, sp.S.One
    coefficient = state_coefficient(zero, one) / (phase(0) * sp.sqrt(occupation(0)))
    block = sp.zeros(second + 1)
    block[first, second] += coefficient * SPIN_FUNCTION[spin][first_spin, second_spin]
    block[second, first] -= coefficient * SPIN_FUNCTION[spin][second_spin, first_spin]
    weight = block[first, second]
    return Sector(spin, block.rows, int(block[second, first] / weight), weight)
