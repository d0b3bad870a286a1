"""A potential and an interaction on the uniform grid."""

import numpy as np

from ...model.basis import Basis
from ...model.sampling import Profile, Sampler, Sampling, sampled
from ...support.checks import Reals
from .grid import Grid


class LineSampling(Sampling):
    def __init__(self, basis: Basis, grid: Grid) -> None:
        super().__init__(basis)
        self.grid = grid

    def interaction(self, profile: Profile | None) -> Reals:
        if profile is None:
            raise ValueError(
                "a 1D system needs an interaction, such as lambda r: 1 / np.hypot(r, 1)"
            )
        return sampled("interaction", profile, "r", np.arange(self.grid.points) * self.grid.spacing)

    def finer_potential(self, potential: Sampler) -> Reals:
        """The potential half way between the points."""
        return potential(self.grid.x[:-1] + self.grid.spacing / 2)

    def ion_potential(self, potential: Reals, interaction: Reals) -> Reals:
        return potential + interaction[np.abs(np.arange(self.grid.points) - self.grid.points // 2)]

    def is_polar(self, potential: Reals) -> bool:
        centred = potential[1 - len(potential) % 2 :]  # An even grid has one more on the left.
        return not np.allclose(centred, centred[::-1], rtol=1e-12, atol=1e-12)
