"""Any number of electrons in 1D."""

from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ...determinants.potentials import Term
from ...kernels.interface import DeterminantKernel
from ...model.basis import Block
from ...model.many_engine import ManyEngine
from ...support.checks import Complexes, Reals
from . import starts, tables
from .engine import energy_spread, hartree


class LineManyEngine(ManyEngine):
    @cached_property
    def convolution(self) -> tables.Convolution:
        return tables.convolution(self.system.interaction)

    def new_kernel(self, absorbing: bool, threads: int, screening: Reals) -> DeterminantKernel:
        bare = tables.one_body_tables(self.system, absorbing)
        one_body = replace(bare, potential=bare.potential + screening)
        return self.module.Kernel(one_body, screening, self.convolution, self.tables, threads)

    def terms(self) -> dict[int, list[Term]]:
        """In the order of `assign_lanes`: the pairs, and then the real densities two to a slot."""
        orbitals = range(self.space.counts[0])
        places = {pair: 2 * slot for slot, pair in enumerate(combinations(orbitals, 2))}
        places |= {(a, a): 2 * len(places) + a for a in orbitals}
        return {0: [Term(1.0, places)]}

    @property
    def energy_spread(self) -> float:
        return energy_spread(self.system)

    def hartree(self, weights: Reals) -> Reals:
        return hartree(self.system, weights)

    def low_functions(self, block: Block) -> Complexes:
        """Those of the bare potential, and then standing waves in the box."""
        points = self.system.geometry.size
        waves = np.sin(
            np.pi
            * np.outer(np.arange(1, block.rows.stop + 1), np.arange(1, points + 1))
            / (points + 1)
        )
        return np.asarray(np.vstack([starts.lowest_functions(self.system)[2], waves]) + 0j)
