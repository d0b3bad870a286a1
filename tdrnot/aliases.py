"""Module paths of version 0.1, so that its imports, pickles and generated folders keep working."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Each module that moved, and the modules that now hold its names.
MOVED = {
    "bare": "solvers.bare",
    "distributions": "line.distributions model.distribution",
    "errors": "support.errors",
    "exact": "solvers.exact",
    "export": "storage.export",
    "field": "pulses.field",
    "grid": "line.grid",
    "models": "line.models",
    "propagation": "solvers.propagation",
    "results": "storage.results",
    "run": "model.run",
    "solver": "solvers.solver solvers.generated",
    "spectra": "observables.spectra solvers.response",
    "state": "model.wave_function",
    "system": "model.system",
}


class _Alias(ModuleType):
    def __getattr__(self, name: str) -> Any:
        for home in MOVED[self.__name__.partition(".")[2]].split() * (not name.startswith("__")):
            if hasattr(module := import_module(f"tdrnot.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, name = fullname.partition(".")
        return ModuleSpec(fullname, self) if package == "tdrnot" and name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Alias(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        pass


sys.meta_path.append(_Finder())
