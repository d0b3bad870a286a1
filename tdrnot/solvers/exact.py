"""The TDSE without truncation, on the same discrete Hamiltonian.

Nothing here comes from `derivations`: it is the independent check on TDRNOT.
"""

from functools import partial
from typing import Any

from ..diagnostics.initial_state import stationary_hazards
from ..model.electrons import as_levels
from ..model.one_electron_levels import MAX_LEVEL, lowest_filled
from ..model.representations import WaveFunction
from ..model.system import System
from ..support import checks as check
from ..support import notices
from .base import Propagator
from .exact_many import FullManyWave
from .exact_method import FullWaveFunction
from .one_electron import OneElectron

MAX_STATES = 200


class ExactSolver(Propagator[WaveFunction]):
    """The full wave function of up to two electrons, or three in 1D, with the methods of `Solver`.

    Parameters
    ----------
    spin
        ``"singlet"`` or ``"triplet"``, or for three electrons ``"doublet"`` or ``"quartet"``. The
        default is the first.
    occupations
        How many of the largest occupations a run records.
    mmax
        For an atom, the largest |m| of either electron. The default is the grid's lmax, which
        leaves nothing out; 1 or 2 is far cheaper, and usually enough.
    """

    def __init__(
        self,
        system: System,
        spin: str | None = None,
        *,
        occupations: int = 16,
        mmax: int | None = None,
    ) -> None:
        check.instance("system", system, System)
        self.system, self.spin = system, check.spin_of(system.active_electrons, spin)
        self._occupations = check.integer("occupations", occupations, 1, 10**7)
        method: Any
        if system.is_single:
            method = OneElectron(system)
        else:
            kind = FullWaveFunction if system.is_pair else FullManyWave
            method = kind(system, self.spin, mmax, self._occupations)
        self.method = method
        self.engine, self.mmax = method.engine, mmax

    def __reduce__(self) -> tuple[Any, ...]:
        make = partial(type(self), occupations=self._occupations, mmax=self.mmax)
        return make, (self.system, self.spin)

    def __repr__(self) -> str:
        return f"<ExactSolver: {self.spin}, {self.system.grid}>"

    def ground_state(self, *, tolerance: float = 1e-9) -> Any:
        """The lowest state of the spin sector. ``tolerance`` is on the residual ‖(H - E)Ψ‖."""
        if self.system.is_single:
            return self.level(lowest_filled(self.system))
        return self.eigenstates(1, tolerance=tolerance)[0]

    def eigenstates(self, count: int, *, tolerance: float = 1e-9) -> list[Any]:
        """The lowest ``count`` states of the spin sector, in order of energy."""
        if self.system.is_single:
            return [self.level(k) for k in range(check.integer("count", count, 1, MAX_LEVEL + 1))]
        check.integer("count", count, 1, min(self.engine.dimension, MAX_STATES))
        check.number("tolerance", tolerance, 1e-14, 1e-2)
        states = as_levels(self.engine.eigenstates(count, tolerance), self.system)
        notices.warn(notices.messages(stationary_hazards(self.system, states[-1])))
        return states
