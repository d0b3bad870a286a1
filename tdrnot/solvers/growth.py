"""Orbital counts that grow with the state's needs: ``norbs="auto"``.

The weakest orbital of each block is a sentinel. Once its occupation passes the tolerance, the block
takes the next count of a short ladder, so that few kernels are ever built. Likewise the highest
block is a sentinel for the one above it.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..model.factorization import align, factorize_blocks
from ..model.geometry import Counts, Geometry
from ..model.orbital_state import OrbitalState
from ..model.state import State
from ..pulses.field import Field
from ..support import checks as check
from ..support.notices import Code, Hazard, Hazards
from .motion import Motion, frame_at

#: The tolerance holds as it is for this many pairs. An early error has longer to grow, and a
#: further orbital costs more the more there are, so it is scaled with this power of the count.
_PAIRS, _POWER = 8, 3
#: A time step's default error. It is still far below that of the truncation.
STEP_TOLERANCE = 1e-6
#: In atomic units of time; see `with_head_start`.
_HEAD_START = 0.05
_CEILING = (
    "the ceiling max_norbs is reached, and the weakest orbital's occupation rose to {value:.1e}, "
    "above occupation_tolerance. Raise max_norbs, or check the result against a run with fewer "
    "orbitals."
)


class Ladder:
    """The counts that a growing solver may take."""

    def __init__(
        self, geometry: Geometry, spin: str, tolerance: float | None, most: int | None
    ) -> None:
        self.geometry, self.spin = geometry, check.choice("spin", spin, check.PAIR_WIDTH)
        self.width = check.PAIR_WIDTH[spin]
        given = geometry.occupation_tolerance if tolerance is None else tolerance
        self.tolerance = check.number("occupation_tolerance", given, 1e-14, 1e-2)
        start, self._steps = geometry.ladders(spin)
        self.start = tuple(self._capped(number, count) for number, count in enumerate(start))
        self.most = check.integer(
            "max_norbs",
            geometry.max_norbs if most is None else most,
            geometry.norbs(self.start, spin),
            check.MAX_NORBS,
        )

    def limit(self, counts: Counts) -> float:
        """The occupation at which a sentinel calls for more."""
        return self.tolerance * float(sum(counts) / self.width / _PAIRS) ** _POWER

    def _capped(self, number: int, count: int) -> int:
        room = self.geometry.size - self.geometry.sectors[number][0]
        return min(count, room // self.width * self.width)

    def _occupation(self, state: State, number: int, count: int) -> float:
        """Of a block's orbital ``count``, from 1, in the normalised state."""
        if number >= len(state.blocks):
            return 0.0
        block = state.blocks[number]
        values = state.singular_values(block, count)
        share = values[-1] ** 2 / max(state.norm, 1e-300) if len(values) == count else 0.0
        return float(self.width * share / block.copies)

    def _wishes(self, state: State, counts: Counts) -> list[tuple[float, int, int]]:
        """Each sentinel's occupation, and the block and count that it asks for. Urgent first."""
        found = []
        for number, count in enumerate(counts):
            larger = self._capped(number, min(n for n in self._steps[number] if n > count))
            if larger > count:
                found.append((self._occupation(state, number, count), number, larger))
        if (new := len(counts)) < len(self._steps):
            first = self._capped(new, self._steps[new][0])
            found.append((self._occupation(state, new - 1, 1), new, first))
        limit = self.limit(counts)
        return sorted((wish for wish in found if wish[0] > limit), reverse=True)

    def raised(self, state: State, counts: Counts) -> Counts:
        """One rung more wherever the state needs it, as far as the ceiling allows."""
        for _, number, larger in self._wishes(state, counts):
            while larger > (counts[number] if number < len(counts) else 0):
                tried = (*counts[:number], larger, *counts[number + 1 :])
                if self.geometry.norbs(tried, self.spin) <= self.most:
                    counts = tried
                # A single block fills up to the ceiling. Several would need too many kernels.
                larger -= larger if self.geometry.has_blocks else self.width
        return counts

    def needed(self, state: State) -> Counts:
        """The least counts whose sentinels are below the tolerance."""
        counts = self.start
        while (larger := self.raised(state, counts)) != counts:
            counts = larger
        return counts

    def hazards(self, state: OrbitalState) -> Hazards:
        wishes = self._wishes(state, state.counts)
        stuck = wishes and self.raised(state, state.counts) == state.counts
        worst = wishes[0][0] if stuck else 0.0
        return {Code.CEILING: Hazard(worst, self.limit(state.counts), _CEILING)}


def ladder_for(
    geometry: Geometry, spin: str, norbs: object, tolerance: float | None, most: int | None
) -> Ladder | None:
    if isinstance(norbs, str) and norbs == "auto":
        return Ladder(geometry, spin, tolerance, most)
    if tolerance is not None or most is not None:
        raise ValueError('occupation_tolerance and max_norbs go with norbs = "auto"')
    return None


def with_head_start(state: OrbitalState, kernel: Any) -> OrbitalState:
    """Give the empty orbitals what (Q⊗Q)HΨ would have put into them just before.

    From zero amplitude they would turn infinitely fast, and the steps would start from nothing.
    The change is no larger than the truncation's error over that time, and undoes part of it.
    """
    empty, fields = state.amplitudes == 0, kernel.action(state.basis, state.matrix)[1]
    fed = np.outer(empty, empty) * (state.basis.conj() @ fields.T)
    matrix = state.matrix - 1j * _HEAD_START * fed
    basis, amplitudes = factorize_blocks(state.basis, matrix, state.blocks, state.spin)
    amplitudes *= np.linalg.norm(state.amplitudes) / np.linalg.norm(amplitudes)
    return state.like(*align(basis, amplitudes, state.basis, state.spin))


class GrowingMotion(Motion[OrbitalState]):
    """``enter(state, counts)`` returns the state in those counts, and its motion."""

    longest_piece, longest_leg = 2.0, 4.0

    def __init__(
        self,
        ladder: Ladder,
        inner: Motion[OrbitalState],
        enter: Callable[[OrbitalState, Counts], tuple[OrbitalState, Motion[OrbitalState]]],
    ) -> None:
        self.ladder, self.inner, self.enter = ladder, inner, enter
        self.tolerance, self.most_stops = inner.tolerance, inner.most_stops
        self._earlier: Counter[str] = Counter()

    def advance(
        self, state: OrbitalState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[OrbitalState]:
        """Every stop can start a rung, so the result does not depend on where legs end."""
        left, states = list(stops), None
        while left:
            if (counts := self.ladder.raised(state, state.counts)) != state.counts:
                state, inner = self.enter(state.in_frame(frame_at(field, start)), counts)
                self._earlier.update(self.inner.work())
                self.inner, states = inner, None
            states = states or self.inner.advance(state, field, start, tuple(left))
            state, start = next(states), left.pop(0)
            yield state

    def work(self) -> dict[str, Any]:
        return {name: value + self._earlier[name] for name, value in self.inner.work().items()}

    def hazards(self, state: OrbitalState) -> Hazards:
        return self.ladder.hazards(state)
