"""Carry natural orbitals through real time, bridging the singular points of their equations.

The paper's equations divide by n_k - n_n and by n_k. Near such a point the same motion is
integrated as Ψ = Φ C Φᵀ, and the natural orbitals are recovered by factorizing C.
"""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from ..model.factorization import align, by_orbital, factorize_blocks, mates, orthonormalize
from ..model.geometry import Counts
from ..model.orbital_state import OrbitalState
from ..pulses.field import Field
from ..pulses.stepping import energy_offset, step_kernel
from ..support.checks import PAIR_WIDTH, Complexes, Reals
from ..support.errors import PropagationError
from .motion import Motion

#: The natural form hands over where |√n_k - √n_n| / (√n_k + √n_n) or √(n_k / n_1) fall below
#: these. With ``form="natural"`` it goes on until the equations have lost all their digits.
_HANDOVER = {"auto": (0.05, 1e-6), "natural": (1e-8, 1e-12), "matrix": (np.inf, np.inf)}
FORMS = tuple(_HANDOVER)
#: C⁻¹ is damped for amplitudes below this, relative to ‖Ψ‖.
DAMPING = 1e-10
#: An orbital's error counts as if its amplitude were at least this.
ERROR_FLOOR = 1e-2
#: A leg whose orbitals end further from orthogonal than this many tolerances is not used.
_DRIFT = 1e3
#: Below this tolerance the interpolant's rounding would show, so steps land on every stop.
_DENSE_TOLERANCE = 1e-11
#: The most stops in a leg, and the most numbers that their states may hold together.
_STOPS, _HELD = 32, 2**22
#: From this tolerance on, steps may be of order 4. A tighter one asks for small phase errors too.
_WIDE_TOLERANCE = 1e-6


def with_frozen_phases(state: OrbitalState, frozen: Reals) -> OrbitalState:
    """The same state in the PINO convention, whose orbitals hold the amplitudes' phases."""
    turn = np.exp(0.5j * np.angle(state.amplitudes * frozen))
    width = PAIR_WIDTH[state.spin]
    basis = np.repeat(turn[::width], width)[:, None] * state.basis
    amplitudes = np.abs(state.amplitudes) * frozen + 0j
    return state.like(basis, amplitudes)


def renormalized(state: OrbitalState) -> Complexes:
    """The orbitals |k̃⟩ = √n_k |k⟩."""
    return np.sqrt(PAIR_WIDTH[state.spin]) * np.abs(state.amplitudes)[:, None] * state.basis


def fill_empty(state: OrbitalState, counts: Counts, kernel: Any) -> OrbitalState:
    """The same state in ``counts`` orbitals. Empty ones point where (Q⊗Q)HΨ will fill them."""
    geometry, scale = state.geometry, np.abs(state.amplitudes).max()
    occupied = np.abs(state.amplitudes) > 1e-14 * scale
    if state.counts == counts and occupied.all():
        return state
    blocks, parts, seeds = geometry.blocks(counts), [], []
    for block, count, old in zip_longest(blocks, counts, state.blocks[: len(counts)]):
        rows, amplitudes = state.part(old or block._replace(rows=slice(0)))
        filled = int(np.count_nonzero(occupied[old.rows])) if old else 0
        envelope = geometry.spread(np.sqrt(state.weights / state.norm), block)
        phases = np.outer(np.linspace(0.1, 0.8, count - filled), np.arange(len(envelope)))
        seeds.append((filled, np.exp(1j * phases) * envelope))
        rows = orthonormalize(np.vstack([rows[:filled], seeds[-1][1]]))
        parts.append((rows, np.pad(amplitudes[:filled], (0, count - filled))))
    state = OrbitalState.assembled(state.grid, state.spin, parts)
    for _ in range(4):  # Subspace iteration. Without interaction the smooth seeds survive it.
        pushed = kernel.action(state.basis, state.matrix / scale)[1]
        for block, (filled, seed) in zip(blocks, seeds, strict=True):
            rows, new = state.part(block)[0], pushed[block.rows, block.columns][filled:]
            rows[filled:] = orthonormalize(np.vstack([rows[:filled], new + 1e-13 * seed]))[filled:]
    return state


