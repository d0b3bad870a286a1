"""Bring spectra of runs with different settings onto the same energies and directions."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..support.checks import Reals

_MOST_ENERGIES = 20_000
#: A cone's mean is taken at so many azimuths on one side of the light's plane.
_ON_A_CONE = 48


def common_axis(axes: Sequence[Reals]) -> Reals:
    """It spans all of them, as finely as the finest."""
    if all(np.array_equal(axis, axes[0]) for axis in axes):
        return axes[0]
    low, high = min(axis[0] for axis in axes), max(axis[-1] for axis in axes)
    step = min(np.diff(axis).min(initial=np.inf) for axis in axes)
    return np.linspace(low, high, int(np.clip((high - low) / step + 1.5, 2, _MOST_ENERGIES)))


def on_axis(axis: Reals, values: Reals, new: Reals, beyond: float = 0.0) -> Reals:
    """Along the last axis of the values. A peak keeps its height, and nothing its sign."""
    from scipy.interpolate import PchipInterpolator

    if np.array_equal(axis, new):
        return values
    found = PchipInterpolator(axis, np.nan_to_num(values), axis=-1)(new)
    is_unknown = np.isnan(values).reshape(-1, len(axis)).any(axis=0)
    found[..., np.interp(new, axis, is_unknown) > 0] = np.nan
    found[..., (new < axis[0]) | (new > axis[-1])] = beyond
    return np.asarray(found)


def _by_azimuth(spectra: Mapping[str, Reals]) -> Reals:
    """As [level, angle, azimuth, energy], with azimuths from 0 to π."""
    return spectra["resolved"] if "resolved" in spectra else spectra["density"][:, :, None]


def _interpolation(spectra: Mapping[str, Reals], angles: Reals, azimuths: Reals) -> Reals:
    """The matrix from a run's own directions to these, as [..., angle, azimuth]."""
    from scipy.interpolate import make_interp_spline

    own, count = np.arccos(spectra["cosines"]), _by_azimuth(spectra).shape[2]
    polar = make_interp_spline(own, np.eye(len(own)), k=5)(angles)
    # The distribution is even in the azimuth, so it is a series of cosines.
    orders = np.arange(count)
    series = np.linalg.inv(np.cos(np.outer(np.linspace(0, np.pi, count), orders)))
    return np.asarray(
        polar[..., None] * (np.cos(azimuths[..., None] * orders) @ series)[..., None, :]
    )


def _applied(matrix: Reals, spectra: Mapping[str, Reals]) -> Reals:
    found = np.tensordot(matrix, _by_azimuth(spectra), ((-2, -1), (1, 2)))
    return np.maximum(np.moveaxis(found, -2, 0), 0)


def on_cones(spectra: Mapping[str, Reals], angles: Reals, tilt: float = 0.0) -> Reals:
    """dN/dE dΩ as [level, angle, energy], as a mean around an axis that is turned towards x."""
    own = np.arccos(spectra["cosines"])
    matches = np.abs(angles[:, None] - own) < 1e-9
    if not tilt and matches.any(axis=1).all():
        return spectra["density"][:, matches.argmax(axis=1)]
    if not np.sin(own).max() > 1e-9:
        raise ValueError('in 1D, the angle must be 0 or "180 deg"')
    around = np.pi * (np.arange(_ON_A_CONE) + 0.5) / _ON_A_CONE
    along, radius = np.cos(angles)[:, None], np.sin(angles)[:, None]
    z = along * np.cos(tilt) - radius * np.cos(around) * np.sin(tilt)
    x = along * np.sin(tilt) + radius * np.cos(around) * np.cos(tilt)
    directions = np.arccos(np.clip(z, -1, 1)), np.arctan2(radius * np.sin(around), x)
    return _applied(_interpolation(spectra, *directions).mean(axis=1), spectra)


def in_directions(spectra: Mapping[str, Reals], angles: Reals, azimuths: int) -> Reals:
    """dN/dE dΩ as [level, angle, azimuth, energy], with so many azimuths from 0 to π."""
    directions = np.meshgrid(angles, np.linspace(0, np.pi, azimuths), indexing="ij")
    return _applied(_interpolation(spectra, *directions), spectra)
