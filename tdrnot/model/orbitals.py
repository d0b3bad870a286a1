"""A state's orbitals as a kernel takes them."""

import numpy as np

from ..kernels.interface import OrbitalKernel
from ..support import checks as check
from ..support.checks import PAIR_WIDTH, Complexes, Reals
from .basis import Block, Counts
from .factorization import orthonormalize
from .representations import OrbitalState


def with_frozen_phases(state: OrbitalState, frozen: Reals) -> OrbitalState:
    """The same state in the PINO convention, whose orbitals hold the amplitudes' phases."""
    turn = np.exp(0.5j * np.angle(state.amplitudes * frozen))
    width = PAIR_WIDTH[state.spin]
    basis = np.repeat(turn[::width], width)[:, None] * state.short_basis
    amplitudes = np.abs(state.amplitudes) * frozen + 0j
    return state.like(basis, amplitudes)


def renormalized(state: OrbitalState) -> Complexes:
    """The orbitals |k̃⟩ = √n_k |k⟩."""
    return np.sqrt(PAIR_WIDTH[state.spin]) * np.abs(state.amplitudes)[:, None] * state.basis


def _occupied_part(state: OrbitalState, block: Block) -> tuple[Complexes, Complexes]:
    if block.number >= len(state.blocks):
        return state.basis[:0, block.columns], state.amplitudes[:0]
    rows, amplitudes = state.part(state.blocks[block.number])
    count = np.count_nonzero(np.abs(amplitudes) > 1e-14 * np.abs(state.amplitudes).max())
    return rows[:count], amplitudes[:count]


def _smooth_seeds(state: OrbitalState, block: Block, count: int) -> Complexes:
    """Independent functions that lie where the state does."""
    envelope = state.geometry.spread(np.sqrt(state.weights / state.norm), block)
    phases = np.outer(np.linspace(0.1, 0.8, count), np.arange(len(envelope)))
    return np.asarray(np.exp(1j * phases) * envelope)


def fill_empty(state: OrbitalState, counts: Counts, kernel: OrbitalKernel) -> OrbitalState:
    """The same state in ``counts`` orbitals. Empty ones point where (Q⊗Q)HΨ will fill them."""
    scale = np.abs(state.amplitudes).max()
    if state.counts == counts and np.abs(state.amplitudes).min() > 1e-14 * scale:
        return state
    blocks, parts, seeds = state.geometry.blocks(counts), [], []
    for block, count in zip(blocks, counts, strict=True):
        rows, amplitudes = _occupied_part(state, block)
        seed = _smooth_seeds(state, block, count - len(rows))
        seeds.append(seed)
        parts.append((orthonormalize(np.vstack([rows, seed])), np.pad(amplitudes, (0, len(seed)))))
    state = OrbitalState.assembled(state.grid, state.spin, parts)
    for _ in range(4):  # Subspace iteration. Without interaction the smooth seeds survive it.
        pushed = kernel.action(state.basis, state.matrix / scale)[1]
        for block, seed in zip(blocks, seeds, strict=True):
            rows = state.part(block)[0]
            filled = len(rows) - len(seed)
            new = pushed[block.rows, block.columns][filled:] + 1e-13 * seed
            rows[filled:] = orthonormalize(np.vstack([rows[:filled], new]))[filled:]
    return state


def by_spin_orbital(state: OrbitalState, values: Reals) -> Reals:
    """One value for each spatial orbital, repeated and ordered as the occupations are."""
    copies = np.repeat([block.copies for block in state.blocks], state.counts)
    width = check.PAIR_WIDTH[state.spin]
    pairs = np.repeat(values.reshape(-1, width), copies[::width], axis=0)
    sizes = np.repeat((np.abs(state.amplitudes) ** 2 / copies)[::width], copies[::width])
    return np.repeat(pairs[np.argsort(-sizes, kind="stable")], 2 // width)
