"""The exact Kohn-Sham potential of a singlet, from its state at one time.

Both Kohn-Sham electrons are in φ = √(n/2) exp(iS), and i ∂φ/∂t = (T + v) φ gives
v = -Re(Tφ/φ) - ∂S/∂t. φ must have the state's current, so S steps from point to point by the phase
of the density matrix. That is exact for one orbital, and else to second order in the spacing. The
grid's own continuity equation would serve worse: where the density nearly has a node, it has no
smooth solution.

A few orbitals leave out only (Q⊗Q)HΨ, which no one-body quantity sees. So with either solver, the
density matrix has the rate that the full Hamiltonian gives it.
"""

import numpy as np

from ...model.kohn_sham import KohnSham
from ...model.representations import OrbitalState
from ...model.state import State
from ...model.system import System
from ...support.checks import Complexes, Reals
from .grid import grid_of

#: Where the density is below this share of its peak, the state is too rough to be divided by it.
_EMPTY = 1e-12


def _convolved(interaction: Reals, values: Complexes) -> Complexes:
    """Along the last axis."""
    points = len(interaction)
    kernel = np.fft.fft(np.r_[interaction, 0, interaction[:0:-1]])
    return np.fft.ifft(kernel * np.fft.fft(values, 2 * points))[..., :points]


def _repelled(state: State, interaction: Reals) -> Complexes:
    """The rows of vΨ, as far as they share the second electron's functions with the state's."""
    (block,) = state.blocks
    rows = state.rows(block)
    if not isinstance(state, OrbitalState):
        places = np.arange(len(interaction))
        return np.asarray(interaction[np.abs(places[:, None] - places)] * rows)
    partners = state.partners(block)
    return np.array(
        [np.sum(_convolved(interaction, own.conj() * partners) * rows, axis=0) for own in partners]
    )


def _between_neighbours(first: Complexes, second: Complexes) -> Complexes:
    return np.asarray(np.sum(first[:, 1:] * second[:, :-1].conj(), axis=0))


def _phase_and_rate(rows: Complexes, rates: Complexes, least: float) -> tuple[Reals, Reals]:
    """S and ∂S/∂t."""
    coherence = _between_neighbours(rows, rows)
    change = _between_neighbours(rates, rows) + _between_neighbours(rows, rates)
    steps = np.divide(change, coherence, out=np.zeros_like(change), where=np.abs(coherence) > least)
    return np.r_[0, np.cumsum(np.angle(coherence))], np.r_[0, np.cumsum(steps.imag)]


def kohn_sham(system: System, state: State) -> KohnSham:
    """The state is in the length gauge. The light would add x E(t), so it can be left out."""
    grid, rows = grid_of(system), state.rows(state.blocks[0])
    weights, least = state.weights, _EMPTY * state.weights.max()
    acted_on = grid.kinetic(rows) + system.potential * rows + _repelled(state, system.interaction)
    phase, rate = _phase_and_rate(rows, -1j * acted_on, least)
    orbital, is_filled = np.sqrt(weights) * np.exp(1j * phase), weights > least
    kinetic = (grid.kinetic(orbital)[is_filled] / orbital[is_filled]).real
    hartree = _convolved(system.interaction, 2 * weights + 0j).real
    rest = -kinetic - (rate + system.potential + hartree / 2)[is_filled]
    correlation = np.interp(grid.x, grid.x[is_filled], rest)
    correlation -= np.average(correlation, weights=weights)
    return KohnSham(system.potential + hartree / 2 + correlation, hartree, correlation)
