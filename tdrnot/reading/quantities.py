"""What a table's heading says that a column holds, beside what the job takes it for."""

import re
from collections.abc import Sequence

from . import units, vocabulary

_ELECTRIC = re.compile(r"e[xyzt]?\d?|efield|electric(al)?")
_VECTOR_POTENTIAL = re.compile(r"a[xyzt]?\d?|vecpot|vector")
_SPECTRAL = re.compile(r"wavelengths?|lambda|λ|frequenc(y|ies)|freq|omega|ω|energy|energies")
_POWER = re.compile(r"intensity|envelope|power|counts|spectrum|spectral")
_TIME = re.compile(r"t|times?")
_FIELD_ITSELF = "A pulse needs the field itself against time, with its carrier."
#: By the kind that a column must hold: names that say otherwise, what they mean, and the cure.
_OTHERS = {
    "field": [
        (
            _VECTOR_POTENTIAL,
            "a vector potential",
            "Use the key vector_potential, or other columns.",
        ),
        (_POWER, "an envelope or a spectrum", _FIELD_ITSELF),
    ],
    units.TABULATED_POTENTIAL: [
        (_ELECTRIC, "an electric field", "Use the key electric, or other columns."),
        (_POWER, "an envelope or a spectrum", _FIELD_ITSELF),
    ],
    "time": [(_SPECTRAL, "the axis of a spectrum", _FIELD_ITSELF)],
    "length": [(_TIME, "a time", "A potential needs positions: choose other columns.")],
}
#: Ex, E_z or Ay: the symbol of a vector, and one of its components.
_COMPONENT = re.compile(r"([ea]) ?[xyz]")


def _symbol(name: str) -> str:
    """The first word of a column's name."""
    return next(iter(vocabulary.words_of(name.lower().partition("/")[0])), "")


def refuse_other_quantity(name: str, kind: str) -> None:
    for pattern, meaning, cure in _OTHERS.get(kind, []):
        if pattern.fullmatch(_symbol(name)):
            raise ValueError(f"the heading {name!r} names {meaning}. {cure}")


def _vector_of(name: str) -> str | None:
    words = " ".join(vocabulary.words_of(name.lower().partition("/")[0])[:2])
    found = _COMPONENT.match(words)
    return found[1] if found else None


def shared_unit(column: int, names: Sequence[str], found: Sequence[str], kind: str) -> str:
    """The unit of a column that has none of its own, where another of its kind has one.

    Two components of one vector share it, as in "Ex, Ez (V/Å)". Anything else is in doubt.
    """
    vector = _vector_of(names[column])
    others = {k: unit for k, unit in enumerate(found) if units.is_unit(unit, kind) and k != column}
    alike = {unit for k, unit in others.items() if vector and _vector_of(names[k]) == vector}
    if len(alike) == 1:
        return alike.pop()
    for unit in others.values():
        if not units.is_atomic(unit, kind):
            raise ValueError(
                f"the heading gives {unit} for one column, and no unit for column {column + 1}. "
                'Say what both in use are in, as in units = ["fs", "V/nm"].'
            )
    return ""
