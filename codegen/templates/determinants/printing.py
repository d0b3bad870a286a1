"""The formulas for any number of electrons, as source text."""

import sympy as sp
from sympy import Expr
from sympy.printing.str import StrPrinter

from derivations import determinants
from derivations import shared_orbitals as shared


class _Printer(StrPrinter):
    """Matrix elements become calls with the struct ``e``. Real factors multiply as doubles."""

    def _print_Function(self, expr: Expr) -> str:
        return f"{expr.func.__name__}(e, {', '.join(map(str, expr.args))})"

    def _print_KroneckerDelta(self, expr: Expr) -> str:
        return "<double>({} == {})".format(*expr.args)

    def _print_sign(self, expr: Expr) -> str:
        return f"sign({expr.args[0]})"

    def _print(self, expr: Expr, **options: object) -> str:
        if isinstance(expr, Expr) and expr.is_number:
            return repr(float(expr))
        return str(super()._print(expr, **options))

    def _print_Mul(self, expr: Expr) -> str:
        if expr.could_extract_minus_sign():
            return f"-{self._print(-expr)}"
        factors = sorted(expr.as_ordered_factors(), key=lambda factor: not _is_real(factor))
        return " * ".join(f"({self._print(f)})" if f.is_Add else self._print(f) for f in factors)


def _is_real(factor: Expr) -> bool:
    return not factor.has(shared.one_body, shared.coulomb, shared.singlets, shared.triplets)


def _code(expression: Expr, electrons: int) -> str:
    return str(_Printer().doprint(expression.xreplace({shared.electrons: sp.Integer(electrons)})))


def formulas(electrons: int) -> dict[str, object]:
    """What equations.pxi holds."""
    density, field = shared.density_term(), shared.field_term()
    return {
        "singlet_element": _code(shared.singlet_element(), electrons),
        "triplet_element": _code(shared.triplet_element(), electrons),
        "summed_pair_density": _code(shared.summed_pair_density(), electrons),
        "density": density,
        "density_factor": _code(density.factor, electrons),
        "field": field,
        "potential": ", ".join(map(str, field.factor.args)),
    }


def spin_rules(spin: str) -> dict[str, object]:
    unpaired = shared.SPINS.index(spin)
    return {
        "removed_spins": shared.removed_spins(unpaired),
        "triplet_weight": float(shared.triplet_weight(unpaired)),
    }


def rules() -> dict[str, object]:
    """What rules.pxi holds. It is the same for every count and spin."""
    return {
        "removal_sign": determinants.removal_sign(),
        "coupled_amplitude": float(shared.coupled_amplitude()),
    }
