"""Orbital counts that grow with the state's needs: ``norbs="auto"``.

The weakest orbital of each block is a sentinel, and so is the highest block for the one above it.
Once a sentinel's occupation passes the tolerance, the state climbs to the next rung of a short
ladder that gives that block more. So few kernels are ever built, and all can be built ahead.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..kernels.interface import OrbitalKernel
from ..model.basis import Counts
from ..model.electrons import ElectronState
from ..model.factorization import align, factorize_blocks
from ..model.geometry import Geometry
from ..model.representations import OrbitalState
from ..model.state import State
from ..propagation.integrator import Integrator, frame_at
from ..pulses.field import Field
from ..support import checks as check
from ..support.notices import Code, Hazard, Hazards

#: The tolerance holds as it is for this many pairs. An early error has longer to grow, and a
#: further orbital costs more the more there are, so it is scaled with this power of the count.
_PAIRS, _POWER = 8, 3
#: A time step's default error. It is still far below that of the truncation.
STEP_TOLERANCE = 1e-6
#: In atomic units of time; see `with_head_start`. Stiff grids hold faster modes, which a long head
#: start would fill too much.
_HEAD_START, _STIFF_HEAD_START = 0.05, 0.005
#: Shake-up that was missed is not made up for later, so orbitals are added when the false yield is
#: still this many times below the tolerance.
_FORESIGHT = 2
_CEILING = (
    "the ceiling max_norbs is reached, and the weakest orbital's occupation rose to {value:.1e}, "
    "above occupation_tolerance. Raise max_norbs, or check the result against a run with fewer "
    "orbitals."
)


class Demand(NamedTuple):
    """A sentinel's occupation, and the block that it asks more orbitals for."""

    occupation: float
    block: int


def _count(counts: Counts, block: int) -> int:
    return counts[block] if block < len(counts) else 0


def _holds(larger: Counts, counts: Counts) -> bool:
    return all(_count(larger, block) >= count for block, count in enumerate(counts))


