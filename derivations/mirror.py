"""Light in the plane of z and x, which keeps only the mirror y → -y.

An even Ψ has two blocks. Both orbitals of block 0 are sums of Θ_lm cos mφ, and both of block 1 are
sums of Θ_lm sin mφ. Each block has one copy.
"""

from functools import cache

import sympy as sp
from sympy import Expr

phi = sp.Symbol("phi", real=True)


@cache
def azimuthal(block: int, m: int) -> Expr:
    """A block's normalised function of φ. Block 1 has none with m = 0."""
    wave = sp.sin(m * phi) if block else sp.cos(m * phi)
    return wave / sp.sqrt(sp.integrate(wave**2, (phi, 0, 2 * sp.pi)))


@cache
def sideways(m: int) -> Expr:
    """⟨m + 1|cos φ|m⟩, in either block. It is the same for every m from 1 on."""
    return sp.integrate(azimuthal(0, m + 1) * sp.cos(phi) * azimuthal(0, m), (phi, 0, 2 * sp.pi))


def block_of_product(first: int, second: int) -> int:
    """The block whose functions of φ make up a product of two orbitals, and so its potential."""
    return (first + second) % 2


@cache
def interaction() -> Expr:
    """w in exp(iμΔ) + exp(-iμΔ) = w Σ_blocks e_μ(φ₁) e_μ(φ₂), with only one term for μ = 0."""
    return 1 / azimuthal(0, 0) ** 2
