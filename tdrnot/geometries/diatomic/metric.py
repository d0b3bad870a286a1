"""The overlap of the l at each radial point, J = L Lᵀ. A row holds the orthonormal c = Lᵀf."""

from typing import Any

import numpy as np

from ...support.checks import Complexes, Reals


def power_of_cosine(steps: Reals, power: int, size: int) -> Reals:
    """η to a power between the first ``size`` of the Θ. ``steps`` are ⟨l + 1|η|l⟩, and reach on."""
    cosine = np.diag(steps, 1) + np.diag(steps, -1)
    return np.asarray(np.linalg.matrix_power(cosine, power)[:size, :size])


class Metric:
    """L joins only l and l - 2. Its two diagonals are [l - m, point]."""

    def __init__(self, constant: Reals, quadratic: Reals) -> None:
        """J is ``constant`` at each point, plus a matrix between the l."""
        self.diagonal = constant + quadratic.diagonal()[:, None]
        self.below = np.zeros_like(self.diagonal)
        for l in range(len(quadratic)):
            if l >= 2:
                self.below[l - 2] = quadratic[l, l - 2] / self.diagonal[l - 2]
                self.diagonal[l] -= self.below[l - 2] ** 2
            self.diagonal[l] = np.sqrt(self.diagonal[l])

    def plain(self, waves: Any) -> Complexes:
        """f from c, as [j, l - m, point]."""
        found = waves / self.diagonal
        for l in range(len(self.diagonal) - 3, -1, -1):
            found[:, l] -= found[:, l + 2] * (self.below[l] / self.diagonal[l])
        return np.asarray(found)

    def orthonormal(self, plain: Any) -> Complexes:
        """c from f."""
        found = plain * self.diagonal
        found[:, :-2] += plain[:, 2:] * self.below[:-2]
        return np.asarray(found)

    def divided(self, weighted: Any) -> Complexes:
        """The c of a function, from the integrals of J times it with each Θ."""
        found = weighted / self.diagonal
        for l in range(2, len(self.diagonal)):
            found[:, l] -= found[:, l - 2] * (self.below[l - 2] / self.diagonal[l])
        return np.asarray(found)
