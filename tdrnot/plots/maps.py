"""The panels that are images. Each run gets its own, on a shared colour scale."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from matplotlib.colors import CenteredNorm, LogNorm
from matplotlib.figure import FigureBase
from mpl_toolkits.axes_grid1.inset_locator import inset_axes

from ..model.distribution import PlaneDensity, pair_density
from ..model.kohn_sham import KohnSham
from ..model.room import plane_density, room_of
from ..model.run import Run
from ..model.spectrum import PhotoelectronSpectrum
from ..support.checks import Reals
from .curves import notable_end, radius_of, recorded, spectrum_in_box
from .quantities import ENERGY, RECORDED, TIME, Quantity

_PIXELS = 700
#: So many square images leave room in their row, and their colour bar must follow the last one.
_MOST_WITH_ROOM = 2


@dataclass(frozen=True)
class Image:
    """``values[i, j]`` is at (x[j], y[i]). ``quantities`` are those of x, y and the values."""

    x: Reals
    y: Reals
    values: Reals
    quantities: tuple[Quantity, Quantity, Quantity]
    #: How many the colours span. With none, the values have a sign.
    decades: int = 8
    #: Where nuclei are marked on the line y = 0.
    nuclei: tuple[float, ...] = ()

    def thinned(self) -> "Image":
        """Means over blocks, so that there are no more cells than a figure has pixels."""
        axes, values = [self.y, self.x], self.values
        for axis in np.argsort(values.shape)[::-1]:
            starts = np.arange(0, len(axes[axis]), -(-len(axes[axis]) // _PIXELS))
            counts = np.diff(np.r_[starts, len(axes[axis])])
            values = np.add.reduceat(values, starts, axis) / np.expand_dims(counts, 1 - axis)
            axes[axis] = np.add.reduceat(axes[axis], starts) / counts
        return replace(self, x=axes[1], y=axes[0], values=values)


def _history(name: str, run: Run) -> Image:
    geometry = run.final.geometry
    quantities = TIME, Quantity(geometry.coordinate_name, "nm"), RECORDED[name]
    decades = 0 if name == "current" else 8
    return Image(run.t, geometry.coordinate, recorded(run, name).T, quantities, decades)


def _potential(name: str, run: Run) -> Image:
    """Its spikes, where there is hardly any density, would take all the colours."""
    recorded(run, "kohn_sham")
    geometry, most = run.final.geometry, run.data["hartree_potential"].max()
    shown = Quantity("Kohn-Sham potential" if name == "kohn_sham" else name.replace("_", " "), "eV")
    quantities = TIME, Quantity(geometry.coordinate_name, "nm"), shown
    return Image(run.t, geometry.coordinate, run.data[name].T.clip(-most, most), quantities, 0)


def _pair_density(run: Run) -> Image:
    geometry = run.final.geometry
    found = pair_density(run.final, 1500 * geometry.widths.mean())
    first, second = (Quantity(f"${geometry.coordinate_name}_{k}$", "nm") for k in (1, 2))
    quantities = first, second, Quantity("pair density", "1/nm²")
    return Image(found.axis, found.axis, found.values, quantities)


def _momenta(run: Run) -> Image:
    limit = np.sqrt(2 * notable_end(spectrum_in_box(run), 4.5, 1e-3))
    momenta = room_of(run.final).figures.momenta
    if momenta is None:
        raise ValueError(f"this needs a one-dimensional Grid, not {run.final.grid}")
    found = momenta(run.final, radius_of(run), limit)
    first, second, both = (Quantity(name, "a.u.") for name in ("$p_1$", "$p_2$", "momenta"))
    return Image(found.axis, found.axis, found.values, (first, second, both), 4)


def _angles(run: Run) -> Image:
    found = PhotoelectronSpectrum.of(run)
    quantities = ENERGY, Quantity("angle to z", "degrees"), Quantity("photoelectrons", "1/(eV sr)")
    return Image(found.energy, np.degrees(found.angles), found.angular, quantities, 5)


def _momentum_plane(run: Run) -> Image:
    """dN/d³p at p_y = 0."""
    from scipy.interpolate import RegularGridInterpolator

    found = PhotoelectronSpectrum.of(run)
    (directions, values), momenta = found.in_plane(), np.sqrt(2 * found.energy)
    axis = np.linspace(-1, 1, 401) * min(np.sqrt(2 * notable_end(found, 0, 1e-3)), momenta[-1])
    places = axis + 1j * axis[:, None]
    lookup = RegularGridInterpolator(
        (directions, momenta), values / momenta, bounds_error=False, fill_value=0
    )
    z, x, density = (Quantity(name, "a.u.") for name in ("$p_z$", "$p_x$", "photoelectrons"))
    values = lookup((np.angle(places) % (2 * np.pi), np.abs(places)))
    return Image(axis, axis, values, (z, x, density), 3)


def _plane(found: PlaneDensity, name: str, decades: int) -> Image:
    """Mirrored at the axis, so that it looks like the cut through the atom that it is."""
    quantities = Quantity("z", "nm"), Quantity("±ρ", "nm"), Quantity(name, "1/nm³")
    if found.cut is not None:
        quantities = quantities[0], Quantity("x", "nm"), quantities[2]
    rho = np.r_[-found.rho[:0:-1], found.rho]
    return Image(found.z, rho, found.in_plane(), quantities, decades, found.nuclei)


def _plane_density(run: Run) -> Image:
    return _plane(plane_density(run.final), "final density", 12)


def orbital_images(runs: Mapping[str, Run]) -> dict[str, dict[str, Image]]:
    """The first four orbitals of each run. It is empty if they are curves."""
    images = {}
    for label, run in runs.items():
        if orbital_maps := room_of(run.final).figures.orbital_maps:
            found = orbital_maps(run.final, 4)
            images[label] = {name: _plane(each, "|orbital|²", 6) for name, each in found.items()}
    if 0 < len(images) < len(runs):
        raise ValueError("the orbitals of these runs are of different kinds: plot them apart")
    return images


def draw_orbitals(
    figure: FigureBase, by_run: Mapping[str, Mapping[str, Image]], units: str
) -> None:
    rows = figure.subfigures(len(by_run), squeeze=False)[:, 0]
    for row, (label, images) in zip(rows, by_run.items(), strict=True):
        draw_images(row, images, units)
        row.suptitle(label)


PANELS: dict[str, Callable[[Run], Image]] = {
    "density": partial(_history, "density"),
    "current": partial(_history, "current"),
    "pair_density": _pair_density,
    "momenta": _momenta,
    "angles": _angles,
    "momentum_plane": _momentum_plane,
    "plane_density": _plane_density,
    **{name: partial(_potential, name) for name in KohnSham._fields},
}


def draw_images(figure: FigureBase, images: Mapping[str, Image], units: str) -> None:
    first = next(iter(images.values()))
    sizes = [quantity.size(units) for quantity in first.quantities]
    labels = [quantity.label(units) for quantity in first.quantities]
    top = max(np.abs(image.values).max() for image in images.values()) / sizes[2] or 1.0
    floor = top / 10.0**first.decades if first.decades else -np.inf
    scale = LogNorm(floor, top) if first.decades else CenteredNorm(halfrange=top)
    look = {"norm": scale, "cmap": "magma" if first.decades else "RdBu_r", "rasterized": True}
    is_square = first.quantities[0].unit == first.quantities[1].unit
    row = figure.subplots(1, len(images), sharey=True, squeeze=False)[0]
    for axes, (name, image) in zip(row, images.items(), strict=True):
        values = np.maximum(image.values / sizes[2], floor)
        mesh = axes.pcolormesh(image.x / sizes[0], image.y / sizes[1], values, **look)
        if image.nuclei:
            axes.plot(np.divide(image.nuclei, sizes[0]), [0] * len(image.nuclei), "c+")
        axes.set(title=name, xlabel=labels[0], aspect="equal" if is_square else "auto")
    row[0].set_ylabel(labels[1])
    if is_square and len(images) <= _MOST_WITH_ROOM:
        bar = inset_axes(
            row[-1], "5%", "100%", "lower left", (1.05, 0, 1, 1), row[-1].transAxes, borderpad=0
        )
        figure.colorbar(mesh, cax=bar, label=labels[2])
    else:
        figure.colorbar(mesh, ax=list(row), label=labels[2], panchor=False)


def draw(figure: FigureBase, name: str, runs: Mapping[str, Run], units: str) -> None:
    draw_images(figure, {label: PANELS[name](run).thinned() for label, run in runs.items()}, units)
