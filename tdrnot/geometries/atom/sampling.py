"""A central potential on the radial elements."""

from typing import Any

from ...model.basis import Basis
from ...model.sampling import Sampler
from ...support.checks import Reals
from ..partial_waves.sampling import CoulombSampling
from .edges import fitted_edges
from .grid import SphericalGrid
from .resolution import finer_elements


class AtomSampling(CoulombSampling):
    def __init__(self, basis: Basis, grid: SphericalGrid) -> None:
        super().__init__(basis)
        self.grid = grid

    def admit(self, system: Any) -> None:
        """It takes any, also with a core."""

    def refined(self, potential: Sampler) -> dict[str, Any]:
        grid = self.grid
        if grid.width is None:  # The user gave the edges.
            return {}
        edges = fitted_edges(grid.radius, grid.width, grid.order, grid.elements.r, potential)
        return {} if edges == grid.edges else {"edges": edges}

    def potential(self, potential: Sampler) -> Reals:
        return self.grid.elements.sampled(potential)

    def finer_potential(self, potential: Sampler) -> Reals:
        return finer_elements(self.grid.elements).sampled(potential)
