"""The bare evolution: Eq. (33) with A, B and C frozen at the ground state, and α_kk = 0.

The paper shows it for comparison. It is not the motion of any two-electron state: partners lose
their equal occupations, and its spectrum has spurious peaks.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Reals
from .field import Field
from .orbital_motion import ERROR_FLOOR, renormalized
from .propagation import DEFAULT_TOLERANCE, step_kernel
from .solver import Solver
from .state import OrbitalState


@dataclass(frozen=True)
class BareRun:
    """One row per time. The occupations ⟨k̃|k̃⟩ keep the order of the ground state."""

    t: Reals
    dipole: Reals
    occupations: Reals


def propagate_bare(
    solver: Solver,
    ground: OrbitalState,
    field: Field,
    times: ArrayLike,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
) -> BareRun:
    """Drive the orbitals of ``solver``'s ground state with its Hamiltonian frozen."""
    check.instance("solver", solver, Solver)
    check.instance("ground", ground, OrbitalState)
    check.instance("field", field, Field)
    ground._require(solver.system.grid, solver.spin, "ground")
    numbers = ground.occupations[::2]
    if ground.norbs != solver.norbs or numbers[-1] < 1e-20 or np.any(np.diff(numbers) > -1e-20):
        raise ValueError(
            "ground must be this solver's ground state, with no empty orbital and no two pairs "
            "equally occupied: lower norbs"
        )
    moments = check.increasing("times", times)
    field = field.during(float(moments[0]), float(moments[-1]))
    if field.kicks or (field.gauge == "length" and field.onset(moments[0])):
        raise ValueError("field must have no kicks here: give the kick as a constant A")
    check.number("tolerance", tolerance, 1e-14, 1e-2)
    kernel = solver._kernel(absorbing=True)
    kernel.error_floor = ERROR_FLOOR
    kernel.load("parallel", renormalized(ground), np.angle(ground.amplitudes))
    kernel.freeze()
    copies, dipoles, occupations = solver.norbs // len(ground.amplitudes), [], []
    for start, end in zip(np.r_[moments[0], moments], moments, strict=False):
        step_kernel(kernel, field, start, end, tolerance, solver._is_stiff())
        weights = np.abs(kernel.store()[0]) ** 2
        dipoles.append(copies * weights.sum(axis=0) @ ground.grid.x)
        occupations.append(np.repeat(weights.sum(axis=1), copies))
    return BareRun(moments, np.array(dipoles), np.array(occupations))
