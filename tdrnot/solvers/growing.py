"""TDRNOT with ``norbs="auto"``. It hands the state from one fixed solver to a larger one."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ..kernels.interface import OrbitalKernel
from ..model.basis import Counts
from ..model.electrons import ElectronState
from ..model.engines import OrbitalEngine
from ..model.factorization import align, factorize_blocks
from ..model.representations import OrbitalState
from ..model.state import two_electrons
from ..model.system import System
from ..observables.context import Context, OrbitalContext
from ..propagation.integrator import Integrator, Stepping, frame_at
from ..propagation.method import FirstOrderMethod, Method
from ..pulses.field import Field
from ..stationary.interface import Search, StationaryStates
from ..support.notices import Hazards
from .fixed import FixedOrbitals
from .growth import STEP_TOLERANCE, GrowthSchedule
from .options import Options

#: In atomic units of time; see `with_head_start`. Stiff grids hold faster modes, which a long head
#: start would fill too much.
_HEAD_START, _STIFF_HEAD_START = 0.05, 0.005
#: Shake-up that was missed is not made up for later, so orbitals are added when the false yield is
#: still this many times below the tolerance.
_FORESIGHT = 2


def with_head_start(
    state: OrbitalState, kernel: OrbitalKernel, stiff: bool = False
) -> OrbitalState:
    """Give the empty orbitals what (Q⊗Q)HΨ would have put into them just before.

    From zero amplitude they would turn infinitely fast, and the steps would start from nothing.
    The change is no larger than the truncation's error over that time, and undoes part of it.
    """
    empty, fields = state.amplitudes == 0, kernel.action(state.basis, state.matrix)[1]
    fed = np.outer(empty, empty) * (state.basis.conj() @ fields.T)
    matrix = state.matrix - 1j * (_STIFF_HEAD_START if stiff else _HEAD_START) * fed
    basis, amplitudes = factorize_blocks(state.basis, matrix, state.blocks, state.spin)
    amplitudes *= np.linalg.norm(state.amplitudes) / np.linalg.norm(amplitudes)
    return state.like(*align(basis, amplitudes, state.basis, state.spin))


class GrowingOrbitals(Method[OrbitalState], StationaryStates):
    def __init__(self, system: System, schedule: GrowthSchedule, options: Options) -> None:
        self.system = system
        self.spin = schedule.spin
        self.schedule = schedule
        self.options = options
        self._fixed: dict[Counts, FixedOrbitals] = {}
        self.smallest = self.with_counts(schedule.start)

    def with_counts(self, counts: Counts) -> FixedOrbitals:
        if counts not in self._fixed:
            size = self.system.geometry.counts.size_of(counts, self.spin)
            self._fixed[counts] = FixedOrbitals(self.system, self.spin, size, self.options)
        return self._fixed[counts]

    def _enough_for(self, state: ElectronState) -> FixedOrbitals:
        return self.with_counts(self.schedule.needed(two_electrons(state)))

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments of the `Solver` that has this method, apart from the system."""
        limits = {"occupation_tolerance": self.schedule.tolerance, "max_norbs": self.schedule.most}
        return {"norbs": "auto", "spin": self.spin} | asdict(self.options) | limits

    @property
    def settings(self) -> dict[str, Any]:
        kernel = self.smallest.engine.module.__name__
        return {"solver": "tdrnot"} | self.arguments | {"kernel": kernel}

    @property
    def default_tolerance(self) -> float:
        return STEP_TOLERANCE

    # Stationary states.

    def ground_state(self, search: Search) -> OrbitalState:
        counts = self.schedule.start
        while True:
            state = self.with_counts(counts).ground_state(search)
            counts = self.schedule.raised(state, counts)
            if counts == state.counts:
                return state

    def near(self, level: ElectronState) -> tuple[ElectronState, Hazards]:
        return self._enough_for(level).near(level)

    def build_kernels(self) -> None:
        for counts in self.schedule.sizes:
            self.with_counts(counts)

    # Real time.

    def adopt(self, state: ElectronState) -> OrbitalState:
        return self._enough_for(state).adopt(state)

    def take_up(self, state: ElectronState) -> OrbitalState:
        """A resumed run keeps the orbitals that it had grown to."""
        if isinstance(state, OrbitalState) and state.norbs <= self.schedule.most:
            return self.with_counts(state.counts).adopt(state)
        return self.adopt(state)

    def grown(self, state: OrbitalState, counts: Counts) -> OrbitalState:
        """The same state with further orbitals."""
        larger = self.with_counts(counts)
        filled = with_head_start(
            larger.adopt(state), larger.kernel(absorbing=False), larger.is_stiff()
        )
        return larger.adopt(filled).in_frame(state.frame)

    def truncation_warning(self, adopted: OrbitalState) -> str:
        return self.smallest.truncation_warning(adopted)

    def integrator(
        self, state: OrbitalState, stepping: Stepping, resting: ElectronState | None = None
    ) -> Integrator[OrbitalState]:
        return GrowingIntegrator(self, state, stepping, resting)

    def context(self, field: Field | None, initial: OrbitalState) -> Context:
        def engine_for(counts: Counts) -> OrbitalEngine:
            return self.with_counts(counts).engine

        return OrbitalContext(
            self.system, field, initial, self.schedule.most, engine_for, grows=True
        )

    def for_probe(
        self, size: Mapping[str, object], begun: ElectronState | None
    ) -> FirstOrderMethod:
        """A probe's part does not grow."""
        return self.smallest.for_probe(size, begun)


class GrowingIntegrator(Integrator[OrbitalState]):
    longest_interval, longest_segment = 2.0, 4.0

    def __init__(
        self,
        method: GrowingOrbitals,
        state: OrbitalState,
        stepping: Stepping,
        resting: ElectronState | None,
    ) -> None:
        self.method, self.schedule = method, method.schedule
        self.stepping, self.resting = stepping, resting
        self.inner = method.with_counts(state.counts).integrator(state, stepping)
        self.tolerance, self.most_stops = self.inner.tolerance, self.inner.most_stops
        self.precision = self.inner.precision
        self._earlier_work: Counter[str] = Counter()

    def _unseen(self, state: OrbitalState) -> float:
        """The false yield that these orbitals give to what has left the initial state."""
        share = self.schedule.growth.unseen_share(state.weakest_share())
        if not share or self.resting is None:
            return 0.0
        excited = 1 - abs(self.resting.overlap(state)) ** 2 / self.resting.norm**2
        return share * excited

    def _switch_to(self, state: OrbitalState) -> None:
        larger = self.method.with_counts(state.counts)
        inner = larger.integrator(state.in_length_gauge(), self.stepping)
        self._earlier_work.update(self.inner.work())
        self.inner = inner

    def advance(
        self, state: OrbitalState, field: Field | None, start: float, stops: Sequence[float]
    ) -> Iterator[OrbitalState]:
        """It may grow at every stop, so the result does not depend on where segments end."""
        states: Iterator[OrbitalState] | None = None
        for index, end in enumerate(stops):
            state = state.in_frame(frame_at(field, start))
            counts = self.schedule.raised(state, state.counts, _FORESIGHT * self._unseen(state))
            if counts != state.counts:
                state, states = self.method.grown(state, counts), None
                self._switch_to(state)
            if states is None:
                states = self.inner.advance(state, field, start, stops[index:])
            state, start = next(states), end
            yield state

    def work(self) -> dict[str, Any]:
        return {name: value + self._earlier_work[name] for name, value in self.inner.work().items()}

    def hazards(self, state: OrbitalState) -> Hazards:
        return self.schedule.hazards(state, self._unseen(state))
