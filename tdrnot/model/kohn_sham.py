"""The potential in which two electrons that do not interact have a singlet's density."""

from typing import NamedTuple

from ..support.checks import Reals


class KohnSham(NamedTuple):
    """At the grid's points. The fields have the names of a run's columns."""

    #: The system's potential, half of the Hartree potential, and the correlation. It has no light.
    kohn_sham: Reals
    hartree_potential: Reals
    #: Any constant would do. This has a mean of zero over the density.
    correlation_potential: Reals
