"""Result files: HDF5, in the layout that docs/results.md describes.

HDF5 cannot be changed in place safely, so every checkpoint is a whole new file, made in memory
and put in place by renaming. Nothing is ever pickled.
"""

import errno
import io
import json
import os
import platform
import re
import shlex
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import h5py

from .._version import __version__
from ..kernels.toolchain import library_versions
from ..legacy import editions
from ..legacy.modules import moved_from
from ..model.electrons import ElectronState
from ..model.labels import UNITS
from ..model.run import Run, one_run
from ..observables.directions import recorded_ellipse, recorded_polarisation
from ..support import interrupts
from ..support.checks import Reals
from . import files
from .errors import read_comparisons, read_errors, write_comparisons, write_errors
from .states import put, read_start, read_state, write_start, write_state

#: The newest. Version 2 adds atoms, version 3 molecules and light along x, and version 4 more
#: electrons, frozen cores and averages. A file has the lowest version that holds it.
FORMAT_VERSION = 4


class DamagedResult(ValueError):
    """The file could be read, and is not a whole result."""


class TableRecord(NamedTuple):
    #: (argument, value) in atomic units.
    rows: Reals
    #: Whether one plain cubic spline joins them. A stored job keeps the curve that it began with.
    plain: bool = False


@dataclass(frozen=True)
class JobRecord:
    """A job with everything that it read from other files."""

    document: dict[str, Any]
    text: str
    #: By the key that names the table.
    tables: dict[str, TableRecord]
    state: ElectronState | None
    #: Which definitions its observables have. A column never changes its meaning within a run.
    edition: int = editions.CURRENT
    #: What `accuracy` chose. A resumed job keeps that.
    plan: dict[str, Any] | None = None


@dataclass(frozen=True)
class RunRecord:
    run: Run
    initial: ElectronState | None


@dataclass(frozen=True)
class Result:
    job: JobRecord | None
    runs: dict[str, RunRecord]
    #: While a job is being verified: the other runs that it has made, by a name of their own.
    trials: dict[str, RunRecord] = field(default_factory=dict)

    @property
    def is_complete(self) -> bool:
        """Whether each solver of its job has come to the end."""
        solver = self.job.document.get("solver", {}) if self.job else {}
        has_two = str(solver.get("method", "")).strip().lower() == "both"
        return sum(each.run.info.get("complete", True) for each in self.runs.values()) > has_two

    @property
    def version(self) -> int:
        states = [
            self.job.state if self.job else None,
            *(record.run.final for record in self.runs.values()),
        ]
        if self.job and "average" in self.job.document:
            return 4
        return max((state.format_version for state in states if state), default=1)


def _write_run(group: h5py.Group, record: RunRecord) -> None:
    run = record.run
    group.attrs.update(
        final_time=run.final_time, info=json.dumps(run.info), warnings=json.dumps(run.warnings)
    )
    put(group, "t", run.t, UNITS["t"])
    put(group, run.final.geometry.coordinate_name, run.final.geometry.coordinate, "bohr")
    observables = group.create_group("observables", track_order=True)
    for name, values in run.data.items():
        key = name if re.fullmatch(r"[^/%\0]*[^/%\0.][^/%\0]*", name) else f"%{name.encode().hex()}"
        put(observables, key, values, UNITS.get(name, "atomic units"))
        if key != name:  # HDF5 cannot hold it as a name.
            observables[key].attrs["name"] = json.dumps(name)
    for kind in ("spectra", "carried", "frames"):
        for name, values in getattr(run, kind).items():
            put(group.require_group(kind), name, values, "atomic units")
    for name in ("impulses", "impulses_x"):
        if getattr(run, name) is not None:
            put(group, name, getattr(run, name), "atomic units")
    write_errors(group, run.errors)
    if run.probed:
        _write_run(group.create_group("probed"), RunRecord(run.probed, None))
    if run.comparisons and not run.info.get("first_order"):  # A probe's are those of its run.
        compared = write_comparisons(group, run.comparisons)
        for name, other in compared.items():
            _write_run(group["compared"].create_group(name), RunRecord(other, None))
    write_state(group.create_group("final"), run.final)
    if record.initial:
        write_state(group.create_group("initial"), record.initial)


