"""The exact stationary states that a job asks for, by their number or by their name."""

from collections.abc import Sequence

import numpy as np

from ..model.electrons import ElectronState
from ..model.one_electron_levels import MAX_LEVEL, one_electron_level
from ..model.room import room_of, without_light
from ..model.system import System
from .bound import BoundStates, outer_of_pair

#: A level's number, counted from the ground state, or a name such as "1s2p".
Wanted = int | str

#: States of one shell lie so close together that their true order may differ from the model's.
_CLOSE = 0.05
#: A level has the name of the state that holds at least this share of it.
_LEAST_SHARE = 0.5


def _highest_number(name: str, system: System, spin: str) -> int:
    """That which the state of this name may have, from the order of the model's states."""
    ion = room_of(system).engines.ion(system)
    energies = {
        ion.state_name(label): energy
        for series in ion.outer_series(spin, 0.0)
        for label, energy in zip(series.labels, series.energies, strict=True)
    }
    if name not in energies:
        known = ", ".join(sorted(energies, key=energies.__getitem__)[:8]) or "none"
        raise ValueError(
            f"no bound {spin} state of this system and grid is named {name}. The lowest are: "
            f"{known}. A higher one needs a larger box or lmax, and a level must have m = 0."
        )
    below = np.array(list(energies.values())) <= (1 - _CLOSE) * energies[name]
    return min(int(below.sum()) - 1, MAX_LEVEL)


def highest_number(wanted: Sequence[Wanted], system: System, spin: str) -> int:
    """That of the highest level that may be meant. An unknown name raises a `ValueError`."""
    return max(
        _highest_number(each, without_light(system), spin) if isinstance(each, str) else each
        for each in wanted
    )


def find_levels(
    wanted: Sequence[Wanted], system: System, spin: str, m: int | None = None
) -> dict[Wanted, ElectronState]:
    """``m`` is that of a single electron."""
    if system.is_single:
        return {each: one_electron_level(system, each, m) for each in wanted}
    levels = room_of(system).engines.levels(system, spin, highest_number(wanted, system, spin) + 1)
    found: dict[Wanted, ElectronState] = {k: levels[k] for k in wanted if isinstance(k, int)}
    if names := [each for each in wanted if isinstance(each, str)]:
        bound = BoundStates(outer_of_pair(system), levels[:1])
        weights = [bound.weights_in(level) for level in levels]
        for name in names:
            shares = np.array([own[name] for own in weights])
            if shares.max() < _LEAST_SHARE:
                raise ValueError(
                    f"no level is mostly {name}, as the closest, level {shares.argmax()}, holds "
                    f"only {shares.max():.0%} of it: give a level's number"
                )
            found[name] = levels[shares.argmax()]
    return found
