"""Carry the determinants of any number of electrons through real time."""

import cmath
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..model.determinant_state import DeterminantState, ManyElectronState
from ..model.electrons import ElectronState
from ..model.many_engine import ManyEngine
from ..model.system import DEFAULT_RADIUS
from ..observables.radius import outside_of
from ..pulses.field import Field
from ..pulses.stepping import step_kernel
from ..support.notices import Code, Hazard, Hazards
from .integrator import Integrator, Stepping, work_of
from .orbital_integrator import ERROR_FLOOR, ORBITAL_ERROR, SINGLE_TOLERANCE, WIDE_TOLERANCE

#: Single precision needs the least occupation times the tolerance to be above this, as the noise
#: in Γ is divided by that occupation.
_SINGLE_NOISE = 1e-10
#: What implicit steps solve for is renewed this often. It changes only as the orbitals do.
_SPLITTING_INTERVAL = 5.0
#: Orbitals whose binding energies lie between two of these share one lift, and its factors.
_BOUNDS = (1.5, 4.0, 12.0)
#: In one determinant, all electrons of a shell leave together. That fails from about this loss on.
_MOST_LOST = 0.1
_ONE_DETERMINANT = (
    "{value:.0%} of the state was ionised, and Hartree-Fock theory fails there, as its one "
    "determinant cannot hold both the atom and its ion. Use more orbitals."
)


def _within_radius(state: ManyElectronState) -> float:
    return state.probability_within(1 - outside_of(state, DEFAULT_RADIUS))


class DeterminantIntegrator(Integrator[DeterminantState]):
    def __init__(
        self,
        engine: ManyEngine,
        state: DeterminantState,
        stepping: Stepping,
        resting: ElectronState | None,
        *,
        threads: int,
        is_stiff: bool,
        may_round: bool,
    ) -> None:
        """``state`` is about what it will move, in the length gauge."""
        self.engine, self.tolerance, self.stiff = engine, stepping.tolerance, is_stiff
        self.resting, screening = resting, None
        if is_stiff:
            screening = (state.electrons - 1) * engine.hartree(state.weights / state.norm)
        self.kernel = kernel = engine.kernel(True, threads, screening)
        kernel.error_floor = max(ERROR_FLOOR, self.tolerance / ORBITAL_ERROR)
        if not is_stiff and self.tolerance >= WIDE_TOLERANCE:
            kernel.spread = engine.energy_spread
        if may_round and not stepping.needs_double and self.tolerance >= SINGLE_TOLERANCE:
            self.precision = "single"
        engine.load(kernel, state)
        kernel.evaluate()
        #: The energy of the active electrons, which is taken off H against rounding.
        self.shift = -kernel.rate()[2].imag
        self._split_at = -np.inf

    def work(self) -> dict[str, Any]:
        return work_of(self.kernel) | {"full_evaluations": self.kernel.full_evaluations}

    def hazards(self, state: DeterminantState) -> Hazards:
        if state.space.has_spare_orbitals or not np.ptp(self.engine.system.interaction):
            return {}
        lost = 1 - _within_radius(state)
        return {Code.FEW_ORBITALS: Hazard(lost - self._tail, _MOST_LOST, _ONE_DETERMINANT)}

    @cached_property
    def _tail(self) -> float:
        """What a stationary initial state has beyond the radius, which is no ionisation."""
        if isinstance(self.resting, ManyElectronState):
            return self.resting.norm - _within_radius(self.resting)
        return 0.0

    def _split_stiff_part(self) -> None:
        """Any choice gives the same motion. A good one leaves only slow terms to explicit stages.

        A coefficient turns with its own energy above the state's, and a change of an orbital with
        h plus that orbital's binding energy.
        """
        kernel = self.kernel
        kernel.evaluate()
        energies = self.engine.tables.determinants.mean_energies(kernel.pair_hamiltonian())
        kernel.solve_for_coefficients(energies + kernel.rate()[2].imag)
        binding = -kernel.orbital_energies()
        kinds = np.unique(np.searchsorted(_BOUNDS, binding), return_inverse=True)[1]
        kernel.lift_orbitals(np.bincount(kinds, binding) / np.bincount(kinds), kinds)

    def advance(
        self, state: DeterminantState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[DeterminantState]:
        (end,) = stops
        kernel = self.kernel
        self.engine.load(kernel, state, self.shift)
        if self.precision == "single":
            weakest = np.linalg.eigvalsh(kernel.density())[0]
            kernel.use_single_precision(weakest * self.tolerance > _SINGLE_NOISE)
        if self.stiff and start >= self._split_at + _SPLITTING_INTERVAL:
            self._split_stiff_part()
            self._split_at = start
        step_kernel(kernel, field, start, end, self.tolerance, self.stiff)
        rows, coefficients, logarithm = kernel.store()
        turn = (self.shift + self.engine.core_energy) * (end - start)
        factor = np.sqrt(state.norm) * cmath.exp(logarithm - 1j * turn)
        yield self.engine.state(rows, factor / np.linalg.norm(coefficients) * coefficients)
