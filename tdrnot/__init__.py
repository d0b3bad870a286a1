"""Time-dependent renormalized natural orbital theory for atoms and molecules, in 1D or in 3D.

All quantities are in atomic units. docs/api.md lists the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import geometries as geometries
from . import observables, pulses
from ._version import __version__
from .geometries.atom.grid import SphericalGrid
from .geometries.atom.models import atom, tong_lin
from .geometries.diatomic.grid import SpheroidalGrid
from .geometries.diatomic.models import diatomic
from .geometries.line.distributions import momentum_distribution, photoelectron_spectrum
from .geometries.line.grid import Grid
from .geometries.line.models import helium, molecule, moshinsky
from .legacy.modules import moved_from
from .model.determinant_state import DeterminantState
from .model.distribution import pair_density
from .model.one_electron_state import OneElectronState
from .model.representations import OrbitalState, WaveFunction
from .model.room import plane_density
from .model.run import Run
from .model.spectrum import HarmonicSpectrum, PhotoelectronSpectrum, Spectrum
from .model.state import State
from .model.system import Absorber, System
from .observables.peaks import Peak, photoelectron_peaks
from .observables.resonances import Resonance, resonances
from .observables.spectra import absorption_spectrum, harmonic_spectrum, response_spectrum
from .pulses.field import Field
from .response.bare import propagate_bare
from .response.cross_section import cross_section
from .response.linear import linear_response
from .solvers.exact import ExactSolver
from .solvers.solver import Solver
from .support.errors import BuildError, ConvergenceError, Interrupted, PropagationError
from .support.notices import PhysicsWarning

if TYPE_CHECKING:
    from .delays.sidebands import Sideband, sidebands
    from .entry.opening import load, summary
    from .entry.running import resume, run_job
    from .jobs.converge import converge
    from .jobs.job import Job
    from .jobs.runner import plan
    from .planning.plan import Plan
    from .plots import plot
    from .plots.movies import movie
    from .reading.units import quantity
    from .scans.data import Scan
    from .scans.scan import scan
    from .storage.export import export_csv
    from .storage.results import save

#: These need h5py, pydantic or matplotlib, so they are imported on first use.
_LAZY = {
    "Job": "jobs.job",
    "Plan": "planning.plan",
    "Scan": "scans.data",
    "Sideband": "delays.sidebands",
    "plan": "jobs.runner",
    "converge": "jobs.converge",
    "export_csv": "storage.export",
    "load": "entry.opening",
    "movie": "plots.movies",
    "plot": "plots",
    "quantity": "reading.units",
    "resume": "entry.running",
    "run_job": "entry.running",
    "save": "storage.results",
    "scan": "scans.scan",
    "sidebands": "delays.sidebands",
    "summary": "entry.opening",
}

__all__ = [
    "Absorber",
    "BuildError",
    "ConvergenceError",
    "DeterminantState",
    "ExactSolver",
    "Field",
    "Grid",
    "HarmonicSpectrum",
    "Interrupted",
    "Job",
    "OneElectronState",
    "OrbitalState",
    "Peak",
    "PhotoelectronSpectrum",
    "PhysicsWarning",
    "Plan",
    "PropagationError",
    "Resonance",
    "Run",
    "Scan",
    "Sideband",
    "Solver",
    "Spectrum",
    "SphericalGrid",
    "SpheroidalGrid",
    "State",
    "System",
    "WaveFunction",
    "__version__",
    "absorption_spectrum",
    "atom",
    "converge",
    "cross_section",
    "diatomic",
    "export_csv",
    "harmonic_spectrum",
    "helium",
    "linear_response",
    "load",
    "molecule",
    "momentum_distribution",
    "moshinsky",
    "movie",
    "observables",
    "pair_density",
    "photoelectron_peaks",
    "photoelectron_spectrum",
    "plan",
    "plane_density",
    "plot",
    "propagate_bare",
    "pulses",
    "quantity",
    "resonances",
    "response_spectrum",
    "resume",
    "run_job",
    "save",
    "scan",
    "sidebands",
    "summary",
    "tong_lin",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        return moved_from(__name__)(name)
    return getattr(import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
