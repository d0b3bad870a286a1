"""H₂ against NumPy and against an atom, and the cost of light that is not along z."""

from collections.abc import Iterator
from functools import partial
from typing import Any, cast

import numpy as np

import tdrnot
from tdrnot.propagation.orbital_integrator import DAMPING

from .atoms import ORBITALS
from .harness import AccuracyError, Row, cost_of_size, fastest, require
from .molecule_baseline import NumpyMolecule

_EDGES = [0, 0.7, 2, 4, 7, *np.linspace(11, 40, 7)]
#: It holds the ground state of H₂. The baseline keeps all its multipoles.
_MULTIPOLE_RADIUS = 12
_ULTRAVIOLET = tdrnot.pulses.Sin2(0.1, 0.7, 20).field("length")
#: The dipoles of LBNL-AMO-MCTDHF 1.36 at t = 5, 10, 15 and 20, as z + ix, by the angle in degrees.
_LBNL = {
    0: [-0.022659, 0.087098, -0.214552, 0.287526],
    45: [-0.016022 - 0.006985j, 0.061561 + 0.01079j, -0.15109 - 0.047702j, 0.202152 + 0.097237j],
}


def _hydrogen(lmax: int, **keys: Any) -> tdrnot.System[tdrnot.SpheroidalGrid]:
    grid = tdrnot.SpheroidalGrid(1.4, lmax=lmax, edges=_EDGES, **keys)
    return tdrnot.diatomic(grid, tdrnot.Absorber(20, 0.7))


def evaluation(quick: bool) -> Iterator[Row]:
    for name, system, force in (
        ("molecule's evaluation, lmax 20", _hydrogen(20), 0.1 + 0j),
        ("evaluation with |m| ≤ 4, lmax 10", _hydrogen(10, axial=False, mmax=4), 0.1 + 0.07j),
    ):
        solver = tdrnot.Solver(system, orbitals=(3, 1) if quick else ORBITALS)
        state = solver.ground_state().boosted(10 * force if force.imag else 1.0)
        kernel, baseline = solver.kernel(absorbing=True), NumpyMolecule(system, state.counts, force)
        kernel.load("matrix", state.basis, state.matrix)
        kernel.damping, kernel.force_x = DAMPING, force.imag
        plain = partial(baseline, baseline.padded(state.basis), state.matrix)
        calls = partial(kernel.evaluate, 0, force.real), plain
        ours, theirs = fastest(*calls, rounds=2 if quick else 40)
        rows, matrix = kernel.rate()
        expected = np.concatenate([baseline.padded(rows), matrix], axis=None)
        difference = np.abs(expected - plain()).max()
        require(difference < 1e-9, f"the evaluations differ by {difference:.1e}")
        details = {"ours_s": ours, "baseline_s": theirs, "difference": difference}
        yield Row(f"{name}, against NumPy", theirs / ours, at_least=6, details=details)
        if not system.grid.axial:
            first_point = np.searchsorted(system.grid.r, _MULTIPOLE_RADIUS)
            cast(Any, kernel).keep_only_monopoles(first_point)
            ours, theirs = fastest(*calls, rounds=2 if quick else 40)
            name = f"the same with only the monopole beyond {_MULTIPOLE_RADIUS} bohr"
            yield Row(name, theirs / ours, details={"ours_s": ours, "baseline_s": theirs})


def _ultraviolet_run(system: tdrnot.System, end: float) -> Any:
    solver = tdrnot.Solver(system, orbitals=ORBITALS)
    return partial(solver.propagate, solver.ground_state(), _ULTRAVIOLET, [0, end], ())


def against_atom(quick: bool) -> Iterator[Row]:
    """The same elements, angles, multipoles, orbitals, pulse and tolerance."""
    molecule = _hydrogen(20)
    grid = tdrnot.SphericalGrid(None, 20, edges=_EDGES, multipoles=molecule.grid.multipoles)
    systems = molecule, tdrnot.atom(grid, molecule.absorber)
    runs = [_ultraviolet_run(system, 0.5 if quick else 20) for system in systems]
    ours, atom = fastest(*runs, rounds=0 if quick else 2)
    details = {"ours_s": ours, "baseline_s": atom}
    yield Row("cost of a molecule's run over an atom's", ours / atom, at_most=2, details=details)


def scaling(quick: bool) -> Iterator[Row]:
    runs = [
        _ultraviolet_run(
            tdrnot.diatomic(tdrnot.SpheroidalGrid(1.4, radius, 20), tdrnot.Absorber(radius / 2)),
            0.5 if quick else 5,
        )
        for radius in (40, 400)
    ]
    yield from cost_of_size(
        runs,
        0 if quick else 2,
        ("molecule's time at ten times the radius", 12),
        ("its memory, likewise", 12),
    )


def _lbnl_run(degrees: int) -> Any:
    """With the fewest l, and then the fewest m, that give those dipoles to 5e-5."""
    pulse = tdrnot.pulses.Custom(
        lambda t: -0.08 * np.sin(np.pi * t / 20) ** 2 * np.sin(0.6 * (t - 10)),
        angle=np.radians(degrees),
    )
    field, times = pulse.field("length", 0, 20), np.arange(0, 21, 5)
    symmetries: list[dict[str, Any]] = [{"axial": False, "mmax": m} for m in (2, 3, 4)]
    for lmax in range(4, 10):
        for keys in symmetries if degrees else [{}]:
            system = tdrnot.diatomic(tdrnot.SpheroidalGrid(1.4, 30, lmax, **keys))
            solver = tdrnot.Solver(system, orbitals=(3, 1))
            call = partial(
                solver.propagate, solver.ground_state(), field, times, (), tolerance=1e-5
            )
            run = call()
            dipoles = run.dipole + 1j * run.data.get("dipole_x", 0)
            if np.abs((dipoles[1:] - _LBNL[degrees]).view(float)).max() < 5e-5:
                return call
    raise AccuracyError(f"no basis gave the dipoles at {degrees}°")


def weak_light_across(quick: bool) -> Iterator[Row]:
    runs = _lbnl_run(45), _lbnl_run(0)
    across, along = fastest(*runs, rounds=1 if quick else 5)
    details = {
        "ours_s": across,
        "baseline_s": along,
        "grids": [r().final.grid.summary for r in runs],
    }
    yield Row("cost of 45° on H₂ over light along z", across / along, at_most=5, details=details)
    yield Row("seconds for each a.u. at 45°", across / 20, "s")
