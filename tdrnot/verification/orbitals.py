"""Which other numbers of orbitals a job is compared with."""

from typing import Any, NamedTuple

from ..model.needs import OrbitalStep
from ..model.room import room_of
from ..model.run import Run
from .results import LEAST_FREED
from .variations import Keys, PlannedJob

#: Orbitals that grow are compared with a tolerance that is so many times looser, or tighter.
_OCCUPATION_FACTOR = 10
#: The error of those, and of the exact solver's mmax, over their change from the coarser run.
_REMAINING = 0.7
#: The step before the last also foretells the error, through the ionisation energy. This factor on
#: the product of their weights gives helium's ratios of the energies that are still missing.
_BY_THE_ENERGY = 0.4
#: A larger error than this does not hide from a comparison with fewer orbitals.
_MOST_FROM_CROWDING = 0.06
_GROWTH_KEYS = ("solver.norbs", "solver.occupation_tolerance", "solver.max_norbs")


def _holds(larger: Any, smaller: Any) -> bool:
    """Whether one size has every orbital of the other."""
    first, second = (size if isinstance(size, list) else [size] for size in (larger, smaller))
    return len(first) >= len(second) and all(a >= b for a, b in zip(first, second, strict=False))


class Place(NamedTuple):
    """Where the size under one key lies among the usual ones."""

    key: str
    below: list[OrbitalStep]
    own: OrbitalStep | None
    above: list[OrbitalStep]


def place_among(key: str, steps: list[OrbitalStep], size: Any) -> Place:
    others = [step for step in steps if step.size != size]
    return Place(
        key,
        below=[step for step in others if _holds(size, step.size)],
        own=next((step for step in steps if step.size == size), None),
        above=[step for step in others if _holds(step.size, size)],
    )


def _for_checks(steps: list[OrbitalStep]) -> Any:
    return next((step for step in steps if not step.is_crude), steps[-1]).size


class Partner(NamedTuple):
    """The keys of a run to compare with, and the weight of the difference."""

    keys: Keys
    weight: float


class Orbitals:
    """The orbitals of a job's state and of any probe's part, which rise and fall together."""

    def __init__(self, job: PlannedJob) -> None:
        self._job, self._planning = job, room_of(job.system).planning
        solver, counts = job.settings.solver, job.system.geometry.counts
        self._key, self._grows = f"solver.{counts.key}", solver.norbs == "auto"
        is_excited = job.settings.initial.state == "excited"
        self._steps = self._planning.orbital_steps(solver.spin, is_excited)
        self._places = []
        if not self._grows:
            self._places.append(place_among(self._key, self._steps, getattr(solver, counts.key)))
        if job.is_probed:
            usual = counts.size_of(counts.for_probe(job.counts, solver.spin), solver.spin).argument
            size = getattr(solver, f"probe_{counts.key}") or usual
            size = list(size) if isinstance(size, tuple) else size
            steps = self._planning.probe_steps(solver.spin)
            self._places.append(place_among(f"solver.probe_{counts.key}", steps, size))

    def _growth(self, factor: float) -> Keys:
        if not self._grows:
            return {}
        usual = self._job.system.geometry.counts.growth.occupation_tolerance
        tolerance = factor * (self._job.settings.solver.occupation_tolerance or usual)
        return {"solver.occupation_tolerance": min(max(float(f"{tolerance:.3g}"), 1e-14), 1e-2)}

    @property
    def few(self) -> Keys:
        """Those with which the box, the basis and the steps are checked."""
        keys: Keys = {}
        if self._grows:
            keys = dict.fromkeys(_GROWTH_KEYS) | {self._key: _for_checks(self._steps)}
        for place in self._places:
            # The ion of crude orbitals has a wrong energy, so their spectra depend on the absorber.
            needs_sound = "photoelectrons" in self._job.quantities
            if steps := [step for step in place.below if not (needs_sound and step.is_crude)]:
                keys[place.key] = _for_checks(steps)
        return keys

    @property
    def fewer(self) -> Keys:
        keys = {place.key: place.below[-1].size for place in self._places if place.below}
        return keys | self._growth(_OCCUPATION_FACTOR)

    @property
    def more(self) -> Keys:
        """With the basis that they need. It is empty if there are no more."""
        keys = {place.key: place.above[0].size for place in self._places if place.above}
        for size in list(keys.values()):
            for key, value in self._planning.basis_for(self._job.system, size).items():
                keys[key] = max(value, keys.get(key, value))
        return keys | self._growth(1 / _OCCUPATION_FACTOR)

    @property
    def steps_left(self) -> int:
        return 2 if self._grows else max(len(place.above) for place in self._places)

    @property
    def least_error(self) -> float:
        """The relative error that no run with fewer orbitals can rule out."""
        return max((place.own.least_error for place in self._places if place.own), default=0.0)

    def crowding_error(self, run: Run) -> float:
        """The relative error that shows in the weakest orbitals, if the light has filled them."""
        if self._grows or "ionization" not in run.data or run.ionization[-1, 1] <= LEAST_FREED:
            return 0.0
        at_first, at_most = run.info["weakest_shares"]
        error = self._planning.error_per_crowding * (at_most - at_first) / run.ionization[-1, 1]
        return min(float(error), _MOST_FROM_CROWDING)

    @property
    def can_look_down(self) -> bool:
        """Whether they are of the usual sizes, whose way of converging is known."""
        return all(place.own and place.below for place in self._places)

    @property
    def upward(self) -> Partner:
        rest = [place.above[0].remaining for place in self._places if place.above]
        return Partner(self.more, 1 + max(rest, default=_REMAINING))

    @property
    def downward(self) -> Partner:
        rest = [place.own.remaining if place.own else 1.0 for place in self._places]
        return Partner(self.fewer, max([*rest, _REMAINING * self._grows]))

    def step_before(self, takes_one_photon: bool) -> Partner | None:
        """From `fewer` further down. A single step may leave a result alone by accident.

        A single pair of orbitals shows only the effect of the energy, which one photon hardly has.
        """
        least = 3 if takes_one_photon else 2
        places = [place for place in self._places if len(place.below) >= least]
        if self._grows or not places:
            return None
        keys = self.fewer | {place.key: place.below[-2].size for place in places}
        rest = max(place.below[-1].remaining for place in places)
        return Partner(keys, _BY_THE_ENERGY * self.downward.weight * rest)


def coarser_exact(job: PlannedJob) -> Partner:
    """The exact solver has no orbitals, but may leave out angles that they would have."""
    planning = room_of(job.system).planning
    return Partner(planning.coarser_exact(job.system, job.settings.solver.mmax), _REMAINING)
