"""Plots of results. Several runs share each panel, so that they compare at a glance."""

import csv
import io
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm
from matplotlib.figure import Figure

from . import distributions, export, files, results, spectra
from ._checks import Reals, choice
from .observables.yields import DEFAULT_RADIUS
from .run import Run

#: An axis, and curves over it by name.
Curves = tuple[Reals, dict[str, Reals]]
Source = Run | str | os.PathLike[str]

_TIME, _ENERGY, _POSITION = "t (a.u.)", "energy (a.u.)", "x (a.u.)"
_PIXELS = 700
_DASHES = ("-", "--", ":", "-.")


def _literal(text: str) -> str:
    """A user's text, which Matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def _legend(axes: Axes, **options: Any) -> None:
    """Matplotlib leaves out labels that start with an underscore, as a file's name may."""
    lines = [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
    legend = axes.legend(lines, [""] * len(lines), frameon=False, fontsize="small", **options)
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set_text(line.get_label())


def _thinned(x: Reals, y: Reals, values: Reals) -> tuple[Reals, Reals, Reals]:
    """Means over blocks, so that an image has no more cells than a figure has pixels."""
    axes = [y, x]
    for axis in np.argsort(values.shape)[::-1]:
        starts = np.arange(0, len(axes[axis]), -(-len(axes[axis]) // _PIXELS))
        counts = np.diff(np.r_[starts, len(axes[axis])])
        values = np.add.reduceat(values, starts, axis) / np.expand_dims(counts, 1 - axis)
        axes[axis] = np.add.reduceat(axes[axis], starts) / counts
    return axes[1], axes[0], values


def _recorded(run: Run, name: str) -> Reals:
    if name not in run.data:
        needed = "truncation" if name == "error_bound" else name
        raise ValueError(f"the run has no {name}: add {needed!r} to what the job observes")
    return run.data[name]


def _series(name: str) -> Callable[[Run], Curves]:
    def curves(run: Run) -> Curves:
        values = _recorded(run, name)
        if values.ndim == 1:
            return run.t, {"": np.abs(values) if np.iscomplexobj(values) else values}
        if name == "occupations":
            return run.t, {f"$n_{{{k + 1}}}$": values[:, k] for k in range(values.shape[1])[:12:2]}
        if name == "ionization":
            return run.t, {"single": values[:, 1], "double": values[:, 2]}
        return run.t, {f"state {k + 1}": column for k, column in enumerate(values.T)}

    return curves


def _orbitals(run: Run) -> Curves:
    rows = run.final.to_orbitals(8 if run.final.spin == "singlet" else 4).orbitals[:4]
    return run.final.grid.x, {f"orbital {k + 1}": np.abs(row) ** 2 for k, row in enumerate(rows)}


def _spectrum(make: Callable[[Run], spectra.Spectrum], top: float) -> Callable[[Run], Curves]:
    def curves(run: Run) -> Curves:
        spectrum = make(run)
        shown = spectrum.energy <= top
        return spectrum.energy[shown], {"": spectrum.values[shown]}

    return curves


def _radius(run: Run) -> float:
    return float(run.info.get("radius", DEFAULT_RADIUS))


def _photoelectrons(run: Run) -> spectra.Spectrum:
    return distributions.photoelectron_spectrum(run.final, _radius(run))


_PLAIN = ("dipole", "norm", "energy", "velocity", "acceleration", "field", "entropy", "populations")
#: Curves, the labels of both axes, and the decades that a logarithmic axis spans.
_LINES: dict[str, tuple[Callable[[Run], Curves], str, str, int]] = {
    **{name: (_series(name), _TIME, name, 0) for name in _PLAIN},
    "autocorrelation": (_series("autocorrelation"), _TIME, "|autocorrelation|", 0),
    "occupations": (_series("occupations"), _TIME, "occupations", 12),
    "ionization": (_series("ionization"), _TIME, "ionisation probability", 10),
    "truncation": (_series("truncation"), _TIME, "truncation residual", 8),
    "error_bound": (_series("error_bound"), _TIME, "bound on the error of Ψ", 0),
    "orbitals": (_orbitals, _POSITION, "final |orbital|²", 8),
    "response": (_spectrum(spectra.response_spectrum, 3), _ENERGY, "|dipole(ω)|²", 14),
    "harmonics": (_spectrum(spectra.harmonic_spectrum, 8), _ENERGY, "|acceleration(ω)|²", 14),
    "absorption": (_spectrum(spectra.absorption_spectrum, 3), _ENERGY, "cross section (a.u.)", 6),
    "photoelectrons": (_spectrum(_photoelectrons, 6), _ENERGY, "photoelectrons dN/dE", 8),
}
_MAPS = ("density", "current", "pair_density", "momenta")
PANELS = (*_LINES, *_MAPS)


def _draw_lines(axes: Axes, panel: str, runs: Mapping[str, Run]) -> None:
    make, x_label, y_label, decades = _LINES[panel]
    carriers = {run.info.get("frequency") for run in runs.values()}
    unit = carriers.pop() if panel == "harmonics" and len(carriers) == 1 else None
    for index, (name, run) in enumerate(runs.items()):
        x, curves = make(run)
        x = x / (unit or 1)
        reference = name.endswith("exact") and len(runs) > 1
        if "" in curves:
            dashes, shade = ("--", "black") if reference else ("-", f"C{index}")
            axes.plot(x, curves[""], dashes, color=shade, lw=1.1, label=name)
            continue
        dashes = _DASHES[index % len(_DASHES)]  # Colours tell curves apart, and dashes runs.
        for number, (curve, values) in enumerate(curves.items()):
            shade = "black" if reference else f"C{number}"
            axes.plot(x, values, dashes, color=shade, lw=1.1, label=None if index else curve)
        axes.plot([], [], dashes, color="black", lw=1.1, label=name)
    drawn = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    if decades and (drawn := drawn[drawn > 0]).size:
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(max(drawn.min() / 2, drawn.max() / 10.0**decades), 2 * drawn.max())
    axes.set(xlabel="harmonic order" if unit else x_label, ylabel=y_label)
    axes.margins(x=0)
    _legend(axes, loc="upper left", bbox_to_anchor=(1.01, 1))


def _map(panel: str, run: Run) -> tuple[Reals, Reals, Reals, tuple[str, str]]:
    if panel in export.FIELDS:
        return run.t, run.final.grid.x, _recorded(run, panel).T, (_TIME, _POSITION)
    if panel == "pair_density":
        found = distributions.pair_density(run.final, 1500 * run.final.grid.spacing)
        return found.axis, found.axis, found.values, ("$x_1$ (a.u.)", "$x_2$ (a.u.)")
    found = distributions.momentum_distribution(run.final, _radius(run), limit=3)
    return found.axis, found.axis, found.values, ("$p_1$ (a.u.)", "$p_2$ (a.u.)")


def _draw_maps(figure: Any, panel: str, runs: Mapping[str, Run]) -> None:
    maps = [(*_thinned(*found[:3]), found[3]) for found in (_map(panel, r) for r in runs.values())]
    top = max(np.abs(values).max() for _, _, values, _ in maps) or 1.0
    floor = top / (1e4 if panel == "momenta" else 1e8)
    signed = panel == "current"
    scale = CenteredNorm(halfrange=top) if signed else LogNorm(floor, top)
    row = figure.subplots(1, len(runs), sharey=True, squeeze=False)[0]
    for axes, name, (x, y, values, labels) in zip(row, runs, maps, strict=True):
        shown = values if signed else np.maximum(values, floor)
        image = axes.pcolormesh(
            x, y, shown, norm=scale, cmap="RdBu_r" if signed else "magma", rasterized=True
        )
        axes.set(title=name, xlabel=labels[0], aspect="auto" if labels[0] == _TIME else "equal")
    row[0].set_ylabel(labels[1])
    figure.colorbar(image, ax=list(row), label=panel.replace("_", " "))


def _named_runs(sources: Sequence[Source]) -> dict[str, Run]:
    found: list[tuple[str, Run]] = []
    for index, source in enumerate(sources, start=1):
        if isinstance(source, Run):
            found.append((f"run {index}", source))
        else:
            found += [
                (_literal(Path(source).stem), run) for run in results.load_all(source).values()
            ]
    names = [export.label(run).replace("N_o", "$N_o$") for _, run in found]
    if len(set(names)) < len(names):
        names = [f"{origin}, {name}" for (origin, _), name in zip(found, names, strict=True)]
    if len(set(names)) < len(names):
        names = [f"{index}: {name}" for index, name in enumerate(names, start=1)]
    return {name: run for name, (_, run) in zip(names, found, strict=True)}


def plot(sources: Source | Sequence[Source], show: Sequence[str] | None = None) -> Figure:
    """A figure of runs or result files, with one row for each name in ``show``; see `PANELS`.

    By default it shows the dipole, and the occupations, ionisation and density where recorded.
    """
    runs = _named_runs([sources] if isinstance(sources, Run | str | os.PathLike) else sources)
    if not runs:
        raise ValueError("sources must hold at least one run or result file")
    usual = ("dipole", "occupations", "ionization", "density")
    panels = [show] if isinstance(show, str) else show
    panels = panels or [name for name in usual if all(name in run.data for run in runs.values())]
    figure = Figure(figsize=(8, 0.4 + 2.7 * len(panels)), layout="constrained")
    rows = figure.subfigures(len(panels), squeeze=False)[:, 0]
    for row, panel in zip(rows, panels, strict=True):
        if choice("panel", panel, PANELS) in _MAPS:
            _draw_maps(row, panel, runs)
        else:
            _draw_lines(row.subplots(), panel, runs)
    return figure


def _scan_curves(folder: Path) -> tuple[str, dict[str, list[dict[str, str]]]]:
    """The first varied key, and the finished rows grouped by the other keys and the solver."""
    try:
        with (folder / "scan.csv").open(encoding="utf-8", newline="") as file:
            typed = [
                {k: export.as_typed(v or "") for k, v in r.items()} for r in csv.DictReader(file)
            ]
            rows = [row for row in typed if row.get("status") == "done"]
    except OSError:
        rows = []
    if not rows:
        raise ValueError(f"{folder} holds no scan with a finished point: run `tdrnot scan` first")
    first, *others = list(rows[0])[: list(rows[0]).index("solver")]
    groups: dict[str, list[dict[str, str]]] = {}
    for row in rows:
        name = ", ".join([*(f"{key} = {row[key]}" for key in others), row["solver"]])
        groups.setdefault(name, []).append(row)
    return first, groups


def plot_scan(
    folders: Sequence[str | os.PathLike[str]], show: Sequence[str] | None = None
) -> Figure:
    """Columns of scans' tables against the first varied key. Wide ranges are logarithmic."""
    from .jobs.units import split

    scans = [_scan_curves(Path(folder)) for folder in folders]
    names = [Path(os.path.abspath(folder)).name for folder in folders]
    names = names if len(set(names)) == len(names) else list(map(str, folders))
    origins = [f"{name}: " if len(folders) > 1 else "" for name in names]
    known = [name for name in next(iter(scans[0][1].values()))[0] if name not in ("file", "status")]
    columns = (
        show or [name for name in export.IONIZATION_COLUMNS[1:] if name in known] or ["dipole"]
    )
    figure = Figure(figsize=(7, 0.4 + 3 * len(columns)), layout="constrained")
    for axes, column in zip(
        figure.subplots(len(columns), squeeze=False)[:, 0], columns, strict=True
    ):
        choice("column", column, known)
        for origin, (key, groups) in zip(origins, scans, strict=True):
            for name, rows in groups.items():
                x: Sequence[float | str] = [row[key] for row in rows]
                try:
                    numbers, units = zip(*map(split, x), strict=True)
                except ValueError:
                    numbers, units = (), ()
                x, unit = (
                    (numbers, units[0])
                    if len(set(units)) == 1
                    else ([_literal(row[key]) for row in rows], "")
                )
                axes.plot(
                    x,
                    [float(row.get(column) or "nan") for row in rows],
                    "o-",
                    label=_literal(origin + name),
                )
                axes.set(
                    xlabel=_literal(f"{key} ({unit})" if unit else key),
                    ylabel=column.replace("_", " "),
                )
        (left, bottom), (right, top) = axes.dataLim.get_points()
        if 0 < 10 * left <= right:
            axes.set_xscale("log")
        axes.set_yscale("log" if 0 < 100 * bottom <= top else "linear")
        _legend(axes)
    return figure


def save_figure(figure: Figure, path: Path, force: bool, dpi: int = 130) -> None:
    """The file's ending chooses the format."""
    buffer, formats = io.BytesIO(), figure.canvas.get_supported_filetypes()
    figure.savefig(buffer, format=choice("image format", path.suffix[1:].lower(), formats), dpi=dpi)
    files.refuse_result(path)
    files.write_atomically(path, buffer.getbuffer(), force)
