"""Stack the points of a scan into one dataset."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..model.labels import UNITS, imported_xarray
from ..model.run import Run, driven_parts
from ..model.spectrum import PhotoelectronSpectrum, Spectrum
from ..observables import spectra
from ..observables.resampling import common_axis, on_axis, on_cones
from ..support.checks import Reals
from .table import TEXT_COLUMNS, Row

_ENERGY = "photoelectron_energy"


class Axis(NamedTuple):
    values: Any
    #: For each point, which of the values it has.
    places: list[int]
    units: str


class _Curve(NamedTuple):
    """One point's part of a variable, whose last axis is an energy."""

    name: str
    axis_name: str
    axis: Reals
    values: Reals
    units: str


def _with_error(name: str, axis_name: str, spectrum: Spectrum, units: str) -> Iterator[_Curve]:
    yield _Curve(name, axis_name, spectrum.energy, spectrum.values, units)
    if spectrum.error is not None:
        yield _Curve(f"{name}_error", axis_name, spectrum.energy, spectrum.error, units)


def _curves(run: Run, angles: Reals) -> Iterator[_Curve]:
    """The names are those of a single run's dataset."""
    parts = driven_parts(run) if run.spectra else []
    for prefix, part in zip(("", "probed_"), parts, strict=False):
        name, found = f"{prefix}photoelectrons", PhotoelectronSpectrum.of(part)
        yield from _with_error(name, _ENERGY, found, "1 / hartree")
        for label, level in found.levels.items():
            yield from _with_error(f"{name}_{label}", _ENERGY, level, "1 / hartree")
        by_angle = on_cones(part.spectra, angles)[0]
        yield _Curve(f"{name}_by_angle", _ENERGY, found.energy, by_angle, "1 / hartree")
    with suppress(ValueError):  # A run may be too short for these, or have no light.
        if "acceleration" in run.data:
            emitted = spectra.harmonic_spectrum(run)
            yield from _with_error("harmonics", "harmonic_energy", emitted, "atomic units")
        if "average" not in run.info and (run.probed or not run.info.get("waveform", True)):
            absorbed = spectra.absorption_spectrum(run)
            yield from _with_error("absorption", "photon_energy", absorbed, "bohr^2")


def _columns(rows: Mapping[int, Row], keys: Sequence[str]) -> list[str]:
    names = dict.fromkeys(name for row in rows.values() for name in row)
    return [name for name in names if name not in TEXT_COLUMNS and not name.startswith(tuple(keys))]


def stacked(
    axes: Mapping[str, Axis], rows: Sequence[Row | None], run_of: Callable[[int], Run]
) -> Any:
    """``rows`` has one for each point that is done."""
    xarray, keys = imported_xarray(), list(axes)
    done = {index: row for index, row in enumerate(rows) if row}
    if not done:
        raise ValueError("the scan has no finished point: run `tdrnot scan` again")
    shape = tuple(len(axis.values) for axis in axes.values())

    def grid_of(values: Mapping[int, Any]) -> Reals:
        grid = np.full(shape + np.shape(next(iter(values.values()))), np.nan)
        for index, value in values.items():
            grid[tuple(axis.places[index] for axis in axes.values())] = value
        return grid

    coordinates = {key: (key, axis.values, {"units": axis.units}) for key, axis in axes.items()}
    variables = {}
    for name in _columns(done, keys):
        unit = "s" if name == "seconds" else UNITS.get(name.removesuffix("_error"), "atomic units")
        column = grid_of({index: row[name] for index, row in done.items() if name in row})
        variables[name] = keys, column, {"units": unit}

    cosines = max((run_of(index).spectra.get("cosines", ()) for index in done), key=len)
    angles, by_name = np.arccos(cosines), dict[str, dict[int, _Curve]]()
    for index in done:
        for curve in _curves(run_of(index), angles):
            by_name.setdefault(curve.name, {})[index] = curve
    every = [curve for curves in by_name.values() for curve in curves.values()]
    for name in dict.fromkeys(curve.axis_name for curve in every):
        common = common_axis([curve.axis for curve in every if curve.axis_name == name])
        coordinates[name] = name, common, {"units": "hartree"}
    for name, curves in by_name.items():
        first = next(iter(curves.values()))
        inner, common = [first.axis_name], coordinates[first.axis_name][1]
        if first.values.ndim > 1:
            inner, coordinates["angle"] = ["angle", *inner], ("angle", angles, {"units": "rad"})
        resampled = {
            k: on_axis(each.axis, each.values, common, np.nan) for k, each in curves.items()
        }
        variables[name] = [*keys, *inner], grid_of(resampled), {"units": first.units}
    warnings = dict.fromkeys(row["warnings"] for row in done.values() if row.get("warnings"))
    return xarray.Dataset(variables, coordinates, {"warnings": "\n".join(warnings)})
