"""Orbital counts that grow with the state's needs: ``norbs="auto"``.

Each block is judged by the occupation of its weakest orbital, and a block that is still missing by
the strongest orbital of the one below. Once that passes the tolerance, the state takes the next
size of a short list that gives the block more. So few kernels are ever built, and all can be built
ahead.
"""

from typing import NamedTuple

from ..model.basis import Counts
from ..model.geometry import Geometry
from ..model.representations import OrbitalState
from ..model.state import State
from ..support import checks as check
from ..support.notices import Code, Hazard, Hazards
from .options import Orbitals

#: The tolerance holds as it is for this many pairs. An early error has longer to grow, and a
#: further orbital costs more the more there are, so it is scaled with this power of the count.
_PAIRS, _POWER = 8, 3
#: A time step's default error. It is still far below that of the truncation.
STEP_TOLERANCE = 1e-6
_CEILING = (
    "the ceiling max_norbs is reached, and the weakest orbital's occupation rose to {value:.1e}, "
    "above occupation_tolerance. Raise max_norbs, or check the result against a run with fewer "
    "orbitals."
)


class Demand(NamedTuple):
    """An occupation, and the block that it asks more orbitals for."""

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
        held = [geometry.counts.within_grid(counts, spin) for counts in growth.sizes(spin)]
        self._all = list(dict.fromkeys(held))
        self.start = self._all[0]
        self.most = check.integer(
            "max_norbs",
            growth.max_norbs if most is None else most,
            geometry.counts.norbs(self.start, spin),
            check.MAX_NORBS,
        )
        #: Those up to the ceiling. A single block fills all the room under it.
        self.sizes = [size for size in self._all if geometry.counts.norbs(size, spin) <= self.most]
        if len(self._all[-1]) == 1:
            top = geometry.counts.within_grid((self.most // 2 * self.width,), spin)
            self.sizes = list(dict.fromkeys([*self.sizes, top]))

    def limit(self, counts: Counts) -> float:
        """The occupation from which a block needs more orbitals."""
        return self.tolerance * float(sum(counts) / self.width / _PAIRS) ** _POWER

    def _occupation(self, state: State, number: int, count: int) -> float:
        """The occupation of a block's orbital ``count``, from 1, in the normalised state."""
        if number >= len(state.blocks):
            return 0.0
        block = state.blocks[number]
        values = state.singular_values(block, count)
        share = values[-1] ** 2 / max(state.norm, 1e-300) if len(values) == count else 0.0
        return float(self.width * share / block.copies)

    def _demands(self, state: State, counts: Counts, unseen: float) -> list[Demand]:
        """The demands over the limit that the grid has room for, the most urgent first.

        ``unseen`` is an occupation that no orbital shows. It asks for more in every block.
        """
        shown = [self._occupation(state, number, count) for number, count in enumerate(counts)]
        shown.append(self._occupation(state, len(counts) - 1, 1))
        demands = [Demand(max(occupation, unseen), block) for block, occupation in enumerate(shown)]
        limit, largest = self.limit(counts), self._all[-1]
        urgent = [demand for demand in demands if demand.occupation > limit]
        possible = [d for d in urgent if _count(largest, d.block) > _count(counts, d.block)]
        return sorted(possible, reverse=True)

    def raised(self, state: State, counts: Counts, unseen: float = 0.0) -> Counts:
        """The lowest size that meets the state's demands, as far as the ceiling allows."""
        chosen = counts
        for _, block in self._demands(state, counts, unseen):
            for size in self.sizes:
                if _holds(size, chosen) and _count(size, block) > _count(counts, block):
                    chosen = size
                    break
        return chosen

    def needed(self, state: State) -> Counts:
        """The least counts whose weakest orbitals are below the tolerance."""
        held = state.counts if isinstance(state, OrbitalState) else ()
        counts = self.geometry.counts.growth_start(held, self.sizes)
        while (larger := self.raised(state, counts)) != counts:
            counts = larger
        return counts

    def hazards(self, state: OrbitalState, unseen: float) -> Hazards:
        demands = self._demands(state, state.counts, unseen)
        worst = 0.0
        if demands and self.raised(state, state.counts, unseen) == state.counts:
            worst = demands[0].occupation
        return {Code.CEILING: Hazard(worst, self.limit(state.counts), _CEILING)}


def growth_schedule(geometry: Geometry, spin: str, orbitals: Orbitals) -> GrowthSchedule | None:
    """None, unless the orbitals are to grow."""
    if isinstance(orbitals.given, str) and orbitals.given == "auto":
        return GrowthSchedule(geometry, spin, orbitals.occupation_tolerance, orbitals.max_norbs)
    if orbitals.occupation_tolerance is not None or orbitals.max_norbs is not None:
        raise ValueError('occupation_tolerance and max_norbs go with norbs = "auto"')
    return None
