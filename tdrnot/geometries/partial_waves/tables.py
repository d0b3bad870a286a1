"""The tables of a one-body operator. Their angular elements come from the kernel."""

import copy
from collections.abc import Sequence
from types import ModuleType
from typing import NamedTuple, Self

import numpy as np

from ...model.system import System
from ...support.checks import Reals
from .grid import grid_3d
from .multipoles import tiles, triangles
from .radial import Elements


class Across(NamedTuple):
    """The radial factors of x and p_x at the points; see any_polarisation/across.h."""

    linear: Reals
    cubic: Reals
    turning: Reals
    #: For each m.
    rest: Reals
    #: In the elements' own layout.
    derivative: Reals


class OneBodyTables:
    """See partial_waves/radial.h. ``m`` is that of each row."""

    def __init__(
        self,
        module: ModuleType,
        system: System,
        elements: Elements,
        m: Sequence[int],
        absorbing: bool,
    ) -> None:
        lanes, lines = module.VECTOR_LANES, grid_3d(system).lmax + 1
        span, points = elements.span, len(elements.r)
        self.elements, self.span, self.m = elements.count, span, np.array(m, np.intc)
        local = system.potential, system.absorption * absorbing, elements.r, 1 / elements.r
        self.potential, self.absorber, self.radius, self.inverse_radius = tiles(
            np.array(local), lanes
        )
        self.band = triangles(elements.lower_rows(elements.stiffness / 2))

        rows = np.arange(self.radius.size).reshape(-1, 1, lanes)
        first = np.maximum(rows[..., 0] // span * span - 1, 0)
        last = np.minimum((rows[..., -1] + 1) // span * span + span - 1, points - 1)
        columns = first + np.arange((last - first).max() + 1)
        apart = columns[..., None] - rows + span
        inside = (
            (rows < points) & (columns[..., None] < points) & (apart >= 0) & (apart <= 2 * span)
        )
        self.module, self.source, self._inside = module, elements, inside
        self._at = np.minimum(rows, points - 1), np.clip(apart, 0, 2 * span)
        self.kinetic = self.by_tile(elements.stiffness / 2)
        self.derivative = self.by_tile(elements.derivative)
        self.columns = np.minimum(columns, points - 1).astype(np.intc)
        self.lines, self.widths = lines, (last - first + 1).ravel().astype(np.intc)

        self.cosine = np.zeros((max(m) + 1, lines + 1))
        for order, row in enumerate(self.cosine):
            row[order + 1 : lines] = [module.cosine(l, order) for l in range(order, lines - 1)]
        self.turning = np.array([l * (l + 1) / 2 for l in range(lines)])
        self.raising = np.array([module.raising(l) for l in range(lines)])
        self.lowering = np.array([module.lowering(l) for l in range(lines)])

    def by_tile(self, matrix: Reals) -> Reals:
        return np.asarray(self.source.diagonals(matrix)[self._at] * self._inside)

    def sheet(self, m: int) -> Self:
        """The tables for one m, whose rows begin at l = m; see any_polarisation/sheets.h."""
        found = copy.copy(self)
        found.m = 0 * self.m
        found.lines = self.lines - m
        found.cosine = self.cosine[m, m:].copy()
        for name in ("turning", "raising", "lowering"):  # They are read in whole vectors.
            setattr(found, name, np.pad(getattr(self, name)[m:], (0, 8), "edge"))
        return found

    def across(self, sheets: int) -> Across:
        r = self.source.r
        return Across(r, 0 * r, 1 / r, np.zeros((sheets, len(r))), self.source.derivative)
