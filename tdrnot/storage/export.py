"""Results as CSV tables."""

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ..legacy.modules import moved_from
from ..model.labels import FIELDS, IONIZATION_COLUMNS, WORKINGS
from ..model.run import Run, driven_parts, one_run
from ..model.spectrum import PhotoelectronSpectrum, Spectrum
from ..observables.errors import error_bands
from ..observables.peaks import Peak, photoelectron_peaks
from ..observables.spectra import absorption_spectrum
from ..support.checks import Reals, choice
from . import files

QUANTITIES = (*FIELDS, "photoelectrons", "angles", "peaks", "absorption")
#: The columns that mean something for a probe's part, and those that count electrons.
_YIELDS = re.compile(r"ion_.+|(single|double)_ionization")
_OF_THE_PROBE = re.compile(rf"norm|populations_\d+|{_YIELDS.pattern}")
#: The peaks of a level are listed if it has this share of the whole spectrum's height.
_FAINT_LEVEL = 1e-4
_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def _named(run: Run, name: str, values: Reals) -> dict[str, Reals]:
    """The columns of one observable, or of its errors."""
    if name == "ion_levels":
        return {f"ion_{k}": v for k, v in zip(run.info[name], values.T, strict=True)}
    if name == "occupations":
        shown = range(0, values.shape[1], run.final.occupation_step)
        return {f"n{k + 1}": values[:, k] for k in shown}
    flat = values.reshape(len(values), -1)
    labels = [name] if values.ndim == 1 else [f"{name}_{k + 1}" for k in range(flat.shape[1])]
    return dict(zip(IONIZATION_COLUMNS if name == "ionization" else labels, flat.T, strict=True))


def _own_columns(run: Run, values_of: Mapping[str, Reals]) -> dict[str, Reals]:
    table: dict[str, Reals] = {}
    for name, values in sorted(values_of.items(), key=lambda item: item[0] == "ion_levels"):
        if name in (*FIELDS, *WORKINGS):
            continue
        for label, column in _named(run, name, values).items():
            if np.iscomplexobj(run.data[name]):
                parts = (column.real, column.imag) if np.iscomplexobj(column) else (column, column)
                table |= dict(zip((f"{label}_real", f"{label}_imag"), parts, strict=True))
            else:
                table[label] = column
    return table


def _with_probed(run: Run, values_of: Callable[[Run], Mapping[str, Reals]]) -> dict[str, Reals]:
    table = _own_columns(run, values_of(run))
    if run.probed:
        own = _own_columns(run.probed, values_of(run.probed))
        table |= {f"probed_{name}": own[name] for name in filter(_OF_THE_PROBE.fullmatch, own)}
    return table


def columns(run: Run) -> dict[str, Reals]:
    """The run as named real columns, without density and current."""
    return {"t": run.t} | _with_probed(run, lambda part: part.data)


def error_columns(run: Run) -> dict[str, Reals]:
    """The errors of those that have any, under the same names."""
    return _with_probed(run, error_bands)


def with_errors(values: Mapping[str, Any], errors: Mapping[str, Any]) -> dict[str, Any]:
    """The errors follow all the values, so that those keep their places."""
    known = {f"{name}_error": errors[name] for name in values if errors.get(name) is not None}
    return dict(values) | known


def last_row(run: Run) -> tuple[dict[str, float], dict[str, float]]:
    """The last values and their errors, with the excitation, by the names of their columns."""
    values, errors = (
        {name: float(column[-1]) for name, column in table(run).items()}
        for table in (columns, error_columns)
    )
    for part in driven_parts(run):
        prefix = "excited_" if part is run else "probed_excited_"
        values |= {prefix + k: v for k, v in part.info.get("excitation", {}).items()}
        errors |= {prefix + k: v for k, v in part.errors.get("excitation", {}).items()}
    return values, errors


def is_yield(column: str) -> bool:
    return bool(_YIELDS.fullmatch(column))


def floors(run: Run) -> dict[str, float]:
    """Below which its yields mean nothing, and those of its probe's part."""
    parts = {"yield_floor": run, "probed_yield_floor": run.probed}
    return {
        name: part.info["yield_floor"]
        for name, part in parts.items()
        if part and "yield_floor" in part.info
    }


