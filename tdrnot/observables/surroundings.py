"""Follow an absorbed electron through a larger box, to see whether it ends up bound.

An electron on its way into a Rydberg state may go far beyond any box that two electrons can afford.
Out there it is one electron in the light and in the ion's field. The function χ that goes with the
ion's lowest level loses Γχ to the absorber. A second function gains just that, and moves on in the
larger box, so their sum is what χ would be with no absorber.
"""

import cmath
from typing import NamedTuple

import numpy as np

from ..model.outer_electron import REACH, outer_function
from ..model.room import room_of
from ..model.state import State
from ..model.system import Absorber, System
from ..pulses.field import Field
from ..pulses.stepping import energy_offset, step_kernel
from ..support.checks import Complexes

#: The absorber of the larger box. What it reflects is free, and stays so.
_ABSORBER_WIDTH, _ABSORBER_STRENGTH = 15.0, 1.0
MAX_RADIUS = REACH - _ABSORBER_WIDTH
#: The smallest box that is worth having. It holds a neutral target's states up to n = 5.
_LEAST_RADIUS = 70.0
#: Electrons are freed from about a third of a pulse on, and have the rest of it to go outwards.
_OF_THE_PULSE = 2 / 3
#: A step's error, relative to the function. Most of it is in the phases of fast electrons.
_TOLERANCE, _LOOSEST = 2e-3, 2e-2
#: A function below this share of the error of the state's own steps is noise, and is dropped.
_NOISE = 0.01


def parabolic_distance(charge: float, time: float) -> float:
    """How far an electron with no energy to spare gets from the ion in this time."""
    return float((4.5 * charge * time**2) ** (1 / 3))


def rydberg_reach(charge: float, duration: float, quiver_radius: float) -> float:
    """How far an electron that ends up bound can be from the ion, during a pulse of this length."""
    drifted = parabolic_distance(charge, _OF_THE_PULSE * duration)
    return float(np.ceil(np.clip(drifted + quiver_radius, _LEAST_RADIUS, MAX_RADIUS)))


class Extent(NamedTuple):
    """Where the larger box's absorber starts, and the most momentum that the light gives."""

    radius: float
    momentum: float


class Followed(NamedTuple):
    """The absorbed electrons at one time."""

    extent: Extent
    function: Complexes


class Surroundings:
    """The larger box of one run. ``system`` is the run's own target within it."""

    def __init__(self, inner: System, field: Field | None, extent: Extent) -> None:
        self.field, self.extent, self._inner = field, extent, room_of(inner).engines.ion(inner)
        self._own, self._absorption = inner, inner.geometry.spread(inner.absorption)
        self.system, screened = self._continued(extent)
        self._engine = room_of(screened).engines.ion(screened)
        self._kernel = self._engine.kernel(1)
        self._block = self.system.geometry.blocks([0])[0]
        self._places = self._engine.places_of(inner.grid)

    def _continued(self, extent: Extent) -> tuple[System, System]:
        absorber = Absorber(extent.radius, _ABSORBER_STRENGTH)
        return self._inner.continued(extent.radius + _ABSORBER_WIDTH, absorber, extent.momentum)

    def embedded(self, function: Complexes) -> Complexes:
        """A function of the run's own box, in this one."""
        found = np.zeros(self.system.geometry.size, complex)
        found[self._places] = function
        return found

    def taken_over(self, earlier: Followed | None, boost: complex) -> Followed:
        """What an earlier run left, in this box, which must be no smaller than that run's."""
        function = np.zeros(self.system.geometry.size, complex)
        if earlier:
            smaller = self._continued(earlier.extent)[0]
            # A run in light along z has left only m = 0, which comes first.
            places = self._engine.places_of(smaller.grid)[: len(earlier.function)]
            function[places] = earlier.function
        return Followed(self.extent, self.boosted(function, boost))

    def boosted(self, function: Complexes, momentum: complex) -> Complexes:
        if not (momentum and function.any()):
            return function
        return np.asarray(self.system.geometry.boost(function[None], self._block, momentum)[0])

    def fed(self, followed: Followed, state: State, core: Complexes, duration: float) -> Complexes:
        """With what the absorber takes of the state in this time. ``core`` is in its gauge."""
        function = followed.function.copy()
        function[self._places] += duration * self._absorption * outer_function(state, core)
        return function

    def ion_energy(self, ions: Complexes, core: Complexes, t: float) -> float:
        """That of the ion which goes with χ. ``ions`` are the functions that the absorber leaves.

        It has the Stark shift, and the error that a few orbitals give it.
        """
        function = (ions.conj() @ core @ ions)[None]
        size = np.vdot(function, function).real
        if not size:
            return self._inner.lowest.energy
        system, block = self._own, self._own.geometry.blocks([0])[0]
        moved = system.geometry.kinetic(function, block) + system.in_potential(function, block)
        if self.field and self.field.gauge == "velocity":
            drift = self.field.drift_vector(t)
            moved += system.geometry.momentum_along(drift, function, block)
            moved += abs(drift) ** 2 / 2 * function
        elif self.field:
            force = self.field.vector(lambda part: part.strength(t))
            moved += system.geometry.position_along(force, function, block)
        return float(np.vdot(function, moved).real / size)

    def _ion_phase(self, energy: float, start: float, end: float) -> complex:
        """The velocity gauge leaves A²/2 out of the ion's energy."""
        angle = -energy * (end - start)
        if self.field and self.field.gauge == "velocity":
            angle += sum(f.integrate(np.square, start, end) for f in self.field.components) / 2
        return cmath.exp(1j * angle)

    def moved(
        self, function: Complexes, ion_energy: float, span: tuple[float, float], noise: float
    ) -> Followed:
        """``noise`` is the absolute error of one of the state's steps."""
        (start, end), scale = span, float(np.linalg.norm(function))
        if scale <= _NOISE * noise:
            return Followed(self.extent, np.zeros_like(function))
        tolerance = float(np.clip(noise / scale, _TOLERANCE, _LOOSEST))
        shift = -energy_offset(self.field, (start + end) / 2)
        self._kernel.load(function[None] / scale, [0], shift)
        step_kernel(self._kernel, self.field, start, end, tolerance, self._engine.stiff)
        phase = cmath.exp(-1j * shift * (end - start)) * self._ion_phase(ion_energy, start, end)
        return Followed(self.extent, scale * phase * self._kernel.store()[0])