def _observables(group: h5py.Group, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, item in group.items():
        if isinstance(item, h5py.Group):  # Some files hold a name with a slash as a path.
            yield from _observables(item, f"{prefix}{key}/")
        else:
            yield json.loads(item.attrs["name"]) if "name" in item.attrs else prefix + key, item[()]


def _read_run(group: h5py.Group) -> RunRecord:
    final = read_state(group["final"])
    assert final
    carried = {name: values[()] for name, values in group.get("carried", {}).items()}
    run = Run(
        t=group["t"][()],
        data=dict(_observables(group["observables"])),
        final=final.replace(carried=carried),
        final_time=float(group.attrs["final_time"]),
        info=json.loads(group.attrs["info"]),
        warnings=json.loads(group.attrs["warnings"]),
        spectra={name: values[()] for name, values in group.get("spectra", {}).items()},
        carried=carried,
        impulses=group["impulses"][()] if "impulses" in group else None,
        impulses_x=group["impulses_x"][()] if "impulses_x" in group else None,
        errors=read_errors(group),
        frames={name: values[()] for name, values in group.get("frames", {}).items()},
    )
    if "resolved" in run.spectra and "polarisation" not in run.info:  # Version 0.3 did not keep it.
        run.info |= recorded_polarisation(*recorded_ellipse(run))
    if "probed" in group:
        run.set_probed(_read_run(group["probed"]).run)
    if "compared" in group:
        compared = {name: _read_run(own).run for name, own in group["compared"].items()}
        run.set_comparisons(read_comparisons(group, compared))
    return RunRecord(run, read_state(group.get("initial")))


@interrupts.held()
def write(writer: files.Writer, result: Result) -> None:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v108", "v110")) as file:
        versions = {"tdrnot": __version__, "python": platform.python_version()}
        versions |= library_versions() | {"h5py": h5py.__version__}
        file.attrs.update(format="tdrnot", format_version=result.version)
        file.attrs["versions"] = json.dumps(versions)
        if job := result.job:
            file["job/document"], file["job/text"] = json.dumps(job.document), job.text
            file["job"].attrs["edition"] = job.edition
            if job.plan:
                file["job/plan"] = json.dumps(job.plan)
            tables = file.create_group("job/tables")
            for key, table in job.tables.items():
                put(tables, key, table.rows, "atomic units")
                tables[key].attrs["plain_spline"] = table.plain
            if job.state:
                write_start(file["job"], job.state)
        runs = file.create_group("runs", track_order=True)
        for name, record in result.runs.items():
            _write_run(runs.create_group(name), record)
        for name, record in result.trials.items():
            _write_run(file.require_group("trials").create_group(name), record)
    writer.write(buffer.getbuffer())


def _read(file: h5py.File) -> Result:
    job = None
    if "job" in file:
        job = JobRecord(
            document=json.loads(file["job/document"].asstr()[()]),
            text=file["job/text"].asstr()[()],
            tables={
                key: TableRecord(rows[()], bool(rows.attrs.get("plain_spline", True)))
                for key, rows in file["job/tables"].items()
            },
            state=read_start(file["job"]),
            edition=int(file["job"].attrs.get("edition", 0)),
            plan=json.loads(file["job/plan"].asstr()[()]) if "job/plan" in file else None,
        )
    runs, trials = (
        {name: _read_run(group) for name, group in file.get(kind, {}).items()}
        for kind in ("runs", "trials")
    )
    if "runs" not in file:
        raise KeyError("it has no group of runs")
    return Result(job, runs, trials)


def _open_and_read(path: str | os.PathLike[str]) -> tuple[Any, Result | None]:
    # Through a Python file, HDF5 takes no lock and does not meet the user's own open handles.
    with open(path, "rb") as raw, h5py.File(raw, "r") as file:
        version = file.attrs["format_version"] if file.attrs.get("format") == "tdrnot" else None
        return version, _read(file) if version in range(1, FORMAT_VERSION + 1) else None


@interrupts.held()
def read(path: str | os.PathLike[str]) -> Result:
    """A whole result. A read error is tried again, and is never taken for damage."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must name a result file, and not be a {type(path).__name__}")
    for pause in (0.05, 0.2, None):
        try:
            version, result = _open_and_read(path)
            break
        except IsADirectoryError:
            raise ValueError(
                f"{os.fspath(path)} is a folder, and no result file: name one of its points"
            ) from None
        except (FileNotFoundError, NotADirectoryError):
            raise ValueError(f"there is no result file {path}: check the path") from None
        except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
            if pause:
                time.sleep(pause)
            elif getattr(error, "errno", None) not in (None, errno.EINVAL):
                raise OSError(f"cannot read {path}: {error}. It may be sound: try again") from error
            else:
                message = f"{path} is damaged, or is not an HDF5 result of tdrnot ({error})"
                raise DamagedResult(message) from None
    if result:
        return result
    if version is None:
        raise ValueError(f"{path} is an HDF5 file, but not a result of tdrnot")
    raise ValueError(
        f"{path} has format version {version}, and this tdrnot stops at {FORMAT_VERSION}: upgrade"
    )


def load_all(path: str | os.PathLike[str]) -> dict[str, Run]:
    """Every run in a result, by solver. There is at least one."""
    if not (runs := read(path).runs):
        raise ValueError(f"{path} holds a job but no run yet: start it with {resume_command(path)}")
    return {name: record.run for name, record in runs.items()}


def load_run(path: str | os.PathLike[str], solver: str | None = None) -> Run:
    """The run in a result file. Of two, ``solver`` chooses "tdrnot" (the default) or "exact"."""
    runs = load_all(path)
    if solver is not None and solver not in runs:
        raise ValueError(f"{path} has no run by the solver {solver!r}, only {', '.join(runs)}")
    return runs[solver or next(iter(runs))]


def save(
    run: Run | Mapping[str, Run], path: str | os.PathLike[str], *, force: bool = False
) -> None:
    """Store a run, or those of `run_job`, without a job. Only ``force`` replaces a file."""
    runs = map(one_run, run.values() if isinstance(run, Mapping) else [run])
    records = {each.info.get("solver", "tdrnot"): RunRecord(each, None) for each in runs}
    if isinstance(run, Mapping) and not 0 < len(records) == len(run):
        raise ValueError("a result holds one run of each solver: save these one by one")
    with files.Writer(Path(path), force) as writer:
        write(writer, Result(None, records))


def resume_command(path: str | os.PathLike[str]) -> str:
    """The command that goes on with a result, safe to paste into a shell."""
    name = os.fspath(path)
    return f"`tdrnot resume {shlex.quote(os.path.join('.', name) if name[:1] == '-' else name)}`"


__getattr__ = moved_from(__name__)