class OrbitalMotion(Motion[OrbitalState]):
    """``shift`` is taken off h while stepping, which removes a fast global phase."""

    def __init__(
        self,
        kernel: Any,
        tolerance: float,
        stiff: bool,
        shift: float,
        frozen: Reals,
        convention: str,
        form: str,
    ) -> None:
        super().__init__(kernel, tolerance, stiff)
        self.energy, self.frozen, self.convention, self.form = shift, frozen, convention, form
        self.time_in_matrix_form = 0.0
        kernel.damping, kernel.error_floor = DAMPING, ERROR_FLOOR
        kernel.least_gap, kernel.least_root = _HANDOVER[form]

    def save_steps(self, size: int, spread: float) -> None:
        """Pass stops without landing, and widen the steps if the energies' ``spread`` is given."""
        if self.stiff or not hasattr(self.kernel, "visits"):  # As in a folder of version 0.1.
            return
        if self.tolerance >= _DENSE_TOLERANCE:
            self.most_stops = int(np.clip(_HELD // size, 1, _STOPS))
        if self.tolerance >= _WIDE_TOLERANCE:
            self.kernel.spread = spread

    def work(self) -> dict[str, Any]:
        return super().work() | {"time_in_matrix_form": self.time_in_matrix_form}

    def advance(
        self, state: OrbitalState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[OrbitalState]:
        left, reached = list(stops), state
        try:
            for reached in self._leg(state, field, start, stops):
                start = left.pop(0)
                yield reached
        except Exception:
            # Going from stop to stop saves those before the failure.
            self.kernel.step = max(self.kernel.step, 1e-2)
            for end in left if len(stops) > 1 else ():
                (reached,), start = self._leg(reached, field, start, [end]), end
                yield reached
            raise

    def _leg(
        self, state: OrbitalState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[OrbitalState]:
        scale, left, now = np.linalg.norm(state.amplitudes), list(stops), start
        state = state.like(state.basis, state.amplitudes / scale)
        self.shift = self.energy - energy_offset(field, (start + left[-1]) / 2)
        natural = self.form == "natural" or self._is_regular(state)
        for form in (self._natural_form, self._matrix_form)[not natural :]:
            for reached in form(state, field, now, tuple(left)) if left else ():
                state, now = reached
                if now == left[0]:
                    turn = np.exp(-1j * self.shift * (left.pop(0) - start))
                    if self.convention == "pino":
                        yield state.like(turn * state.basis, scale * state.amplitudes)
                    else:
                        yield state.like(state.basis, turn**2 * scale * state.amplitudes)

    def _stepped(
        self, field: Field | None, start: float, stops: Sequence[float], allowed: tuple[str, ...]
    ) -> list[tuple[float, tuple[Complexes, Complexes]]]:
        """The time and the state vector at each stop that is passed, and where the kernel ends."""
        kernel = self.kernel
        visited: list[Any] = []
        if self.most_stops > 1:
            kernel.visits, kernel.visited = list(stops[-2::-1]), visited
        step_kernel(kernel, field, start, stops[-1], self.tolerance, self.stiff, allowed)
        return [*visited, (kernel.time, kernel.store())]

    def _is_regular(self, state: OrbitalState) -> bool:
        """With a margin, so that the forms do not alternate at every leg."""
        gap, root = _HANDOVER[self.form]
        sizes = np.abs(state.amplitudes)
        for block in state.blocks:
            size = sizes[block.rows][:: PAIR_WIDTH[state.spin]]
            if not (size[:-1] - size[1:] > 1.5 * gap * (size[:-1] + size[1:])).all():
                return False
        return bool(sizes.min() > 1.5 * root * sizes[0])

    def _natural_form(
        self, state: OrbitalState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[tuple[OrbitalState, float]]:
        """States and their times, as far as the paper's equations carry them."""
        angles = () if self.convention == "pino" else np.angle(state.amplitudes)
        self.kernel.load(self.convention, renormalized(state), angles, self.shift)
        allowed = ("singular", "stalled") if self.form == "auto" else ()
        for now, parts in self._stepped(field, start, stops, allowed):
            if found := self._from_rows(state, *parts):
                yield found, (start := now)
            elif self.form == "auto":
                return
            else:
                raise PropagationError(
                    f"the run stopped at t = {start:.6g}: the natural orbitals lost their "
                    "orthogonality. Use form='auto'",
                    start,
                )

    def _from_rows(self, state: OrbitalState, rows: Complexes, angles: Any) -> OrbitalState | None:
        """The state of these renormalized orbitals, unless they have drifted from orthogonality."""
        roots, width = np.linalg.norm(rows, axis=1), PAIR_WIDTH[state.spin]
        sizes = np.sqrt(roots * roots[mates(len(roots), state.spin)] / width)
        phases = self.frozen if self.convention == "pino" else np.exp(1j * angles.real)
        amplitudes = by_orbital((sizes * phases + 0j)[::width], state.spin)
        # Gram-Schmidt removes the integration error's share in the overlaps.
        basis, order = np.zeros_like(rows), np.arange(len(rows))
        for _, own, columns, _ in state.blocks:
            basis[own, columns] = orthonormalize(rows[own, columns])
            order[own] = own.start + np.argsort(-sizes[own], kind="stable")  # Past a crossing.
        # These equations assume orthogonality, and an absorber can amplify a lack of it.
        if np.linalg.norm(rows - roots[:, None] * basis) <= _DRIFT * self.tolerance * roots.max():
            return self._in_convention(state, basis[order], amplitudes[order])
        return None

    def _matrix_form(
        self, state: OrbitalState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[tuple[OrbitalState, float]]:
        self.kernel.load("matrix", state.basis, state.matrix, self.shift)
        self.kernel.step = max(self.kernel.step, 1e-6)
        for now, (rows, matrix) in self._stepped(field, start, stops, ()):
            basis, amplitudes = factorize_blocks(rows, matrix, state.blocks, state.spin)
            state = self._in_convention(state, *align(basis, amplitudes, state.basis, state.spin))
            self.time_in_matrix_form += now - start
            yield state, (start := now)

    def _in_convention(
        self, before: OrbitalState, basis: Complexes, amplitudes: Complexes
    ) -> OrbitalState:
        state = before.like(basis, amplitudes)
        return with_frozen_phases(state, self.frozen) if self.convention == "pino" else state
