"""The error of the model, for any target but a bare pair of electrons.

More orbitals are not always better there, and cost steeply more. So a level fixes them, and their
error is only measured: against fewer, and by how a result follows the first threshold.
"""

from collections.abc import Callable

from ..model.comparison import Comparison
from ..model.description import measured_threshold
from ..model.needs import OrbitalStep
from ..model.room import many_support, room_of
from ..model.run import Run
from ..model.system import System
from .orbitals import place_among
from .variations import Keys, PlannedJob

MATCH = "system.match_threshold"
#: A run whose model has a larger error than this has missed its aim, at any level.
MODEL_AIM = 0.3
#: What matching the threshold leaves of the change that it makes. For argon's yields at 1200 nm it
#: leaves up to a quarter.
_AFTER_MATCHING = 0.35
#: The least error of one electron outside a core that is not polarised.
_OF_A_FROZEN_CORE = 0.04
#: The numerics keep to 70% of their aim. With this factor, that is the model's least error.
_BESIDE_THE_MODEL = 1.5


def can_be_matched(system: System, spin: str) -> bool:
    """One or two electrons around a nucleus converge by themselves."""
    is_model = system.core is not None or system.electrons > 2
    return is_model and measured_threshold(system, spin) is not None


def orbital_steps(system: System, spin: str) -> list[OrbitalStep]:
    """Hartree-Fock theory comes first. One electron has only that, and no size to give."""
    if system.is_single:
        return [OrbitalStep(None, 1.0, _OF_A_FROZEN_CORE if system.core else 0.0)]
    return many_support(system).orbital_steps(system.active_electrons, system.core, spin)


def usable_steps(system: System, spin: str) -> list[OrbitalStep]:
    """Without Hartree-Fock theory, where that is too poor to be compared with."""
    return [step for step in orbital_steps(system, spin) if not step.is_crude]


def numerical_aim(job: PlannedJob, aim: float) -> float:
    """Harmonics of many electrons are too costly to refine far below the error of their model."""
    system = job.system
    if system.is_pair or system.is_single or "acceleration" not in job.settings.observe.quantities:
        return aim
    return max(aim, _BESIDE_THE_MODEL * Model(job).least_error)


class Model:
    def __init__(self, job: PlannedJob) -> None:
        self._job, system, solver = job, job.system, job.settings.solver
        self._steps, key = usable_steps(system, solver.spin), system.geometry.counts.key
        self._size = None if system.is_single else getattr(solver, key)
        self._place = place_among(f"solver.{key}", self._steps, self._size)
        self._hartree_fock = orbital_steps(system, solver.spin)[0]
        self._can_match = can_be_matched(system, solver.spin)

    def _keys(self, step: OrbitalStep, is_matched: bool = True) -> Keys:
        keys: Keys = {} if step.size == self._size else {self._place.key: step.size}
        if self._can_match and is_matched != self._job.settings.system.match_threshold:
            keys[MATCH] = is_matched
        return keys

    @property
    def few(self) -> Keys:
        """Those with which the box, the basis and the steps are checked."""
        return self._keys(self._place.below[0]) if self._place.below else {}

    @property
    def fewer(self) -> Keys:
        return self._keys(self._place.below[-1]) if self._place.below else {}

    @property
    def more(self) -> Keys:
        """With the basis that they need. It is empty if there are no more."""
        if not self._place.above:
            return {}
        system, size = self._job.system, self._place.above[0].size
        return {self._place.key: size} | room_of(system).planning.basis_for(system, size)

    @property
    def least_error(self) -> float:
        """The relative error that no cheaper run can rule out."""
        known = self._place.own or (self._place.below or [self._hartree_fock])[-1]
        return known.least_error

    def _of_the_threshold(self, run: Run, check: Callable[[Keys], Run]) -> Comparison:
        """The fewest orbitals show what a wrong threshold does. The run has a share of that."""
        is_matched = self._job.settings.system.match_threshold
        if not self._place.below:
            other = check({MATCH: not is_matched})
            return Comparison("orbitals", _AFTER_MATCHING if is_matched else 1.0, None, other)
        plain, matched = (check(self._keys(self._steps[0], each)) for each in (False, True))
        if is_matched:
            own, whole = (each.info.get("correction", 0.0) for each in (run, matched))
            own *= _AFTER_MATCHING
        else:
            true = matched.info["ground_threshold"]
            own, whole = (each.info["ground_threshold"] - true for each in (run, plain))
        return Comparison("orbitals", abs(own / whole) if whole else 0.0, matched, plain)

    def comparisons(self, run: Run, check: Callable[[Keys], Run]) -> list[Comparison]:
        """There are none for one electron with no core, whose equation is solved exactly."""
        place, pairs = self._place, []
        if place.below:
            weight = place.own.remaining if place.own else 1.0
            pairs.append(Comparison("orbitals", weight, None, check(self.fewer)))
        elif place.above and not (self._can_match and place.own == self._hartree_fock):
            weight = 1 + place.above[0].remaining
            pairs.append(Comparison("orbitals", weight, None, check(self.more)))
        if self._can_match:
            pairs.append(self._of_the_threshold(run, check))
        return pairs
