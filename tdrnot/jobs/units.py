"""Laboratory units, converted to atomic units."""

import math
import re

from scipy import constants

from .._checks import suggestion
from .text import AMBIGUOUS_COMMA, NUMBER, to_number

_BOHR = constants.value("Bohr radius")
_TIME = constants.value("atomic unit of time")
_FIELD = constants.value("atomic unit of electric field")
_HARTREE = constants.value("Hartree energy in eV")
#: W/m² of a wave whose field peaks at one atomic unit.
_INTENSITY = constants.epsilon_0 * constants.c * _FIELD**2 / 2

_METRES = {"m": 1, "um": 1e-6, "nm": 1e-9, "angstrom": 1e-10, "pm": 1e-12}
_ENERGY = {"hartree": 1.0, "ha": 1.0, "ry": 0.5, "ev": 1 / _HARTREE}
_WATTS = {"w": 1, "gw": 1e9, "tw": 1e12, "pw": 1e15}
#: One of each unit, in atomic units.
_UNITS: dict[str, dict[str, float]] = {
    "number": {},
    "length": {"bohr": 1.0} | {name: size / _BOHR for name, size in _METRES.items()},
    "time": {"s": 1 / _TIME, "ps": 1e-12 / _TIME, "fs": 1e-15 / _TIME, "as": 1e-18 / _TIME},
    "energy": _ENERGY,
    "frequency": _ENERGY | {"thz": 2e12 * math.pi * _TIME, "phz": 2e15 * math.pi * _TIME},
    "intensity": {f"{name}/cm2": 1e4 * size / _INTENSITY for name, size in _WATTS.items()}
    | {"w/m2": 1 / _INTENSITY},
    "field": {f"v/{name}": 1 / (size * _FIELD) for name, size in _METRES.items()}
    | {"v/cm": 100 / _FIELD, "gv/m": 1e9 / _FIELD},
    "vector potential": {},
    "angle": {"rad": 1.0, "deg": math.pi / 180, "pi": math.pi},
}
_SPELLINGS = {
    "µ": "u",
    "μ": "u",
    "å": "angstrom",
    "²": "2",
    "^": "",
    "°": "deg",
    "π": "pi",
    " ": "",
}
_ATOMIC = ("", "au", "a.u.", "a.u", "atomicunits")


def _plain(unit: str) -> str:
    return unit.lower().translate(str.maketrans(_SPELLINGS))


def scale(unit: str, kind: str) -> float:
    """One ``unit`` of this kind of quantity, in atomic units."""
    name, known = _plain(unit), _UNITS[kind]
    if name not in (*known, *_ATOMIC):
        raise ValueError(f"{unit!r} is not a unit of {kind}: {suggestion(name, [*known, 'au'])}")
    return known.get(name, 1.0)


def is_unit(word: str) -> bool:
    return bool(word) and any(_plain(word) in known for known in (*_UNITS.values(), _ATOMIC))


def split(value: object) -> tuple[float, str]:
    """The number and the unit of a quantity such as 0.5 or "800 nm"."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not abs(value) < 1e300:
            raise ValueError(f"{value} is not a finite number")
        return float(value), ""
    match = (
        re.fullmatch(rf"\s*({NUMBER})\s*(|[^\d.,\s].*?)\s*", value)
        if isinstance(value, str)
        else None
    )
    if not match:
        raise ValueError(f'{value!r} is not a quantity: write a number, or one like "5 fs"')
    if AMBIGUOUS_COMMA.fullmatch(match[1]):
        raise ValueError(
            f"the comma in {value!r} may mark decimals or thousands: use a point, or no separator"
        )
    return to_number(match[1]), match[2]


def quantity(value: object, kind: str, period: float | None = None) -> float:
    """A quantity in atomic units.

    ``kind`` is length, time, energy, frequency, intensity, field or angle. A frequency may be
    given as a wavelength, and a time in "cycles" of the given ``period``.
    """
    number, unit = split(value)
    if kind == "time" and _plain(unit) in ("cycle", "cycles"):
        if period is None:
            raise ValueError(
                "cycles need a pulse with a frequency or wavelength: add one, or use fs or au"
            )
        return number * period
    if kind == "frequency" and _plain(unit) in _UNITS["length"]:
        return photon_energy(number * scale(unit, "length"))
    return number * scale(unit, kind)


def photon_energy(wavelength: float) -> float:
    if wavelength <= 0:
        raise ValueError("a wavelength must be positive")
    return 2 * math.pi / (constants.fine_structure * wavelength)
