"""The bare evolution: Eq. (33) with A, B and C frozen at the ground state, and α_kk = 0.

The paper shows it for comparison. It is not the motion of any two-electron state: partners lose
their equal occupations, and its spectrum has spurious peaks.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..model.orbitals import by_spin_orbital, renormalized
from ..model.representations import OrbitalState
from ..model.room import room_of
from ..model.run import BareRun
from ..propagation.orbital_integrator import ERROR_FLOOR
from ..propagation.request import checked_tolerance
from ..pulses.field import Field
from ..pulses.stepping import step_kernel
from ..solvers.solver import Solver
from ..support import checks as check


def propagate_bare(
    solver: Solver,
    ground: OrbitalState,
    field: Field,
    times: ArrayLike,
    *,
    tolerance: float | None = None,
) -> BareRun:
    """Drive the orbitals of ``solver``'s ground state with its Hamiltonian frozen."""
    check.instance("solver", solver, Solver)
    check.instance("ground", ground, OrbitalState)
    check.instance("field", field, Field)
    ground.require(solver.system.grid, solver.spin, "ground")
    solver = solver.with_counts(ground.counts)
    copies = np.repeat([block.copies for block in ground.blocks], ground.counts)
    sizes = (
        np.abs(ground.part(block)[1][:: check.PAIR_WIDTH[ground.spin]]) for block in ground.blocks
    )
    if ground.counts != solver.counts or any(
        np.any(np.diff(np.r_[s, 0] ** 2) > -1e-20) for s in sizes
    ):
        raise ValueError(
            "ground must be this solver's ground state, with no empty orbital and no two pairs "
            "equally occupied: lower norbs"
        )
    moments = check.increasing("times", times)
    field = field.during(float(moments[0]), float(moments[-1]))
    if field.across:
        raise ValueError("the frozen Hamiltonian takes only light along z")
    if field.kicks or (field.gauge == "length" and field.onset(moments[0])):
        raise ValueError("field must have no kicks here: give the kick as a constant A")
    tolerance = checked_tolerance(tolerance, room_of(solver.system).defaults.tolerance)
    kernel = solver.kernel(absorbing=True)
    kernel.error_floor = ERROR_FLOOR
    kernel.load("parallel", renormalized(ground), np.angle(ground.amplitudes))
    kernel.freeze()
    dipoles, occupations = [], []
    for start, end in zip(np.r_[moments[0], moments], moments, strict=False):
        step_kernel(kernel, field, start, end, tolerance, solver.is_stiff())
        # As a sum over the orbitals, the dipole needs neither pairs nor orthogonality.
        rows, scale = kernel.store()[0], check.PAIR_WIDTH[ground.spin] ** -0.5
        dipoles.append(ground.like(rows, np.full(len(rows), scale)).dipole)
        occupations.append(by_spin_orbital(ground, (np.abs(rows) ** 2).sum(axis=1) / copies))
    return BareRun(moments, np.array(dipoles), np.array(occupations))
