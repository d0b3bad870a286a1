"""The core, the active orbitals and the threshold of any target but a bare pair of electrons."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from ..model.description import measured_threshold
from ..model.needs import Choice, Choices
from ..model.species import Species
from ..model.system import MAX_ACTIVE, NO_CORE, System, frozen_electrons
from ..support.constants import HARTREE_IN_EV
from ..support.notices import Code
from ..verification.models import MATCH, can_be_matched, orbital_steps, usable_steps

#: A photon wakes a core from this share of its edge on. Sodium's first inner line lies at 0.81.
_WAKES_THE_CORE = 0.75
#: A correlated threshold is left as it is within this share of the measured one. The spin-orbit
#: splitting that is left out moves argon's by 0.4%.
_CLOSE_ENOUGH = 0.005


def _is_woken(species: Species, core: str | None, photon: float) -> bool:
    return photon > _WAKES_THE_CORE * species.core_edges.get(core or "", math.inf)


def core_for(system: System, photon: float, active: int | None) -> Choice:
    """The largest core that this photon leaves alone, or that leaves so many electrons active."""
    assert system.species
    possible = [
        core
        for core in (*system.species.core_edges, None)
        if system.electrons - frozen_electrons(core) <= MAX_ACTIVE
    ]
    for core in possible:
        if system.electrons - frozen_electrons(core) == active:
            return Choice(core or NO_CORE, "that of the stored state")
    core = next((own for own in possible if not _is_woken(system.species, own, photon)), None)
    if core == system.core:
        return Choice(core or NO_CORE, "this light does not reach it")
    return Choice(core or possible[-1] or NO_CORE, "this light reaches the inner shells")


def core_warnings(system: System, photon: float) -> list[str]:
    if not (system.species and system.core and _is_woken(system.species, system.core, photon)):
        return []
    edge, smaller = system.species.core_edges[system.core], core_for(system, photon, None).value
    cure = "Use lower frequencies." if smaller == system.core else f'Set core = "{smaller}".'
    text = (
        f"photons of {photon * HARTREE_IN_EV:.0f} eV come near the {edge * HARTREE_IN_EV:.0f} eV "
        f"that ionise the frozen {system.core} core, so its absorption is missing. {cure}"
    )
    return [Code.FROZEN_CORE.message(text)]


def model_choices(
    system: System,
    spin: str,
    level: int,
    given: Mapping[str, Any],
    threshold: Callable[[Any], float],
) -> Choices:
    """``threshold`` gives the first one of the plain system, with orbitals of some size."""
    usual, key = usable_steps(system, spin), f"solver.{system.geometry.counts.key}"
    size, choices = given.get(key, usual[min(level, len(usual) - 1)].size), {}
    is_correlated = size != orbital_steps(system, spin)[0].size
    if size is not None:
        reason = "they correlate the filled shells" if is_correlated else "Hartree-Fock theory"
        choices[key] = Choice(size, reason)
    if can_be_matched(system, spin) and MATCH not in given:
        measured = measured_threshold(system, spin) or 0.0
        if is_correlated and abs(threshold(size) / measured - 1) < _CLOSE_ENOUGH:
            choices[MATCH] = Choice(False, "these orbitals come close to the measured threshold")
        else:
            choices[MATCH] = Choice(True, "a yield depends steeply on the threshold")
    return choices


def true_energies(system: System, spin: str) -> Choices:
    """Where the photoelectrons belong, if that has been measured and the model lacks it."""
    if not can_be_matched(system, spin):
        return {}
    assert system.species and system.species.measured
    first = system.species.measured
    choices = {"observe.threshold": Choice(round(first, 5), "the measured ionisation energy")}
    if inner := {name: round(own - first, 5) for name, own in system.species.inner.items()}:
        choices["observe.ion_energies"] = Choice(inner, "as they are measured")
    return choices
