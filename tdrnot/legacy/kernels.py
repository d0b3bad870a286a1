"""The kernels of folders that earlier releases generated, with today's interface."""

from collections.abc import Callable
from copy import copy
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from ..kernels.interface import StateVector
from ..support.checks import Complexes, Reals

#: The versions of the kernels' interface that this package drives.
INTERFACES = (1, 2, 3)


def geometry_of(orbitals: object) -> str:
    """Of a folder of interface 1, which does not name it."""
    return "atom" if orbitals else "line"


def _atom_tables(module: ModuleType, one_body: Any, interaction: Any) -> tuple[Any, Any]:
    """An atom's tables as interface 1 reads them. There, every tile holds every l."""
    lanes, lines, one_body = module.VECTOR_LANES, one_body.lines, copy(one_body)
    tile, lane = np.divmod(one_body.columns, lanes)
    one_body.columns = (tile * lines * 2 * lanes + lane).astype(np.intc)
    angles = interaction.angles(lines)
    ends = np.cumsum([len(each.terms) for each in interaction.passes]) * angles.theta.shape[2]
    project = np.split(angles.project, ends[:-1])
    expand = np.split(angles.expand, ends[:-1])
    passes = [
        SimpleNamespace(**vars(each), project=project[k], expand=expand[k])
        for k, each in enumerate(interaction.passes)
    ]
    thetas = {name: getattr(angles, name)[:, :lines] for name in ("theta", "weighted_theta")}
    return one_body, SimpleNamespace(**vars(interaction) | thetas | {"passes": passes})


class _Interface1:
    """Interface 2 added single precision and more stiff parts. They only save time."""

    evaluations: int
    store: Callable[[], StateVector]

    @property
    def full_evaluations(self) -> float:
        return float(self.evaluations)

    def use_single_precision(self, single: bool) -> None:
        pass

    def one_body_action(self) -> Complexes:
        """Only the next two methods would use it."""
        return np.zeros_like(self.store()[0])

    def lift_orbitals(self, lifts: Reals, kinds: object) -> None:
        pass

    def solve_for_coefficients(self, energies: Reals, turn: Complexes) -> None:
        pass


class _Interface2:
    """Interface 3 added `reload`, short rows, the far field, and visits within implicit steps."""

    load: Callable[..., None]
    store: Callable[[], StateVector]
    #: Version 0.1 cannot interpolate within any step.
    interpolates: bool

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.visits: list[float] = []
        self.visited: list[tuple[float, StateVector]] = []

    def reload(self, form: str, orbitals: Complexes, *arguments: Any) -> None:
        """The rows may be short. It has been loaded before, so `store` has their full length."""
        missing = self.store()[0].shape[1] - orbitals.shape[1]
        self.load(form, np.pad(orbitals, ((0, 0), (0, missing))), *arguments)

    def store_short(self) -> StateVector:
        return self.store()

    def keep_only_monopoles(self, first_point: int) -> None:
        """It keeps them all, which only takes longer."""

    def advance(self, end: float, field: Any, velocity: bool, tolerance: float, stiff: bool) -> str:
        """Where it cannot interpolate, it lands on each time to visit."""
        advance, arguments = super().advance, (field, velocity, tolerance, stiff)  # type: ignore[misc]
        if self.interpolates and not stiff:
            return str(advance(end, *arguments))
        visits, self.visits = self.visits, []
        try:
            while visits and visits[-1] <= end:
                if (status := advance(visits[-1], *arguments)) != "done":
                    return str(status)
                self.visited.append((visits.pop(), self.store()))
            return str(advance(end, *arguments))
        finally:
            self.visits = visits


def adapted(module: ModuleType, geometry: str) -> ModuleType:
    """The module with a ``Kernel`` that is an `OrbitalKernel`."""
    if INTERFACES[-1] == module.INTERFACE:
        return module

    class Kernel2(_Interface2, module.Kernel):  # type: ignore[name-defined]
        interpolates = hasattr(module.Kernel, "visits")

    class Kernel1(_Interface1, Kernel2):
        def __init__(self, one_body: Any, interaction: Any, threads: int) -> None:
            if geometry == "atom":
                one_body, interaction = _atom_tables(module, one_body, interaction)
            super().__init__(one_body, interaction, threads)

    found = ModuleType(module.__name__)
    vars(found).update(vars(module), Kernel=Kernel1 if module.INTERFACE == 1 else Kernel2)
    return found
