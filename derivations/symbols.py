"""The quantities that the derived equations are written in, with symbolic orbital indices.

Matrix elements are taken between renormalized natural orbitals |k̃⟩ = √n_k |k⟩.
"""

import sympy as sp
from sympy import Expr

i, j, k, l, m, n = sp.symbols("i j k l m n", integer=True)


class partner(sp.Function):
    """The paper's prime operator, Eq. (14): 0 ↔ 1, 2 ↔ 3, ..."""

    is_integer = True

    @classmethod
    def eval(cls, index: Expr) -> Expr | None:
        if index.is_Integer:
            return sp.Integer(int(index) ^ 1)
        return index.args[0] if isinstance(index, partner) else None


class occupation(sp.Function):
    """The occupation number n_k."""

    is_positive = True


class phase(sp.Function):
    """η_k = ±e^{iφ_k}. Where k and k' are different orbitals, the second has the minus sign."""

    def _eval_conjugate(self) -> Expr:
        return 1 / self


class _Hermitian(sp.Function):
    def _eval_conjugate(self) -> Expr:
        return self.func(*reversed(self.args))


class H(_Hermitian):
    """⟨k̃|H|ñ⟩, for the Hermitian part of the one-body operator h = H - iΓ."""


class Gamma(_Hermitian):
    """⟨k̃|Γ|ñ⟩, for the absorber."""


class W(_Hermitian):
    """The mean field ⟨l̃|v|j̃⟩(x)."""


class U(sp.Function):
    """⟨k̃| Σ_j C_nj |j̃⟩: the paper's sum 2 Σ_jpl γ̃₂,plnj ⟨k̃j̃|v|p̃l̃⟩."""


class Phase(sp.Symbol):
    """A generic number of modulus one."""

    def _eval_conjugate(self) -> Expr:
        return 1 / self


def real(z: Expr) -> Expr:
    """Re z, in a form that stays a rational function of z and its conjugate."""
    return (z + sp.conjugate(z)) / 2


def imaginary(z: Expr) -> Expr:
    """Im z, likewise."""
    return real(-sp.I * z)


def without_absorber(expression: Expr) -> Expr:
    """The expression for a Hermitian h."""
    return expression.replace(Gamma, lambda *_: sp.S.Zero)
