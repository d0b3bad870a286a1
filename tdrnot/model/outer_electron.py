"""The bound states of one electron around the ion's lowest level, in static exchange.

Such a state of the pair is φ(1) χ(2) ± χ(1) φ(2), where φ is that level. The outer electron feels
the nuclei, the charge of φ and its exchange with φ, but does not polarise the ion. In helium that
leaves an error of about 0.02 in a quantum defect.
"""

from typing import NamedTuple

import numpy as np

from ..support.checks import EXCHANGE, Complexes, Reals
from .state import State

#: The states are sought within this distance, which holds those of a neutral target up to n = 10.
REACH = 250.0


class Series(NamedTuple):
    """States that fill the same ``columns`` of one block, from the lowest on."""

    columns: slice
    #: Orthonormal rows. Each stands for √2 χ, but for its part along φ, which stands for φφ.
    functions: Reals
    #: From the ionisation threshold.
    energies: Reals
    #: What the outer electron adds to the name of each state, such as "2p".
    labels: list[str]

    def moved(self, offset: int) -> "Series":
        """The same, so many columns further on."""
        return self._replace(columns=slice(self.columns.start + offset, self.columns.stop + offset))


class IonField(NamedTuple):
    """The matrices that act on the outer electron within one series."""

    one_body: Reals
    #: The direct and the exchange field of the ion's electron, if there is one.
    repulsion: tuple[Reals, Reals] | None = None
    #: Its level, if that has the symmetry of this series.
    core: Reals | None = None


def outer_function(state: State, core: Complexes) -> Complexes:
    """The state's outer electron beside the ion's level ``core``, scaled as in a `Series`."""
    function = state.contracted(state.blocks[0], core[None])[0]
    return np.asarray(2**0.5 * function - (2**0.5 - 1) * np.vdot(core, function) * core)


def outer_states(field: IonField, spin: str, highest: float) -> tuple[Reals, Reals]:
    """The energies below ``highest``, and their functions as rows."""
    repulsion = np.zeros_like(field.one_body)
    if field.repulsion:
        repulsion = field.repulsion[0] + EXCHANGE[spin] * field.repulsion[1]
    if field.core is not None:  # The state φφ has one term, where each other has two.
        scale = np.eye(len(repulsion)) - (1 - 0.5**0.5) * np.outer(field.core, field.core)
        repulsion = scale @ repulsion @ scale
    energies, functions = np.linalg.eigh(field.one_body + repulsion)
    energies, functions = energies[energies <= highest], functions[:, energies <= highest]
    if field.core is not None and spin == "triplet":  # The lowest is φφ, which a triplet lacks.
        return energies[1:], functions.T[1:]
    return energies, functions.T
