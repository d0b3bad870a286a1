"""From a job to the solver, the initial state and the observables of one of its runs."""

from functools import cached_property
from typing import Any

import numpy as np

from .. import observables
from ..diagnostics.initial_state import binding_hazard
from ..legacy import editions
from ..model.description import target_info
from ..model.electrons import ElectronState
from ..model.one_electron_levels import lowest_filled
from ..model.room import lifted, room_of
from ..model.run import Run
from ..observables.catalogue import EHRENFEST_ACCELERATION
from ..observables.excitation import Darkness, excitation, freed_ionization
from ..observables.ion import followed_in
from ..observables.levels import Wanted, find_levels
from ..observables.yields import ion_step, without_ion
from ..planning.matching import first_threshold
from ..propagation.assemble import propagate
from ..propagation.drive import Progress
from ..propagation.request import Request
from ..solvers.base import Propagator
from ..solvers.exact import ExactSolver
from ..solvers.solver import Solver
from ..support import notices
from .job import Job

#: The light's measures depend a little on the run's end. Within this, a resumed run keeps its own.
_SAME_EXTENT = 0.05


def has_ended(run: Run, job: Job) -> bool:
    return bool(run.final_time >= job.times[-1])


class Setup:
    """One job with one of its solvers. ``begun_with`` is the initial state of a resumed run."""

    def __init__(self, job: Job, name: str, begun_with: ElectronState | None = None) -> None:
        self.job, self.name, self._begun_with = job, name, begun_with

    def with_light_of(self, job: Job) -> "Setup":
        """That of a job which differs only in its light and its end. They share their states."""
        other = Setup(job, self.name)
        other.solver, other.initial_state = self.solver, self.initial_state
        if job.wanted_levels:
            other._levels = self._levels
        return other

    @cached_property
    def solver(self) -> Propagator[Any]:
        section = self.job.settings.solver
        if self.name == "exact":
            return ExactSolver(self.job.system, section.spin, mmax=section.mmax)
        if self.job.system.is_single:
            return Solver(self.job.system)
        options = section.model_dump(
            exclude={"method", "gauge", "tolerance", "mmax", "probe_norbs", "probe_orbitals"}
        )
        if section.orbitals:
            del options["norbs"]
        return Solver(self.job.system, **options)

    @property
    def label(self) -> str:
        if self.job.system.is_single:
            return "one electron"
        return f"N_o = {self.solver.settings['norbs']}" if self.name == "tdrnot" else self.name

    @property
    def probe_size(self) -> dict[str, Any]:
        return {key.removeprefix("probe_"): value for key, value in self.job.probe_size.items()}

    @cached_property
    def _levels(self) -> dict[Wanted, ElectronState]:
        job, settings = self.job, self.job.settings
        return find_levels(job.wanted_levels, job.system, settings.solver.spin, settings.initial.m)

    @cached_property
    def own_warnings(self) -> list[str]:
        """The warnings that the solver cannot know of."""
        found = list(self.job.input_warnings)
        if excited := [each for each in self.job.settings.observe.populations if each != 0]:
            highest = max(excited, key=lambda each: self._levels[each].energy or 0.0)
            hazard = binding_hazard(self.job.system, self._levels[highest], f"level {highest}")
            found += notices.messages({notices.Code.UNBOUND: hazard})
        return found

    @cached_property
    def initial_state(self) -> ElectronState:
        initial = self.job.settings.initial
        # A file does not hold the levels below, which the solver needs to settle the state again.
        keeps_own = self._begun_with is not None and self.job.edition < editions.FITTED
        if initial.state == "excited" and not keeps_own:
            return self._levels[initial.level]
        if initial.m:
            return self._levels[lowest_filled(self.job.system)]
        return self.job.stored_state or self._begun_with or self.solver.ground_state()

    @cached_property
    def _ground_state(self) -> ElectronState:
        starts_there = self.job.settings.initial.state == "ground"
        found = self.initial_state if starts_there else self.solver.ground_state()
        return lifted(found, self.job.system.grid)

    def _darkness(self, earlier: Run | None) -> Darkness:
        radius, extent = self.job.settings.observe.radius, self.job.outer_extent
        followed = followed_in(earlier.carried) if earlier else None
        if extent and followed and np.allclose(followed.extent, extent, rtol=_SAME_EXTENT):
            extent = followed.extent
        return Darkness(self.job.dark_from, radius, self._ground_state, extent)

    @cached_property
    def _ionization_energy(self) -> float:
        """The solver's own. A stored start has that of the ground state."""
        system, start = self.job.system, self.initial_state
        if start.energy is None:
            start = self._ground_state
        if not system.is_pair:
            return first_threshold(start)
        return room_of(system).engines.ion(system).lowest.energy - (start.energy or 0.0)

    @property
    def _energy_shift(self) -> float:
        """What takes the photoelectrons from the solver's own threshold to the job's."""
        threshold = self.job.settings.observe.threshold
        return 0.0 if threshold is None else self._ionization_energy - threshold

    def _observed(self, earlier: Run | None) -> list[str | observables.Observable]:
        section, asked = self.job.settings.observe, self.job.quantities
        special = {"ionization": observables.ionization(section.radius, levels=section.ion_levels)}
        for each in (
            observables.orbital_frames(section.frame_orbitals, step=section.frame_step),
            observables.plane_frames(section.frame_radius, step=section.frame_step),
        ):
            special[each.name] = each
        if self.job.has_excitation:
            darkness = self._darkness(earlier)
            special["excitation"] = excitation(darkness)
            asked = list(dict.fromkeys([*asked, "excitation"]))
            if "ionization" in asked and section.count == "freed":
                special["ionization"] = freed_ionization(darkness, section.ion_levels)
        if "photoelectrons" in asked:
            special["photoelectrons"] = observables.photoelectrons(
                section.max_energy,
                section.energy_points,
                levels=section.ion_levels,
                radius=section.radius,
                shift=self._energy_shift,
                ion_energies=section.ion_energies,
            )
        if self.job.edition < editions.WHOLE_FORCE:
            special["acceleration"] = EHRENFEST_ACCELERATION
        if self.job.edition < editions.FOLLOWS_ION:
            special |= {
                "autocorrelation": observables.Observable(
                    "autocorrelation", editions.overlap_in_gauge
                ),
                "ionization": without_ion(section.radius),
            }
        chosen = ["field", *(special.get(name, name) for name in asked)]
        if section.populations:
            chosen.append(observables.populations([self._levels[k] for k in section.populations]))
        return [*chosen, ion_step(section.ion_step)]

    def propagate(self, earlier: Run | None = None, progress: Progress | None = None) -> Run:
        """The run keeps its warnings, and `labelled` adds the job's."""
        job = self.job
        request = Request(
            state=self.initial_state,
            field=job.field,
            times=job.times,
            observe=self._observed(earlier),
            tolerance=job.settings.solver.tolerance,
            resume=earlier,
            probe=job.probe,
            probe_size=self.probe_size,
            last_occupation=job.last_occupation,
        )
        return propagate(self.solver.method, self.solver.stationary, request, progress)

    def labelled(self, run: Run) -> Run:
        """Add what only the job knows to a run."""
        settings = self.job.settings
        pulses = zip(settings.field, self.job.photons, strict=True)
        carrier = next((pulse.carrier or photons[0] for pulse, photons in pulses if photons), None)
        run.info |= {"frequency": carrier, "radius": settings.observe.radius}
        if "quantities" in settings.observe.model_fields_set:
            run.info["asked_for"] = self.job.quantities
        if self.job.plan:
            run.info |= {"accuracy": settings.accuracy, "choices": self.job.plan.values}
        is_ground = settings.initial.state == "ground"
        run.info |= target_info(self.job.system, settings.solver.spin, is_ground)
        is_level = self.job.system.is_pair and settings.initial.state != "stored"
        lacks_threshold = is_level and "threshold" not in run.info
        if self.job.verifies and not self.job.system.is_pair:
            run.info["ground_threshold"] = first_threshold(self._ground_state)
        if self.job.verifies or settings.observe.threshold or lacks_threshold:
            run.info["ionization_energy"] = self._ionization_energy
        if settings.observe.populations:
            run.info["levels"] = settings.observe.populations
        if run.probed:
            run.probed.info |= {
                key: run.info[key] for key in ("radius", "levels") if key in run.info
            }
        run.info["complete"] = has_ended(run, self.job)
        run.warnings += self.own_warnings
        return run
