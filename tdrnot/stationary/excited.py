"""Turn an exact level into the stationary state that a few orbitals have near it.

Merely cut, a level is not stationary, and a part of it flies off with no field. Imaginary time
would take it down to the ground state, so each level below is held off by a penalty λ|⟨k|Ψ⟩ - t|².
The stationary state is not quite orthogonal to those, so the targets t move until no force is left.
"""

import numpy as np

from ..kernels.interface import OrbitalKernel
from ..model.electrons import infidelity
from ..model.engines import OrbitalEngine
from ..model.representations import OrbitalState
from ..model.state import State, two_electrons
from ..support.checks import PAIR_WIDTH, Complexes
from ..support.notices import Hazard
from .imaginary_time import Flow, Tangent

#: A cut that loses less than this leaves a level as it is.
NEGLIGIBLE = 1e-12
#: The penalty lifts a level at least this far above the one that is sought.
_LIFT = 0.05
#: Levels that are closer than this would mix.
_CLOSE = 2e-3
_ROUNDS, _STEPS, _TOLERANCE = 6, 150, 1e-8
#: The occupation from which it matters that only one of two equal orbitals is kept.
_SPLIT = 1e-5
_NONE_NEARBY = (
    "these orbitals have no stationary state near the first one, so it changes and ionises with "
    "no field. Use more orbitals."
)
_SPLITS_PAIR = (
    "the initial state's orbitals are equally occupied in pairs, and an odd count splits a pair of "
    "{value:.1e}, so it ionises a little with no field. Use even counts of spatial orbitals."
)


class _HeldFlow(Flow):
    def __init__(
        self, engine: OrbitalEngine, kernel: OrbitalKernel, cut: OrbitalState, level: State
    ) -> None:
        assert level.origin and level.energy is not None
        self.below = [two_electrons(lower) for lower in level.origin.below]
        self.gaps = np.array([level.energy - (lower.energy or 0) for lower in self.below])
        self.penalties = self.gaps + np.maximum(self.gaps, _LIFT)
        self.targets, self.overlaps = np.zeros((2, len(self.below)), complex)
        super().__init__(engine, kernel, cut)

    def _contracted(self, lower: State) -> Complexes:
        found = np.zeros_like(self.basis)
        for own, theirs in zip(self.blocks, lower.blocks, strict=False):
            found[own.rows, own.columns] = lower.contracted(
                theirs, self.basis[own.rows, own.columns]
            )
        return found

    def measure(self) -> None:
        super().measure()
        self.plain_energy = self.energy
        inside = self.residual.inside
        outside = self.residual.outside
        for k, lower in enumerate(self.below):
            half = self._contracted(lower)
            within = self.elements(half)
            self.overlaps[k] = np.vdot(within, self.matrix)
            force = self.penalties[k] * (self.overlaps[k] - self.targets[k])
            inside = inside + force * (within - self.overlaps[k].conj() * self.matrix)
            outside = outside + force * (half - within.T @ self.basis)
            self.energy += abs(force) ** 2 / self.penalties[k]
        self.residual = Tangent(inside, outside)
        self.error = np.sqrt(self.residual.dot(self.residual))

    def move_targets(self) -> None:
        """One Newton step. Levels that lie close below stay orthogonal."""
        apart = self.gaps > _CLOSE
        forces = self.penalties * (self.overlaps - self.targets)
        self.targets[apart] = self.overlaps[apart] - forces[apart] / self.gaps[apart]
        self.measure()


def _split_occupation(cut: OrbitalState, level: State) -> float:
    """The largest occupation that one kept orbital shares with one that was left out."""
    found, width = 0.0, PAIR_WIDTH[level.spin]
    for block, count in zip(level.blocks, cut.counts, strict=False):
        sizes = level.singular_values(block, count + width)
        if len(sizes) > count and sizes[count] > 0.999 * sizes[count - 1]:
            found = max(found, float(sizes[count] ** 2))
    return found


def settle(
    engine: OrbitalEngine, kernel: OrbitalKernel, cut: OrbitalState, level: State
) -> tuple[State, Hazard]:
    """The stationary state with the phase of ``cut``, or else the level, and why it may move."""
    flow = _HeldFlow(engine, kernel, cut, level)
    flow.descend(_TOLERANCE, _STEPS)
    for _ in range(_ROUNDS):
        flow.move_targets()
        flow.descend(_TOLERANCE, _STEPS)
    state = flow.state()
    if not infidelity(state, level) < max(3 * infidelity(cut, level), 0.01):
        return level, Hazard(1, 0, _NONE_NEARBY)
    turn = np.exp(1j * np.angle(state.overlap(cut)))
    settled = state.like(state.basis, turn * state.amplitudes).replace(energy=flow.plain_energy)
    return settled, Hazard(_split_occupation(cut, level), _SPLIT, _SPLITS_PAIR)