def _as_text(value: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula. An apostrophe keeps it as text."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return "'" + value
    return value


def as_typed(cell: str) -> str:
    """A cell of our own CSV, without that apostrophe."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell[1:]) else cell


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def write_rows(path: Path, rows: Iterable[Mapping[str, Any]], force: bool) -> None:
    """A CSV file with a column for every key that occurs."""
    rows = list(rows)
    keys = list(dict.fromkeys(key for row in rows for key in row))
    cells = [keys, *([row.get(key, "") for key in keys] for row in rows)]
    files.write_atomically(path, _lines(map(_as_text, line) for line in cells), force)


def write_columns(path: Path, table: Mapping[str, Reals], force: bool) -> None:
    """A CSV file of numbers, made a few rows at a time."""
    columns, step = list(table.values()), 100_000 // len(table) + 1
    blocks = (
        _lines(np.column_stack([column[at : at + step] for column in columns]).tolist())
        for at in range(0, len(columns[0]), step)
    )
    files.refuse_result(path)
    files.write_atomically(path, chain([_lines([map(_as_text, table)])], blocks), force)


def _spectrum_columns(spectrum: PhotoelectronSpectrum, by_angle: bool) -> dict[str, Reals]:
    table = {"energy": spectrum.energy}
    if by_angle and spectrum.resolved is not None and spectrum.azimuths is not None:
        for angle, ring in zip(spectrum.angles, spectrum.resolved, strict=True):
            labels = (f"theta={angle:.8g} phi={azimuth:.8g}" for azimuth in spectrum.azimuths)
            table |= dict(zip(labels, ring, strict=True))
        return table
    if by_angle:
        names = (f"theta={angle:.8g}" for angle in spectrum.angles)
        return table | dict(zip(names, spectrum.angular, strict=True))
    parts = {"total": spectrum} | {f"ion_{label}": part for label, part in spectrum.levels.items()}
    table |= {name: part.values for name, part in parts.items()}
    errors = {name: part.error for name, part in parts.items()}
    for order in spectrum.orders[1:7]:
        table[f"beta_{order}"] = spectrum.anisotropy(order)
        errors[f"beta_{order}"] = spectrum.anisotropy_error(order)
    return with_errors(table, errors)


def _peak_rows(run: Run) -> list[dict[str, Any]]:
    """Those of each part's whole spectrum, and then of each level that has notably many."""
    rows = []
    for part in driven_parts(run):
        whole, prefix = PhotoelectronSpectrum.of(part), "" if part is run else "probed_"
        spectra = {"total": whole} | {f"ion_{name}": own for name, own in whole.levels.items()}
        for name, spectrum in spectra.items():
            if name == "total" or spectrum.values.max() > _FAINT_LEVEL * whole.values.max():
                rows += [
                    {"spectrum": prefix + name} | _peak_row(each)
                    for each in photoelectron_peaks(spectrum)
                ]
    return rows


def _peak_row(peak: Peak) -> dict[str, Any]:
    values = {name: getattr(peak, name) for name in ("low", "high", "energy", "probability")}
    values |= {f"beta_{order}": beta for order, beta in peak.beta.items()}
    errors = {f"beta_{order}": error for order, error in peak.beta_error.items()}
    return with_errors(values, {"probability": peak.error, **errors})


def _photoelectron_columns(run: Run, by_angle: bool) -> dict[str, Reals]:
    """A probe's electrons stand beside those of the field, or alone if there is none."""
    table, *others = (
        _spectrum_columns(PhotoelectronSpectrum.of(part), by_angle) for part in driven_parts(run)
    )
    for probed in others:
        table |= {f"probed_{name}": values for name, values in probed.items() if name != "energy"}
    return table


def export_csv(
    run: Run | Spectrum,
    path: str | os.PathLike[str],
    quantity: str | None = None,
    *,
    force: bool = False,
) -> None:
    """Write a run with one row per time, or a spectrum with one per energy, in atomic units.

    ``quantity`` may be "density", "current" or "kohn_sham" and its parts, which have one column for
    each grid point. With "photoelectrons" or "angles" there is one row for each energy of the
    collected spectrum, with "peaks" for each of its peaks, and with "absorption" for each energy of
    the cross section. Beside a field, the columns of a probe's part begin with "probed_". Measured
    errors follow, in columns that end with "_error".
    """
    if quantity == "peaks":
        rows = (
            map(_peak_row, photoelectron_peaks(run))
            if isinstance(run, PhotoelectronSpectrum)
            else _peak_rows(one_run(run))
        )
        files.refuse_result(Path(path))
        write_rows(Path(path), rows, force)
        return
    if isinstance(run, Spectrum):
        table = with_errors({"energy": run.energy, "values": run.values}, {"values": run.error})
        if isinstance(run, PhotoelectronSpectrum):
            table = _spectrum_columns(run, by_angle=quantity == "angles")
        write_columns(Path(path), table, force)
        return
    run = one_run(run)
    if quantity is None:
        table = with_errors(columns(run), error_columns(run))
    elif quantity == "absorption":
        spectrum = absorption_spectrum(run)
        known = np.isfinite(spectrum.values)
        table = {"energy": spectrum.energy, "cross_section": spectrum.values}
        table = with_errors(table, {"cross_section": spectrum.error})
        table = {name: column[known] for name, column in table.items()}
    elif choice("quantity", quantity, QUANTITIES) not in FIELDS:
        table = _photoelectron_columns(run, by_angle=quantity == "angles")
    elif quantity not in run.data:
        raise ValueError(f"the run has no {quantity}: add it to what the job observes")
    else:
        names = (
            f"{run.final.geometry.coordinate_name}={x:.10g}" for x in run.final.geometry.coordinate
        )
        table = {"t": run.t} | dict(zip(names, run.data[quantity].T, strict=True))
    write_columns(Path(path), table, force)


__getattr__ = moved_from(__name__)
