"""Electrons on a grid: H = Σ h_i + Σ v_ij, with h = T + V - iΓ."""

import copy
import typing
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from ..support import checks as check
from ..support.checks import Complexes, Reals
from .basis import Block
from .geometry import BaseGrid, Geometry, require_grid
from .sampling import Profile, sampled
from .species import Species

#: Beyond this distance from the origin, an electron counts as freed.
DEFAULT_RADIUS = 10.0
#: The electrons of each core that can be frozen, and the most that can move.
CORES = {"He": 2, "Ne": 10, "Ar": 18, "Kr": 36, "Xe": 54}
MAX_ACTIVE = 10
#: A job cannot write None, so it has this word.
NO_CORE = "none"

#: What a user's function may raise away from the grid's points.
_UNDEFINED = (ValueError, ArithmeticError, LookupError)


if TYPE_CHECKING:  # Python 3.11 has no default for a type variable.
    from typing_extensions import TypeVar

    G = TypeVar("G", bound=BaseGrid, covariant=True, default=BaseGrid)
else:
    G = typing.TypeVar("G")


@dataclass(frozen=True)
class Absorber:
    """An imaginary potential -iΓ that removes electrons before they reach the wall.

    At a distance r beyond ``start``, Γ = strength · ((r - start) / (edge - start))².
    """

    start: float
    strength: float = 0.5

    def __post_init__(self) -> None:
        check.number("the absorber's start", self.start, least=0)
        check.number("the absorber's strength", self.strength, least=0)

    def on(self, grid: BaseGrid) -> Reals:
        """Γ at the grid's points."""
        if self.start >= grid.edge:
            raise ValueError(
                f"the absorber's start, {self.start:g}, is not inside the box, which ends at "
                f"{grid.edge:g}: lower it, or use a larger box"
            )
        depth = np.maximum(grid.geometry.distance - self.start, 0) / (grid.edge - self.start)
        return np.asarray(self.strength * depth**2)


def frozen_electrons(core: str | None) -> int:
    return CORES[core] if core else 0


def checked_electrons(electrons: object, core: object) -> tuple[int, str | None]:
    """The number of all electrons, and the name of the core."""
    name = None
    if core is not None and str(core).strip().lower() != NO_CORE:
        name = core.strip().capitalize() if isinstance(core, str) else repr(core)
        if name not in CORES:
            raise ValueError(f"core must name a noble gas from {', '.join(CORES)}, not {core!r}")
    count = check.integer("electrons", electrons, 1, max(CORES.values()) + MAX_ACTIVE)
    frozen = frozen_electrons(name)
    if count <= frozen:
        raise ValueError(
            f"the core {name} has {frozen} electrons, and one more must be active, but electrons "
            f"is {count}: it counts the core's too. Raise it, or choose a smaller core"
        )
    if count - frozen > MAX_ACTIVE:
        raise ValueError(
            f"{count - frozen} electrons would be active, and {MAX_ACTIVE} can be at most: lower "
            "electrons, or in an atom freeze a larger core"
        )
    return count, name


