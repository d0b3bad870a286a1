"""Targets by name as whole commands, and the solver of one electron against NumPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import tdrnot
from tdrnot.support.checks import Complexes

from .commands import run_example
from .harness import Row, fastest, require
from .many import PUBLISHED_YIELD
from .one_electron_baseline import crank_nicolson_step, exponential_step, propagator

#: Each job, what it gives, and the seconds that it may take.
_JOBS = {
    "hydrogen_800nm": ("hydrogen's yield at 800 nm", 3),
    "argon_yield": ("argon's yield at 1200 nm", 60),
    "argon_harmonics": ("argon's harmonics at 1200 nm", 600),
}
#: Six cycles of 800 nm at 1e14 W/cm².
_FREQUENCY, _PEAK_FIELD, _CYCLES = 0.056954, 0.05338, 6
#: The radius and lmax of a box that holds this pulse's Rydberg states, and of a small one.
_BOXES = (120, 40), (60, 30)
#: The baselines' steps, from which each gets the longest that is as accurate as the solver.
_STEPS = 1.2 ** -np.arange(32)
_METHODS = {"exact exponentials": exponential_step, "Crank-Nicolson": crank_nicolson_step}


def whole_commands(quick: bool) -> Iterator[Row]:
    """At "draft", with their plans, their checks and a warm cache."""
    for name, (what, limit) in _JOBS.items():
        seconds, run = run_example(name, quick)
        if name == "argon_yield" and not quick:
            found = run.ionization[-1, 1]
            require(abs(found / PUBLISHED_YIELD - 1) < 0.15, f"argon's yield is {found:.3g}")
        details = {"errors": run.info.get("relative_errors", {})}
        yield Row(f"{what}, with its error", seconds, "s", at_most=limit, details=details)


def _hydrogen(
    radius: int, lmax: int, l_tolerance: float | None
) -> tdrnot.System[tdrnot.SphericalGrid]:
    grid = tdrnot.SphericalGrid(radius, lmax, width=4, l_tolerance=l_tolerance)
    return tdrnot.atom(grid, tdrnot.Absorber(2 * radius / 3, 0.8), charge=1, electrons=1)


def _distance(state: Complexes, truth: Complexes) -> float:
    """Whatever its phase."""
    overlap = np.vdot(state, truth)
    return float(np.linalg.norm(state * overlap / abs(overlap) - truth))


def _in_box(radius: int, lmax: int, quick: bool) -> Iterator[Row]:
    end = 2 * np.pi / _FREQUENCY * (1 if quick else _CYCLES)
    field = tdrnot.pulses.Sin2(_PEAK_FIELD / _FREQUENCY, _FREQUENCY, end).field("length")
    whole, solver = _hydrogen(radius, lmax, None), tdrnot.Solver(_hydrogen(radius, lmax, 1e-10))
    ground = solver.ground_state()

    def final(solver: tdrnot.Solver, tolerance: float) -> Complexes:
        run = solver.propagate(ground, field, [0, end], (), tolerance=tolerance)
        return run.final.rows(run.final.blocks[0]).ravel()

    truth = final(tdrnot.Solver(whole), 1e-9)
    error, start = _distance(final(solver, 1e-5), truth), ground.rows(ground.blocks[0])
    for name, method in _METHODS.items():
        for step in _STEPS:
            times = np.linspace(0, end, round(end / step) + 1)
            plain = partial(propagator(whole, ground.energy or 0.0, method, times), start, field)
            if (own := _distance(plain(), truth)) <= error:
                break
        require(own <= error, f"{name} stays {own:.1e} off, and the solver {error:.1e}")
        ours, theirs = fastest(partial(final, solver, 1e-5), plain, rounds=1 if quick else 2)
        details = {"ours_s": ours, "baseline_s": theirs, "step": step, "errors": [error, own]}
        measure = f"one electron in {radius} bohr, against NumPy's {name}"
        yield Row(measure, theirs / ours, at_least=6, details=details)


def against_numpy(quick: bool) -> Iterator[Row]:
    """A whole pulse, to the same error in the last state."""
    for radius, lmax in [(20, 8)] if quick else _BOXES:
        yield from _in_box(radius, lmax, quick)
