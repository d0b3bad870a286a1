"""TDRNOT with a fixed number of orbitals. The other methods wrap this one."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from types import ModuleType

import numpy as np

from ..kernels.interface import OrbitalKernel
from ..model.basis import Counts
from ..model.electrons import ElectronState, as_levels, infidelity
from ..model.engines import OrbitalEngine
from ..model.orbital_counts import Size
from ..model.orbitals import fill_empty, with_frozen_phases
from ..model.representations import OrbitalState
from ..model.room import room_of
from ..model.state import two_electrons
from ..model.system import System
from ..observables.context import Context, OrbitalContext
from ..propagation.integrator import Stepping
from ..propagation.method import FirstOrderMethod
from ..propagation.orbital_integrator import OrbitalIntegrator, Scheme
from ..propagation.orbital_source import OrbitalSourceTerm
from ..propagation.source_term import ProbingLight, SourceTerm
from ..pulses.field import Field
from ..stationary.excited import NEGLIGIBLE, settle
from ..stationary.ground import lowest_state
from ..stationary.interface import Search
from ..support import checks as check
from ..support import machine
from ..support.notices import Code, Hazards
from .compiled import CompiledMethod
from .options import Options

#: The working memory of a kernel and its states, for each number of an orbital.
_BYTES_PER_NUMBER = 500


def require_memory(system: System, counts: Counts) -> None:
    size = _BYTES_PER_NUMBER * sum(counts) * system.geometry.size
    machine.require_memory(size, "the orbitals", "lower norbs or points")


class FixedOrbitals(CompiledMethod[OrbitalState]):
    engine: OrbitalEngine

    def __init__(
        self,
        system: System,
        spin: str,
        size: Size,
        options: Options,
        load: Callable[[], ModuleType] | None = None,
    ) -> None:
        """``load`` gives the compiled module. By default it is generated on demand."""
        self.system, self.spin, self.size, self.options = system, spin, size, options
        require_memory(system, size.counts)
        module = load() if load else self._on_demand()
        self.engine = room_of(system).engines.orbitals(system, spin, size.counts, module)

    def kernel(self, absorbing: bool) -> OrbitalKernel:
        return self.engine.kernel(absorbing, self._threads)

    # Stationary states.

    def ground_state(self, search: Search) -> OrbitalState:
        state = lowest_state(self.engine, self.kernel(absorbing=False), search)
        return as_levels([state], self.system)[0]

    def near(self, level: ElectronState) -> tuple[ElectronState, Hazards]:
        cut = self._cut(level)
        if infidelity(cut, level) < NEGLIGIBLE:
            return level, {}
        kernel = self.kernel(absorbing=False)
        filled = fill_empty(cut, self.size.counts, kernel)
        state, hazard = settle(self.engine, kernel, filled, two_electrons(level))
        return state, {Code.START_MOVES: hazard}

    # Real time.

    def _cut(self, state: ElectronState) -> OrbitalState:
        cut: OrbitalState = two_electrons(state).to_orbitals(self.size.argument)
        return cut

    def adopt(self, state: ElectronState) -> OrbitalState:
        adopted = fill_empty(self._cut(state), self.size.counts, self.kernel(absorbing=False))
        if self.options.convention == "pino":
            return with_frozen_phases(adopted, self.engine.frozen_phases)
        return adopted

    def integrator(
        self, state: OrbitalState, stepping: Stepping, resting: ElectronState | None = None
    ) -> OrbitalIntegrator:
        options = self.options
        scheme = Scheme(
            convention=options.convention,
            form=options.form,
            precision=options.precision,
            frozen=self.engine.frozen_phases,
            is_stiff=self.is_stiff(),
            spread=self.engine.energy_spread if options.integrator == "auto" else 0.0,
        )
        return OrbitalIntegrator(self.kernel(absorbing=True), state, stepping, scheme)

    def context(self, field: Field | None, initial: OrbitalState) -> Context:
        return OrbitalContext(self.system, field, initial, self.size.norbs, lambda _: self.engine)

    def for_probe(
        self, size: Mapping[str, object], begun: ElectronState | None
    ) -> FirstOrderMethod:
        """The part's occupations are often equal in pairs, so it keeps to the matrix form."""
        own = probe_size(self.system, self.spin, self.size.counts, size, begun)
        options = replace(self.options, convention="pino", form="matrix")
        return FirstOrderOrbitals(FixedOrbitals(self.system, self.spin, own, options))


class FirstOrderOrbitals(FirstOrderMethod):
    plain: FixedOrbitals

    def __init__(self, plain: FixedOrbitals) -> None:
        self.plain = plain

    def source_term(
        self, like: OrbitalState, stepping: Stepping, light: ProbingLight
    ) -> SourceTerm:
        integrator = self.plain.integrator(like, stepping)
        printed = self.plain.engine.module.probe_fields
        return OrbitalSourceTerm(integrator, self.plain.adopt, light, printed)


def probe_size(
    system: System,
    spin: str,
    beside: Counts,
    given: Mapping[str, object],
    begun: ElectronState | None,
) -> Size:
    """The orbitals of a probe's part: the given ones, or those that it has, or else a default."""
    counts = system.geometry.counts
    for key in given.keys() - {counts.key}:
        raise ValueError(f"here a probe takes probe_{counts.key}, not probe_{key}")
    if given:
        try:
            return counts.checked(np.asarray(given[counts.key]).tolist(), spin)
        except ValueError as error:
            raise ValueError(f"probe_{counts.key}: {error}") from None
    if isinstance(begun, OrbitalState) and begun.norbs <= check.MAX_NORBS:
        return counts.size_of(begun.counts, spin)
    return counts.size_of(counts.for_probe(beside, spin), spin)
