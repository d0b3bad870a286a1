"""The TDRNOT solver."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from . import _checks as check
from . import blas, machine, newton
from .errors import BuildError, PhysicsWarning
from .field import Field
from .imaginary_time import lowest_flow
from .kernels import cache, sources, tables
from .machine import usable_cores
from .observables import OrbitalProbe, Probe
from .orbital_motion import FORMS, OrbitalMotion, fill_empty, renormalized, with_frozen_phases
from .propagation import Motion, Propagator
from .state import OrbitalState, State
from .system import System

CONVENTIONS = ("pino", "parallel")
INTEGRATORS = ("auto", "explicit", "implicit")
METHODS = ("imaginary_time", "newton")
#: Above this spread of one-body energies, implicit steps are cheaper than explicit ones.
_STIFF = 80.0
#: The version of the kernels' interface that this package drives.
_INTERFACE = 1


class Solver(Propagator[OrbitalState]):
    """Two electrons in ``norbs`` natural spin orbitals. The kernel is generated on demand.

    Parameters
    ----------
    norbs
        N_o, even. A singlet has N_o/2 spatial orbitals, and a triplet N_o.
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
        grids. ``"auto"`` chooses by the spread of the one-body energies.
    threads
        OpenMP threads. More than one pays from about a thousand points.
    """

    def __init__(
        self,
        system: System,
        norbs: int,
        spin: str = "singlet",
        *,
        convention: str = "pino",
        form: str = "auto",
        integrator: str = "auto",
        threads: int = 1,
    ) -> None:
        check.instance("system", system, System)
        self._count = check.orbital_count(norbs, spin, system.grid.points)
        self.system, self.norbs, self.spin = system, int(norbs), spin
        self.convention = check.choice("convention", convention, CONVENTIONS)
        self.form = check.choice("form", form, FORMS)
        self.integrator = check.choice("integrator", integrator, INTEGRATORS)
        self.threads = check.integer("threads", threads, 1, 256)
        size = 500 * self._count * system.grid.points
        machine.require_memory(size, "the orbitals", "lower norbs or points")
        self._recorded_occupations = self.norbs
        self._module = cache.load(self._source())
        self._frozen = np.array(self._module.FROZEN_PHASES)
        self._convolution = tables.convolution(system.interaction)
        if self.threads > 1 and not self._module.HAS_THREADS:
            warnings.warn(
                "the compiler has no OpenMP, so the solver runs on one thread. Install its "
                "OpenMP library (for Apple's clang: `brew install libomp`), then run "
                "`tdrnot cache clear`.",
                stacklevel=2,
            )

    def _source(self) -> sources.Source:
        return sources.on_demand(self.norbs, self.spin)

    @property
    def _options(self) -> dict[str, Any]:
        names = ("norbs", "spin", "convention", "form", "integrator", "threads")
        return {name: getattr(self, name) for name in names}

    @property
    def settings(self) -> dict[str, Any]:
        return {"solver": "tdrnot", **self._options, "kernel": self._module.__name__}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the specification: each process finds or builds the kernel for its own CPU."""
        return partial(type(self), **self._options), (self.system,)

    def __repr__(self) -> str:
        return f"<Solver: {self.spin}, norbs={self.norbs}, {self.system.grid}>"

    def _kernel(self, absorbing: bool, convolution: tables.Convolution | None = None) -> Any:
        """Fresh working memory, so that calls from several threads do not meet."""
        threads = (
            min(self.threads, usable_cores())
            if self._module.HAS_THREADS and self.threads > 1
            else 1
        )
        one_body = tables.one_body_tables(self.system, absorbing)
        return self._module.Kernel(one_body, convolution or self._convolution, threads)

    def ground_state(
        self, method: str = "imaginary_time", *, tolerance: float = 1e-9, max_steps: int = 20_000
    ) -> OrbitalState:
        """The lowest state with this many orbitals, with its energy and orbital energies.

        Parameters
        ----------
        method
            ``"imaginary_time"``, in which the occupations adjust themselves, or ``"newton"``.
        tolerance
            On the residual ‖(1 - Q⊗Q)(H - E)Ψ‖.

        Raises
        ------
        ConvergenceError
            With the best state reached in its ``state``.
        """
        check.choice("method", method, METHODS)
        check.number("tolerance", tolerance, 1e-14, 1e-2)
        check.integer("max_steps", max_steps, 1, 10**9)
        kernel = self._kernel(absorbing=False)
        with blas.single_thread():
            flow = lowest_flow(kernel, self.system, self.spin, self._count, max_steps)
            if method == "newton":
                newton.solve(flow, self._frozen, tolerance, max_steps)
            else:
                flow.relax(tolerance, max_steps)
            state = with_frozen_phases(flow.state(), self._frozen)
        state.energy = flow.energy
        # ε_k divides by √n_k, so it is undefined for an orbital that is empty within the residual.
        defined = np.abs(state.amplitudes) > 100 * max(flow.error, 1e-14)
        rows = renormalized(state) + 1e-30 * state._basis * ~defined[:, None]
        energies = np.where(defined, kernel.orbital_energies(rows), np.nan)
        state.orbital_energies = np.repeat(energies, self.norbs // self._count)
        return state

    def _adopt(self, state: State) -> OrbitalState:
        adopted = state.to_orbitals(self.norbs)
        if adopted is not state:
            lost = 1 - abs(adopted.overlap(state)) ** 2 / max(state.norm**2, 1e-300)
            if lost > 1e-3:
                message = f"norbs = {self.norbs} leaves out {lost:.2%} of the state: raise norbs"
                warnings.warn(message, PhysicsWarning, stacklevel=3)
        adopted = fill_empty(adopted, self._count, self._kernel(absorbing=False))
        return with_frozen_phases(adopted, self._frozen) if self.convention == "pino" else adopted

    def _is_stiff(self) -> bool:
        system = self.system
        spread = system.grid.largest_kinetic_energy + np.ptp(system.potential)
        if self.integrator == "auto":
            return bool(spread + system.absorption.max() > _STIFF)
        return self.integrator == "implicit"

    def _motion(self, state: OrbitalState, tolerance: float) -> Motion[OrbitalState]:
        kernel, stiff = self._kernel(absorbing=True), self._is_stiff()
        moved, fields = kernel.action(state._basis, state._matrix)
        paired = state._matrix.T
        energy = np.vdot(paired @ state._basis, 2 * paired @ moved + fields).real
        shift = float(energy) / max(2 * state.norm, 1e-300)
        return OrbitalMotion(
            kernel, tolerance, stiff, shift, self._frozen, self.convention, self.form
        )

    def _probe(self, field: Field | None, initial: OrbitalState) -> Probe:
        kernels = partial(self._kernel, False)
        return OrbitalProbe(self.system, field, initial, self.norbs, kernels)


class GeneratedSolver(Solver):
    """The base of the ``Solver`` in a folder that ``python -m codegen`` wrote."""

    NORBS: ClassVar[int]
    SPIN: ClassVar[str]
    INTERFACE: ClassVar[int]
    SOURCE: ClassVar[Path]

    def __init__(self, system: System, **options: Any) -> None:
        if self.INTERFACE != _INTERFACE:
            raise BuildError(
                f"{self.SOURCE} comes from another version of tdrnot: run "
                f"`python -m codegen --norbs {self.NORBS} --spin {self.SPIN}` again"
            )
        for name, value in (("norbs", self.NORBS), ("spin", self.SPIN)):
            if options.pop(name, value) != value:
                raise ValueError(f"{name} is fixed at {value!r} here: use tdrnot.Solver for others")
        super().__init__(system, self.NORBS, self.SPIN, **options)

    def _source(self) -> sources.Source:
        return sources.from_folder(f"{self.spin}_{self.norbs}", self.SOURCE)
