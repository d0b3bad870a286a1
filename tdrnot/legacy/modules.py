"""The module paths of earlier releases, for their imports, pickles and generated folders."""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

#: Each module that moved, and the modules that now hold its names.
MOVED = {
    # Version 0.1.
    "bare": "response.bare",
    "distributions": "geometries.line.distributions model.distribution",
    "errors": "support.errors",
    "exact": "solvers.exact",
    "export": "storage.export entry.opening",
    "storage.export": "entry.opening",
    "field": "pulses.field",
    "grid": "geometries.line.grid",
    "models": "geometries.line.models",
    "propagation": "solvers.base",
    "results": "storage.results",
    "run": "model.run",
    "solver": "solvers.solver solvers.generated",
    "spectra": "observables.spectra response.linear",
    "state": "model.representations",
    "system": "model.system",
    # Version 0.2.
    "jobs.cluster": "scans.cluster",
    "jobs.document": "reading.document",
    "jobs.formula": "reading.formula",
    "jobs.heading": "reading.heading",
    "jobs.job": "jobs.limits",
    "jobs.scan": "scans.scan",
    "jobs.table": "reading.table",
    "jobs.text": "reading.text",
    "jobs.units": "reading.units",
    "jobs.workers": "scans.workers",
    "model.orbital_state": "model.representations",
    "model.wave_function": "model.representations",
    "observables.probe": "observables.context",
    "sphere.coulomb": "geometries.partial_waves.coulomb",
    "sphere.eigenstates": "geometries.partial_waves.eigenstates",
    "sphere.gaunt": "geometries.partial_waves.gaunt",
    "sphere.levels": "geometries.partial_waves.levels",
    "sphere.plane": "model.room geometries.partial_waves.plane",
    "sphere.radial": "geometries.partial_waves.radial",
    # Version 0.3. A module that still exists has lost some names to these.
    "jobs.runner": "entry.running",
    "model.state": "model.electrons model.geometry",
    "storage.results": "entry.opening",
    "solvers.bare": "response.bare",
    "solvers.cross_section": "response.cross_section",
    "solvers.propagation": "solvers.base",
    "solvers.response": "response.linear",
}

#: The packages of versions 0.2 and 0.3 that moved with their modules.
MOVED_PACKAGES = {
    "line": "geometries.line",
    "sphere": "geometries.atom",
    "spheroid": "geometries.diatomic",
    "polar": "geometries.partial_waves",
    "planar": "geometries.any_polarisation",
}


def _homes(fullname: str) -> list[str]:
    """The modules that hold the names of an old one today. There are none if it never moved."""
    top, _, name = fullname.partition(".")
    if top != "tdrnot":
        return []
    if name in MOVED:
        return [f"tdrnot.{home}" for home in MOVED[name].split()]
    package, dot, module = name.partition(".")
    if package in MOVED_PACKAGES and "." not in module:  # They held no further packages.
        home = f"tdrnot.{MOVED_PACKAGES[package]}{dot}{module}"
        if find_spec(home):
            return [home]
    return []


def _old_attribute(old: str, name: str) -> Any:
    """A module that an old package held, or a name that an old module held."""
    if not name.startswith("__"):
        if _homes(f"{old}.{name}"):
            return import_module(f"{old}.{name}")
        for module in map(import_module, _homes(old)):
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {old!r} has no attribute {name!r}")


def moved_from(package: str) -> Callable[[str], Any]:
    """A ``__getattr__`` that gives a package what it once had."""
    return partial(_old_attribute, package)


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        return _old_attribute(self.__name__, name)


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if not _homes(fullname):
            return None
        # An old package has no folder. With the new one's, its modules would be loaded twice.
        is_package = fullname.removeprefix("tdrnot.") in MOVED_PACKAGES
        return ModuleSpec(fullname, self, is_package=is_package)

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """A module that moved whole is the very same under its old name."""
        homes = _homes(module.__name__)
        if len(homes) == 1 and not hasattr(module, "__path__"):
            sys.modules[module.__name__] = import_module(homes[0])


sys.meta_path.append(_Finder())
