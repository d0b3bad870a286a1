"""A job: everything that defines a run, checked and independent of any file."""

import copy
import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from ..diagnostics.initial_state import early_pulse_hazards
from ..diagnostics.monitor import LAST_OCCUPATION, field_hazards
from ..diagnostics.quiver import measure_quiver
from ..diagnostics.worst import WorstHazards
from ..legacy import editions
from ..legacy.modules import moved_from
from ..model.electrons import ElectronState
from ..model.needs import Choice, Choices
from ..model.one_electron_levels import lowest_filled
from ..model.orbital_counts import Size
from ..model.room import exact_many_support, exact_support, lifted
from ..model.run import refuse_average
from ..observables.ion import followed_in
from ..observables.levels import Wanted, find_levels, highest_number
from ..observables.surroundings import Extent, rydberg_reach
from ..planning import planner
from ..planning.case import AIMS, Case
from ..planning.model import core_warnings
from ..planning.plan import Plan
from ..planning.request import PlanRequest
from ..pulses.interpolation import is_plain
from ..reading.document import Document, lower_keys, read_document
from ..reading.spectrum import read_spectrum
from ..reading.table import read_table
from ..solvers import fixed, many
from ..solvers.growth import GrowthSchedule, growth_schedule
from ..solvers.one_electron import OneElectron
from ..solvers.options import Orbitals
from ..storage import results
from ..support import notices
from ..verification.verdict import GUESSES, without_guesses
from . import accuracy, assemble, average_limits, light, limits, schema, slips, systems, timing
from .inputs import under
from .keys import assign, has_key, overlap, with_keys, without_keys


class _Draft(NamedTuple):
    """A job that is read but not yet assembled. Only one with `accuracy` has the other two."""

    job: "Job"
    request: PlanRequest | None
    case: Case | None


