"""One evaluation of the equations of motion."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import tdrnot
from tdrnot.model.orbitals import renormalized
from tdrnot.propagation.orbital_integrator import DAMPING

from .baselines import NumpyEvaluation
from .harness import Row, fastest, helium, require

DRIFT = 0.1


def loaded(points: int, norbs: int = 16, spin: str = "singlet") -> tuple[tdrnot.Solver, Any, Any]:
    """A solver, its kernel holding random orbitals, and that state."""
    solver, random = tdrnot.Solver(helium(points), norbs, spin), np.random.default_rng(0)
    orbitals = random.normal(size=(solver.counts[0], points, 2)) @ [1, 1j]
    matrix = random.normal(size=(solver.counts[0],) * 2)
    matrix = matrix + (matrix.T if spin == "singlet" else -matrix.T)
    state = tdrnot.OrbitalState(solver.system.grid, spin, orbitals, matrix)
    kernel = solver.kernel(absorbing=True)
    kernel.load("pino", renormalized(state))
    return solver, kernel, state


def against_numpy(quick: bool) -> Iterator[Row]:
    cases = [(points, 16, "singlet") for points in (401, 512, 1500, 2048)]
    for points, norbs, spin in [*cases, (512, 12, "triplet"), (2048, 12, "triplet")]:
        solver, kernel, state = loaded(points, norbs, spin)
        baseline = NumpyEvaluation(solver.system, spin, solver.counts[0], lambda t: DRIFT)
        plain = partial(baseline, 0.0, renormalized(state).ravel())
        bridge = solver.kernel(absorbing=True)
        bridge.damping = DAMPING
        bridge.load("matrix", state.basis, state.matrix)
        calls = partial(kernel.evaluate, DRIFT), plain, partial(bridge.evaluate, DRIFT)
        ours, theirs, matrix_form = fastest(*calls, rounds=3 if quick else 40)
        difference = np.abs(kernel.rate()[0].ravel() - plain()).max() / np.abs(plain()).max()
        require(difference < 1e-12, f"the evaluations differ by {difference:.1e}")
        details = {"ours_s": ours, "baseline_s": theirs, "matrix_form_s": matrix_form}
        name = f"evaluation, {spin} {norbs}, {points} points, against NumPy"
        yield Row(name, theirs / ours, at_least=5, details=details | {"difference": difference})
