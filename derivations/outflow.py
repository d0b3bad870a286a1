"""What an absorber takes: the ion that stays behind, and the electron that leaves.

An absorber removes the pair when it takes one electron. The other goes on as a density matrix ρ,
as in S. Selstø and S. Kvaal, J. Phys. B 43, 065004 (2010):

    ∂ₜρ = -i (hρ - ρh†) + source · Ψ Γ Ψ†.

The electron that left is free from then on. With χ(t) a state of the ion that moves in the field,
and k a Volkov wave, the amplitude of finding both is that of t-SURFF (L. Tao and A. Scrinzi,
New J. Phys. 14, 013021 (2012)), with the absorber as the surface:

    ∂ₜb = flux · ⟨k(t), χ(t)|Γ₁|Ψ⟩.
"""

from functools import cache

import sympy as sp
from sympy import Expr, I

#: The Volkov wave's final momentum along the field and its final energy, its present momentum
#: less that, and the vector potential in h.
momentum, energy, shift, drift = sp.symbols("momentum energy shift drift", real=True)


@cache
def source() -> Expr:
    """Without interaction, the density matrix 2ΨΨ† + ρ of all electrons must move under h alone."""
    psi, adjoint, hermitian, gamma = sp.symbols("psi adjoint H Gamma", commutative=False)
    h, h_dagger = hermitian - I * gamma, hermitian + I * gamma  # In a basis where both are real.
    rate, adjoint_rate = -I * (h * psi + psi * h), I * (adjoint * h_dagger + h_dagger * adjoint)
    density = 2 * psi * adjoint
    missing = -I * (h * density - density * h_dagger) - 2 * (rate * adjoint + psi * adjoint_rate)
    return sp.expand(missing).coeff(psi * gamma * adjoint)


@cache
def flux() -> Expr:
    """Without the absorber the state would be Ψ + D. This is what feeds D, for either electron."""
    psi, hermitian, gamma = sp.symbols("psi H Gamma")
    fed = sp.expand(-I * hermitian * psi + I * (hermitian - I * gamma) * psi).coeff(gamma * psi)
    # The normalised pair is (|k, χ⟩ ± |χ, k⟩) / √2, and both of its terms give the same.
    return 2 * fed / sp.sqrt(2)


@cache
def volkov_rate() -> Expr:
    """How fast a Volkov wave's phase turns under p²/2 + drift p, in either gauge."""
    canonical = momentum + shift - drift
    return sp.expand(canonical**2 / 2 + drift * canonical - momentum**2 / 2) + energy
