"""Cut a run's time into intervals, and join those into segments.

An interval ends at a stop, where the state is checked, reported and perhaps recorded. A segment is
what a kernel integrates in one call.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ..support.checks import Reals


class Interval(NamedTuple):
    start: float
    end: float
    #: Whether it ends at a time to record.
    is_recorded: bool


class Limits(NamedTuple):
    #: The times at which a segment must end, such as those of kicks.
    breaks: set[float]
    longest_interval: float
    longest_segment: float
    #: The most intervals in a segment.
    most_stops: int


def intervals(
    start: float, times: Reals, breaks: Collection[float], longest: float
) -> Iterator[Interval]:
    """The intervals up to the last of the times. Between two fixed ends they are equally long."""
    for end in map(float, times[times > start]):
        corners = sorted({start, end, *(t for t in breaks if start < t < end)})
        for left, right in pairwise(corners):
            count, here = max(math.ceil((right - left) / longest - 1e-9), 1), left
            for number in range(1, count + 1):
                there = right if number == count else left + (right - left) * number / count
                yield Interval(here, there, there == end)
                here = there
        start = end


def segments(
    stream: Iterable[Interval], breaks: Collection[float], longest: float, most: int
) -> Iterator[list[Interval]]:
    """A segment holds ``most`` intervals at most, and a break only at its start."""
    segment: list[Interval] = []
    for interval in stream:
        if segment:
            is_full = len(segment) == most or interval.end > segment[0].start + longest
            if is_full or interval.start in breaks:
                yield segment
                segment = []
        segment.append(interval)
    if segment:
        yield segment
