"""The flight of a freed electron through the rest of the field."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..model.basis import Block
from ..model.outflow import IonEngine
from ..pulses.field import Field
from ..support.checks import Complexes, Reals

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def _potentials(start: float, times: Reals, field: Field) -> Reals:
    return np.array(list(map(field.drive(start), times.tolist())))


def final_potential(field: Field) -> float:
    return field.final_potential()


class VolkovPhase(NamedTuple):
    """The integrals that make up a free electron's phase so far. Its vectors are z + ix."""

    #: A once the field is over.
    final_potential: complex
    #: The integrals over time of 1, of the momentum's shift, and of the phase's rate at rest.
    time: float = 0.0
    excursion: complex = 0.0
    phase: float = 0.0
    #: The least and the greatest excursion along the major axis, while the field was on.
    least: float = 0.0
    greatest: float = 0.0

    @classmethod
    def restored(cls, numbers: Any) -> "VolkovPhase":
        """Read it from an array, which is complex as a whole if any of its vectors is."""
        return cls(*numbers.real)._replace(final_potential=numbers[0], excursion=numbers[2])


class VolkovWaves:
    """Volkov waves, labelled by the momentum that they have once the field is over."""

    def __init__(self, engine: IonEngine, field: Field | None, energies: Reals) -> None:
        self.field, self._rate = field, engine.module.volkov_rate
        self.detector = engine.detector(energies)
        self.velocity = field.in_velocity_gauge() if field else None
        self._axis = field.ellipse()[0] if field else 1.0
        self.size = len(self.detector.directions) * len(energies)

    def start(self) -> VolkovPhase:
        return VolkovPhase(self.field.vector(final_potential) if self.field else 0.0)

    def advanced(self, volkov_phase: VolkovPhase, start: float, end: float) -> VolkovPhase:
        if not (self.velocity and self.field):
            return volkov_phase._replace(time=volkov_phase.time + end - start)
        final, time, excursion, phase, least, greatest = volkov_phase
        corners = sorted(
            t
            for part in self.velocity.components
            for t in part.corners[
                bisect_right(part.corners, start) : bisect_left(part.corners, end)
            ]
        )
        for left, right in pairwise((start, *corners, end)):
            half = (right - left) / 2
            values = self.velocity.vector(partial(_potentials, start, left + half * (_NODES + 1)))
            drift = np.abs(values) if self.field.gauge == "velocity" else np.zeros(len(values))
            excursion += half * _WEIGHTS @ (values - final)
            phase += half * _WEIGHTS @ self._rate(0.0, 0.0, np.abs(values - final), drift)
            if (values != values[0]).any():
                major = (excursion / self._axis).real
                least, greatest = min(least, major), max(greatest, major)
        return VolkovPhase(final, time + end - start, excursion, phase, least, greatest)

    def bras(self, t: float, volkov_phase: VolkovPhase) -> Callable[[Complexes, Block], Complexes]:
        """What takes the functions of a block to ⟨k(t)|function⟩, as [function, wave]."""
        offset: complex = 0.0
        if self.velocity and self.field:
            potential = self.velocity.drift_vector(t) - self.field.drift_vector(t)
            offset = potential - volkov_phase.final_potential
        boost = -offset if abs(offset) > 1e-12 else 0.0
        # The rate is linear in the energy and in the momentum, so their integrals stand in.
        along = (self.detector.directions * np.conj(volkov_phase.excursion)).real
        phase = self.detector.energies * volkov_phase.time + volkov_phase.phase
        turn = np.exp(1j * (phase + np.outer(along, self.detector.momenta)))

        def project(functions: Complexes, block: Block) -> Complexes:
            waves = self.detector.project(functions, block, boost)
            waves *= turn
            return waves.reshape(len(functions), -1)

        return project
