"""The full wave function of an atom."""

from functools import cached_property

from ..partial_waves.exact import PartialWaveExact
from ..partial_waves.grid import PartialWaveGrid
from .hamiltonian import Hamiltonian


class AtomExact(PartialWaveExact):
    @staticmethod
    def stored_numbers(grid: PartialWaveGrid, mmax: int) -> int:
        lines = [grid.lmax + 1 - m for m in range(mmax + 1)]
        return sum(count * (count + 1) // 2 for count in lines) * grid.points**2

    @cached_property
    def hamiltonian(self) -> Hamiltonian:  # type: ignore[override]
        return Hamiltonian(self.module, self.system, self.spin, self.mmax)
