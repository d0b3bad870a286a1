"""The panels that are curves. Several runs share each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..model.natural_orbitals import UnpairedState
from ..model.room import room_of
from ..model.run import Run, refuse_average
from ..model.spectrum import PhotoelectronSpectrum, Spectrum
from ..model.state import two_electrons
from ..model.system import DEFAULT_RADIUS
from ..observables import spectra
from ..observables.errors import error_bands
from ..support.checks import Reals
from . import style
from .quantities import ENERGY, RECORDED, TIME, Quantity

#: The opacity of an error band.
_BAND = 0.25


class Curves(NamedTuple):
    """Curves by name over one axis, and the errors of those that have any."""

    axis: Reals
    values: dict[str, Reals]
    errors: Mapping[str, Reals | None] = {}


@dataclass(frozen=True)
class Panel:
    curves: Callable[[Run], Curves]
    x: Quantity
    y: Quantity
    #: How many a logarithmic axis spans. With none, it is linear.
    decades: int = 0


def recorded(run: Run, name: str) -> Reals:
    if name not in run.data:
        needed = {"error_bound": "truncation", "ion_levels": "ionization"}.get(name, name)
        raise ValueError(f"the run has no {name}: add {needed!r} to what the job observes")
    return run.data[name]


def radius_of(run: Run) -> float:
    return float(run.info.get("radius", DEFAULT_RADIUS))


def _by_label(name: str, run: Run, columns: Mapping[str, Reals]) -> dict[str, Reals]:
    values = columns[name]
    if f"{name}_x" in columns:
        return {"z": values, "x": columns[f"{name}_x"]}
    if values.ndim == 1:
        return {"": np.abs(values) if np.iscomplexobj(values) else values}
    if name == "occupations":
        shown = range(0, values.shape[1], run.final.occupation_step)[: 4 + run.final.electrons]
        return {f"$n_{{{k + 1}}}$": values[:, k] for k in shown}
    if name == "ionization" and run.final.electrons > 2:
        return {"at least one": values[:, 1]}
    if name == "ionization" and run.final.electrons == 1:
        return {"freed": values[:, 1]}
    if name == "ionization":
        return {"single": values[:, 1], "double": values[:, 2]}
    if name == "ion_levels":
        return {f"ion {k}": v for k, v in zip(run.info[name], values.T, strict=True)}
    labels = [f"level {level}" for level in run.info.get("levels", [])]
    labels = labels or [f"state {k + 1}" for k in range(values.shape[1])]
    return dict(zip(labels, values.T, strict=True))


def _series(name: str, run: Run) -> Curves:
    recorded(run, name)
    bands = error_bands(run)
    errors = _by_label(name, run, bands) if name in bands else {}
    return Curves(run.t, _by_label(name, run, run.data), errors)


def _orbitals(run: Run) -> Curves:
    """The first four, each under the name of its occupation."""
    if isinstance(run.final, UnpairedState):
        widths, leading = run.final.geometry.widths, run.final.leading_orbitals(4)
        shapes = {each.label: np.abs(each.row) ** 2 / widths for each in leading}
        return Curves(run.final.geometry.coordinate, shapes)
    state, step = two_electrons(run.final), 2 if run.final.spin == "singlet" else 1
    rows = state.to_orbitals(min(4, state.geometry.size // 2 * 2) * step).orbitals[:4]
    curves = {f"$n_{{{step * k + 1}}}$": np.abs(row) ** 2 for k, row in enumerate(rows)}
    return Curves(state.geometry.coordinate, curves)


def notable_end(spectrum: Spectrum, least: float, share: float) -> float:
    """An energy past all that exceeds this share of the peak, and no lower than ``least``."""
    size = np.abs(np.nan_to_num(spectrum.values))
    return max(least, 1.2 * spectrum.energy[size > share * size.max()].max(initial=0))


def _spectrum(make: Callable[[Run], Spectrum], least: float, share: float, run: Run) -> Curves:
    spectrum = make(run)
    shown = spectrum.energy <= notable_end(spectrum, least, share)
    error = None if spectrum.error is None else spectrum.error[shown]
    return Curves(spectrum.energy[shown], {"": spectrum.values[shown]}, {"": error})


def spectrum_in_box(run: Run) -> Spectrum:
    spectrum = room_of(run.final).figures.spectrum_in_box
    if spectrum is None:
        raise ValueError(
            "here photoelectrons are collected as they leave: observe 'photoelectrons', and pass "
            "the run in place of its state"
        )
    return spectrum(run.final, radius_of(run))


def _photoelectrons(run: Run) -> Curves:
    if not run.spectra:
        refuse_average(run, "a spectrum from the box")
        return _spectrum(spectrum_in_box, 6, 1e-4, run)
    found = PhotoelectronSpectrum.of(run)
    parts = {"total": found} | {f"ion {label}": level for label, level in found.levels.items()}
    values = {name: part.values for name, part in parts.items()}
    return Curves(found.energy, values, {name: part.error for name, part in parts.items()})


def _anisotropy(run: Run) -> Curves:
    """β₁ to β₄, where there are enough electrons for them to mean anything."""
    found = PhotoelectronSpectrum.of(run)
    shown = np.where(found.values > 1e-3 * found.values.max(), 1, np.nan)
    orders = {rf"$\beta_{n}$": n for n in range(1, 5)}
    values = {name: shown * found.anisotropy(n) for name, n in orders.items()}
    return Curves(found.energy, values, {k: found.anisotropy_error(n) for k, n in orders.items()})


def _ellipticity(run: Run) -> Curves:
    """The ellipticity of the harmonics."""
    found = spectra.harmonic_spectrum(run)
    shown = found.energy <= notable_end(found, 0, 1e-11)
    return Curves(found.energy[shown], {"": found.ellipticity[shown]})


_DECADES = {"occupations": 12, "ionization": 10, "ion_levels": 10, "truncation": 8}
_SPECTRA: dict[str, tuple[Callable[[Run], Spectrum], tuple[float, float], Quantity, int]] = {
    "response": (spectra.response_spectrum, (3, 1e-5), Quantity("|dipole(ω)|²", "nm² fs²"), 14),
    "harmonics": (
        spectra.harmonic_spectrum,
        (8, 1e-11),
        Quantity("|acceleration(ω)|²", "nm²/fs²"),
        14,
    ),
    "absorption": (spectra.absorption_spectrum, (3, 1e-2), Quantity("cross section", "Mb"), 6),
}
PANELS = {
    name: Panel(partial(_series, name), TIME, quantity, _DECADES.get(name, 0))
    for name, quantity in RECORDED.items()
    if name not in ("t", "density", "current", "seconds")
}
PANELS["orbitals"] = Panel(_orbitals, Quantity("x", "nm"), Quantity("final |orbital|²", "1/nm"), 8)
PANELS |= {
    name: Panel(partial(_spectrum, make, *extent), ENERGY, quantity, decades)
    for name, (make, extent, quantity, decades) in _SPECTRA.items()
}
PANELS["photoelectrons"] = Panel(_photoelectrons, ENERGY, Quantity("photoelectrons", "1/eV"), 8)
PANELS["ellipticity"] = Panel(_ellipticity, ENERGY, Quantity("ellipticity"))
PANELS["anisotropy"] = Panel(_anisotropy, ENERGY, Quantity("anisotropy"))


def _draw_band(axes: Axes, x: Reals, values: Reals, error: Reals, shade: Any) -> None:
    axes.fill_between(x, values - error, values + error, color=shade, alpha=_BAND, lw=0)


def _draw_curves(
    axes: Axes, found: Mapping[str, Curves], x_unit: float, y_unit: float
) -> dict[str, Artist]:
    """Returns the legend. Hues tell a run's curves apart, and shades and dashes the runs."""
    names = list(dict.fromkeys(name for curves in found.values() for name in curves.values))
    exact = [label for label in found if label.endswith("exact")]
    by_curve, by_run = dict[str, Artist](), dict[str, Artist]()
    for index, (label, (x, curves, errors)) in enumerate(found.items()):
        for name, values in curves.items():
            if name:
                shade = style.colour(names.index(name), len(names), 0.6 * index / len(found))
                dashes = style.dashes(index)
            elif exact == [label] and len(found) > 1:
                shade, dashes = (0, 0, 0), "--"
            else:
                shade, dashes = style.colour(index, len(found)), "-"
            full = f"{label}: {name}" if name else label
            (line,) = axes.plot(x / x_unit, values / y_unit, c=shade, ls=dashes, lw=1.1, label=full)
            if (error := errors.get(name)) is not None:
                _draw_band(axes, x / x_unit, values / y_unit, error / y_unit, shade)
            by_run[label] = Line2D([], [], color="black", ls=dashes, lw=1.1) if name else line
            by_curve.setdefault(name, line)
    return {name: line for name, line in by_curve.items() if name} | by_run


