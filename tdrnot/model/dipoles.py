"""The dipole operator D between states, by default z₁ + z₂, and sums of states."""

from functools import partial

import numpy as np

from .electrons import ElectronState
from .factorization import factorize, paired_matrix
from .geometry import Operator
from .one_electron_state import OneElectronState
from .representations import OrbitalState, WaveFunction
from .state import State, two_electrons


def dipole_applied(state: ElectronState, axis: complex = 1) -> ElectronState:
    """DΨ."""
    position = partial(state.geometry.position_along, axis)
    if isinstance(state, OneElectronState):
        return state.applied(position)
    return on_both(state, position)


def on_both(state: ElectronState, operator: Operator) -> State:
    """The sum of an operator on each electron. In orbitals it has twice as many as Ψ."""
    if isinstance(state, OrbitalState):
        parts = []
        for block in state.blocks:
            basis, matrix = state.part(block)[0], state.matrix[block.rows, block.rows]
            either = np.kron([[0, 1], [1, 0]], matrix)
            parts.append(factorize(np.vstack([basis, operator(basis, block)]), either, state.spin))
        return OrbitalState.assembled(state.grid, state.spin, parts).in_frame(state.frame)
    pairs = zip(state.blocks, two_electrons(state).to_wave_function().arrays, strict=True)
    arrays = [operator(array, block) + operator(array.T, block).T for block, array in pairs]
    return WaveFunction.scaled(state.grid, state.spin, arrays).in_frame(state.frame)


def added(first: ElectronState, second: ElectronState) -> ElectronState:
    """The sum of two states of one kind and one frame. In orbitals, nothing is cut."""
    if isinstance(first, OneElectronState) and isinstance(second, OneElectronState):
        return first.like(first.basis + second.basis)
    if isinstance(first, OrbitalState) and isinstance(second, OrbitalState):
        parts = []
        for number in range(max(len(first.blocks), len(second.blocks))):
            present = [(s, s.blocks[number]) for s in (first, second) if number < len(s.blocks)]
            basis = np.vstack([state.part(block)[0] for state, block in present])
            amplitudes = np.concatenate([state.part(block)[1] for state, block in present])
            matrix = paired_matrix(amplitudes, first.spin)
            parts.append(factorize(basis, matrix, first.spin))
        return OrbitalState.assembled(first.grid, first.spin, parts).in_frame(first.frame)
    first, second = two_electrons(first), two_electrons(second)
    pairs = zip(first.to_wave_function().arrays, second.to_wave_function().arrays, strict=True)
    return WaveFunction.scaled(first.grid, first.spin, [a + b for a, b in pairs]).in_frame(
        first.frame
    )


def transition(bra: ElectronState, ket: ElectronState, operator: Operator) -> complex:
    """The matrix element of a Hermitian one-body operator, for states of one kind and frame."""
    total = 0j
    for own, theirs in zip(bra.blocks, ket.blocks, strict=False):
        if isinstance(bra, OrbitalState):
            total += bra.element_in_block(own, two_electrons(ket), theirs, operator)
        else:
            total += complex(np.vdot(operator(bra.rows(own), own), ket.rows(theirs)))
    return bra.electrons * total


def transition_dipole(bra: ElectronState, ket: ElectronState, axis: complex = 1) -> complex:
    """⟨bra|D|ket⟩."""
    return transition(bra, ket, partial(bra.geometry.position_along, axis))
