"""The figure of a scan's sidebands: the spectrogram, each one's oscillation, and the delays."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure, FigureBase

from ..delays.sidebands import Sideband, delay_series, sidebands
from ..model.run import driven_parts
from ..model.spectrum import PhotoelectronSpectrum
from ..observables.resampling import common_axis, on_axis
from ..scans.data import Scan, as_scan
from ..support.checks import choice
from . import style
from .quantities import ENERGY, SYSTEMS, Quantity

_TAU, _DELAY = Quantity("infrared after the harmonics", "fs"), Quantity("delay", "as")
_DENSITY = Quantity("photoelectrons", "1/eV")
#: The colours reach down to this share of the weakest sideband's peak.
_BELOW_THE_SIDEBANDS = 0.03
#: The spectrogram reaches so many infrared photons beyond the sidebands.
_MARGIN = 1.7


def _draw_spectrogram(
    figure: FigureBase,
    axes: Axes,
    spectra: Sequence[PhotoelectronSpectrum],
    found: Sequence[Sideband],
    units: str,
) -> None:
    energy, omega = common_axis([each.energy for each in spectra]), found[0].frequency
    low, high = found[0].energy - _MARGIN * omega, found[-1].energy + _MARGIN * omega
    energy, order = energy[(low < energy) & (energy < high)], np.argsort(found[0].delays)
    values = np.transpose([on_axis(each.energy, each.values, energy) for each in spectra])
    values = values[:, order] / _DENSITY.size(units)
    weakest = min(values[np.abs(energy - each.energy).argmin()].max() for each in found)
    floor = max(_BELOW_THE_SIDEBANDS * weakest, 1e-12 * values.max())
    x, y = found[0].delays[order] / _TAU.size(units), energy / ENERGY.size(units)
    look: dict[str, Any] = {"norm": LogNorm(floor, values.max()), "cmap": "magma"}
    mesh = axes.pcolormesh(x, y, np.maximum(values, floor), rasterized=True, **look)
    figure.colorbar(mesh, ax=axes, label=_DENSITY.label(units), location="top")
    axes.set(xlabel=_TAU.label(units), ylabel=ENERGY.label(units))
    labels = axes.secondary_yaxis("right")
    places = [each.energy / ENERGY.size(units) for each in found]
    labels.set_ticks(places, [str(each.order) for each in found])


def _draw_oscillations(axes: Axes, found: Sequence[Sideband], units: str) -> None:
    tau = np.linspace(found[0].delays.min(), found[0].delays.max(), 400)
    for index, each in enumerate(found):
        colour = style.colour(index, len(found))
        fitted = 1 + each.contrast * np.cos(2 * each.frequency * tau - each.phase)
        axes.plot(tau / _TAU.size(units), fitted, color=colour, lw=1.1)
        axes.plot(each.delays / _TAU.size(units), each.signal, "o", color=colour, ms=4)
    axes.set(xlabel=_TAU.label(units), ylabel="signal over its mean")


def _draw_delays(axes: Axes, found: Sequence[Sideband], units: str) -> None:
    for index, each in enumerate(found):
        delay, error = (value / _DELAY.size(units) for value in (each.delay, each.error))
        colour = style.colour(index, len(found))
        axes.errorbar(each.order, delay, error, fmt="o", color=colour, capsize=3)
    axes.set(xlabel="sideband", ylabel=_DELAY.label(units), xticks=[each.order for each in found])
    axes.margins(x=0.15)


def draw_sidebands(
    figure: FigureBase, scan: Scan, found: Sequence[Sideband], level: str | None, units: str
) -> None:
    """A row for each value of the scan's other keys."""
    series = [
        (values, members, own)
        for values, members in delay_series(scan)
        if (own := [each for each in found if each.values == values])
    ]
    for row, (values, members, own) in zip(
        figure.subfigures(len(series), squeeze=False)[:, 0], series, strict=True
    ):
        panels = row.subplot_mosaic([["map", "waves"], ["map", "delays"]])
        spectra = [PhotoelectronSpectrum.of(driven_parts(scan.run(k))[-1]) for k in members]
        spectra = [each.levels[level] if level else each for each in spectra]
        _draw_spectrogram(row, panels["map"], spectra, own, units)
        _draw_oscillations(panels["waves"], own, units)
        _draw_delays(panels["delays"], own, units)
        row.suptitle(style.literal(", ".join(f"{key} = {v}" for key, v in values.items())))


def plot_sidebands(
    scan: Scan | str | os.PathLike[str],
    *,
    angle: float | str | None = None,
    level: str | None = None,
    units: str = "lab",
) -> Figure:
    """Draw what `tdrnot.sidebands` finds, beside the spectrogram over all directions."""
    scan = as_scan(scan)
    found = sidebands(scan, angle=angle, level=level)
    figure = style.new_figure(4.6 * len({repr(each.values) for each in found}))
    draw_sidebands(figure, scan, found, level, choice("units", units, SYSTEMS))
    return figure
