"""The operators in 1D."""

from typing import Any

import numpy as np

from ...model.basis import Block
from ...model.geometry import Geometry, OneBodyDensity
from ...support.checks import Complexes, Reals
from .counts import LineCounts
from .grid import Grid
from .sampling import LineSampling


class LineGeometry(Geometry):
    grid: Grid

    def __init__(self, grid: Grid) -> None:
        self.grid, self.shape, self.sectors = grid, (grid.points,), ((0, 1),)
        self.coordinate, self.coordinate_name = grid.x, "x"
        self.distance = np.abs(grid.x)
        self.widths = np.full(grid.points, grid.spacing)
        self.counts, self.sampling = LineCounts(self), LineSampling(self, grid)

    def kinetic(self, rows: Complexes, block: Block) -> Complexes:
        return self.grid.kinetic(rows)

    def position(self, rows: Complexes, block: Block) -> Complexes:
        return rows * self.coordinate

    def momentum(self, rows: Complexes, block: Block) -> Complexes:
        return self.grid.momentum(rows)

    def boost(self, rows: Complexes, block: Block, momentum: complex) -> Complexes:
        return rows * np.exp(1j * momentum * self.coordinate)

    def current(self, rows: Complexes, block: Block, drift: complex) -> Reals:
        flow = (rows.conj() * (self.grid.momentum(rows) + drift * rows)).real.sum(axis=0)
        return np.asarray(flow / self.widths)

    def mean_position(self, state: OneBodyDensity) -> float:
        return float(state.weights @ self.coordinate)

    def legendre_orders(self, directions: int) -> range:
        return range(0)

    def to_blocks(self, name: str, given: Any) -> list[Any]:
        return [given]

    def from_blocks(self, arrays: list[Any]) -> Any:
        return arrays[0]
