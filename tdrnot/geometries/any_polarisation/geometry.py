"""The operators on rows that have every m. They are those of an axial geometry, sheet by sheet."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np

from ...model.geometry import Block, Counts, Geometry, Sampler
from ...support.checks import Complexes, Reals
from ..partial_waves.geometry import AxialGeometry

#: A boost leaves alone the points beyond which all rows are below this share of their peak.
_EMPTY = 1e-11


def sideways(m: int) -> float:
    """⟨m + 1|cos φ|m⟩ between the normalised cosines, and between the sines."""
    return 0.5 if m else 0.5**0.5


def azimuthal(block: int, ms: Any, angles: Reals) -> Reals:
    """A block's normalised functions of φ, as [m, angle]."""
    waves = (np.sin if block else np.cos)(np.outer(ms, angles))
    return np.asarray(waves / np.sqrt(np.pi * np.where(np.equal(ms, 0), 2, 1))[:, None])


def by_block(orbitals: Counts) -> Counts:
    """From the counts for each |m|. Each |m| from 1 on has a cosine and a sine."""
    return (sum(orbitals), sum(orbitals[1:])) if len(orbitals) > 1 else orbitals


class NonAxialGeometry(Geometry):
    grid: Any
    size_key, has_x = AxialGeometry.size_key, True
    tolerance, sentinels_lag = AxialGeometry.tolerance, AxialGeometry.sentinels_lag
    occupation_tolerance, max_norbs = AxialGeometry.occupation_tolerance, AxialGeometry.max_norbs

    def __init__(self, grid: Any) -> None:
        axial: AxialGeometry = grid.symmetric.geometry
        self.grid, self.axial, self.mmax = grid, axial, grid.mmax or grid.lmax
        self.coordinate, self.coordinate_name = axial.coordinate, axial.coordinate_name
        self.distance, self.widths = axial.distance, axial.widths
        self.near_cusps = axial.near_cusps
        #: The axial block of each sheet, and where in a row each begins.
        self.by_m = axial.blocks([0] * (self.mmax + 1))
        self.starts = np.cumsum([0, *(axial.size - b.columns.start for b in self.by_m)]).tolist()
        self.shape = (self.starts[-1] // grid.points, grid.points)
        self.sectors = ((0, 1), (self.starts[1], 1))
        self._within = cache(self._cut)

    def sheets(self, rows: Complexes, block: Block) -> Iterator[tuple[Block, Complexes]]:
        """Views of the rows, each with its axial block."""
        first = block.columns.start
        for own in self.by_m[block.number :]:
            yield (
                own,
                rows[:, self.starts[own.number] - first : self.starts[own.number + 1] - first],
            )

    def keeping_m(self, operator: Callable[..., Complexes], rows: Complexes, block: Block) -> Any:
        """``operator(axial, rows, block)`` on each sheet."""
        found = np.zeros(rows.shape, complex)
        for (own, sheet), (_, out) in zip(
            *(self.sheets(x, block) for x in (rows, found)), strict=True
        ):
            if sheet.any():
                out[:] = operator(self.axial, sheet, own)
        return found

    def _changing_m(self, operator: Callable[..., Complexes], rows: Complexes, block: Block) -> Any:
        found = np.zeros(rows.shape, complex)
        outs = list(self.sheets(found, block))
        for index, (own, sheet) in enumerate(self.sheets(rows, block)):
            for target, out in outs[max(index - 1, 0) : index + 2] if sheet.any() else ():
                if target != own:
                    out += sideways(min(own.number, target.number)) * operator(sheet, own, target)
        return found

    def kinetic(self, rows: Complexes, block: Block) -> Complexes:
        return np.asarray(self.keeping_m(type(self.axial).kinetic, rows, block))

    def position(self, rows: Complexes, block: Block) -> Complexes:
        return np.asarray(self.keeping_m(type(self.axial).position, rows, block))

    def momentum(self, rows: Complexes, block: Block) -> Complexes:
        return np.asarray(self.keeping_m(type(self.axial).momentum, rows, block))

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

    def within(self, point: int) -> Geometry:
        inner: Any = self.axial.within(point)
        return self._within(len(inner.grid.edges) - 1)

    def boost(self, rows: Complexes, block: Block, momentum: complex) -> Complexes:
        """The position joins no two radial points, so only those that are filled take part."""
        if not momentum.imag:
            along_z = partial(type(self.axial).boost, momentum=momentum.real)
            return np.asarray(self.keeping_m(along_z, rows, block))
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
        for (own, lower), (_, upper) in pairwise(sheets) if drift.imag else ():
            across = self.axial.current_across(lower, own, upper)
            total += 2 * sideways(own.number) * drift.imag * across
        return np.asarray(total)

    # Orbital counts. Users give them by |m|.

    def rungs(self, spin: str) -> list[Counts]:
        return [by_block(counts[: self.mmax + 1]) for counts in self.axial.rungs(spin)]

    def probe_counts(self, counts: Counts, spin: str) -> Counts:
        return by_block(self.axial.probe_counts(tuple(self.size_argument(counts, spin)), spin))

    def counts(self, size: Any, spin: str, most: int) -> Counts:
        orbitals = self.axial.counts(size, spin, most)
        if len(orbitals) > self.mmax + 1:
            raise ValueError(
                f"orbitals reach |m| = {len(orbitals) - 1}, above the grid's mmax = {self.mmax}: "
                "raise mmax, or give fewer counts"
            )
        return by_block(orbitals)

    def size_argument(self, counts: Counts, spin: str) -> list[int]:
        """Whole shells if they give these counts. Any others would have the same kernel."""
        for rung in self.axial.rungs(spin):
            if by_block(rung) == counts and len(rung) <= self.mmax + 1:
                return list(rung)
        return [counts[0] - sum(counts[1:]), *counts[1:]]

    def to_blocks(self, name: str, given: Any) -> list[Any]:
        if not isinstance(given, list | tuple) or not 0 < len(given) <= 2:
            raise ValueError(f"{name} must be a list with the even block, and then any odd one")
        return list(given)

    def from_blocks(self, arrays: list[Any]) -> list[Any]:
        return arrays

    # What does not depend on the angles.

    def ion_potential(self, potential: Reals, interaction: Reals) -> Reals:
        return self.axial.ion_potential(potential, interaction)

    def interaction(self, profile: Any) -> Reals:
        return self.axial.interaction(profile)

    def admit(self, system: object) -> None:
        self.axial.admit(system)

    def fitted(self, potential: Sampler) -> Any:
        fitted: Any = self.axial.fitted(potential)
        return self.grid if fitted is self.axial.grid else replace(self.grid, edges=fitted.edges)

    def sampled(self, potential: Sampler) -> Reals:
        return self.axial.sampled(potential)

    def finer_samples(self, potential: Sampler) -> Reals:
        return self.axial.finer_samples(potential)
