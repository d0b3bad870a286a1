"""The TDRNOT solver."""

import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from types import ModuleType
from typing import Any, cast

import numpy as np

from ..diagnostics.initial_state import stationary_hazards
from ..kernels import cache, sources
from ..kernels.interface import OrbitalKernel
from ..model.basis import Counts
from ..model.electrons import ElectronState, as_levels
from ..model.engines import STIFF
from ..model.orbitals import fill_empty, renormalized, with_frozen_phases
from ..model.representations import OrbitalState
from ..model.room import lifted, room_of
from ..model.state import two_electrons
from ..model.system import System
from ..observables.context import Context, OrbitalContext
from ..propagation.drive import Drive
from ..propagation.integrator import Integrator, Stepping
from ..propagation.orbital_integrator import FORMS, PRECISIONS, OrbitalIntegrator, half_energy
from ..propagation.source_term import OrbitalSourceTerm, SourceTerm
from ..pulses.field import Field
from ..pulses.probe import ProbePulse
from ..stationary import newton
from ..stationary.excited import NEGLIGIBLE, infidelity, settle
from ..stationary.imaginary_time import lowest_flow
from ..support import blas, machine, notices
from ..support import checks as check
from ..support.checks import Reals
from ..support.notices import Code, Hazards
from .base import Propagator
from .growth import STEP_TOLERANCE, GrowingIntegrator, growth_schedule, with_head_start

CONVENTIONS = ("pino", "parallel")
INTEGRATORS = ("auto", "explicit", "implicit")
METHODS = ("imaginary_time", "newton")
#: A probe's part has no leading pair that holds nearly all, so its weakest may hold more.
_PROBE_OCCUPATION = 5e-3
#: Rounding leaves a residual of this share of the highest one-body energy.
_RESIDUAL_NOISE = 1e-17


