"""Lower the energy of determinants, by their orbitals and their coefficients together.

The steps are those of the limited-memory BFGS method. Its first guess of the inverse curvature is
one implicit step in imaginary time, so their number does not depend on the spacing.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..model.many_engine import ManyEngine
from ..model.rows import overlaps
from ..support.checks import Complexes

#: The steps that it remembers, and those after which it starts afresh in natural orbitals.
_MEMORY, _RESTART = 25, 100
#: No orbital, and not the coefficients, move further than this in one step.
_LONGEST_MOVE = 0.5
#: About the lowest excitation energy, which the guess of the curvature never falls below.
_GAP = 0.3
#: An orbital counts as at least this much occupied. Rounding is 1e-16.
_LEAST_OCCUPATION = 1e-14
#: Rounding may raise the energy by this share of its size.
_ENERGY_NOISE = 1e-13
_MOST_BACKSTEPS = 8


class Point(NamedTuple):
    """A state of norm one in orthonormal orbitals. The energy leaves out any core's."""

    rows: Complexes
    coefficients: Complexes
    energy: float
    #: Half the energy's gradient: the rows', and then the coefficients'.
    gradient: Complexes
    #: D, and the matrix ⟨φ_p|Σ D_qj h φ_j + U_qj φ_j⟩. Both are zero between the blocks.
    density: Complexes
    lagrange: Complexes
    #: The norm of the part of (H - E)Ψ that orbitals and coefficients can follow.
    residual: float


def _dot(first: Complexes, second: Complexes) -> float:
    return float(np.vdot(first, second).real)


