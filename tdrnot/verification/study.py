"""Run a job with its checks, and refine the keys that it leaves open until they meet its aim.

The errors of the steps, the basis and the box hardly depend on the orbitals, so they are measured
with few. The job's own run then shows those of its end and of its orbitals. Every decision follows
from the runs alone, so a study that is resumed with its earlier runs takes the same way again.
"""

import math
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from typing import Protocol

from ..model.comparison import Comparison, added
from ..model.needs import Choice, Choices
from ..model.run import Run, driven_parts
from ..model.spectrum import PhotoelectronSpectrum
from ..support.errors import ConvergenceError, PropagationError
from ..support.notices import Code
from . import variations
from .models import MODEL_AIM, Model
from .orbitals import Orbitals, Partner, coarser_exact
from .results import MainResult, main_results
from .variations import Keys, PlannedJob, Variation
from .verdict import Findings

#: The causes that are measured with few orbitals, in their order.
_OF_FEW_ORBITALS = ("steps", "basis", "box")
#: All causes but the orbitals may together have this share of the aim. It leaves those as much.
_NUMERICS = 0.7
#: One of them may always have the first share, and at most the second. Steps are cheap to shorten.
_LEAST_SHARE = 0.3
_MOST_SHARE = {"steps": 0.3, "basis": 0.45, "box": 0.6, "end": 0.6}
#: Given orbitals whose least error is above this are compared with more.
_GUESS = 0.01
#: More orbitals are only worth their cost if their error is this share of the aim, and of the rest.
_ORBITAL_SHARE = 0.5
#: And a further absorber if the model of the absorbed electrons has this share.
_MODEL_SHARE = 0.7
#: The error over the change that one refinement makes. The box and the end converge slowly.
_WEIGHTS = {"steps": 1.2, "basis": 1.3, "box": 1.5, "end": 2.0}
#: The exact solver's steps are compared with looser ones, whose error is several times theirs.
_LOOSER, _OF_LOOSER_STEPS = 10, 0.3
#: How often each may be refined. A later end only adds to the run, and a step of N_o is small.
_MOST_REFINEMENTS = {"steps": 3, "basis": 3, "box": 3, "energies": 3, "orbitals": 4, "end": 5}
#: If a refinement leaves this share of a difference, that has another cause.
_STALLED = {"steps": 0.5, "basis": 0.5, "box": 0.8, "end": 1.0}
#: A yield that settles strays from a straight line by less than this share of its change.
_OF_THE_CHANGE = 0.6
#: A step of the orbitals leaves about this share of their error, at best.
_BEST_GAIN = 0.25
#: Few orbitals stand for the job's own if their results differ by less than this share.
_ALIKE = 0.6
#: A spectrum fills its range if its last fifth has this share of its peak. It then grows by half.
_AT_THE_END, _LONGER_RANGE = 1e-3, 1.5


class Bench(Protocol):
    """It makes each run once, and keeps it."""

    def job(self, keys: Keys) -> PlannedJob:
        """The job with these keys in place of its own. None takes a key away."""

    def run(self, keys: Keys, solver: str, purpose: str | None) -> Run:
        """``purpose`` says what a check is for. The job's own run has none."""


