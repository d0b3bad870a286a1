"""Follow an absorbed electron through a larger box, to see whether it ends up bound.

An electron on its way into a Rydberg state may go far beyond any box that two electrons can afford.
Out there it is one electron in the light and in the ion's field. The function χ that goes with the
ion's lowest level loses Γχ to the absorber. A second function gains just that, and moves on in the
larger box, so their sum is what χ would be with no absorber. That level of a larger ion has several
states, and each has a χ of its own.
"""

import cmath
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.electrons import ElectronState
from ..model.outer_electron import REACH
from ..model.room import room_of
from ..model.rows import times_at_points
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
    #: A row for each of the `OuterElectron.blocks`.
    function: Complexes


class OuterElectron(NamedTuple):
    """How to read the electron that goes with the ion's lowest level."""

    #: Its ion's engine has the outer electron's bound states, and continues the box.
    system: System
    #: The block of each χ, and how a state gives those as whole rows, in its own gauge.
    blocks: list[int]
    functions: Callable[[ElectronState], Complexes]
    #: The ion's active electrons.
    others: int


class Surroundings:
    """The larger box of one run. ``system`` is the run's own target within it."""

    def __init__(self, outer: OuterElectron, field: Field | None, extent: Extent) -> None:
        inner, self.field, self.extent, self._outer = outer.system, field, extent, outer
        self._inner, self._absorption = room_of(inner).engines.ion(inner), inner.absorption
        self.system, screened = self._continued(extent)
        self._engine = room_of(screened).engines.ion(screened)
        self._kernel = self._engine.kernel(len(outer.blocks))
        self._places = self._engine.places_of(inner.grid)

    def _continued(self, extent: Extent) -> tuple[System, System]:
        absorber = Absorber(extent.radius, _ABSORBER_STRENGTH)
        return self._inner.continued(extent.radius + _ABSORBER_WIDTH, absorber, extent.momentum)

    def embedded(self, functions: Complexes) -> Complexes:
        """Functions of the run's own box, in this one."""
        found = np.zeros((len(functions), self.system.geometry.size), complex)
        found[:, self._places] = functions
        return found

    def taken_over(self, earlier: Followed | None, boost: complex) -> Followed:
        """What an earlier run left, in this box, which must be no smaller than that run's."""
        function = np.zeros((len(self._outer.blocks), self.system.geometry.size), complex)
        if earlier and len(earlier.function) != len(function):
            raise ValueError(
                "the earlier run followed its absorbed electrons with the symmetry about z, which "
                "this light breaks: give that run's grid axial = false too"
            )
        if earlier:
            smaller = self._continued(earlier.extent)[0]
            # A run in light along z has left only m = 0, which comes first.
            places = self._engine.places_of(smaller.grid)[: earlier.function.shape[1]]
            function[:, places] = earlier.function
        return Followed(self.extent, self.boosted(function, boost))

    def boosted(self, functions: Complexes, momentum: complex) -> Complexes:
        if not (momentum and functions.any()):
            return functions
        geometry, found = self.system.geometry, functions.copy()
        for row, number in zip(found, self._outer.blocks, strict=True):
            block = geometry.blocks([0] * (number + 1))[number]
            row[block.columns] = geometry.boost(row[None, block.columns], block, momentum)[0]
        return found

    def fed(self, followed: Followed, state: ElectronState, duration: float) -> Complexes:
        """With what the absorber takes of the state in this time."""
        taken = times_at_points(self._outer.functions(state), duration * self._absorption)
        function = followed.function.copy()
        function[:, self._places] += taken
        return function

    def _ion_phase(self, energy: float, start: float, end: float) -> complex:
        """The velocity gauge leaves A²/2 out of the energy of each of the ion's electrons."""
        angle = -energy * (end - start)
        if self._outer.others and self.field and self.field.gauge == "velocity":
            squares = sum(f.integrate(np.square, start, end) for f in self.field.components)
            angle += self._outer.others * squares / 2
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
        self._kernel.load(function / scale, self._outer.blocks, shift)
        step_kernel(self._kernel, self.field, start, end, tolerance, self._engine.stiff)
        phase = cmath.exp(-1j * shift * (end - start)) * self._ion_phase(ion_energy, start, end)
        return Followed(self.extent, scale * phase * self._kernel.store())
