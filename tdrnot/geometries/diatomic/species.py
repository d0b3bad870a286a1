"""The molecules that have a name, and their measured ionisation energies."""

from typing import Any, NamedTuple

from ...model.species import NamedTarget, Nuclei, Species
from ...support.constants import ALPHA_MASS, HARTREE_IN_EV, PROTON_MASS


class _Molecule(NamedTuple):
    spellings: tuple[str, str]
    charges: tuple[int, int]
    electrons: int
    #: Its bond's length at rest.
    distance: float
    #: In eV, to the lowest state of what is left. An ion's is its bond's energy plus hydrogen's or
    #: helium's ionisation energy, as it then flies apart.
    measured: float


#: H₂'s energy is that of J. Liu et al., J. Chem. Phys. 130, 174306 (2009).
_MOLECULES = (
    _Molecule(("H2+", "H₂⁺"), (1, 1), 1, 2.0, 16.249),
    _Molecule(("H2", "H₂"), (1, 1), 2, 1.4, 15.426),
    _Molecule(("HeH+", "HeH⁺"), (2, 1), 2, 1.463, 26.432),
)
_MASSES = {1: PROTON_MASS, 2: ALPHA_MASS}

TARGETS = [
    NamedTarget(
        each.spellings,
        {
            "diatomic": {
                "charges": list(each.charges),
                "electrons": each.electrons,
                "distance": each.distance,
            }
        },
    )
    for each in _MOLECULES
]


def _known(charges: tuple[float, float], electrons: int) -> _Molecule | None:
    wanted = sorted(charges), electrons
    return next(
        (each for each in _MOLECULES if (sorted(each.charges), each.electrons) == wanted), None
    )


def species_of(charges: tuple[float, float], electrons: int, distance: float) -> Species:
    if known := _known(charges, electrons):
        name = f"{known.spellings[1]} at {distance:g} bohr"
        return Species(name, known.measured / HARTREE_IN_EV, "with nuclei that move")
    return Species(f"Nuclei of charges {charges[0]:g} and {charges[1]:g} at {distance:g} bohr")


def nuclei_of(system: Any) -> Nuclei | None:
    if known := _known(system.charges, system.electrons):
        return Nuclei(known.distance, 1 / sum(1 / _MASSES[charge] for charge in known.charges))
    return None
