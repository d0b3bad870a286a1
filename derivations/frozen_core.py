"""Closed shells that do not move. They add a constant to the energy, and a field to h."""

import sympy as sp
from sympy import Expr

from .shared_orbitals import coulomb, one_body, p, q

#: Two orbitals of the core.
c, d = sp.symbols("c d", integer=True)
#: The l of an active electron and of a closed shell, a multipole, and half the sum of the three.
l, shell, k, g = sp.symbols("l shell k g", integer=True, nonnegative=True)


def direct() -> Expr:
    """An electron feels the charge of both electrons in an orbital of the core."""
    return sp.Integer(2)


def exchange() -> Expr:
    """It is exchanged with the one that has its own spin."""
    return sp.Integer(-1)


def field() -> Expr:
    """What the orbital c adds to ⟨p|h|q⟩."""
    return direct() * coulomb(p, q, c, c) + exchange() * coulomb(p, c, c, q)


def energy() -> tuple[Expr, Expr]:
    """The core's energy is the sum of the first term over c, and of the second over c and d."""
    return direct() * one_body(c, c), field().xreplace({p: d, q: d}) * direct() / 2


def shell_exchange() -> Expr:
    """The factor of the multipole k in the exchange with all orbitals of a shell.

    By the addition theorem, it is (2 shell + 1)/2 times the integral of three Legendre polynomials.
    That is given by J. C. Adams, Proc. R. Soc. 27, 63 (1878), and is zero unless g is whole.
    """

    def central(n: Expr) -> Expr:
        return sp.binomial(2 * n, n)

    integral = 2 * central(g - l) * central(g - shell) * central(g - k) / central(g) / (2 * g + 1)
    return (2 * shell + 1) * integral / 2
