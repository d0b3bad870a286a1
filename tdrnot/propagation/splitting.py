"""Choose what implicit steps solve for, beside h.

A change of an orbital turns with h plus the energy of its partner, and a weak orbital's partner has
a high one. Left explicit, that limits the steps. Any choice gives the same motion: it only says
which part of the derivative is solved for.
"""

import numpy as np

from ..kernels.interface import OrbitalKernel
from ..model.factorization import mates
from ..model.representations import OrbitalState
from ..model.rows import overlaps

#: Orbitals whose partners' energies lie between two of these share one lift, and its factors.
_BOUNDS = (0.7, 3.0, 11.0)
#: Exchange with the partner adds to that frequency. This factor needs the fewest steps in helium.
_EXCHANGE = 1.3


def split_stiff_part(kernel: OrbitalKernel, state: OrbitalState, with_coefficients: bool) -> None:
    """Set the stiff part of a kernel that holds this state's orbitals, with any norms."""
    moved, count = kernel.one_body_action(), len(state.amplitudes)
    if not with_coefficients:
        moved /= np.linalg.norm(kernel.store_short()[0], axis=1, keepdims=True)
    own, energies = np.zeros((2, count))
    turn = np.zeros((count, count), complex)
    for _, rows, _, _ in state.blocks:
        h = overlaps(state.short_basis[rows], moved[rows])
        own[rows] = h.diagonal().real
        energies[rows], turn[rows, rows] = np.linalg.eigh((h + h.conj().T) / 2)
    partners = own[mates(count, state.spin)]
    ranges, kinds = np.unique(np.searchsorted(_BOUNDS, partners), return_inverse=True)
    lifts = np.array([_EXCHANGE * partners[kinds == kind].mean() for kind in range(len(ranges))])
    lifts[ranges == 0] = 0
    kernel.lift_orbitals(lifts, kinds)
    if with_coefficients:
        kernel.solve_for_coefficients(energies, turn)
