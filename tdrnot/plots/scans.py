"""A figure of one or several scans: final values against the first varied key."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..delays.sidebands import sidebands
from ..jobs import schema
from ..model.run import Run, driven_parts
from ..model.spectrum import PhotoelectronSpectrum
from ..observables.bands import bright_part, light_bands
from ..observables.resampling import common_axis
from ..observables.spectra import absorption_spectrum, probe_response
from ..reading.units import quantity, split
from ..scans.data import as_scan
from ..scans.table import DONE
from ..storage import export, results
from ..support.checks import Reals, choice
from . import style
from .quantities import ENERGY, RECORDED, SYSTEMS, Quantity
from .sidebands import draw_sidebands
from .usual import usual_panels

_LAB_UNITS = {"length": "nm", "wavelength": "nm", "time": "fs", "energy": "eV", "frequency": "eV"}
_LAB_UNITS |= {"intensity": "W/cm2", "field": "V/nm", "angle": "rad"}
#: The most maps that a figure has side by side unless it is asked.
_MOST_MAPS = 3


@dataclass(frozen=True)
class _Series:
    """The finished rows of one scan that differ only in the first key."""

    key: str
    rows: list[dict[str, str]]
    folder: Path


def _read(source: str | os.PathLike[str]) -> dict[str, _Series]:
    scan, folder = as_scan(source), Path(source)
    first, *others = scan.points[0].values
    groups: dict[str, _Series] = {}
    for row in (row for row in scan.rows if row["status"] == DONE):
        name = ", ".join([*(f"{key} = {row[key]}" for key in others), row["solver"]])
        cells = {key: str(value) for key, value in row.items()}
        groups.setdefault(name, _Series(first, [], folder)).rows.append(cells)
    if not groups:
        raise ValueError(f"{folder} holds no scan with a finished point: run `tdrnot scan` first")
    return groups


def _all_series(folders: Sequence[str | os.PathLike[str]]) -> dict[str, _Series]:
    names = [Path(os.path.abspath(folder)).name for folder in folders]
    if len(set(names)) < len(names):
        names = [f"{index}: {folder}" for index, folder in enumerate(folders, start=1)]
    return {
        style.literal(f"{origin}: {name}" if len(folders) > 1 else name): series
        for origin, folder in zip(names, folders, strict=True)
        for name, series in _read(folder).items()
    }


def _abscissa(series: Sequence[_Series], units: str) -> tuple[list[Any], str]:
    """Each series' values in one unit, or as words, and the axis' label."""
    keys = list(dict.fromkeys(one.key for one in series))
    label, kind = style.literal(", ".join(keys)), schema.kind_of(keys[0])
    cells = [[row[one.key] for row in one.rows] for one in series]
    try:
        typed = {split(cell)[1] for column in cells for cell in column}
        if len(typed) == 1 and (typed != {""} or units == "atomic" or kind not in _LAB_UNITS):
            unit = typed.pop() or ("dimensionless" if kind == "number" else "a.u.")
            return [[split(c)[0] for c in column] for column in cells], f"{label} ({unit})"
        unit = _LAB_UNITS[kind] if units == "lab" or kind == "angle" else "a.u."
        size = quantity(f"1 {unit}", kind)
        return [[quantity(c, kind) / size for c in column] for column in cells], f"{label} ({unit})"
    except (ValueError, KeyError):
        return [list(map(style.literal, column)) for column in cells], label


def _forwards(run: Run) -> tuple[Reals, Reals]:
    """The photoelectrons along the major axis of the light that frees them."""
    part = run.probed or run
    found = PhotoelectronSpectrum.of(part)
    if found.resolved is None:
        return found.energy, found.angular[0]
    from scipy.interpolate import CubicSpline

    directions, values = found.in_plane()
    angle = part.info.get("polarisation", [0.0])[0]
    return found.energy, CubicSpline(directions, values)(angle % (2 * np.pi))


def _absorption(run: Run) -> tuple[Reals, Reals]:
    """Where the light of the highest frequency has a tenth of its peak's amplitude."""
    found, response = absorption_spectrum(run), probe_response(run)
    bright = bright_part(response, light_bands(response)[-1], 0.1).covers
    return found.energy[bright], np.nan_to_num(found.values[bright])


#: The spectra that can be drawn against the varied key.
_MAPS = {
    "spectrogram": (_forwards, Quantity("photoelectrons along the field", "1/(eV sr)")),
    "absorption": (_absorption, Quantity("cross section", "Mb")),
}


def _draw_spectrograms(
    row: Any, kind: str, series: dict[str, _Series], places: list[Any], label: str, units: str
) -> None:
    """Over the energies that have any."""
    spectrum_of, shown = _MAPS[kind]
    panels = row.subplots(1, len(series), sharey=True, squeeze=False)[0]
    for axes, x, (name, one) in zip(panels, places, series.items(), strict=True):
        if isinstance(x[0], str):
            raise ValueError(f"a spectrogram needs a scan over numbers, not over {one.key}")
        runs = (
            results.load_run(one.folder / one.rows[k]["file"], one.rows[k]["solver"])
            for k in np.argsort(x)
        )
        spectra = list(map(spectrum_of, runs))
        energy = common_axis([axis for axis, _ in spectra])
        values = np.array([np.interp(energy, *pair, left=0, right=0) for pair in spectra]).T
        bright = np.flatnonzero(np.abs(values).max(axis=1) >= 3e-3 * np.abs(values).max())
        kept = slice(bright[0], bright[-1] + 1)
        y, z = energy[kept] / ENERGY.size(units), values[kept] / shown.size(units)
        mesh = axes.pcolormesh(np.sort(x), y, z, cmap="magma", rasterized=True)
        axes.set(title=name, xlabel=label, ylabel=ENERGY.label(units))
        row.colorbar(mesh, ax=axes, label=shown.label(units))