def _fills_its_range(run: Run) -> bool:
    values = PhotoelectronSpectrum.of(run).values
    return bool(values[-len(values) // 5 :].max() > _AT_THE_END * values.max())


def orbitals_of(job: PlannedJob) -> Orbitals | Model:
    """What says with which other orbitals a job is compared."""
    return Orbitals(job) if job.system.is_pair else Model(job)


class Study:
    """``aim`` is None if nothing may be refined. ``given`` keys never are."""

    def __init__(self, bench: Bench, aim: float | None, given: Container[str]) -> None:
        self.bench, self.aim, self.given = bench, aim, given
        self.asked: list[str] = bench.job({}).settings.observe.quantities
        #: The keys that it has refined.
        self.choices: Choices = {}
        self._findings = Findings()
        self._errors: dict[str, float] = {}
        self._refinements = Counter[str]()
        self._few: Keys | None = None

    @property
    def keys(self) -> Keys:
        return {key: choice.value for key, choice in self.choices.items()}

    def _job(self, keys: Keys | None = None) -> PlannedJob:
        return self.bench.job(self.keys | (keys or {}))

    def _check(self, purpose: str, keys: Keys, solver: str = "tdrnot") -> Run:
        return self.bench.run(self.keys | keys, solver, purpose)

    def _results(self, run: Run) -> list[MainResult]:
        return main_results(run, self.asked)

    def _with_findings(self, run: Run) -> Run:
        """A copy. The run may be in its own comparisons, and no checkpoint could write that."""
        run = run.copied()
        self._findings.attach(run)
        return run

    def _change(self, pair: Comparison) -> float:
        """The relative error that it gives to the worst of the main results."""
        return max((result.change(pair) for result in self._results(pair.first)), default=0.0)

    def _is_too_large(self, cause: str, error: float) -> bool:
        """It may have what the other causes leave. It is noted for their sake."""
        self._errors[cause] = error
        if self.aim is None:
            return False
        others = sum(own**2 for name, own in self._errors.items() if name != cause)
        left = math.sqrt(max(_NUMERICS**2 - others / self.aim**2, _LEAST_SHARE**2))
        return error > min(left, _MOST_SHARE[cause]) * self.aim

    @contextmanager
    def _measuring(self, cause: str) -> Iterator[None]:
        """A check may be past a limit, or break down. That must not cost the job its result."""
        try:
            yield
        except (ValueError, ConvergenceError, PropagationError) as error:
            self._findings.lack(cause, str(error))

    def _adopt(self, cause: str, keys: Keys, reason: str) -> bool:
        """Whether these keys could be taken over."""
        if self.aim is None or not keys or self._refinements[cause] == _MOST_REFINEMENTS[cause]:
            return False
        if any(key in self.given for key in keys):
            return False
        try:
            self._job(keys)
        except ValueError:  # They are past a limit.
            return False
        self.choices |= {key: Choice(value, reason) for key, value in keys.items()}
        self._refinements[cause] += 1
        return True

    def _lessen(self, cause: str, keys: Keys, error: float) -> bool:
        return self._adopt(cause, keys, f"refined, as the error of the {cause} was {error:.1%}")

    # The steps, the basis and the box.

    def _variations(self, cause: str, base: Run) -> list[Variation]:
        if cause == "steps":
            return [partial(variations.shorter_steps, base), variations.more_ion_steps]
        if cause == "basis":
            return variations.finer_bases(self._job())
        return variations.LARGER_BOX

    def _combined(self, chosen: list[Variation]) -> Keys:
        return variations.combined(self._job(), chosen)

    def _with_time_to_arrive(self, keys: Keys) -> Keys:
        return keys | variations.later_arrival(self._job(), self._job(keys))

    def _finer(self, cause: str, chosen: list[Variation], few: Keys) -> Run:
        return self._check(cause, few | self._with_time_to_arrive(self._combined(chosen)))

    def _to_blame(self, cause: str, possible: list[Variation], few: Keys) -> list[Variation]:
        """They are applied one after another, and those that change much are to blame."""
        runs = [self._finer(cause, possible[:count], few) for count in range(len(possible) + 1)]
        changes = [
            self._change(Comparison(cause, 1.0, before, after)) for before, after in pairwise(runs)
        ]
        return [
            each for each, own in zip(possible, changes, strict=True) if own >= max(changes) / 2
        ]

    def _refine(self, cause: str, few: Keys) -> bool:
        """Measure one cause, and return whether a key was refined."""
        base, before = self._check("first", few), self._errors.get(cause, math.inf)
        possible = [each for each in self._variations(cause, base) if each(self._job())]
        if not possible:
            is_fixed = self._job().stored_state is not None
            self._findings.lack(cause, "its keys cannot be made finer", is_fixed)
            return False
        pair = Comparison(cause, _WEIGHTS[cause], base, self._finer(cause, possible, few))
        self._findings.note([pair], self._combined(possible))
        if self.aim is None:
            return False
        error = self._change(pair)
        of_model = max((r.model_error(base, cause) for r in self._results(base)), default=0.0)
        is_stalled = self._refinements[cause] and error > _STALLED[cause] * before
        if self._is_too_large(cause, error) and not is_stalled:
            blamed = self._to_blame(cause, possible, few)
        elif of_model > _MODEL_SHARE * self.aim:
            blamed, error = [variations.further_absorber], of_model
        else:
            return False
        self._findings.note([pair], self._combined(blamed))
        free = [each for each in blamed if not any(key in self.given for key in each(self._job()))]
        keys = self._combined(free)
        if "times.end" not in self.given:
            keys = self._with_time_to_arrive(keys)
        return self._lessen(cause, keys, error)

    def _widen_spectrum(self, few: Keys) -> bool:
        run, observe = self._check("first", few), self._job().settings.observe
        if Code.ENERGY_RANGE not in run.warning_codes:
            return False
        keys = {"observe.max_energy": float(f"{_LONGER_RANGE * observe.max_energy:.2g}")}
        if "observe.energy_points" not in self.given:
            keys["observe.energy_points"] = round(_LONGER_RANGE * observe.energy_points)
        is_full = any(map(_fills_its_range, driven_parts(run)))
        return is_full and self._adopt("energies", keys, "raised, as the spectrum filled its range")

    def _settle_numerics(self, few: Keys, causes: Sequence[str] = _OF_FEW_ORBITALS) -> None:
        self._few, waiting = few, list(causes)
        while waiting:
            cause = waiting.pop(0)
            is_refined = False
            with self._measuring(cause):
                is_refined = self._widen_spectrum(few) or self._refine(cause, few)
            if is_refined:
                waiting.insert(0, cause)
            if is_refined and cause == "box" and "basis" not in waiting:  # It may need more l.
                waiting.append("basis")

    # The job's own run.

    def _refine_end(self, run: Run, solver: str) -> bool:
        job = self._job()
        later = variations.later_end(job)
        has_yields = bool(run.spectra) or "ionization" in run.data or "excitation" in run.info
        if not (later and has_yields):
            return False
        pair = Comparison("end", _WEIGHTS["end"], run, self._check("end", later, solver))
        self._findings.note([pair._replace(first=None)], later)
        error, before = self._change(pair), self._errors.get("end", math.inf)
        is_stalled = self._refinements["end"] > 1 and error > _STALLED["end"] * before
        if not self._is_too_large("end", error) or is_stalled or self._only_beats(run, error):
            return False
        return self._lessen("end", later, error)

    def _only_beats(self, run: Run, error: float) -> bool:
        """Whether the yield swings by as much as a later end changes it, so waiting is no use."""
        run = self._with_findings(run)
        swing = max((result.model_error(run, "end") for result in self._results(run)), default=0.0)
        return swing > _OF_THE_CHANGE * error / _WEIGHTS["end"]

    def _compared_with(self, partner: Partner, solver: str = "tdrnot") -> Comparison:
        other = self._check("orbitals", partner.keys, solver)
        return Comparison("orbitals", partner.weight, None, other)

    def _takes_one_photon(self, run: Run) -> bool:
        carriers = [min(own, default=0.0) for own in self._job().photons]
        return bool(min(carriers, default=0.0) > run.info["ionization_energy"])

    def _compare_orbitals(self, run: Run) -> None:
        orbitals = Orbitals(self._job())
        is_given = any(key in self.given for key in orbitals.fewer)
        is_guess = is_given and orbitals.least_error > _GUESS
        looks_down = orbitals.can_look_down and not is_guess
        if orbitals.more and not looks_down:
            self._findings.note([self._compared_with(orbitals.upward)], orbitals.more)
            return
        pairs = [self._compared_with(orbitals.downward)]
        if before := orbitals.step_before(self._takes_one_photon(pairs[0].second)):
            fewest = self._check("orbitals", before.keys)
            pairs.append(Comparison("orbitals", before.weight, pairs[0].second, fewest))
        least_error = max(orbitals.least_error, orbitals.crowding_error(run))
        self._findings.note(pairs, orbitals.more, least_error)

    def _compare_models(self, run: Run) -> None:
        model = Model(self._job())
        self._findings.model_aim = MODEL_AIM
        if pairs := model.comparisons(run, partial(self._check, "orbitals")):
            self._findings.note(pairs, model.more)
        self._findings.least_orbital_error = model.least_error

    def _compare_exact(self, run: Run) -> None:
        job = self._job()
        looser = {"solver.tolerance": min(_LOOSER * run.info["tolerance"], 1e-2)}
        pair = Comparison("steps", _OF_LOOSER_STEPS, None, self._check("steps", looser, "exact"))
        self._findings.note([pair], variations.shorter_steps(run, job))
        if (partner := coarser_exact(job)).keys:
            self._findings.note([self._compared_with(partner, "exact")], {})

    def _refine_orbitals(self, run: Run) -> bool:
        self._compare_orbitals(run)
        if self.aim is None:
            return False
        orbitals = Orbitals(self._job())
        run = self._with_findings(run)
        for budget in (result.budget(run) for result in self._results(run)):
            error = budget.get("orbitals", 0.0)
            rest = added(own for cause, own in budget.items() if cause != "orbitals")
            is_large = error > _ORBITAL_SHARE * max(self.aim, float(rest))
            matters = is_large and added(budget.values()) > self.aim
            if matters and error * _BEST_GAIN**orbitals.steps_left < self.aim:
                return self._lessen("orbitals", orbitals.more, error)
        return False

    def _orbitals_miss_the_aim(self, run: Run) -> bool:
        run = self._with_findings(run)
        errors = [result.budget(run).get("orbitals", 0.0) for result in self._results(run)]
        return self.aim is not None and max(errors, default=0.0) > self.aim

    def _check_again_with_more(self, run: Run) -> bool:
        """Few orbitals may lack a resonance that the job's own have, and with it an error."""
        if self._refinements["checks"] or not self._few or self._orbitals_miss_the_aim(run):
            return False
        if self._change(Comparison("orbitals", 1.0, run, self._check("first", self._few))) < _ALIKE:
            return False
        self._refinements["checks"] = 1
        before, fewer = self.keys, orbitals_of(self._job()).fewer
        self._settle_numerics({} if fewer == self._few else fewer)
        return self.keys != before

    def _is_refined_by(self, run: Run, solver: str) -> bool:
        with self._measuring("end"):
            if self._refine_end(run, solver):
                # By the later end, electrons meet the absorber that had not got there before.
                self._errors.pop("box", None)
                self._settle_numerics(self._few or {}, ["box"])
                return True
        with self._measuring("orbitals"):
            if not self._job().system.is_pair:
                self._compare_models(run)
            elif solver == "exact":
                self._compare_exact(run)
            elif self._refine_orbitals(run):
                return True
        with self._measuring("box"):
            return self._check_again_with_more(run)
        return False

    def measured(self, solver: str) -> tuple[Run, Findings]:
        """The job's run by this solver. A second solver takes the keys that the first settled."""
        if self._few is None:
            self._settle_numerics(orbitals_of(self._job()).few)
        else:
            self.aim = None
        while True:
            self._findings.forget("end", "orbitals")
            run = self.bench.run(self.keys, solver, None)
            if not self._is_refined_by(run, solver):
                return run, self._findings.copy()
