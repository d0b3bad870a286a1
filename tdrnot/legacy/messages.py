"""The warnings in results of versions 0.1 and 0.2, which have no codes."""

import re

from ..support.notices import Code, code_of

_WORDS = {
    "the spacing": Code.SPACING,
    "the harmonics need": Code.HARMONIC_LMAX,
    "lmax =": Code.LMAX,
    "the radial elements": Code.RADIAL_ELEMENTS,
    "the last occupation": Code.FEW_ORBITALS,
    "the ceiling": Code.CEILING,
    "density reached": Code.BOX_EDGE,
    "the first state": Code.PAST_RADIUS,
    "slow electrons": Code.STILL_IN_BOX,
    "the quiver motion": Code.QUIVER,
    "fast electrons": Code.ABSORBER_TRANSMITS,
    "the photoelectron spectrum": Code.ENERGY_RANGE,
    "the field was extended": Code.FIELD_EXTENDED,
    r"\d+% of the ionisation": Code.FROZEN_ION,
}


def with_code(message: str) -> str:
    if code_of(message) is None:
        for opening, code in _WORDS.items():
            if re.match(opening, message):
                return code.message(message)
    return message


def worst_values(messages: list[str]) -> dict[str, float]:
    """The figure in each warning that names the worst value of its run, by code."""
    found = {}
    for message in map(with_code, messages):
        figure = re.search(r"(?:rose to |held |box \()(\d[\d.]*(?:e[+-]\d+)?)", message)
        if figure and (code := code_of(message)):
            found[code] = float(figure[1].rstrip("."))
    return found