def _draw_floors(
    axes: Axes, column: str, series: list[_Series], places: list[Any]
) -> dict[str, Any]:
    entries = {}
    for x, one in zip(places, series, strict=True):
        if all(row.get(column) for row in one.rows):
            floors = np.array([float(row[column]) for row in one.rows])
            order = np.arange(len(x)) if isinstance(x[0], str) else np.argsort(x)
            entries["yield floor"] = style.shade_below(axes, np.array(x)[order], floors[order])
    return entries


def _has_sidebands(series: Sequence[_Series]) -> bool:
    try:
        return all(sidebands(folder) for folder in {one.folder for one in series})
    except ValueError:
        return False


def _usual_columns(
    series: Sequence[_Series], known: Collection[str], places: list[Any]
) -> list[str]:
    """What the job asked for, by its first point. A state that saw no light has no yields."""
    first, maps = series[0], []
    yields = [
        *export.IONIZATION_COLUMNS[1:],
        *(f"probed_{k}" for k in export.IONIZATION_COLUMNS[1:]),
    ]
    yields = [name for name in yields if name in known and first.rows[0].get(name) != "nan"]
    path = first.folder / first.rows[0].get("file", "")
    if path.is_file():
        run = results.load_run(path)
        if driven_parts(run)[0] is not run and all(
            one.rows[0].get("probed_norm") for one in series
        ):
            yields = [name for name in yields if name.startswith("probed_")]
        is_axis = all(len(x) > 1 and not isinstance(x[0], str) for x in places)
        if is_axis and len(series) <= _MOST_MAPS:
            leading = usual_panels([run], ["photoelectrons", "ionization"])[0]
            maps = {"photoelectrons": ["spectrogram"], "absorption": ["absorption"]}.get(
                leading, []
            )
            if maps == ["spectrogram"] and _has_sidebands(series):
                maps = ["sidebands"]
    return maps + yields or ["dipole"]


def plot_scan(
    folders: Sequence[str | os.PathLike[str]],
    show: Sequence[str] | None = None,
    *,
    units: str = "atomic",
) -> Figure:
    """Draw columns of scans' tables against the first varied key. Wide ranges are logarithmic.

    ``show`` may also have ``"spectrogram"`` for the photoelectrons, ``"sidebands"``, and
    ``"absorption"`` for the cross section. It defaults to what the job asked for, or else the
    dipole. With ``units="lab"``, values are in fs, eV and nm.
    """
    choice("units", units, SYSTEMS)
    sources = [folders] if isinstance(folders, str | os.PathLike) else folders
    series = _all_series(sources)
    known = dict.fromkeys(name for one in series.values() for name in one.rows[0])
    known = dict.fromkeys(
        name for name in known if name not in ("file", "status", "solver", "warnings")
    )
    places, label = _abscissa(list(series.values()), units)
    columns = [show] if isinstance(show, str) else show
    columns = columns or _usual_columns(list(series.values()), known, places)
    heights = [1.5 * len(series) if column == "sidebands" else 1 for column in columns]
    figure = style.new_figure(0.4 + 3 * sum(heights))
    rows = figure.subfigures(len(columns), squeeze=False, height_ratios=heights)[:, 0]
    for row, column in zip(rows, columns, strict=True):
        if column == "sidebands":
            parts = row.subfigures(len(sources), squeeze=False)[:, 0]
            for part, scan in zip(parts, map(as_scan, sources), strict=True):
                draw_sidebands(part, scan, sidebands(scan), None, units)
            continue
        if column in _MAPS:
            _draw_spectrograms(row, column, series, places, label, units)
            continue
        axes, entries, with_bars = row.subplots(), {}, []
        shown = RECORDED.get(
            choice("column", column, [*known, *_MAPS, "sidebands"]),
            Quantity(column.replace("_", " ")),
        )
        for index, (x, (name, one)) in enumerate(zip(places, series.items(), strict=True)):
            y = np.array([float(row.get(column) or "nan") for row in one.rows]) / shown.size(units)
            order = np.arange(len(x)) if isinstance(x[0], str) else np.argsort(x)
            look = {"color": style.colour(index, len(series)), "label": name}
            (entries[name],) = axes.plot(np.array(x)[order], y[order], "o-", **look)
            errors = np.array([float(row.get(f"{column}_error") or "nan") for row in one.rows])
            if np.isfinite(errors).any():
                bars = errors[order] / shown.size(units)
                with_bars.append((np.array(x)[order], y[order], bars, look["color"]))
        axes.set(xlabel=label, ylabel=style.literal(shown.label(units)))
        (left, bottom), (right, top) = axes.dataLim.get_points()
        if 0 < 10 * left <= right:
            axes.set_xscale("log")
        if 0 < 100 * bottom <= top:
            axes.set_yscale("log")
        for x, y, bars, colour in with_bars:  # They must not decide whether an axis is logarithmic.
            axes.errorbar(x, y, bars, fmt="none", ecolor=colour, capsize=3)
        if export.is_yield(column.removeprefix("probed_")):
            floor = "probed_yield_floor" if column.startswith("probed_") else "yield_floor"
            entries |= _draw_floors(axes, floor, list(series.values()), places)
        style.legend(axes, entries)
    return figure
