"""The options of the TDRNOT solver. `Solver` explains each."""

from dataclasses import dataclass

from ..propagation.orbital_integrator import FORMS, PRECISIONS
from ..support import checks as check

CONVENTIONS = ("pino", "parallel")
INTEGRATORS = ("auto", "explicit", "implicit")


@dataclass(frozen=True)
class Options:
    convention: str = "pino"
    form: str = "auto"
    integrator: str = "auto"
    threads: int = 1
    precision: str = "auto"

    def __post_init__(self) -> None:
        check.choice("convention", self.convention, CONVENTIONS)
        check.choice("form", self.form, FORMS)
        check.choice("integrator", self.integrator, INTEGRATORS)
        check.choice("precision", self.precision, PRECISIONS)
        object.__setattr__(self, "threads", check.integer("threads", self.threads, 1, 256))


@dataclass(frozen=True)
class Orbitals:
    """How many there are to be."""

    #: N_o, a count for each |m|, or "auto".
    given: object
    occupation_tolerance: float | None = None
    max_norbs: int | None = None
