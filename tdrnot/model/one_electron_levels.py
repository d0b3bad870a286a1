"""The bound levels of a single active electron, by their number or their name."""

import re

import numpy as np

from ..support import checks as check
from .electrons import Origin
from .one_electron_state import OneElectronState
from .outflow import IonEngine, Level
from .room import lifted, room_of, without_light
from .system import System

MAX_LEVEL = 99
#: A name is sought among so many of the lowest levels in turn. An atom's last reach n = 8.
_SOUGHT = (1, 10, 36)
#: The names of orbitals, such as "2p" or "1σu". A state of two electrons has two of them.
_NAME = re.compile(r"(\d{1,2}(?:[a-z]|[σπδφγ][gu]?)){1,2}")
_SPELT_OUT = {"sigma": "σ", "pi": "π", "delta": "δ"}


def state_name(text: str) -> str | None:
    """The name in its usual form, if the text is one. Greek letters may be spelt out."""
    name = re.sub(r"[\s_]", "", text.lower())
    for word, letter in _SPELT_OUT.items():
        name = name.replace(word, letter)
    return name if _NAME.fullmatch(name) else None


def _up_to(wanted: int | str, engine: IonEngine) -> list[Level]:
    """The levels from the lowest to this one."""
    if not isinstance(wanted, str):
        levels = engine.levels(check.integer("level", wanted, 0, MAX_LEVEL) + 1)
        if len(levels) <= wanted:
            raise ValueError(f"the grid holds only {len(levels)} levels: ask for a lower one")
        return levels
    name = state_name(wanted) or wanted
    for count in _SOUGHT:
        levels = engine.levels(count)
        labels = [level.label for level in levels]
        if name in labels:
            return levels[: labels.index(name) + 1]
    raise ValueError(
        f"no level of this electron and grid is named {wanted}. The lowest are: "
        f"{', '.join(labels[:8])}. A higher one needs a larger lmax, or its number."
    )


def _state(system: System, level: Level, block: int, engine: IonEngine) -> OneElectronState:
    basis = np.zeros((1, system.geometry.size), complex)
    basis[0, system.geometry.sectors[block][0] :] = level.rows[block]
    return OneElectronState(system.grid, basis, (block,)).replace(
        energy=level.energy + engine.core_energy, thresholds=np.array([-level.energy])
    )


def lowest_filled(system: System) -> int | str:
    """The level that the electron has at rest. In a model potential, lower ones are the core."""
    return system.species.level if system.species and system.species.level else 0


def one_electron_level(system: System, wanted: int | str, m: int | None) -> OneElectronState:
    """``m`` is about the z axis. The default is the lowest |m| that the level has."""
    at_rest = without_light(system)
    engine = room_of(at_rest).engines.ion(at_rest)
    *below, level = _up_to(wanted, engine)
    block = min(level.rows) if m is None else abs(check.integer("m", m, -MAX_LEVEL, MAX_LEVEL))
    if block not in level.rows:
        known = " or ".join(map(str, level.rows))
        raise ValueError(f"the level {level.label} has |m| = {known}, not {block}: change m")
    lowest = tuple(_state(at_rest, each, min(each.rows), engine) for each in below[:1])
    origin = Origin(system.signature, system.interaction, lowest)
    found = lifted(_state(at_rest, level, block, engine).replace(origin=origin), system.grid)
    assert isinstance(found, OneElectronState)
    return found
