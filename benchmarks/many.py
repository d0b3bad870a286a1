"""More than two electrons: one evaluation, argon's yield, and the cost of a larger box."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import tdrnot
from tdrnot.propagation.orbital_integrator import DAMPING

from .harness import Row, cost_of_size, fastest, fresh_python, require
from .many_baseline import NumpyMany

FORCE = 0.05
ARGON_JOB = Path(__file__).parent.parent / "examples/argon_1200nm.toml"
#: Pathak, Sato and Ishikawa, J. Chem. Phys. 153, 034110 (2020), at 1e14 W/cm².
PUBLISHED_YIELD = 7.255e-4
_CORES = {4: None, 10: "He", 18: "Ne"}


def atom(charge: int, radius: int = 40, lmax: int = 12) -> tdrnot.System[tdrnot.SphericalGrid]:
    """The neutral atom, with 119 radial points to 40 bohr."""
    edges = [0, 0.08, 0.25, 0.6, 1.4, 3, 5, *range(8, radius + 1, 4)]
    grid, absorber = tdrnot.SphericalGrid(None, lmax, edges=edges), tdrnot.Absorber(radius / 2, 0.7)
    return tdrnot.atom(grid, absorber, charge=charge, electrons=charge, core=_CORES.get(charge))


def _loaded(solver: Any) -> tuple[Any, Any]:
    """A kernel that holds the kicked ground state, and that state."""
    state = solver.method.adopt(solver.ground_state(tolerance=1e-5).boosted(0.3))
    kernel = solver.kernel(absorbing=True)
    solver.engine.load(kernel, state)
    return kernel, state


def _beryllium(quick: bool) -> Row:
    helium = tdrnot.Solver(atom(2), orbitals=(3, 1))
    state, pair = helium.ground_state().boosted(0.3), helium.kernel(absorbing=True)
    pair.damping = DAMPING
    pair.load("matrix", state.basis, state.matrix)
    four = _loaded(tdrnot.Solver(atom(4), orbitals=(3, 1)))[0]
    calls = (partial(kernel.evaluate, 0, FORCE) for kernel in (four, pair))
    ours, theirs = fastest(*calls, rounds=2 if quick else 40)
    name, details = "cost of beryllium's evaluation over helium's", {"be_s": ours, "he_s": theirs}
    return Row(name, ours / theirs, at_most=2, details=details)


def _against_numpy(name: str, solver: Any, at_least: float, rounds: int) -> Iterator[Row]:
    (kernel, state), baseline = _loaded(solver), NumpyMany(solver)
    c = baseline.vector(state)
    plain = partial(baseline, state.basis, c, FORCE)
    ours, theirs = fastest(partial(kernel.evaluate, 0, FORCE), plain, rounds=rounds)
    (rows, rate, logarithm), (moved, pushed) = kernel.rate(), plain()
    whole = solver.engine.functions.expanded(rate) + logarithm * state.coefficients
    differences = 1j * rows - moved, 1j * whole - baseline.combined @ pushed
    difference = max(np.abs(each).max() for each in differences)
    require(difference < 1e-9, f"the evaluations differ by {difference:.1e}")
    details = {"ours_s": ours, "baseline_s": theirs, "difference": difference}
    yield Row(
        f"{name}'s evaluation, against NumPy", theirs / ours, at_least=at_least, details=details
    )

    kernel.use_single_precision(True)
    (single,) = fastest(partial(kernel.evaluate, 0, FORCE), rounds=rounds)
    yield Row("the same in single precision", theirs / single, details={"ours_s": single})


def _against_blas(solver: Any, rounds: int) -> Row:
    """BLAS gets only the two products of each block, with X at hand and in the kernel's shapes."""
    from scipy.linalg.blas import zgemm, zherk

    kernel, tables = _loaded(solver)[0], solver.engine.tables.determinants
    kernel.evaluate()
    columns, arrays = np.bincount(tables.panel[:, 0], tables.panel[:, 2]).astype(int), []
    for count, block in zip(columns, tables.block, strict=False):
        for size in filter(None, block[:2]):
            arrays.append([np.ones(shape, complex, "F") for shape in ((count, size), (size, size))])

    def products() -> None:
        for x, matrix in arrays:
            zgemm(1, x, matrix)
            zherk(1, x, trans=2)

    ours, theirs = fastest(kernel.act_on_determinants, products, rounds=rounds)
    name = "argon's H c and Γ with their gathers, against BLAS's products alone"
    return Row(name, theirs / ours, details={"ours_s": ours, "baseline_s": theirs})


def evaluation(quick: bool) -> Iterator[Row]:
    yield _beryllium(quick)
    yield from _against_numpy(
        "neon", tdrnot.Solver(atom(10), orbitals=(4, 2)), 6, 2 if quick else 40
    )
    if not quick:
        argon = tdrnot.Solver(atom(18), orbitals=(5, 3, 1))
        yield from _against_numpy("argon", argon, 2.5, 30)
        yield _against_blas(argon, 30)


def argon_yield(quick: bool) -> Iterator[Row]:
    """The whole command, with its ground state and a warm cache."""
    tdrnot.Solver(tdrnot.Job.read(ARGON_JOB).system, orbitals=(5, 3, 1))
    with tempfile.TemporaryDirectory() as folder:
        words = ["run", str(ARGON_JOB), "--quiet", "--out", f"{folder}/argon.h5"]
        words += ["--set", "times.end=5"] if quick else []
        seconds = fresh_python(f"from tdrnot.cli import main; main({words!r})")[0]
        found = float(tdrnot.load(f"{folder}/argon.h5").ionization[-1, 1])
    require(quick or abs(found / PUBLISHED_YIELD - 1) < 0.08, f"the yield is {found:.3g}")
    yield Row(
        "argon's yield at 1200 nm, (5, 3, 1)", seconds, "s", at_most=900, details={"yield": found}
    )


def scaling(quick: bool) -> Iterator[Row]:
    """Hartree-Fock theory has the most to lose, as its determinants cost nothing."""
    runs, field = [], tdrnot.pulses.Sin2(0.2, 1.0, 20).field("length")
    for radius in (40, 400):
        solver = tdrnot.Solver(atom(18, radius), orbitals=(2, 1))
        runs.append(
            partial(solver.propagate, solver.ground_state(), field, [0, 1 if quick else 10], ())
        )
    yield from cost_of_size(
        runs,
        1 if quick else 3,
        ("argon: time at ten times the radius", 12),
        ("argon: memory at ten times the radius", 12),
    )
