"""Real helium: one evaluation, the six-cycle run, the scaling, and the exact solver."""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import tdrnot
from tdrnot.geometries.atom.exact import AtomExact
from tdrnot.propagation.orbital_integrator import DAMPING
from tdrnot.support.machine import total_memory

from .atom_baseline import NumpyAtom
from .harness import Row, cost_of_size, fastest, fresh_python, require, timed

ORBITALS, FORCE = (6, 3, 1), 0.1
_OMEGA = tdrnot.quantity("800 nm", "frequency")
_PEAK = tdrnot.quantity("8e14 W/cm2", "intensity") ** 0.5
_ULTRAVIOLET = tdrnot.pulses.Sin2(0.2, 1.0, 20).field("length")


def helium(lmax: int) -> tdrnot.System[tdrnot.SphericalGrid]:
    """87 radial points to 40 bohr, absorbing from 20."""
    grid = tdrnot.SphericalGrid(None, lmax, edges=[0, 0.7, 2, 4, 7, *np.linspace(11, 40, 7)])
    return tdrnot.atom(grid, tdrnot.Absorber(20, 0.7))


def evaluation(quick: bool) -> Iterator[Row]:
    for lmax in (20,) if quick else (20, 48):
        solver = tdrnot.Solver(helium(lmax), orbitals=ORBITALS)
        state, kernel = solver.ground_state().boosted(1.0), solver.kernel(absorbing=True)
        kernel.damping = DAMPING
        kernel.load("matrix", state.basis, state.matrix)
        vector = np.concatenate([state.basis, state.matrix], axis=None)
        plain = partial(NumpyAtom(solver.system, ORBITALS), vector, FORCE)
        calls = partial(kernel.evaluate, 0, FORCE), plain
        ours, theirs = fastest(*calls, rounds=2 if quick else 40)
        difference = np.abs(np.concatenate(kernel.rate(), axis=None) - plain()).max()
        require(difference < 1e-10, f"the evaluations differ by {difference:.1e}")
        details = {"ours_s": ours, "baseline_s": theirs, "difference": difference}
        yield Row(
            f"atom's evaluation, lmax {lmax}, against NumPy",
            theirs / ours,
            at_least=6,
            details=details,
        )


def gauges(quick: bool) -> Iterator[Row]:
    """One cycle at 8e14 W/cm². Each gauge takes the loosest tolerance for 1e-6 in the dipole."""
    pulse, times = (
        tdrnot.pulses.Sin2(_PEAK / _OMEGA, _OMEGA, 110),
        np.linspace(0, 5 if quick else 110, 23),
    )
    solver = tdrnot.Solver(helium(20), orbitals=ORBITALS)
    ground, details = solver.ground_state(), {}
    for gauge in ("length", "velocity"):
        run = partial(solver.propagate, ground, pulse.field(gauge), times, ())
        converged = run(tolerance=1e-7).dipole
        for tolerance in (1e-4, 1e-5, 1e-6):
            if np.abs(run(tolerance=tolerance).dipole - converged).max() < 1e-6:
                break
        details[gauge] = fastest(partial(run, tolerance=tolerance), rounds=1)[0]
        details[f"{gauge}_tolerance"] = tolerance
    cost = details["velocity"] / details["length"]
    yield Row(
        "cost of the velocity gauge over the length gauge, 800 nm", cost, at_most=2, details=details
    )


def scaling(quick: bool) -> Iterator[Row]:
    runs = []
    for radius in (40, 400):
        system = tdrnot.atom(tdrnot.SphericalGrid(radius, 20), tdrnot.Absorber(radius / 2))
        solver = tdrnot.Solver(system, orbitals=ORBITALS)
        seconds, ground = timed(solver.ground_state)
        yield Row(f"atom's ground state, radius {radius}", seconds, "s", at_most=2)
        runs.append(partial(solver.propagate, ground, _ULTRAVIOLET, [0, 0.5 if quick else 5], ()))
    yield from cost_of_size(
        runs,
        1 if quick else 3,
        ("time at ten times the radius", 11),
        ("memory at ten times the radius", 11),
    )
    with tempfile.TemporaryDirectory() as folder:
        for orbitals, which, limit in (((3, 1), "first", 20), (ORBITALS, "further", 5)):
            script = f"import tdrnot; tdrnot.Solver(tdrnot.atom(), orbitals={orbitals})"
            seconds = fresh_python(script, os.environ | {"TDRNOT_CACHE": folder})[0]
            yield Row(f"build an atom's {which} kernel", seconds, "s", at_most=limit)


def against_exact(quick: bool) -> Iterator[Row]:
    """The same basis, with |m| ≤ 2, pulse and tolerance. Each starts from its ground state."""
    for lmax in (2,) if quick else (2, 5, 10, 20):
        system = helium(lmax)
        solvers: list[Any] = [
            tdrnot.Solver(system, orbitals=ORBITALS),
            tdrnot.ExactSolver(system, mmax=2),
        ]
        ours, theirs = (
            solver.propagate(solver.ground_state(), _ULTRAVIOLET, [0, end], ()).info["seconds"]
            / end
            for solver, end in zip(solvers, (20, 0.5 if quick else 20 / lmax), strict=True)
        )
        details = {"ours_s_per_au": ours, "baseline_s_per_au": theirs}
        details["baseline_bytes"] = AtomExact.memory(system.grid, 2)
        yield Row(f"atom, lmax {lmax}, against our exact solver", theirs / ours, details=details)
    for radius in (40, 200):
        grids = (tdrnot.SphericalGrid(radius, lmax) for lmax in range(2, 300))
        last = max(grid.lmax for grid in grids if AtomExact.memory(grid, 2) < total_memory())
        name = f"largest lmax of the exact solver in {total_memory() / 1e9:.0f} GB, radius {radius}"
        yield Row(name, last, "")
