"""A pulse of your own at another time, and with another strength."""

from dataclasses import dataclass
from functools import partial

from .base import Components, Pulse, Signal
from .waveforms import Waveform


def _later(shift: float, function: Waveform, t: float) -> float:
    return function(t - shift)


@dataclass(frozen=True)
class Moved(Pulse):
    """``whole`` is a table or a function. A standard pulse has arguments for both."""

    whole: Pulse
    shift: float
    factor: float

    def components(self) -> Components:
        along, across = (
            Moved(part, self.shift, self.factor) if part else None
            for part in self.whole.components()
        )
        return along, across

    def signal(self, start: float, end: float) -> Signal:
        own = self.whole.signal(start - self.shift, end - self.shift).scaled(self.factor)
        later = partial(partial, _later, self.shift)
        return Signal(
            later(own.vector_potential),
            later(own.electric),
            tuple((t + self.shift, size) for t, size in own.kicks),
            tuple(t + self.shift for t in own.corners),
            later(own.given_potential),
        )

    def require(self, start: float, end: float) -> None:
        self.whole.require(start - self.shift, end - self.shift)

    def fades_by(self, start: float) -> float:
        return self.whole.fades_by(start - self.shift) + self.shift

    @property
    def kicks(self) -> tuple[tuple[float, float], ...]:
        return tuple((t + self.shift, self.factor * size) for t, size in self.whole.kicks)

    @property
    def begin(self) -> float:
        return self.whole.begin + self.shift

    @property
    def end(self) -> float:
        return self.whole.end + self.shift

    def middle(self) -> float:
        return self.whole.middle() + self.shift

    def share_before(self, start: float, end: float) -> float:
        return self.whole.share_before(start - self.shift, end - self.shift)
