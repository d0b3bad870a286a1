"""What a proof is: residuals that reduce to exactly zero, and a flaw that makes them fail."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product

import sympy as sp
from sympy import Expr

from ..model import Model, reduced
from ..spin import SPINS

Residuals = Callable[[Model, int], Iterable[Expr]]

EXPLICIT = (2, 4, 6)
#: Symbolic indices or generic sums, which cover every N_o; see `Model`.
GENERAL = (None,)


@dataclass(frozen=True)
class Proof:
    """A statement, and the function that yields its residuals on a model.

    The function's second argument, ``flaw``, multiplies one essential term. It is 1 in the proof.
    The negative control sets it to a wrong sign and to a wrong factor, and both must fail.
    """

    name: str
    statement: str
    equation: str
    residuals: Residuals
    counts: tuple[int | None, ...]
    spins: tuple[str, ...]
    absorber: bool
    real: bool

    @property
    def coverage(self) -> str:
        return "any" if None in self.counts else ", ".join(map(str, self.counts))

    def _vanishes(self, spin: str, norbs: int | None, flaw: int) -> bool:
        model = Model(spin, norbs, self.absorber, self.real)
        return all(_is_zero(residual) for residual in self.residuals(model, flaw))

    def holds(self) -> bool:
        """Whether every residual is identically zero."""
        return all(self._vanishes(*case, 1) for case in product(self.spins, self.counts))

    def control_fails(self) -> bool:
        """Whether a wrong sign and a wrong factor each leave a residual, in every spin sector."""
        norbs = 4 if 4 in self.counts else self.counts[0]
        return not any(self._vanishes(spin, norbs, f) for spin, f in product(self.spins, (-1, 2)))


def _is_zero(residual: Expr) -> bool:
    residual = sp.sympify(residual)
    return (reduced(residual) if residual.is_commutative else sp.expand(residual)) == 0


def proof(
    equation: str,
    counts: tuple[int | None, ...] = EXPLICIT,
    spins: tuple[str, ...] = SPINS,
    absorber: bool = False,
    real: bool = False,
) -> Callable[[Residuals], Proof]:
    """Make a `Proof` of a function, whose docstring's first line is the statement."""

    def wrap(function: Residuals) -> Proof:
        statement = (function.__doc__ or "").splitlines()[0].rstrip(".")
        name = function.__name__
        return Proof(name, statement, equation, function, counts, spins, absorber, real)

    return wrap
