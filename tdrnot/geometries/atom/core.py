"""A frozen core, from the spherical Hartree-Fock state of the atom or of its closed-shell ion."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import accumulate
from types import ModuleType

import numpy as np

from ...model.system import CORES, System
from ...support.checks import Complexes, Reals
from ...support.errors import ConvergenceError
from ..partial_waves.grid import grid_3d
from ..partial_waves.radial import Elements

#: The l of each shell, in the order in which neutral atoms fill them: 1s, 2s, 2p, 3s, ...
SHELL_ORDER = (0, 0, 1, 0, 1, 0, 2, 1, 0, 2, 1, 0)
#: A ground state lies within this distance of the deepest point.
_INNER_RADIUS = 25.0
#: The core's fields are cut where less than this is left of its probability. The energies then
#: change by under 1e-8.
_TAIL = 1e-13
#: The self-consistent field is converged to this commutator, from so many earlier iterations.
_COMMUTATOR, _REMEMBERED, _MOST_ITERATIONS = 1e-9, 8, 200
#: Rounding leaves a commutator of this share of the highest kinetic energy.
_NOISE = 1e-14


def capacity(l: int) -> int:
    return 2 * (2 * l + 1)


def closed_shells(electrons: int) -> tuple[int, ...]:
    """The l of the shells that so many electrons fill completely."""
    totals = accumulate(map(capacity, SHELL_ORDER))
    return SHELL_ORDER[: sum(total <= electrons for total in totals)]


class _Fields:
    """The one-electron matrices on some radial elements. Their factors are the kernel's."""

    def __init__(self, elements: Elements, potential: Reals, module: ModuleType) -> None:
        self.elements, self.potential, self.module = elements, potential, module
        self.coulomb = cache(elements.coulomb)
        self._kinetic = elements.dense(elements.stiffness) / 2

    def bare(self, l: int) -> Reals:
        return np.asarray(self._kinetic + np.diag(self.potential + self.elements.barrier(l) / 2))

    def direct(self, densities: Sequence[Reals]) -> Reals:
        """``densities`` are Σ u(r) u(r′) over the closed shells of each l."""
        weights = sum((2 * l + 1) * each.diagonal() for l, each in enumerate(densities))
        return np.asarray(self.module.CORE_DIRECT * self.coulomb(0) @ weights)

    def exchange(self, densities: Sequence[Reals], l: int) -> Reals:
        total = np.zeros_like(densities[0])
        inner = (slice(len(total)),) * 2
        for shell, density in enumerate(densities):
            for k in range(abs(l - shell), l + shell + 1, 2):
                factor = self.module.shell_exchange(l, shell, k, (l + shell + k) // 2)
                total += factor * self.coulomb(k)[inner] * density
        return np.asarray(self.module.CORE_EXCHANGE * total)

    def fock(self, densities: Sequence[Reals], l: int) -> Reals:
        return self.bare(l) + np.diag(self.direct(densities)) + self.exchange(densities, l)


def _lowest(matrices: Sequence[Reals], counts: Sequence[int]) -> list[Reals]:
    return [
        np.linalg.eigh(each)[1].T[:count] for each, count in zip(matrices, counts, strict=False)
    ]


def _extrapolated(history: Sequence[tuple[Reals, Reals]]) -> Reals:
    """Pulay's mean of earlier Fock matrices, whose commutators cancel best."""
    focks, errors = (np.array(each) for each in zip(*history, strict=True))
    differences = (errors[:-1] - errors[-1]).reshape(len(errors) - 1, errors[-1].size)
    weights = np.linalg.lstsq(differences.T, -errors[-1].ravel())[0]
    return np.asarray(focks[-1] + np.tensordot(weights, focks[:-1] - focks[-1], 1))


def screened(r: Reals, electrons: float, charge: float) -> Reals:
    """Roughly the potential of so many electrons around a nucleus, after Thomas and Fermi.

    The fit is that of T. Tietz, J. Chem. Phys. 22, 2094 (1954).
    """
    x = r * charge ** (1 / 3) / 0.8853
    return np.asarray(electrons * (1 - 1 / (1 + 0.53625 * x) ** 2) / r)


def _hartree_fock(fields: _Fields, shells: Sequence[int]) -> list[Reals]:
    """The radial functions of each l."""
    counts, r = np.bincount(shells).tolist(), fields.elements.r
    electrons = sum(map(capacity, shells))
    guess = np.diag(screened(r, electrons - 1, electrons))
    functions = _lowest([fields.bare(l) + guess for l in range(len(counts))], counts)
    history: list[tuple[Reals, Reals]] = []
    for _ in range(_MOST_ITERATIONS):
        densities = np.array([each.T @ each for each in functions])
        fock = np.array([fields.fock(list(densities), l) for l in range(len(counts))])
        commutator = fock @ densities - densities @ fock
        if np.abs(commutator).max() < max(_COMMUTATOR, _NOISE * np.abs(fock).max()):
            return functions
        history = [*history[1 - _REMEMBERED :], (fock, commutator)]
        functions = _lowest(list(_extrapolated(history)), counts)
    raise ConvergenceError(
        f"the Hartree-Fock state of {electrons} electrons, which gives the core, did not converge: "
        "check that the nucleus binds them, or leave core out"
    )


@dataclass(frozen=True)
class FrozenCore:
    fields: _Fields
    #: The radial functions of each l. They are zero from the point `reach` on.
    functions: list[Reals]
    reach: int

    @cached_property
    def _densities(self) -> list[Reals]:
        return [each.T @ each for each in self.functions]

    @cached_property
    def energy(self) -> float:
        """Each electron has the mean of its bare energy and its Fock energy."""
        total = 0.0
        for l, density in enumerate(self._densities):
            both = self.fields.bare(l) + self.fields.fock(self._densities, l)
            total += capacity(l) * float(np.vdot(density, both)) / 2
        return total

    def direct(self, r: Reals) -> Reals:
        """On a grid that begins with its own points."""
        own = self.fields.direct(self._densities)
        electrons = sum(capacity(l) * len(each) for l, each in enumerate(self.functions))
        return np.r_[own, electrons / r[len(own) :]]

    def exchange_with(self, l: int) -> Reals:
        """Between the points within its reach."""
        return self.fields.exchange(
            [each[: self.reach, : self.reach] for each in self._densities], l
        )

    def shells(self, l: int) -> Reals:
        """The functions with this l, within its reach. There may be none."""
        return (
            self.functions[l][:, : self.reach]
            if l < len(self.functions)
            else np.zeros((0, self.reach))
        )

    def projected_off(self, rows: Complexes, first_l: int, points: int) -> Complexes:
        """Rows that begin with this l, without their parts in the core."""
        waves = rows.reshape(len(rows), -1, points).copy()
        for line in range(min(waves.shape[1], len(self.functions) - first_l)):
            own, shells = waves[:, line, : self.reach], self.shells(first_l + line)
            own -= own @ shells.T @ shells
        return waves.reshape(rows.shape)


def inner_edges(system: System) -> tuple[float, ...]:
    grid = grid_3d(system)
    reach = grid.r[system.potential.argmin()] + _INNER_RADIUS
    return grid.edges[: int(np.searchsorted(grid.edges, reach)) + 1]


def core_of(system: System, module: ModuleType) -> FrozenCore:
    assert system.core
    edges, order = inner_edges(system), grid_3d(system).order
    potential = system.potential[: (len(edges) - 1) * (order - 1) - 1].tobytes()
    return _frozen_core(edges, order, potential, system.electrons, system.core, module)


@lru_cache(8)
def _frozen_core(
    edges: tuple[float, ...],
    order: int,
    potential: bytes,
    electrons: int,
    name: str,
    module: ModuleType,
) -> FrozenCore:
    """``electrons`` are all of the atom's. The arguments can be hashed, so that runs share it."""
    fields = _Fields(Elements(edges, order), np.frombuffer(potential), module)
    shells, counts = closed_shells(electrons), np.bincount(closed_shells(CORES[name]))
    if len(fields.potential) <= shells.count(0):
        raise ValueError(f"the grid has too few points for the core {name}: give it more edges")
    whole = _hartree_fock(fields, shells)
    functions = [each[:count].copy() for each, count in zip(whole, counts, strict=False)]
    tails = np.cumsum((np.vstack(functions) ** 2).max(axis=0)[::-1])[::-1]
    reach = int(np.count_nonzero(tails > _TAIL))
    for each in functions:
        each[:, reach:] = 0
        each[:] = np.linalg.qr(each.T)[0].T
    return FrozenCore(fields, functions, reach)
