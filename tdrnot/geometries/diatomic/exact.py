"""The full wave function of a molecule. Nothing here comes from `derivations`.

A vector is [m, real or imaginary part, n₁, n₂] in the eigenstates of the field-free h, with zeros
where a block has fewer. The interaction, the force and the absorber act at so many angles that
every integral over them is exact.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ...support.checks import EXCHANGE, Complexes, Reals
from ..partial_waves import gaunt
from ..partial_waves.exact import PartialWaveExact
from ..partial_waves.grid import PartialWaveGrid
from .geometry import DiatomicGeometry, diatomic_geometry
from .models import Diatomic


def _angle_count(grid: PartialWaveGrid) -> int:
    return grid.lmax + max(min(grid.multipoles, 2 * grid.lmax) // 2, 1) + 2


class Hamiltonian:
    def __init__(self, system: Diatomic, spin: str, mmax: int) -> None:
        geometry, self.exchange = diatomic_geometry(system.grid), EXCHANGE[spin]
        self.diagonal, self._points = np.ones(mmax + 1, bool), system.grid.points
        cosines, weights = np.polynomial.legendre.leggauss(_angle_count(system.grid))
        roots = system.grid.elements.root_metric(cosines) * np.sqrt(weights)[:, None]
        self.energies = np.zeros((mmax + 1, 1, geometry.size, geometry.size))
        #: By block: the eigenstates as columns, the same with the l of a point together, ip_z
        #: between them, and the way from the l to the angles as [point, angle, l].
        self._states, self._by_point, self._slopes, self._to_angles = (
            list[NDArray[Any]]() for _ in range(4)
        )
        for block in geometry.blocks([0] * (mmax + 1)):
            m = block.number
            units: NDArray[Any] = np.eye(geometry.size - block.columns.start)
            h = np.add(geometry.kinetic(units, block), system.in_potential(units, block))
            levels, states = np.linalg.eigh(h.real)
            padded = np.pad(levels, (0, block.columns.start), "edge")
            self.energies[m, 0] = padded[:, None] + padded
            self._states.append(states)
            self._by_point.append(geometry.waves(states.T, block).T.reshape(len(states), -1))
            self._slopes.append(-states.T @ geometry.momentum(states.T, block).imag.T)
            each_l = np.eye(geometry.shape[0] - m)[..., None] * np.ones(self._points)
            theta = gaunt.harmonics(system.grid.lmax, m, cosines)
            self._to_angles.append((roots * (theta.T @ geometry.metric(m).plain(each_l))).T.copy())
        z = np.outer(geometry.u, cosines).ravel()
        loss = np.repeat(system.absorption, len(cosines))
        self._z, self._loss = z[:, None] + z, loss[:, None] + loss
        orders = range(min(geometry.top, 2 * mmax) + 1)
        self._waves = [self._azimuthal_wave(geometry, order, cosines) for order in orders]

    @staticmethod
    def _azimuthal_wave(geometry: DiatomicGeometry, order: int, cosines: Reals) -> Reals:
        """The factor of exp(i order (φ₁ - φ₂)) in 1/r₁₂."""
        terms = enumerate(gaunt.harmonics(geometry.top, order, cosines), start=order)
        return np.asarray(
            sum(
                np.kron(
                    geometry.elements.coulomb(k, order=order), np.outer(theta, theta) / (k + 0.5)
                )
                for k, theta in terms
            )
        )

    def _own(self, vector: Reals, m: int) -> Reals:
        size = len(self._states[m])
        return vector[m, :, :size, :size]

    def _at_angles(self, matrices: Reals, m: int) -> Reals:
        for _ in range(2):
            columns = matrices.shape[-1]
            waves = (self._by_point[m] @ matrices).reshape(len(matrices), self._points, -1, columns)
            values = (self._to_angles[m] @ waves).reshape(len(matrices), -1, columns)
            matrices = values.swapaxes(1, 2)
        return values

    def _from_angles(self, values: Reals, m: int) -> Reals:
        for _ in range(2):
            columns = values.shape[-1]
            rings = values.reshape(len(values), self._points, -1, columns)
            waves = (self._to_angles[m].swapaxes(1, 2) @ rings).reshape(len(values), -1, columns)
            matrices = self._by_point[m].T @ waves
            values = matrices.swapaxes(1, 2)
        return np.asarray(matrices)

    def _interacted(self, values: list[Reals], m: int) -> Reals:
        total = np.zeros_like(values[m])
        for source in range(1 - len(values), len(values)):
            if abs(m - source) < len(self._waves):
                share = gaunt.block_weight(m, source)
                total += share * self._waves[abs(m - source)] * values[abs(source)]
        return total

    def _remainder(
        self, vector: Reals, drift: float = 0, force: float = 0, absorbing: bool = False
    ) -> Reals:
        # Each way to or from the angles transposes, so both together do not.
        blocks, out = range(len(vector)), np.zeros_like(vector)
        values = [self._at_angles(self._own(vector, m), m) for m in blocks]
        minus_i = np.array([1, -1])[:, None, None]
        for m in blocks:
            total = self._interacted(values, m)
            if force:
                total += force * self._z * values[m]
            if absorbing:
                total += minus_i * self._loss * values[m][::-1]
            self._own(out, m)[:] = self._from_angles(total, m)
            if drift:
                slope, own = self._slopes[m], self._own(vector, m)
                self._own(out, m)[:] += drift * minus_i * (slope @ own + own @ slope.T)[::-1]
        return out

    def remainder(self, parts: int) -> Callable[..., Reals]:
        return self._remainder

    def symmetrized(self, vector: Reals) -> Reals:
        vector[:] = (vector + self.exchange * vector.swapaxes(-1, -2)) / 2
        return vector

    def vector(self, blocks: Sequence[Complexes]) -> Reals:
        found = np.zeros((len(self._states), 2, *self.energies.shape[2:]))
        for m, (states, block) in enumerate(zip(self._states, blocks, strict=True)):
            self._own(found, m)[:] = states.T @ np.array([block.real, block.imag]) @ states
        return found

    def blocks(self, vector: Reals) -> list[Complexes]:
        parts = [states @ self._own(vector, m) @ states.T for m, states in enumerate(self._states)]
        if vector.shape[1] == 1:  # It has no imaginary part.
            return [real + 0j for (real,) in parts]
        return [real + 1j * imaginary for real, imaginary in parts]


class DiatomicExact(PartialWaveExact):
    @staticmethod
    def stored_numbers(grid: PartialWaveGrid, mmax: int) -> int:
        """The count has an allowance for the few arrays at the angles."""
        squares = (grid.lmax + 1) ** 2 + _angle_count(grid) ** 2 // 10
        return (mmax + 1) * squares * grid.points**2

    @cached_property
    def hamiltonian(self) -> Hamiltonian:  # type: ignore[override]
        return Hamiltonian(cast(Diatomic, self.system), self.spin, self.mmax)
