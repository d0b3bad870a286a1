"""The words that may name a table's column. Any other might be a unit, so it is refused."""

import re

_QUANTITIES = """
x y z r t u v w e a f s tau rho time times delay position positions pos radius radial distance dist
separation coordinate coord length grid point points potential potentials pot energy energies
interaction repulsion field fields efield electric electrical vector vecpot amplitude amp strength
pulse laser signal value values data table col column
"""
#: These may also stand after the first word, where a single letter is more likely a unit.
_QUALIFIERS = """
x y z r t ee en eff effective ext external tot total nuc nuclear core model screened coulomb
electron electrons ion atom xc ks hf pump probe ir xuv uv re real measured fit raw of the at
"""
_FIRST = {*_QUANTITIES.split(), *_QUALIFIERS.split()}
_LATER = {word for word in _QUANTITIES.split() if len(word) > 1} | set(_QUALIFIERS.split())
#: A symbol with a component or a subscript joined to it: Ez, V0, r12, Veff or col1.
_COMPOUND = re.compile(r"[eafvuwrxt](?:[xyzrt]|eff|ext|tot|ee|en|xc)|([a-z]+)\d{1,2}")
#: Units of energy and length that the reader does not convert.
FOREIGN_UNIT = re.compile(
    r"(?i)\b(k?cal|kj|joules?|ergs?|kelvin|wavenumbers?|statvolts?|mha|mry|millihartrees?)\b"
)


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\s_,:.'\"()\[\]{}$\\-]+", text)


def is_name(word: str) -> bool:
    """Whether a column's name may begin with this word."""
    word = word.lower()
    if compound := _COMPOUND.fullmatch(word):
        return compound[1] is None or compound[1] in _FIRST
    return word in _FIRST


def first_unknown(name: str) -> str:
    """The first word of a column's name that is not known, or an empty string."""
    for place, word in enumerate(words_of(name)):
        if place == 0 and (is_name(word) or word.isdigit()):
            continue
        is_symbol = word in ("E", "V") and " " in name  # As in "electric field E".
        if not (word.lower() in _LATER or is_symbol or re.fullmatch(r"\d{1,2}", word)):
            return word
    return ""
