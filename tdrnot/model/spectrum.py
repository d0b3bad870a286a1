"""A spectrum, and how to find its peaks."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ..support import notices
from ..support.checks import Complexes, Reals, integer
from .comparison import Curve, Reading, spectrum_error
from .state import State

#: The series is padded with zeros to this many times its length, which interpolates the spectrum.
PADDING = 8
#: Light is taken as circular from this ratio of its axes on. A pulse of two cycles still has it.
_CIRCULAR = 0.9
#: The azimuths of a detector resolve so many orders about any axis.
_TURNED_ORDERS = 8
#: A distribution has no axial symmetry if its quadrupole across the axis is this large, as a β₂.
_ASYMMETRY = 0.1
#: A photoelectron peak has about so many points.
_PEAK_POINTS = 4
#: The error of a corrected threshold, over the correction. It is helium's, with three shells.
_OF_THE_SHIFT = 0.07


@dataclass(frozen=True)
class Spectrum:
    """``values`` against ``energy``, which is also the angular frequency, and the run behind it."""

    energy: Reals
    values: Reals
    run: Any = None
    #: Whether it is the transform of a windowed series, whose peaks have side lobes.
    windowed: bool = field(default=True, kw_only=True)
    #: Of the ``values``, in their shape. It is None if the run's errors were not measured.
    error: Reals | None = field(default=None, kw_only=True)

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
class HarmonicSpectrum(Spectrum):
    """Emitted light. ``values`` is |a_z|² + |a_x|², and ``amplitudes`` has a_z and a_x as rows."""

    amplitudes: Complexes

    @property
    def stokes(self) -> Reals:
        """S₀ to S₃ as rows. S₁ is positive along z, S₂ at 45°, and S₃ with the ellipticity."""
        z, x = self.amplitudes
        mixed = 2 * z * x.conj()
        return np.array([self.values, np.abs(z) ** 2 - np.abs(x) ** 2, mixed.real, mixed.imag])

    @property
    def ellipticity(self) -> Reals:
        """The ellipticity at each energy, defined as that of a pulse."""
        _, first, second, third = self.stokes
        return np.asarray(np.tan(np.arctan2(third, np.hypot(first, second)) / 2))

    @property
    def angle(self) -> Reals:
        """The angle of the major axis at each energy, from z towards x."""
        _, first, second, _ = self.stokes
        return np.asarray(np.arctan2(second, first) / 2)


@dataclass(frozen=True, kw_only=True)
class PhotoelectronSpectrum(Spectrum):
    """Collected photoelectrons. ``values`` is dN/dE in all directions, with the ion still bound.

    Attributes
    ----------
    angles
        To the z axis, from 0 to π. In 1D there are only those two.
    angular
        dN/dE dΩ as [angle, energy]; in 1D, dN/dE in each direction.
    azimuths, resolved
        Without the axial symmetry: the angles about z, from x on, and dN/dE dΩ as [angle, azimuth,
        energy]. ``angular`` is then its mean over the azimuth. Else they are None.
    levels
        The same kind of spectrum for each of the ion's lowest levels, by its name.
    """

    angles: Reals
    angular: Reals
    #: ``values`` is ``weights @ angular``.
    weights: Reals
    levels: dict[str, "PhotoelectronSpectrum"]
    windowed: bool = False
    azimuths: Reals | None = None
    resolved: Reals | None = None
    #: Which of the run's spectra it is: 0 for the total, and then the ion's levels.
    index: int = 0

    def in_plane(self) -> tuple[Reals, Reals]:
        """Directions in the plane of the light, from z past x all around, and dN/dE dΩ there."""
        if not self.orders:
            raise ValueError("a plane of momenta needs three dimensions")
        near = far = self.angular
        if self.resolved is not None:
            near, far = self.resolved[:, 0], self.resolved[:, self.resolved.shape[1] // 2]
        return np.r_[self.angles, 2 * np.pi - self.angles[-2::-1]], np.r_[near, far[-2::-1]]

    @property
    def axis(self) -> Reals:
        """The unit vector (x, y, z) that `anisotropy` expands about.

        It is the light's major axis, or for circular light the direction in which that travels.
        """
        if self.resolved is None or self.run is None:
            return np.array([0.0, 0.0, 1.0])
        angle, roundness = self.run.info.get("polarisation", (0.0, 0.0))
        if roundness > _CIRCULAR:
            return np.array([0.0, 1.0, 0.0])
        return np.array([np.sin(angle), 0.0, np.cos(angle)])

    @property
    def orders(self) -> range:
        """The orders that `anisotropy` takes. In 1D there are none."""
        if self.run is None:
            return range(len(self.angles) + 1)
        orders: range = self.run.final.geometry.legendre_orders(len(self.angles))
        return orders if self.axis[2] == 1 else orders[:_TURNED_ORDERS]

    def _directions(self) -> tuple[Reals, Reals]:
        """Unit vectors as [angle, azimuth, component], and dN/dE in each one's solid angle."""
        theta, density = self.angles[:, None], self.angular[:, None]
        phi: Reals = np.zeros(1)
        if self.resolved is not None and self.azimuths is not None:
            phi, density = self.azimuths, self.resolved
        parts = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta) + 0 * phi
        return np.stack(parts, axis=-1), density * self.weights[:, None, None] / len(phi)

    def _asymmetry(self) -> notices.Hazards:
        vectors, density = self._directions()
        first = np.array([0.0, 0.0, 1.0] if self.axis[1] else [0.0, 1.0, 0.0])
        across = vectors @ (first + 1j * np.cross(self.axis, first))
        moments = np.abs(np.tensordot(across**2, density, 2))
        text = (
            "the photoelectrons are not symmetric about the axis of the light, so the anisotropy "
            "leaves out a part as large as a β₂ of {value:.2f}. Read their angles from `resolved` "
            "or `in_plane()`."
        )
        size = 3.75 * moments.sum() / max(self.values.sum(), 1e-300)  # 1.5 for a p wave across it.
        return {notices.Code.NO_AXIS: notices.Hazard(float(size), _ASYMMETRY, text)}

    def anisotropy(self, order: int = 2) -> Reals:
        """β in dN/dΩ ∝ Σ β_n P_n(cos θ) at each energy, with θ counted from `axis`.

        It is NaN without electrons. It warns if the electrons are not symmetric about that axis.
        """
        if not self.orders:
            raise ValueError("anisotropy belongs to an atom: in 1D, compare the two directions")
        order = integer("order", order, 0, self.orders[-1])
        if self.resolved is not None:
            notices.warn(notices.messages(self._asymmetry()))
        return self.legendre_moment(order)

    def anisotropy_error(self, order: int = 2) -> Reals | None:
        """The error of `anisotropy`, or None if the run's errors were not measured."""
        if not self.orders:
            raise ValueError("anisotropy belongs to an atom: in 1D, compare the two directions")
        order = integer("order", order, 0, self.orders[-1])
        if self.run is None:
            return None

        def curve(run: Any, until: float) -> Curve:
            if self.index >= len(run.spectra["density"]):  # Fewer orbitals give fewer levels.
                return Curve(self.energy, np.zeros(len(self.energy)))
            return Curve(
                run.spectra["energy"], self.part_of(run, self.index).legendre_moment(order)
            )

        return spectrum_error(self.run, Reading(curve, True, is_amount=False), _PEAK_POINTS)

    def legendre_moment(self, order: int) -> Reals:
        """`anisotropy` without its checks."""
        vectors, density = self._directions()
        legendre = np.polynomial.Legendre.basis(order)(vectors @ self.axis)
        total = np.where(self.values > 0, self.values, np.nan)
        return np.asarray((2 * order + 1) * np.tensordot(legendre, density, 2) / total)

    @classmethod
    def of(cls, run: Any) -> "PhotoelectronSpectrum":
        if not run.spectra:
            raise ValueError(
                "the run has no photoelectrons: add 'photoelectrons' to what it observes"
            )
        parts = []
        for index in range(len(run.spectra["density"])):
            error = spectrum_error(run, photoelectrons(index), _PEAK_POINTS)
            if error is not None:
                error = np.hypot(error, threshold_error(run, index))
            parts.append(replace(cls.part_of(run, index), error=error))
        levels = dict(zip(run.info["photoelectron_levels"], parts[1:], strict=True))
        return replace(parts[0], levels=levels)

    @classmethod
    def part_of(cls, run: Any, index: int) -> "PhotoelectronSpectrum":
        """The spectrum with this ``index`` alone, and without its error."""
        angular, weights = run.spectra["density"][index], run.spectra["weights"]
        own = {"angles": np.arccos(run.spectra["cosines"]), "angular": angular, "weights": weights}
        if "resolved" in run.spectra:  # It holds half of the circle, with both ends.
            half = run.spectra["resolved"][index]
            own["resolved"] = np.concatenate([half, half[:, -2:0:-1]], axis=1)
            own["azimuths"] = np.linspace(0, 2 * np.pi, 2 * half.shape[1] - 1)[:-1]
        return cls(run.spectra["energy"], weights @ angular, run, levels={}, index=index, **own)


def photoelectron_curve(index: int, run: Any, until: float) -> Curve:
    """The total, or from an ``index`` of 1 on the spectrum of one of the ion's levels."""
    by_level = run.spectra["density"]
    values = np.zeros(by_level.shape[-1])  # Fewer orbitals give fewer levels.
    if index < len(by_level):
        values = run.spectra["weights"] @ by_level[index]
    return Curve(run.spectra["energy"], values)


def photoelectrons(index: int) -> Reading:
    return Reading(partial(photoelectron_curve, index), is_final=True)


def threshold_error(run: Any, index: int) -> Reals:
    """What is left of the error in the electrons' energies, once they are corrected."""
    energy, values = photoelectron_curve(index, run, np.inf)
    if not isinstance(run.final, State):  # Only a pair's true threshold is extrapolated.
        return np.zeros_like(values)
    shift = _OF_THE_SHIFT * run.info.get("energy_shift", 0.0)
    return np.asarray(np.abs(shift * np.gradient(values, energy)))
