"""A job: everything that defines a run, checked and independent of any file."""

import copy
import hashlib
import json
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..legacy import editions
from ..model.room import room_of
from ..model.state import State
from ..observables.photoelectrons import check_collection
from ..observables.yields import check_radius
from ..pulses.interpolation import is_plain
from ..reading import units
from ..reading.document import Document, lower_keys, read_document
from ..reading.table import read_table
from ..solvers.growth import Ladder, ladder_for
from ..solvers.safety import Watch
from ..solvers.start import early_pulse_hazards
from ..storage import results
from ..support import checks as check
from ..support import machine
from ..support.notices import Code
from . import assemble, schema, systems
from .assemble import under

#: The most that the observables of one solver may take up.
MAX_RECORDED_BYTES = 4 * 10**9


class Job:
    """A checked job, from a dictionary with the keys of a job file.

    Tables and a stored state are read at once, from paths relative to ``folder``.

    Attributes
    ----------
    system, field, times
        What the job describes, as the library's objects.
    settings
        Every key, in atomic units and with its default.
    """

    def __init__(
        self,
        document: Mapping[str, Any],
        folder: str | os.PathLike[str] = ".",
        *,
        _inputs: results.JobRecord | None = None,
    ) -> None:
        self.document: Document = lower_keys(dict(document))
        if isinstance(self.document.get("field"), dict):
            self.document["field"] = [self.document["field"]]
        self.folder = Path(folder)
        self._text = _inputs.text if _inputs else ""
        self._tables = dict(_inputs.tables) if _inputs else {}
        self.edition = _inputs.edition if _inputs else editions.CURRENT
        self.stored_state = _inputs.state if _inputs else None
        self.settings = settings = schema.validate(self.document)
        systems.complete(settings)
        if settings.initial.state == "stored" and not self.stored_state:
            with under("initial.file"):
                self.stored_state = self._read_state()
        self.system = systems.system(settings, self._table, self.edition, self.stored_state)
        if self.stored_state:
            with under("initial.file"):
                self.stored_state.require(self.system.grid, settings.solver.spin, "the state")
        pulse, self.times = assemble.drive(settings, self.system, self._table, self.edition)
        self._check_sizes()
        with under("field"):
            gauge = settings.solver.gauge
            self.field = pulse.field(gauge, self.times[0], self.times[-1]) if pulse else None
            bound = self.field and self.field.during(self.times[0], self.times[-1])
            watch = Watch(self.system, bound, self.times, settings.observe.quantities)
        if not self.stored_state:
            watch.note(early_pulse_hazards(bound))
        #: Those about the job's text, which its runs repeat, and all that are known before a run.
        self.input_warnings = _bare_wavelengths(self.document, settings)
        self.early_warnings = watch.messages() + self.input_warnings

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Version 0.1 pickled every attribute."""
        tables = {key: results.TableRecord(rows, True) for key, rows in state["_tables"].items()}
        record = results.JobRecord({}, state["_text"], tables, state["stored_state"], 0)
        Job.__init__(self, state["document"], state["folder"], _inputs=record)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), _inputs=self.record), (self.document, self.folder)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """The job in a TOML file."""
        document, text = read_document(Path(path))
        with under(str(path)):
            return cls(document, Path(path).parent, _inputs=results.JobRecord({}, text, {}, None))

    @classmethod
    def from_result(cls, path: str | os.PathLike[str]) -> Self:
        """The job that a result holds."""
        record = results.read(path).job
        if record is None:
            raise ValueError(f"{path} holds no job, only a run: start a job from its final state")
        with under(str(path)):
            return cls(record.document, _inputs=record)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with other values, by keys such as "solver.norbs" or "field.2.delay"."""
        document = copy.deepcopy(self.document)
        tables, state = dict(self._tables), self.stored_state
        for key, value in values.items():
            place = _assign(document, key, value)
            tables = {k: v for k, v in tables.items() if not _overlap(k, place)}
            state = None if _overlap("initial", place) else state
        only_times = set(values) <= {"times.start", "times.end", "times.step"}
        edition = self.edition if only_times else editions.CURRENT
        record = results.JobRecord({}, self._text, tables, state, edition)
        return type(self)(document, self.folder, _inputs=record)

    @property
    def solvers(self) -> tuple[str, ...]:
        method = self.settings.solver.method
        return ("tdrnot", "exact") if method == "both" else (method,)

    @property
    def _ladder(self) -> Ladder | None:
        solver = self.settings.solver
        limits = solver.occupation_tolerance, solver.max_norbs
        return ladder_for(self.system.geometry, solver.spin, solver.norbs, *limits)

    @property
    def counts(self) -> tuple[int, ...]:
        """TDRNOT's spatial orbitals in each block. Growing ones start from these."""
        solver = self.settings.solver
        if self._ladder:
            return self._ladder.start
        size = solver.norbs if solver.orbitals is None else solver.orbitals
        return self.system.geometry.counts(size, solver.spin, check.MAX_NORBS)

    @property
    def follows_ion(self) -> bool:
        asked = {"ionization", "photoelectrons"}.intersection(self.settings.observe.quantities)
        return bool(asked and self.edition >= editions.FOLLOWS_ION and self.system.absorption.any())

    @property
    def record(self) -> results.JobRecord:
        """What a result stores."""
        return results.JobRecord(
            self.document, self._text, self._tables, self.stored_state, self.edition
        )

    @property
    def digest(self) -> str:
        """A name that differs between any two jobs with different input."""
        keys = schema.identity(self.settings)
        digest = hashlib.sha256(json.dumps(keys, sort_keys=True).encode())
        for _, (rows, plain) in sorted(self._tables.items()):
            digest.update(rows.tobytes() + (b"" if plain or is_plain(*rows.T) else b"limited"))
        if self.follows_ion:  # A point whose ion was frozen has other yields.
            digest.update(b"ion")
        unfitted = systems.system(self.settings, self._table, editions.FITTED - 1, None)
        if not np.array_equal(unfitted.potential, self.system.potential):
            digest.update(b"fitted")
        if self.stored_state:
            digest.update(
                b"".join(self.stored_state.rows(b).tobytes() for b in self.stored_state.blocks)
            )
            if self.follows_ion and self.stored_state.carried:
                digest.update(b"carried")
        return digest.hexdigest()[:12]

    @property
    def input_files(self) -> list[Path]:
        """The tables and the stored state that the job names."""
        curves: list[Any] = [v for _, v in self.settings.system if isinstance(v, schema.Curve)]
        curves += [pulse.vector_potential or pulse.electric for pulse in self.settings.field]
        names = [self.settings.initial.file, *(curve.table for curve in curves if curve)]
        return [self._path(name) for name in names if name]

    def _path(self, name: str) -> Path:
        return self.folder / Path(name.replace("\\", "/")).expanduser()

    def _table(self, key: str, curve: schema.Curve, kinds: tuple[str, str]) -> results.TableRecord:
        if key not in self._tables:
            path = self._path(curve.table or "")
            rows = read_table(path, kinds, curve.columns, curve.units)
            self._tables[key] = results.TableRecord(rows)
        return self._tables[key]

    def _read_state(self) -> State:
        initial = self.settings.initial
        initial.one_of("file")
        return results.load(self._path(initial.file or ""), initial.solver).final

    def _check_sizes(self) -> None:
        solver, observe = self.settings.solver, self.settings.observe
        geometry = self.system.geometry
        with under("solver"):
            norbs = 0
            if "tdrnot" in self.solvers:
                counts = self.counts
                norbs = self._ladder.most if self._ladder else geometry.norbs(counts, solver.spin)
                machine.require_memory(
                    500 * sum(counts) * geometry.size, "the orbitals", "lower norbs or points"
                )
            if "exact" in self.solvers:
                room_of(self.system).require_exact(self.system.grid, solver.mmax)
        if "photoelectrons" in observe.quantities:
            with under("observe"):
                check_collection(self.system, observe.max_energy)
        if {"ionization", "photoelectrons"}.intersection(observe.quantities):
            with under("observe.radius"):
                check_radius(observe.radius, self.system)
        fields = len({"density", "current"}.intersection(observe.quantities))
        size = 8 * len(self.times) * (fields * len(geometry.coordinate) + max(norbs, 16) + 20)
        if size > MAX_RECORDED_BYTES:
            raise ValueError(
                f"times.step: the result would take {size / 1e9:.1f} GB, over the limit of "
                f"{MAX_RECORDED_BYTES / 1e9:g} GB: raise it, or observe no density or current"
            )


