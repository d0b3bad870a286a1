"""One evaluation of the equations of motion."""

import ctypes
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import tdrnot
from tdrnot.geometries.line.tables import convolution
from tdrnot.kernels.toolchain import find_compiler
from tdrnot.model.orbitals import renormalized
from tdrnot.propagation.orbital_integrator import DAMPING

from .baselines import NumpyEvaluation
from .harness import Row, fastest, helium, require

DRIFT = 0.1
#: Real operations in one butterfly of each radix, without its twiddles.
_BUTTERFLY = {2: 4, 3: 16, 4: 16, 5: 48, 8: 56}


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


def _operations(solver: tdrnot.Solver) -> float:
    """What one evaluation really computes, which is less than the customary 5 n log₂ n."""
    count, points = solver.counts[0], solver.system.grid.points
    plan = convolution(solver.system.interaction)
    transform = sum(_BUTTERFLY[radix] / radix for radix in plan.radices)
    transform += sum(6 * (radix - 1) / radix for radix in plan.radices[:-1])
    # A pair: two halves there and back, then its density, the shift both ways, two contractions.
    pair = 2 * plan.size * (2 * transform + 2) + points * (6 + 6 + 8 + 16)
    # Per point: half of U, the mixing, half of Γ on half the box, and the linear work.
    return count**2 / 2 * pair + points * (count**2 * (4 + 8 + 2.5) + count * 60)


def peak_probe() -> Callable[[], float]:
    """A burst of fused multiply-adds, which returns its count of operations."""
    here = Path(__file__).parent
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O3", "-march=native", "-ffp-contract=fast", "-shared", "-fPIC"]
        files = [f"-I{here.parent}/generated/triplet_12", f"{here}/peak.c", f"-o{folder}/peak.so"]
        subprocess.run([*find_compiler().command, *flags, *files], check=True)
        probe = ctypes.CDLL(f"{folder}/peak.so").fused_multiply_adds
    probe.restype = ctypes.c_double
    return partial(probe, ctypes.c_long(10**6), (ctypes.c_double * 3)(0.5, 0.1, 0))


def share_of_peak(quick: bool) -> Iterator[Row]:
    burst = peak_probe()
    for points in (512, 2048):
        solver, kernel, _ = loaded(points)
        ours, peak = fastest(partial(kernel.evaluate, DRIFT), burst, rounds=3 if quick else 40)
        rate, top = _operations(solver) / ours, burst() / peak
        details = {"gflops": rate / 1e9, "peak_gflops": top / 1e9}
        yield Row(
            f"share of the core's peak, {points} points", 100 * rate / top, "%", details=details
        )


def fixed_count(quick: bool) -> Iterator[Row]:
    """The same source, with the loops' bound read from a variable."""
    for norbs in (4, 16):
        fixed = loaded(512, norbs)[1]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "count.h").write_text(
                f"__attribute__((weak)) int variable_count = {norbs // 2};\n"
            )
            flags = f"-DCOUNT=variable_count -include {folder}/count.h"
            with mock.patch.dict(os.environ, TDRNOT_CFLAGS=flags, TDRNOT_CACHE=folder):
                variable = loaded(512, norbs)[1]
        calls = (partial(kernel.evaluate, DRIFT) for kernel in (fixed, variable))
        ours, theirs = fastest(*calls, rounds=3 if quick else 40)
        require(np.allclose(fixed.rate()[0], variable.rate()[0], rtol=1e-10), "the rates differ")
        name = f"N_o = {norbs} fixed at compile time, against a run-time count"
        yield Row(name, theirs / ours, details={"ours_s": ours, "baseline_s": theirs})
