"""The compiled kernel for any number of electrons, as the solver sees it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from types import ModuleType
from typing import Any

import numpy as np

from ..determinants.potentials import KernelTables, Term
from ..determinants.space import ActiveSpace
from ..determinants.spin_functions import PLUS, SpinFunctions
from ..determinants.tables import DeterminantTables
from ..kernels.interface import DeterminantKernel, Kernel
from ..support.checks import Complexes, Reals
from ..support.notices import Hazards
from .basis import Block
from .determinant_state import DeterminantState, ManyElectronState
from .needs import OrbitalStep
from .rows import overlaps, padded
from .system import System

#: D⁻¹ is damped for occupations below this share of the largest. Rounding leaves 1e-16 in them.
DAMPING = 1e-11


@lru_cache(2)
def _tables(space: ActiveSpace, mirror_sign: int, module: ModuleType) -> DeterminantTables:
    return DeterminantTables(spin_functions(space, mirror_sign), module)


@lru_cache(2)
def spin_functions(space: ActiveSpace, mirror_sign: int) -> SpinFunctions:
    return SpinFunctions(space, mirror_sign)


@dataclass
class ManyEngine(ABC):
    """A compiled kernel, set up for one system."""

    system: System
    space: ActiveSpace
    module: ModuleType
    mirror_sign: int = PLUS

    @cached_property
    def functions(self) -> SpinFunctions:
        return spin_functions(self.space, self.mirror_sign)

    @cached_property
    def tables(self) -> KernelTables:
        determinants = _tables(self.space, self.mirror_sign, self.module)
        return KernelTables(determinants, self.terms(), self.module.COMPONENTS_IN_A_GROUP)

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.system.geometry.blocks(self.space.counts)

    def kernel(
        self, absorbing: bool, threads: int = 1, screening: Reals | None = None
    ) -> DeterminantKernel:
        """Fresh working memory. ``screening`` is a potential that implicit steps solve with."""
        screening = 0 * self.system.potential if screening is None else screening
        kernel = self.new_kernel(absorbing, threads, screening)
        kernel.regularise(DAMPING)
        return kernel

    @abstractmethod
    def new_kernel(self, absorbing: bool, threads: int, screening: Reals) -> DeterminantKernel: ...

    @abstractmethod
    def terms(self) -> Mapping[int, Sequence[Term]]:
        """Those of the interaction, by their azimuthal order."""

    @property
    @abstractmethod
    def energy_spread(self) -> float:
        """The width of the one-body spectrum, which limits an explicit time step."""

    @abstractmethod
    def hartree(self, weights: Reals) -> Reals:
        """Roughly the potential of one electron with these probabilities at the points."""

    @abstractmethod
    def low_functions(self, block: Block) -> Complexes:
        """Rough orbitals from the lowest on, at least as many as the block has."""

    # A geometry may have these.

    @property
    def core_energy(self) -> float:
        return 0.0

    @property
    def core_potential(self) -> Reals:
        """A frozen core's direct field."""
        return np.zeros_like(self.system.potential)

    def off_core(self, rows: Complexes) -> Complexes:
        """The rows without their parts in a frozen core."""
        return rows

    def inner(self) -> "ManyEngine":
        """The same on the part of the grid that a ground state fills, where a search is cheap."""
        return self

    def from_inner(self, inner: "ManyEngine", rows: Complexes) -> Complexes:
        return rows

    def subshells(self, block: Block, orbitals: Sequence[Complexes]) -> Sequence[str | None]:
        """The names of a block's orbitals, which come in the order in which they are filled."""
        return [None] * len(orbitals)

    def hazards(self, ground: DeterminantState) -> Hazards:
        """Whether a minimum in these orbitals breaks a symmetry of the system."""
        return {}

    # Between a kernel's arrays and a state.

    def orthonormal(self, rows: Complexes) -> Complexes:
        """The nearest orthonormal orbitals outside the core, by Löwdin's method."""
        rows = self.off_core(padded(rows, self.system.geometry.size))
        found = np.empty_like(rows)
        for block in self.blocks:
            own = rows[block.rows]
            values, vectors = np.linalg.eigh(overlaps(own, own).T)
            found[block.rows] = (vectors / np.sqrt(values)) @ vectors.conj().T @ own
        return found

    def completed(self, kept: Sequence[Complexes], spare: Sequence[Complexes]) -> Complexes:
        """Each block's kept functions, and then as many of its spare ones as it lacks."""
        rows = np.zeros((sum(self.space.counts), self.system.geometry.size), complex)
        for block, first, rest in zip(self.blocks, kept, spare, strict=True):
            count = block.rows.stop - block.rows.start
            rows[block.rows, block.columns] = np.vstack([first, rest])[:count]
        for _ in range(2):  # What little is new in a spare function must be outside the core too.
            rows = self.off_core(rows)
            for block in self.blocks:
                own = block.rows, block.columns
                rows[own] = np.linalg.qr(rows[own].T)[0].T
        return rows

    def state(self, rows: Complexes, coefficients: Complexes) -> DeterminantState:
        basis, expanded = self.orthonormal(rows), self.functions.expanded(coefficients)
        return DeterminantState(self.system.grid, self.space, basis, expanded)

    def load(self, kernel: DeterminantKernel, state: DeterminantState, shift: float = 0.0) -> None:
        """The kernel gets the state with the norm one."""
        coefficients = self.functions.contracted(state.coefficients)
        size = max(float(np.linalg.norm(coefficients)), np.finfo(float).tiny)
        kernel.load(self.orthonormal(state.basis), coefficients / size, shift)


class ExactManyEngine(ABC):
    """The TDSE of more than two electrons. Nothing in it comes from `derivations`."""

    module: ModuleType
    #: That of its space.
    dimension: int

    @abstractmethod
    def eigenstates(self, count: int, tolerance: float) -> list[ManyElectronState]: ...

    @abstractmethod
    def adopt(self, state: ManyElectronState) -> ManyElectronState:
        """As a full wave function."""

    @abstractmethod
    def stepper(self, state: Any, is_loose: bool) -> tuple[Kernel, float]:
        """A kernel for real time, and the state's energy. A loose one takes steps of order 4."""

    @abstractmethod
    def load(self, kernel: Any, state: Any, shift: float) -> None:
        """The kernel gets the state with the norm one. ``shift`` is taken off h."""

    @abstractmethod
    def stored(self, kernel: Any) -> ManyElectronState: ...

    @abstractmethod
    def interaction_energy(self, state: Any) -> float: ...

    @abstractmethod
    def mutual_force(self, state: Any) -> float: ...


@dataclass(frozen=True)
class ExactManySupport:
    #: Raises a `ValueError` unless it takes this system's electrons and mmax, and they fit.
    require: Callable[[System, int | None], None]
    engine: Callable[[System, str], ExactManyEngine]


@dataclass(frozen=True)
class ManySupport:
    """How a geometry takes any number of electrons."""

    engine: Callable[[System, ActiveSpace, ModuleType], ManyEngine]
    #: For a number of active electrons, a core and a spin: a job's keys for its orbitals.
    default_size: Callable[[int, str | None, str], Mapping[str, Any]]
    #: For the same: the usual sizes, from Hartree-Fock theory on.
    orbital_steps: Callable[[int, str | None, str], list[OrbitalStep]]
    #: Each value of a job's orbitals that `converge` tries, if it does not simply raise N_o.
    more_orbitals: Callable[[System, tuple[int, ...]], Iterator[dict[str, Any]]] | None = None
    exact: ExactManySupport | None = None
