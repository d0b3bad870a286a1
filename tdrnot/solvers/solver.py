"""The TDRNOT solver, as users see it."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple
from functools import partial
from types import ModuleType
from typing import Any

from ..diagnostics.initial_state import stationary_hazards
from ..model.basis import Counts
from ..model.electrons import ElectronState
from ..model.engines import OrbitalEngine
from ..model.room import room_of
from ..model.system import System
from ..stationary.interface import Search, StationaryStates
from ..stationary.symmetric import WithSymmetry
from ..support import checks as check
from ..support import notices
from ..support.notices import Code
from .base import Propagator
from .fixed import FixedOrbitals
from .growing import GrowingOrbitals
from .growth import growth_schedule
from .many import ManyElectrons
from .one_electron import NO_ORBITALS, OneElectron
from .options import Options, Orbitals

_NO_THREADS = (
    "the compiler has no OpenMP, so the solver runs on one thread. Install its OpenMP library "
    "(for Apple's clang: `brew install libomp`), then run `tdrnot cache clear`."
)


def _given_size(system: System, norbs: int | str | None, orbitals: Sequence[int] | None) -> object:
    if system.is_single:
        if norbs is not None or orbitals is not None:
            raise ValueError(f"{NO_ORBITALS}: leave out norbs and orbitals")
        return None
    if (norbs is None) == (orbitals is None):
        raise ValueError("give exactly one of norbs, in 1D, and orbitals, for an atom")
    if orbitals is None:
        return norbs
    if not isinstance(orbitals, Iterable):
        raise ValueError(f"orbitals must be a count for each |m|, such as (3, 1), not {orbitals!r}")
    return list(orbitals)


def _method_for(
    system: System,
    spin: str,
    orbitals: Orbitals,
    options: Options,
    load: Callable[[], ModuleType] | None = None,
) -> FixedOrbitals | GrowingOrbitals | ManyElectrons | OneElectron:
    if system.is_single:
        return OneElectron(system)
    if not system.is_pair:
        return ManyElectrons(system, spin, orbitals, options, load)
    if schedule := growth_schedule(system.geometry, spin, orbitals):
        return GrowingOrbitals(system, schedule, options)
    size = system.geometry.counts.checked(orbitals.given, spin)
    return FixedOrbitals(system, spin, size, options, load)


class Solver(Propagator[Any]):
    """Electrons in a few natural orbitals. The kernel is generated on demand.

    A single active electron is solved exactly, and needs no argument but the system.

    Parameters
    ----------
    norbs
        In 1D: N_o, even. A singlet has N_o/2 spatial orbitals, and a triplet N_o. From three
        electrons on, every spin has N_o/2. For two electrons in either geometry, ``"auto"`` adds
        orbitals during a run as the state needs them.
    orbitals
        For an atom: the number of spatial orbitals with |m| = 0, 1, 2, ... One with |m| > 0 stands
        for +m and -m. Whole shells are (1,), (3, 1), (6, 3, 1) and (10, 6, 3, 1) for the singlet,
        and (2,) and (4, 2) for the triplet. They leave out the orbitals of a frozen core.
    spin
        ``"singlet"``, ``"doublet"``, ``"triplet"``, ``"quartet"`` and so on. The default is the
        lowest that the electrons can have.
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
        default is 5e-6 in 1D and 1e-4 for an atom.
    max_norbs
        With ``norbs="auto"``, the ceiling on N_o: by default 64 in 1D and 80 for an atom. A run
        warns if it needs more.
    precision
        Of the mean field in real time. ``"auto"`` takes single precision from a tolerance of 1e-5
        on, which is faster, unless the light is faint. ``"double"`` never does.
    """

    method: FixedOrbitals | GrowingOrbitals | ManyElectrons | OneElectron
    stationary: StationaryStates
    #: Loads the kernel. Without it, the kernel is generated on demand.
    _load: Callable[[], ModuleType] | None = None

    def __init__(
        self,
        system: System,
        norbs: int | str | None = None,
        spin: str | None = None,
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
        spin = check.spin_of(system.active_electrons, spin)
        wanted = Orbitals(_given_size(system, norbs, orbitals), occupation_tolerance, max_norbs)
        options = Options(convention, form, integrator, threads, precision)
        self.system, self.spin = system, spin
        self.convention, self.form, self.integrator, self.threads, self.precision = astuple(options)

        self.method = self.stationary = _method_for(system, spin, wanted, options, self._load)
        if symmetry := room_of(system).symmetry:
            symmetric = partial(_method_for, symmetry.system(system), spin, wanted, options)
            self.stationary = WithSymmetry(system.grid, self.method, symmetric)

        # For a growing solver, these describe the orbitals that it starts with.
        self._smallest = self.method.smallest
        self.counts, self.norbs, self.orbitals = self._smallest.size
        self.engine = self._smallest.engine
        if isinstance(self.engine, OrbitalEngine):
            self.frozen_phases = self.engine.frozen_phases
        if self.threads > 1 and not self.engine.module.HAS_THREADS:
            warnings.warn(Code.NO_THREADS.message(_NO_THREADS), stacklevel=2)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the specification: each process finds or builds the kernel for its own CPU."""
        return partial(type(self), **self.method.arguments), (self.system,)

    def __repr__(self) -> str:
        return f"<Solver: {self.spin}, norbs={self.settings['norbs']}, {self.system.grid}>"

    def ground_state(
        self, method: str = "imaginary_time", *, tolerance: float = 1e-9, max_steps: int = 20_000
    ) -> Any:
        """The lowest state with this many orbitals, with its energy and its thresholds.

        For two electrons it is an `OrbitalState`, which also has orbital energies. For more, or
        with a frozen core, it is a `DeterminantState`, and for one a `OneElectronState`.

        Parameters
        ----------
        method
            ``"imaginary_time"``, in which the occupations adjust themselves, or for two
            electrons ``"newton"``.
        tolerance
            On the residual ‖(1 - Q⊗Q)(H - E)Ψ‖. It is raised to the level of rounding, which
            matters only on very fine grids, as between nuclei under 0.02 bohr apart.

        Raises
        ------
        ConvergenceError
            With the best state reached in its ``state``.
        """
        state = self.stationary.ground_state(Search(method, tolerance, max_steps))
        notices.warn(notices.messages(stationary_hazards(self.system, state)))
        return state

    def build_kernels(
        self, probe_size: dict[str, Any] | None = None, begun: ElectronState | None = None
    ) -> None:
        """Compile all that a run may need: each size of a growing solver, and a probe's kernel."""
        if probe_size is not None:
            self.method.for_probe(probe_size, begun)
        self.stationary.build_kernels()

    def with_counts(self, counts: Counts) -> "Solver":
        """A growing solver's fixed one for these counts. Any other solver is its own."""
        fixed = self.method.with_counts(counts)
        return self if fixed is self.method else Solver(self.system, **fixed.arguments)

    def kernel(self, absorbing: bool) -> Any:
        return self._smallest.kernel(absorbing)

    def is_stiff(self) -> bool:
        return self._smallest.is_stiff()
