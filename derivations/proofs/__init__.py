"""Every proof, in the order of the paper."""

from . import (
    atoms,
    coefficients,
    dynamics,
    ground_state,
    leaving,
    many_electrons,
    molecules,
    pair_densities,
    polarisation,
    state,
    weak_light,
)  # isort: skip
from .framework import Proof

PROOFS: list[Proof] = [
    value
    for module in (
        state,
        coefficients,
        dynamics,
        ground_state,
        atoms,
        molecules,
        polarisation,
        leaving,
        weak_light,
        pair_densities,
        many_electrons,
    )
    for value in vars(module).values()
    if isinstance(value, Proof)
]
