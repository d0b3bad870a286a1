"""What a run can record. Each observable has one definition, which serves both solvers.

Pass names from `NAMES`, the results of this package's functions, or your own `Observable` as
``observe``. Only the entropy is divided by the norm.

May import: support, legacy, model, kernels, pulses.
"""

from collections.abc import Iterable

from ..legacy.modules import moved_from
from ..model.labels import UNITS
from ..support.checks import choice
from .catalogue import SIMPLE, populations
from .context import Context, GridProbe, Observable, OrbitalProbe, Probe
from .frames import orbital_frames, plane_frames
from .kohn_sham import KOHN_SHAM
from .photoelectrons import photoelectrons
from .yields import ionization

BY_NAME = {observable.name: observable for observable in SIMPLE} | {"ionization": ionization()}
_OTHERS = {o.name: o for o in (photoelectrons(), KOHN_SHAM, orbital_frames(), plane_frames())}
#: Every name that ``observe`` takes. Those of `BY_NAME` work in any system.
NAMES = (*BY_NAME, *_OTHERS)

__all__ = [
    "BY_NAME",
    "UNITS",
    "Context",
    "GridProbe",
    "Observable",
    "OrbitalProbe",
    "Probe",
    "ionization",
    "orbital_frames",
    "photoelectrons",
    "plane_frames",
    "populations",
    "resolve",
]


__getattr__ = moved_from(__name__)


def resolve(observe: Iterable[str | Observable]) -> list[Observable]:
    """Norm and dipole, then what was asked for, each once."""
    wanted = [observe] if isinstance(observe, str | Observable) else list(observe or ())
    chosen = {}
    for item in ["norm", "dipole", *wanted]:
        if item == "populations":
            raise ValueError("observe populations by tdrnot.observables.populations([state, ...])")
        if not isinstance(item, Observable):
            item = (BY_NAME | _OTHERS)[choice("observable", item, NAMES)]
        chosen[item.name] = item
    return list(chosen.values())
