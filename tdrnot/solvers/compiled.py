"""What the methods share that run one kernel, with a fixed number of orbitals."""

from dataclasses import asdict
from types import ModuleType
from typing import Any, Self

from ..kernels import cache, sources
from ..model.basis import Counts
from ..model.electrons import S
from ..model.engines import STIFF, OrbitalEngine
from ..model.many_engine import ManyEngine
from ..model.orbital_counts import Size
from ..model.room import room_of
from ..propagation.method import Method
from ..stationary.interface import StationaryStates
from ..support import machine
from .options import Options


class CompiledMethod(Method[S], StationaryStates):
    size: Size
    options: Options
    engine: OrbitalEngine | ManyEngine

    def _on_demand(self, electrons: int | None = None) -> ModuleType:
        """With ``electrons``, it is the kernel of determinants."""
        engines, (_, norbs, orbitals) = room_of(self.system).engines, self.size
        arguments = norbs, self.spin, orbitals or (), engines.name, engines.prefix
        return cache.load(sources.on_demand(*arguments, electrons))

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments of the `Solver` that has this method, apart from the system."""
        size = {self.system.geometry.counts.key: self.size.argument}
        return {"norbs": None, "spin": self.spin} | asdict(self.options) | size

    @property
    def settings(self) -> dict[str, Any]:
        own = {"norbs": self.size.norbs, "kernel": self.engine.module.__name__}
        return {"solver": "tdrnot"} | self.arguments | own

    @property
    def smallest(self) -> Self:
        return self

    def with_counts(self, counts: Counts) -> Self:
        """It has only its own."""
        return self

    @property
    def _threads(self) -> int:
        if self.options.threads > 1 and self.engine.module.HAS_THREADS:
            return min(self.options.threads, machine.usable_cores())
        return 1

    def is_stiff(self) -> bool:
        if self.options.integrator == "auto":
            return bool(self.engine.energy_spread + self.system.absorption.max() > STIFF)
        return self.options.integrator == "implicit"

    def build_kernels(self) -> None:
        """Its one kernel is built already."""

    def truncation_warning(self, adopted: S) -> str:
        return f"N_o = {self.size.norbs} leaves out {{value:.2%}} of the state: use more orbitals."
