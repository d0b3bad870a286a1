"""How a geometry notices that its basis is too small. Each check gives hazards by their codes."""

from collections.abc import Callable
from dataclasses import dataclass

from ..support.checks import Reals
from ..support.notices import Hazards
from .electrons import ElectronState
from .quiver import Quiver
from .system import System


@dataclass(frozen=True)
class PhotoelectronCheck:
    """A faint spectrum hides behind the bound electrons' tail, so its l is judged apart."""

    #: The part of a state's ``weights`` that has the highest angular momentum of the basis.
    weights_at_highest_l: Callable[[ElectronState], Reals]
    #: From the share that this part has in all the photoelectrons of a run.
    hazards: Callable[[System, float], Hazards]


@dataclass(frozen=True)
class BasisChecks:
    #: For a stationary state of the system.
    at_rest: Callable[[System, ElectronState], Hazards]
    #: For a field. The flag says whether the run is to give its high harmonics.
    in_field: Callable[[System, Quiver, bool], Hazards]
    #: For a state during a run. Errors are compared with what has been freed, but with no less
    #: than the given probability.
    under_way: Callable[[ElectronState, float], Hazards] | None = None
    photoelectrons: PhotoelectronCheck | None = None
