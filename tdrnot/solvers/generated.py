"""The solver of a folder that ``python -m codegen`` wrote."""

from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from ..kernels import cache, sources
from ..legacy import kernels as legacy
from ..model.room import room_of
from ..model.system import System
from ..support import checks as check
from ..support.errors import BuildError
from .solver import Solver


class GeneratedSolver(Solver):
    """The base of the ``Solver`` in a folder that ``python -m codegen`` wrote."""

    NORBS: ClassVar[int]
    #: An atom's counts for each |m|.
    ORBITALS: ClassVar[tuple[int, ...] | None] = None
    GEOMETRY: ClassVar[str | None] = None
    SPIN: ClassVar[str]
    #: The active electrons of a kernel of determinants. The paper's kernel has None.
    ELECTRONS: ClassVar[int | None] = None
    INTERFACE: ClassVar[int]
    SOURCE: ClassVar[Path]

    def __init__(self, system: System, **options: Any) -> None:
        if self.INTERFACE not in legacy.INTERFACES:
            raise BuildError(
                f"{self.SOURCE} comes from another version of tdrnot: run "
                f"`python -m codegen {self._size_flag()} --spin {self.SPIN}` again"
            )
        fixed = {"norbs": self.NORBS, "orbitals": self.ORBITALS, "spin": self.SPIN}
        for name, value in fixed.items():
            given = options.pop(name, None)
            if given is not None and not np.array_equal(given, value or ()):
                raise ValueError(f"{name} is fixed at {value!r} here: use tdrnot.Solver for others")
        check.instance("system", system, System)
        self._require_electrons(system)
        self._load = partial(self._module, system)
        norbs = None if self.ORBITALS else self.NORBS
        super().__init__(system, norbs, self.SPIN, orbitals=self.ORBITALS, **options)

    def _size_flag(self) -> str:
        if self.ORBITALS:
            return f"--orbitals {','.join(map(str, self.ORBITALS))}"
        return f"--norbs {self.NORBS}"

    def _require_electrons(self, system: System) -> None:
        electrons = system.active_electrons
        if system.is_single:
            raise ValueError("one electron needs no generated kernel: use tdrnot.Solver")
        if (None if system.is_pair else electrons) != self.ELECTRONS:
            flags = "--core" if system.core and electrons == 2 else f"--electrons {electrons}"
            raise ValueError(
                f"this kernel is for other electrons: run `python -m codegen` with {flags}"
            )

    def _module(self, system: System) -> ModuleType:
        own = self.GEOMETRY or legacy.geometry_of(self.ORBITALS)
        needed = room_of(system).engines.name
        if own != needed:
            raise ValueError(
                f"this kernel is for the geometry {own!r}: run `python -m codegen` with "
                f"--geometry {needed}"
            )
        prefix = f"generated_e{self.ELECTRONS}_" if self.ELECTRONS else "generated_"
        name = sources.kernel_name(prefix, self.SPIN, self.ORBITALS or [self.NORBS])
        return legacy.adapted(cache.load(sources.from_folder(name, self.SOURCE)), own)
