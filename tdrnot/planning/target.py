"""What the choices need to know of the initial state."""

from dataclasses import dataclass, replace

import numpy as np

from ..model.electrons import ElectronState
from ..model.room import room_of
from ..model.system import System
from ..support.checks import Reals

#: The state ends where fewer electrons than this lie further out.
_TAIL, _FAR_TAIL = 2e-6, 1e-8
#: An unbound state counts as bound by this much. Its run says that it is not.
_LEAST_BINDING = 5e-3


@dataclass(frozen=True)
class Target:
    #: The energies that free the first electron and the second, and that excite the ion. In a trap,
    #: the first is that of its line.
    binding: float
    ion_binding: float
    ion_excitation: float
    extent: float
    #: Beyond this, its tail is too faint even to beat with excited states.
    far_extent: float
    #: What a distant electron sees of the ion.
    charge: float
    #: Whether the potential rises without end, so that nothing leaves.
    is_confined: bool
    #: The root mean square momentum of an electron, along the light.
    momentum: float
    is_excited: bool
    #: Its active electrons and its core, which say what kind of orbitals it has.
    electrons: int = 2
    core: str | None = None
    #: The thresholds of its inner subshells.
    inner: tuple[float, ...] = ()

    @property
    def is_pair(self) -> bool:
        return self.electrons == 2 and self.core is None

    @property
    def is_single(self) -> bool:
        return self.electrons == 1

    @property
    def line_spacing(self) -> float:
        """The range of energies in which its lines lie. An unbound state has those of its ion."""
        if self.binding > _LEAST_BINDING or not self.is_pair:
            return self.binding
        return max(self.ion_excitation, self.binding)


def _is_confined(distance: Reals, potential: Reals, energy: float) -> bool:
    """If the potential at the wall is far above the state, or above it and not levelling off."""
    edge = distance.max()
    middle, outer, wall = (potential[distance >= share * edge].min() for share in (0.4, 0.7, 0.99))
    keeps_rising = wall - outer > 0.9 * (outer - middle) > _LEAST_BINDING
    return bool(wall > max(energy, 0) + 1 or (wall > energy and keeps_rising))


def survey(system: System, state: ElectronState, energy: float, is_excited: bool) -> Target:
    geometry = system.geometry
    lowest, excited = room_of(system).engines.ion(system).levels(2)
    inwards = np.argsort(-geometry.distance)
    beyond = state.electrons * np.cumsum(state.weights[inwards])
    far = 0.9 * system.grid.edge
    ion_potential = system.ion_potential
    number, row = next(iter(lowest.rows.items()))
    moved = geometry.momentum(row[None], geometry.blocks([0] * (number + 1))[-1])
    is_confined = _is_confined(geometry.distance, ion_potential, energy)
    binding = excited.energy - lowest.energy if is_confined else lowest.energy - energy
    found = Target(
        binding=max(binding, _LEAST_BINDING),
        ion_binding=-lowest.energy,
        ion_excitation=excited.energy - lowest.energy,
        extent=float(geometry.distance[inwards][beyond > _TAIL][0]),
        far_extent=float(geometry.distance[inwards][beyond > _FAR_TAIL][0]),
        charge=system.pull(far) * far,
        is_confined=is_confined,
        momentum=float(np.linalg.norm(moved)),
        is_excited=is_excited,
    )
    if system.is_pair:
        return found
    # Its ion does not move on, so nothing depends on what would excite that.
    assert state.thresholds is not None
    first, *others = map(float, state.thresholds)
    return replace(
        found,
        binding=found.binding if is_confined else max(first, _LEAST_BINDING),
        ion_binding=np.inf,
        ion_excitation=np.inf,
        electrons=system.active_electrons,
        core=system.core,
        inner=tuple({round(own, 3) for own in others if own > first + _LEAST_BINDING}),
    )
