"""Freeze the derived expressions into plain records of source text, for the templates.

These are the equations of every geometry. A geometry prints its own in its template folder.
"""

from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy import Expr

from derivations import matrix_form, motion, outflow, probe, stationary
from derivations import symbols as s

from .printer import cython, cython_index


@dataclass(frozen=True)
class Formula:
    """One expression as Cython, and what it costs."""

    code: str
    operations: int


@dataclass(frozen=True)
class NaturalForm:
    """Eq. (33) in one convention. C_nk is split as receiver(n) · W[bra(n), ket(k)] · source(k)."""

    convention: str
    receiver: Formula
    source: Formula
    bra: str
    ket: str
    diagonal: Formula
    coupling: Formula
    pair_coupling: Formula | None
    phase_rate: Formula | None
    #: The rows of column n of H that the formulas read; the rest is never computed.
    one_body_rows: tuple[str, ...]


@dataclass(frozen=True)
class MatrixForm:
    """Straight-line programs over the small matrices, with shared products computed once."""

    #: (function, result, operands...)
    steps: tuple[tuple[str, ...], ...]
    #: Each result, as (factor, matrix) terms.
    sums: dict[str, tuple[tuple[float, str], ...]]
    temporaries: tuple[str, ...]


@dataclass(frozen=True)
class Stationary:
    orbital_energy: Formula
    residual: Formula
    residual_summand: Formula
    jacobian_terms: tuple[Formula, ...]


def _formula(expression: Expr, frozen_phases: bool) -> Formula:
    return Formula(cython(expression, frozen_phases), int(sp.count_ops(expression)))


def lower_natural(equations: motion.Equations) -> NaturalForm:
    frozen = equations.phase_rate == 0
    (field,) = equations.mean_field.atoms(s.W)
    receiver, source = (equations.mean_field / field).as_independent(s.k, as_Add=False)
    if source.has(s.n):
        raise ValueError(f"C_nk = {equations.mean_field} does not factorize")
    read = sp.Tuple(
        equations.diagonal, equations.coupling, equations.pair_coupling, equations.phase_rate
    ).atoms(s.H)
    rows = {row if column == s.n else s.partner(row) for row, column in (h.args for h in read)}

    def optional(expression: Expr) -> Formula | None:
        return None if expression == 0 else _formula(expression, frozen)

    return NaturalForm(
        convention=equations.convention,
        receiver=_formula(receiver, frozen),
        source=_formula(source, frozen),
        bra=cython_index(field.args[0]),
        ket=cython_index(field.args[1]),
        diagonal=_formula(equations.diagonal, frozen),
        coupling=_formula(equations.coupling, frozen),
        pair_coupling=optional(equations.pair_coupling),
        phase_rate=optional(equations.phase_rate),
        one_body_rows=tuple(sorted(map(cython_index, rows))),
    )


def lower_matrix(equations: matrix_form.MatrixEquations) -> MatrixForm:
    steps: list[tuple[str, ...]] = []

    def emit(function: str, result: str, *operands: str) -> str:
        if all(step[1] != result for step in steps):
            steps.append((function, result, *operands))
        return result

    def name(factor: Expr) -> str:
        base, power = factor.as_base_exp()
        matrix, transposed, _ = base.name.partition("_T")
        if power == -1:
            matrix = emit("invert", f"{matrix}inv", matrix)
        elif power != 1:
            raise ValueError(f"no kernel form for {factor}")
        return emit("transpose", f"{matrix}T", matrix) if transposed else matrix

    def term(product: Expr) -> tuple[float, str]:
        scalars, factors = product.args_cnc()
        result = name(factors[0])
        for factor in map(name, factors[1:]):
            result = emit("multiply", f"{result}_{factor}", result, factor)
        return float(sp.Mul(*scalars)), result

    sums = {
        result: tuple(map(term, expression.as_ordered_terms()))
        for result, expression in vars(equations).items()
    }
    return MatrixForm(tuple(steps), sums, tuple(step[1] for step in steps))


def lower_stationary(width: int) -> Stationary:
    """``width`` turns the Newton scheme's pair indices into those of the table of phases."""
    scheme = stationary.newton_scheme()

    def by_pair(expression: Expr) -> Formula:
        return _formula(expression.replace(s.phase, lambda pair: s.phase(width * pair)), True)

    return Stationary(
        orbital_energy=_formula(stationary.orbital_energy(), True),
        residual=by_pair(scheme.residual),
        residual_summand=by_pair(scheme.residual_summand),
        jacobian_terms=tuple(map(by_pair, scheme.jacobian_summand.as_ordered_terms())),
    )


@dataclass(frozen=True)
class BlockPair:
    """Two blocks, the first not after the second, and the orders between them."""

    m: int
    source: int
    #: (order, factor, the factor as it was derived)
    orders: tuple[tuple[int, float, str], ...]


def lower_outflow() -> dict[str, str]:
    """The factors of what leaves the box, as source text."""
    values = {"source": outflow.source(), "flux": outflow.flux(), "volkov": outflow.volkov_rate()}
    return {name: str(value) for name, value in values.items()}


def lower_probe() -> dict[str, Any]:
    """The probe's term in G as NumPy source. Products go from the right, so none is large."""
    expression, terms = probe.fields(), []
    for term in expression.as_ordered_terms():
        scalars, factors = term.args_cnc()
        text = str(factors[-1])
        for factor in reversed(factors[:-1]):
            text = f"({factor} @ {text})"
        terms.append(f"{sp.Mul(*scalars)} * {text}")
    return {"arguments": sorted(map(str, expression.free_symbols)), "terms": terms}
