"""The angles of each photoelectron peak, as a polar plot."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import FigureBase

from ..model.run import Run
from ..model.spectrum import PhotoelectronSpectrum
from ..observables.peaks import Peak, photoelectron_peaks
from ..storage.summary import with_error
from . import style
from .quantities import ENERGY

#: The strongest so many peaks are drawn.
_MOST_PEAKS = 4


def _title(peak: Peak, units: str) -> str:
    beta = f"{peak.beta[2]:.2f}"
    if peak.beta_error.get(2):
        beta = with_error(peak.beta[2], peak.beta_error[2])
    unit = "eV" if units == "lab" else "a.u."
    return f"{peak.energy / ENERGY.size(units):.3g} {unit}\n$\\beta_2$ = {beta}"


def draw(figure: FigureBase, runs: Mapping[str, Run], units: str) -> None:
    """The first run chooses the peaks. z points up, and x to the right."""
    from scipy.interpolate import CubicSpline

    spectra = {label: PhotoelectronSpectrum.of(run) for label, run in runs.items()}
    first = next(iter(spectra.values()))
    first.in_plane()  # It refuses the line.
    strongest = sorted(photoelectron_peaks(first), key=lambda peak: -peak.probability)
    ranges = sorted((peak.low, peak.high) for peak in strongest[:_MOST_PEAKS])
    row = figure.subplots(1, len(ranges), squeeze=False, subplot_kw={"projection": "polar"})[0]
    around, entries = np.linspace(0, 2 * np.pi, 361), {}
    for index, (label, spectrum) in enumerate(spectra.items()):
        for axes, peak in zip(row, photoelectron_peaks(spectrum, ranges), strict=True):
            smooth = np.maximum(CubicSpline(peak.angles, peak.values)(around), 0)
            (entries[label],) = axes.plot(around, smooth, color=style.colour(index, len(runs)))
            if index == 0:
                axes.set_title(_title(peak, units), fontsize="medium")
    for axes in row:
        axes.set(theta_zero_location="N", theta_direction=-1, yticklabels=[], ylim=(0, None))
        axes.set_xticks(np.pi / 2 * np.arange(4), ["z", "x", "", ""])
    if len(runs) > 1:
        style.legend(row[-1], entries)
