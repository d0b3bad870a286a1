"""An atom's TDRNOT kernel, and what the search for its ground state needs."""

import numpy as np

from ...model.representations import OrbitalState
from ...model.system import System
from ...support.checks import Reals
from ..partial_waves.engine import PartialWaveEngine
from ..partial_waves.grid import grid_3d
from ..partial_waves.tables import OneBodyTables
from .geometry import AtomGeometry, atom_geometry


def energy_spread(system: System) -> float:
    elements, lmax = atom_geometry(system).elements, grid_3d(system).lmax
    kinetic = np.abs(elements.stiffness).sum(axis=2).max() + lmax * (lmax + 1) / elements.r[0] ** 2
    return float(kinetic / 2 + np.ptp(system.potential))


class AtomEngine(PartialWaveEngine):
    @property
    def sphere(self) -> AtomGeometry:
        return atom_geometry(self.system)

    def one_body_tables(self, m: list[int], absorbing: bool) -> OneBodyTables:
        return OneBodyTables(self.module, self.system, self.elements, m, absorbing)

    @property
    def energy_spread(self) -> float:
        return energy_spread(self.system)

    def floor(self, potential: Reals) -> float:
        """The lowest state's potential energy. The minimum at the nucleus is far too deep."""
        return float(self.sphere.radial_states(potential, 0, 1)[1][0] ** 2 @ potential)

    def starts(self) -> list[OrbitalState]:
        """The lowest configurations of each parity: 1s² or 1s2s, and 1s2p."""
        sphere, potential = self.sphere, self.system.potential
        lowest = sphere.radial_states(potential, 0, 1)[1][0]
        screened = potential + self.hartree(lowest**2)
        functions = np.zeros((3, *sphere.shape))
        functions[0, 0], functions[1, 0] = lowest, sphere.radial_states(screened, 0, 2)[1][-1]
        others = [0] if self.spin == "singlet" else [1]
        has_second_well = np.any(np.diff(potential) < 0)
        if self.spin == "singlet" and has_second_well:
            others.append(1)
        if self.spin == "triplet" and sphere.shape[0] > 1:
            functions[2, 1] = sphere.radial_states(screened, 1, 1)[1][0]
            others.append(2)
        matrix = [[0, 1], [1 if self.spin == "singlet" else -1, 0]]
        values = functions / np.sqrt(sphere.widths)
        return [OrbitalState(sphere.grid, self.spin, [values[[0, k]]], [matrix]) for k in others]
