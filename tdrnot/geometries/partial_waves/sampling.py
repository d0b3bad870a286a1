"""In three dimensions, the electrons repel each other by Coulomb's law."""

from ...model.sampling import Profile, Sampling
from ...support.checks import Reals


class CoulombSampling(Sampling):
    def interaction(self, profile: Profile | None) -> Reals:
        if profile is not None:
            raise ValueError(
                "in three dimensions the interaction is always 1/r₁₂: leave interaction out"
            )
        return 1 / self.basis.coordinate

    def ion_potential(self, potential: Reals, interaction: Reals) -> Reals:
        return potential + interaction
