"""Results as text: CSV tables and summaries."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ..model.electrons import ElectronState
from ..model.labels import FIELDS, IONIZATION_COLUMNS
from ..model.run import Run, driven_parts, one_run
from ..model.spectrum import PhotoelectronSpectrum, Spectrum
from ..observables.spectra import absorption_spectrum
from ..support.checks import Reals, choice
from . import files, results

QUANTITIES = (*FIELDS, "photoelectrons", "angles", "absorption")
#: The columns that mean something for a probe's part, and those that count electrons.
_YIELDS = re.compile(r"ion_.+|(single|double)_ionization")
_OF_THE_PROBE = re.compile(rf"norm|populations_\d+|{_YIELDS.pattern}")
_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def columns(run: Run) -> dict[str, Reals]:
    """The run as named real columns, without density and current."""
    table = {"t": run.t}
    for name, values in sorted(run.data.items(), key=lambda item: item[0] == "ion_levels"):
        if name in (*FIELDS, "regions", "absorbed"):
            continue
        if name == "ion_levels":
            table |= {f"ion_{k}": v for k, v in zip(run.info[name], values.T, strict=True)}
            continue
        if name == "occupations":  # Partners are equal, so one of each pair is enough.
            table |= {f"n{k + 1}": values[:, k] for k in range(0, values.shape[1], 2)}
            continue
        flat = values.reshape(len(values), -1)
        labels = [name] if values.ndim == 1 else [f"{name}_{k + 1}" for k in range(flat.shape[1])]
        named = zip(IONIZATION_COLUMNS if name == "ionization" else labels, flat.T, strict=True)
        for label, column in named:
            if np.iscomplexobj(column):
                table |= {f"{label}_real": column.real, f"{label}_imag": column.imag}
            else:
                table[label] = column
    if run.probed:
        own = columns(run.probed)
        kept = filter(_OF_THE_PROBE.fullmatch, own)
        table |= {f"probed_{name}": own[name] for name in kept}
    return table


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
    table |= {"total": spectrum.values}
    table |= {f"ion_{label}": level.values for label, level in spectrum.levels.items()}
    orders = spectrum.orders[1:7]
    return table | {f"beta_{order}": spectrum.anisotropy(order) for order in orders}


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

    ``quantity`` may be "density" or "current", which have one column for each grid point. With
    "photoelectrons" or "angles" there is one row for each energy of the collected spectrum, and
    with "absorption" for each energy of the cross section. Beside a field, the columns of a probe's
    part begin with "probed_".
    """
    if isinstance(run, Spectrum):
        table = {"energy": run.energy, "values": run.values}
        if isinstance(run, PhotoelectronSpectrum):
            table = _spectrum_columns(run, by_angle=quantity == "angles")
        write_columns(Path(path), table, force)
        return
    run = one_run(run)
    if quantity is None:
        table = columns(run)
    elif quantity == "absorption":
        spectrum = absorption_spectrum(run)
        known = np.isfinite(spectrum.values)
        table = {"energy": spectrum.energy[known], "cross_section": spectrum.values[known]}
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


def label(run: Run) -> str:
    if run.info.get("first_order"):
        return f"probed, {label(replace(run, info=run.info | {'first_order': False}))}"
    if run.info.get("solver") == "exact":
        return "exact"
    orbitals = f" ({', '.join(map(str, run.info['orbitals']))})" if run.info.get("orbitals") else ""
    return f"N_o = {run.info.get('norbs')}{orbitals}"


def _last_values(run: Run) -> list[str]:
    """Each part's yields are followed by their own floor. A state that saw no light has neither."""
    last = {name: values[-1] for name, values in columns(run).items()}
    shown = [name for name in last if not name[1:].isdigit() or int(name[1:]) < 6]
    limits = floors(run)
    if driven_parts(run)[0] is not run:
        shown = [name for name in shown if not is_yield(name) and name != "no_ionization"]
        limits.pop("yield_floor", None)
    lines, width = [], max(22, *(len(name) + 1 for name in shown))
    for prefix in ("", "probed_"):
        own = [name for name in shown if name.startswith("probed_") == bool(prefix)]
        lines += [f"  {name:<{width}}{last[name]: .8g}" for name in own]
        if (name := f"{prefix}yield_floor") in limits:
            lines.append(f"  {name:<{width}}{limits[name]: .2g}: smaller yields mean nothing")
    return lines


def _run_summary(run: Run, initial: ElectronState | None) -> list[str]:
    info, parts = run.info, filter(None, (run, run.probed))
    status = "complete" if info.get("complete", True) else "unfinished"
    recorded = [*run.data, "photoelectrons"] if run.spectra else list(run.data)
    steps = sum(part.info.get("steps", 0) for part in parts)
    lines = [
        f"\n{label(run)}, spin {run.final.spin}: {status}, t = {run.t[0]:g} to "
        f"{run.final_time:g}, {len(run.t)} times",
        f"  grid      {run.final.grid.summary}",
        f"  work      {steps} steps in {info.get('seconds', 0):.1f} s",
        f"  kernel    {info.get('kernel')}",
        f"  recorded  {', '.join(recorded)}",
    ]
    if run.probed:
        lines.append(f"  probe     {label(run.probed).removeprefix('probed, ')} in its own part")
    if initial and initial.energy is not None:
        lines.append(f"  start     E = {initial.energy:.9f}")
        if "nuclear_repulsion" in info:
            total = initial.energy + info["nuclear_repulsion"]
            lines[-1] += f", and {total:.9f} with the repulsion of the nuclei"
    return lines + _last_values(run) + [f"  warning: {message}" for message in run.warnings]


def summary(path: Run | Mapping[str, Run] | str | os.PathLike[str]) -> str:
    """What a result holds, how far it got and its last values. It may be a file, or runs."""
    if isinstance(path, Run | Mapping):
        runs = map(one_run, path.values() if isinstance(path, Mapping) else [path])
        return "\n".join(
            ["Atomic units", *(line for run in runs for line in _run_summary(run, None))]
        )
    result = results.read(path)
    lines = [f"{path}: format version {result.version}, atomic units"]
    for record in result.runs.values():
        lines += _run_summary(record.run, record.initial)
    if result.job:
        if result.job.plan:
            lines.append(f"\nChosen by accuracy = {result.job.document['accuracy']!r}:")
            for key, (value, reason) in result.job.plan["choices"].items():
                lines.append(f"  {f'{key} = {value}':<34}{reason}")
        method = str(result.job.document.get("solver", {}).get("method", "")).strip().lower()
        done = [record for record in result.runs.values() if record.run.info["complete"]]
        if len(done) < (2 if method == "both" else 1):
            lines.append(
                f"\nThe job is unfinished: {results.resume_command(path)} goes on with it."
            )
    return "\n".join(lines)
