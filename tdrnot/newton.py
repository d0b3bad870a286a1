"""Ground states by the Newton scheme of the paper's Appendix E.

The orbitals relax at fixed occupations, and a Newton step on F_m = ε_m + ε_m' - ε_1 - ε_2 then
corrects the occupations. F and its Jacobian come from the generated kernel.
"""

import numpy as np

from ._checks import PAIR_WIDTH, Reals
from .errors import ConvergenceError
from .factorization import paired_matrix
from .imaginary_time import Flow
from .orbital_motion import with_frozen_phases
from .state import OrbitalState

_MAX_ITERATIONS = 500


def pair_elements(flow: Flow, state: OrbitalState, frozen: Reals) -> tuple[Reals, Reals]:
    """Each pair's one-body energy, and the interaction between the pairs' determinants."""
    width, basis = PAIR_WIDTH[state.spin], state._basis
    pair_of = np.arange(len(basis)) // width
    orientation = frozen * np.repeat(frozen[::width], width)
    determinants = [
        paired_matrix(orientation * (pair_of == pair) / np.sqrt(width) + 0j, state.spin)
        for pair in np.unique(pair_of)
    ]
    interactions = []
    for ket in determinants:
        moved, fields = flow.kernel.action(basis, ket)
        elements = basis.conj() @ fields.T
        interactions.append([np.vdot(bra, elements).real for bra in determinants])
    energies = (basis.conj() * moved).sum(axis=1).real
    return energies.reshape(-1, width).mean(axis=1) * 2, np.array(interactions)


def solve(flow: Flow, frozen: Reals, tolerance: float, max_steps: int) -> None:
    """Bring the flow to the ground state, with occupations that only Newton steps change."""
    width = PAIR_WIDTH[flow.spin]
    numbers = 0.01 ** np.arange(len(flow.basis) // width)
    for _ in range(_MAX_ITERATIONS):
        numbers /= numbers.sum()
        sizes = np.repeat(np.sqrt(numbers / width), width)
        flow.relax(max(0.05 * min(flow.error, 0.1), tolerance / 2), max_steps, sizes)
        if flow.error < tolerance:
            return
        state = with_frozen_phases(flow.state(), frozen)
        residual, jacobian = flow.kernel.newton(numbers, *pair_elements(flow, state, frozen))
        # Scaled by √n the system is well conditioned, however small the occupations.
        roots = np.sqrt(numbers[1:])
        scaled = np.linalg.lstsq(roots[:, None] * jacobian * roots, -roots * residual)[0]
        # F grows as 1/√n, so a full step from too large an occupation would pass zero.
        numbers[1:] = np.clip(numbers[1:] + roots * scaled, numbers[1:] / 4, 4 * numbers[1:])
        numbers[0] = max(1 - numbers[1:].sum(), numbers[0] / 4)
        numbers = -np.sort(-numbers)
    raise ConvergenceError(
        f"the Newton scheme did not converge in {_MAX_ITERATIONS} iterations: the residual is "
        f"{flow.error:.1e}. Use method='imaginary_time', which also copes with empty orbitals.",
        flow.state(),
    )
