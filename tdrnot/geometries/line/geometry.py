"""The operators of the line."""

from typing import Any

import numpy as np

from ...model.electrons import ElectronState
from ...model.geometry import Block, Counts, Geometry, Sampler
from ...model.system import sampled
from ...support import checks as check
from ...support.checks import Complexes, Reals
from .grid import Grid


class LineGeometry(Geometry):
    grid: Grid
    size_key = "norbs"
    tolerance = 1e-8
    occupation_tolerance, max_norbs = 5e-6, 64

    def __init__(self, grid: Grid) -> None:
        self.grid, self.shape, self.sectors = grid, (grid.points,), ((0, 1),)
        self.coordinate, self.coordinate_name = grid.x, "x"
        self.distance = np.abs(grid.x)
        self.widths = np.full(grid.points, grid.spacing)

    def kinetic(self, rows: Complexes, block: Block) -> Complexes:
        return self.grid.kinetic(rows)

    def position(self, rows: Complexes, block: Block) -> Complexes:
        return rows * self.coordinate

    def momentum(self, rows: Complexes, block: Block) -> Complexes:
        return self.grid.momentum(rows)

    def boost(self, rows: Complexes, block: Block, momentum: float) -> Complexes:
        return rows * np.exp(1j * momentum * self.coordinate)

    def current(self, rows: Complexes, block: Block, drift: float) -> Reals:
        flow = (rows.conj() * (self.grid.momentum(rows) + drift * rows)).real.sum(axis=0)
        return np.asarray(flow / self.widths)

    def ion_potential(self, potential: Reals, interaction: Reals) -> Reals:
        return potential + interaction[np.abs(np.arange(self.size) - self.size // 2)]

    def mean_position(self, state: ElectronState) -> float:
        return float(state.weights @ self.coordinate)

    def counts(self, size: Any, spin: str, most: int) -> Counts:
        if isinstance(size, list | tuple):
            raise ValueError("orbitals for each |m| belong to an atom: on a line, give norbs")
        return (check.orbital_count(size, spin, self.grid.points, most),)

    def rungs(self, spin: str) -> list[Counts]:
        return [
            (pairs * check.PAIR_WIDTH[spin],) for pairs in (4, 6, 8, 12, 16, 24, 32, 48, 64, 96)
        ]

    def is_polar(self, potential: Reals) -> bool:
        centred = potential[1 - len(potential) % 2 :]  # An even grid has one more on the left.
        return not np.allclose(centred, centred[::-1], rtol=1e-12, atol=1e-12)

    def probe_counts(self, counts: Counts, spin: str) -> Counts:
        least = 8 if spin == "singlet" else 12
        return self.within_grid((max(counts[0] + counts[0] % 2, least),), spin)

    def interaction(self, profile: Any) -> Reals:
        if profile is None:
            raise ValueError("a line needs an interaction, such as lambda r: 1 / np.hypot(r, 1)")
        return sampled("interaction", profile, "r", np.arange(self.grid.points) * self.grid.spacing)

    def finer_samples(self, potential: Sampler) -> Reals:
        """Half way between the points."""
        return potential(self.coordinate[:-1] + self.grid.spacing / 2)

    def legendre_orders(self, directions: int) -> range:
        return range(0)

    def size_argument(self, counts: Counts, spin: str) -> int:
        return self.norbs(counts, spin)

    def counts_of_norbs(self, norbs: Any, spin: str, most: int) -> Counts:
        return self.counts(norbs, spin, most)

    def to_blocks(self, name: str, given: Any) -> list[Any]:
        return [given]

    def from_blocks(self, arrays: list[Any]) -> Any:
        return arrays[0]
