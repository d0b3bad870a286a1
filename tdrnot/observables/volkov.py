"""The flight of a freed electron through the rest of the field."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from ..model.geometry import Block, Geometry
from ..model.outflow import IonEngine
from ..pulses.field import Field
from ..support.checks import Complexes, Reals

#: The places in an array of integrals: A at the end of the field, then three integrals over
#: time, and the least and the greatest excursion while the field was on.
FINAL, TIME, EXCURSION, PHASE, LEAST, GREATEST = range(6)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class Flight:
    """Volkov waves, labelled by the momentum that they have once the field is over."""

    def __init__(
        self, geometry: Geometry, engine: IonEngine, field: Field | None, energies: Reals
    ) -> None:
        self.geometry, self.field, self._rate = geometry, field, engine.module.volkov_rate
        self.detector = engine.detector(energies)
        self.velocity = field and field.in_velocity_gauge()
        self._along = np.outer(self.detector.cosines, self.detector.momenta)
        self.size = self._along.size

    def start(self, earlier: Any) -> Reals:
        if earlier is None:
            return np.r_[self.field.final_potential() if self.field else 0.0, np.zeros(5)]
        if len(earlier) < 6:
            raise ValueError("resume collected no photoelectrons: use the same `observe`")
        return np.array(earlier)

    def advanced(self, flown: Reals, start: float, end: float) -> Reals:
        flown = flown.copy()
        flown[TIME] += end - start
        if self.velocity and self.field:
            corners = self.velocity.corners
            inner = corners[bisect_right(corners, start) : bisect_left(corners, end)]
            for left, right in pairwise((start, *inner, end)):
                half, potential = (right - left) / 2, self.velocity.drive(start)
                values = np.array([potential(t) for t in (left + half * (_NODES + 1)).tolist()])
                shift, drift = values - flown[FINAL], values * (self.field.gauge == "velocity")
                flown[EXCURSION] += half * _WEIGHTS @ shift
                flown[PHASE] += half * _WEIGHTS @ self._rate(0.0, 0.0, shift, drift)
                if values.max() > values.min():
                    reached = flown[EXCURSION]
                    flown[LEAST], flown[GREATEST] = (
                        min(flown[LEAST], reached),
                        max(flown[GREATEST], reached),
                    )
        return flown

    def bras(self, t: float, flown: Reals) -> Callable[[Complexes, Block], Complexes]:
        """What takes the functions of a block to ⟨k(t)|function⟩, as [function, wave]."""
        offset = 0.0
        if self.velocity and self.field:
            offset = self.velocity.drift(t) - self.field.drift(t) - flown[FINAL]
        # The rate is linear in the energy and in the momentum, so their integrals stand in.
        phase = self.detector.energies * flown[TIME] + self._along * flown[EXCURSION] + flown[PHASE]
        turn = np.exp(1j * phase)

        def project(functions: Complexes, block: Block) -> Complexes:
            if abs(offset) > 1e-12:
                functions = self.geometry.boost(functions, block, -offset)
            waves = self.detector.project(functions, block)
            waves *= turn
            return waves.reshape(len(functions), -1)

        return project
