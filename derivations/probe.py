"""Weak light, to first order. The part of the state that absorbed it has orbitals of its own.

With H + ε E D and Ψ₀ + ε Ψ₁ in the TDSE, where D = z₁ + z₂ and E is the probe's field,

    i∂ₜΨ₁ = HΨ₁ + source.

On the states of fixed rank, only the source's tangent part acts. In the form Ψ₁ = Φ C Φᵀ that adds
one term to G, and leaves the equations of `matrix_form` as they are.
"""

from functools import cache

import sympy as sp
from sympy import Expr

from .matrix_form import Phi_conj

E = sp.Symbol("E", real=True)
#: Ψ₀ = Phi0 C0 Phi0_T, and z times its orbitals.
Phi0, Phi0_T, C0, zPhi0, zPhi0_T = sp.symbols("Phi0 Phi0_T C0 zPhi0 zPhi0_T", commutative=False)


@cache
def source() -> Expr:
    """The terms of first order in the TDSE that do not hold Ψ₁."""
    small = sp.Symbol("epsilon")
    z, first = sp.symbols("z Psi1", commutative=False)
    state = Phi0 * C0 * Phi0_T + small * first
    light = small * E * (z * state + state * z)  # The matrix z is symmetric.
    return sp.expand(light).coeff(small, 1).subs([(z * Phi0, zPhi0), (Phi0_T * z, zPhi0_T)])


@cache
def fields() -> Expr:
    """What it adds to G = (vΨ₁) Φ*."""
    return sp.expand(source() * Phi_conj)