def _bare_wavelengths(document: Document, settings: schema.Settings) -> list[str]:
    """A wavelength of 800 bohr is possible, but seldom what was meant."""
    return [
        Code.BARE_WAVELENGTH.message(
            f"wavelength = {pulse.wavelength:g} has no unit, so it is in bohr: "
            f"{pulse.wavelength * 0.0529177:.3g} nm. For nanometres, write "
            f'"{pulse.wavelength:g} nm".'
        )
        for given, pulse in zip(document.get("field", []), settings.field, strict=True)
        if pulse.wavelength and pulse.wavelength < 4000 and not units.split(given["wavelength"])[1]
    ]


def _overlap(first: str, second: str) -> bool:
    """Whether one dotted key lies within the other."""
    return f"{first}.".startswith(f"{second}.") or f"{second}.".startswith(f"{first}.")


def _assign(document: Document, key: str, value: Any) -> str:
    """Set a dotted key, and return it with any list position filled in."""
    parts = key.strip().lower().split(".")
    walked: list[str] = []
    if len(parts) > 10:
        raise ValueError(f"{key[:40]}...: no key of a job has this many parts")
    if parts[0] == "field" and "field" not in document:
        raise ValueError(f"{key}: the job has no [[field]] to change")
    container: Any = document
    while True:
        part: Any = parts.pop(0)
        if isinstance(container, list):
            if not part.isdigit() and len(container) == 1:
                part, parts = "1", [part, *parts]
            if not (part.isdigit() and 1 <= int(part) <= len(container)):
                example = ".".join([*walked, "1", *([] if part.isdigit() else [part]), *parts])
                raise ValueError(f"{key}: say which, from 1 to {len(container)}, as in {example}")
        elif not isinstance(container, dict):
            raise ValueError(f"{key}: {'.'.join(walked)} is one value, with no keys within it")
        walked.append(part)
        index = int(part) - 1 if isinstance(container, list) else part
        if not parts:
            container[index] = value
            return ".".join(walked)
        container = (
            container[index] if isinstance(container, list) else container.setdefault(index, {})
        )
