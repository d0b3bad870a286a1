"""What an observable may ask about a run, and the two-body integrals of each representation."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.interface import OrbitalKernel
from ..legacy import pickles
from ..model.basis import Counts
from ..model.dipoles import added, on_both
from ..model.electrons import ElectronState
from ..model.engines import ExactEngine, OrbitalEngine
from ..model.geometry import Operator
from ..model.representations import OrbitalState
from ..model.run import Run
from ..model.system import System
from ..pulses.field import Field
from ..support.checks import Complexes
from .ion import NO_ION, Ion
from .ion_motion import IonMotion
from .outflow import Outflow

#: Of ‖vΨ‖², ‖G‖² and ‖V‖² in ‖(Q⊗Q)HΨ‖². A test holds them to `derivations.truncation`.
TRUNCATION_WEIGHTS = (1, -2, 1)


@dataclass
class Context(ABC):
    """The setting of a run."""

    system: System
    field: Field | None
    initial: ElectronState
    #: How many occupations to record.
    occupation_count: int
    _: dataclasses.KW_ONLY
    #: Whether the state's orbitals grow in number.
    grows: bool = False
    #: If the initial state is stationary: the same, before any kick. Its tail is no yield.
    resting: ElectronState | None = None
    #: The ion is followed only if an observable asks for it. ``ion`` is that of the present time.
    ion_motion: Outflow | None = None
    ion: Ion = NO_ION
    #: With a probe, the part of first order at the present time.
    first_order: ElectronState | None = None
    #: Whether this is the run of that part itself.
    is_first_order: bool = False
    #: What observables work out once for a whole run, by a key of their own.
    constants: dict[Any, Any] = dataclasses.field(default_factory=dict)
    #: The last time that `ponderomotive_phase` was asked for, and its answer.
    _phase: tuple[float, float] = (math.inf, 0.0)

    def move_on(self, ion: Ion, first_order: ElectronState | None) -> None:
        """The recorder calls this before it measures a row."""
        self.ion, self.first_order = ion, first_order

    def new_outflow(self) -> Outflow:
        return IonMotion(self.system, self.field, self.is_first_order)

    def follow_ion(self, levels: int = 1) -> Outflow:
        self.ion_motion = self.ion_motion or self.new_outflow()
        self.ion_motion.need_levels(levels)
        return self.ion_motion

    def adapted(self, observable: "Observable") -> "Observable":
        """What stands for an observable with this kind of state."""
        return observable

    need_ion = follow_ion  # Its name in version 0.2.

    def drift(self, t: float) -> Any:
        """A(t) in the velocity gauge, and else 0. With a component along x, it is A_z + iA_x."""
        return self.field.drift_vector(t) if self.field else 0.0

    def electric(self, t: float) -> float:
        """E(t) along z."""
        return self.field.strength(t) + 0.0 if self.field else 0.0  # Never a negative zero.

    def ponderomotive_phase(self, t: float) -> float:
        """∫A² dt since the start in the velocity gauge, and else 0."""
        if not self.field or self.field.gauge == "length":
            return 0.0
        reached, total = self._phase
        if reached > t:
            reached, total = self.field.start, 0.0
        self._phase = (
            t,
            total + sum(f.integrate(np.square, reached, t) for f in self.field.components),
        )
        return self._phase[1]

    @abstractmethod
    def interaction_energy(self, state: Any) -> float:
        """⟨Ψ|v|Ψ⟩."""

    @abstractmethod
    def mutual_force(self, state: Any) -> float:
        """⟨i[v, p₁ + p₂]⟩ along z, which is zero in a complete basis."""

    @abstractmethod
    def truncation_residual(self, state: Any) -> float:
        """‖(Q⊗Q)HΨ‖, the part of the TDSE that the solver leaves out."""

    def one_body(self, t: float) -> Operator:
        """T + A p."""
        geometry, drift = self.system.geometry, self.drift(t)
        if not drift:
            return geometry.kinetic
        return lambda rows, b: geometry.kinetic(rows, b) + geometry.momentum_along(drift, rows, b)

    def energy(self, state: ElectronState, t: float) -> float:
        """Kinetic, potential and interaction energy. With (p + A)²/2, it is gauge invariant."""
        kinetic = (
            state.expectation(self.one_body(t)).real + state.norm * abs(self.drift(t)) ** 2 / 2
        )
        one_body = kinetic + state.expectation(self.system.in_potential).real
        return float(state.electrons * one_body) + self.interaction_energy(state)


@dataclass
class GridContext(Context):
    """The context of a run of the exact solver."""

    engine: ExactEngine

    def interaction_energy(self, state: Any) -> float:
        return self.engine.interaction_energy(state)

    def mutual_force(self, state: Any) -> float:
        """It follows from the interaction energy of Ψ ± iPΨ, as that is a quadratic form."""
        moved = on_both(state, state.geometry.momentum)
        energies = [self.interaction_energy(added(state, moved.times(k))) for k in (1j, -1j)]
        return (energies[0] - energies[1]) / 2

    def truncation_residual(self, state: Any) -> float:
        return 0.0


@dataclass
class OrbitalContext(Context):
    """The context of a TDRNOT run."""

    #: Returns the engine for a state's orbital counts.
    engine_for: Callable[[Counts], OrbitalEngine]
    _kernels: dict[Counts, OrbitalKernel] = dataclasses.field(default_factory=dict, init=False)

    def _fields(self, state: OrbitalState) -> Complexes:
        """G = (vΨ)Φ*."""
        if state.counts not in self._kernels:
            self._kernels = {state.counts: self.engine_for(state.counts).kernel(absorbing=False)}
        return np.asarray(self._kernels[state.counts].action(state.basis, state.matrix)[1])

    def interaction_energy(self, state: OrbitalState) -> float:
        return float(np.vdot(state.matrix.T @ state.basis, self._fields(state)).real)

    def mutual_force(self, state: OrbitalState) -> float:
        moved = np.zeros_like(state.basis)
        for block in state.blocks:
            moved[block.rows, block.columns] = state.geometry.momentum(state.part(block)[0], block)
        return float(-4 * np.vdot(self._fields(state), state.matrix.T @ moved).imag)

    def truncation_residual(self, state: OrbitalState) -> float:
        # The difference resolves about 1e-8.
        fields = self._fields(state)
        within = (state.basis[b.rows].conj() @ fields[b.rows].T for b in state.blocks)
        projected = np.linalg.norm(fields) ** 2, sum(np.linalg.norm(part) ** 2 for part in within)
        norms = [self.engine_for(state.counts).squared_interaction(state), *projected]
        return float(np.sqrt(max(np.dot(TRUNCATION_WEIGHTS, norms), 0)))


#: Its second argument is the state, of the kind that the solver has.
Measure = Callable[[Context, Any, float], ArrayLike]


@dataclass(frozen=True)
class Observable:
    """A quantity to record under ``name``.

    ``measure(context, state, t)`` returns a number or an array of fixed shape. ``conclude(run)``,
    if given, adds to a run what follows from the whole history.
    """

    name: str
    measure: Measure | None
    conclude: Callable[[Run], None] | None = None
    _: dataclasses.KW_ONLY
    #: For the built-in ones that follow the ion: what to do before the run and after it, and
    #: further columns that go with this one.
    prepare: Callable[[Context], None] | None = None
    finish: Callable[[Context, Run], None] | None = None
    companions: tuple["Observable", ...] = ()
    #: Measures the column NAME_x, on a grid without the axial symmetry.
    across: Measure | None = None
    #: What stands for it with one active electron, and with more that are no bare pair.
    for_one: "Observable | None" = None
    for_many: "Observable | None" = None
    #: For what only some rows keep: the arrays of one frame by name, and the time between two.
    frame: Callable[[Context, Any], dict[str, Any]] | None = None
    frame_step: float | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(pickles.observable_fields(state))


# Their names in versions 0.1 and 0.2.
Probe, GridProbe, OrbitalProbe = Context, GridContext, OrbitalContext
