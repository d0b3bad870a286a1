"""Laboratory units, converted to atomic units."""

import math
import re
import unicodedata
from functools import lru_cache

from ..support import constants
from ..support.checks import choice
from .text import AMBIGUOUS_COMMA, NUMBER, to_number

_BOHR = constants.BOHR_RADIUS
_TIME = constants.ATOMIC_TIME
_FIELD = constants.ATOMIC_FIELD
_HARTREE = constants.HARTREE_IN_EV
#: W/m² of a wave whose field peaks at one atomic unit.
_INTENSITY = constants.PERMITTIVITY * constants.SPEED_OF_LIGHT * _FIELD**2 / 2

_PREFIXES = dict(zip("zafpnum", (1e-21, 1e-18, 1e-15, 1e-12, 1e-9, 1e-6, 1e-3), strict=True))
_PREFIXES |= {"c": 1e-2, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}
#: Units that take a prefix, in their own letter case.
_SI = {"m": 1 / _BOHR, "s": 1 / _TIME, "eV": 1 / _HARTREE, "Hz": 2 * math.pi * _TIME}
_SI |= {"V": 1 / (_FIELD * _BOHR), "W": 1 / (_INTENSITY * _BOHR**2), "rad": 1.0}
_ANGSTROM = 1e-10 / _BOHR
_ENERGY = dict.fromkeys(("hartree", "ha", "eh", "h"), 1.0) | dict.fromkeys(
    ("ry", "ryd", "rydberg"), 0.5
)
_ENERGY |= dict.fromkeys(("cm-1", "1/cm"), 200 * math.pi * _BOHR / constants.FINE_STRUCTURE)
#: A table may hold the vector potential as the energy eA of Gaussian units, which is c times A.
TABULATED_POTENTIAL = "a tabulated vector potential"
#: For each kind: its SI units, those that have any letter case, and how to list them.
_KINDS: dict[str, tuple[tuple[str, ...], dict[str, float], str]] = {
    "number": ((), {}, "no unit"),
    "length": (
        ("m",),
        {"bohr": 1.0, "a0": 1.0, "b": 1.0, "pm": 1e-12 / _BOHR}
        | dict.fromkeys(("angstrom", "angstroem", "ang", "angs"), _ANGSTROM),
        "bohr, Å, or m with a prefix",
    ),
    "time": (("s",), {"ps": 1e-12 / _TIME}, "s with a prefix, such as fs"),
    "dispersion": ((), {}, "the square of a time, such as fs2 or as2"),
    "mass": ((), dict.fromkeys(("amu", "da", "dalton"), constants.DALTON), "amu or Da"),
    "energy": (("eV",), _ENERGY, "hartree, Ry, cm-1, or eV with a prefix"),
    "frequency": (
        ("eV", "Hz"),
        _ENERGY | {"phz": 1e15 * _SI["Hz"]},
        "an energy, a wavelength, rad/fs, or Hz with a prefix",
    ),
    "intensity": ((), {}, "W/cm2 or W/m2, with any prefixes"),
    "field": ((), {}, "V/m or V/Å, with any prefixes"),
    "vector potential": ((), {}, "atomic units"),
    TABULATED_POTENTIAL: ((), {}, "atomic units, or an energy as Octopus writes it"),
    "angle": (("rad",), {"deg": math.pi / 180, "pi": math.pi}, "rad, deg or pi"),
}
#: Past these, a bare number cannot be meant in atomic units. Each has a unit to suggest.
_PLAUSIBLE = {
    "intensity": (0.0, 1e4, "W/cm2"),
    "field": (0.0, 1e4, "V/m"),
    "frequency": (0.0, 1e6, "Hz"),
    "time": (1e-11, math.inf, "s"),
    "wavelength": (1e-3, math.inf, "m"),
}
_SPELLINGS = str.maketrans(
    {"µ": "u", "μ": "u", "°": "deg", "π": "pi", "ħ": "hbar", "²": "2", "¹": "1", "⁻": "-"}
    | dict.fromkeys("ÅåÅ", "angstrom")
    | dict.fromkeys("^*·${}\\ ", "")
)
_PREFIX_WORDS = {"atto": "a", "femto": "f", "pico": "p", "nano": "n", "micro": "u", "centi": "c"}
_PREFIX_WORDS |= {"milli": "m", "kilo": "k", "mega": "M", "giga": "G", "tera": "T"}
_WORDS = {"seconds?|secs?": "s", "met(?:er|re)s?": "m", "electron-?volts?": "eV", "volts?": "V"}
_WORDS |= {"watts?": "W", "radians?": "rad"}
_ATOMIC = ("", "au", "a.u.", "a.u", "atomicunits", "atomicunit")

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_POWER = r"10\s*(?:(?:\^|\*\*)\s*[({]?(?P<power>[+-]?\d+)[)}]?|(?P<raised>[⁻⁺]?[⁰¹²³⁴-⁹]+))"
_QUANTITY = re.compile(
    rf"(?P<sign>[+-]?)\s*(?:(?:(?P<factor>{NUMBER})\s*[x×*·]\s*)?{_POWER}|(?P<plain>{NUMBER}))?"
    r"(?P<pi>\s*[*·]?\s*(?:pi|π)(?![a-z]))?"
    rf"(?:\s*/\s*(?P<divisor>{NUMBER}))?\s*(?P<unit>|[^\d.,\s].*|1/cm)",
    re.IGNORECASE,
)


