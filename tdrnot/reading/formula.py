"""Formulas from job files. They are read as arithmetic, and never run as code."""

import ast
import math
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..support.checks import suggestion
from .text import FORTRAN_EXPONENT

MAX_LENGTH = 2000
_MAX_DEPTH = 150

Function = Callable[[Any], Any]


def _erf(x: Any) -> Any:
    from scipy.special import erf

    return erf(x)


_UNARY = "sin cos tan arcsin arccos arctan sinh cosh tanh exp log log10 sqrt abs sign floor"
#: Each with the number of its arguments.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), 1) for name in _UNARY.split()},
    "erf": (_erf, 1),
    "step": (lambda x: np.heaviside(x, 1), 1),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}


def parse(text: str, variable: str, constants: Mapping[str, float] | None = None) -> "Formula":
    """The formula as a function of its one variable, for numbers or arrays."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"the formula is longer than {MAX_LENGTH} characters: use a table")
    source = FORTRAN_EXPONENT.sub(r"\1e", " ".join(text.lower().replace("^", "**").split()))
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(
            f"cannot read the formula {text!r}: check its brackets, and write products with *"
        ) from None
    if variable in (constants or {}):
        raise ValueError(f"{variable} is the formula's variable: give the constant another name")
    return Formula(tree, variable, {"pi": np.pi, "e": np.e, **(constants or {})})


def refuse_hidden_number(text: str, constants: Mapping[str, float]) -> None:
    """Formulas ignore letter case, so a constant E must not meet Euler's number in one."""
    if "e" not in constants:
        return
    spellings = set(re.findall(r"(?<![\w.])[eE](?!\w)", text))
    exponential = re.search(r"(?i)(?<![\w.])e\s*(\^|\*\*)\s*(?![\s\d.]|-\s*[\d.])", text)
    if len(spellings) > 1 or exponential:
        raise ValueError(
            "the constant E would replace Euler's number e, as formulas ignore letter case: give "
            "the constant another name, such as E0, or write exp(...)"
        )


class Formula:
    """A function of one variable, for numbers or arrays."""

    takes_arrays = True

    def __init__(self, tree: ast.expr, variable: str, constants: Mapping[str, float]) -> None:
        self._parts = tree, variable, constants
        self._function = _build(tree, variable, constants, 0)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, self._parts

    def __call__(self, value: Any) -> Any:
        with np.errstate(all="ignore"):  # Whoever samples it reports what is not finite.
            return self._function(value)

    def landmarks(self, start: float, end: float) -> list[float]:
        """Where its linear parts vanish, such as 5 in step(t - 5) or exp(-(t - 5)^2 / 1e-8).

        A feature there is found however brief it is.
        """
        tree, variable, constants = self._parts
        found = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
                part = Formula(node, variable, constants)
                at_zero, at_one, far = (float(part(t)) for t in (0.0, 1.0, 1000 * np.pi))
                slope = (far - at_zero) / (1000 * np.pi)
                if (
                    slope
                    and math.isfinite(slope)
                    and math.isclose(at_one, at_zero + slope, abs_tol=1e-9)
                ):
                    found.add(float(f"{-at_zero / slope:.15g}"))
        return sorted(t for t in found if start < t < end)


def _build(node: ast.expr, variable: str, constants: Mapping[str, float], depth: int) -> Function:
    def call(function: Callable[..., Any], *operands: ast.expr) -> Function:
        parts = [_build(operand, variable, constants, depth + 1) for operand in operands]
        return lambda value: function(*[part(value) for part in parts])

    if depth > _MAX_DEPTH:
        raise ValueError(f"the formula is nested over {_MAX_DEPTH} deep: use a table")
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            real = float(str(number))
            return lambda _: real
        case ast.Name(id=name) if name == variable:
            return lambda value: value
        case ast.Name(id=name) if name in constants:
            return lambda _: constants[name]
        case ast.Name(id=name):
            raise ValueError(f"unknown name {name!r}: {suggestion(name, [variable, *constants])}")
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return call(_OPERATORS[type(operator)], left, right)
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return call(_OPERATORS[type(sign)], operand)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in _FUNCTIONS:
                raise ValueError(f"unknown function {name!r}: {suggestion(name, _FUNCTIONS)}")
            function, count = _FUNCTIONS[name]
            if len(arguments) != count:
                raise ValueError(f"{name} takes {count} argument(s); decimals need a point")
            return call(function, *arguments)
    raise ValueError(
        f"{ast.unparse(node)!r} is not mathematics: a formula holds numbers with decimal points, "
        f"{variable}, constants, + - * / ^ and functions such as sqrt"
    )
