"""Result files: HDF5, in the layout that docs/results.md describes.

HDF5 cannot be changed in place safely, so every checkpoint is a whole new file, made in memory
and put in place by renaming. Nothing is ever pickled.
"""

import io
import json
import os
import platform
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from . import files, interrupts
from ._checks import Reals
from ._version import __version__
from .grid import Grid
from .kernels.toolchain import library_versions
from .observables import UNITS
from .run import Run
from .state import Frame, OrbitalState, State, WaveFunction

FORMAT_VERSION = 1


@dataclass(frozen=True)
class JobRecord:
    """A job with everything that it read from other files."""

    document: dict[str, Any]
    text: str
    #: Rows of (argument, value) in atomic units, by the key that names the table.
    tables: dict[str, Reals]
    state: State | None


@dataclass(frozen=True)
class RunRecord:
    run: Run
    initial: State | None


@dataclass(frozen=True)
class Result:
    job: JobRecord | None
    runs: dict[str, RunRecord]


def _put(group: h5py.Group, name: str, values: Any, units: str) -> None:
    # A checksum makes a damaged array an error, where it would be wrong numbers.
    group.create_dataset(name, data=values, fletcher32=np.size(values) > 0).attrs["units"] = units


def _write_state(group: h5py.Group, state: State) -> None:
    group.attrs.update(asdict(state.grid) | {"spin": state.spin})
    if any(state.frame):
        group.attrs.update(state.frame._asdict())
    if state.energy is not None:
        group.attrs["energy"] = state.energy
    if isinstance(state, OrbitalState):
        _put(group, "orbitals", state.orbitals, "1 / sqrt(bohr)")
        _put(group, "amplitudes", state.amplitudes, "1")
    else:
        _put(group, "values", state.to_wave_function().values, "1 / bohr")


def _read_state(group: h5py.Group | None) -> State | None:
    if group is None:
        return None
    attrs = group.attrs
    grid, spin = Grid(attrs["points"], attrs["spacing"], attrs["scheme"]), attrs["spin"]
    state: State
    if "values" in group:
        state = WaveFunction(grid, spin, group["values"][()])
    else:
        basis = group["orbitals"][()] * np.sqrt(grid.spacing)
        state = OrbitalState._natural(grid, spin, basis, group["amplitudes"][()])
    state.energy = float(attrs["energy"]) if "energy" in attrs else None
    state.frame = Frame(*(float(attrs.get(name, 0)) for name in Frame._fields))
    return state


def _write_run(group: h5py.Group, record: RunRecord) -> None:
    run = record.run
    group.attrs.update(
        final_time=run.final_time, info=json.dumps(run.info), warnings=json.dumps(run.warnings)
    )
    _put(group, "t", run.t, UNITS["t"])
    _put(group, "x", run.final.grid.x, "bohr")
    observables = group.create_group("observables", track_order=True)
    for name, values in run.data.items():
        _put(observables, name, values, UNITS.get(name, "atomic units"))
    _write_state(group.create_group("final"), run.final)
    if record.initial:
        _write_state(group.create_group("initial"), record.initial)


def _read_run(group: h5py.Group) -> RunRecord:
    final = _read_state(group["final"])
    assert final
    run = Run(
        t=group["t"][()],
        data={name: values[()] for name, values in group["observables"].items()},
        final=final,
        final_time=float(group.attrs["final_time"]),
        info=json.loads(group.attrs["info"]),
        warnings=json.loads(group.attrs["warnings"]),
    )
    return RunRecord(run, _read_state(group.get("initial")))


@interrupts.held()
def write(path: Path, result: Result, force: bool) -> None:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v108", "v110")) as file:
        versions = {"tdrnot": __version__, "python": platform.python_version()}
        versions |= library_versions() | {"h5py": h5py.__version__}
        file.attrs.update(format="tdrnot", format_version=FORMAT_VERSION)
        file.attrs["versions"] = json.dumps(versions)
        if job := result.job:
            file["job/document"], file["job/text"] = json.dumps(job.document), job.text
            tables = file.create_group("job/tables")
            for key, rows in job.tables.items():
                _put(tables, key, rows, "atomic units")
            if job.state:
                _write_state(file.create_group("job/state"), job.state)
        runs = file.create_group("runs", track_order=True)
        for name, record in result.runs.items():
            _write_run(runs.create_group(name), record)
    files.write_atomically(path, buffer.getbuffer(), force)


def _read(file: h5py.File) -> Result:
    job = None
    if "job" in file:
        job = JobRecord(
            document=json.loads(file["job/document"].asstr()[()]),
            text=file["job/text"].asstr()[()],
            tables={key: rows[()] for key, rows in file["job/tables"].items()},
            state=_read_state(file.get("job/state")),
        )
    return Result(job, {name: _read_run(group) for name, group in file["runs"].items()})


@interrupts.held()
def read(path: str | os.PathLike[str]) -> Result:
    if not Path(path).is_file():
        raise ValueError(f"there is no result file {path}: check the path")
    try:
        with h5py.File(path, "r", locking=False) as file:
            version = file.attrs["format_version"] if file.attrs.get("format") == "tdrnot" else None
            if version == FORMAT_VERSION:
                return _read(file)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise ValueError(
            f"{path} is damaged, or is not an HDF5 result of tdrnot ({error})"
        ) from None
    if version is None:
        raise ValueError(f"{path} is an HDF5 file, but not a result of tdrnot")
    raise ValueError(
        f"{path} has format version {version}, and this tdrnot reads {FORMAT_VERSION}: upgrade it"
    )


def load_all(path: str | os.PathLike[str]) -> dict[str, Run]:
    """Every run in a result, by solver. There is at least one."""
    if not (runs := read(path).runs):
        raise ValueError(f"{path} holds a job but no run yet: start it with `tdrnot resume {path}`")
    return {name: record.run for name, record in runs.items()}


def load(path: str | os.PathLike[str], solver: str | None = None) -> Run:
    """The run in a result file. Of two, ``solver`` chooses "tdrnot" (the default) or "exact"."""
    runs = load_all(path)
    if solver is not None and solver not in runs:
        raise ValueError(f"{path} has no run by the solver {solver!r}, only {', '.join(runs)}")
    return runs[solver or next(iter(runs))]


def save(run: Run, path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Store a run that was made without a job. An existing file is replaced only with ``force``."""
    write(Path(path), Result(None, {run.info.get("solver", "tdrnot"): RunRecord(run, None)}), force)
