"""The solver of a folder that ``python -m codegen`` wrote."""

from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from ..kernels import cache, sources
from ..model.system import System
from ..support.errors import BuildError
from .solver import Solver

#: The version of the kernels' interface that this package drives.
_INTERFACE = 1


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

    def _module(self) -> ModuleType:
        return cache.load(sources.from_folder(f"{self.spin}_{self.norbs}", self.SOURCE))
