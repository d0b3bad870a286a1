"""Ground states by imaginary time.

The flow is the equations of motion with t → -iτ: ∂_τΨ = -(1 - Q⊗Q)(H - E)Ψ. Each step is
implicit in the one-body operator, so its length does not depend on the spacing. Momentum carries
the slow modes. After each step a singular value decomposition returns to the best N_o orbitals,
so nothing is divided by an occupation, and signs and parities are free to change.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels.interface import OrbitalKernel
from ..model.basis import Block
from ..model.engines import OrbitalEngine
from ..model.factorization import (
    by_orbital,
    factorize_blocks,
    first_large,
    orthonormalize,
    pair_blocks,
    rotate_pairs,
)
from ..model.representations import OrbitalState
from ..support.checks import EXCHANGE, PAIR_WIDTH, Complexes, Reals
from ..support.errors import ConvergenceError

#: Steps in which the residual should halve.
_PATIENCE = 150


@dataclass(frozen=True)
class Tangent:
    """A change of Ψ = Σ C_ab |a, b⟩: in C, and the functions outside Φ that go with each |a⟩."""

    inside: Complexes
    outside: Complexes

    def dot(self, other: "Tangent") -> float:
        return float(
            (np.vdot(self.inside, other.inside) + 2 * np.vdot(self.outside, other.outside)).real
        )


class Flow:
    """A normalised state on its way down. The kernel must have no absorber."""

    def __init__(self, engine: OrbitalEngine, kernel: OrbitalKernel, start: OrbitalState) -> None:
        """``start`` is normalised, and has the engine's orbital counts."""
        self.engine, self.kernel, self.spin, self.steps = engine, kernel, engine.spin, 0
        self.geometry, self.blocks = start.geometry, start.blocks
        labels = np.repeat(np.arange(len(self.blocks)), engine.counts)
        #: Orbitals of different blocks are orthogonal, whatever their rows hold.
        self.together = labels[:, None] == labels
        self.basis, self.matrix = start.basis, start.matrix
        self.pace, self.reach = 2.0, 0.01
        self.measure()

    def elements(self, kets: Complexes) -> Complexes:
        """⟨a|ket_b⟩ for the present orbitals a."""
        return np.asarray(self.together * (self.bras @ kets.T))

    def measure(self) -> None:
        """The energy and the residual (1 - Q⊗Q)(H - E)Ψ of the present state."""
        basis, matrix = self.basis, self.matrix
        self.bras = basis.conj()
        self.moved, fields = self.kernel.action(basis, matrix)
        self.h = self.elements(self.moved)
        pushed = matrix.T @ self.moved + fields
        within = self.elements(pushed)
        action = within + matrix @ self.h.T
        self.energy = float(np.vdot(matrix, action).real)
        self.residual = Tangent(action - self.energy * matrix, pushed - within.T @ basis)
        self.error = np.sqrt(self.residual.dot(self.residual))

    def _prepare_implicit(self) -> None:
        """Factor 1 + τ(T + V + Hartree potential - its floor), with τ of the state's scale."""
        potential = self.engine.system.potential
        weights = self.geometry.gather((np.abs(self.matrix.T @ self.basis) ** 2).sum(axis=0))
        hartree = self.engine.hartree(weights)
        screening = hartree - self.engine.floor(potential + hartree)
        one_body = np.vdot(self.matrix, self.h @ self.matrix).real
        self.tau = 1 / (one_body + weights @ screening)
        self.screening = self.geometry.spread(screening)
        self.kernel.factor(potential + screening, self.tau)

    def _implicit_step(self, residual: Tangent) -> Tangent:
        screened = self.h + self.elements(self.screening * self.basis)
        damp = np.linalg.inv(np.eye(len(screened)) + self.tau * screened)
        outside = self.kernel.solve(damp @ residual.outside)
        outside -= self.elements(outside).T @ self.basis
        length = -self.pace * self.tau
        return Tangent(length * damp @ residual.inside @ damp.T, length * outside)

    def _last_step(self, basis: Complexes, matrix: Complexes) -> Tangent:
        """The present state minus an earlier one."""
        shared = self.elements(basis)
        half = shared @ matrix.T
        within = shared @ half.T
        return Tangent(self.matrix - within, within.T @ self.basis - half @ basis)

    def _move(self, step: Tangent, sizes: Reals | None) -> None:
        basis, matrix = np.zeros_like(self.basis), np.zeros_like(self.matrix)
        for _, rows, columns, _ in self.blocks:
            count = rows.stop - rows.start
            inside = (self.matrix + step.inside)[rows, rows]
            q, r = np.linalg.qr(
                np.vstack([self.basis[rows, columns], step.outside[rows, columns]]).T
            )
            old, new = r[:, :count], r[:, count:]
            half = (old @ inside / 2 + new) @ old.T
            left, values, right = np.linalg.svd(half + EXCHANGE[self.spin] * half.T)
            values = values[:count] if sizes is None else sizes[rows]
            matrix[rows, rows] = values[:, None] * (right[:count] @ left[:, :count].conj())
            basis[rows, columns] = left[:, :count].T @ q.T
        matrix = matrix + EXCHANGE[self.spin] * matrix.T
        self.basis, self.matrix = basis, matrix / np.linalg.norm(matrix)
        self.measure()

    def _at_fixed_occupations(self, change: Tangent) -> Tangent:
        growth = (self.matrix.conj() * change.inside).real.sum(axis=1)
        rate = growth / (np.abs(self.matrix) ** 2).sum(axis=1)
        return Tangent(change.inside - rate[:, None] * self.matrix, change.outside)

    def relax(self, tolerance: float, max_steps: int) -> None:
        """Flow until the residual is below ``tolerance``, within ``max_steps`` in all."""
        patience = _PATIENCE
        while not self.error < tolerance:
            if self.steps >= max_steps or not np.isfinite(self.error):
                raise self.failure()
            before = self.error
            self.descend(tolerance, min(patience, max_steps - self.steps))
            is_slow = max(tolerance, before / 2) < self.error < 1e-4
            if is_slow and self.steps + _PATIENCE < max_steps and not self._leap(tolerance):
                patience *= 2

    def failure(self) -> ConvergenceError:
        return ConvergenceError(
            f"the ground state did not converge in {self.steps} steps: the residual is "
            f"{self.error:.1e}, at E = {self.energy:.10g}. Raise max_steps or the "
            "tolerance, and check that the potential binds both electrons.",
            self.state(),
        )

    def _leap(self, tolerance: float) -> bool:
        """Jump along a nearly flat valley, such as tunnelling between two wells, and settle again.

        The slopes before and after give the valley's curvature, and so the next jump's length. A
        jump that gains nothing is undone, as when it scatters nearly empty orbitals. Returns
        whether it was kept.
        """
        earlier, slope, energy = (self.basis, self.matrix), self.error, self.energy
        factor = -self.reach / slope
        self._move(Tangent(factor * self.residual.inside, factor * self.residual.outside), None)
        self.descend(tolerance, _PATIENCE)
        travelled = self._last_step(*earlier)
        length = np.sqrt(travelled.dot(travelled))
        curvature = (self.residual.dot(travelled) / length + slope) / length
        if self.energy > energy + self._noise:
            self.reach /= 4
        else:
            self.reach = min(0.3, self.error / curvature if curvature > 0 else 4 * self.reach)
        if self.error < slope or self.energy < energy - self._noise:
            return True
        self.basis, self.matrix = earlier
        self.measure()
        return False

    @property
    def _noise(self) -> float:
        """The rounding error of the energy."""
        return 1e-13 * (abs(self.energy) + min(self.engine.energy_spread, 1e3))

    def descend(self, tolerance: float, steps: int, sizes: Reals | None = None) -> None:
        """Take ``steps`` steps, or fewer if the residual falls below ``tolerance``.

        Given the moduli of the amplitudes as ``sizes``, the occupations stay fixed at them, as
        they do in the imaginary time of the convention α_kk = 0.
        """
        if sizes is not None:
            self._move(Tangent(0 * self.matrix, 0 * self.basis), sizes)
        streak, earlier, first = 0, (self.basis, self.matrix), self.steps
        for _ in range(steps):
            residual = self.residual if sizes is None else self._at_fixed_occupations(self.residual)
            if not residual.dot(residual) >= tolerance**2:
                return
            if (self.steps - first) % 10 == 0:
                self._prepare_implicit()
            step, last = self._implicit_step(residual), self._last_step(*earlier)
            if residual.dot(last) > 0:  # The momentum points uphill.
                streak = 0
            inertia = streak / (streak + 3)
            step = Tangent(
                step.inside + inertia * last.inside, step.outside + inertia * last.outside
            )
            earlier, energy = (self.basis, self.matrix), self.energy
            self._move(step, sizes)
            self.steps, streak = self.steps + 1, streak + 1
            if self.energy > energy + self._noise:
                self.pace *= 0.5 if streak == 1 else 0.9
                streak = 0
            else:
                self.pace = min(1.02 * self.pace, 2.0)

    def state(self) -> OrbitalState:
        """The state in natural orbitals, which are real wherever Ψ is real up to a phase."""
        spin, width = self.spin, PAIR_WIDTH[self.spin]
        basis, amplitudes = factorize_blocks(self.basis, self.matrix, self.blocks, spin)
        # The free rotation within a triplet pair is spent on making h diagonal there.
        moved = self.elements(basis).T @ self.moved
        rotations = np.linalg.eigh(pair_blocks(moved, basis, spin))[1].conj().transpose(0, 2, 1)
        basis, amplitudes = rotate_pairs(basis, amplitudes, rotations, spin)
        turns = np.exp(-1j * np.angle(first_large(basis))).reshape(-1, width, 1) * np.eye(width)
        basis, amplitudes = rotate_pairs(basis, amplitudes, turns, spin)
        amplitudes = amplitudes * np.exp(-1j * np.angle(amplitudes[0]))
        if width == 2:  # Let the second of each pair carry the sign, as Eq. (31) has it.
            signs = np.exp(1j * np.angle(amplitudes[::2]))
            basis[1::2] *= signs[:, None]
            amplitudes /= np.repeat(signs, 2)
        state = OrbitalState.natural(
            self.geometry.grid, spin, basis, amplitudes, self.engine.counts
        )
        return state.replace(energy=self.energy)


