"""Whole runs, against `solve_ivp`, the split-operator method and our own exact solver."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

import tdrnot
from tdrnot.geometries.line.grid import grid_of
from tdrnot.model.factorization import orthonormalize
from tdrnot.model.orbitals import renormalized
from tdrnot.model.state import two_electrons
from tdrnot.reproduce import RABI_PULSE
from tdrnot.support.checks import Complexes, Reals

from .baselines import NumpyEvaluation, SplitOperator
from .harness import AccuracyError, Row, fastest, helium, require, timed

FIELD = tdrnot.pulses.Sin2(0.2, 0.5, 20).field()
#: The baseline's tolerance in the Rabi run. It is looser than ours, and its errors are larger.
_BASELINE_TOLERANCE = 1e-6
#: Later, the Rabi run's weakest orbitals are chaotic, and no tolerance controls the error.
_BEFORE_CHAOS = 600
#: What both sides must reach in the dipole over the whole Rabi run.
_RABI_ACCURACY = 1e-3


def _rabi_with_scipy(ground: tdrnot.OrbitalState, times: Reals) -> tuple[Reals, int]:
    """Dipoles and the count of evaluations. Without Gram-Schmidt now and then, it breaks down."""
    drift, points = RABI_PULSE.field().drive(0), grid_of(ground).points
    evaluate = NumpyEvaluation(helium(points), "singlet", 8, drift, (ground.energy or 0) / 2)
    rows, dipoles, step, count = renormalized(ground), [ground.dipole], 0.1, 0
    for span in pairwise(times):
        sizes = np.linalg.norm(rows, axis=1)
        rows = sizes[:, None] * orthonormalize(rows)
        floor = np.repeat(_BASELINE_TOLERANCE * sizes / np.sqrt(points), points)
        options = {"rtol": _BASELINE_TOLERANCE, "atol": floor, "first_step": step}
        solution = solve_ivp(evaluate, span, rows.ravel(), "DOP853", **options)
        require(solution.success, f"solve_ivp failed: {solution.message}")
        rows, step = solution.y[:, -1].reshape(8, points), np.diff(solution.t)[-2]
        dipoles.append(2 * (np.abs(rows) ** 2).sum(axis=0) @ grid_of(ground).x)
        count += solution.nfev
    return np.array(dipoles), count


def rabi(quick: bool) -> Iterator[Row]:
    """Ours includes building the solver and its ground state. The baseline is given that state."""
    times = np.arange(0, 51 if quick else 2301, 10.0)

    def ours(tolerance: float) -> tdrnot.Run:
        solver = tdrnot.Solver(helium(401), 16)
        return solver.propagate(
            solver.ground_state(), RABI_PULSE.field(), times, tolerance=tolerance
        )

    ground = tdrnot.Solver(helium(401), 16).ground_state()
    converged = ours(1e-10).dipole
    theirs, (dipoles, count) = timed(lambda: _rabi_with_scipy(ground, times))
    early = times <= _BEFORE_CHAOS
    their_error = np.abs(dipoles - converged)[early].max()
    for tolerance in (1e-7, 1e-8, 1e-9):
        seconds, run = timed(partial(ours, tolerance))
        if (error := np.abs(run.dipole - converged)[early].max()) <= their_error:
            break
    require(error <= their_error, f"our error {error:.1e} is above SciPy's {their_error:.1e}")
    late = [np.abs(dipole - converged).max() for dipole in (run.dipole, dipoles)]
    require(max(late) <= _RABI_ACCURACY, f"the errors grow to {late[0]:.1e} and {late[1]:.1e}")
    details = {"ours_s": seconds, "baseline_s": theirs, "tolerance": tolerance, "error": error}
    details |= {"late_error": late[0], "baseline_late_error": late[1]}
    details |= {"baseline_error": their_error, "evaluations": run.info["evaluations"]}
    name = f"Rabi run to t = {times[-1]:g}, against solve_ivp"
    yield Row(
        name, theirs / seconds, at_least=13, details=details | {"baseline_evaluations": count}
    )


def _full_ground(system: tdrnot.System[tdrnot.Grid]) -> tdrnot.OrbitalState:
    """The exact ground state to about 1e-9, far sooner than Lanczos finds it on a large grid."""
    return tdrnot.Solver(system, 64).ground_state()


def _dipole(system: tdrnot.System[tdrnot.Grid], values: Complexes) -> float:
    return float(2 * (np.abs(values) ** 2).sum(axis=0) @ system.grid.x * system.grid.spacing**2)


def driven(quick: bool) -> Iterator[Row]:
    """Both of our solvers use the loosest tolerance at which the dipole is as good as splitting's.

    Each method starts from its own ground state. The truth is a tighter run of the exact solver.
    """
    system, end = helium(256 if quick else 2048), 10.0
    solver, split = tdrnot.Solver(system, 16), SplitOperator(system, 0.05)
    whole = _full_ground(system).to_wave_function()
    ours = partial(solver.propagate, solver.ground_state(), FIELD, [0, end], ())
    full = partial(tdrnot.ExactSolver(system).propagate, whole, FIELD, [0, end], ())
    theirs = partial(split.run, whole.values, FIELD.drive(0), end)
    truth = full().dipole[-1]
    their_error = abs(_dipole(system, theirs()) - truth)

    def as_accurate(run: Callable[..., tdrnot.Run]) -> tuple[float, float]:
        for tolerance in (1e-5, 1e-6, 1e-7, 1e-8):
            if (error := abs(run(tolerance=tolerance).dipole[-1] - truth)) <= their_error:
                return tolerance, error
        raise AccuracyError(f"our error {error:.1e} is above splitting's {their_error:.1e}")

    (tolerance, error), (full_tolerance, full_error) = as_accurate(ours), as_accurate(full)
    calls = (
        partial(ours, tolerance=tolerance),
        ours,
        theirs,
        partial(full, tolerance=full_tolerance),
    )
    seconds, default, split_seconds, full_seconds = fastest(
        *calls, rounds=1, window=0.1 if quick else 5
    )
    name = f"driven run, {system.grid.points} points"
    details = {"ours_s": seconds, "tolerance": tolerance, "error": error, "default_s": default}
    yield Row(
        f"{name}, against split-operator",
        split_seconds / seconds,
        at_least=50,
        details=details | {"baseline_s": split_seconds, "baseline_error": their_error},
    )
    yield Row(
        f"{name}, against our exact solver",
        full_seconds / seconds,
        details=details | {"baseline_s": full_seconds, "baseline_error": full_error},
    )


def crossover(quick: bool) -> Iterator[Row]:
    """Seconds per atomic unit of time against the grid's size."""
    sizes = [41, 61, 81, 101, 151, 201] + ([] if quick else [401, 801, 1501, 2049])
    costs: dict[str, list[float]] = {"N_o = 8": [], "N_o = 16": [], "N_o = 32": [], "exact": []}
    for points in sizes:
        system = helium(points)
        full = _full_ground(system)
        for (name, cost), norbs in zip(costs.items(), (8, 16, 32, 0), strict=True):
            solver = tdrnot.Solver(system, norbs) if norbs else tdrnot.ExactSolver(system)
            end, repeats = (5, 1) if name == "exact" and points > 500 else (20, 1 if quick else 3)
            ground = solver.ground_state() if norbs else full
            runs = [solver.propagate(ground, FIELD, [0, end], ()) for _ in range(repeats)]
            cost.append(min(run.info["seconds"] for run in runs) / end)
    for name in list(costs)[:-1]:
        advantage = np.maximum.accumulate(np.log(np.divide(costs["exact"], costs[name])))
        points = np.exp(np.interp(0, advantage, np.log(sizes), right=np.nan))
        details = {"points": sizes, "seconds_per_au": costs[name], "exact": costs["exact"]}
        yield Row(f"{name} beats our exact solver from", points, "points", details=details)


