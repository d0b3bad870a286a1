"""Radial elements times spherical harmonics, with one block for each |m|."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...model.geometry import Block, Counts, Geometry
from ...support import checks as check
from ...support.checks import Complexes, Reals
from .radial import Elements

#: The most spatial orbitals of a solver, and the most values of |m|.
MAX_ORBITALS, MAX_BLOCKS = 128, 12
#: The orbitals with m = 0 of ever more shells. Each further |m| has those of one shell less.
_SHELLS = {
    "singlet": (1, 3, 6, 10, 15, 21, 28, 40, 64, 128),
    "triplet": (2, 4, 8, 12, 18, 28, 40, 64, 128, 256),
}


class AxialGeometry(Geometry):
    """Its grid has ``lmax`` and ``multipoles``. A row has one radial function for each l."""

    grid: Any
    size_key = "orbitals"
    tolerance = 1e-6  # Most of the estimate is in fast modes near the nucleus, where it cancels.
    occupation_tolerance, max_norbs = 1e-4, 80
    sentinels_lag = True
    #: Where plots mark nuclei on the z axis.
    nuclei: tuple[float, ...] = ()

    def __init__(self, grid: Any, elements: Elements) -> None:
        self.grid, self.elements, points = grid, elements, len(elements.r)
        self.coordinate = self.distance = elements.r
        self.widths, self.shape = elements.weights, (grid.lmax + 1, points)
        self.sectors = tuple((m * points, 2 if m else 1) for m in range(grid.lmax + 1))
        #: The largest multipole that can act.
        self.top = min(grid.multipoles, 2 * grid.lmax)

    @abstractmethod
    def from_plane(self, rho: Reals, z: Reals) -> tuple[Reals, Reals]:
        """The polar angle and the radial coordinate of points in the ρ-z plane."""

    @abstractmethod
    def partial_waves(self, function: Complexes, radii: Reals) -> Complexes:
        """The coefficient of each Y_lm in a function, at any radial coordinates."""

    @abstractmethod
    def multipole(self, waves: Complexes, k: int, m: int, source: int) -> Complexes:
        """C_k,μ of `gaunt.multipole` on waves with this signed m, as [j, l - |m|, r]."""

    # Between the rows of two neighbouring m, without the factor that cos φ gives.

    @abstractmethod
    def position_across(self, rows: Complexes, block: Block, target: Block) -> Complexes: ...

    @abstractmethod
    def momentum_across(self, rows: Complexes, block: Block, target: Block) -> Complexes: ...

    @abstractmethod
    def current_across(self, rows: Complexes, block: Block, upper: Complexes) -> Reals:
        """What a drift of one along x carries outwards, between rows and their parts with m + 1."""

    def keeping_m(self, operator: Callable[..., Complexes], rows: Complexes, block: Block) -> Any:
        """``operator(self, rows, block)``. A geometry with every m calls it for each."""
        return operator(self, rows, block)

    def within(self, point: int) -> Geometry:
        elements = point // (self.grid.order - 1) + 3
        inner: Geometry = replace(self.grid, edges=self.grid.edges[: elements + 1]).geometry
        return inner

    def require_dipole(self) -> None:
        if not self.grid.lmax:
            raise ValueError(
                "a photon changes l by one, so a probe needs lmax = 1 at least: raise it"
            )

    def require_x(self) -> None:
        raise ValueError(
            "this light has a component along x, and the grid keeps the symmetry about z: give the "
            "grid axial=False"
        )

    def ion_potential(self, potential: Reals, interaction: Reals) -> Reals:
        return potential + interaction

    def waves(self, rows: Complexes, block: Block) -> Complexes:
        """The rows as [j, l - m, r]."""
        return rows.reshape(len(rows), self.shape[0] - block.number, self.shape[1])

    def rungs(self, spin: str) -> list[Counts]:
        """Whole shells, and on the way to each, its orbitals with m = 0 and then with |m| = 1."""
        # A block is filled from m = 0 only by multipoles of at least its |m|.
        blocks, sizes = min(self.grid.lmax, self.grid.multipoles) + 1, _SHELLS[spin]
        found: list[Counts] = [sizes[1::-1]]
        for shell in range(2, len(sizes)):
            below, whole = found[-1], sizes[shell::-1]
            found += [whole[:1] + below[1:], whole[:2] + below[2:], whole]
        return [counts[:blocks] for counts in found]

    def probe_counts(self, counts: Counts, spin: str) -> Counts:
        blocks = min(self.grid.lmax, self.grid.multipoles) + 1
        wanted = (10, 4) if sum(counts) > 4 else (6, 2)
        return self.within_grid(wanted[:blocks], spin)

    def counts(self, size: Any, spin: str, most: int) -> Counts:
        width = check.PAIR_WIDTH[check.choice("spin", spin, check.PAIR_WIDTH)]
        if not isinstance(size, list | tuple) or not len(size):
            example = "(6, 3, 1)" if width == 1 else "(4, 2)"
            raise ValueError(
                f"this grid takes a count of orbitals for each |m|, as in orbitals = {example}, "
                f"and not norbs = {size!r}"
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
            raise ValueError(
                "in three dimensions the interaction is always 1/r₁₂: leave interaction out"
            )
        return 1 / self.coordinate

    def size_argument(self, counts: Counts, spin: str) -> list[int]:
        return list(counts)

    def to_blocks(self, name: str, given: Any) -> list[Any]:
        if not isinstance(given, list | tuple) or not 0 < len(given) <= len(self.sectors):
            raise ValueError(f"{name} must be a list of 1 to {len(self.sectors)} arrays, by block")
        return list(given)

    def from_blocks(self, arrays: list[Any]) -> list[Any]:
        return arrays