class System(Generic[G]):
    """A potential and an interaction, sampled on a grid.

    Parameters
    ----------
    potential
        V as a function of an array x (for an atom, r), or its values at the grid's points.
    interaction
        v as a function of an array of distances r ≥ 0, or its values at r = j · spacing for
        j = 0, ..., points - 1. An atom's is always 1/r₁₂, so leave it out there.
    absorber
        It acts in real time only; stationary states are those of the Hermitian Hamiltonian.
    electrons
        All of them, with those of the core. From 1 to 10 can be active.
    core
        In an atom: the closed shells that do not move, named after their noble gas, as in ``"Ne"``.

    Attributes
    ----------
    grid
        The given one. An atom's default elements are refined where its potential needs that.
    potential, interaction, absorption
        The read-only samples of V, v and Γ.
    """

    electrons = 2
    core: str | None = None
    #: The potential between the points, by which the grid is checked, if that is known.
    finer_potential: Reals | None = None
    #: The energy of fixed nuclei, if it is known. Energies leave it out.
    nuclear_repulsion: float | None = None
    #: What it is called, if a model made it.
    species: Species | None = None
    #: The height of what its potential has in order to match the measured threshold.
    correction = 0.0

    def __init__(
        self,
        grid: G,
        potential: Profile,
        interaction: Profile | None = None,
        absorber: Absorber | None = None,
        *,
        electrons: int = 2,
        core: str | None = None,
    ) -> None:
        require_grid(grid)
        self.electrons, self.core = checked_electrons(electrons, core)
        grid.geometry.sampling.admit(self)
        if absorber is not None:
            check.instance("absorber", absorber, Absorber)
        if callable(potential):
            grid, potential = self._resolve(grid, potential)
        self.grid = grid
        self.absorber = absorber
        where = grid.geometry.coordinate_name, grid.geometry.coordinate
        self.potential = sampled("potential", potential, *where)
        self.interaction = grid.geometry.sampling.interaction(interaction)
        self.absorption = sampled("absorber", absorber.on(grid) if absorber else 0, *where)

    def _resolve(self, grid: Any, potential: Profile) -> tuple[G, Profile]:
        """The grid that suits a function, and its values there."""
        sampler = partial(sampled, "potential", potential, grid.geometry.coordinate_name)
        try:
            changes = grid.geometry.sampling.refined(sampler)
            fitted = grid.changed(**changes) if changes else grid
            values = fitted.geometry.sampling.potential(sampler)
        except _UNDEFINED:
            return grid, potential
        with suppress(*_UNDEFINED):
            self.finer_potential = fitted.geometry.sampling.finer_potential(sampler)
        return fitted, values

    @property
    def geometry(self) -> Geometry:
        return self.grid.geometry

    @property
    def active_electrons(self) -> int:
        """Those outside the core."""
        return self.electrons - frozen_electrons(self.core)

    @property
    def is_pair(self) -> bool:
        """Whether it has just two electrons, as the paper's equations need."""
        return self.electrons == 2

    @property
    def is_single(self) -> bool:
        """Whether just one electron is active."""
        return self.active_electrons == 1

    def require_pair(self, what: str, remedy: str = "leave it out") -> None:
        if not self.is_pair:
            raise ValueError(f"{what} needs two electrons and no frozen core: {remedy}")

    def require_gauge(self, gauge: str | None) -> None:
        if self.core and gauge == "velocity":
            raise ValueError(
                'a frozen core is at rest only in the length gauge: use the gauge "length", or '
                "leave core out"
            )

    @property
    def signature(self) -> Reals:
        """Numbers that tell its potential from any other on this grid."""
        return np.append(self.potential, CORES[self.core]) if self.core else self.potential

    @cached_property
    def is_polar(self) -> bool:
        """Whether it lacks the symmetry z → -z, which makes every force vanish at rest."""
        return self.geometry.sampling.is_polar(self.potential)

    def in_potential(self, rows: Complexes, block: Block) -> Complexes:
        """V on the rows of one block."""
        return np.asarray(self.geometry.spread(self.potential, block) * rows)

    def on(self, grid: BaseGrid) -> "System":
        """The same without an absorber, on a grid whose points are the first of its own."""
        potential = self.potential[: len(grid.geometry.coordinate)]
        return System(grid, potential, electrons=self.electrons, core=self.core)

    def of_one_electron(self, potential: Reals) -> "System":
        """One electron in this potential, with the same grid and absorber."""
        found = copy.copy(self)
        vars(found).pop("is_polar", None)
        vars(found).update(electrons=1, core=None, species=None, finer_potential=None)
        found.potential = potential
        return found

    @property
    def ion_potential(self) -> Reals:
        """What a distant electron feels of the ion."""
        others = (self.electrons - 1) * self.interaction
        return self.geometry.sampling.ion_potential(self.potential, others)

    def pull(self, distance: float) -> float:
        """The kinetic energy that the ion adds to a freed electron this far out."""
        nearest = np.abs(self.geometry.distance - distance).argmin()
        return max(-float(self.ion_potential[nearest]), 0.0)

    def __repr__(self) -> str:
        what = "System" if self.is_pair else f"System of {self.electrons} electron(s)"
        core = f", core={self.core!r}" if self.core else ""
        return f"<{what} on {self.grid}{core}, absorber={self.absorber}>"


class SystemKey:
    """A system as the key of a cache. Two are equal if they have the same stationary states."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._key = (
            system.grid,
            system.electrons,
            system.signature.tobytes(),
            system.interaction.tobytes(),
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SystemKey) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)
