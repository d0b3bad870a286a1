"""A spectrum, and how to find its peaks."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..support.checks import Reals, integer

#: The series is padded with zeros to this many times its length, which interpolates the spectrum.
PADDING = 8


@dataclass(frozen=True)
class Spectrum:
    """``values`` against ``energy``, which is also the angular frequency, and the run behind it."""

    energy: Reals
    values: Reals
    run: Any = None
    #: Whether it is the transform of a windowed series, whose peaks have side lobes.
    windowed: bool = field(default=True, kw_only=True)

    def peaks(self, low: float = 0.0, high: float = np.inf, threshold: float = 1e-9) -> Reals:
        """The positions of the peaks from ``low`` to ``high``, tallest first.

        A peak must exceed ``threshold`` times the spectrum's maximum, and twice the dip that
        parts it from any taller one. The side lobes of a window are left out, as is NaN.
        """
        from scipy.ndimage import maximum_filter1d
        from scipy.signal import find_peaks

        known = np.isfinite(self.values)
        values = np.where(known, self.values, 0)
        reach = 3 * PADDING + 1 if self.windowed else 1
        floor = np.maximum(threshold * values.max(), maximum_filter1d(values, reach))
        found, _ = find_peaks(values, height=floor, prominence=values / 2)
        found = found[known[found - 1] & known[found + 1]]  # The rim of a gap is no peak.
        found = found[np.argsort(-values[found])]
        before, top, after = values[found - 1], values[found], values[found + 1]
        vertex = found + (before - after) / (2 * (before - 2 * top + after))
        positions = np.interp(vertex, np.arange(len(values)), self.energy)
        return positions[(low <= positions) & (positions <= high)]


@dataclass(frozen=True, kw_only=True)
class PhotoelectronSpectrum(Spectrum):
    """Collected photoelectrons. ``values`` is dN/dE in all directions, with the ion still bound.

    Attributes
    ----------
    angles
        To the polarisation, from 0 to π. A line has only those two.
    angular
        dN/dE dΩ as [angle, energy]; on a line, dN/dE in each direction.
    levels
        The same kind of spectrum for each of the ion's lowest levels, by its name.
    """

    angles: Reals
    angular: Reals
    #: ``values`` is ``weights @ angular``.
    weights: Reals
    levels: dict[str, "PhotoelectronSpectrum"]
    windowed: bool = False

    @property
    def orders(self) -> range:
        """Those that `anisotropy` takes. A line has none."""
        if self.run is None:
            return range(len(self.angles) + 1)
        orders: range = self.run.final.geometry.legendre_orders(len(self.angles))
        return orders

    def anisotropy(self, order: int = 2) -> Reals:
        """An atom's β in dN/dΩ ∝ Σ β_n P_n(cos θ), at each energy. It is NaN without electrons."""
        if not self.orders:
            raise ValueError("anisotropy belongs to an atom: on a line, compare the two directions")
        order = integer("order", order, 0, self.orders[-1])
        legendre = np.polynomial.Legendre.basis(order)(np.cos(self.angles))
        total = np.where(self.values > 0, self.values, np.nan)
        return np.asarray((2 * order + 1) * (self.weights * legendre) @ self.angular / total)

    @classmethod
    def of(cls, run: Any) -> "PhotoelectronSpectrum":
        if not run.spectra:
            raise ValueError(
                "the run has no photoelectrons: add 'photoelectrons' to what it observes"
            )
        energy, weights, (total, *parts) = (
            run.spectra[k] for k in ("energy", "weights", "density")
        )
        shared = {"angles": np.arccos(run.spectra["cosines"]), "weights": weights}
        levels = {
            label: cls(energy, weights @ part, run, angular=part, levels={}, **shared)
            for label, part in zip(run.info["photoelectron_levels"], parts, strict=True)
        }
        return cls(energy, weights @ total, run, angular=total, levels=levels, **shared)
