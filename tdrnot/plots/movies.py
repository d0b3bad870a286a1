"""Animate what a run recorded against time."""

import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import animation
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure, FigureBase

from ..model.kohn_sham import KohnSham
from ..model.one_electron_state import OneElectronState
from ..model.room import plane_density, room_of
from ..model.run import Run, driven_parts, one_run
from ..observables.film import frame_rows
from ..observables.frames import PLANE_POINTS
from ..storage import files, results
from ..support import checks as check
from ..support.checks import Reals
from . import style
from .quantities import RECORDED, SYSTEMS, TIME, Quantity

#: It shows the frame with this number.
Show = Callable[[int], object]

#: The decades that a density's scale spans along a line, and in a plane.
_DECADES, _IN_A_PLANE = 8, 12
#: A potential is drawn where the density has this share of its peak.
_DENSE = 1e-5
#: A potential's axis holds all but this percentage of its values on each side, which are spikes.
_SPIKES = 0.5
_MOST_ORBITALS, _DPI = 4, 80
_WRITERS = {"gif": "pillow", "mp4": "ffmpeg", "webm": "ffmpeg"}
_POTENTIALS = dict(zip(KohnSham._fields, ("Kohn-Sham", "Hartree", "correlation"), strict=True))


def _at(run: Run, name: str, times: Reals) -> Reals:
    return run.data[name][np.searchsorted(run.t, times - 1e-9)]


def _curves(axes: Axes, run: Run, curves: Mapping[str, Reals], shown: Quantity, units: str) -> Show:
    """Each is given as [frame, point]."""
    geometry = run.final.geometry
    place = Quantity(geometry.coordinate_name, "nm")
    x, size = geometry.coordinate / place.size(units), shown.size(units)
    lines = {name: axes.plot(x, values[0] / size, lw=1.1)[0] for name, values in curves.items()}
    axes.set(xlabel=place.label(units), ylabel=shown.label(units), xlim=x[[0, -1]])
    if len(lines) > 1:
        style.legend(axes, lines)

    def show(frame: int) -> None:
        for name, line in lines.items():
            line.set_ydata(curves[name][frame] / size)

    return show


def _densities(
    row: FigureBase, run: Run, curves: Mapping[str, Reals], shown: Quantity, units: str
) -> Show:
    axes, top = row.subplots(), max(values.max() for values in curves.values()) / shown.size(units)
    axes.set(yscale="log", ylim=np.array([10.0**-_DECADES, 2]) * (top or 1))
    return _curves(axes, run, curves, shown, units)


def _density(row: FigureBase, run: Run, times: Reals, units: str) -> Show:
    return _densities(row, run, {"": _at(run, "density", times)}, RECORDED["density"], units)


def _kohn_sham(row: FigureBase, run: Run, times: Reals, units: str) -> Show:
    curves = {label: _at(run, name, times) for name, label in _POTENTIALS.items()}
    if "density" in run.data:
        density = _at(run, "density", times)
        curves = {
            k: np.where(density > _DENSE * density.max(), v, np.nan) for k, v in curves.items()
        }
    axes, shown = row.subplots(), Quantity("potential", "eV")
    hartree = np.nanmax(curves["Hartree"])
    low = max(np.nanpercentile(curves["Kohn-Sham"], _SPIKES), -3 * hartree)
    axes.set(ylim=1.2 * np.array([min(low, -hartree), hartree]) / shown.size(units))
    return _curves(axes, run, curves, shown, units)


def _maps(row: FigureBase, maps: Sequence[Reals], reach: float, units: str) -> tuple[Any, Show]:
    """Each is given as [frame, x, z]. Returns their axes, and what shows a frame."""
    length, shown = Quantity("z", "nm"), Quantity("density", "1/nm³")
    top = max(float(values.max()) for values in maps) / shown.size(units) or 1.0
    floor = top / 10.0**_IN_A_PLANE
    look = {
        "norm": LogNorm(floor, top, clip=True),
        "cmap": "magma",
        "origin": "lower",
    }
    extent = tuple(np.array([-1, 1, -1, 1]) * reach / length.size(units))
    panels = row.subplots(1, len(maps), sharey=True, squeeze=False)[0]
    images = [axes.imshow(np.ones((2, 2)), extent=extent, **look) for axes in panels]
    for axes in panels:
        axes.set_xlabel(length.label(units))
    panels[0].set_ylabel(Quantity("x", "nm").label(units))
    row.colorbar(images[0], ax=list(panels), label=shown.label(units), shrink=0.8)

    def show(frame: int) -> None:
        for image, values in zip(images, maps, strict=True):
            image.set_data(np.maximum(values[frame] / shown.size(units), floor))

    return panels, show


def _plane_density(row: FigureBase, run: Run, times: Reals, units: str) -> Show:
    reach = float(run.frames["plane_axis"][0, -1])
    return _maps(row, [run.frames["plane_density"]], reach, units)[1]


