"""A spectrum, and how to find its peaks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.checks import Reals

#: The series is padded with zeros to this many times its length, which interpolates the spectrum.
PADDING = 8


@dataclass(frozen=True)
class Spectrum:
    """``values`` against ``energy``, which is also the angular frequency, and the run behind it."""

    energy: Reals
    values: Reals
    run: Any = None

    def peaks(self, low: float = 0.0, high: float = np.inf, threshold: float = 1e-9) -> Reals:
        """The positions of the peaks from ``low`` to ``high``, tallest first.

        A peak must exceed ``threshold`` times the spectrum's maximum, and twice the dip that
        parts it from any taller one. The side lobes of a window are left out, as is NaN.
        """
        from scipy.ndimage import maximum_filter1d
        from scipy.signal import find_peaks

        known = np.isfinite(self.values)
        values = np.where(known, self.values, 0)
        floor = np.maximum(threshold * values.max(), maximum_filter1d(values, 3 * PADDING + 1))
        found, _ = find_peaks(values, height=floor, prominence=values / 2)
        found = found[known[found - 1] & known[found + 1]]  # The rim of a gap is no peak.
        found = found[np.argsort(-values[found])]
        before, top, after = values[found - 1], values[found], values[found + 1]
        vertex = found + (before - after) / (2 * (before - 2 * top + after))
        positions = np.interp(vertex, np.arange(len(values)), self.energy)
        return positions[(low <= positions) & (positions <= high)]
