"""A frozen core as the kernels read it; see atom/core.h."""

from types import ModuleType
from typing import NamedTuple

import numpy as np

from ...support.checks import Reals
from ..partial_waves.multipoles import tiles
from .core import FrozenCore


class CoreTables(NamedTuple):
    orbitals: Reals
    exchange: Reals

    def sheet(self, m: int) -> "CoreTables":
        """For rows that begin at l = m."""
        orbitals = self.orbitals[:, m:]
        return CoreTables(orbitals[orbitals.any(axis=(1, 2, 3))], self.exchange[m:])


def core_tables(core: FrozenCore, lmax: int, module: ModuleType) -> CoreTables:
    lanes, lines, reach = module.VECTOR_LANES, lmax + 1, core.reach
    count, filled = -(-reach // lanes), min(len(core.functions), lines)
    orbitals = np.zeros((len(core.shells(0)), filled, reach))
    for l in range(filled):
        orbitals[: len(core.shells(l)), l] = core.shells(l)
    exchange = np.zeros((lines, count * lanes, (count + count % 2) * lanes))
    exchange[:, :reach, :reach] = list(map(core.exchange_with, range(lines)))
    return CoreTables(tiles(orbitals, lanes), tiles(exchange, lanes).transpose(0, 2, 1, 3))
