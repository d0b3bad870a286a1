"""The operators on rows that have every m. They are those of an axial geometry, sheet by sheet."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Any, cast

import numpy as np

from ...model.basis import Block
from ...model.geometry import Cusps, Geometry, OneBodyDensity, OnGrid, X, Z
from ...support.checks import Complexes, Reals
from ..partial_waves.geometry import AxialGeometry
from ..partial_waves.grid import PartialWaveGrid, grid_3d
from . import rotation
from .counts import NonAxialCounts
from .rotation import sideways

#: A boost leaves alone the points beyond which all rows are below this share of their peak.
_EMPTY = 1e-11


def azimuthal(block: int, ms: Any, angles: Reals) -> Reals:
    """A block's normalised functions of φ, as [m, angle]."""
    waves = (np.sin if block else np.cos)(np.outer(ms, angles))
    return np.asarray(waves / np.sqrt(np.pi * np.where(np.equal(ms, 0), 2, 1))[:, None])


class NonAxialGeometry(Geometry):
    grid: PartialWaveGrid
    axes = (Z, X)

    def __init__(self, grid: PartialWaveGrid) -> None:
        axial = cast(AxialGeometry, grid.symmetric.geometry)
        self.grid, self.axial, self.mmax = grid, axial, grid.mmax or grid.lmax
        self.coordinate, self.coordinate_name = axial.coordinate, axial.coordinate_name
        self.distance, self.widths = axial.distance, axial.widths
        #: The axial block of each sheet, and where in a row each begins.
        self.by_m = axial.blocks([0] * (self.mmax + 1))
        self.starts = np.cumsum([0, *(axial.size - b.columns.start for b in self.by_m)]).tolist()
        self.shape = (self.starts[-1] // grid.points, grid.points)
        self.sectors = ((0, 1), (self.starts[1], 1))
        self._within = cache(self._cut)
        self.counts, self.sampling = NonAxialCounts(self, axial.counts, self.mmax), axial.sampling
        if axial.cusps:
            self.cusps = axial.cusps._replace(inner=partial(self._same_points, axial.cusps))

    def sheets(self, rows: Complexes, block: Block) -> Iterator[tuple[Block, Complexes]]:
        """Views of the rows, each with its axial block."""
        first = block.columns.start
        for own in self.by_m[block.number :]:
            yield (
                own,
                rows[:, self.starts[own.number] - first : self.starts[own.number + 1] - first],
            )

    def keeping_m(
        self, operator: Callable[..., Complexes], rows: Complexes, block: Block
    ) -> Complexes:
        """``operator(axial, rows, block)`` on each sheet."""
        found = np.zeros(rows.shape, complex)
        for (own, sheet), (_, out) in zip(
            *(self.sheets(x, block) for x in (rows, found)), strict=True
        ):
            if sheet.any():
                out[:] = operator(self.axial, sheet, own)
        return found

    def _changing_m(
        self, operator: Callable[..., Complexes], rows: Complexes, block: Block
    ) -> Complexes:
        found = np.zeros(rows.shape, complex)
        outs = list(self.sheets(found, block))
        for index, (own, sheet) in enumerate(self.sheets(rows, block)):
            if not sheet.any():
                continue
            for target, out in outs[max(index - 1, 0) : index + 2]:
                if target != own:
                    out += sideways(min(own.number, target.number)) * operator(sheet, own, target)
        return found

    def kinetic(self, rows: Complexes, block: Block) -> Complexes:
        return self.keeping_m(type(self.axial).kinetic, rows, block)

    def position(self, rows: Complexes, block: Block) -> Complexes:
        return self.keeping_m(type(self.axial).position, rows, block)

    def momentum(self, rows: Complexes, block: Block) -> Complexes:
        return self.keeping_m(type(self.axial).momentum, rows, block)

    def position_along(self, vector: complex, rows: Complexes, block: Block) -> Complexes:
        found = vector.real * (self.position(rows, block) if vector.real else rows)
        if vector.imag:
            found += vector.imag * self._changing_m(self.axial.position_across, rows, block)
        return found

    def momentum_along(self, vector: complex, rows: Complexes, block: Block) -> Complexes:
        found = vector.real * (self.momentum(rows, block) if vector.real else rows)
        if vector.imag:
            found += vector.imag * self._changing_m(self.axial.momentum_across, rows, block)
        return found

    def require_x(self) -> None:
        pass

    def _cut(self, elements: int) -> "NonAxialGeometry":
        return NonAxialGeometry(replace(self.grid, edges=self.grid.edges[: elements + 1]))

    def _same_points(self, cusps: Cusps) -> Geometry:
        return self._within(len(grid_3d(cusps.inner()).edges) - 1)

    def mean_position_x(self, state: OneBodyDensity) -> float:
        return state.expectation(partial(self.position_along, X)).real

    def boost(self, rows: Complexes, block: Block, momentum: complex) -> Complexes:
        if not momentum.imag:
            along_z = partial(type(self.axial).boost, momentum=momentum.real)
            return self.keeping_m(along_z, rows, block)
        if self.grid.mmax is None and not self.axial.nuclei:
            return rotation.boosted(self.grid, self.starts, rows, block, momentum)
        # The position joins no two radial points, so only those that are filled take part.
        found = rows.reshape(len(rows), -1, self.shape[1]).copy()
        sizes = np.abs(found).max(axis=(0, 1))
        filled = np.flatnonzero(sizes > _EMPTY * sizes.max()).max(initial=0)
        inner = self._within(int(filled + 1) // (self.grid.order - 1) + 1)
        part = found[..., : inner.shape[1]]
        own = inner.blocks([0, 0])[block.number]
        part[:] = inner._chebyshev(part.reshape(len(rows), -1), own, momentum).reshape(part.shape)
        return found.reshape(rows.shape)

    def _chebyshev(self, rows: Complexes, block: Block, momentum: complex) -> Complexes:
        """exp(iax) = J₀(a) + 2 Σ iⁿ Jₙ(a) Tₙ(x), which stays unitary within the basis."""
        from scipy.special import jv

        phase = abs(momentum) * (self.grid.radius + max(self.axial.nuclei, default=0.0))
        orders = np.arange(int(phase + 11 * phase ** (1 / 3) + 5))
        weights = 2 * 1j ** (orders % 4) * jv(orders, phase)
        before, term = rows, self.position_along(momentum / phase, rows, block)
        total = weights[0] / 2 * before + weights[1] * term
        for weight in weights[2:]:
            before, term = term, self.position_along(2 * momentum / phase, term, block) - before
            total += weight * term
        return np.asarray(total)

    def current(self, rows: Complexes, block: Block, drift: complex) -> Reals:
        sheets = list(self.sheets(rows, block))
        total = np.sum(
            [self.axial.current(sheet, own, drift.real) for own, sheet in sheets], axis=0
        )
        if not drift.imag:
            return np.asarray(total)
        for (own, lower), (_, upper) in pairwise(sheets):
            across = self.axial.current_across(lower, own, upper)
            total += 2 * sideways(own.number) * drift.imag * across
        return np.asarray(total)

    def to_blocks(self, name: str, given: Any) -> list[Any]:
        if not isinstance(given, list | tuple) or not 0 < len(given) <= 2:
            raise ValueError(f"{name} must be a list with the even block, and then any odd one")
        return list(given)

    def from_blocks(self, arrays: list[Any]) -> list[Any]:
        return arrays


def non_axial_geometry(holder: OnGrid) -> NonAxialGeometry:
    return cast(NonAxialGeometry, holder.grid.geometry)