def draw(axes: Axes, name: str, runs: Mapping[str, Run], units: str) -> None:
    panel, carriers = PANELS[name], {run.info.get("frequency") for run in runs.values()}
    carrier = (
        carriers.pop() if name in ("harmonics", "ellipticity") and len(carriers) == 1 else None
    )
    found = {label: panel.curves(run) for label, run in runs.items()}
    entries = _draw_curves(axes, found, carrier or panel.x.size(units), panel.y.size(units))
    axes.margins(x=0)
    drawn = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    size = np.abs(np.nan_to_num(drawn)).max()
    if name == "absorption" and (drawn < -0.01 * size).any():  # Gain.
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(0.1 * size)))
    elif panel.decades and (drawn := drawn[drawn > 0]).size:
        axes.set_yscale("log", nonpositive="clip" if axes.collections else "mask")
        axes.set_ylim(max(drawn.min() / 2, drawn.max() / 10.0**panel.decades), 2 * drawn.max())
    floors = [run.info["yield_floor"] for run in runs.values() if "yield_floor" in run.info]
    if name in ("ionization", "ion_levels") and floors:
        entries["yield floor"] = style.shade_below(
            axes, [0, 1], [max(floors)] * 2, whole_width=True
        )
    x = Quantity("harmonic order", "photons of the laser") if carrier else panel.x
    axes.set(xlabel=x.label(units), ylabel=panel.y.label(units))
    style.legend(axes, entries)