def _prefixed(name: str, base: str) -> float | None:
    """An SI unit with its prefix. Letter case is ignored, unless it tells m from M or p from P."""
    if not name.lower().endswith(base.lower()):
        return None
    if not (prefix := name[: -len(base)]):
        return _SI[base]
    meanings = [known for known in _PREFIXES if known.lower() == prefix.lower()]
    if len(meanings) > 1:
        meanings = [prefix] if name.endswith(base) else []
    return _PREFIXES[meanings[0]] * _SI[base] if meanings else None


def _simple(name: str, kind: str) -> float | None:
    bases, fixed, _ = _KINDS[kind]
    plain = name.lower()
    found = [
        fixed.get(plain),
        fixed.get(plain[:-1]) if len(plain) > 4 and plain[-1] == "s" else None,
    ]
    return next(filter(None, [*found, *(_prefixed(name, base) for base in bases)]), None)


@lru_cache(4096)
def _size(unit: str, kind: str) -> float | None:
    unit = unicodedata.normalize("NFC", unit)  # Text from a PDF has Å as A and a ring.
    name = re.sub(r"(?i)\s+per\s+|\s+(?=\w+\^?\{?[-⁻][12¹²]\}?$)", "/", unit.strip())
    name = re.sub(r"(?i)microns?", "um", re.sub(r"(?i)degrees?", "deg", name.translate(_SPELLINGS)))
    for word, base in _WORDS.items():
        for spoken, prefix in (*_PREFIX_WORDS.items(), ("", "")):
            name = re.sub(rf"(?i)(?<![a-z]){spoken}(?:{word})(?![a-z])", prefix + base, name)
    if name.lower() in _ATOMIC:
        return 1.0
    name = re.sub(r"^(\w?[WV])/?(\w+)-([12])$", r"\1/\2\3", name).replace("m1", "m")
    above, slash, below = name.partition("/")
    if kind == "time" and above.lower() == "hbar":  # As Octopus writes it.
        return 1 / energy if (energy := _simple(below, "energy")) else None
    if kind == "frequency" and above.lower() == "rad":
        return 1 / time if (time := _simple(below, "time")) else None
    if kind == "dispersion":
        is_square = above.endswith("2") and below.lower() in ("", "rad")
        return time**2 if is_square and (time := _simple(above[:-1], "time")) else None
    if kind == TABULATED_POTENTIAL:
        return energy * constants.FINE_STRUCTURE if (energy := _simple(name, "energy")) else None
    if kind not in ("field", "intensity"):
        return _simple(name, kind)
    below = "angstrom" if below == "A" else below
    if kind == "field":
        top = _prefixed(above, "V") or _simple(above, "energy")
        length = _simple(below, "length")
        return top / length if top and length else None
    top = _prefixed("PW" if above.lower() == "pw" else above, "W")
    length = _simple(below[:-1], "length") if slash and below.endswith("2") else None
    return top / length**2 if top and length else None