def _orbital_map(run: Run, frame: int, place: int, reach: float) -> Reals:
    row = run.frames["orbitals"][frame, place] * np.sqrt(run.final.geometry.widths)
    block = int(run.frames["orbital_blocks"][frame, place])
    orbital = OneElectronState(run.final.grid, row.reshape(1, -1), (block,))
    return plane_density(orbital, reach, PLANE_POINTS).in_plane()


def _orbitals(row: FigureBase, run: Run, times: Reals, units: str) -> Show:
    occupations = run.frames["orbital_occupations"]
    places = range(min(max(int(occupations.any(axis=0).sum()), 1), _MOST_ORBITALS))
    if room_of(run.final).figures.plane_density is None:
        squares = {rf"$\varphi_{k + 1}$": np.abs(run.frames["orbitals"][:, k]) ** 2 for k in places}
        return _densities(row, run, squares, Quantity("|orbital|²", "1/nm"), units)
    reach = float(run.frames.get("plane_axis", np.array([[run.final.grid.edge]]))[0, -1])
    maps = [np.array([_orbital_map(run, j, k, reach) for j in range(len(times))]) for k in places]
    panels, show_maps = _maps(row, maps, reach, units)

    def show(frame: int) -> None:
        show_maps(frame)
        for place, axes in enumerate(panels):
            axes.set_title(
                rf"$\varphi_{place + 1}$: {occupations[frame, place]:.2e}", size="medium"
            )

    show(0)
    return show


def _field(row: FigureBase, run: Run, times: Reals, units: str) -> Show:
    axes, shown = row.subplots(), RECORDED["field"]
    for name in ("field", "field_x", "probe_field", "probe_field_x"):
        if name in run.data and run.data[name].any():
            axes.plot(run.t / TIME.size(units), run.data[name] / shown.size(units), lw=1)
    axes.set(xlabel=TIME.label(units), ylabel=shown.label(units))
    axes.margins(x=0)
    now = axes.axvline(times[0] / TIME.size(units), color="black", lw=1)
    return lambda frame: now.set_xdata([times[frame] / TIME.size(units)] * 2)


PANELS = {
    "plane_density": _plane_density,
    "density": _density,
    "orbitals": _orbitals,
    "kohn_sham": _kohn_sham,
}


def _panels(run: Run, show: Sequence[str] | None) -> list[str]:
    recorded = [name for name in PANELS if name in run.data or name in run.frames]
    wanted = [
        check.choice("panel", n, PANELS) for n in ([show] if isinstance(show, str) else show or ())
    ]
    lacking = [name for name in wanted if name not in recorded]
    if lacking or not recorded:
        names = " or ".join(lacking or PANELS)
        raise ValueError(f"the run has no {names} against time: add it to what the job observes")
    return wanted or recorded


def _storyboard(run: Run, show: Sequence[str] | None, units: str) -> tuple[Figure, list[Show], int]:
    part = driven_parts(run)[0]
    panels, times = _panels(part, show), part.frames.get("t", run.t[frame_rows(run.t, None)])
    heights = [1.6 if name == "plane_density" else 1 for name in panels] + [0.6]
    figure = style.new_figure(2.4 * sum(heights))
    *rows, last = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    shows = [PANELS[name](row, part, times, units) for name, row in zip(panels, rows, strict=True)]
    return figure, [*shows, _field(last, run, times, units)], len(times)


def movie(
    source: Run | Mapping[str, Run] | str | os.PathLike[str],
    out: str | os.PathLike[str],
    show: Sequence[str] | None = None,
    *,
    units: str = "atomic",
    fps: int = 15,
    force: bool = False,
) -> None:
    """Animate a run or a result file, above its field.

    Parameters
    ----------
    out
        A ``.gif``, or with FFmpeg an ``.mp4`` or a ``.webm``. Only ``force`` replaces a file.
    show
        Any of "plane_density", "density", "orbitals" and "kohn_sham". By default it is all that
        the run recorded.
    units, fps
        As for `plot`, and the frames in a second.
    """
    path, ending = Path(out), Path(out).suffix[1:].lower()
    kind = _WRITERS[check.choice("the movie's format", ending, _WRITERS)]
    if not animation.writers.is_available(kind):
        raise ValueError(f"a .{ending} needs the program ffmpeg: install it, or write a .gif")
    writer = animation.writers[kind](fps=check.integer("fps", fps, 1, 100))
    files.refuse_existing(path, force)
    files.refuse_result(path)
    run = results.load_run(source) if isinstance(source, str | os.PathLike) else one_run(source)
    figure, shows, count = _storyboard(run, show, check.choice("units", units, SYSTEMS))
    figure.set_dpi(_DPI)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # The axes must stay where they are.
    with tempfile.TemporaryDirectory(prefix="tdrnot-") as scratch:
        draft = Path(scratch, f"movie.{ending}")
        with writer.saving(figure, draft, _DPI):
            for frame in range(count):
                for each in shows:
                    each(frame)
                writer.grab_frame()
        files.write_atomically(path, draft.read_bytes(), force)
