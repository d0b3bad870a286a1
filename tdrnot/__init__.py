"""Time-dependent renormalized natural orbital theory for two electrons in one dimension.

All quantities are in atomic units. The public interface is `__all__`, with the modules
`observables`, `pulses`, `plots`, `reproduce` and `kernels.cache` as docs/library.md lists them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import observables, pulses
from ._version import __version__
from .bare import propagate_bare
from .distributions import momentum_distribution, pair_density, photoelectron_spectrum
from .errors import BuildError, ConvergenceError, Interrupted, PhysicsWarning, PropagationError
from .exact import ExactSolver
from .field import Field
from .grid import Grid
from .models import helium, molecule, moshinsky
from .run import Run
from .solver import Solver
from .spectra import (
    Spectrum,
    absorption_spectrum,
    harmonic_spectrum,
    linear_response,
    response_spectrum,
)
from .state import OrbitalState, State, WaveFunction
from .system import Absorber, System

if TYPE_CHECKING:
    from .export import export_csv, summary
    from .jobs.converge import converge
    from .jobs.job import Job
    from .jobs.runner import resume, run_job
    from .jobs.scan import scan
    from .jobs.units import quantity
    from .plots import plot
    from .results import load, save

#: These need h5py, pydantic or matplotlib, so they are imported on first use.
_LAZY = {
    "Job": "jobs.job",
    "converge": "jobs.converge",
    "export_csv": "export",
    "load": "results",
    "plot": "plots",
    "quantity": "jobs.units",
    "resume": "jobs.runner",
    "run_job": "jobs.runner",
    "save": "results",
    "scan": "jobs.scan",
    "summary": "export",
}

__all__ = [
    "Absorber", "BuildError", "ConvergenceError", "ExactSolver", "Field", "Grid", "Interrupted",
    "Job", "OrbitalState", "PhysicsWarning", "PropagationError", "Run", "Solver", "Spectrum",
    "State", "System", "WaveFunction", "__version__", "absorption_spectrum", "converge",
    "export_csv", "harmonic_spectrum", "helium", "linear_response", "load", "molecule",
    "momentum_distribution", "moshinsky", "observables", "pair_density", "photoelectron_spectrum",
    "plot", "propagate_bare", "pulses", "quantity", "response_spectrum", "resume", "run_job",
    "save", "scan", "summary",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'tdrnot' has no attribute {name!r}")
    return getattr(import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
