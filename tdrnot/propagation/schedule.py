"""Cut a run's time into pieces, which end at its stops, and join those into legs.

At a stop, the state is measured, watched and reported. A leg is what a kernel does in one call.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ..support.checks import Reals


class Piece(NamedTuple):
    start: float
    end: float
    #: Whether it ends at a time to record.
    due: bool


class Limits(NamedTuple):
    #: The times at which a leg must end.
    moments: set[float]
    #: The longest piece and the longest leg, and the most pieces in one.
    apart: float
    longest: float
    most: int


def pieces(start: float, times: Reals, kicks: Collection[float], longest: float) -> Iterator[Piece]:
    for end in map(float, times[times > start]):
        corners = sorted({start, end, *(t for t in kicks if start < t < end)})
        for left, right in pairwise(corners):
            count, here = max(math.ceil((right - left) / longest - 1e-9), 1), left
            for piece in range(1, count + 1):
                there = right if piece == count else left + (right - left) * piece / count
                yield Piece(here, there, there == end)
                here = there
        start = end


def legs(
    stream: Iterable[Piece], kicks: Collection[float], longest: float, most: int
) -> Iterator[list[Piece]]:
    """A leg holds ``most`` pieces at most, and a kick only at its start."""
    leg: list[Piece] = []
    for piece in stream:
        if leg and (len(leg) == most or piece.start in kicks or piece.end > leg[0].start + longest):
            yield leg
            leg = []
        leg.append(piece)
    if leg:
        yield leg