def exact_solver(quick: bool) -> Iterator[Row]:
    """Our tolerance is the loosest that is at least as accurate as splitting, in ‖ΔΨ‖."""
    for points, end in [(128, 2.0)] if quick else [(512, 10.0), (2048, 2.0)]:
        system = helium(points)
        start = _full_ground(system).to_wave_function()
        propagate = partial(tdrnot.ExactSolver(system).propagate, start, FIELD, [0, end], ())
        truth = two_electrons(propagate(tolerance=1e-11).final).to_wave_function().values
        ladder = []
        for tolerance in (1e-4, 1e-6, 1e-8):
            seconds, run = timed(partial(propagate, tolerance=tolerance))
            values = two_electrons(run.final).to_wave_function().values
            error = np.linalg.norm(values - truth) * 0.4
            ladder.append({"ours_s": seconds, "tolerance": tolerance, "error": float(error)})
        for step in (0.05, 0.0125):
            split = SplitOperator(system, step)
            theirs, values = timed(partial(split.run, start.values, FIELD.drive(0), end))
            their_error = np.linalg.norm(values - truth) * 0.4
            enough = [rung for rung in ladder if rung["error"] <= their_error]
            require(enough, f"no tolerance reached splitting's error, {their_error:.1e}")
            details = enough[0] | {"baseline_s": theirs, "baseline_error": their_error}
            name = f"exact solver, {points} points, against split-operator at Δt = {step}"
            yield Row(name, theirs / enough[0]["ours_s"], at_least=2, details=details)
