"""What a run can record. Each observable has one definition, which serves both solvers.

Pass names from `BY_NAME`, the results of `populations` and `ionization`, or your own
`Observable` as ``observe``. Values are not divided by the norm, except for the entropy.

May import: support, model, pulses.
"""

from collections.abc import Iterable

from ..model.labels import UNITS
from ..support.checks import choice
from .catalogue import SIMPLE, populations
from .probe import GridProbe, Observable, OrbitalProbe, Probe
from .yields import ionization

BY_NAME = {observable.name: observable for observable in SIMPLE} | {"ionization": ionization()}

__all__ = [
    "BY_NAME",
    "UNITS",
    "GridProbe",
    "Observable",
    "OrbitalProbe",
    "Probe",
    "ionization",
    "populations",
    "resolve",
]


def resolve(observe: Iterable[str | Observable]) -> list[Observable]:
    """Norm and dipole, then what was asked for, each once."""
    wanted = [observe] if isinstance(observe, str | Observable) else list(observe or ())
    chosen = {}
    for item in ["norm", "dipole", *wanted]:
        if item == "populations":
            raise ValueError("observe populations by tdrnot.observables.populations([state, ...])")
        if not isinstance(item, Observable):
            item = BY_NAME[choice("observable", item, BY_NAME)]
        chosen[item.name] = item
    return list(chosen.values())
