"""Choose the samples of an average, and add to them until its quadrature meets the tolerance.

Every choice follows from the samples' results alone, so one that is resumed takes the same way.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ..model.run import Run, driven_parts
from ..planning.case import AIMS
from ..support.checks import Reals
from . import focus, rules, tally
from .quadrature import Quadrature
from .samples import Place, Samples

#: The quadrature may have this share of the job's aim, or without one this relative error.
_OF_THE_AIM, _USUAL_TOLERANCE = 1 / 3, 0.01
#: No refinement takes an average past so many samples, and a focus past so many intensities.
MAX_SAMPLES, _MOST_INTENSITIES = 2000, 120
#: Intensities lie no closer than this, in the decimal logarithm.
_FINEST = 0.003
#: The samples reach at most so many decades below a peak.
_MOST_DECADES = 12
#: A yield is saturated from this probability on, and then says nothing of its order.
_SATURATED = 0.02
#: Its order is judged over so many decades, as channels that close may flatten it for a while.
_JUDGED_OVER = 1.0
#: The intensities are refined wherever the error is over this share of the largest.
_ROUGH = 0.3
#: For `Quadrature.negligible`, as a share of the tolerance.
_NEGLIGIBLE = 1 / 3
#: Beside a probe, a field that frees less than this only dresses its electrons.
_BESIDE_A_PROBE = 1e-8

#: By solver, and whether it is the part that a probe excited.
Outcomes = dict[tuple[str, bool], tally.Outcome]


class Sampling:
    """``members`` are jobs that differ only in their peak intensity. They share all samples."""

    def __init__(self, members: Sequence[Samples]) -> None:
        self.members, self.first = list(members), members[0]
        #: Those whose integral diverges, with the reason. They are no members any more.
        self.refused: dict[Samples, ValueError] = {}
        job, peaks = self.first.job, [member.peak for member in members]
        aim = AIMS.get(job.settings.accuracy or "")
        self.tolerance = self.first.section.tolerance or (
            _OF_THE_AIM * aim if aim else _USUAL_TOLERANCE
        )
        self._levels = dict.fromkeys(self.first.ladders, 0)
        self._intensities = focus.first_nodes(peaks) if self.first.focus else [self.first.peak]
        self._outcomes: dict[tuple[float, ...], Outcomes] = {}

    @property
    def rules(self) -> dict[str, rules.Rule]:
        return {name: self.first.ladders[name](level) for name, level in self._levels.items()}

    @property
    def places(self) -> list[Place]:
        nodes = {"focus": self._intensities} if self.first.focus else {}
        nodes |= {name: rule.nodes.round(14).tolist() for name, rule in self.rules.items()}
        return [dict(zip(nodes, each, strict=True)) for each in itertools.product(*nodes.values())]

    @property
    def missing(self) -> list[Place]:
        return [place for place in self.places if tuple(place.values()) not in self._outcomes]

    def take(self, place: Place, runs: dict[str, Run]) -> None:
        asked, tilt = self.first.job.quantities, place.get("alignment", 0.0)
        self._outcomes[tuple(place.values())] = {
            (solver, part is not run): tally.outcome_of(part, asked, tilt, self.first.is_inverted)
            for solver, run in runs.items()
            for part in driven_parts(run)
        }

    def quadratures(self, member: Samples, solver: str, is_probed: bool) -> dict[str, Quadrature]:
        """By the name of the result. There are none for a part that no light drives."""
        outcomes = [self._outcomes[tuple(place.values())] for place in self.places]
        if (solver, is_probed) not in outcomes[0]:
            return {}
        intensities, negligible = np.array(self._intensities), _NEGLIGIBLE * self.tolerance
        return {
            name: Quadrature(own, self.rules, member.focus, intensities, member.peak, negligible)
            for name, own in tally.tallies([each[solver, is_probed] for each in outcomes]).items()
        }

    def relative(self, name: str, change: Reals, quadrature: Quadrature) -> float:
        wants_double = "double_ionization" in self.first.job.settings.observe.quantities
        return tally.relative(name, change, quadrature.values, wants_double)

    def main_results(self, member: Samples, solver: str) -> dict[str, Quadrature]:
        """Those that the tolerance applies to, by their names in a run's relative errors."""
        plain, probed = (self.quadratures(member, solver, each) for each in (False, True))
        found = {f"probed {name}": each for name, each in probed.items()}
        least = _BESIDE_A_PROBE if probed else -1.0
        return found | {name: q for name, q in plain.items() if q.tally.totals.max() > least}

    def _all_results(self) -> Iterator[tuple[str, Quadrature]]:
        for case in itertools.product(self.members, self.first.job.solvers):
            for name, quadrature in self.main_results(*case).items():
                yield name.removeprefix("probed "), quadrature

    def _refuse_divergence(self, name: str, quadrature: Quadrature) -> None:
        if quadrature.falls_off:
            return
        nodes, totals = quadrature.intensities, quadrature.totals
        span = int(np.searchsorted(nodes, nodes[0] + _JUDGED_OVER - 1e-9))
        is_judged = span < len(nodes) and totals[: span + 1].max() < _SATURATED
        is_too_deep = nodes[0] < quadrature.peak - _MOST_DECADES
        assert quadrature.focus
        order = focus.order(nodes, totals, min(span, len(nodes) - 1))
        if not (is_too_deep or (is_judged and order <= quadrature.focus.least_order)):
            return
        if order < 0.5:
            raise ValueError(
                f"average.focus: the {name} stays at {totals[0]:.1e} as the intensity falls, so "
                "its integral diverges. Start the absorber and the radius further out, or if that "
                "is only rounding, raise the intensity"
            )
        raise ValueError(
            f"average.focus: in weak light the {name} is of order {order:.2f} in the intensity, so "
            "its integral over a whole focus diverges. Set length, in Rayleigh ranges, or "
            'focus = "thin"'
        )

    def _more_intensities(self, name: str, quadrature: Quadrature, allowed: float) -> list[float]:
        if not quadrature.falls_off:
            return focus.lower_nodes(self._intensities)
        if self.relative(name, quadrature.errors["focus"], quadrature) <= allowed:
            return []
        rough = {k: self.relative(name, v, quadrature) for k, v in quadrature.roughness.items()}
        if self.relative(name, quadrature.tail_error, quadrature) > sum(rough.values()):
            return focus.lower_nodes(self._intensities)
        worst = [index for index, error in rough.items() if error > _ROUGH * max(rough.values())]
        middles = focus.halved(self._intensities, worst)
        return [x for x in middles if np.abs(quadrature.intensities - x).min() > _FINEST]

    def refine(self) -> bool:
        """Once no sample is missing, add those that the errors call for. Returns whether any."""
        for member, solver in itertools.product(self.members, self.first.job.solvers):
            try:
                for name, quadrature in self.main_results(member, solver).items():
                    self._refuse_divergence(name, quadrature)
            except ValueError as error:
                self.refused[member] = error
        self.members = [member for member in self.members if member not in self.refused]
        count = len(self._levels) + bool(self.first.focus)
        allowed = self.tolerance / count**0.5
        intensities, levels, is_open = set(self._intensities), dict(self._levels), False
        for name, quadrature in self._all_results():
            if self.first.focus:
                intensities.update(self._more_intensities(name, quadrature, allowed))
                is_open |= not quadrature.falls_off
            for variable, level in self._levels.items():
                is_rough = self.relative(name, quadrature.errors[variable], quadrature) > allowed
                if is_rough and level + 1 < rules.MOST_LEVELS:
                    levels[variable] = level + 1
        before = self._intensities, self._levels
        self._intensities, self._levels = sorted(intensities), levels
        if not is_open and (len(self.places) > MAX_SAMPLES or len(intensities) > _MOST_INTENSITIES):
            self._intensities, self._levels = before
        return (self._intensities, self._levels) != before
