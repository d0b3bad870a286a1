"""Match the first threshold of a few orbitals to the measured one.

A tunnelling yield depends steeply on that energy, and it is most of what correlation does to such a
yield. The geometry adds a short-ranged correction to the potential, whose height is found here.
"""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ..model.electrons import ElectronState
from ..model.system import System, SystemKey
from ..solvers.many import ManyElectrons
from ..solvers.solver import Solver
from ..stationary.interface import Search
from ..support.errors import ConvergenceError
from ..support.notices import PhysicsWarning

#: It leaves a threshold right to about the same share.
_SEARCH = Search("imaginary_time", 1e-6, 20_000)
#: A threshold is matched to this share of itself, in at most so many steps of the secant method.
_MATCHED, _MOST_STEPS = 2e-5, 12
#: About how far argon's threshold falls for each hartree of the correction.
_FIRST_SLOPE = -0.35
#: The heights that were found, by the plain system and the orbitals. So many are kept.
_found: dict[tuple[SystemKey, str, Any], float] = {}
_REMEMBERED = 64


def _solver(system: System, spin: str, size: Any) -> Solver:
    return Solver(system, spin=spin, **{system.geometry.counts.key: size})


def _hashable(size: Any) -> Any:
    return tuple(size) if isinstance(size, list) else size


@lru_cache(8)  # The points of a scan mostly have one target.
def _ground_state(known: SystemKey, spin: str, size: Any) -> ElectronState:
    with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
        found: ElectronState = _solver(known.system, spin, size).ground_state(tolerance=1e-6)
    return found


def ground_state(system: System, spin: str, size: Any) -> ElectronState:
    """``size`` is the solver's norbs or orbitals, or None for one electron."""
    return _ground_state(SystemKey(system), spin, _hashable(size))


def first_threshold(state: ElectronState) -> float:
    assert state.thresholds is not None
    return float(state.thresholds[0])


def _settled(system: System, size: Any, near: ElectronState) -> ElectronState:
    method = _solver(system, near.spin, size).method
    if isinstance(method, ManyElectrons):  # A whole search would take many times as long.
        return method.settled(near, _SEARCH)
    return method.ground_state(_SEARCH)


def _height(
    corrected: Callable[[float], System], state: ElectronState, size: Any, aim: float
) -> float:
    height, miss, slope = 0.0, first_threshold(state) - aim, _FIRST_SLOPE
    for _ in range(_MOST_STEPS):
        if abs(miss) < _MATCHED * aim:
            return float(f"{height:.4g}")
        step = -miss / slope
        state = _settled(corrected(height + step), size, state)
        new_miss = first_threshold(state) - aim
        height, miss, slope = height + step, new_miss, (new_miss - miss) / step
    raise ConvergenceError(
        "the threshold could not be matched to the measured one: set match_threshold = false"
    )


def matching_correction(
    corrected: Callable[[float], System], spin: str, size: Any, measured: float
) -> float:
    """``corrected`` makes the system on a small grid, with a correction of a given height."""
    plain = corrected(0.0)
    key = SystemKey(plain), spin, _hashable(size)
    if key not in _found:
        if len(_found) == _REMEMBERED:
            _found.clear()
        _found[key] = _height(corrected, ground_state(plain, spin, size), size, measured)
    return _found[key]