class Solver(Propagator[OrbitalState]):
    """Two electrons in a few natural orbitals. The kernel is generated on demand.

    Parameters
    ----------
    norbs
        On a line: N_o, even. A singlet has N_o/2 spatial orbitals, and a triplet N_o.
        In either geometry, ``"auto"`` adds orbitals during a run as the state needs them.
    orbitals
        For an atom: the number of spatial orbitals with |m| = 0, 1, 2, ... One with |m| > 0 stands
        for +m and -m. Whole shells are (1,), (3, 1), (6, 3, 1) and (10, 6, 3, 1) for the singlet,
        and (2,) and (4, 2) for the triplet.
    spin
        ``"singlet"`` or ``"triplet"``.
    convention
        The orbitals' phases: ``"pino"``, or ``"parallel"`` for α_kk = 0. No observable depends
        on it.
    form
        ``"auto"`` runs the paper's equations and bridges their singular points with the form
        Ψ = Φ C Φᵀ. ``"natural"`` and ``"matrix"`` keep to one of the two.
    integrator
        ``"explicit"`` is DOP853. ``"implicit"`` treats T + V implicitly, which pays on fine
        grids and for atoms. ``"auto"`` chooses by the spread of the one-body energies.
    threads
        OpenMP threads. More than one pays from about a thousand points.
    occupation_tolerance
        With ``norbs="auto"``, orbitals are added once the weakest has about this occupation. The
        default is 5e-6 on a line and 1e-4 for an atom.
    max_norbs
        With ``norbs="auto"``, the ceiling on N_o: by default 64 on a line and 80 for an atom. A run
        warns if it needs more.
    precision
        Of the mean field in real time. ``"auto"`` takes single precision from a tolerance of 1e-5
        on, which is faster, unless the light is faint. ``"double"`` never does.
    """

    def __init__(
        self,
        system: System,
        norbs: int | str | None = None,
        spin: str = "singlet",
        *,
        orbitals: Sequence[int] | None = None,
        convention: str = "pino",
        form: str = "auto",
        integrator: str = "auto",
        threads: int = 1,
        occupation_tolerance: float | None = None,
        max_norbs: int | None = None,
        precision: str = "auto",
    ) -> None:
        check.instance("system", system, System)
        geometry = system.geometry
        if (norbs is None) == (orbitals is None):
            raise ValueError("give exactly one of norbs, on a line, and orbitals, for an atom")
        size = list(orbitals) if isinstance(orbitals, Iterable) else orbitals
        if orbitals is not None and not isinstance(size, list):
            raise ValueError(f"orbitals must be a count for each |m|, such as (3, 1), not {size!r}")
        # A growing solver is that of its first counts, and makes the others when it needs them.
        self._ladder = growth_schedule(geometry, spin, norbs, occupation_tolerance, max_norbs)
        self._rungs: dict[Counts, Solver] = {}
        if self._ladder:
            self.counts = self._ladder.start
        else:
            self.counts = geometry.counts.checked(norbs if size is None else size, spin).counts
        own = (
            geometry.counts.size_of(self.counts, spin).argument
            if size is None
            else list(map(int, size))
        )
        self._size = {geometry.counts.key: own}
        self.orbitals = tuple(own) if isinstance(own, list) else None
        self.system, self.norbs, self.spin = system, geometry.counts.norbs(self.counts, spin), spin
        self.convention = check.choice("convention", convention, CONVENTIONS)
        self.form = check.choice("form", form, FORMS)
        self.integrator = check.choice("integrator", integrator, INTEGRATORS)
        self.precision = check.choice("precision", precision, PRECISIONS)
        self.threads = check.integer("threads", threads, 1, 256)
        memory = 500 * sum(self.counts) * geometry.size
        machine.require_memory(memory, "the orbitals", "lower norbs or points")
        self.engine = room_of(system).engines.orbitals(system, spin, self.counts, self._module())
        self.frozen_phases = np.array(self.engine.module.FROZEN_PHASES)
        if self.threads > 1 and not self.engine.module.HAS_THREADS:
            text = (
                "the compiler has no OpenMP, so the solver runs on one thread. Install its "
                "OpenMP library (for Apple's clang: `brew install libomp`), then run "
                "`tdrnot cache clear`."
            )
            warnings.warn(Code.NO_THREADS.message(text), stacklevel=2)

    @property
    def _default_tolerance(self) -> float | None:
        return STEP_TOLERANCE if self._ladder else None

    def _module(self) -> ModuleType:
        engines = room_of(self.system).engines
        source = sources.on_demand(
            self.norbs, self.spin, self.orbitals or (), engines.name, engines.prefix
        )
        return cache.load(source)

    @property
    def _options(self) -> dict[str, Any]:
        names = ("norbs", "spin", "convention", "form", "integrator", "threads", "precision")
        options = {name: getattr(self, name) for name in names}
        if ladder := self._ladder:
            limits = {"occupation_tolerance": ladder.tolerance, "max_norbs": ladder.most}
            return options | {"norbs": "auto"} | limits
        return options | {"norbs": None} | self._size

    @property
    def settings(self) -> dict[str, Any]:
        return {
            "solver": "tdrnot",
            **self._options,
            "norbs": "auto" if self._ladder else self.norbs,
            "kernel": self.engine.module.__name__,
        }

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the specification: each process finds or builds the kernel for its own CPU."""
        return partial(type(self), **self._options), (self.system,)

    def __repr__(self) -> str:
        return f"<Solver: {self.spin}, norbs={self.settings['norbs']}, {self.system.grid}>"

    @cached_property
    def _symmetric(self) -> "Solver | None":
        """The solver that finds its stationary states, if that is another."""
        symmetry = room_of(self.system).symmetry
        return Solver(symmetry.system(self.system), **self._options) if symmetry else None

    def _lifted(self, state: ElectronState) -> ElectronState:
        return lifted(state, self.system.grid)

    def build_kernels(
        self, probe_size: dict[str, Any] | None = None, begun: ElectronState | None = None
    ) -> None:
        """Compile all that a run may need: the rungs of a growing solver, and a probe's kernel."""
        if probe_size is not None:
            self._first_order(probe_size, begun)
        if self._symmetric:
            self._symmetric.build_kernels()
        if self._ladder:
            for counts in self._ladder.rungs:
                self.with_counts(counts)

    def with_counts(self, counts: Counts) -> "Solver":
        """A growing solver's fixed one for these counts. Any other solver is its own."""
        if not self._ladder:
            return self
        if counts not in self._rungs:
            geometry = self.system.geometry
            options = self._options
            options.update(norbs=None, occupation_tolerance=None, max_norbs=None)
            options[geometry.counts.key] = geometry.counts.size_of(counts, self.spin).argument
            self._rungs[counts] = Solver(self.system, **options)
        return self._rungs[counts]

    def kernel(self, absorbing: bool) -> OrbitalKernel:
        threaded = self.threads > 1 and self.engine.module.HAS_THREADS
        threads = min(self.threads, machine.usable_cores()) if threaded else 1
        return self.engine.kernel(absorbing, threads)

    def ground_state(
        self, method: str = "imaginary_time", *, tolerance: float = 1e-9, max_steps: int = 20_000
    ) -> OrbitalState:
        """The lowest state with this many orbitals, with its energy and orbital energies.

        Parameters
        ----------
        method
            ``"imaginary_time"``, in which the occupations adjust themselves, or ``"newton"``.
        tolerance
            On the residual ‖(1 - Q⊗Q)(H - E)Ψ‖. It is raised to the level of rounding, which
            matters only on very fine grids, as between nuclei under 0.02 bohr apart.

        Raises
        ------
        ConvergenceError
            With the best state reached in its ``state``.
        """
        check.choice("method", method, METHODS)
        check.number("tolerance", tolerance, 1e-14, 1e-2)
        check.integer("max_steps", max_steps, 1, 10**9)
        if self._symmetric:
            found = self._symmetric.ground_state(method, tolerance=tolerance, max_steps=max_steps)
            return cast(OrbitalState, self._lifted(found))
        state = self.with_counts(self.counts)._lowest(method, tolerance, max_steps)
        while self._ladder:
            counts = self._ladder.raised(state, state.counts)
            if counts == state.counts:
                break
            state = self.with_counts(counts)._lowest(method, tolerance, max_steps)
        (state,) = as_levels([state], self.system)
        notices.warn(notices.messages(stationary_hazards(self.system, state)))
        return state

    def _lowest(self, method: str, tolerance: float, max_steps: int) -> OrbitalState:
        kernel = self.kernel(absorbing=False)
        tolerance = max(tolerance, _RESIDUAL_NOISE * self.engine.energy_spread)
        with blas.single_thread():
            flow = lowest_flow(self.engine, kernel, max_steps)
            if method == "newton":
                newton.solve(flow, self.frozen_phases, tolerance, max_steps)
            else:
                flow.relax(tolerance, max_steps)
            state = with_frozen_phases(flow.state(), self.frozen_phases)
        # ε_k divides by √n_k, so it is undefined for an orbital that is empty within the residual.
        defined = np.abs(state.amplitudes) > 100 * max(flow.error, 1e-14)
        rows = renormalized(state) + 1e-30 * state.basis * ~defined[:, None]
        energies = np.where(defined, kernel.orbital_energies(rows), np.nan)
        return state.replace(energy=flow.energy, orbital_energies=by_spin_orbital(state, energies))

    def _adopt(self, state: ElectronState) -> OrbitalState:
        state = two_electrons(state)
        if self._ladder:
            return self.with_counts(self._ladder.needed(state))._adopt(state)
        adopted = state.to_orbitals(self.orbitals or self.norbs)
        adopted = fill_empty(adopted, self.counts, self.kernel(absorbing=False))
        if self.convention == "pino":
            return with_frozen_phases(adopted, self.frozen_phases)
        return adopted

    def _cut_text(self, adopted: OrbitalState) -> str:
        return f"N_o = {adopted.norbs} leaves out {{value:.2%}} of the state: use more orbitals."

    def _settled(self, state: ElectronState) -> tuple[ElectronState, Hazards]:
        state = two_electrons(state)
        if self._symmetric and state.symmetric:
            settled, hazards = self._symmetric._settled(state.symmetric)
            return state if settled is state.symmetric else self._lifted(settled), hazards
        if self._ladder:
            return self.with_counts(self._ladder.needed(state))._settled(state)
        cut = state.to_orbitals(self.orbitals or self.norbs)
        if infidelity(cut, state) < NEGLIGIBLE:
            return state, {}
        kernel = self.kernel(absorbing=False)
        settled, hazard = settle(self.engine, kernel, fill_empty(cut, self.counts, kernel), state)
        return settled, {Code.START_MOVES: hazard}

    def _take_up(self, state: ElectronState) -> OrbitalState:
        if self._ladder and isinstance(state, OrbitalState) and state.norbs <= self._ladder.most:
            return self.with_counts(state.counts)._adopt(state)
        return self._adopt(state)

    def is_stiff(self) -> bool:
        if self.integrator == "auto":
            return bool(self.engine.energy_spread + self.system.absorption.max() > STIFF)
        return self.integrator == "implicit"

    def _climb(
        self, stepping: Stepping, old: OrbitalState, counts: Counts
    ) -> tuple[OrbitalState, Integrator[OrbitalState]]:
        """The state on a higher rung, and its motion there."""
        rung = self.with_counts(counts)
        grown = with_head_start(rung._adopt(old), rung.kernel(absorbing=False), rung.is_stiff())
        grown = rung._adopt(grown).in_frame(old.frame)
        return grown, rung._motion(grown.in_length_gauge(), stepping)

    def _motion(
        self, state: OrbitalState, stepping: Stepping, resting: ElectronState | None = None
    ) -> Integrator[OrbitalState]:
        if self._ladder:
            inner = self.with_counts(state.counts)._motion(state, stepping)
            return GrowingIntegrator(self._ladder, resting, inner, partial(self._climb, stepping))
        kernel, stiff = self.kernel(absorbing=True), self.is_stiff()
        shift = half_energy(kernel, state)
        motion = OrbitalIntegrator(
            kernel,
            stepping.tolerance,
            stiff,
            shift,
            self.frozen_phases,
            self.convention,
            self.form,
            "double" if stepping.needs_double else self.precision,
        )
        spread = self.engine.energy_spread if self.integrator == "auto" else 0.0
        motion.save_steps(state.basis.size, spread)
        return motion

    def _first_order(self, size: dict[str, Any], begun: ElectronState | None = None) -> "Solver":
        """Its occupations are often equal in pairs, so it keeps to the matrix form."""
        geometry = self.system.geometry
        counts = geometry.counts.for_probe(self.counts, self.spin)
        if isinstance(begun, OrbitalState) and begun.norbs <= check.MAX_NORBS:
            counts = begun.counts
        for key, value in size.items():
            if key != geometry.counts.key:
                raise ValueError(f"here a probe takes probe_{geometry.counts.key}, not probe_{key}")
            try:
                geometry.counts.checked(np.asarray(value).tolist(), self.spin)
            except ValueError as error:
                raise ValueError(f"probe_{key}: {error}") from None
        options = {name: getattr(self, name) for name in ("integrator", "threads", "precision")}
        options |= size or {
            geometry.counts.key: geometry.counts.size_of(counts, self.spin).argument
        }
        solver = Solver(self.system, spin=self.spin, form="matrix", **options)
        solver.last_occupation = max(self.last_occupation, _PROBE_OCCUPATION)
        return solver

    def _feeder(self, drive: Drive, flash: ProbePulse, energy: float) -> SourceTerm:
        return OrbitalSourceTerm(drive, flash, self._adopt, self.engine.module.probe_fields, energy)

    def _context(self, field: Field | None, initial: OrbitalState) -> Context:
        count = self._ladder.most if self._ladder else self.norbs
        return OrbitalContext(
            self.system,
            field,
            initial,
            count,
            lambda counts: self.with_counts(counts).engine,
            grows=bool(self._ladder),
        )


def by_spin_orbital(state: OrbitalState, values: Reals) -> Reals:
    """One value for each spatial orbital, repeated and ordered as the occupations are."""
    copies = np.repeat([block.copies for block in state.blocks], state.counts)
    width = check.PAIR_WIDTH[state.spin]
    pairs = np.repeat(values.reshape(-1, width), copies[::width], axis=0)
    sizes = np.repeat((np.abs(state.amplitudes) ** 2 / copies)[::width], copies[::width])
    return np.repeat(pairs[np.argsort(-sizes, kind="stable")], 2 // width)
