"""The photoelectrons of a whole peak: their probability, their angles and β."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ..model.comparison import Curve, Reading, added, by_cause, single
from ..model.run import Run, driven_parts, one_run
from ..model.spectrum import PhotoelectronSpectrum
from ..support import checks as check
from ..support.checks import Reals

#: A peak is listed if it has this share of the tallest one's height.
_FAINTEST = 1e-3
#: A lower maximum beside a peak is a ripple of it, unless it has this share of its height or lies
#: further off than so many of its widths. A sin² pulse's side lobes have 7e-4, at 1.7 widths.
_RIPPLE, _NEAR = 0.01, 2.5
HIGHEST_ORDER = 6


@dataclass(frozen=True)
class Peak:
    """The photoelectrons from the energy ``low`` to ``high``.

    Attributes
    ----------
    energy, probability
        Their mean energy, and their number.
    beta
        β_n by its order n, from 1 to 6. In 1D it is empty.
    error, beta_error
        Those of the probability and of each β. They are None and empty if none was measured.
    angles, values
        Directions in the plane of the light, from z past x all around, and dN/dΩ there.
    """

    low: float
    high: float
    energy: float
    probability: float
    error: float | None
    beta: dict[int, float]
    beta_error: dict[int, float]
    angles: Reals = field(repr=False)
    values: Reals = field(repr=False)


def _weights(energy: Reals, low: float, high: float) -> Reals:
    """Each point stands for the energies up to half way to its neighbours."""
    edges = np.r_[energy[0], (energy[1:] + energy[:-1]) / 2, energy[-1]]
    return np.diff(np.clip(edges, low, high))


def _moments(spectrum: PhotoelectronSpectrum, low: float, high: float) -> Reals:
    """The probability, and then each β."""
    shares = _weights(spectrum.energy, low, high) * spectrum.values
    orders, total = spectrum.orders[1 : HIGHEST_ORDER + 1], shares.sum()
    sums = [shares @ np.nan_to_num(spectrum.legendre_moment(order)) for order in orders]
    return np.r_[total, np.divide(sums, total or 1.0)]


def _of_a_check(
    own: PhotoelectronSpectrum, span: Any, part: slice, run: Run, until: float
) -> Curve:
    if own.index >= len(run.spectra["density"]):  # Fewer orbitals give fewer levels.
        return single(_moments(own, *span)[part])
    return single(_moments(PhotoelectronSpectrum.part_of(run, own.index), *span)[part])


def _errors(spectrum: PhotoelectronSpectrum, span: Any, part: slice, is_amount: bool) -> Reals:
    reading = Reading(partial(_of_a_check, spectrum, span, part), True, is_amount)
    return np.asarray(added(by_cause(spectrum.run, reading)[1].values())[0])


def _peak(spectrum: PhotoelectronSpectrum, low: float, high: float) -> Peak:
    weights = _weights(spectrum.energy, low, high)
    probability, *betas = _moments(spectrum, low, high).tolist()
    if probability <= 0:
        raise ValueError(
            f"the spectrum has no electrons from {low:g} to {high:g} hartree: it ends at "
            f"{spectrum.energy[-1]:g}"
        )
    angles, values = spectrum.in_plane() if betas else (spectrum.angles, spectrum.angular)
    error, beta_errors = None, []
    if spectrum.error is not None:
        error = float(_errors(spectrum, (low, high), np.s_[:1], is_amount=True)[0])
    if spectrum.error is not None and betas:
        beta_errors = _errors(spectrum, (low, high), np.s_[1:], is_amount=False).tolist()
    return Peak(
        low=low,
        high=high,
        energy=float(weights @ (spectrum.energy * spectrum.values)) / probability,
        probability=probability,
        error=error,
        beta=dict(enumerate(betas, start=1)),
        beta_error=dict(enumerate(beta_errors, start=1)),
        angles=angles,
        values=values @ weights,
    )


def _between_minima(spectrum: PhotoelectronSpectrum) -> list[tuple[float, float]]:
    from scipy.signal import find_peaks, peak_widths

    values = np.r_[0, spectrum.values, 0]  # A peak may lie at either end.
    tops = find_peaks(values, height=_FAINTEST * values.max(), prominence=values / 2)[0]
    reach = _NEAR * peak_widths(values, tops)[0]
    tops = [
        top
        for top in tops
        if not np.any((np.abs(tops - top) < reach) & (values[top] < _RIPPLE * values[tops]))
    ]
    if not tops:
        raise ValueError("the spectrum has no electrons: let the run go on for longer")
    dips = [left + int(values[left:right].argmin()) for left, right in pairwise(tops)]
    edges = spectrum.energy[[0, *(dip - 1 for dip in dips), -1]].tolist()
    return list(pairwise(edges))


def photoelectron_peaks(
    spectrum: PhotoelectronSpectrum | Run, ranges: Sequence[Sequence[float]] | None = None
) -> list[Peak]:
    """Each peak of a spectrum as a whole, from one minimum to the next.

    ``spectrum`` may be that of one of the ion's levels, or a run. ``ranges`` are pairs of energies
    that take the place of the minima.
    """
    if not isinstance(spectrum, PhotoelectronSpectrum):
        spectrum = PhotoelectronSpectrum.of(driven_parts(one_run(spectrum))[0])
    if spectrum.orders:
        spectrum.anisotropy(0)  # It warns if the electrons have no axis.
    if ranges is not None and np.shape(ranges)[1:] != (2,):
        raise ValueError("ranges must be pairs of energies, as in [(0.1, 0.2)]")
    spans = _between_minima(spectrum) if ranges is None else ranges
    return [
        _peak(
            spectrum,
            check.number("a range's start", low),
            check.number("its end", high, low, math.inf),
        )
        for low, high in spans
    ]
