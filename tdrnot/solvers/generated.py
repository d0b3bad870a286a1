"""The solver of a folder that ``python -m codegen`` wrote."""

from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from ..kernels import cache, sources
from ..model.system import System
from ..support.errors import BuildError
from .solver import Solver

#: The versions of the kernels' interface that this package drives.
_INTERFACES = (1, 2)


class GeneratedSolver(Solver):
    """The base of the ``Solver`` in a folder that ``python -m codegen`` wrote."""

    NORBS: ClassVar[int]
    #: An atom's counts for each |m|.
    ORBITALS: ClassVar[tuple[int, ...] | None] = None
    SPIN: ClassVar[str]
    INTERFACE: ClassVar[int]
    SOURCE: ClassVar[Path]

    def __init__(self, system: System, **options: Any) -> None:
        size = (
            f"--orbitals {','.join(map(str, self.ORBITALS))}"
            if self.ORBITALS
            else f"--norbs {self.NORBS}"
        )
        if self.INTERFACE not in _INTERFACES:
            raise BuildError(
                f"{self.SOURCE} comes from another version of tdrnot: run "
                f"`python -m codegen {size} --spin {self.SPIN}` again"
            )
        for name, value in (
            ("norbs", self.NORBS),
            ("orbitals", self.ORBITALS),
            ("spin", self.SPIN),
        ):
            if (given := options.pop(name, None)) is not None and not np.array_equal(
                given, value or ()
            ):
                raise ValueError(f"{name} is fixed at {value!r} here: use tdrnot.Solver for others")
        norbs = None if self.ORBITALS else self.NORBS
        super().__init__(system, norbs, self.SPIN, orbitals=self.ORBITALS, **options)

    def _module(self) -> ModuleType:
        name = sources.kernel_name("generated", self.spin, self.ORBITALS or [self.norbs])
        return cache.load(sources.from_folder(name, self.SOURCE))
