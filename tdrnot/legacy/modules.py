"""The module paths of earlier releases, for their imports, pickles and generated folders."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Each module that moved, and the modules that now hold its names.
MOVED = {
    # Version 0.1.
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
    "state": "model.representations",
    "system": "model.system",
    # Version 0.2.
    "jobs.cluster": "scans.cluster",
    "jobs.document": "reading.document",
    "jobs.formula": "reading.formula",
    "jobs.heading": "reading.heading",
    "jobs.scan": "scans.scan",
    "jobs.table": "reading.table",
    "jobs.text": "reading.text",
    "jobs.units": "reading.units",
    "jobs.workers": "scans.workers",
    "model.orbital_state": "model.representations",
    "model.wave_function": "model.representations",
    "observables.probe": "observables.context",
    "sphere.coulomb": "polar.coulomb",
    "sphere.eigenstates": "polar.eigenstates",
    "sphere.gaunt": "polar.gaunt",
    "sphere.levels": "polar.levels",
    "sphere.plane": "polar.plane",
    "sphere.radial": "polar.radial",
}


def _homes(fullname: str) -> list[str]:
    package, _, name = fullname.partition(".")
    if package != "tdrnot":
        return []
    return [f"tdrnot.{home}" for home in MOVED.get(name, "").split()]


def moved_from(package: str) -> Callable[[str], ModuleType]:
    """A ``__getattr__`` that gives a package the modules which it once had."""

    def find(name: str) -> ModuleType:
        if not _homes(f"{package}.{name}"):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return import_module(f"{package}.{name}")

    return find


class _Joined(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if not name.startswith("__"):
            for module in map(import_module, _homes(self.__name__)):
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if _homes(fullname) else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Joined(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """A module that moved whole is the very same under its old name."""
        homes = _homes(module.__name__)
        if len(homes) == 1:
            sys.modules[module.__name__] = import_module(homes[0])


sys.meta_path.append(_Finder())
