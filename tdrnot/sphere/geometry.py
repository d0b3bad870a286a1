"""The sphere, behind the interface of a geometry. A row is u_l(r) for l = 0 ... lmax."""

from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np

from ..kernels import cache as kernels
from ..kernels import sources
from ..model.geometry import Block, Counts, ExactEngine, Geometry, OrbitalEngine, Sampler, Swing
from ..model.orbital_state import OrbitalState
from ..model.outflow import IonEngine
from ..model.state import State
from ..model.system import System
from ..support import checks as check
from ..support.checks import Complexes, Reals
from ..support.notices import Hazard, Hazards
from . import exact, gaunt, levels, one_electron, resolution
from .edges import fitted_edges
from .engine import SphereEngine
from .grid import SphericalGrid
from .outflow import SphereIon
from .radial import Elements

#: The most spatial orbitals of a solver, and the most values of |m|.
MAX_ORBITALS, MAX_BLOCKS = 128, 12
#: The orbitals with m = 0 of ever more shells. Each further |m| has those of one shell less.
_SHELLS = {
    "singlet": (1, 3, 6, 10, 15, 21, 28, 40, 64, 128),
    "triplet": (2, 4, 8, 12, 18, 28, 40, 64, 128, 256),
}


class Sphere(Geometry):
    grid: SphericalGrid
    tolerance = 1e-6  # Most of the estimate is in fast modes near the nucleus, where it cancels.
    occupation_tolerance, max_norbs = 1e-4, 80
    sentinels_lag = True

    def __init__(self, grid: SphericalGrid) -> None:
        self.grid, self.elements = grid, Elements(grid.edges, grid.order)
        self.coordinate, self.coordinate_name = self.elements.r, "r"
        self.widths, self.shape = self.elements.weights, (grid.lmax + 1, grid.points)
        self.sectors = tuple((m * grid.points, 2 if m else 1) for m in range(grid.lmax + 1))
        #: The largest multipole that can act.
        self.top = min(grid.multipoles, 2 * grid.lmax)

    def waves(self, rows: Complexes, block: Block) -> Complexes:
        """The rows as [j, l - m, r]."""
        return rows.reshape(len(rows), self.shape[0] - block.number, self.shape[1])

    def radial_states(self, potential: Reals, l: int, count: int) -> tuple[Reals, Reals]:
        """The lowest energies and functions of one electron with this l."""
        return one_electron.radial_states(self.elements, potential, l, count)

    def fitted(self, potential: Sampler) -> SphericalGrid:
        grid = self.grid
        if grid.width is None:
            return grid
        edges = fitted_edges(grid.radius, grid.width, grid.order, self.coordinate, potential)
        return grid if edges == grid.edges else replace(grid, edges=edges)

    def sampled(self, potential: Sampler) -> Reals:
        return self.elements.sampled(potential)

    def finer_samples(self, potential: Sampler) -> Reals:
        return resolution.finer_elements(self.elements).sampled(potential)

    def resolution_hazard(self, system: System, state: State) -> Hazard:
        return resolution.energy_hazard(self.elements, system, state)

    def kinetic(self, rows: Complexes, block: Block) -> Complexes:
        u, l = self.waves(rows, block), np.arange(block.number, self.shape[0])[:, None]
        moved = (
            self.elements.apply(self.elements.stiffness, u) + l * (l + 1) / self.coordinate**2 * u
        )
        return np.asarray(moved.reshape(rows.shape) / 2)

    def position(self, rows: Complexes, block: Block) -> Complexes:
        turned = gaunt.mixed(gaunt.cosine(self.grid.lmax, block.number), self.waves(rows, block))
        return (turned * self.coordinate).reshape(rows.shape)

    def momentum(self, rows: Complexes, block: Block) -> Complexes:
        u, where = self.waves(rows, block), (self.grid.lmax, block.number)
        slope = gaunt.mixed(gaunt.cosine(*where), self.elements.apply(self.elements.derivative, u))
        return -1j * (slope + gaunt.mixed(gaunt.barrier(*where), u / self.coordinate)).reshape(
            rows.shape
        )

    def boost(self, rows: Complexes, block: Block, momentum: float) -> Complexes:
        moved = gaunt.boosted(self.waves(rows, block), block.number, momentum * self.coordinate)
        return moved.reshape(rows.shape)

    def current(self, rows: Complexes, block: Block, drift: float) -> Reals:
        """Outwards, through the sphere of each radius."""
        u = self.waves(rows, block)
        moved = -1j * self.elements.apply(self.elements.derivative, u)
        moved += drift * gaunt.mixed(gaunt.cosine(self.grid.lmax, block.number), u)
        return np.asarray((u.conj() * moved).real.sum(axis=(0, 1)) / self.widths)

    def rungs(self, spin: str) -> list[Counts]:
        """Whole shells, and on the way to each, its orbitals with m = 0 and then with |m| = 1."""
        # A block is filled from m = 0 only by multipoles of at least its |m|.
        blocks, sizes = min(self.grid.lmax, self.grid.multipoles) + 1, _SHELLS[spin]
        found: list[Counts] = [sizes[1::-1]]
        for shell in range(2, len(sizes)):
            below, whole = found[-1], sizes[shell::-1]
            found += [whole[:1] + below[1:], whole[:2] + below[2:], whole]
        return [counts[:blocks] for counts in found]

    def counts(self, size: Any, spin: str, most: int) -> Counts:
        width = check.PAIR_WIDTH[check.choice("spin", spin, check.PAIR_WIDTH)]
        if not isinstance(size, list | tuple) or not len(size):
            example = "(6, 3, 1)" if width == 1 else "(4, 2)"
            raise ValueError(
                f"an atom takes a count of orbitals for each |m|, as in orbitals = {example}, and "
                f"not norbs = {size!r}"
            )
        limit = MAX_ORBITALS if most <= check.MAX_NORBS else most
        counts = tuple(check.integer("each count in orbitals", n, 1, limit) for n in size)
        if len(counts) > self.shape[0]:
            raise ValueError(
                f"orbitals reach |m| = {len(counts) - 1}, above lmax = {self.grid.lmax}: raise "
                "lmax, or give fewer counts"
            )
        if sum(counts) > limit or (limit == MAX_ORBITALS and len(counts) > MAX_BLOCKS):
            raise ValueError(
                f"orbitals may have {MAX_BLOCKS} counts, with a sum of {limit} at most"
            )
        for m, count in enumerate(counts):
            if count % width:
                raise ValueError(
                    f"a triplet's orbitals come in pairs, so each count must be even, not {count}"
                )
            if count > (room := self.size - self.sectors[m][0]):
                raise ValueError(
                    f"orbitals asks for {count} with |m| = {m}, but the grid holds {room}"
                )
        return counts

    def interaction(self, profile: Any) -> Reals:
        if profile is not None:
            raise ValueError("an atom's interaction is always 1/r₁₂: leave interaction out")
        return 1 / self.coordinate

    def field_hazards(self, swing: Swing, harmonics: bool) -> Hazards:
        return resolution.harmonic_hazards(self.grid, swing) if harmonics else {}

    def state_hazards(self, state: State) -> Hazards:
        return resolution.state_hazards(self.elements, state)

    def orbital_engine(
        self, system: System, spin: str, counts: Counts, module: ModuleType | None = None
    ) -> OrbitalEngine:
        return SphereEngine(
            system,
            spin,
            counts,
            module
            or kernels.load(sources.on_demand(self.norbs(counts, spin), spin, counts, "atom")),
        )

    def require_exact(self, mmax: int | None) -> None:
        exact.require_memory(self.grid, mmax)

    def exact_engine(self, system: System, spin: str, mmax: int | None) -> ExactEngine:
        return exact.SphereExact(system, spin, mmax)

    def ion_engine(self, system: System) -> IonEngine:
        return SphereIon(system)

    def levels(self, system: System, spin: str, count: int) -> list[OrbitalState]:
        return levels.bound_states(system, spin, count)
