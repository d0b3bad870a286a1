"""The integral of a yield over a Gaussian focus, from its values at a few intensities.

With the depth u = ln(I₀/I), the volume above I grows as dV/du = ζ + ζ³/3, in units of πw₀²z_R.
Here ζ = √(exp(u) - 1) is how far along the beam, in Rayleigh ranges, that intensity is reached.
The area in the focal plane grows as dA/du = 1, in units of πw₀²/2.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..support.checks import Reals

#: Intensities are held as their decimal logarithms. The first ones are multiples of this.
STEP = 0.25
#: So many of them lie below the lowest peak at first, and so many more are added at a time.
_FIRST_BELOW, _ADDED = 2, 2
#: A yield's order must exceed that of the volume by this, for the integral to be had.
_MARGIN = 0.05
#: Below the lowest sample, a power law stands in. These are the depths that part its integral.
_TAIL = 0.4 * 2.0 ** np.arange(11)
_GAUSS = np.polynomial.legendre.leggauss(12)


def first_nodes(peaks: list[float]) -> list[float]:
    """Multiples of the step, so that other jobs have them too, and the highest peak itself."""
    steps = range(math.floor(min(peaks) / STEP) - _FIRST_BELOW, math.ceil(max(peaks) / STEP - 0.3))
    return [*(STEP * step for step in steps), max(peaks)]


def lower_nodes(nodes: list[float]) -> list[float]:
    return [nodes[0] - STEP * count for count in range(1, _ADDED + 1)]


def order(nodes: Reals, yields: Reals, span: int = 1) -> float:
    """The slope of log P against log I, over the lowest so many intervals."""
    if min(yields[0], yields[span]) <= 0:
        return math.inf
    return float(math.log10(yields[span] / yields[0]) / (nodes[span] - nodes[0]))


@dataclass(frozen=True)
class Focus:
    is_thin: bool
    #: Of the gas along the beam, in Rayleigh ranges. Its middle is at the focus.
    length: float = math.inf

    @property
    def least_order(self) -> float:
        """The integral diverges for a yield that falls more slowly."""
        return _MARGIN + (1.5 if math.isinf(self.length) and not self.is_thin else 0.0)

    @property
    def units(self) -> str:
        return "πw₀²/2" if self.is_thin else "πw₀²z_R"

    def growth(self, depths: Reals) -> Reals:
        """dV/du, or dA/du."""
        reach = np.minimum(np.sqrt(np.expm1(depths)), self.length / 2)
        return np.ones_like(depths) if self.is_thin else reach + reach**3 / 3

    def _measure(self, edges: Reals) -> tuple[Reals, Reals]:
        """Depths and their volumes. Gauss's rule is in √u, in which dV is smooth at the peak."""
        bend = math.log1p((self.length / 2) ** 2)
        roots = np.sqrt(np.union1d(edges, [bend] if bend < edges.max() else []))
        halves = np.diff(roots)[:, None] / 2
        root = (roots[:-1, None] + halves * (_GAUSS[0] + 1)).ravel()
        depths, widths = root**2, 2 * root * (halves * _GAUSS[1]).ravel()
        return depths, widths * self.growth(depths)

    def weights(self, nodes: Reals, yields: Reals, peak: float, slope: float) -> Reals:
        """Those of the samples, for this yield and for anything that is a share of it.

        The yield is interpolated in log P against log I, and the shares linearly. Below the
        samples it falls with this ``slope``.
        """
        from scipy.interpolate import PchipInterpolator

        edges = math.log(10) * (peak - nodes[nodes < peak])
        depths, volumes = self._measure(np.r_[0, edges, edges.max() + _TAIL])
        places = peak - depths / math.log(10)
        hats = np.array([np.interp(places, nodes, unit) for unit in np.eye(len(nodes))])
        if yields.min() <= 0:  # Part of it is lost in rounding.
            return np.asarray(hats @ (volumes * (places >= nodes[0])))
        logs = PchipInterpolator(nodes, np.log10(yields))(np.maximum(places, nodes[0]))
        logs += max(slope, self.least_order) * np.minimum(places - nodes[0], 0)
        return np.asarray(hats @ (volumes * 10**logs) / yields)


def halved(nodes: list[float], rough: list[int]) -> list[float]:
    """The middles of the intervals on both sides of these nodes."""
    beside = {start for index in rough for start in (index - 1, index)}
    return [(low + high) / 2 for k, (low, high) in enumerate(pairwise(nodes)) if k in beside]
