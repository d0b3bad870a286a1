"""The method for any number of electrons: the determinants of a few orbitals that move."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from ..determinants.space import ActiveSpace
from ..determinants.spin_functions import PLUS
from ..kernels.interface import DeterminantKernel
from ..model.determinant_state import DeterminantState, ManyElectronState
from ..model.dyson import IonLevels
from ..model.electrons import ElectronState, Origin
from ..model.many_engine import ManyEngine, spin_functions
from ..model.orbital_counts import Size
from ..model.room import many_support
from ..model.system import System
from ..observables.context import Context
from ..observables.many_context import DeterminantContext
from ..propagation.determinant_integrator import DeterminantIntegrator
from ..propagation.integrator import Stepping
from ..pulses.field import Field
from ..stationary import koopmans, many_ground
from ..stationary.interface import Search
from ..support import blas
from ..support import checks as check
from ..support.notices import Code, Hazard, Hazards
from .compiled import CompiledMethod
from .fixed import require_memory
from .options import Options, Orbitals

#: Among more determinants than this, some always have the mirror's sign of a Σ⁺ state.
_FEW_DETERMINANTS = 1000
#: The search that settles another solver's ground state in these orbitals.
_SETTLING = Search("imaginary_time", 1e-9, 20_000)
#: An exact level is as good as stationary here if the orbitals leave out less of it.
_LEFT_OUT = 1e-6


def active_space(system: System, spin: str, orbitals: Orbitals) -> ActiveSpace:
    """What a user's orbitals mean, if the electrons and the memory allow it."""
    many_support(system)
    counts, electrons = system.geometry.counts, system.active_electrons
    check.spin_of(electrons, spin)
    if isinstance(orbitals.given, str) or orbitals.occupation_tolerance or orbitals.max_norbs:
        raise ValueError(
            f"only the orbitals of two electrons grow during a run: give a fixed {counts.key}, "
            'without "auto", occupation_tolerance or max_norbs'
        )
    # Both spins share each spatial orbital, as those of a singlet do.
    space = ActiveSpace(electrons, spin, counts.checked(orbitals.given, "singlet").counts)
    space.require_fit(counts.key)
    require_memory(system, space.counts)
    if space.size < _FEW_DETERMINANTS and not spin_functions(space, PLUS).size:
        raise ValueError(
            f"{electrons} electrons in the orbitals {space.counts} have no Σ⁺ {spin}, and only Σ⁺ "
            f"states run: raise {counts.key}, or choose another spin"
        )
    return space


class ManyElectrons(CompiledMethod[DeterminantState]):
    engine: ManyEngine

    def __init__(
        self,
        system: System,
        spin: str,
        orbitals: Orbitals,
        options: Options,
        load: Callable[[], ModuleType] | None = None,
    ) -> None:
        """``load`` gives the compiled module. By default it is generated on demand."""
        self.system, self.spin, self.options = system, spin, options
        self.space = space = active_space(system, spin, orbitals)
        if options.form == "natural":
            system.require_pair('form = "natural", which divides by n_k - n_n,')
        shape = system.geometry.counts.size_of(space.counts, "singlet")
        self.size = Size(space.counts, space.norbs, shape.orbitals)
        module = load() if load else self._on_demand(space.electrons)
        self.engine = many_support(system).engine(system, space, module)
        self._found: dict[Search, tuple[DeterminantState, Hazards]] = {}

    @property
    def settings(self) -> dict[str, Any]:
        own = {"electrons": self.space.electrons, "core": self.system.core}
        return super().settings | own | {"determinants": self.space.size}

    def kernel(self, absorbing: bool) -> DeterminantKernel:
        return self.engine.kernel(absorbing, self._threads)

    # Stationary states.

    def ground_state(self, search: Search) -> DeterminantState:
        if search.method == "newton":
            self.system.require_pair('method = "newton"')
        if search not in self._found:
            with blas.single_thread():
                self._found[search] = many_ground.lowest_state(self.engine, search)
        state, hazards = self._found[search]
        return state.replace(
            origin=Origin(self.system.signature, self.system.interaction, (), hazards)
        )

    def near(self, level: ElectronState) -> tuple[ElectronState, Hazards]:
        """A ground state is settled in these orbitals. A higher level would slide down to it."""
        if isinstance(level, DeterminantState) and level.space == self.space:
            return level, {}
        cut = self.adopt(level)
        if level.origin and level.origin.below:
            text = (
                "these orbitals leave out {value:.1g} of the excited level, so it is not quite "
                "stationary in them. Use more orbitals, or the exact solver."
            )
            lost = 1 - abs(cut.overlap(level)) ** 2
            return level, {Code.START_MOVES: Hazard(lost, _LEFT_OUT, text)}
        return self.settled(cut, _SETTLING).replace(origin=level.origin), {}

    def settled(self, state: ElectronState, search: Search) -> DeterminantState:
        """The minimum that lies below this state."""
        own = self.adopt(state)
        coefficients = self.engine.functions.contracted(own.coefficients)
        with blas.single_thread():
            return many_ground.settled(self.engine, own.basis, coefficients, search)

    # Real time.

    def adopt(self, state: ElectronState) -> DeterminantState:
        """Other orbitals are cut to the most occupied, or filled up with empty ones."""
        if not isinstance(state, ManyElectronState):
            raise ValueError(
                "state has no frozen core, and this system has one: use its own states"
            )
        engine = self.engine
        if isinstance(state, DeterminantState) and state.space == self.space:
            if self.system.core is None:
                return state
            # A kick moves a little of each orbital into the core.
            basis, coefficients = engine.orthonormal(state.basis), state.coefficients
        else:
            spare = [engine.low_functions(block) for block in engine.blocks]
            kept = [state.natural_rows(block)[0] for block in state.blocks[: len(spare)]]
            kept += [each[:0] for each in spare[len(kept) :]]
            basis = engine.completed(
                kept, [each[len(own) :] for each, own in zip(spare, kept, strict=True)]
            )
            coefficients = state.coefficients_in(self.space, basis)
        if not coefficients.any():
            raise ValueError("state has no part in these orbitals: use those that it came with")
        scaled = np.sqrt(state.norm) / np.linalg.norm(coefficients) * coefficients
        return DeterminantState(state.grid, self.space, basis, scaled).in_frame(state.frame)

    def integrator(
        self, state: DeterminantState, stepping: Stepping, resting: ElectronState | None = None
    ) -> DeterminantIntegrator:
        return DeterminantIntegrator(
            self.engine,
            state,
            stepping,
            resting,
            threads=self._threads,
            is_stiff=self.is_stiff(),
            may_round=self.options.precision == "auto",
        )

    def context(self, field: Field | None, initial: DeterminantState) -> Context:
        self.system.require_gauge(field.gauge if field else None)
        norbs = self.size.norbs
        return DeterminantContext(self.system, field, initial, norbs, self.engine, self._ion_levels)

    def _ion_levels(self, resting: ElectronState | None) -> IonLevels:
        if isinstance(resting, DeterminantState) and resting.space == self.space:
            return koopmans.ion_levels(self.engine, resting)
        return koopmans.ion_levels(self.engine, self.ground_state(_SETTLING))
