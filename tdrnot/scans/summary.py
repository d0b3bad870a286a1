"""What a scan holds, as text for a person."""

import math
import os
import re
from pathlib import Path

import numpy as np

from ..model.description import heading
from ..model.run import Run, driven_parts
from ..model.spectrum import PhotoelectronSpectrum
from ..storage import results
from ..storage.summary import aligned, with_error
from .data import Scan
from .table import DONE, TABLE, Row

#: So many rows are printed. The table has all.
_MOST_ROWS = 200


def _shown_columns(run: Run, done: list[Row]) -> list[str]:
    """The yields that mean something, and else what every run has."""
    prefixes = ["" if part is run else "probed_" for part in driven_parts(run)]
    kinds = ["single_ionization", "double_ionization"][: 1 + (run.final.electrons == 2)]
    yields = [prefix + name for prefix in prefixes for name in kinds]
    if run.spectra or yields[0] in done[0]:
        return [name for name in yields if name in done[0]]
    return [name for name in ("norm", "dipole", "total_energy", "probed_norm") if name in done[0]]


def _collected(scan: Scan, row: Row) -> dict[str, str]:
    """How many photoelectrons the spectrum of a row's run holds."""
    run = driven_parts(results.load_run(Path(scan, row["file"]), row["solver"]))[-1]
    if not run.spectra:
        return {}
    found = PhotoelectronSpectrum.of(run)
    total = float(np.trapezoid(found.values, found.energy))
    if found.error is None:
        return {"photoelectrons": f"{total:.6g}"}
    return {"photoelectrons": with_error(total, float(np.trapezoid(found.error, found.energy)))}


def _cell(row: Row, name: str) -> str:
    value, error = row.get(name, math.nan), row.get(f"{name}_error")
    return f"{value:.6g}" if error is None else with_error(value, error)


def summary_of_scan(scan: Scan) -> str:
    keys, done = list(scan.points[0].values), [row for row in scan.rows if row["status"] == DONE]
    finished = [index for index, point in enumerate(scan.points) if not point.error]
    first = scan.run(finished[0]) if finished else None
    lines = heading(first.info) if first else []
    lines.append(
        f"{os.fspath(scan)}: a scan over {', '.join(keys)}, with {len(finished)} of "
        f"{len(scan.points)} points done. Results are in atomic units."
    )
    if first:
        columns = _shown_columns(first, done)
        keys += ["solver"] * (len({row["solver"] for row in done}) > 1)
        table = [
            {key: row[key] for key in keys}
            | {name: _cell(row, name) for name in columns}
            | _collected(scan, row)
            | {"warnings": " ".join(re.findall(r"\[([a-z-]+)\]", row.get("warnings", ""))) or "-"}
            for row in done[:_MOST_ROWS]
        ]
        lines += ["", *aligned(table)]
    if len(done) > _MOST_ROWS:
        lines.append(f"{TABLE} has {len(done) - _MOST_ROWS} more rows.")
    lines += [f"Not done: {point.values}: {point.error}" for point in scan.failed[:_MOST_ROWS]]
    if scan.failed:
        lines.append("The same command as before runs what is missing.")
    return "\n".join(lines)
