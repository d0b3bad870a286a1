"""Checks on arguments. Each failure names the argument and the remedy."""

import difflib
import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Reals = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]

MAX_NORBS = 128
#: Ψ(x₂, x₁) / Ψ(x₁, x₂).
EXCHANGE = {"singlet": 1, "triplet": -1}
#: Spatial orbitals in one pair of spin orbitals.
PAIR_WIDTH = {"singlet": 1, "triplet": 2}
#: By the number of unpaired electrons.
SPINS = (
    "singlet", "doublet", "triplet", "quartet", "quintet", "sextet", "septet", "octet", "nonet",
    "decet", "undecet",
)  # fmt: skip


def suggestion(word: str, known: Collection[str]) -> str:
    """What to write in place of an unknown word."""
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"


def choice(name: str, value: object, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"unknown {name} {value!r}: {suggestion(str(value), known)}")
    return value


def spin_of(electrons: int, spin: object) -> str:
    """A spin that so many electrons can have. None means the lowest."""
    possible = SPINS[electrons % 2 : electrons + 1 : 2]
    if spin in SPINS and spin not in possible:
        raise ValueError(
            f"{electrons} active electron{'s' * (electrons > 1)} cannot be a {spin}: choose spin "
            f"from {', '.join(possible)}"
        )
    return possible[0] if spin is None else choice("spin", spin, possible)


def integer(name: str, value: object, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def number(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite real number, not {value!r}")
    if not least <= float(value) <= most:
        bounds = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise ValueError(f"{name} must be {bounds}, not {value!r}")
    return float(value)


def positive(name: str, value: object) -> float:
    if (result := number(name, value)) <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return result


def instance(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be a tdrnot.{kind.__name__}, not {type(value).__name__}")


def orbital_count(norbs: object, spin: str, points: int, most: int = MAX_NORBS) -> int:
    """The number of spatial orbitals that carry ``norbs`` spin orbitals."""
    width = PAIR_WIDTH[choice("spin", spin, PAIR_WIDTH)]
    pairs, odd = divmod(integer("norbs", norbs, 2, most), 2)
    if odd:
        raise ValueError(f"norbs must be even, as spin orbitals come in pairs, not {norbs}")
    if pairs * width > points:
        raise ValueError(
            f"norbs = {norbs} needs {pairs * width} spatial orbitals, more than the grid's "
            f"{points} points: use norbs <= {points // width * 2}, or more points"
        )
    return pairs * width


def reals(name: str, values: ArrayLike) -> Reals:
    """A copy of the values as real numbers."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biuf":
            return array.astype(float)
    except ValueError:
        pass
    raise ValueError(f"{name} must hold real numbers only")


def increasing(name: str, values: ArrayLike) -> Reals:
    array = reals(name, values)
    if array.ndim != 1 or array.size == 0 or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a sequence of finite numbers, such as np.linspace(0, 9)")
    if (stuck := np.flatnonzero(np.diff(array) <= 0)).size:
        at = stuck[0]
        raise ValueError(
            f"{name} must increase, but {array[at]:g} is followed by {array[at + 1]:g}: "
            "sort them and drop repeats"
        )
    return array


def covers(axis: Reals, low: float, high: float, variable: str, what: str) -> None:
    """A table must reach from ``low`` to ``high``, up to rounding in its last digits."""
    slack = 1e-6 * (axis[-1] - axis[0]) / len(axis) + 1e-9 * np.abs(axis).max()
    if low < axis[0] - slack or high > axis[-1] + slack:
        raise ValueError(
            f"the table covers {variable} = {axis[0]:.9g} to {axis[-1]:.9g}, but {what} needs "
            f"{low:.9g} to {high:.9g} (atomic units): extend the table, or shorten {what}"
        )
