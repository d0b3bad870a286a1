"""Ground states by the Newton scheme of the paper's Appendix E.

The orbitals relax at fixed occupations, and a Newton step on F_m = ε_m + ε_m' - ε_1 - ε_2 then
corrects the occupations. F and its Jacobian come from the generated kernel.
"""

from contextlib import suppress

import numpy as np

from ..model.factorization import paired_matrix
from ..model.orbitals import with_frozen_phases
from ..model.representations import OrbitalState
from ..support.checks import PAIR_WIDTH, Reals
from ..support.errors import ConvergenceError
from .imaginary_time import Flow

#: Newton steps in which the residual should halve, and the most orbital steps between two.
_ROUND, _ORBITAL_STEPS = 8, 30


def pair_elements(flow: Flow, state: OrbitalState, frozen: Reals) -> tuple[Reals, Reals]:
    """Each pair's one-body energy, and the interaction between the pairs' determinants."""
    width, basis = PAIR_WIDTH[state.spin], state.basis
    pair_of = np.arange(len(basis)) // width
    orientation = frozen * np.repeat(frozen[::width], width)
    determinants = [
        paired_matrix(orientation * (pair_of == pair) / np.sqrt(width) + 0j, state.spin)
        for pair in np.unique(pair_of)
    ]
    interactions = []
    for ket in determinants:
        moved, fields = flow.kernel.action(basis, ket)
        elements = flow.together * (basis.conj() @ fields.T)
        interactions.append([np.vdot(bra, elements).real for bra in determinants])
    energies = (basis.conj() * moved).sum(axis=1).real
    return energies.reshape(-1, width).mean(axis=1) * 2, np.array(interactions)


def _newton_step(flow: Flow, frozen: Reals, numbers: Reals) -> Reals:
    """Better occupations for the present orbitals."""
    state = with_frozen_phases(flow.state(), frozen)
    energies, interactions = pair_elements(flow, state, frozen)
    residual, jacobian = flow.kernel.newton(numbers, energies, interactions)
    # Scaled by √n the system is well conditioned, however small the occupations.
    roots = np.sqrt(numbers[1:])
    scaled = np.linalg.lstsq(roots[:, None] * jacobian * roots, -roots * residual)[0]
    # F grows as 1/√n, so a full step from too large an occupation would pass zero.
    others = np.clip(numbers[1:] + roots * scaled, numbers[1:] / 4, 4 * numbers[1:])
    stepped = np.r_[max(1 - others.sum(), numbers[0] / 4), others]
    for block in flow.blocks:
        pairs = slice(*(at // PAIR_WIDTH[flow.spin] for at in (block.rows.start, block.rows.stop)))
        stepped[pairs] = -np.sort(-stepped[pairs])
    return np.asarray(stepped / stepped.sum())


def solve(flow: Flow, frozen: Reals, tolerance: float, max_steps: int) -> None:
    """Bring the flow to the ground state, with Newton steps for the occupations.

    F has a root at every stationary state, and is singular where two occupations meet or one
    vanishes. So where the steps stop gaining, imaginary time takes over for a stretch.
    """
    width, free_steps = PAIR_WIDTH[flow.spin], _ORBITAL_STEPS
    if len(flow.basis) == width:  # One pair has no occupation to find.
        flow.relax(tolerance, max_steps)
    while not flow.error < tolerance:
        if flow.steps >= max_steps or not np.isfinite(flow.error):
            raise flow.failure()
        best, error, energy = (flow.basis, flow.matrix), flow.error, flow.energy
        numbers = np.maximum(width * np.abs(flow.state().amplitudes[::width]) ** 2, 1e-30)
        for _ in range(_ROUND):
            sizes = np.repeat(np.sqrt(numbers / width), width)
            goal = max(0.05 * min(flow.error, 0.1), tolerance / 2)
            flow.descend(goal, min(_ORBITAL_STEPS, max_steps - flow.steps), sizes)
            if flow.error < tolerance or flow.steps >= max_steps:
                break
            numbers = _newton_step(flow, frozen, numbers)
        if flow.energy > energy + 1e-12:
            flow.basis, flow.matrix = best
            flow.measure()
        if flow.error > max(error / 2, tolerance):
            with suppress(ConvergenceError):
                flow.relax(tolerance, min(flow.steps + free_steps, max_steps))
            free_steps *= 2
