"""The molecule's grid holds two bare nuclei, and takes no potential from the user."""

from ...model.basis import Basis
from ...model.sampling import Profile
from ...support.checks import Reals
from ..partial_waves.sampling import CoulombSampling
from .grid import SpheroidalGrid


class DiatomicSampling(CoulombSampling):
    def __init__(self, basis: Basis, grid: SpheroidalGrid) -> None:
        super().__init__(basis)
        self.grid = grid

    def admit(self, system: object) -> None:
        if not hasattr(system, "charges"):
            raise ValueError(
                "a SpheroidalGrid holds two bare nuclei and no other potential: use "
                "tdrnot.diatomic(grid, absorber, charges=...)"
            )

    def interaction(self, profile: Profile | None) -> Reals:
        """1/u, where u is the semi-major axis."""
        return super().interaction(profile) * self.basis.coordinate / self.grid.elements.u
