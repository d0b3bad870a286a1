"""Print a derived expression as Cython."""

import sympy as sp
from sympy import Expr
from sympy.printing.str import StrPrinter

from derivations import symbols as s


class _Printer(StrPrinter):
    """Quantities become members of the struct ``e``, and quotients become real reciprocals."""

    def __init__(self, frozen_phases: bool) -> None:
        super().__init__()
        self.frozen_phases = frozen_phases

    def index(self, index: Expr) -> str:
        return f"{index.args[0]} ^ 1" if isinstance(index, s.partner) else str(index)

    def _print_Function(self, expr: Expr) -> str:
        indices = "".join(f"[{self.index(index)}]" for index in expr.args)
        if isinstance(expr, s.phase) and self.frozen_phases:
            return f"FROZEN_PHASE{indices}"
        return f"e.{expr.func.__name__}{indices}"

    def _print_conjugate(self, expr: Expr) -> str:
        return f"{self._print(expr.args[0])}.conjugate()"

    def _print_KroneckerDelta(self, expr: Expr) -> str:
        return "<double>({} == {})".format(*map(self.index, expr.args))

    def _print_ImaginaryUnit(self, expr: Expr) -> str:
        return "1j"

    def _print_Integer(self, expr: Expr) -> str:
        return f"{expr}.0"

    def _print_Rational(self, expr: Expr) -> str:
        return repr(float(expr))

    def _print_Zero(self, expr: Expr) -> str:
        return "0.0"

    def _print_Pow(self, expr: Expr, rational: bool = False) -> str:
        base, power = expr.args
        if isinstance(base, s.phase) and power == -1:
            return self._print(base) + ("" if self.frozen_phases else ".conjugate()")
        if isinstance(base, s.occupation) and (2 * power).is_integer:
            whole, half = divmod(abs(int(2 * power)), 2)
            prefix, index = "e." if power > 0 else "e.inverse_", self.index(base.args[0])
            names = ["occupation"] * whole + ["root"] * half
            return " * ".join(f"{prefix}{name}[{index}]" for name in names)
        if power == -1 and base.is_real:
            return f"(1.0 / ({self._print(base)}))"
        raise NotImplementedError(f"no kernel form for {expr}")

    def _print_Mul(self, expr: Expr) -> str:
        if expr.could_extract_minus_sign():
            positive = -expr
            return f"-({self._print(positive)})" if positive.is_Add else f"-{self._print(positive)}"
        # Real factors go first, so that they multiply as doubles.
        factors = sorted(expr.as_ordered_factors(), key=lambda factor: not self._is_real(factor))
        return " * ".join(f"({self._print(f)})" if f.is_Add else self._print(f) for f in factors)

    def _is_real(self, factor: Expr) -> bool:
        return bool(
            factor.is_real or (self.frozen_phases and factor.as_base_exp()[0].func == s.phase)
        )


def cython(expression: Expr, frozen_phases: bool = False) -> str:
    """The expression as source text. Frozen phases are ±1, and are read from a constant table."""
    return str(_Printer(frozen_phases).doprint(sp.sympify(expression)))


def cython_index(index: Expr) -> str:
    """An orbital index as source text."""
    return _Printer(False).index(index)
