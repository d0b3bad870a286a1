"""The atoms and ions that have a name, and their measured ionisation energies."""

from ...model.species import NamedTarget, Species, charge_sign, raised
from ...model.system import CORES
from ...support.constants import HARTREE_IN_EV

_PERIODS = (
    "H He",
    "Li Be B C N O F Ne",
    "Na Mg Al Si P S Cl Ar",
    "K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr",
    "Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe",
)
SYMBOLS = " ".join(_PERIODS).split()
_WORDS = {
    "H": "hydrogen", "He": "helium", "Li": "lithium", "Be": "beryllium", "Ne": "neon",
    "Na": "sodium", "Mg": "magnesium", "Ar": "argon",
}  # fmt: skip

#: In eV, by the number of electrons, for every ion whose ground state is ¹S or ²S. They are from
#: the NIST Atomic Spectra Database (A. Kramida et al.), and the anions' from T. Andersen, H. K.
#: Haugen and H. Hotop, J. Phys. Chem. Ref. Data 28, 1511 (1999).
_MEASURED = {
    "H": {1: 13.5984, 2: 0.7542},
    "He": {2: 24.5874, 1: 54.4178},
    "Li": {3: 5.3917, 4: 0.6180, 2: 75.6401, 1: 122.4544},
    "Be": {4: 9.3227, 3: 18.2111, 2: 153.8962, 1: 217.7186},
    "Ne": {10: 21.5645, 4: 207.271, 3: 239.097, 2: 1195.808, 1: 1362.199},
    "Na": {11: 5.1391, 12: 0.5479, 10: 47.2864, 4: 264.192, 3: 299.856, 2: 1465.10, 1: 1648.702},
    "Mg": {12: 7.6462, 11: 15.0353, 10: 80.1436, 4: 327.99, 3: 367.489, 2: 1761.805, 1: 1962.664},
    "Ar": {
        18: 15.7596, 12: 124.41, 11: 143.4567, 10: 422.60, 4: 855.5, 3: 918.375, 2: 4120.666,
        1: 4426.224,
    },
}  # fmt: skip
#: The same for the inner subshells of the free atoms, as means over their spins and fine structure.
_INNER = {
    "Li": {"1s": 64.8},
    "Be": {"1s": 123.4},
    "Ne": {"2s": 48.475, "1s": 870.2},
    "Na": {"2p": 38.2, "2s": 71.0, "1s": 1079.1},
    "Mg": {"2p": 57.6, "2s": 96.5, "1s": 1311.4},
    "Ar": {"3s": 29.24, "2p": 249.3, "2s": 326.3, "1s": 3206.3},
}
#: The subshells of each core, from the outermost in.
_CORE_SUBSHELLS = {"Ne": ("2p", "2s", "1s"), "He": ("1s",)}


def ion_name(charge: int, electrons: int) -> str:
    return SYMBOLS[charge - 1] + raised(charge_sign(charge - electrons))


def species_of(charge: float, electrons: int, core: str | None) -> Species:
    if not (float(charge).is_integer() and charge <= len(SYMBOLS)):
        return Species(f"A nucleus of charge {charge:g}")
    symbol, name = SYMBOLS[int(charge) - 1], ion_name(int(charge), electrons)
    if (measured := _MEASURED.get(symbol, {}).get(electrons)) is None:
        return Species(name)
    inner = _INNER.get(symbol, {})
    # An ion binds its inner electrons more tightly, and by no less than its outer one.
    tighter = measured - _MEASURED[symbol][int(charge)]
    edges = {
        own: (inner[subshells[0]] + tighter) / HARTREE_IN_EV
        for own, subshells in _CORE_SUBSHELLS.items()
        if CORES[own] < electrons
    }
    frozen = _CORE_SUBSHELLS.get(core or "", ())
    active = {k: v / HARTREE_IN_EV for k, v in inner.items() if k not in frozen and not tighter}
    return Species(name, measured / HARTREE_IN_EV, inner=active, core_edges=edges)


def _named(symbol: str, electrons: int, others: tuple[str, ...]) -> NamedTarget:
    """Its core is that of the noble gas before it. ``others`` have a model potential."""
    charge = SYMBOLS.index(symbol) + 1
    excess = charge - electrons
    spellings = [symbol + charge_sign(excess), ion_name(charge, electrons)]
    spellings.append(symbol + "+" * excess if excess > 0 else _WORDS[symbol] + charge_sign(excess))
    keys: dict[str, object] = {"charge": charge, "electrons": electrons}
    if core := next((own for own in _CORE_SUBSHELLS if CORES[own] < electrons), None):
        keys["core"] = core
    models = {"atom": keys}
    if symbol in others and not excess:
        models["tong_lin"] = {"charge": charge, "electrons": 1}
    return NamedTarget(tuple(spellings), models)


def named_targets(with_potential: tuple[str, ...]) -> list[NamedTarget]:
    return [
        _named(symbol, electrons, with_potential)
        for symbol, ions in _MEASURED.items()
        for electrons in ions
    ]
