"""Against iDEA (`idea-latest`), from the system to the dipoles: ground state and pulse."""

import io
import sys
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.linalg import toeplitz

import tdrnot

from .harness import AccuracyError, Row, timed

#: iDEA's own converged dipoles at t = 10 and 20, and how close a run must come.
DIPOLES, ALLOWED = np.array([0.763697, 0.693465]), 5e-5
SYSTEM = tdrnot.helium(tdrnot.Grid(151, 0.2, "fd12"))


def electric(t: Any) -> Any:
    """d/dt [0.2 sin²(πt/20) sin(0.5t)]."""
    rise = np.pi / 20 * np.sin(np.pi * t / 10) * np.sin(0.5 * t)
    return 0.2 * (rise + 0.5 * np.sin(np.pi * t / 20) ** 2 * np.cos(0.5 * t))


def _with_idea(steps: int) -> Any:
    import iDEA

    x, t = np.array(SYSTEM.grid.x), np.linspace(0, 20, steps + 1)
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        system = iDEA.system.System(x, SYSTEM.potential, toeplitz(SYSTEM.interaction), "ud")
        ground = iDEA.methods.interacting.solve(system, k=0)
        # Sampled at the middle of each step, the field makes iDEA's stepping second order.
        potential = np.outer(electric(t - t[1] / 2), x)
        evolution = iDEA.methods.interacting.propagate(system, ground, potential, t)
    return 2 * (np.abs(evolution.td_space[[steps // 2, steps]]) ** 2).sum(axis=1) @ x * 0.2**2


def _with_ours(norbs: int | None, tolerance: float) -> Any:
    solver = tdrnot.Solver(SYSTEM, norbs) if norbs else tdrnot.ExactSolver(SYSTEM)
    field, ground = tdrnot.Field(electric=electric), solver.ground_state(tolerance=tolerance)
    return solver.propagate(ground, field, [0, 10, 20], (), tolerance=tolerance).dipole[1:]


def _first_accurate(
    name: str, attempts: dict[str, Any], repeats: int
) -> tuple[float, dict[str, Any]]:
    """The time of the cheapest setting that is accurate enough."""
    for setting, attempt in attempts.items():
        seconds, dipoles = timed(attempt)
        if (error := np.abs(dipoles - DIPOLES).max()) <= ALLOWED:
            seconds = min([seconds, *(timed(attempt)[0] for _ in range(repeats))])
            return seconds, {f"{name}_s": seconds, f"{name}_error": error, name: setting}
    raise AccuracyError(f"{name} did not come within {ALLOWED:g}")


def against_idea(quick: bool) -> Iterator[Row]:
    if quick or not find_spec("iDEA"):
        print('Skipping iDEA, which needs `pip install ".[bench]"` and a full run', file=sys.stderr)
        return
    attempts = {f"{steps} steps": partial(_with_idea, steps) for steps in (200, 280, 400, 600)}
    theirs, details = _first_accurate("baseline", attempts, repeats=0)
    for name, counts, target in (
        ("TDRNOT", (8, 12, 16, 24), 50),
        ("our exact solver", (None,), 10),
    ):
        ladder = {
            f"N_o = {norbs}, tolerance {tolerance:g}": partial(_with_ours, norbs, tolerance)
            for norbs in counts
            for tolerance in (1e-5, 1e-6, 1e-7)
        }
        ours, own = _first_accurate("ours", ladder, repeats=3)
        yield Row(
            f"iDEA case, {name} against iDEA", theirs / ours, at_least=target, details=own | details
        )
