"""Find stationary states with a symmetry that only the light breaks, and lift them from there."""

from collections.abc import Callable
from functools import cache

from ..model.electrons import ElectronState
from ..model.geometry import BaseGrid
from ..model.room import lifted
from ..support.notices import Hazards
from .interface import Search, StationaryStates


class WithSymmetry(StationaryStates):
    def __init__(
        self, grid: BaseGrid, own: StationaryStates, make_symmetric: Callable[[], StationaryStates]
    ) -> None:
        """``own`` works on ``grid``. The symmetric one is made, and compiled, when it is needed."""
        self.grid, self.own, self._symmetric = grid, own, cache(make_symmetric)

    def ground_state(self, search: Search) -> ElectronState:
        return lifted(self._symmetric().ground_state(search), self.grid)

    def near(self, level: ElectronState) -> tuple[ElectronState, Hazards]:
        if level.symmetric is None:
            return self.own.near(level)
        state, hazards = self._symmetric().near(level.symmetric)
        if state is level.symmetric:
            return level, hazards
        return lifted(state, self.grid), hazards

    def build_kernels(self) -> None:
        self._symmetric().build_kernels()
        self.own.build_kernels()
