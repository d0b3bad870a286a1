"""What the compiled kernels offer to Python. `codegen/templates/common` implements it.

Orbitals are the rows of a complex array, and those that are loaded may be short. ``drift`` is the
vector potential A of the velocity gauge, and ``force`` is the electric field E of the length gauge.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..support.checks import Complexes, Reals

#: A field along one axis, as a function of time.
FieldValue = Callable[[float], float]
#: The orbitals of a state, and its phases or its coefficients.
StateVector = tuple[Complexes, Complexes]
#: A further term in the mean field G, from the time and the orbitals.
Inhomogeneity = Callable[[float, Complexes], Complexes]


class Kernel(Protocol):
    """The adaptive time loop, which every kernel has."""

    time: float
    #: The length of the next step, and its upper limit.
    step: float
    longest_step: float
    #: The field along x.
    across: FieldValue | None
    #: The work so far: evaluations of the equations, and accepted and rejected steps.
    evaluations: int
    accepted: int
    rejected: int

    def advance(
        self,
        end: float,
        field: FieldValue | None,
        velocity_gauge: bool,
        tolerance: float,
        stiff: bool,
    ) -> str:
        """Step from ``time`` to ``end``. Returns "done", "field", "singular" or "stalled"."""


class OrbitalKernel(Kernel, Protocol):
    """The TDRNOT equations, for one spin and one number of orbitals."""

    #: `advance` stops as "singular" at this gap between occupations, or at this least √n.
    least_gap: float
    least_root: float
    #: The amplitude below which C⁻¹ is damped, and the least that weighs an orbital's error.
    damping: float
    error_floor: float
    #: The width of the one-body spectrum. If it is set, steps of order 4 are taken where they pay.
    spread: float
    #: The times at which to interpolate the state, the next one last, and the short rows found.
    visits: list[float]
    visited: list[tuple[float, StateVector]]
    #: The evaluations, each counted by the share of the basis that was in use.
    full_evaluations: float
    #: The x components of what `evaluate` takes.
    drift_x: float
    force_x: float

    def load(self, form: str, orbitals: Complexes, extra: ArrayLike = (), shift: float = 0) -> None:
        """Set the state, in the form "pino", "parallel" or "matrix". ``shift`` is taken off h."""

    def reload(self, form: str, orbitals: Complexes, extra: ArrayLike, shift: float) -> None:
        """`load`, before `advance`. A basis that has adapted to these orbitals stays as it is."""

    def store(self) -> StateVector: ...

    def store_short(self) -> StateVector:
        """The same without the lines that its basis lacks at present; see `model.rows`."""

    def evaluate(self, drift: float = 0, force: float = 0) -> None: ...

    def rate(self) -> StateVector:
        """The time derivative that `evaluate` found."""

    # What may be set between `load` and `advance`.

    def use_single_precision(self, single: bool) -> None: ...

    def drive(self, source: Inhomogeneity) -> None: ...

    def freeze(self) -> None:
        """Fix A, B and C of Eq. (33) at their present values."""

    def one_body_action(self) -> Complexes:
        """(h - shift) Φ, as short rows."""

    def lift_orbitals(self, lifts: Reals, kinds: NDArray[np.intp]) -> None:
        """Implicit steps may solve for orbital n with h + lifts[kinds[n]]."""

    def solve_for_coefficients(self, energies: Reals, turn: Complexes) -> None:
        """Implicit steps also take the stiff part of C, from h's eigenvalues and eigenvectors."""

    # For stationary states.

    def action(self, orbitals: Complexes, coefficients: Complexes) -> tuple[Complexes, Complexes]:
        """hΦ and G = (vΨ) Φ*, for Ψ = Φ C Φᵀ."""

    def factor(self, potential: Reals, tau: float) -> None:
        """Prepare `solve` for 1 + τ (T + potential)."""

    def solve(self, orbitals: Complexes) -> Complexes: ...

    def orbital_energies(self, orbitals: Complexes) -> Reals: ...

    def newton(
        self, occupations: Reals, pair_energy: Reals, pair_interaction: Reals
    ) -> tuple[Reals, Reals]:
        """F of the paper's Appendix E, and its Jacobian."""


class DeterminantKernel(Kernel, Protocol):
    """The equations of any number of electrons; see determinants/determinant_stepper.pxi.

    Its coefficients are those of `SpinFunctions`, and have the norm one.
    """

    #: As `OrbitalKernel` has them.
    error_floor: float
    spread: float
    full_evaluations: float

    def load(self, orbitals: Complexes, coefficients: Complexes, shift: float = 0) -> None:
        """``shift`` is taken off H."""

    def store(self) -> tuple[Complexes, Complexes, complex]:
        """Short rows, the coefficients, and the logarithm of Ψ's factor since `load`."""

    def evaluate(self, drift: float = 0, force: float = 0) -> None: ...

    def rate(self) -> tuple[Complexes, Complexes, complex]:
        """The time derivative that `evaluate` found."""

    def action(self) -> tuple[Complexes, Complexes, Complexes]:
        """hΦ, UΦ and (H - shift) c."""

    # What the last evaluation found.

    def density(self) -> Complexes:
        """D between the rows, summed over the spins and over ±m."""

    def orbital_energies(self) -> Reals: ...

    def pair_hamiltonian(self) -> Complexes: ...

    # These stay as they are set.

    def regularise(self, damping: float) -> None: ...

    def use_single_precision(self, single: bool) -> None: ...

    def lift_orbitals(self, lifts: Reals, kinds: NDArray[np.intp]) -> None: ...

    def solve_for_coefficients(self, energies: Reals) -> None:
        """Implicit steps take each coefficient with this energy."""

    def factor(self, potential: Reals, tau: float) -> None:
        """Prepare `solve` for 1 + τ (T + potential), outside any core."""

    def solve(self, orbitals: Complexes) -> Complexes: ...


class IonKernel(Kernel, Protocol):
    """Any number of functions of one electron, which move under h."""

    def load(self, rows: Complexes, blocks: Sequence[int], shift: float) -> None: ...

    def act(self, force: float = 0, force_x: float = 0) -> None:
        """Replace the rows by h - shift times them."""

    def store(self) -> Complexes: ...

    def store_short(self) -> Complexes: ...


class ExactKernel(Kernel, Protocol):
    """The TDSE of two electrons, with one matrix for each block."""

    def load(self, blocks: Sequence[NDArray[Any]], shift: float = 0) -> None: ...

    def store(self) -> list[Complexes]: ...