class Job:
    """A checked job, from a dictionary with the keys of a job file.

    Tables and a stored state are read at once, from paths relative to ``folder``.

    Attributes
    ----------
    system, field, probe, times
        What the job describes, as the library's objects.
    settings
        Every key, in atomic units and with its default.
    plan
        With ``accuracy``, the keys that it chose, and else None. Its checks may refine them.
    """

    plan: Plan | None = None

    def __init__(
        self,
        document: Mapping[str, Any],
        folder: str | os.PathLike[str] = ".",
        *,
        _inputs: results.JobRecord | None = None,
    ) -> None:
        self._read(document, folder, _inputs)
        if _inputs and _inputs.plan:
            self.plan = Plan.restored(_inputs.plan)
        elif self.document.get("accuracy") is not None:
            request = self._request()
            self._choose(request, planner.first_case(request), {})
        self._assemble()

    def _read(
        self,
        document: Mapping[str, Any],
        folder: str | os.PathLike[str],
        inputs: results.JobRecord | None,
    ) -> None:
        self.document: Document = _normalized(document)
        self.folder = Path(folder)
        self._text = inputs.text if inputs else ""
        self._tables = dict(inputs.tables) if inputs else {}
        self.edition = inputs.edition if inputs else editions.CURRENT
        self.stored_state = inputs.state if inputs else None
        initial = accuracy.open_settings(self.document).initial
        if initial.state == "stored" and not self.stored_state:
            with under("initial.file"):
                initial.one_of("file")
                path = self._path(initial.file or "")
                stored = results.load_run(path, initial.solver)
                refuse_average(stored, "a start")
                self.stored_state = stored.final

    def _request(self) -> PlanRequest:
        def make_job(document: Document) -> Job:
            state = self.stored_state if "initial" in document else None
            record = results.JobRecord({}, "", self._tables, state)
            return Job(document, self.folder, _inputs=record)

        return accuracy.request(self.document, self._table, self.stored_state, make_job)

    def _choose(self, request: PlanRequest, case: Case, shared: Choices) -> None:
        for key, value in accuracy.grid_keys(self.stored_state, request.room).items():
            if not has_key(self.document, key):
                shared = shared | {key: Choice(value, "that of the stored state")}
        self.plan = planner.make_plan(request, case, shared)

    def _assemble(self) -> None:
        document = self.document
        if self.plan:
            chosen = {k: v for k, v in self.plan.choices.items() if not has_key(document, k)}
            document = with_keys(document, {key: choice.value for key, choice in chosen.items()})
            self.plan = replace(self.plan, choices=chosen, document=document)
        self.settings = settings = schema.validate(document)
        systems.complete(settings, self.stored_state)
        self.system = systems.plain_system(settings, self._table, self.edition, self.stored_state)
        limits.check_electrons(self.system, settings)
        if self.stored_state:
            with under("initial.file"):
                start = lifted(self.stored_state, self.system.grid)
                electrons = self.system.active_electrons
                start.require(self.system.grid, settings.solver.spin, "the state", electrons)
        #: Each [[field]] by its key, such as "field.1", and the energies of its photons.
        self.pulses = light.pulses_of(settings, self._table, self.edition)
        self.photons = light.photon_energies(settings, self._table)
        pulse, self.probe, self.times = assemble.drive(
            settings, self.system, self.pulses, self.highest_photon, self.edition
        )
        self._pulses = list(filter(None, (pulse, self.probe)))
        self._check_sizes()
        if settings.average:
            with under("average"):
                has_threshold = has_key(self.document, "observe.threshold")
                average_limits.check_average(settings, self.system, self.photons, has_threshold)
        if settings.system.match_threshold:
            self.system = systems.matched_system(
                self.system, settings, self._table, self.stored_state
            )
        with under("field"):
            gauge = settings.solver.gauge
            self.field = pulse.field(gauge, self.times[0], self.times[-1]) if pulse else None
            bound = self.field.during(self.times[0], self.times[-1]) if self.field else None
            self._quiver = measure_quiver(bound, self.times)[0]
        hazards = field_hazards(self.system, self._quiver, self.quantities)
        if not self.stored_state:
            hazards |= early_pulse_hazards(bound)
        foreseen = WorstHazards(hazards).messages()
        if self.probe and not self.stored_first_order:
            probe = self.probe.field("length").during(self.times[0], self.times[-1])
            foreseen += notices.messages(early_pulse_hazards(probe, "the probe"))
        if self.plan and self.verifies:  # Its checks will measure what these only guess at.
            foreseen = without_guesses(foreseen, GUESSES)
        #: Those about the job's text, which its runs repeat, and all that are known before a run.
        self.input_warnings = self._slips()
        if self.plan:
            self.input_warnings += self.plan.warnings
        self.early_warnings = foreseen + self.input_warnings

    def _slips(self) -> list[str]:
        found, given = [], self.document.get("field", [])
        for keys, section, (key, pulse) in zip(
            given, self.settings.field, self.pulses.items(), strict=True
        ):
            found += slips.of_keys(keys, section) + slips.of_envelope(key, section, pulse)
            if section.curves:
                found += slips.of_curves(key, section, pulse, self._tables, self.times)
            if section.spectrum:
                found += slips.of_spectrum(key, section, self._tables[f"{key}.spectrum"].rows)
        found += core_warnings(self.system, self.highest_photon)
        return list(dict.fromkeys(found))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Version 0.1 pickled every attribute."""
        tables = {key: results.TableRecord(rows, True) for key, rows in state["_tables"].items()}
        record = results.JobRecord({}, state["_text"], tables, state["stored_state"], 0)
        Job.__init__(self, state["document"], state["folder"], _inputs=record)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), _inputs=self.record), (self.document, self.folder)

    @classmethod
    def read(cls, path: str | os.PathLike[str], values: Mapping[str, Any] | None = None) -> Self:
        """The job in a TOML file, with other ``values`` for some keys, as in `with_values`."""
        document, text = read_document(Path(path))
        with under(str(path)):
            if values:
                document = with_keys(_normalized(document), values)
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
        document, record = self._changed(values)
        return type(self)(document, self.folder, _inputs=record)

    def document_with(self, values: Mapping[str, Any]) -> Document:
        return self._changed(values)[0]

    def sample(self, values: Mapping[str, Any]) -> "Job":
        """One of the ordinary jobs that its [average] stands for. It is planned on its own."""
        document, record = self._changed(values)
        return Job(without_keys(document, ["average"]), self.folder, _inputs=record)

    def _changed(self, values: Mapping[str, Any]) -> tuple[Document, results.JobRecord]:
        document = copy.deepcopy(self.document)
        tables, state = dict(self._tables), self.stored_state
        for key, value in values.items():
            for place in assign(document, key, value):
                tables = {k: v for k, v in tables.items() if not overlap(k, place)}
                state = None if overlap("initial", place) else state
        if set(values) <= {"times.start", "times.end", "times.step"}:  # It is the same job, longer.
            return document, replace(self.record, tables=tables)
        return document, results.JobRecord({}, self._text, tables, state)

    def variations(self, changes: Sequence[Mapping[str, Any]]) -> Iterator["Job | ValueError"]:
        """The job for each set of values, or why there is none.

        With `accuracy`, they share the choices that their results must have in common.
        """
        drafts: list[_Draft | ValueError] = []
        for values in changes:
            job = Job.__new__(Job)
            try:
                document, record = self._changed(values)
                job._read(document, self.folder, record)
                request = job._request() if job.document.get("accuracy") else None
                case = planner.first_case(request) if request else None
                drafts.append(_Draft(job, request, case))
            except ValueError as error:
                drafts.append(error)
        cases = [draft.case for draft in drafts if isinstance(draft, _Draft) and draft.case]
        kinds = {
            (
                case.accuracy,
                case.spin,
                case.room.job_input.title,
                case.target.electrons,
                case.target.core,
            )
            for case in cases
        }
        shared = planner.shared_choices(cases, own_orbitals=len(kinds) > 1) if cases else {}
        ringing = planner.shared_ringing(cases)
        while drafts:
            draft = drafts.pop(0)
            if isinstance(draft, ValueError):
                yield draft
                continue
            job, request, case = draft
            try:
                if request and case:
                    job._choose(request, replace(case, ringing=ringing), shared)
                job._assemble()
            except ValueError as error:
                yield error
            else:
                yield job

    def planned(self) -> "Job":
        """The same job with its choices as keys of its own, so that they stay as others change."""
        if self.plan is None:
            return self
        document = without_keys(self.plan.document, ["accuracy", "verify"])
        return Job(document, self.folder, _inputs=replace(self.record, plan=None))

    def varied(self, keys: Mapping[str, Any]) -> "Job":
        """One of the runs that verify it, with these numerical keys. None takes a key away."""
        document = without_keys(self.plan.document if self.plan else self.document, ["accuracy"])
        fixed = timing.as_keys(self.times, self.settings.times) | {"verify": True}
        removed = [key for key, value in keys.items() if value is None]
        document = without_keys(with_keys(document, fixed | dict(keys)), removed)
        document = with_keys(document, {"solver.method": "tdrnot"})  # Each names its own solver.
        return Job(document, self.folder, _inputs=replace(self.record, plan=None))

    def settled(self, refined: Choices) -> "Job":
        """The job with the choices that its checks made, which then stay as they are."""
        if self.plan is None:
            return self
        choices = dict(sorted((self.plan.choices | refined).items()))
        plan = replace(self.plan, choices=choices, is_settled=True)
        return Job(self.document, self.folder, _inputs=replace(self.record, plan=plan.stored()))

    @property
    def verifies(self) -> bool:
        """Whether it measures its errors."""
        if self.settings.verify is not None:
            return self.settings.verify
        return self.settings.accuracy is not None and self.edition >= editions.VERIFIED

    @property
    def quantities(self) -> list[str]:
        """Double ionisation is a column of the yields. Asking for it matters only to `accuracy`."""
        return [name.removeprefix("double_") for name in self.settings.observe.quantities]

    @property
    def highest_photon(self) -> float:
        return light.highest(self.photons)

    @cached_property
    def light_ends(self) -> float:
        """When the last pulse is over. It may be infinite."""
        start = float(self.times[0])
        return max([start, *(pulse.fades_by(start) for pulse in self._pulses)])

    @cached_property
    def dark_from(self) -> float:
        """From when on its rows count as after the light."""
        return timing.dark_from(self._pulses, self.light_ends, self.times)

    @property
    def has_excitation(self) -> bool:
        """Whether its runs tell the bound states apart."""
        has_yields = {"ionization", "photoelectrons"}.intersection(self.quantities)
        counts_freed = bool(has_yields) and self.settings.observe.count == "freed"
        return counts_freed or "excitation" in self.quantities

    @property
    def outer_extent(self) -> Extent | None:
        """That of the box in which its runs follow the absorbed electrons, if they do."""
        if not (self.has_excitation and self.system.absorber and self.system.absorption.any()):
            return None
        radius, edge = self.settings.observe.outer_radius, self.system.grid.edge
        if radius is None:
            duration = min(self.light_ends, self.times[-1]) - self.times[0]
            radius = rydberg_reach(self.system.pull(edge) * edge, duration, self._quiver.radius)
        momentum = self._quiver.peak
        if self.stored_state and (earlier := followed_in(self.stored_state.carried or {})):
            radius = max(radius, earlier.extent.radius)
            momentum = max(momentum, earlier.extent.momentum)
        if radius <= self.system.absorber.start:
            return None
        return Extent(max(radius, edge), momentum)  # The larger box must hold the run's own.

    @property
    def wanted_levels(self) -> list[Wanted]:
        """The exact levels that it starts from or projects on."""
        initial = self.settings.initial
        start = [initial.level] if initial.state == "excited" else []
        if initial.state == "ground" and initial.m:
            start = [lowest_filled(self.system)]
        return [*start, *self.settings.observe.populations]

    @property
    def stored_first_order(self) -> ElectronState | None:
        """What a probe excited in the run that this job goes on from."""
        excited = self.stored_state.first_order if self.stored_state else None
        return lifted(excited.state, self.system.grid) if excited else None

    @property
    def is_probed(self) -> bool:
        """Whether its runs have a part of first order."""
        return bool(self.probe or self.stored_first_order)

    @property
    def probe_size(self) -> dict[str, Any]:
        """The keys that give the orbitals of a probe's part."""
        keys = {"probe_norbs", "probe_orbitals"}
        return self.settings.solver.model_dump(include=keys, exclude_none=True)

    @property
    def last_occupation(self) -> float:
        """The weakest orbital's occupation from which a run warns. A looser aim allows more."""
        if self.plan and self.plan.one_pair_suffices and self.counts == (2,):
            return np.inf
        return max(LAST_OCCUPATION, 0.1 * AIMS.get(self.settings.accuracy or "", 0.0))

    @property
    def solvers(self) -> tuple[str, ...]:
        method = self.settings.solver.method
        return ("tdrnot", "exact") if method == "both" else (method,)

    @property
    def _orbitals(self) -> Orbitals:
        solver = self.settings.solver
        size = solver.norbs if solver.orbitals is None else solver.orbitals
        return Orbitals(size, solver.occupation_tolerance, solver.max_norbs)

    @property
    def _growth(self) -> GrowthSchedule | None:
        if not self.system.is_pair:
            return None
        return growth_schedule(self.system.geometry, self.settings.solver.spin, self._orbitals)

    @property
    def _size(self) -> Size:
        spin, rules = self.settings.solver.spin, self.system.geometry.counts
        if self.system.is_single:
            return OneElectron.size
        if not self.system.is_pair:
            space = many.active_space(self.system, spin, self._orbitals)
            return Size(space.counts, space.norbs)
        if growth := self._growth:
            return Size(growth.start, growth.most)
        counts = rules.checked(self._orbitals.given, spin).counts
        return Size(counts, rules.norbs(counts, spin))

    @property
    def counts(self) -> tuple[int, ...]:
        """TDRNOT's spatial orbitals in each block. Growing ones start from these."""
        return self._size.counts

    @property
    def norbs(self) -> int:
        """N_o of TDRNOT. For growing orbitals, it is their ceiling."""
        return self._size.norbs

    @property
    def follows_ion(self) -> bool:
        asked = {"ionization", "photoelectrons"}.intersection(self.quantities)
        return bool(asked and self.edition >= editions.FOLLOWS_ION and self.system.absorption.any())

    @property
    def record(self) -> results.JobRecord:
        """What a result stores."""
        plan = self.plan.stored() if self.plan else None
        return results.JobRecord(
            self.document, self._text, self._tables, self.stored_state, self.edition, plan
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
        has_more_forces = self.system.is_polar or self.system.geometry.cusps is not None
        records_force = "acceleration" in self.quantities and self.edition >= editions.WHOLE_FORCE
        if has_more_forces and records_force:
            digest.update(b"whole force")
        unfitted = systems.plain_system(self.settings, self._table, editions.FITTED - 1, None)
        if not np.array_equal(unfitted.potential, self.system.potential):
            digest.update(b"fitted")
        for state in filter(None, (self.stored_state, self.stored_first_order)):
            digest.update(b"".join(state.rows(block).tobytes() for block in state.blocks))
            if self.follows_ion and state.carried:
                digest.update(b"carried")
        return digest.hexdigest()[:12]

    @property
    def input_files(self) -> list[Path]:
        """The tables and the stored state that the job names."""
        curves: list[Any] = [v for _, v in self.settings.system if isinstance(v, schema.Curve)]
        curves += [curve for pulse in self.settings.field for curve in pulse.curves.values()]
        curves += [pulse.spectrum for pulse in self.settings.field]
        names = [self.settings.initial.file, *(curve.table for curve in curves if curve)]
        return [self._path(name) for name in names if name]

    def _path(self, name: str) -> Path:
        return self.folder / Path(name.replace("\\", "/")).expanduser()

    def _table(self, key: str, curve: Any, kinds: tuple[str, str] | None) -> results.TableRecord:
        if key not in self._tables:
            path = self._path(curve.table or "")
            if kinds is None:
                rows = read_spectrum(path, curve.columns, curve.units, curve.background)
            else:
                rows = read_table(path, kinds, curve.columns, curve.units)
            self._tables[key] = results.TableRecord(rows, plain=kinds is None)
        return self._tables[key]

    def _check_sizes(self) -> None:
        solver, observe = self.settings.solver, self.settings.observe
        geometry = self.system.geometry
        if self.probe:
            with under("grid"):
                geometry.require_dipole()
        with under("solver"):
            limits.check_probe_size(self.system, solver.spin, self.probe_size, self.is_probed)
            norbs = 0
            if "tdrnot" in self.solvers:
                norbs = self.norbs
                fixed.require_memory(self.system, self.counts)
            if "exact" in self.solvers and self.system.is_pair:
                exact_support(self.system).require(self.system, solver.mmax)
            elif "exact" in self.solvers and not self.system.is_single:
                exact_many_support(self.system, solver.mmax)
        if self.system.is_single:
            find_levels(self.wanted_levels, self.system, solver.spin, self.settings.initial.m)
        elif self.wanted_levels:
            highest_number(self.wanted_levels, self.system, solver.spin)
        limits.check_observables(self.system, observe, self.quantities)
        limits.check_histories(self.system, self.settings, self.is_probed)
        limits.check_rows(self.system, observe, self.times, norbs)


#: A job, its keys, its plan or its file.
JobLike = Job | Mapping[str, Any] | Plan | str | os.PathLike[str]


def as_job(job: JobLike) -> Job:
    if isinstance(job, Job):
        return job
    if isinstance(job, str | os.PathLike):
        return Job.read(job)
    if isinstance(job, Plan | Mapping):
        return Job(job.document if isinstance(job, Plan) else job)
    raise ValueError(
        f"job must be a tdrnot.Job, a dictionary of its keys or a file, not {type(job).__name__}"
    )


def _normalized(document: Mapping[str, Any]) -> Document:
    if not isinstance(document, Mapping):
        raise ValueError(
            f"a job takes a dictionary of its keys, not {type(document).__name__}: for a file, "
            "use Job.read"
        )
    found: Document = lower_keys(dict(document))
    if isinstance(found.get("field"), dict):
        found["field"] = [found["field"]]
    return found


__getattr__ = moved_from(__name__)
