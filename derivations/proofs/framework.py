"""What a proof is: residuals that reduce to exactly zero, and faults that make them fail."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from typing import Any
from unittest import mock

import sympy as sp
from sympy import Expr

from ..model import Model, reduced
from ..spin import SPINS

Residuals = Callable[[Model], Iterable[Expr]]

EXPLICIT = (2, 4, 6)
#: Symbolic indices or generic sums, which cover every N_o; see `Model`.
GENERAL = (None,)
#: For a statement that involves neither the spin nor N_o.
ONCE: dict[str, Any] = {"counts": GENERAL, "spins": SPINS[:1]}


def _forget_results() -> None:
    for name, module in list(sys.modules.items()):
        if name.startswith("derivations."):
            for value in vars(module).values():
                if getattr(value, "__module__", None) == name and hasattr(value, "cache_clear"):
                    value.cache_clear()


@dataclass(frozen=True)
class Mutation:
    """A fault planted in the derivation: the value of ``owner.name`` is multiplied by a factor.

    If that is a function, its result is. ``part`` picks one item or attribute of it. With
    ``change``, the value and the factor are combined in another way.
    """

    owner: Any
    name: str
    part: int | str | None = None
    change: Callable[[Any, int], Any] = lambda value, factor: factor * value

    def _altered(self, value: Any, factor: int) -> Any:
        if isinstance(self.part, str):
            return replace(value, **{self.part: self.change(getattr(value, self.part), factor)})
        if self.part is None:
            return self.change(value, factor)
        return tuple(self.change(v, factor) if k == self.part else v for k, v in enumerate(value))

    @contextmanager
    def planted(self, factor: int) -> Iterator[None]:
        """Everything is derived afresh inside the block, and again after it."""
        sound = getattr(self.owner, self.name)
        faulty = self._altered(sound, factor) if isinstance(sound, sp.Basic) else None

        def function(*arguments: Any) -> Any:
            return self._altered(sound(*arguments), factor)

        _forget_results()
        try:
            with mock.patch.object(self.owner, self.name, function if faulty is None else faulty):
                yield
        finally:
            _forget_results()


@dataclass(frozen=True)
class Proof:
    """A statement, and the function that yields its residuals on a model.

    The negative control leaves that function alone. It plants each of the ``mutations`` in the
    derivation, as a wrong sign and as a wrong factor, and the proof must fail every time.
    """

    name: str
    statement: str
    equation: str
    residuals: Residuals
    mutations: tuple[Mutation, ...]
    counts: tuple[int | None, ...]
    spins: tuple[str, ...]
    absorber: bool
    real: bool

    @property
    def coverage(self) -> str:
        return "any" if None in self.counts else ", ".join(map(str, self.counts))

    def _vanishes(self, spin: str, norbs: int | None) -> bool:
        model = Model(spin, norbs, self.absorber, self.real)
        return all(map(_is_zero, self.residuals(model)))

    def holds(self) -> bool:
        """Whether every residual is identically zero."""
        return all(self._vanishes(*case) for case in product(self.spins, self.counts))

    def control_fails(self) -> bool:
        """Whether every fault leaves a residual, in every spin sector.

        A proof for any N_o must notice it in that very case.
        """
        norbs = 4 if 4 in self.counts and None not in self.counts else self.counts[0]
        for mutation, factor in product(self.mutations, (-1, 2)):
            with mutation.planted(factor):
                if any(self._vanishes(spin, norbs) for spin in self.spins):
                    return False
        return bool(self.mutations)


def _is_zero(residual: Expr) -> bool:
    residual = sp.sympify(residual)
    return (reduced(residual) if residual.is_commutative else sp.expand(residual)) == 0


def proof(
    equation: str,
    *mutations: Mutation,
    counts: tuple[int | None, ...] = EXPLICIT,
    spins: tuple[str, ...] = SPINS,
    absorber: bool = False,
    real: bool = False,
) -> Callable[[Residuals], Proof]:
    """Make a `Proof` of a function, whose docstring's first line is the statement."""

    def wrap(function: Residuals) -> Proof:
        statement = (function.__doc__ or "").splitlines()[0].rstrip(".")
        name = function.__name__
        return Proof(name, statement, equation, function, mutations, counts, spins, absorber, real)

    return wrap