class GrowthSchedule:
    """The counts that a growing solver may take."""

    def __init__(
        self, geometry: Geometry, spin: str, tolerance: float | None, most: int | None
    ) -> None:
        self.geometry, self.spin = geometry, check.choice("spin", spin, check.PAIR_WIDTH)
        self.width = check.PAIR_WIDTH[spin]
        self.growth = growth = geometry.counts.growth
        given = growth.occupation_tolerance if tolerance is None else tolerance
        self.tolerance = check.number("occupation_tolerance", given, 1e-14, 1e-2)
        self._all = list(
            dict.fromkeys(geometry.counts.within_grid(r, spin) for r in growth.sizes(spin))
        )
        self.start = self._all[0]
        self.most = check.integer(
            "max_norbs",
            growth.max_norbs if most is None else most,
            geometry.counts.norbs(self.start, spin),
            check.MAX_NORBS,
        )
        #: Those up to the ceiling. A single block fills all the room under it.
        self.rungs = [rung for rung in self._all if geometry.counts.norbs(rung, spin) <= self.most]
        if len(self._all[-1]) == 1:
            top = geometry.counts.within_grid((self.most // 2 * self.width,), spin)
            self.rungs = list(dict.fromkeys([*self.rungs, top]))

    def limit(self, counts: Counts) -> float:
        """The occupation at which a sentinel calls for more."""
        return self.tolerance * float(sum(counts) / self.width / _PAIRS) ** _POWER

    def _occupation(self, state: State, number: int, count: int) -> float:
        """Of a block's orbital ``count``, from 1, in the normalised state."""
        if number >= len(state.blocks):
            return 0.0
        block = state.blocks[number]
        values = state.singular_values(block, count)
        share = values[-1] ** 2 / max(state.norm, 1e-300) if len(values) == count else 0.0
        return float(self.width * share / block.copies)

    def _wishes(self, state: State, counts: Counts, hidden: float) -> list[Demand]:
        """Those over the limit that the grid has room for, the most urgent first.

        ``hidden`` is an occupation that no sentinel shows. It asks for more in every block.
        """
        shown = [self._occupation(state, number, count) for number, count in enumerate(counts)]
        shown.append(self._occupation(state, len(counts) - 1, 1))
        wishes = [Demand(max(occupation, hidden), block) for block, occupation in enumerate(shown)]
        limit, largest = self.limit(counts), self._all[-1]
        urgent = [wish for wish in wishes if wish.occupation > limit]
        possible = [w for w in urgent if _count(largest, w.block) > _count(counts, w.block)]
        return sorted(possible, reverse=True)

    def raised(self, state: State, counts: Counts, hidden: float = 0.0) -> Counts:
        """The lowest rung that grants the state's wishes, as far as the ceiling allows."""
        chosen = counts
        for _, block in self._wishes(state, counts, hidden):
            for rung in self.rungs:
                if _holds(rung, chosen) and _count(rung, block) > _count(counts, block):
                    chosen = rung
                    break
        return chosen

    def needed(self, state: State) -> Counts:
        """The least counts whose sentinels are below the tolerance."""
        held = state.counts if isinstance(state, OrbitalState) else ()
        counts = self.geometry.counts.growth_start(held, self.rungs)
        while (larger := self.raised(state, counts)) != counts:
            counts = larger
        return counts

    def hazards(self, state: OrbitalState, hidden: float) -> Hazards:
        wishes = self._wishes(state, state.counts, hidden)
        stuck = wishes and self.raised(state, state.counts, hidden) == state.counts
        worst = wishes[0].occupation if stuck else 0.0
        return {Code.CEILING: Hazard(worst, self.limit(state.counts), _CEILING)}


def growth_schedule(
    geometry: Geometry, spin: str, norbs: object, tolerance: float | None, most: int | None
) -> GrowthSchedule | None:
    if isinstance(norbs, str) and norbs == "auto":
        return GrowthSchedule(geometry, spin, tolerance, most)
    if tolerance is not None or most is not None:
        raise ValueError('occupation_tolerance and max_norbs go with norbs = "auto"')
    return None


def with_head_start(
    state: OrbitalState, kernel: OrbitalKernel, stiff: bool = False
) -> OrbitalState:
    """Give the empty orbitals what (Q⊗Q)HΨ would have put into them just before.

    From zero amplitude they would turn infinitely fast, and the steps would start from nothing.
    The change is no larger than the truncation's error over that time, and undoes part of it.
    """
    empty, fields = state.amplitudes == 0, kernel.action(state.basis, state.matrix)[1]
    fed = np.outer(empty, empty) * (state.basis.conj() @ fields.T)
    matrix = state.matrix - 1j * (_STIFF_HEAD_START if stiff else _HEAD_START) * fed
    basis, amplitudes = factorize_blocks(state.basis, matrix, state.blocks, state.spin)
    amplitudes *= np.linalg.norm(state.amplitudes) / np.linalg.norm(amplitudes)
    return state.like(*align(basis, amplitudes, state.basis, state.spin))


class GrowingIntegrator(Integrator[OrbitalState]):
    """``enter(state, counts)`` returns the state in those counts, and its motion.

    ``first`` is the run's first state, if that is stationary.
    """

    longest_interval, longest_segment = 2.0, 4.0

    def __init__(
        self,
        ladder: GrowthSchedule,
        first: ElectronState | None,
        inner: Integrator[OrbitalState],
        enter: Callable[[OrbitalState, Counts], tuple[OrbitalState, Integrator[OrbitalState]]],
    ) -> None:
        self.ladder, self.first, self.inner, self.enter = ladder, first, inner, enter
        self.tolerance, self.most_stops = inner.tolerance, inner.most_stops
        self.single = inner.single
        self._earlier: Counter[str] = Counter()

    def _hidden(self, state: OrbitalState) -> float:
        """The false yield that these orbitals give to what has left the first state."""
        unseen = self.ladder.growth.unseen_share(state.weakest_share())
        if not unseen or self.first is None:
            return 0.0
        excited = 1 - abs(self.first.overlap(state)) ** 2 / self.first.norm**2
        return unseen * excited

    def advance(
        self, state: OrbitalState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[OrbitalState]:
        """Every stop can start a rung, so the result does not depend on where legs end."""
        states: Iterator[OrbitalState] | None = None
        for index, end in enumerate(stops):
            state = state.in_frame(frame_at(field, start))
            counts = self.ladder.raised(state, state.counts, _FORESIGHT * self._hidden(state))
            if counts != state.counts:
                state, inner = self.enter(state, counts)
                self._earlier.update(self.inner.work())
                self.inner, states = inner, None
            if states is None:
                states = self.inner.advance(state, field, start, stops[index:])
            state, start = next(states), end
            yield state

    def work(self) -> dict[str, Any]:
        return {name: value + self._earlier[name] for name, value in self.inner.work().items()}

    def hazards(self, state: OrbitalState) -> Hazards:
        return self.ladder.hazards(state, self._hidden(state))