def scale(unit: str, kind: str) -> float:
    """One ``unit`` of this kind of quantity, in atomic units."""
    if (size := _size(unit, choice("kind", kind, _KINDS))) is None:
        raise ValueError(
            f"{unit!r} is not a unit of {kind}: use {_KINDS[kind][2]}. Letter case matters where "
            "it tells milli from mega, as in meV and MV."
        )
    return size


def is_unit(word: str, kind: str | None = None) -> bool:
    """Whether the word is a unit of this kind, or of any."""
    kinds = [kind] if kind else _KINDS
    return 0 < len(word) < 40 and any(_size(word, each) for each in kinds)


def is_atomic(word: str, kind: str | None = None) -> bool:
    """Whether the word is the atomic unit of this kind, or of any."""
    kinds = [kind] if kind else _KINDS
    return any(_size(word, each) == 1 for each in kinds)


def split(value: object) -> tuple[float, str]:
    """The number and the unit of a quantity such as 0.5, "800 nm", "1×10^14 W/cm2" or "pi/2"."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not abs(value) < 1e300:
            raise ValueError(f"{value} is not a finite number")
        return float(value), ""
    text = value.strip().replace("−", "-") if isinstance(value, str) and len(value) < 200 else ""
    match = _QUANTITY.fullmatch(text)
    if not match or not any(match.group("power", "raised", "plain", "pi")):
        raise ValueError(f'{value!r} is not a quantity: write a number, or one like "5 fs"')
    digits, divisor = match["factor"] or match["plain"] or "1", match["divisor"] or "1"
    if AMBIGUOUS_COMMA.fullmatch(digits) or AMBIGUOUS_COMMA.fullmatch(divisor):
        raise ValueError(
            f"the comma in {value!r} may mark decimals or thousands: use a point, or no separator"
        )
    if to_number(divisor) == 0:
        raise ValueError(f"{value!r} divides by zero")
    power = match["power"] or (match["raised"] or "0").translate(_SUPERSCRIPTS)
    number = to_number(digits) * to_number(f"{match['sign']}1e{power}") / to_number(divisor)
    if not math.isfinite(number * math.pi):
        raise ValueError(f"{value} is too large a number")
    if match["pi"] and not match["unit"]:
        return number, "pi"
    return number * (math.pi if match["pi"] else 1), match["unit"]


def quantity(value: object, kind: str, period: float | None = None) -> float:
    """A quantity such as "800 nm" in atomic units. A bare number is in atomic units already.

    ``kind`` is length, time, energy, frequency, intensity, field, angle or dispersion. A frequency
    may be given as a wavelength, and a time in "cycles" of the given ``period``.
    """
    number, unit = split(value)
    low, high, usual = _PLAUSIBLE.get(kind, (0.0, math.inf, ""))
    if number and not unit and not low <= abs(number) <= high:
        raise ValueError(
            f"{value} has no unit, and is absurd as {kind} in atomic units: write "
            f'"{number:g} {usual}", or "{number:g} au" if that is what you mean'
        )
    if unit == "pi":
        return number * math.pi
    if kind == "time" and unit.lower() in ("cycle", "cycles"):
        if period is None:
            raise ValueError(
                "cycles need a pulse with a frequency or wavelength: add one, or use fs or au"
            )
        return number * period
    if kind == "frequency" and not _size(unit, kind) and (length := _size(unit, "length")):
        return photon_energy(number * length)
    return number * scale(unit, "length" if kind == "wavelength" else kind)


def direction(value: object) -> float:
    """An angle of the light. With a unit it may be past a whole turn, which is then taken off."""
    angle = quantity(value, "angle")
    return math.fmod(angle, math.tau) if split(value)[1] and abs(angle) > math.tau else angle


def photon_energy(wavelength: float) -> float:
    if wavelength <= 0:
        raise ValueError("a wavelength must be positive")
    return 2 * math.pi / (constants.FINE_STRUCTURE * wavelength)
