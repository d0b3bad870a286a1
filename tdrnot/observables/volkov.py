"""The flight of a freed electron through the rest of the field."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model.geometry import Block
from ..model.outflow import IonEngine
from ..pulses.field import Field
from ..support.checks import Complexes, Reals

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class Flown(NamedTuple):
    """How far the field has come."""

    #: A once the field is over.
    final_potential: float
    #: The integrals over time of 1, of the momentum's shift, and of the phase's rate at rest.
    time: float = 0.0
    excursion: float = 0.0
    phase: float = 0.0
    #: The least and the greatest excursion while the field was on.
    least: float = 0.0
    greatest: float = 0.0


class Flight:
    """Volkov waves, labelled by the momentum that they have once the field is over."""

    def __init__(self, engine: IonEngine, field: Field | None, energies: Reals) -> None:
        self.field, self._rate = field, engine.module.volkov_rate
        self.detector = engine.detector(energies)
        self.velocity = field and field.in_velocity_gauge()
        self._along = np.outer(self.detector.cosines, self.detector.momenta)
        self.size = self._along.size

    def start(self) -> Flown:
        return Flown(self.field.final_potential() if self.field else 0.0)

    def advanced(self, flown: Flown, start: float, end: float) -> Flown:
        if not (self.velocity and self.field):
            return flown._replace(time=flown.time + end - start)
        final, time, excursion, phase, least, greatest = flown
        corners, potential = self.velocity.corners, self.velocity.drive(start)
        inner = corners[bisect_right(corners, start) : bisect_left(corners, end)]
        for left, right in pairwise((start, *inner, end)):
            half = (right - left) / 2
            values = np.array([potential(t) for t in (left + half * (_NODES + 1)).tolist()])
            drift = values if self.field.gauge == "velocity" else np.zeros_like(values)
            excursion += half * _WEIGHTS @ (values - final)
            phase += half * _WEIGHTS @ self._rate(0.0, 0.0, values - final, drift)
            if values.max() > values.min():
                least, greatest = min(least, excursion), max(greatest, excursion)
        return Flown(final, time + end - start, excursion, phase, least, greatest)

    def bras(self, t: float, flown: Flown) -> Callable[[Complexes, Block], Complexes]:
        """What takes the functions of a block to ⟨k(t)|function⟩, as [function, wave]."""
        offset = 0.0
        if self.velocity and self.field:
            offset = self.velocity.drift(t) - self.field.drift(t) - flown.final_potential
        boost = -offset if abs(offset) > 1e-12 else 0.0
        # The rate is linear in the energy and in the momentum, so their integrals stand in.
        phase = self.detector.energies * flown.time + self._along * flown.excursion + flown.phase
        turn = np.exp(1j * phase)

        def project(functions: Complexes, block: Block) -> Complexes:
            waves = self.detector.project(functions, block, boost)
            waves *= turn
            return waves.reshape(len(functions), -1)

        return project
