"""The kernels of folders that earlier releases generated, with today's interface."""

from collections.abc import Callable
from copy import copy
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from ..kernels.interface import StateVector
from ..support.checks import Complexes, Reals

#: The versions of the kernels' interface that this package drives.
INTERFACES = (1, 2)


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


def adapted(module: ModuleType, geometry: str) -> ModuleType:
    """The module with a ``Kernel`` that is an `OrbitalKernel`."""
    if module.INTERFACE != 1:
        return module

    class Kernel(_Interface1, module.Kernel):  # type: ignore[name-defined]
        def __init__(self, one_body: Any, interaction: Any, threads: int) -> None:
            if geometry == "atom":
                one_body, interaction = _atom_tables(module, one_body, interaction)
            super().__init__(one_body, interaction, threads)

    class LandingKernel(Kernel):
        """Version 0.1 cannot interpolate within a step, so it lands on each time to visit."""

        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            self.visits: list[float] = []
            self.visited: list[tuple[float, StateVector]] = []

        def advance(self, end: float, *arguments: Any) -> str:
            while self.visits and self.visits[-1] <= end:
                status = super().advance(self.visits[-1], *arguments)
                if status != "done":
                    return str(status)
                self.visited.append((self.visits.pop(), self.store()))
            return str(super().advance(end, *arguments))

    found = ModuleType(module.__name__)
    kernel = Kernel if hasattr(module.Kernel, "visits") else LandingKernel
    vars(found).update(vars(module), Kernel=kernel)
    return found