def plot_cross_section(spectrum: Spectrum, units: str = "lab") -> Figure:
    """Draw the result of `tdrnot.cross_section`."""
    figure, section = style.new_figure(4), PANELS["absorption"].y
    axes, values = figure.subplots(), spectrum.values / section.size(units)
    axes.plot(spectrum.energy / ENERGY.size(units), values, lw=1.1)
    if values.max() > 30 * np.median(np.abs(values)):  # Bound lines are as tall as they are narrow.
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(np.median(np.abs(values)))))
    axes.margins(x=0)
    axes.set(xlabel=f"photon {ENERGY.label(units)}", ylabel=section.label(units))
    return figure


def plot_spectrum(spectrum: Spectrum, units: str) -> Figure:
    """Any other that was computed from a run. Its values stay in atomic units."""
    figure = style.new_figure(4)
    axes = figure.subplots()
    shown = spectrum.energy <= notable_end(spectrum, 0, 1e-11)
    energy, values = spectrum.energy[shown] / ENERGY.size(units), spectrum.values[shown]
    (line,) = axes.plot(energy, values, lw=1.1)
    if np.nanmin(spectrum.values) >= 0 < np.nanmax(spectrum.values):
        axes.set_yscale("log", nonpositive="mask" if spectrum.error is None else "clip")
    if spectrum.error is not None:
        axes.set_ylim(axes.get_ylim())  # A band may reach far below the curve.
        _draw_band(axes, energy, values, spectrum.error[shown], line.get_color())
    axes.margins(x=0)
    axes.set(xlabel=ENERGY.label(units), ylabel="spectrum (a.u.)")
    return figure
