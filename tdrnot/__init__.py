"""Time-dependent renormalized natural orbital theory for two electrons in one dimension.

All quantities are in atomic units.
"""

from . import observables
from ._version import __version__
from .errors import BuildError, ConvergenceError, Interrupted, PhysicsWarning, PropagationError
from .exact import ExactSolver
from .field import Field
from .grid import Grid
from .models import helium, molecule, moshinsky
from .run import Run
from .solver import Solver
from .state import OrbitalState, State, WaveFunction
from .system import Absorber, System
