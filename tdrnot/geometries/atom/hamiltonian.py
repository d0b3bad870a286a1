"""An atom's full two-electron Hamiltonian, from Gaunt coefficients.

Ψ is a matrix in (r₁, r₂) for each channel (m, l₁, l₂). By exchange symmetry only l₁ ≥ l₂ is kept,
times √2 if they differ. A vector is [channel, real or imaginary part, n₁, n₂] in the eigenstates of
the field-free h, which is diagonal there. Everything else acts on the radial grid.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from types import ModuleType
from typing import Any

import numpy as np

from ...model.system import System
from ...support.checks import EXCHANGE, Complexes, Reals
from ..partial_waves import gaunt
from ..partial_waves.geometry import axial_geometry
from ..partial_waves.grid import grid_3d

Channel = tuple[int, int, int]


def channels(lmax: int, mmax: int) -> list[Channel]:
    return [(m, a, b) for m in range(mmax + 1) for a in range(m, lmax + 1) for b in range(m, a + 1)]


class _Coupling:
    """Sums of radial matrices times source channels, in the layout of channels.h."""

    def __init__(self, module: ModuleType, radial: Sequence[Reals]) -> None:
        self._add, self.radial = module.add_coupled, np.ascontiguousarray(radial)
        self.terms: dict[tuple[int, int], dict[int, float]] = defaultdict(
            lambda: defaultdict(float)
        )
        self._packed: tuple[Any, ...] = ()

    def pack(self) -> None:
        groups = sorted(self.terms.items())
        ends = np.cumsum([len(terms) for _, terms in groups])
        table = np.array([(*key, end) for (key, _), end in zip(groups, ends, strict=True)], np.intc)
        origins = np.array([origin for _, terms in groups for origin in terms], np.intc)
        self._packed = table, origins, np.array([w for _, terms in groups for w in terms.values()])
        self.terms = {}

    def add(self, out: Reals, source: Reals, factor: float = 1.0) -> None:
        table, origins, weights = self._packed
        if len(table) and factor:
            self._add(out, source, self.radial, table, origins, factor * weights)


class Hamiltonian:
    def __init__(self, module: ModuleType, system: System, spin: str, mmax: int) -> None:
        grid, self.exchange = grid_3d(system), EXCHANGE[spin]
        self.elements = grid.elements
        self.lmax, self.mmax, r = grid.lmax, mmax, self.elements.r
        self.channels = channels(grid.lmax, mmax)
        self.place = {channel: index for index, channel in enumerate(self.channels)}
        _, first, second = np.array(self.channels).T
        self.diagonal = first == second
        self.scale = np.where(self.diagonal, 1, np.sqrt(2))
        kinetic = self.elements.dense(self.elements.stiffness) / 2
        local = [system.potential + l * (l + 1) / (2 * r**2) for l in range(grid.lmax + 1)]
        levels, states = np.linalg.eigh([kinetic + np.diag(values) for values in local])
        self.energies = levels[first, None, :, None] + levels[second, None, None, :]
        self.first, self.second = states[first, None], states[second, None]
        self.second_transposed = self.second.swapaxes(-1, -2).copy()
        self.slope = self.elements.dense(self.elements.derivative)

        ones = np.ones((len(r), len(r)))
        orders = range(axial_geometry(system).top + 1)
        self.interaction = _Coupling(module, [self.elements.coulomb(k) for k in orders])
        self.position = _Coupling(module, [r[:, None] * ones, r * ones])
        self.barrier = _Coupling(module, [ones / r[:, None], ones / r])
        self.slopes = _Coupling(module, [ones])
        self.loss = system.absorption[:, None] + system.absorption
        for index, channel in enumerate(self.channels):
            self._couple_by_interaction(index, channel, orders)
            self._couple_by_field(index, channel)
        for coupling in (self.interaction, self.position, self.barrier, self.slopes):
            coupling.pack()

    def _source(self, target: int, channel: Channel) -> tuple[int, float]:
        """A channel's place among the stored ones and their mirrors, and its factor."""
        m, a, b = channel
        index = self.place[m, max(a, b), min(a, b)]
        factor = self.scale[target] / self.scale[index]
        return (index, factor) if a >= b else (index + len(self.channels), self.exchange * factor)

    def _couple_by_interaction(self, index: int, channel: Channel, orders: range) -> None:
        m, a, b = channel
        for k, source in product(orders, range(-self.mmax, self.mmax + 1)):
            angular = gaunt.multipole(self.lmax, k, m, source)
            share = gaunt.block_weight(m, source)
            for c, d in product(angular[a].nonzero()[0], angular[b].nonzero()[0]):
                origin, factor = self._source(index, (abs(source), c, d))
                self.interaction.terms[index, k][origin] += (
                    factor * share * angular[a, c] * angular[b, d]
                )

    def _couple_by_field(self, index: int, channel: Channel) -> None:
        m, count = channel[0], len(self.channels)
        cosine, barrier = gaunt.cosine(self.lmax, m), gaunt.barrier(self.lmax, m)
        for electron in (0, 1):
            l = channel[1 + electron] - m
            for other in cosine[l].nonzero()[0]:
                a, b = (other + m, channel[2]) if electron == 0 else (channel[1], other + m)
                origin, factor = self._source(index, (m, a, b))
                self.position.terms[index, electron][origin] += factor * cosine[l, other]
                self.barrier.terms[index, electron][origin] += factor * barrier[l, other]
                # The derivatives come as d/dr₁ of every source, and then as d/dr₂.
                self.slopes.terms[index, 0][origin + 2 * count * electron] += (
                    factor * cosine[l, other]
                )

    def remainder(self, parts: int) -> "Remainder":
        return Remainder(self, parts)

    def to_grid(self, vector: Reals) -> Reals:
        return self.first @ vector @ self.second_transposed

    def from_grid(self, values: Reals) -> Reals:
        return self.first.swapaxes(-1, -2) @ values @ self.second

    def symmetrized(self, vector: Reals) -> Reals:
        same = vector[self.diagonal]
        vector[self.diagonal] = (same + self.exchange * same.swapaxes(-1, -2)) / 2
        return vector

    def vector(self, blocks: Sequence[Complexes]) -> Reals:
        points = len(self.elements.r)
        waves = [block.reshape(len(block) // points, points, -1, points) for block in blocks]
        values = np.array([waves[m][a - m, :, b - m] for m, a, b in self.channels])
        parts = np.stack([values.real, values.imag], axis=1)
        return self.from_grid(parts * self.scale[:, None, None, None])

    def blocks(self, vector: Reals) -> list[Complexes]:
        parts = self.to_grid(vector) / self.scale[:, None, None, None]
        points = len(self.elements.r)
        values = parts[:, 0] + (1j * parts[:, 1] if parts.shape[1] > 1 else 0)
        waves = [np.empty((self.lmax + 1 - m, points) * 2, complex) for m in range(self.mmax + 1)]
        for (m, a, b), matrix in zip(self.channels, values, strict=True):
            waves[m][b - m, :, a - m] = self.exchange * matrix.T
            waves[m][a - m, :, b - m] = matrix
        return [block.reshape(len(block) * points, -1) for block in waves]


class Remainder:
    """H without the two field-free h. It keeps its work arrays, as fresh memory is slow to map."""

    def __init__(self, h: Hamiltonian, parts: int) -> None:
        self.h, shape = h, (len(h.channels), parts, *h.energies.shape[2:])
        self._half, self._out = np.empty((2, *shape))
        # The stored channels and then their mirrors, and the same after d/dr₁ and d/dr₂.
        self._sources, self._slopes = np.empty((2, *shape)), np.empty((4, *shape))

    def __call__(
        self, vector: Reals, drift: float = 0, force: float = 0, absorbing: bool = False
    ) -> Reals:
        """The product, valid until the next call. A real vector takes no drift or absorber."""
        h, half, out, (values, mirrors) = self.h, self._half, self._out, self._sources
        np.matmul(np.matmul(h.first, vector, out=half), h.second_transposed, out=values)
        mirrors[:] = values.swapaxes(-1, -2)
        if absorbing or drift:  # The terms with a factor -i.
            np.multiply(h.loss * absorbing, values, out=half)
            if drift:
                np.matmul(h.slope, self._sources, out=self._slopes[:2])
                self._slopes[2:] = self._slopes[1::-1].swapaxes(-1, -2)
                h.slopes.add(half, self._slopes, drift)
                h.barrier.add(half, self._sources, drift)
            out[:, 0] = half[:, 1]
            np.negative(half[:, 0], out=out[:, 1])
        else:
            out[:] = 0
        h.interaction.add(out, self._sources)
        h.position.add(out, self._sources, force)
        return np.matmul(np.matmul(h.first.swapaxes(-1, -2), out, out=half), h.second, out=out)