def _orthonormal(functions: Complexes, blocks: Sequence[Block]) -> Complexes:
    basis = np.zeros_like(functions)
    for _, rows, columns, _ in blocks:
        basis[rows, columns] = orthonormalize(functions[rows, columns])
    return basis


def _with_noise(engine: OrbitalEngine, kernel: OrbitalKernel, start: OrbitalState) -> OrbitalState:
    """The start, cut or filled to the engine's counts. Noise keeps no parity and no sign fixed."""
    blocks, potential = start.geometry.blocks(engine.counts), engine.system.potential
    random = np.random.default_rng(0)
    shape = (sum(engine.counts), start.geometry.size)
    noise = random.standard_normal(shape) + 1j * random.standard_normal(shape)
    kernel.factor(potential - engine.floor(potential), 10.0)
    for _ in range(12):
        noise = _orthonormal(kernel.solve(noise), blocks)
    amplitudes = np.zeros(len(noise), complex)
    for block, given in zip(blocks, start.blocks, strict=False):
        rows, (orbitals, sizes) = noise[block.rows, block.columns], start.part(given)
        known = min(len(rows), len(orbitals))
        rows[:known] = orbitals[:known] + 0.01 * rows[:known][::-1]
        amplitudes[block.rows][:known] = sizes[:known] / np.abs(start.amplitudes).max()
    amplitudes = amplitudes[:: PAIR_WIDTH[engine.spin]]
    amplitudes = by_orbital(np.where(np.abs(amplitudes) > 1e-8, amplitudes, 1e-8), engine.spin)
    basis = _orthonormal(noise, blocks)
    amplitudes = amplitudes / np.linalg.norm(amplitudes)
    return OrbitalState.natural(start.grid, engine.spin, basis, amplitudes, engine.counts)


def lowest_flow(engine: OrbitalEngine, kernel: OrbitalKernel, max_steps: int) -> Flow:
    """The flow, among those from every start, that is in the deepest minimum."""
    flows = [Flow(engine, kernel, _with_noise(engine, kernel, start)) for start in engine.starts()]
    best = flows[0]
    # Each round drops the flows that lie higher than their residual could explain.
    for tolerance, steps in ((3e-2, 40), (3e-3, 100), (1e-4, 200), (1e-6, 400)):
        if len(flows) > 1:
            for flow in flows:
                flow.descend(tolerance, min(steps, max_steps) - flow.steps)
            best = min(flows, key=lambda flow: flow.energy)
            flows = [f for f in flows if f is best or f.energy - 3 * f.error < best.energy]
    return best