class Descent:
    def __init__(self, engine: ManyEngine) -> None:
        self.engine, self.kernel, self.steps = engine, engine.kernel(absorbing=False), 0
        labels = np.repeat(np.arange(len(engine.blocks)), engine.space.counts)
        self._together = labels[:, None] == labels
        #: It is about the energy, and is taken off H against rounding.
        self._shift = 0.0

    def _outside(self, rows: Complexes, changes: Complexes) -> Complexes:
        within = self._together * overlaps(rows, changes)
        return self.engine.off_core(changes - within.T @ rows)

    def point(self, rows: Complexes, coefficients: Complexes) -> Point:
        rows, c = self.engine.orthonormal(rows), coefficients / np.linalg.norm(coefficients)
        self.kernel.load(rows, c, self._shift)
        moved, fields, pushed = self.kernel.action()
        density, energy = self.kernel.density(), _dot(c, pushed)
        whole = density @ moved + fields
        lagrange = self._together * overlaps(rows, whole)
        outside, inside = self.engine.off_core(whole - lagrange.T @ rows), pushed - energy * c
        velocity = np.linalg.solve(density + _LEAST_OCCUPATION * np.eye(len(rows)), outside)
        residual = np.sqrt(abs(_dot(outside, velocity)) + _dot(inside, inside))
        gradient = np.concatenate([outside.ravel(), inside])
        return Point(rows, c, energy + self._shift, gradient, density, lagrange, residual)

    def in_natural_orbitals(self, point: Point) -> Point:
        state = self.engine.state(point.rows, point.coefficients)
        coefficients = state.coefficients_in(state.space, state.natural_basis)
        return self.point(state.natural_basis, self.engine.functions.contracted(coefficients))

    def _prepare(self, point: Point) -> None:
        """The guess of the curvature, for a point that was the last to be evaluated."""
        energies = self.engine.tables.determinants.mean_energies(self.kernel.pair_hamiltonian())
        self._curvatures = energies - energies.min() + _GAP
        geometry, potential = self.engine.system.geometry, self.engine.system.potential
        # The potential counts where it is above that of the least bound orbitals.
        weights = geometry.gather(np.abs(point.rows) ** 2)
        is_filled = point.density.diagonal().real > 0.5 * point.density.diagonal().real.max()
        level = (weights[is_filled] @ potential).max()
        self.kernel.factor(np.clip(potential - level, 0, None), 1 / _GAP)
        self._shift = point.energy

    def _split(self, point: Point, vector: Complexes) -> tuple[Complexes, Complexes]:
        return vector[: point.rows.size].reshape(point.rows.shape), vector[point.rows.size :]

    def _guess(self, point: Point, gradient: Complexes, moves_orbitals: bool) -> Complexes:
        rows, coefficients = self._split(point, gradient)
        found = np.zeros_like(rows)
        if moves_orbitals:
            # Far from the minimum, a nearly empty orbital would be thrown about.
            least = max(point.residual**2, _LEAST_OCCUPATION)
            velocity = np.linalg.solve(point.density + least * np.eye(len(rows)), rows)
            found = self.kernel.solve(self._outside(point.rows, velocity)) / _GAP
        return self._tangent(point, found, coefficients / self._curvatures)

    def _tangent(self, point: Point, rows: Complexes, coefficients: Complexes) -> Complexes:
        inside = coefficients - np.vdot(point.coefficients, coefficients) * point.coefficients
        return np.concatenate([self._outside(point.rows, rows).ravel(), inside])

    def _direction(
        self, point: Point, history: deque[tuple[Complexes, Complexes, float]], moves_orbitals: bool
    ) -> Complexes:
        """The two loops of J. Nocedal, Math. Comp. 35, 773 (1980)."""
        vector, shares = -point.gradient, []
        for step, change, product in reversed(history):
            shares.append(_dot(step, vector) / product)
            vector -= shares[-1] * change
        vector = self._guess(point, vector, moves_orbitals)
        if history:
            _, change, product = history[-1]
            guessed = _dot(change, self._guess(point, change, moves_orbitals))
            vector *= product / guessed if guessed > 0 else 1
        for (step, change, product), share in zip(history, reversed(shares), strict=True):
            vector += (share - _dot(change, vector) / product) * step
        return self._tangent(point, *self._split(point, vector))

    def _step(self, point: Point, direction: Complexes) -> tuple[Point, Complexes] | None:
        """A lower point along the direction, and the step to it."""
        rows, coefficients = self._split(point, direction)
        longest = max(np.linalg.norm(rows, axis=1).max(), np.linalg.norm(coefficients))
        length, slope = _LONGEST_MOVE / max(longest, _LONGEST_MOVE), _dot(point.gradient, direction)
        noise = _ENERGY_NOISE * max(abs(point.energy), 1)
        for _ in range(_MOST_BACKSTEPS if slope < 0 else 0):
            self.steps += 1
            found = self.point(
                point.rows + length * rows, point.coefficients + length * coefficients
            )
            end_slope = _dot(found.gradient, direction)
            # Below the energy's rounding, the slopes still show whether it fell.
            is_lower = found.energy < point.energy - noise
            if is_lower or (found.energy < point.energy + noise and end_slope < -slope):
                return found, length * direction
            length *= np.clip(slope / (slope - end_slope), 0.1, 0.5) if end_slope > 0 else 0.3
        return None

    def _leg(self, point: Point, tolerance: float, steps: int, moves_orbitals: bool) -> Point:
        self._prepare(point)
        history: deque[tuple[Complexes, Complexes, float]] = deque(maxlen=_MEMORY)
        for _ in range(steps):
            if point.residual < tolerance:
                break
            if not (found := self._step(point, self._direction(point, history, moves_orbitals))):
                self.steps += 1
                break
            reached, step = found
            change = reached.gradient - point.gradient
            if (product := _dot(step, change)) > 0:
                history.append((step, change, product))
            point = reached
        return point

    def start(self, rows: Complexes, coefficients: Complexes, steps: int) -> Point:
        """The point after so many steps of the coefficients alone."""
        return self._leg(self.point(rows, coefficients), 0.0, steps, moves_orbitals=False)

    def relax(self, point: Point, tolerance: float, most_steps: int) -> Point:
        """Go down until the residual is below the tolerance, or for about so many steps."""
        end, leg = self.steps + most_steps, _RESTART // 4
        while self.steps < end and not point.residual < tolerance:
            point = self.in_natural_orbitals(point)
            point = self._leg(point, tolerance, min(leg, end - self.steps), moves_orbitals=True)
            leg = min(2 * leg, _RESTART)
        return point
